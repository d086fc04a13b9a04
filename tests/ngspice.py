"""ngspice as a black box: a deck goes in, its operating point comes out."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

needs_ngspice = pytest.mark.skipif(
    not shutil.which("ngspice"), reason="ngspice, the reference, is not installed"
)

TIGHT = "reltol=1e-9 vntol=1e-11 abstol=1e-15 itl1=500"
# `optran` with no time step turns off the last resort, a short transient whose end need not be a solution.
CONTROL = ".control\noptran 1 1 1 0 0 0\nset filetype=binary\nop\nwrite out.raw\nquit\n.endc\n.end\n"


class Answer(NamedTuple):
    """Names are in lower case. A source's current is positive into its first terminal."""

    voltages: dict[str, float]
    currents: dict[str, float]
    log: str


class NoAnswer(Exception):
    """ngspice refused the deck or did not converge. The message is its log."""


def run(deck, *, dialect="", options=TIGHT, timeout=60):
    """Solve a deck, whose first line is its title. `dialect` is an `ngbehavior`, such as "ltpsa"."""
    title, *lines = deck.splitlines()
    cards = [line for line in lines if line.strip().lower() != ".end"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in.cir").write_text("\n".join([title, *cards, f".options {options}", CONTROL]), "utf-8")
        (folder / ".spiceinit").write_text(f"set ngbehavior={dialect}\n" if dialect else "")
        done = subprocess.run(["ngspice", "-b", "in.cir"], cwd=folder, capture_output=True, timeout=timeout)
        raw = (folder / "out.raw").read_bytes() if (folder / "out.raw").exists() else b""
    log = (done.stdout + done.stderr).decode("latin-1")
    header, _, body = raw.partition(b"Binary:\n")
    if b"Plotname: Operating Point" not in header or not body:
        raise NoAnswer(log)
    names = [row.split()[1] for row in header.decode("latin-1").split("Variables:\n")[-1].splitlines()]
    values = dict(zip(names, np.frombuffer(body).tolist(), strict=True))
    return Answer(_named(values, "v("), _named(values, "i("), log)


def _named(values, prefix):
    """The values of one kind, without the nodes that ngspice adds inside devices."""
    return {
        name[2:-1]: value for name, value in values.items() if name.startswith(prefix) and "#" not in name
    }
