"""Minimisers that use the gradient. Each is a direction joined to a line search."""

from __future__ import annotations

from functools import cache

import numpy as np

from circuitsim.optimize.arrays import EPSILON, Vector, length
from circuitsim.optimize.factor import lu
from circuitsim.optimize.line_search import armijo, wolfe
from circuitsim.optimize.loop import Outcome, Stop
from circuitsim.optimize.objective import Spot
from circuitsim.optimize.trail import Trail


class DampedNewton:
    default_search: str | None = "armijo"
    flatness = 0.9
    _change = np.inf

    def __init__(self, line_search: str | None, tolerance: float, trail: Trail) -> None:
        self._line_search, self._tolerance, self._trail = line_search or self.default_search, tolerance, trail

    def run(self, start: Spot, max_iterations: int) -> Outcome[Spot]:
        return self._trail.run(start, self.direction, self.search, self.verdict, max_iterations)

    def direction(self, spot: Spot) -> Vector:
        return spot.descent

    def search(self, spot: Spot, dx: Vector) -> Spot:
        @cache
        def at(t: float) -> Spot:
            return Spot(spot.problem, spot.x + t * dx, t)

        slope = float(spot.gradient @ dx)
        if self._line_search is None or self._only_gradient_can_tell(spot, at(1.0), slope):
            return at(1.0)
        if self._line_search == "armijo":
            return at(armijo(lambda t: at(t).value, spot.value, slope))
        return at(
            wolfe(
                lambda t: at(t).value, lambda t: float(at(t).gradient @ dx), spot.value, slope, self.flatness
            )
        )

    @staticmethod
    def _only_gradient_can_tell(spot: Spot, trial: Spot, slope: float) -> bool:
        """Near a minimum f stops changing at half the digits of x, while its gradient still falls."""
        rounding = 16 * EPSILON * abs(spot.value)
        level = -slope <= rounding and trial.value <= spot.value + rounding
        return level and length(trial.gradient) < 0.9 * length(spot.gradient)

    def verdict(self, spot: Spot, dx: Vector) -> Stop | None:
        before, self._change = self._change, float(np.abs(dx / spot.size).max())
        # Tiny steps that no longer shrink come from the errors of the derivatives.
        if self._change <= self._tolerance or 0.99 * before < self._change <= self._tolerance**0.5:
            return Stop.CONVERGED
        return Stop.CYCLE if self._trail.cycling() else None


class Newton(DampedNewton):
    """Full steps to the stationary point of the quadratic model, whatever its kind."""

    default_search = None

    def direction(self, spot: Spot) -> Vector:
        return -lu(spot.hessian)(spot.gradient) if spot.gradient.any() else np.zeros_like(spot.x)


class SteepestDescent(DampedNewton):
    """Follows the gradient, as far as the curvature met in the last step suggests."""

    _last: tuple[Spot, Vector] | None = None

    def direction(self, spot: Spot) -> Vector:
        if not spot.gradient.any():
            return np.zeros_like(spot.x)
        heading = self._heading(spot)
        reach = 0.1 * length(spot.size) / length(heading)
        if self._last:
            before = self._last[0]
            moved = spot.x - before.x
            curvature = (spot.gradient - before.gradient) @ moved / (moved @ moved)
            if curvature > 0:
                reach = float(-(spot.gradient @ heading) / (curvature * (heading @ heading)))
        self._last = spot, heading
        return reach * heading

    def _heading(self, spot: Spot) -> Vector:
        return -spot.gradient

    def verdict(self, spot: Spot, dx: Vector) -> Stop | None:
        # Short steps prove little in a narrow valley, so go on for a few digits more.
        return Stop.CONVERGED if np.abs(dx / spot.size).max() <= 1e-3 * self._tolerance else None


class ConjugateGradient(SteepestDescent):
    """Polak and Ribière's directions, restarted along the gradient when they would not descend."""

    default_search = "wolfe"
    flatness = 0.1

    def _heading(self, spot: Spot) -> Vector:
        if self._last is None:
            return -spot.gradient
        (before, heading), gradient = self._last, spot.gradient
        beta = float(gradient @ (gradient - before.gradient) / (before.gradient @ before.gradient))
        heading = max(beta, 0.0) * heading - gradient
        return heading if heading @ gradient < -1e-3 * (gradient @ gradient) else -gradient
