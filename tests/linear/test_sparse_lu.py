import sys

import numpy as np
import pytest
from solver.random_circuits import random_deck

import circuitsim as cs
from circuitsim.equations.entries import Entries
from circuitsim.linear.lu import Klu, SuperLu, is_positive_definite, sparse_solver
from circuitsim.linear.pattern import Pattern, distinct
from circuitsim.optimize.loop import Halt


def full_pattern(size):
    columns, rows = np.divmod(np.arange(size * size), size)
    ground = np.full_like(rows, size)
    return Pattern(size, np.array([rows, ground]), np.array([columns, ground]), 0)


@pytest.fixture(params=[Klu, SuperLu])
def solver(request):
    if request.param is Klu:
        pytest.importorskip("nbklu", reason="KLU has no wheel for this platform")
    return request.param(full_pattern(3))


def test_solves_and_transposed_solves_match_lapack(solver):
    random = np.random.default_rng(0)
    for _ in range(20):
        matrix, right = (
            random.normal(size=(3, 3)) * 10.0 ** random.integers(-9, 9, (3, 1)),
            random.normal(size=3),
        )
        solver.factor(matrix.T.ravel())
        assert solver.solve(right) == pytest.approx(np.linalg.solve(matrix, right), rel=1e-7)
        assert solver.solve_transposed(right) == pytest.approx(np.linalg.solve(matrix.T, right), rel=1e-7)


def test_pivots_that_have_gone_bad_are_replaced(solver):
    solver.factor((np.eye(3) + 0.01).ravel())
    matrix = np.ones((3, 3)) - (1 - 1e-17) * np.eye(3) + 1e-17 * np.eye(3)
    solver.factor(matrix.ravel())
    assert solver.solve(np.array([5.0, 4.0, 3.0])) == pytest.approx([1, 2, 3])


def test_it_works_again_after_a_singular_matrix(solver):
    for _ in range(50):
        with pytest.raises(Halt):
            solver.factor(np.ones(9))
        solver.factor(2 * np.eye(3).ravel())
        assert solver.solve(np.ones(3)).tolist() == [0.5] * 3


def test_without_klu_the_answers_are_the_same(monkeypatch):
    circuits = [cs.loads(random_deck(seed)) for seed in range(10)]
    usual = [cs.operating_point(circuit).voltages for circuit in circuits]
    monkeypatch.setitem(sys.modules, "nbklu", None)
    assert isinstance(sparse_solver(full_pattern(2)), SuperLu)
    for circuit, voltages in zip(circuits, usual, strict=True):
        assert cs.operating_point(circuit).voltages.array == pytest.approx(voltages.array, abs=1e-7)


@pytest.mark.parametrize("backend", ["klu", "superlu"])
def test_positive_definite_matrices_are_told_from_others(backend, monkeypatch):
    monkeypatch.setenv("CIRCUITSIM_SOLVER", backend)
    random = np.random.default_rng(0)
    for margin in (-1e-6, 1e-6) * 40:
        matrix = np.triu(random.normal(size=(12, 12)) * (random.random((12, 12)) < 0.2))
        matrix += matrix.T
        matrix += (margin - np.linalg.eigvalsh(matrix)[0]) * np.eye(12)
        scales = 10.0 ** random.integers(-4, 4, 12)  # these keep the signs of the eigenvalues
        entries = Entries(*matrix.nonzero(), (matrix * np.outer(scales, scales))[matrix.nonzero()])
        pattern = entries.pattern(12)
        assert is_positive_definite(pattern, pattern.assemble(entries.values)) == (margin > 0)
    assert not is_positive_definite(full_pattern(2), np.array([0.0, 1.0, 1.0, 0.0]))
    assert not is_positive_definite(full_pattern(2), np.ones(4))
    swap = Entries(np.array([0, 1]), np.array([1, 0]), np.ones(2))
    assert not is_positive_definite(swap.pattern(2), swap.values)


@pytest.mark.parametrize("count", [0, 1, 500])
def test_distinct_keys_are_numpys(count):
    keys = np.random.default_rng(0).integers(0, 100, count)
    for ours, numpys in zip(distinct(keys), np.unique(keys, return_inverse=True), strict=True):
        assert ours.tolist() == numpys.tolist()


def test_gain_round_a_ring_loses_no_digits(solver):
    """Pivots on the diagonal would multiply the gains to 1e100."""
    nodes = np.arange(100)
    ring = Entries(np.tile(nodes, 2), np.append(nodes, np.roll(nodes, 1)), np.repeat([1.0, 10.0], 100))
    pattern, x = ring.pattern(100), np.cos(nodes)
    solver = type(solver)(pattern)
    solver.factor(pattern.assemble(ring.values))
    assert solver.solve(ring.times(x)) == pytest.approx(x, abs=1e-12)
