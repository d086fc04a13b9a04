"""Roots of f(x) = 0 by Newton's method: plain, damped, or with Broyden's updates."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.errors import InputError
from circuitsim.optimize.arguments import Start, check_choice, check_limits, read_unknowns
from circuitsim.optimize.arrays import EPSILON, Matrix, Vector, irregular, length
from circuitsim.optimize.broyden import BroydenInverse
from circuitsim.optimize.factor import lu
from circuitsim.optimize.line_search import armijo, halve, wolfe
from circuitsim.optimize.loop import Halt, Outcome, Stop
from circuitsim.optimize.problems import Definition, Function, Problem, pose
from circuitsim.optimize.result import Result
from circuitsim.optimize.trail import Trail

METHODS = ("newton", "damped", "broyden")
LINE_SEARCHES = ("halving", "armijo", "wolfe")
MOST_UPDATES = 30


@np.errstate(all="ignore")
def find_root(
    f: Definition,
    start: Start,
    *,
    jacobian: Function | None = None,
    data: Mapping[str, ArrayLike] | None = None,
    method: str = "damped",
    line_search: str | None = None,
    scale: ArrayLike | None = None,
    tolerance: float = 1e-10,
    max_iterations: int = 200,
    history: bool = False,
) -> Result:
    """Find an x at which f(x) = 0.

    Args:
        f: A function with as many values as unknowns, or formulas in the names of `start`.
        start: The first x: a number, a list, or a mapping from names to numbers.
        jacobian: Gives ∂f/∂x, dense or sparse. Exact for formulas, else finite differences by default.
        data: The numbers that other names in the formulas stand for.
        method: "newton" takes full steps, "damped" shortens them, "broyden" also reuses the Jacobian.
        line_search: "halving" (the default), "armijo" or "wolfe", on ½‖f‖².
        scale: The typical size of each unknown, below which it counts as near zero.
        tolerance: For ‖f‖, and for the step relative to x. Both must be met.
        max_iterations: The most steps to take.
        history: Whether to keep every point.
    """
    check_choice("method", method, METHODS)
    check_choice("line search", line_search or "halving", LINE_SEARCHES)
    check_limits(tolerance, max_iterations)
    if method == "newton" and line_search:
        raise InputError("method 'newton' takes full steps and has no line search", "Use method='damped'.")
    problem = pose(f, read_unknowns(start, scale=scale), jacobian, None, data)
    if problem.rows != problem.columns:
        raise InputError(
            f"the numbers of equations ({problem.rows}) and unknowns ({problem.columns}) differ",
            "Use least_squares when they are meant to.",
        )
    trail = Trail(history)
    search = None if method == "newton" else line_search or "halving"
    solver = (_Broyden if method == "broyden" else _Newton)(problem, search, tolerance, trail)
    point, reason, steps = solver.run(max_iterations)
    return trail.result(point, reason, steps, method, problem.unknowns.names, residual=point.f)


class _Guess:
    def __init__(self, problem: Problem, x: Vector, t: float = math.nan, f: Vector | None = None) -> None:
        self._problem, self.x, self.t = problem, x, t
        self.f = problem.values(x) if f is None else f
        self.value = length(self.f)

    @cached_property
    def jacobian(self) -> Matrix:
        return self._problem.jacobian(self.x)


class _Newton:
    def __init__(self, problem: Problem, line_search: str | None, tolerance: float, trail: Trail) -> None:
        self._problem, self._line_search, self._tolerance, self._trail = (
            problem,
            line_search,
            tolerance,
            trail,
        )

    def run(self, max_iterations: int) -> Outcome[_Guess]:
        start = _Guess(self._problem, self._problem.unknowns.start, f=self._problem.at_start)
        point, reason, steps = self._trail.run(
            start, self.direction, self.search, self.verdict, max_iterations
        )
        # Rounding ends the approach to a multiple root in these ways, with the steps still large.
        if reason in (Stop.SINGULAR, Stop.STALLED, Stop.CYCLE) and self._is_root(point):
            reason = Stop.CONVERGED
        return Outcome(point, reason, steps)

    def direction(self, point: _Guess) -> Vector:
        if not math.isfinite(point.value):
            raise Halt(Stop.NOT_FINITE)
        return self._step(point) if point.value else np.zeros_like(point.x)

    def _step(self, point: _Guess) -> Vector:
        return -lu(point.jacobian)(point.f)

    def search(self, point: _Guess, dx: Vector) -> _Guess:
        @cache
        def at(t: float) -> _Guess:
            return _Guess(self._problem, point.x + t * dx, t)

        # The merit ½‖f‖² is divided by ‖f‖² at t = 0, where its slope along Newton's step is then −1.
        def merit(t: float) -> float:
            ratio = at(t).value / point.value
            return ratio * ratio / 2

        def slope(t: float) -> float:
            return float((at(t).f / point.value) @ (at(t).jacobian @ dx)) / point.value

        match self._line_search:
            case "halving":
                return at(halve(lambda t: at(t).value, point.value))
            case "armijo":
                return at(armijo(merit, 0.5, -1.0))
            case "wolfe":
                return at(wolfe(merit, slope, 0.5, -1.0, flatness=0.9))
        return at(1.0)

    def verdict(self, point: _Guess, dx: Vector) -> Stop | None:
        if point.value == 0:
            return Stop.DIVERGED if self._underflowed(point) else Stop.CONVERGED
        change = np.abs(dx / self._problem.domain.size(point.x)).max()
        settled = change <= self._tolerance or (change <= self._tolerance**0.5 and self._trail.stagnant())
        if settled and self._is_root(point):
            return Stop.CONVERGED
        return Stop.CYCLE if self._trail.cycling() else None

    def _underflowed(self, point: _Guess) -> bool:
        """Whether f has faded to zero on the way to infinity, as e⁻ˣ does."""
        fading = self._trail.running_away() or any(0 < value < 1e-300 for value in self._trail.values)
        return fading and not self._problem.values(1.1 * point.x).any()

    def _is_root(self, point: _Guess) -> bool:
        """Whether ‖f‖ is small beside the values around it, and within the tolerance or within rounding.

        The first test exposes a pole, and a function that is merely small everywhere.
        """
        if not self._has_small_residual(point):
            return False
        offset = 1e-3 * self._problem.domain.size(point.x) * np.sign(irregular(point.x.size))
        around = [length(self._problem.values(point.x + side * offset)) for side in (1, -1)]
        return any(point.value <= max(1e-3, self._tolerance**0.5) * norm for norm in around)

    def _has_small_residual(self, point: _Guess) -> bool:
        if point.value <= self._tolerance:
            return True
        with suppress(Halt):
            rounding = 16 * EPSILON * (abs(point.jacobian) @ self._problem.domain.size(point.x))
            return bool((np.abs(point.f) <= np.maximum(rounding, self._tolerance)).all())
        return False


class _Broyden(_Newton):
    """Returns to the true Jacobian whenever the updated one stops giving progress."""

    _inverse: BroydenInverse | None = None

    def _step(self, point: _Guess) -> Vector:
        if self._inverse is None or self._inverse.updates >= MOST_UPDATES:
            self._inverse = BroydenInverse(lu(point.jacobian))
        return -self._inverse.solve(point.f)

    def search(self, point: _Guess, dx: Vector) -> _Guess:
        if self._inverse and self._inverse.updates:
            reached = _Guess(self._problem, point.x + dx, 1.0)
            if not reached.value < 0.9 * point.value:
                self._inverse = None
                reached = super().search(point, self._step(point))
        else:
            reached = super().search(point, dx)
        try:
            if self._inverse:
                self._inverse.update(reached.x - point.x, reached.f - point.f)
        except Halt:
            self._inverse = None
        return reached
