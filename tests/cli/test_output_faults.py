"""Outputs that cannot be written, or that would destroy an input."""

import subprocess
import sys

import pytest
from support import NETLISTS

AMPLIFIER = NETLISTS / "amplifier.cir"
WITH_TABLE = """
include: [parts.lib]
elements:
  N1: {type: nonlinear, nodes: [a, 0], table: curve.csv}
"""


@pytest.mark.parametrize(
    ("command", "target"),
    [(["op", "-o"], "curve.csv"), (["check", "-o"], "curve.csv"), (["convert"], "parts.lib")],
)
def test_no_file_that_the_netlist_reads_is_overwritten(run, tmp_path, command, target):
    texts = {"main.yaml": WITH_TABLE, "parts.lib": "V1 a 0 1\n", "curve.csv": "0,0\n1,1\n"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    result = run(command[0], tmp_path / "main.yaml", *command[1:], tmp_path / target)
    assert (result.exit_code, "would overwrite" in result.stderr) == (2, True)
    assert (tmp_path / target).read_text() == texts[target]


def test_a_plot_with_no_folder_is_refused_before_the_work(run, tmp_path):
    result = run("sweep", AMPLIFIER, "RC", 1, 2, 1, "--plot", tmp_path / "none" / "a.png")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "no such folder" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize(("redirection", "status"), [(">/dev/full", 2), (">&-", 0), ("2>&-", 0)])
def test_a_full_or_closed_stream(redirection, status):
    words = ["sh", "-c", f'"$@" {redirection}', "sh", sys.executable, "-m", "circuitsim", "op", AMPLIFIER]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == status
    assert ("No space left" in done.stderr) == bool(status)
    assert "Traceback" not in done.stderr
    assert "Exception" not in done.stderr


@pytest.mark.parametrize(
    ("words", "limit"),
    [
        ("sweep RC 1 1e6 1 RE 1 1e6 1 --csv", "10,000,000,000"),
        ("sweep RC 1 1e5 1 RE 1 1e4 1", "250,000,000 values in memory"),
        ("mc --samples 1e30 --vary RC=5%", "10,000,000,000"),
    ],
)
def test_runs_that_could_never_end_are_refused(run, words, limit):
    command, *rest = words.split()
    result = run(command, AMPLIFIER, *rest)
    assert (result.exit_code, f"limit of {limit}" in result.stderr) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links")
def test_an_output_that_is_a_link_to_itself(run, tmp_path):
    (tmp_path / "a.json").symlink_to("a.json")
    assert run("op", AMPLIFIER, "-o", tmp_path / "a.json").exit_code == 0
    assert "voltages" in (tmp_path / "a.json").read_text()
