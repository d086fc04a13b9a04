"""Least squares: the entry points, the choice of method and the covariance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.errors import InputError
from circuitsim.optimize.arguments import (
    Bounds,
    Start,
    check_choice,
    check_limits,
    one_each,
    read_matrix,
    read_unknowns,
    real_array,
)
from circuitsim.optimize.arrays import Matrix, Vector, is_finite, is_sparse
from circuitsim.optimize.gauss_newton import FullNewton, GaussNewton, LevenbergMarquardt
from circuitsim.optimize.loop import Halt, Outcome, Stop
from circuitsim.optimize.losses import LOSSES
from circuitsim.optimize.problems import Definition, Function, Problem, pose
from circuitsim.optimize.result import Result
from circuitsim.optimize.squares import Fit, Squares
from circuitsim.optimize.trail import Trail

METHODS = ("auto", "gauss-newton", "levenberg-marquardt", "newton")
PATIENCE = 2.0**-10  # "auto" leaves Gauss-Newton when its steps must be cut shorter than this


@np.errstate(all="ignore")
def least_squares(
    f: Definition,
    start: Start,
    *,
    jacobian: Function | None = None,
    hessian: Function | None = None,
    data: Mapping[str, ArrayLike] | None = None,
    method: str = "auto",
    bounds: Bounds | None = None,
    scale: ArrayLike | None = None,
    weights: ArrayLike = 1.0,
    loss: str = "linear",
    loss_scale: float = 1.0,
    tolerance: float = 1e-10,
    max_iterations: int = 500,
    history: bool = False,
) -> Result:
    """Find the x that makes ½Σρ(wᵢfᵢ(x)) least, where ρ(r) = r² unless a robust `loss` is chosen.

    Args:
        f: Gives the vector of residuals. Or formulas in the names of `start`, with exact derivatives.
        start: The first x. It is moved inside the bounds.
        jacobian: Gives ∂f/∂x, dense or sparse. Finite differences by default.
        hessian: `hessian(x, c)` gives Σcᵢ∇²fᵢ, for "newton". Finite differences by default.
        data: The columns that other names in the formulas stand for. Each row gives a residual.
        method: "gauss-newton", "levenberg-marquardt", "newton", or "auto": Gauss-Newton and, if
            that fails, Levenberg-Marquardt from the same start, and then from beside a saddle that stopped it.
        bounds: (lower, upper), each a number or one for each unknown. Equal bounds fix an unknown.
        scale: The typical size of each unknown, for the trust region and finite differences.
        weights: Multiply the residuals: 1/σᵢ for errors σᵢ.
        loss: "linear", "huber", "soft-l1" or "cauchy".
        loss_scale: The weighted residual at which a robust loss begins to give way.
        tolerance: Stop when a full step would change the residuals by this share of their norm.
        max_iterations: The limit for each method tried.
        history: Whether to keep every point.
    """
    check_choice("method", method, METHODS)
    check_limits(tolerance, max_iterations)
    problem = pose(f, read_unknowns(start, bounds, scale), jacobian, hessian, data)
    first = Fit(_squares(problem, weights, loss, loss_scale), problem.unknowns.start, f=problem.at_start)
    attempts = []
    for name, solver in _solvers(method, tolerance, problem, scaled=scale is not None):
        trail = Trail(history)
        outcome = solver.run(first, trail, max_iterations)
        attempts.append((name, outcome, trail))
        if (
            outcome.reason is Stop.CONVERGED
            and outcome.point.norm <= _least(attempts)[1].point.norm * 1.000001
        ):
            return _result(*attempts[-1])
    # Where a product a·b must change its sign, the steps keep a/b and so end in the saddle at a = b = 0.
    best, trail = _least(attempts)[1], Trail(history)
    may_go_on = method == "auto" and best.reason in (Stop.STALLED, Stop.SINGULAR)
    if may_go_on and (lower := best.point.past_saddle()):
        outcome = LevenbergMarquardt(tolerance).run(lower, trail, max_iterations)
        attempts.append(("levenberg-marquardt", outcome, trail))
    return _result(*_least(attempts))


def _least(attempts: list[tuple[str, Outcome[Fit], Trail]]) -> tuple[str, Outcome[Fit], Trail]:
    return min(attempts, key=lambda attempt: attempt[1].point.norm)


def _squares(problem: Problem, weights: ArrayLike, loss: str, loss_scale: float) -> Squares:
    check_choice("loss", loss, LOSSES)
    if not 0 < loss_scale < math.inf:
        raise InputError(f"loss_scale must be positive and finite, not {loss_scale}")
    factors = one_each(weights, problem.rows, "weights")
    if not (is_finite(factors) and (factors >= 0).all() and factors.any()):
        raise InputError("weights must be finite, not negative and not all zero", "Give 1/σ for each row.")
    return Squares(problem, factors, loss, loss_scale)


def _solvers(
    method: str, tolerance: float, problem: Problem, scaled: bool
) -> Iterator[tuple[str, GaussNewton]]:
    """The methods to try, in order."""
    if method == "newton":
        yield method, FullNewton(tolerance)
    elif method == "gauss-newton":
        yield method, GaussNewton(tolerance)
    elif method == "levenberg-marquardt":
        yield method, LevenbergMarquardt(tolerance, 1 / problem.domain.typical if scaled else None)
    else:
        yield "gauss-newton", GaussNewton(tolerance, PATIENCE)
        yield from _solvers("levenberg-marquardt", tolerance, problem, scaled)
        # Measured by its column, an unknown that hardly matters yet may leap to where it never will.
        relative = 1 / problem.domain.size(problem.unknowns.start)
        yield "levenberg-marquardt", LevenbergMarquardt(tolerance, None if scaled else relative)


def _result(method: str, outcome: Outcome[Fit], trail: Trail) -> Result:
    fit = outcome.point
    down, up = fit.room
    try:
        jacobian, covariance = fit.jacobian, _covariance(fit)
    except Halt:
        jacobian = covariance = None
    return trail.result(
        *outcome,
        method,
        fit.squares.problem.unknowns.names,
        residual=fit.f,
        jacobian=jacobian,
        covariance=covariance,
        on_bound=(down == 0) | (up == 0),
    )


def _covariance(fit: Fit) -> Vector | None:
    """s²(JᵀJ)⁻¹ with Huber's s² = Σψ²/(m − n)/mean(ψ′)², which is Σr²/(m − n) for the linear loss."""
    (down, up), weights = fit.room, fit.squares.weights
    inside, used = (down < 0) & (up > 0), weights > 0
    inverse = fit.linearised(weights).inverse(inside)
    if inverse is None:
        return None
    influence = fit.softened.residual * fit.softened.slope
    freedom, stiffness = used.sum() - inside.sum(), fit.softened.curvature[used].mean()
    variance = influence @ influence / freedom / stiffness**2 if freedom > 0 and stiffness > 0 else np.inf
    covariance = np.full((inside.size, inside.size), np.nan)
    covariance[np.ix_(inside, inside)] = np.where(np.isinf(inverse), np.inf, variance * inverse)
    return covariance


def linear_least_squares(
    matrix: Matrix, target: ArrayLike, *, weights: ArrayLike = 1.0, bounds: Bounds | None = None
) -> Result:
    """Find the x that makes ‖w(Ax − b)‖ least: one Gauss-Newton step, unless bounds get in the way.

    If the columns of A depend on each other the reason is `Stop.SINGULAR` and x is one of the many answers.
    """
    b = real_array(target, "the target")
    shape = matrix.shape if is_sparse(matrix) else real_array(matrix, "the matrix").shape
    if len(shape) != 2 or b.shape != shape[:1]:
        raise InputError(f"a matrix of shape {shape} does not go with a target of shape {b.shape}")
    a = read_matrix(matrix, (b.size, shape[1]), "the matrix")
    result = least_squares(
        lambda x: a @ x - b,
        np.zeros(shape[1]),
        jacobian=lambda _: a,
        method="gauss-newton",
        weights=weights,
        bounds=bounds,
    )
    return replace(result, method="linear")
