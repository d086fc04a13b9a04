"""Compiled code and lanes give the answers of the interpreter, one circuit at a time."""

import numpy as np
import pytest
from analysis.batch.decks import AMPLIFIER, SCHMITT

import circuitsim as cs
from circuitsim.analysis.batch.batch_solver import BatchSolver
from circuitsim.circuit.flatten import flatten
from circuitsim.circuit.knobs import Knob
from circuitsim.equations.equations import Equations
from circuitsim.equations.system import System
from circuitsim.linear.vector_lu import VectorLanes

MIXED = AMPLIFIER.replace(
    ".op", "M1 d b 0 0 n\nRD vcc d 50k\nD1 d e z\n.model z D(bv=3)\n.model n NMOS(vto=1)"
)


@pytest.fixture
def singly(monkeypatch):
    """Records each member that was not solved in a lane."""
    calls, state_at = [], BatchSolver.state_at
    monkeypatch.setattr(BatchSolver, "state_at", lambda self, x: calls.append(x) or state_at(self, x))
    return calls


def test_monte_carlo(singly, monkeypatch):
    families, start = [], BatchSolver.__init__
    monkeypatch.setattr(
        BatchSolver, "__init__", lambda self, one, **how: families.append(one) or start(self, one, **how)
    )
    vary = {"R*": "10%", "small.bf": "normal:10%", "small.ise": "0..1f", "n.vto": "0.3", "temp": "0..80"}
    result = cs.monte_carlo(cs.loads(MIXED), samples=8000, vary=vary)
    assert families[-1].batch.compiled
    assert len(singly) < 80
    for k in range(0, 8000, 401):
        plain = cs.operating_point(result.circuit(k))
        assert result.voltages.array[:, k] == pytest.approx(plain.voltages.array, rel=1e-9, abs=1e-10)
        assert result.currents.array[:, k] == pytest.approx(plain.currents.array, rel=1e-8, abs=1e-14)


def test_sweep(singly):
    inputs = np.linspace(0, 4, 12_001)
    tuned = cs.sweep(cs.loads(SCHMITT), {"VIN": inputs})
    assert len(singly) < 200
    plain = cs.sweep(cs.loads(SCHMITT), {"VIN": inputs[::200]})
    assert tuned.voltages.array[:, ::200] == pytest.approx(plain.voltages.array, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("lanes", [5, 24])
def test_residual_and_jacobian(lanes):
    """The leakage is zero where the system is assembled, and must not be pruned."""
    system = System(flatten(cs.loads(MIXED), [Knob("small.ise", 0.0), Knob("temp", 27.0)]))
    random = np.random.default_rng(1)
    knobs, x = random.uniform(0, [[1e-12], [80]], (2, lanes)), random.uniform(0, 0.7, (system.size, lanes))
    tuned, plain = Equations(system, lanes, compiled=True), Equations(system, compiled=False)
    assert tuned.set_knobs(knobs).all()
    residual = tuned.residual(x)
    for k in range(lanes):
        plain.set_knobs(knobs[:, k])
        assert residual[:, k] == pytest.approx(plain.residual(x[:, k]), rel=1e-13, abs=1e-18)
        assert tuned.jacobian()[:, k] == pytest.approx(plain.jacobian(), rel=1e-13, abs=1e-18)
        assert tuned.tolerance()[:, k] == pytest.approx(plain.tolerance(), rel=1e-13, abs=0)


def test_the_lanes_factorisation_survives_a_vanishing_pivot_and_a_singular_lane():
    pattern = System(flatten(cs.loads(MIXED))).pattern
    random = np.random.default_rng(2)
    entries, right = random.uniform(0.5, 1.5, (len(pattern), 13)), random.normal(size=(pattern.size, 13))
    entries[pattern.diagonal, 3 + np.arange(len(pattern.diagonal))] = 0.0
    entries[:, 2] = 0.0
    solver = VectorLanes(pattern)
    solver.factor(entries)
    with np.errstate(all="ignore"):
        solutions = solver.solve(right)
    for lane, matrix in enumerate(pattern.dense(entries)):
        if np.linalg.matrix_rank(matrix) == pattern.size:
            assert solutions[:, lane] == pytest.approx(
                np.linalg.solve(matrix, right[:, lane]), rel=1e-7, abs=1e-9
            )
    assert not np.isfinite(solutions[:, 2]).all()
