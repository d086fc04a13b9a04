"""Blocks too large for dense eigenvalues."""

import json

import numpy as np
import pytest
from analysis.search.multistable import MOS, inverter
from click.testing import CliRunner
from support import NETLISTS, solve

from circuitsim.analysis.stability.krylov import SparsePencil
from circuitsim.cli.main import circuitsim


def loops(count, gains):
    """Three equal lags oscillate at √3/RC above a gain of 8. Their time constants span nine decades here.

    A resistor from each loop to a common node makes them one block, and hardly loads them.
    """
    cards = ["Rc common 0 1"]
    for k in range(count):
        farads, siemens = 10 ** (-13 + 9 * k / count), gains.get(k, 7.0) ** (1 / 3) / 1e3
        for j in range(3):
            node, before = f"n{k}_{j}", f"n{k}_{(j + 1) % 3}"
            cards += [
                f"G{node} {node} 0 {before} 0 {siemens}",
                f"R{node} {node} 0 1k",
                f"C{node} {node} 0 {farads}",
            ]
        cards.append(f"Rc{k} n{k}_0 common 1g")
    return solve(" | ".join(cards))


def test_many_loops_near_the_edge_are_stable():
    assert loops(100, {40: 7.99}).stability == "stable"


@pytest.mark.parametrize("k", [0, 37, 99])
def test_one_of_many_loops_oscillates(k):
    point = loops(100, {k: 8.01})
    gain, rate = 8.01 ** (1 / 3), 1e-3 / 10 ** (-13 + 9 * k / 100)
    assert point.stability == "unstable"
    assert f"n{k}_" in point.stability_reason
    assert point.poles[0] == pytest.approx(rate * (gain * np.exp(1j * np.pi / 3) - 1), rel=1e-5)


def test_a_long_ladder():
    """Its slowest mode is a quarter of a wave. Feedback above unity makes it a latch."""
    ladder = " | ".join(f"R{k} n{k} n{k + 1} 1 | C{k} n{k + 1} 0 1p" for k in range(400))
    assert solve(f"V1 n0 0 1 | {ladder}").poles[0] == pytest.approx(-4e12 * np.sin(np.pi / 1602) ** 2)
    for gain, label in ((0.99, "stable"), (1.01, "unstable"), (-11, "stable"), (-12, "unstable")):  # cosh(π)
        assert solve(f"E1 n0 0 n400 0 {gain} | {ladder}").stability == label


def test_logic_at_rest_and_one_latch_in_it():
    chain = [MOS, "Vi n0 0 0", *(inverter(k, f"n{k}", f"n{k + 1}") for k in range(260))]
    chain += [f"C{k} n{k} n{k + 1} 1f" for k in range(260)]
    assert solve(" | ".join(chain)).stability == "stable"
    assert solve(" | ".join([*chain, "Cx n9 x 1f", "Rx x 0 -1k"])).stability == "unstable"


def test_a_large_network_of_resistors_with_a_negative_capacitor():
    ladder = " | ".join(f"R{k} n{k} n{k + 1} 1k | C{k} n{k + 1} 0 1p" for k in range(300))
    assert solve(f"V1 n0 0 1 | {ladder} | Cx n7 n8 -0.6p").stability == "unstable"


@pytest.mark.parametrize(
    ("ohms", "unasked", "asked"), [(-1, "undetermined", "unstable"), (1, "stable", "stable")]
)
def test_op_labels_a_very_large_circuit_if_it_is_passive_or_on_request(tmp_path, ohms, unasked, asked):
    deck = tmp_path / "large.cir"
    loads = "".join(f"R{k} n{k} 0 1k\n" for k in range(20_000))
    deck.write_text(f"large\n{loads}Rx x 0 {ohms}\nCx x 0 1n\n.end\n")
    plain, full = (
        json.loads(CliRunner().invoke(circuitsim, ["op", str(deck), "--json", *flag]).stdout)["points"][0]
        for flag in ([], ["--stability"])
    )
    assert (plain["stability"], plain["poles"]) == (unasked, [])
    assert ("--stability" in plain.get("stability_reason", "")) == (unasked == "undetermined")
    assert full["stability"] == asked
    assert full["poles"] == [[pytest.approx(-1e9 / ohms), 0]]


def test_logic_with_a_kits_charges_needs_no_search_for_poles(monkeypatch):
    """Gates at rest restore their levels. Closed into a ring of odd length, they oscillate."""
    gates = " | ".join(f"XP{k} n{k + 1} n{k} vdd vdd pfet | XN{k} n{k + 1} n{k} 0 0 nfet" for k in range(261))
    cards = f'.lib "{NETLISTS / "kit/synthetic.lib"}" tt | Vdd vdd 0 2.5 | {gates}'
    assert solve(cards.replace("n261", "n0")).stability == "unstable"
    monkeypatch.delattr(SparsePencil, "spectrum")
    assert solve(f"{cards} | Vi n0 0 0").stability == "stable"
