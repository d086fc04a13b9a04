"""`circuitsim fit`."""

import csv
import io
import json

import numpy as np
import pytest
from click.testing import CliRunner
from fitting.synthetic import DIODE, diode, drain_current, family, lines

from circuitsim.cli.main import circuitsim


def run(*words):
    return CliRunner().invoke(circuitsim, ["fit", *map(str, words)], catch_exceptions=False)


@pytest.fixture
def measured(saved):
    return saved("V,I (mA)\n0.05,-0.00001\n" + lines("{},{}", diode()[0], diode()[1] * 1e3))


def test_json(measured):
    done = run("diode", measured, "--json")
    report = json.loads(done.stdout)
    assert {name: entry["value"] for name, entry in report["params"].items()} == pytest.approx(DIODE)
    assert report["card"].startswith(".model fitted D(is=2.5e-09 ")
    assert (report["format"], report["rows"]["used"], report["rows"]["dropped"]) == (1, 30, 1)
    assert report["rows"]["left_out"][0]["lines"] == [2]
    assert "data.csv:2: row left out: below the noise floor" in done.stderr


def test_text_and_csv(measured):
    assert all(part in run("diode", measured).stdout for part in ("2.5 nA", "correlation", ".model"))
    rows = list(csv.DictReader(io.StringIO(run("diode", measured, "--csv").stdout)))
    assert rows[0]["left out"] == "below the noise floor"
    assert float(rows[-1]["fitted i"]) == pytest.approx(0.05)


def test_options_reach_the_fit(measured, tmp_path):
    options = (
        "--fit is,n --set rs=600m --start n=2 --bounds n=1: --range v=0.4: --name d1 --columns v=1,i=2:mA"
    )
    assert run("diode", measured, *options.split(), "-o", tmp_path / "d.lib").exit_code == 0
    assert ".model d1 D(is=2.5e-09 n=1.75 rs=0.6 tnom=27)" in (tmp_path / "d.lib").read_text()


@pytest.mark.parametrize(
    "words", [["-o", "x.docx"], ["--range", "v=1"], ["--plot", "x.doc"], ["--fit", "zz"]]
)
def test_bad_input_exits_with_2(measured, words):
    done = run("diode", measured, *words)
    assert (done.exit_code, done.stdout) == (2, "")


def test_the_data_are_never_overwritten(measured):
    before = measured.read_text()
    assert run("diode", measured, "-o", measured).exit_code == 2
    assert measured.read_text() == before


def test_no_optimum_exits_with_1_and_still_prints_json(measured):
    done = run("i = sqrt(-1 - a^2 - v)", measured, "--json")
    assert (done.exit_code, json.loads(done.stdout)["params"]) == (1, {})


def test_plots_name_the_curves_and_the_rows_left_out(measured, saved, tmp_path):
    vgs, vds = family([2, 3], np.linspace(0, 5, 11))
    curves = saved("vgs,vds,id\n" + lines("{},{},{}", vgs, vds, drain_current(vgs, vds)), "curves.csv")
    picture = tmp_path / "fit.svg"
    for model, data, label in (
        ("diode", measured, "left out: below the noise floor"),
        ("nmos", curves, "vgs = 3 V"),
        ("id = a*vgs*vds", curves, "vgs = 3"),
    ):
        assert run(model, data, "--plot", picture).exit_code == 0
        assert label in picture.read_text()
