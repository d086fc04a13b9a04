"""Minimisation: the entry point, and the examination that every method's end point must pass."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.errors import InputError
from circuitsim.optimize.arguments import Start, check_choice, check_limits, read_unknowns
from circuitsim.optimize.descent import ConjugateGradient, DampedNewton, Newton, SteepestDescent
from circuitsim.optimize.loop import Halt, Stop
from circuitsim.optimize.nelder_mead import nelder_mead
from circuitsim.optimize.objective import Spot
from circuitsim.optimize.problems import Definition, Function, pose
from circuitsim.optimize.result import Kind, Result
from circuitsim.optimize.trail import Trail

DESCENTS = {
    "newton": Newton,
    "damped": DampedNewton,
    "steepest-descent": SteepestDescent,
    "conjugate-gradient": ConjugateGradient,
}
METHODS = (*DESCENTS, "nelder-mead")
LINE_SEARCHES = ("armijo", "wolfe")
LARGEST_EXAMINED = 300  # unknowns, when the Hessian would come from finite differences for this alone


@np.errstate(all="ignore")
def minimize(
    f: Definition,
    start: Start,
    *,
    gradient: Function | None = None,
    hessian: Function | None = None,
    data: Mapping[str, ArrayLike] | None = None,
    method: str = "damped",
    line_search: str | None = None,
    scale: ArrayLike | None = None,
    tolerance: float = 1e-10,
    max_iterations: int | None = None,
    history: bool = False,
) -> Result:
    """Find a local minimum of f. A saddle or a maximum ends as `Stop.STALLED`, and `kind` names it.

    Args:
        f: A function with one value, or a formula in the names of `start`.
        start: The first x: a number, a list, or a mapping from names to numbers.
        gradient: Gives ∇f. Exact for a formula, else finite differences by default.
        hessian: Gives ∇²f, dense or sparse. Likewise.
        data: The numbers that other names in the formula stand for.
        method: "damped" (Newton), "newton", "steepest-descent", "conjugate-gradient" or "nelder-mead".
        line_search: "armijo" or "wolfe". Conjugate gradients use "wolfe" by default, the others "armijo".
        scale: The typical size of each unknown, below which it counts as near zero.
        tolerance: For the step relative to x.
        max_iterations: 500 by default for the Newton methods, 10,000 for the others.
        history: Whether to keep every point.
    """
    second_order = method in ("newton", "damped")
    limit = (500 if second_order else 10_000) if max_iterations is None else max_iterations
    check_choice("method", method, METHODS)
    check_choice("line search", line_search or "armijo", LINE_SEARCHES)
    check_limits(tolerance, limit)
    if line_search and method in ("newton", "nelder-mead"):
        raise InputError(f"method '{method}' has no line search", "Use method='damped'.")
    weighted = (lambda x, _: hessian(x)) if callable(hessian) else hessian
    problem = pose(f, read_unknowns(start, scale=scale), gradient, weighted, data)
    if problem.rows != 1:
        raise InputError(
            f"the function has {problem.rows} values, not one", "For residuals use least_squares."
        )

    trail, first = Trail(history), Spot(problem, problem.unknowns.start)
    if method == "nelder-mead":
        spot, reason, steps = nelder_mead(first, tolerance, trail, limit)
    else:
        spot, reason, steps = DESCENTS[method](line_search, tolerance, trail).run(first, limit)
    kind = None
    if reason in (Stop.CONVERGED, Stop.STALLED, Stop.CYCLE):
        if second_order or problem.has_hessian or problem.columns <= LARGEST_EXAMINED:
            reason, kind = _examine(spot, first, reason, tolerance, smooth=method != "nelder-mead")
        elif reason is Stop.STALLED and _gradient_vanished(spot, first, tolerance):
            reason = Stop.CONVERGED
    if reason is Stop.CONVERGED and kind is not Kind.MINIMUM and trail.went_far() and _stays_level(spot):
        reason = Stop.DIVERGED
    return trail.result(spot, reason, steps, method, problem.unknowns.names, kind=kind)


def _stays_level(spot: Spot) -> bool:
    """Whether f has only flattened out on the way to infinity, as 1 + e⁻ˣ does."""
    return bool(spot.problem.values(1.1 * spot.x)[0] <= spot.value)


def _gradient_vanished(spot: Spot, first: Spot, tolerance: float) -> bool:
    return bool(np.abs(spot.gradient).max() <= tolerance**0.5 * np.abs(first.gradient).max())


def _examine(
    spot: Spot, first: Spot, reason: Stop, tolerance: float, smooth: bool
) -> tuple[Stop, Kind | None]:
    """The reason to report: no method's own verdict stands against what the derivatives show."""
    failure = Stop.STALLED if reason is Stop.CONVERGED else reason
    try:
        if not spot.is_stationary(tolerance, first.value):
            return failure if smooth else reason, None
        kind, falls = spot.classify(first.value)
    except Halt:
        return reason, None
    return Stop.STALLED if falls else Stop.CONVERGED, kind
