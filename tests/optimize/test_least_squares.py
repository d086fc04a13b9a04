import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from scipy import sparse

from circuitsim.optimize import Stop, find_root, least_squares, linear_least_squares

METHODS = ["auto", "gauss-newton", "levenberg-marquardt", "newton"]
U = np.linspace(0, 6, 120)
TRUTH = np.array([2.0, -0.4, 3.0])


def ringing(u, *theta):
    return theta[0] * np.exp(theta[1] * u) * np.sin(theta[2] * u)


Y = ringing(U, *TRUTH) + np.random.default_rng(0).normal(0, 0.05, U.size)
START = [1.0, -0.2, 2.8]
TIGHT = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "jac": "3-point"}


def misfit(theta):
    return ringing(U, *theta) - Y


@pytest.mark.parametrize("method", METHODS)
def test_a_noisy_ringing_is_recovered(method):
    start = dict(zip("abc", START, strict=True))
    result = least_squares("a*exp(b*u)*sin(c*u) - y", start, data={"u": U, "y": Y}, method=method)
    values, covariance = scipy.optimize.curve_fit(ringing, U, Y, START, method="trf", **TIGHT)
    assert result.converged
    assert (np.abs(result.x - TRUTH) < 2.5 * result.stderr).all()
    assert result.x == pytest.approx(values, rel=1e-7)
    assert result.covariance == pytest.approx(covariance, rel=1e-5)


def test_standard_errors_cover_the_truth_two_times_in_three():
    noises = np.random.default_rng(2).normal(0, 0.05, (150, U.size))
    fits = [least_squares(lambda x, n=n: ringing(U, *x) - ringing(U, *TRUTH) - n, TRUTH) for n in noises]
    assert np.mean([np.abs(fit.x - TRUTH) < fit.stderr for fit in fits]) == pytest.approx(0.683, abs=0.07)


def test_a_square_problem_takes_newtons_steps():
    problem = ["log(x1^2 + 2*x2^2 + 1) - 0.5", "x2 - x1^2 + 0.2"], {"x1": 1, "x2": 1}
    newton = find_root(*problem, method="newton", history=True).history.x
    gauss = least_squares(*problem, method="gauss-newton", history=True).history.x
    assert gauss[: len(newton)] == pytest.approx(newton, abs=1e-13)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_polynomial_takes_one_step(form):
    result = linear_least_squares(form(np.vander(U, 5)), Y)
    values, covariance = np.polyfit(U, Y, 4, cov=True)
    assert (result.reason, result.iterations) == (Stop.CONVERGED, 1)
    assert result.x == pytest.approx(values, rel=1e-9)
    assert result.covariance == pytest.approx(covariance, rel=1e-6)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_matrix_too_ill_conditioned_for_the_normal_equations(form):
    lauchli = np.vstack([np.ones(3), 1e-9 * np.eye(3)])  # AᵀA rounds to a matrix of ones
    result = linear_least_squares(form(lauchli), lauchli @ [1, 2, 3])
    assert result.x == pytest.approx([1, 2, 3], rel=1e-5)


def test_full_newton_is_quadratic_where_a_large_residual_slows_gauss_newton():
    problem = ["x + 1", "0.8*x^2 + x - 1"], {"x": 1}  # Gauss-Newton's error shrinks by 0.8 a step
    gauss, newton = (least_squares(*problem, method=method) for method in ("gauss-newton", "newton"))
    assert [gauss.x[0], newton.x[0]] == pytest.approx([0, 0], abs=1e-6)
    assert (gauss.order, newton.order) == pytest.approx((1, 2), abs=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_the_optimum_may_lie_on_a_bound_that_is_never_crossed(method):
    bounds = ([0, -0.2, 0], [1.25, 0, 10])

    def guarded(theta):
        assert ((bounds[0] <= theta) & (theta <= bounds[1])).all()
        return misfit(theta)

    result = least_squares(guarded, [9, -0.1, 2.8], bounds=bounds, method=method)
    assert result.converged
    assert result.x == pytest.approx(
        scipy.optimize.least_squares(misfit, [1, -0.1, 2.8], bounds=bounds, **TIGHT).x
    )
    assert result.x[0] == 1.25
    assert result.on_bound.tolist() == np.isnan(result.stderr).tolist() == [True, True, False]


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("seed", range(15))
def test_bounded_linear_problems_agree_with_scipy(seed, form):
    random = np.random.default_rng(seed)
    matrix, target = random.normal(size=(9, 6)) + random.normal(size=(9, 1)) * 3, random.normal(size=9)
    bounds = np.sort(random.normal(0, 0.4, (2, 6)), axis=0)
    result = linear_least_squares(form(matrix), target, bounds=bounds)
    assert result.converged
    assert result.x == pytest.approx(scipy.optimize.lsq_linear(matrix, target, bounds, "bvls").x, abs=1e-9)


def test_equal_bounds_fix_an_unknown():
    result = least_squares(misfit, START, bounds=([-9, -0.4, 3], [9, -0.4, 3]))
    shape = ringing(U, 1, -0.4, 3)
    assert result.x == pytest.approx([shape @ Y / (shape @ shape), -0.4, 3])


def test_weights_are_inverse_errors_and_zero_drops_a_row():
    sigma, kept = 1 + U, U < 5
    result = least_squares(misfit, START, weights=kept / sigma)
    values, covariance = scipy.optimize.curve_fit(ringing, U[kept], Y[kept], START, sigma[kept])
    assert result.x == pytest.approx(values, rel=1e-6)
    assert result.covariance == pytest.approx(covariance, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("loss", ["huber", "soft-l1", "cauchy"])
def test_robust_losses_shrug_off_outliers(method, loss):
    def spoiled(theta):
        return misfit(theta) + 20 * (np.arange(U.size) % 17 == 3)

    result = least_squares(spoiled, START, loss=loss, loss_scale=0.1, method=method)
    expected = scipy.optimize.least_squares(spoiled, START, loss=loss.replace("-", "_"), f_scale=0.1, **TIGHT)
    assert result.converged
    assert [*result.x, result.value] == pytest.approx([*expected.x, expected.cost], rel=1e-6)
    assert result.stderr == pytest.approx(least_squares(misfit, START).stderr, rel=0.5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scaled", [False, True])
def test_units_do_not_matter(method, scaled):
    units = np.array([1e-15, 1e9, 1])
    scale = units if scaled else None
    result = least_squares(lambda x: 1e-20 * misfit(x / units), START * units, method=method, scale=scale)
    assert result.converged
    assert result.x / units == pytest.approx(scipy.optimize.least_squares(misfit, START, **TIGHT).x)


@pytest.mark.parametrize("f", ["a*b*u + c - y", lambda x: x[0] * x[1] * U + x[2] - Y])
def test_unknowns_that_the_data_cannot_tell_apart(f):
    data = None if callable(f) else {"u": U, "y": Y}
    result = least_squares(f, {"a": 1, "b": 2, "c": 0}, data=data)
    line = scipy.stats.linregress(U, Y)
    assert result.reason is Stop.SINGULAR
    assert [result.x[0] * result.x[1], result.x[2]] == pytest.approx([line.slope, line.intercept])
    assert result.stderr == pytest.approx([np.inf, np.inf, line.intercept_stderr], rel=0.01)


@pytest.mark.parametrize(("a", "b"), [(0, 0), (1, 1), (1, 2), (-3, -3), (0.1, 5)])
@pytest.mark.parametrize("as_formula", [True, False])
def test_a_product_changes_sign_past_the_saddle_at_zero(a, b, as_formula):
    f, data = ("a*b*u + 2*u", {"u": U}) if as_formula else (lambda x: x[0] * x[1] * U + 2 * U, None)
    assert least_squares(f, {"a": a, "b": b}, data=data).x.prod() == pytest.approx(-2)


def test_bounds_that_forbid_the_other_sign_leave_a_product_at_zero():
    result = least_squares("a*b*u + 2*u", {"a": 1, "b": 1}, data={"u": U}, bounds=(0, 9))
    assert result.x.min() >= 0
    assert result.x.prod() == pytest.approx(0, abs=1e-9)


def test_dependent_sparse_columns_are_singular():
    result = linear_least_squares(sparse.csr_array(np.column_stack([U, 2 * U])), Y)
    assert result.reason is Stop.SINGULAR
    assert result.x @ [1, 2] == pytest.approx(U @ Y / (U @ U))


@pytest.mark.parametrize(("centre", "width"), [(5, 5), (4, 2)])
def test_auto_recovers_where_gauss_newton_loses_a_peak(centre, width):
    data = {"u": U, "y": 2 * np.exp(-((U - 2) ** 2) / 0.1)}
    problem = {"f": "a*exp(-(u - c)^2/w) - y", "start": {"a": 1, "c": centre, "w": width}, "data": data}
    assert not least_squares(**problem, method="gauss-newton", max_iterations=50).converged
    assert least_squares(**problem).x == pytest.approx([2, 2, 0.1])


@pytest.mark.parametrize("method", METHODS)
def test_each_failure_has_its_reason(method):
    assert least_squares(lambda x: [np.nan, x], 1, method=method).reason is Stop.NOT_FINITE
    assert least_squares(misfit, START, method=method, max_iterations=1).reason is Stop.ITERATION_LIMIT
    assert least_squares(["x + y - 1", "2"], {"x": 0, "y": 0}, method=method).reason is Stop.SINGULAR
    on_a_top = least_squares(["x^2 - 1", "2"], {"x": 0}, method=method)  # which only "auto" leaves
    assert on_a_top.reason is (Stop.CONVERGED if method == "auto" else Stop.SINGULAR)
    assert least_squares("1/x", {"x": 1}, method=method).reason is Stop.DIVERGED
    assert (
        least_squares(lambda x: [x - 1, x], 3, jacobian=lambda x: [-1, -1], method=method).reason
        is Stop.STALLED
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("f", [["exp(-x)"], ["1 + exp(-x)", "1"], ["1 + 1/x", "1"], ["tanh(x) - 1"]])
def test_no_optimum_is_claimed_at_infinity(f, method):
    assert not least_squares(f, {"x": 1}, method=method, max_iterations=100).converged


@pytest.mark.parametrize("method", METHODS)
def test_a_maximum_is_no_success(method):
    result = least_squares(["x", "x^2 - 1"], {"x": 0}, method=method)
    assert result.converged == (method == "auto")  # which goes on to a minimum of x² + (x² − 1)²
    assert abs(result.x[0]) == pytest.approx(0.5**0.5 if result.converged else 0)


@pytest.mark.parametrize("method", ["gauss-newton", "levenberg-marquardt"])
def test_a_large_sparse_problem(method):
    n = 5000
    truth = 1 + np.sin(np.arange(n)) / 2
    stretch = sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(n - 1, n))
    result = least_squares(
        lambda x: np.concatenate([x**3 - truth**3, stretch @ (x - truth)]),
        np.full(n, 0.2),
        jacobian=lambda x: sparse.vstack([sparse.diags_array(3 * x**2), stretch]),
        method=method,
    )
    assert result.converged
    assert np.abs(result.x - truth).max() < 1e-9


def test_examining_a_singular_fit_stays_within_the_bounds():
    def guarded(x):
        assert (np.abs(x - 1) <= 1e-3).all()
        return [x[0] * x[1] - 2, x[0] * x[1]]

    assert least_squares(guarded, [1, 1], bounds=(0.9995, 1.0005)).reason is Stop.SINGULAR
