from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse

from circuitsim.optimize.continuation import Curve, follow
from circuitsim.optimize.factor import lu
from circuitsim.optimize.loop import Halt, Stop


def plane_curve(h, by_x, by_lam, weight=1.0):
    def linearise(x, lam):
        return np.array([h(x[0], lam)]), np.array([by_lam(x[0], lam)]), lu(np.array([[by_x(x[0], lam)]]))

    return Curve(linearise, np.array([weight]))


def graph(g, slope, weight=1.0):
    """The curve λ = g(x)."""
    return plane_curve(lambda x, lam: g(x) - lam, lambda x, _: slope(x), lambda *_: -1.0, weight)


def broken_line(xs, lams):
    slopes = np.diff(lams) / np.diff(xs)

    def piece(x):
        return np.clip(np.searchsorted(xs, x) - 1, 0, len(slopes) - 1)

    return graph(lambda x: lams[piece(x)] + slopes[piece(x)] * (x - xs[piece(x)]), lambda x: slopes[piece(x)])


def trace(curve, x, lam, done, **options):
    points = []
    for point in follow(curve, np.atleast_1d(np.array(x, float)), lam, **options):
        points.append(point)
        if done(point):
            break
    return points


def folds(curve, points):
    return [curve.fold(a, b) for a, b in pairwise(points) if (a.tangent[-1] > 0) != (b.tangent[-1] > 0)]


def until_halt(path):
    points = []
    with pytest.raises(Halt) as halt:
        points.extend(path)
    return points, halt.value.reason


@pytest.mark.parametrize("width", [1, 1e-2, 1e-4])
@pytest.mark.parametrize("max_step", [0.1, 10])
def test_both_folds_of_an_s_curve_are_located(width, max_step):
    curve = graph(lambda x: x**3 - width * x, lambda x: 3 * x**2 - width)
    points = trace(curve, -2, -8 + 2 * width, lambda p: p.x[0] > 2, max_step=max_step)
    turning = 2 * (width / 3) ** 1.5
    assert [fold.lam for fold in folds(curve, points)] == pytest.approx([turning, -turning], abs=1e-12)


def test_every_crossing_of_a_level_is_located():
    curve = graph(lambda x: x**3 - x, lambda x: 3 * x**2 - 1)
    steps = pairwise(trace(curve, -2, -6, lambda p: p.x[0] > 2))
    roots = [curve.locate(a, b, lambda p: p.lam).x[0] for a, b in steps if a.lam * b.lam < 0]
    assert roots == pytest.approx([-1, 0, 1], abs=1e-11)


def test_locating_needs_a_change_of_sign():
    curve = graph(lambda x: x, lambda x: 1.0)
    a, b = trace(curve, 0, 0, lambda p: p.lam > 0)
    with pytest.raises(ValueError, match="change sign"):
        curve.locate(a, b, lambda p: p.lam + 1)


def test_slope_is_free_of_the_weights():
    curve = graph(lambda x: 3 * x, lambda x: 3.0, weight=4.0)
    dx, dlam = curve.slope(next(follow(curve, np.zeros(1), 0.0, direction=-1)))
    assert (dx[0], dlam) == pytest.approx((-1 / 5, -3 / 5))


@pytest.mark.parametrize("squeeze", [1e4, 1, 1e-2, 1e-4])
def test_corners_of_any_angle_are_rounded(squeeze):
    curve = broken_line(squeeze * np.array([0, 1, 2, 3.0]), np.array([0, 1, 0.2, 2]))
    points = trace(curve, 0, 0, lambda p: p.lam > 2, max_step=0.1 * max(1, squeeze))
    assert [fold.lam for fold in folds(curve, points)] == pytest.approx([1, 0.2], abs=1e-10)
    assert all(a.x[0] < b.x[0] for a, b in pairwise(points))


@pytest.mark.parametrize("seed", range(10))
def test_random_broken_lines_give_all_their_folds(seed):
    random = np.random.default_rng(seed)
    xs, lams = np.cumsum(random.uniform(0.2, 1, 8)), np.cumsum(random.normal(size=8))
    curve = broken_line(xs, lams)
    points = trace(curve, xs[0], lams[0], lambda p: p.x[0] > xs[-1], direction=lams[1] - lams[0])
    turns = np.diff(lams)[:-1] * np.diff(lams)[1:] < 0
    assert [fold.lam for fold in folds(curve, points)] == pytest.approx(lams[1:-1][turns], abs=1e-10)


def test_a_piecewise_quadratic_curve_is_followed():
    curve = graph(lambda x: x * abs(x) - x, lambda x: 2 * abs(x) - 1)
    points = trace(curve, -2, -2, lambda p: p.x[0] > 2)
    assert [fold.lam for fold in folds(curve, points)] == pytest.approx([0.25, -0.25], abs=1e-12)


def schmitt_trigger(gain, feedback, limiter, limiter_slope):
    """The unknowns are the amplifier's input and output; λ is the trigger's input."""

    def linearise(x, lam):
        residual = np.array([x[0] - lam - feedback * x[1], x[1] - limiter(gain * x[0])])
        jacobian = np.array([[1, -feedback], [-gain * limiter_slope(gain * x[0]), 1]])
        return residual, np.array([-1.0, 0]), lu(jacobian)

    return Curve(linearise, np.ones(2))


@pytest.mark.parametrize("gain", [1e2, 1e4, 1e6, 1e8])
@pytest.mark.parametrize("feedback", [0.5, 0.02])
def test_thresholds_of_a_steep_schmitt_trigger(gain, feedback):
    hard = schmitt_trigger(gain, feedback, lambda u: np.clip(u, -1, 1), lambda u: float(abs(u) < 1))
    soft = schmitt_trigger(gain, feedback, np.tanh, lambda u: 1 - np.tanh(u) ** 2)
    output = np.sqrt(1 - 1 / (gain * feedback))
    for curve, threshold in (
        (hard, feedback - 1 / gain),
        (soft, feedback * output - np.arctanh(output) / gain),
    ):
        points = trace(curve, [-2 - feedback, -1], -2, lambda p: p.lam > 2)
        assert [fold.lam for fold in folds(curve, points)] == pytest.approx(
            [threshold, -threshold], abs=1e-10
        )
        assert len(points) < 250


@pytest.mark.parametrize("gap", [1e-1, 1e-2, 1e-4])
def test_it_does_not_jump_to_a_branch_straight_ahead(gap):
    hyperbola = plane_curve(
        lambda x, lam: x * x - lam * lam - gap**2, lambda x, _: 2 * x, lambda _, lam: -2 * lam
    )
    points = trace(hyperbola, np.hypot(1, gap), -1, lambda p: p.lam > 1, max_step=1)
    assert min(point.x[0] for point in points) > 0


@pytest.mark.parametrize("imbalance", [0, 1e-6, -1e-3])
def test_a_latch_stays_symmetric_only_if_it_is(imbalance):
    def linearise(x, lam):
        other = np.tanh(x[::-1])
        coupling = np.fliplr(np.diag(lam * (1 - other**2)))
        return x + lam * other - [imbalance, 0], other, lu(np.eye(2) + coupling)

    end = trace(Curve(linearise, np.ones(2)), [imbalance, 0], 0, lambda p: p.lam > 2)[-1]
    assert np.round(np.tanh(end.x)).tolist() == [np.sign(imbalance), -np.sign(imbalance)]


def test_a_closed_loop_ends_at_its_start():
    circle = plane_curve(lambda x, lam: x * x + lam * lam - 1, lambda x, _: 2 * x, lambda _, lam: 2 * lam)
    points, reason = until_halt(follow(circle, np.array([0.9]), 0.6))
    assert reason is Stop.CYCLE
    assert (points[-1].x[0], points[-1].lam) == pytest.approx((0.8, 0.6))
    assert [fold.lam for fold in folds(circle, points)] == pytest.approx([1, -1], abs=1e-12)


def test_a_tight_helix_is_not_a_loop():
    def linearise(x, lam):
        angle = 1e3 * lam
        return (
            x - [np.cos(angle), np.sin(angle)],
            1e3 * np.array([np.sin(angle), -np.cos(angle)]),
            lambda b: b,
        )

    points, reason = until_halt(follow(Curve(linearise, np.ones(2)), np.array([1.0, 0]), 0, max_steps=200))
    assert reason is Stop.ITERATION_LIMIT
    assert len(points) == 201
    assert points[-1].lam > 4e-3 * np.pi


def test_a_dead_end_stalls():
    points, reason = until_halt(
        follow(graph(lambda x: x if x < 1 else np.nan, lambda x: 1.0), np.zeros(1), 0)
    )
    assert reason is Stop.STALLED
    assert points[-1].lam == pytest.approx(1)


def test_noise_in_the_equations_is_tolerated():
    curve = graph(lambda x: x**3 - x + 1e-8 * np.sin(1e13 * x), lambda x: 3 * x**2 - 1)
    points = trace(curve, -2, -6, lambda p: p.x[0] > 2)
    assert [fold.lam for fold in folds(curve, points)] == pytest.approx([0.3849002, -0.3849002], abs=1e-6)


def test_the_fold_of_bratus_problem_on_a_sparse_grid():
    n = 2000
    laplacian = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)) * (n + 1) ** 2

    def linearise(u, lam):
        return laplacian @ u + lam * np.exp(u), np.exp(u), lu(laplacian + sparse.diags_array(lam * np.exp(u)))

    curve = Curve(linearise, np.full(n, n**-0.5))
    (fold,) = folds(curve, trace(curve, np.zeros(n), 0, lambda p: p.x.max() > 3, max_step=1))
    assert fold.lam == pytest.approx(3.513830719, abs=1e-6)  # the continuous problem's critical value
