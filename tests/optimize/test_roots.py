import math

import numpy as np
import pytest
from scipy import sparse

from circuitsim.optimize import Stop, find_root
from circuitsim.optimize.broyden import BroydenInverse
from circuitsim.optimize.loop import Halt

METHODS = ["newton", "damped", "broyden"]
CURVES = ["log(x1^2 + 2*x2^2 + 1) - 0.5", "x2 - x1^2 + 0.2"]


def test_sinh_falls_slowly_and_then_fast():
    result = find_root("exp(x) - exp(-x)", {"x": 10}, method="newton", history=True)
    assert result.converged
    assert result.x == pytest.approx([0], abs=1e-10)
    assert result.history.step_norm[1:7] == pytest.approx(1, abs=1e-3)  # the step is tanh x
    assert result.order > 1.9
    assert result.iterations < 15


@pytest.mark.parametrize(("start", "root"), [(-1, -1.622131), (-0.8, 1.622131), (-0.7, 0)])
def test_the_start_chooses_the_root(start, root):
    result = find_root(lambda x: math.exp(x) - math.exp(-x) - 3 * x, start, method="newton")
    assert result.converged
    assert result.x == pytest.approx([root], abs=1e-6)


@pytest.mark.parametrize("f", [lambda x: np.tanh(x[0]), "tanh(x)"])
def test_plain_newton_diverges_on_tanh_from_beyond_its_limit(f):
    assert find_root(f, {"x": 0.9}, method="newton").x == pytest.approx([0], abs=1e-10)
    assert find_root(f, {"x": 1.1}, method="newton").reason is Stop.DIVERGED


@pytest.mark.parametrize("method", ["damped", "broyden"])
@pytest.mark.parametrize("line_search", ["halving", "armijo", "wolfe"])
@pytest.mark.parametrize("start", [0.9, 1.1, 5])
def test_damping_solves_tanh(method, line_search, start):
    result = find_root(np.tanh, start, method=method, line_search=line_search, history=True)
    assert result.converged
    assert result.x == pytest.approx([0], abs=1e-10)
    assert (np.diff(result.history.value) < 0).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_two_curves(sign):
    result = find_root(CURVES, {"x1": sign, "x2": 1}, method="newton")
    assert result.converged
    assert result.iterations <= 5
    assert result.x == pytest.approx([sign * 0.696846, 0.285594], abs=1e-6)
    assert not find_root(CURVES, {"x1": sign, "x2": -1}, method="newton").converged


@pytest.mark.parametrize("f", [lambda x: x**3 - 2 * x + 2, "x^3 - 2*x + 2"])
def test_a_cycle_is_reported(f):
    result = find_root(f, {"x": 0}, method="newton", history=True)
    assert result.reason is Stop.CYCLE
    assert result.history.x[:, 0] == pytest.approx([0, 1, 0], abs=1e-8)
    assert find_root(f, {"x": -2}, method="newton").x == pytest.approx([-1.769292], abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("f", [["x2^2 - 1", "sin(x1) - x2"], lambda x: [x[1] ** 2 - 1, np.sin(x[0]) - x[1]]])
def test_a_singular_root_is_reached_linearly(f, method):
    result = find_root(f, {"x1": 1, "x2": 2}, method=method)
    assert result.converged
    assert [np.sin(result.x[0]), result.x[1]] == pytest.approx([1, 1], abs=1e-12)
    assert result.order == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("formula", "start"),
    [
        ("x^2 + 1", 0.5),
        ("1e-20*(x^2 + 1)", 0.5),
        ("x^2 + 1e-6", 1e6),
        ("1e-20*(x^2 + 1)", 1e8),
        ("exp(-x)", 0),
        ("exp(-x)", 700),
        ("x*exp(-x)", 2),
        ("tanh(x) - 1", 0),
        ("1/x", 1),
        ("1/cos(x)", math.pi / 2),
        ("abs(x) + 1e-3", 1),
    ],
)
def test_no_root_is_claimed_where_there_is_none(formula, start, method):
    assert not find_root(formula, {"x": start}, method=method).converged


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("height", [1e-30, 1, 1e30])
@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_units_do_not_matter(method, height, unit):
    result = find_root(lambda x: height * ((x / unit) ** 2 - 2), unit, method=method)
    assert result.converged
    assert result.x / unit == pytest.approx([math.sqrt(2)], rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("formula", "root"), [("x^3", 0), ("x^2 - 2*x + 1", 1), ("x^3 - 3*x^2 + 3*x - 1", 1)]
)
def test_multiple_roots(method, formula, root):
    result = find_root(formula, {"x": 3.3}, method=method)
    assert result.converged
    assert result.x == pytest.approx([root], abs=1e-4)


def test_each_failure_has_its_reason():
    assert find_root("x^2 - 1", {"x": 0}).reason is Stop.SINGULAR
    assert find_root(math.log, 3, method="newton").reason is Stop.NOT_FINITE
    assert find_root(math.log, -1).reason is Stop.NOT_FINITE
    assert find_root(np.cbrt, 1, method="newton").reason is Stop.DIVERGED
    assert find_root("x^2 + 1", {"x": 0.3}).reason is Stop.STALLED
    limited = find_root(np.sinh, 10, max_iterations=3)
    assert (limited.reason, limited.iterations) == (Stop.ITERATION_LIMIT, 3)


def test_damping_steps_back_from_where_the_function_is_undefined():
    assert find_root(math.log, 3).x == pytest.approx([1])


def test_a_tiny_start_does_not_spoil_finite_differences():
    assert find_root(lambda x: x - 1, 1e-20).x == pytest.approx([1])


def test_sparse_problems_and_broydens_thrift():
    n = 20_000
    coupling = sparse.diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    root = np.sin(np.arange(n))
    calls = {}
    for method in METHODS:
        calls[method] = 0

        def jacobian(x, method=method):
            calls[method] += 1
            return coupling + sparse.diags_array(0.3 * x**2)

        def f(x):
            return coupling @ (x - root) + 0.1 * (x**3 - root**3)

        result = find_root(f, np.zeros(n), jacobian=jacobian, method=method)
        assert result.converged
        assert np.abs(result.x - root).max() < 1e-9
    assert calls["broyden"] < calls["newton"]


def test_the_product_form_equals_broydens_update_of_the_matrix():
    random = np.random.default_rng(1)
    first = matrix = np.eye(4) + 0.2 * random.normal(size=(4, 4))
    inverse = BroydenInverse(lambda b: np.linalg.solve(first, b))
    for dx, df, f in random.normal(size=(5, 3, 4)):
        inverse.update(dx, df)
        matrix = matrix + np.outer(df - matrix @ dx, dx) / (dx @ dx)
        assert inverse.solve(f) == pytest.approx(np.linalg.solve(matrix, f))
    with pytest.raises(Halt, match="singular"):
        inverse.update(np.ones(4), np.zeros(4))
