"""Decks with so many distinct values that their elements carry the values themselves."""

import numpy as np
import pytest
from support import assert_voltages, deck

import circuitsim as cs
from circuitsim.netlist.spice.elements import MOST_SPECS

COUNT = 2 * MOST_SPECS
CHAIN = " | ".join(f"R{k} n{k} n{k + 1} {k}" for k in reversed(range(COUNT)))  # R0 is a short
OHMS = COUNT * (COUNT - 1) / 2


@pytest.fixture(scope="module")
def circuit():
    return deck(f"I1 0 a 1 | X1 a b chain | X2 b 0 chain m=2 | .subckt chain n0 n{COUNT} | {CHAIN} | .ends")


def test_each_keeps_its_value(circuit):
    assert circuit.body.subcircuits["chain"].elements[-2].value == 1
    assert_voltages(cs.operating_point(circuit), {"a": 1.5 * OHMS, "X1.n3": 1.5 * OHMS - 3})


def test_one_can_be_set(circuit):
    changed = circuit.with_values({"X1.R5": 105, "X1.R6.m": 2})
    assert_voltages(cs.operating_point(changed), {"a": 1.5 * OHMS + 100 - 3})


def test_they_follow_a_swept_temperature():
    warm = deck(f"I1 0 n0 1 | {CHAIN} | RT n{COUNT} 0 100 tc1=0.01")
    assert cs.sweep(warm, {"temp": [27, 127]})["n0"] == pytest.approx(OHMS + np.array([100, 200]))


@pytest.mark.parametrize("ending", [".yaml", ".cir"])
def test_they_are_written(circuit, tmp_path, ending):
    cs.save(circuit, tmp_path / f"a{ending}")
    assert_voltages(cs.operating_point(cs.load(tmp_path / f"a{ending}")), {"a": 1.5 * OHMS})
