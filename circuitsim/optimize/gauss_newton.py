"""Gauss-Newton, and the two methods that change one part of it: Levenberg-Marquardt and full Newton."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Mask
from circuitsim.optimize.arrays import EPSILON, Vector, length
from circuitsim.optimize.factor import cholesky
from circuitsim.optimize.line_search import ARMIJO, SMALLEST_STEP, backtrack
from circuitsim.optimize.linearised import within_bounds
from circuitsim.optimize.loop import Outcome, Stop
from circuitsim.optimize.squares import Fit
from circuitsim.optimize.trail import Trail


class Step(NamedTuple):
    dx: Vector
    gain: float  # ‖J dx‖ of the Gauss-Newton step, zero at an optimum


class GaussNewton:
    """Solves the linearised problem, then halves that step until the cost falls."""

    def __init__(self, tolerance: float, smallest_step: float = SMALLEST_STEP) -> None:
        self._tolerance, self._smallest_step = tolerance, smallest_step
        self._gain = math.inf

    def run(self, start: Fit, trail: Trail, max_iterations: int) -> Outcome[Fit]:
        fit, reason, steps = trail.run(start, self.direction, self.search, self.verdict, max_iterations)
        if reason is Stop.STALLED and self._nearly_done(fit):
            reason = Stop.CONVERGED
        if reason is Stop.CONVERGED:
            reason = self._objection(fit, trail) or reason
        if reason in (Stop.STALLED, Stop.SINGULAR) and fit.is_strict_minimum(self._tolerance):
            reason = Stop.CONVERGED
        return Outcome(fit, reason, steps)

    def _objection(self, fit: Fit, trail: Trail) -> Stop | None:
        """Why a point with no step left to take may still be no answer."""
        if trail.running_away():
            further = fit.moved(0.1 * fit.x, 1.0)
            if further.norm <= fit.norm and np.array_equal(further.x, fit.x + 0.1 * fit.x):
                return Stop.DIVERGED
        size = fit.squares.problem.domain.size(fit.x)
        zero = fit.norm <= 400 * EPSILON * min(
            length(fit.model.lengths * size), math.sqrt(2 * trail.values[0])
        )
        idle = (fit.free & (fit.model.lengths * size <= EPSILON**0.5 * fit.norm)).any()
        if not (zero or self._exact(fit)) and (idle or fit.model.singular(fit.free)):
            return Stop.SINGULAR
        return Stop.STALLED if fit.is_on_a_ridge() else None

    def direction(self, fit: Fit) -> Step:
        dx = within_bounds(fit.model.step, fit.free, *fit.room)
        return Step(dx, length(fit.model.jacobian @ dx))

    def search(self, fit: Fit, step: Step) -> Fit:
        trial = fit

        def acceptable(t: float) -> bool:
            nonlocal trial
            trial = fit.moved(t * step.dx, t)
            return self._improves(fit, trial, ARMIJO * fit.promise(t * step.dx))

        backtrack(acceptable, self._smallest_step)
        return trial

    def verdict(self, fit: Fit, step: Step) -> Stop | None:
        previous, self._gain = self._gain, step.gain
        if step.gain <= max(self._tolerance * fit.norm, fit.rounding) or self._vanished(fit, step):
            return Stop.CONVERGED
        # The cost cannot judge such small steps, but they gain digits for as long as they shrink.
        return Stop.CONVERGED if self._unmeasurable(fit) and step.gain > 0.9 * previous else None

    def _unmeasurable(self, fit: Fit) -> bool:
        return self._gain <= 4 * math.sqrt(fit.rounding) * math.sqrt(fit.norm)

    def _improves(self, fit: Fit, trial: Fit, share: float) -> bool:
        return fit.delivery(trial) >= share and (trial.norm < fit.norm or self._unmeasurable(fit))

    def _vanished(self, fit: Fit, step: Step) -> bool:
        """At a multiple root in the origin no relative test is ever met."""
        return bool((np.abs(step.dx) <= EPSILON**2 * fit.squares.problem.domain.typical).all())

    def _nearly_done(self, fit: Fit) -> bool:
        """Whether a stall is explained by noise in the function or its finite differences."""
        return self._gain <= math.sqrt(self._tolerance) * fit.norm or self._exact(fit)

    def _exact(self, fit: Fit) -> bool:
        return fit.norm <= 100 * fit.rounding


class LevenbergMarquardt(GaussNewton):
    """Damps the step into a trust region, which grows and shrinks as the linear model proves right.

    The region is measured in `units`, by default the greatest length that each column has had.
    """

    def __init__(self, tolerance: float, units: Vector | None = None) -> None:
        super().__init__(tolerance)
        self._adaptive, self._units = units is None, units
        self._radius = math.nan

    def search(self, fit: Fit, step: Step) -> Fit:
        units = self._update_units(fit)
        full = length(units * step.dx)
        if math.isnan(self._radius):
            self._radius = length(units * fit.x) or full
        trial, radius = fit, min(self._radius, full)

        def acceptable(t: float) -> bool:
            nonlocal trial
            dx = step.dx if t * radius >= full else self._damped(fit, units, t * radius)
            trial, promise = fit.moved(dx, length(units * dx) / full), fit.promise(dx)
            delivery = fit.delivery(trial)
            self._radius = (
                t * radius * (2 if delivery > 0.75 * promise else 1 if delivery > promise / 4 else 0.5)
            )
            return self._improves(fit, trial, ARMIJO * promise)

        backtrack(acceptable)
        return trial

    def _update_units(self, fit: Fit) -> Vector:
        if self._units is None:
            self._units = fit.model.lengths
        elif self._adaptive:
            self._units = np.maximum(self._units, fit.model.lengths)
        return self._units

    def _damped(self, fit: Fit, units: Vector, radius: float) -> Vector:
        return within_bounds(
            lambda free, held: fit.model.step(free, held, units, radius), fit.free, *fit.room
        )


class FullNewton(GaussNewton):
    """Adds Σrᵢ∇²rᵢ to JᵀJ. Takes the Gauss-Newton step where that sum is not positive definite."""

    def direction(self, fit: Fit) -> Step:
        step = super().direction(fit)
        best = _newton_model(fit)
        return Step(within_bounds(best, fit.free, *fit.room), step.gain) if best else step


def _newton_model(fit: Fit) -> Callable[[Mask, Vector], Vector] | None:
    gradient, hessian = fit.jacobian.T @ fit.pull, fit.hessian

    def best(free: Mask, held: Vector) -> Vector:
        step = np.where(free, 0.0, held)
        if free.any() and (solve := cholesky(hessian[free][:, free])):
            step[free] = -solve((gradient + hessian @ step)[free])
        return step

    return best if fit.free.any() and cholesky(hessian[fit.free][:, fit.free]) else None
