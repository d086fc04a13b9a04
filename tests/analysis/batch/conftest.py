import json
import logging
from functools import partial

import pytest
from click.testing import CliRunner

from circuitsim.analysis.sweep import branch_search
from circuitsim.cli.main import circuitsim


@pytest.fixture(autouse=True)
def few_searches(monkeypatch):
    """The ends and the netlist's own value suffice for these circuits, and the searches take the time."""
    monkeypatch.setattr(branch_search, "SEARCHED_VALUES", 2)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command on a deck, in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(command, deck, *arguments, name="deck.cir"):
        (tmp_path / name).write_text(deck, encoding="utf-8")
        result = CliRunner().invoke(circuitsim, [command, name, *arguments], catch_exceptions=False)
        result.json = json.loads(result.stdout) if "--json" in arguments and result.stdout else None
        return result

    return invoke


@pytest.fixture
def distributed():
    return pytest.importorskip("distributed", reason="Dask, the cluster extra, is not installed")


@pytest.fixture
def local_cluster(distributed):
    """Makes a Dask cluster on the loopback address."""
    return partial(
        distributed.LocalCluster,
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        silence_logs=logging.CRITICAL,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
