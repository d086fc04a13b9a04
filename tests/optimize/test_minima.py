import numpy as np
import pytest
from scipy import sparse

from circuitsim.optimize import Kind, Stop, minimize

DESCENTS = ["damped", "steepest-descent", "conjugate-gradient"]
SAFE = [*DESCENTS, "nelder-mead"]
SOFT_ABS = ["log(exp(x) + exp(-x))", lambda x: np.log(np.exp(x[0]) + np.exp(-x[0]))]
TWO_WELLS = [
    "(3*x1^2 + x2 - 4)^2 + (x1^2 - 3*x2 + 2)^2",
    lambda x: (3 * x[0] ** 2 + x[1] - 4) ** 2 + (x[0] ** 2 - 3 * x[1] + 2) ** 2,
]


@pytest.mark.parametrize("f", SOFT_ABS)
def test_undamped_newton_fails_on_a_convex_function(f):
    assert minimize(f, {"x": 1.15}, method="newton").reason is Stop.DIVERGED


@pytest.mark.parametrize("f", SOFT_ABS)
@pytest.mark.parametrize("start", [1.15, 4])
def test_damped_newton_ends_with_full_steps(f, start):
    result = minimize(f, {"x": start}, history=True)
    assert (result.reason, result.kind) == (Stop.CONVERGED, Kind.MINIMUM)
    assert result.x == pytest.approx([0], abs=1e-9)
    assert result.history.t[1] < 1
    assert result.history.t[-2:].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("method", "line_search"),
    [("newton", None), ("nelder-mead", None), *((m, s) for m in DESCENTS for s in ("armijo", "wolfe"))],
)
def test_three_exponentials(method, line_search):
    formula = "exp(x1 + x2 - 1) + exp(x1 - x2 - 1) + exp(-x1 - 1)"
    result = minimize(formula, {"x1": -2, "x2": 2}, method=method, line_search=line_search)
    assert (result.reason, result.kind) == (Stop.CONVERGED, Kind.MINIMUM)
    assert [*result.x, result.value] == pytest.approx([-0.346574, 0, 1.040520], abs=1e-6)


@pytest.mark.parametrize("f", TWO_WELLS)
@pytest.mark.parametrize("method", ["newton", *SAFE])
@pytest.mark.parametrize("side", [1, -1])
def test_the_start_chooses_the_well(f, method, side):
    result = minimize(f, {"x1": 1.3 * side, "x2": 1.5}, method=method)
    assert (result.reason, result.kind) == (Stop.CONVERGED, Kind.MINIMUM)
    assert result.x == pytest.approx([side, 1], abs=1e-6)


@pytest.mark.parametrize("f", TWO_WELLS)
@pytest.mark.parametrize("method", ["newton", *DESCENTS])
def test_a_saddle_is_named_and_is_no_success(f, method):
    result = minimize(f, {"x1": 0, "x2": 0}, method=method)
    assert (result.reason, result.kind) == (Stop.STALLED, Kind.SADDLE)
    assert result.x == pytest.approx([0, 1], abs=1e-6)


def test_the_simplex_escapes_the_saddle():
    result = minimize(TWO_WELLS[0], {"x1": 0, "x2": 0}, method="nelder-mead")
    assert result.kind is Kind.MINIMUM
    assert np.abs(result.x) == pytest.approx([1, 1])


def test_plain_newton_finds_a_maximum_where_damped_newton_descends():
    plain, damped = (minimize(np.cos, 0.3, method=method) for method in ("newton", "damped"))
    assert (plain.reason, plain.kind) == (Stop.STALLED, Kind.MAXIMUM)
    assert (damped.kind, damped.value) == (Kind.MINIMUM, pytest.approx(-1))


@pytest.mark.parametrize("f", ["x^4", "1 + x^4", lambda x: x[0] ** 4, lambda x: 1 + x[0] ** 4])
@pytest.mark.parametrize("method", ["newton", *SAFE])
@pytest.mark.parametrize("start", [0, 0.7])
def test_a_quartic_is_degenerate(f, method, start):
    result = minimize(f, {"x": start}, method=method)
    assert (result.reason, result.kind) == (Stop.CONVERGED, Kind.DEGENERATE)
    assert result.x == pytest.approx([0], abs=1e-3)


@pytest.mark.parametrize("start", [0, 1])
def test_an_inflection_is_degenerate_and_no_success(start):
    result = minimize("x^3", {"x": start})
    assert (result.reason, result.kind) == (Stop.STALLED, Kind.DEGENERATE)


@pytest.mark.parametrize("method", ["newton", *SAFE])
@pytest.mark.parametrize(
    "f",
    [
        "x",
        "-x^2",
        "x^3",
        "exp(-x)",
        "1 + exp(-x)",
        "-log(x)",
        lambda x: x[0] ** 3,
        lambda x: 1 + np.exp(-x[0]),
    ],
)
def test_no_minimum_is_claimed_where_there_is_none(f, method):
    assert not minimize(f, {"x": 1}, method=method, max_iterations=600).converged


@pytest.mark.parametrize("method", SAFE)
def test_each_failure_has_its_reason(method):
    assert minimize(lambda x: np.nan, 1, method=method).reason is Stop.NOT_FINITE
    assert minimize("-x^2", {"x": 1}, method=method).reason is Stop.DIVERGED
    assert (
        minimize(TWO_WELLS[0], {"x1": 3, "x2": 5}, method=method, max_iterations=1).reason
        is Stop.ITERATION_LIMIT
    )


@pytest.mark.parametrize("method", SAFE)
@pytest.mark.parametrize("height", [1e-30, 1e30])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(method, height, unit):
    result = minimize(lambda x: height * (x / unit - 2 * np.log(x / unit)), 7 * unit, method=method)
    assert (result.reason, result.kind) == (Stop.CONVERGED, Kind.MINIMUM)
    assert result.x / unit == pytest.approx([2])


def test_the_simplex_needs_no_smoothness():
    result = minimize(lambda x: abs(x[0] - 1) + 3 * abs(x[1] + x[0]), [4, 2], method="nelder-mead")
    assert result.converged
    assert result.x == pytest.approx([1, -1])


@pytest.mark.parametrize(("method", "kind"), [("damped", Kind.MINIMUM), ("conjugate-gradient", None)])
def test_a_long_chain_of_double_wells(method, kind):
    n = 5000
    stretch = sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(n - 1, n))
    springs = stretch.T @ stretch
    result = minimize(
        lambda x: np.sum((x**2 - 1) ** 2) / 4 + x @ springs @ x / 2,
        np.linspace(0.1, 0.4, n),
        gradient=lambda x: x**3 - x + springs @ x,
        hessian=(lambda x: springs + sparse.diags_array(3 * x**2 - 1)) if kind else None,
        method=method,
    )
    assert (result.reason, result.kind) == (Stop.CONVERGED, kind)
    assert np.abs(result.x - 1).max() < 1e-6


def test_finite_differences_across_a_pole_make_no_minimum():
    assert not minimize(lambda x: 1 / x[1], [30, -2.3]).converged
