"""Logic starts from its switch-level state. The expected levels are Boolean algebra's."""

import random

import numpy as np
import pytest
from support import deck, solve

from circuitsim.circuit.flatten import flatten
from circuitsim.equations.equations import Equations
from circuitsim.equations.system import System
from circuitsim.solver import relaxation
from circuitsim.solver.switch_level import logic_levels

CELLS = (
    "Vdd vdd 0 3 | .model n nmos(vto=0.7 kp=100u lambda=0.02 rd=30 rs=30 cgso=1n cgdo=1n)"
    " | .model p pmos(vto=-0.7 kp=50u lambda=0.02 cgso=1n cgdo=1n)"
    " | .subckt nand a b y vdd | M1 y a vdd vdd p | M2 y b vdd vdd p | M3 y a m 0 n | M4 m b 0 0 n | .ends"
    " | .subckt inv a y vdd | M1 y a vdd vdd p | M2 y a 0 0 n | .ends"
)
FEW = 30  # iterations; one for each gate in a chain would be hundreds


def levels(cards, pinned):
    system = System(flatten(deck(f"{CELLS} | {cards}")))
    equations, names = Equations(system), system.flat.nodes[1:]
    equations.residual(np.zeros(system.size))
    found = logic_levels(equations, np.array([({"vdd": 3} | pinned).get(name, np.nan) for name in names]))
    return None if found is None else dict(zip(names, found.tolist(), strict=True))


def test_random_gates_in_any_order():
    draw, truth, cards = random.Random(0), [False, True, True], []
    for k in range(3, 300):
        a, b = (draw.randrange(max(k - 6, 0), k) for _ in range(2))
        truth.append(not (truth[a] and truth[b]))
        cards.append(f"X{k} n{a} n{b} n{k} vdd nand")
    draw.shuffle(cards)
    point = solve(" | ".join([CELLS, "V0 n0 0 0 | V1 n1 0 3 | V2 n2 0 3", *cards]))
    assert [point.voltages[f"n{k}"] for k in range(300)] == pytest.approx(3 * np.array(truth), abs=1e-5)
    assert point.iterations < FEW


def test_a_chain_with_the_resistance_of_its_wires():
    stages = " | ".join(f"X{k} n{k} y{k} vdd inv | R{k} y{k} n{k + 1} 20" for k in range(200))
    point = solve(f"{CELLS} | V0 n0 0 0 | {stages}")
    assert [point.voltages[f"n{k}"] for k in (199, 200)] == pytest.approx([3, 0], abs=1e-5)
    assert point.iterations < FEW


def test_latches_take_a_stable_state_and_drive_what_follows():
    cells = (
        f"Xc{k} q{k} y{k} vdd inv | Xd{k} y{k} z{k} vdd inv | Xa{k} q{k} r{k} vdd inv | Xb{k} r{k} q{k} vdd inv"
        for k in range(20)
    )
    point = solve(" | ".join([CELLS, *cells]))
    for k in range(20):
        q, r, z = (point.voltages[f"{name}{k}"] for name in "qrz")
        assert (sorted([q, r]), z) == (pytest.approx([0, 3], abs=1e-5), pytest.approx(q, abs=1e-5))
    assert point.stability == "stable"


def test_a_pass_gate_and_a_second_supply():
    cards = "Vlo lo 0 1.5 | V0 a 0 0 | X1 a b lo inv | X2 b c lo inv | X3 c d lo inv | M1 e vdd d 0 n | X4 e f lo inv"
    found = levels(cards, {"lo": 1.5, "a": 0})
    assert [found[name] for name in "bcdef"] == [1.5, 0, 1.5, 1.5, 0]


@pytest.mark.parametrize(
    "cards",
    [
        "X1 a b vdd inv | X2 b c vdd inv | X3 c a vdd inv",
        "R1 vdd g 100k | M1 g g 0 0 n | M2 y g 0 0 n | R2 vdd y 100k",
        "M1 y 0 vdd vdd p | M2 y vdd 0 0 n | X1 y z vdd inv",
        ".model q npn | R1 vdd b 10k | Q1 c b 0 q | R2 vdd c 1k | Q2 vdd c e q | R3 e 0 1k",
    ],
    ids=["ring", "mirror", "ratioed", "bipolar"],
)
def test_other_circuits_have_no_levels(cards):
    assert levels(cards, {}) is None


def test_levels_that_lead_nowhere_cost_only_iterations(monkeypatch):
    monkeypatch.setattr(relaxation, "logic_levels", lambda _, pinned: np.nan_to_num(pinned, nan=3.0))
    monkeypatch.setattr(relaxation, "_MOST_FROM_LEVELS", 1)
    point = solve(" | ".join([CELLS, "V0 n0 0 0", *(f"X{k} n{k} n{k + 1} vdd inv" for k in range(60))]))
    assert (point.method, point.voltages["n59"]) == ("relaxation", pytest.approx(3, abs=1e-5))


@pytest.mark.parametrize("backend", ["klu", "superlu"])
def test_a_long_ring_oscillator_rests_where_one_stage_would(backend, monkeypatch):
    """Diagonal pivots multiply the gains round the ring."""
    monkeypatch.setenv("CIRCUITSIM_SOLVER", backend)
    cells = "Vdd vdd 0 3 | .model n nmos(vto=0.7 kp=100u lambda=0.02) | .model p pmos(vto=-0.7 kp=100u lambda=0.02)"
    ring = (f"MN{k} n{k} n{(k + 1) % 101} 0 0 n | MP{k} n{k} n{(k + 1) % 101} vdd vdd p" for k in range(101))
    point = solve(" | ".join([cells, *ring]))
    assert [point.voltages[f"n{k}"] for k in range(101)] == pytest.approx([1.5] * 101, abs=1e-6)
    assert point.iterations < FEW
