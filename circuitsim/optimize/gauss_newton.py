"""Gauss-Newton, and the two methods that change one part of it: Levenberg-Marquardt and full Newton."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from circuitsim.optimize.arrays import EPSILON, Mask, Matrix, Vector, is_finite, length, scale_rows
from circuitsim.optimize.factor import cholesky
from circuitsim.optimize.line_search import ARMIJO, SMALLEST_STEP, backtrack
from circuitsim.optimize.linearised import Linearised, linearise, within_bounds
from circuitsim.optimize.loop import Halt, Outcome, Stop
from circuitsim.optimize.losses import soften
from circuitsim.optimize.problems import Problem
from circuitsim.optimize.trail import Trail


@dataclass(frozen=True)
class Squares:
    """A least-squares problem."""

    problem: Problem
    weights: Vector
    loss: str
    loss_scale: float


class Fit:
    """A point of a least-squares problem. What needs derivatives is computed when first asked for."""

    def __init__(self, squares: Squares, x: Vector, t: float = math.nan, f: Vector | None = None) -> None:
        self.squares, self.x, self.t = squares, x, t
        self.f = squares.problem.values(x) if f is None else f
        self.softened = soften(self.f * squares.weights, squares.loss, squares.loss_scale)
        self.norm = length(self.softened.residual)
        self.value = self.norm * self.norm / 2

    @cached_property
    def jacobian(self) -> Matrix:
        return self.squares.problem.jacobian(self.x)

    def linearised(self, factors: Vector) -> Linearised:
        """The linear model, with the rows of the Jacobian multiplied by `factors`."""
        accuracy = 1e-13 if self.squares.problem.has_jacobian else 1e-9
        model = linearise(scale_rows(self.jacobian, factors), self.softened.residual, accuracy)
        if not (is_finite(model.jacobian) and is_finite(model.residual)):
            raise Halt(Stop.NOT_FINITE)
        return model

    @cached_property
    def model(self) -> Linearised:
        if not math.isfinite(self.norm):
            raise Halt(Stop.NOT_FINITE)
        return self.linearised(self.squares.weights * self.softened.slope)

    @cached_property
    def rounding(self) -> float:
        """The error to expect in the residuals' norm, judged by the terms that they are made of."""
        return 4 * EPSILON * (length(self.model.lengths * self.x) + self.norm)

    @cached_property
    def room(self) -> tuple[Vector, Vector]:
        domain = self.squares.problem.domain
        return domain.lower - self.x, domain.upper - self.x

    @cached_property
    def free(self) -> Mask:
        """The unknowns that the gradient does not press against a bound."""
        gradient, (down, up) = self.model.jacobian.T @ self.model.residual, self.room
        free: Mask = ~(((down == 0) & (gradient >= 0)) | ((up == 0) & (gradient <= 0)))
        return free

    def moved(self, step: Vector, t: float) -> Fit:
        """The point after `step`, exactly on each bound that the step reaches."""
        domain, (down, up) = self.squares.problem.domain, self.room
        x = np.where(step <= down, domain.lower, np.where(step >= up, domain.upper, self.x + step))
        return Fit(self.squares, x, t)

    def promise(self, step: Vector) -> float:
        """The share of the cost that the linear model expects `step` to remove."""
        change = self.model.jacobian @ step / self.norm
        return -float(change @ (2 * self.model.residual / self.norm + change))

    def delivery(self, trial: Fit) -> float:
        """The share of the cost that `trial` removes, given the benefit of rounding."""
        ratio = (trial.norm - self.rounding) / self.norm
        return 1 - ratio * ratio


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
        if reason is Stop.CONVERGED and not self._exact(fit) and fit.model.singular(fit.free):
            reason = Stop.SINGULAR
        return Outcome(fit, reason, steps)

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
    weights, (residual, slope, curvature) = fit.squares.weights, fit.softened
    pull = weights * slope * residual
    gradient = fit.jacobian.T @ pull
    hessian = fit.jacobian.T @ scale_rows(fit.jacobian, weights**2 * curvature)
    hessian = hessian + fit.squares.problem.hessian(fit.x, pull)

    def best(free: Mask, held: Vector) -> Vector:
        step = np.where(free, 0.0, held)
        if free.any() and (solve := cholesky(hessian[free][:, free])):
            step[free] = -solve((gradient + hessian @ step)[free])
        return step

    return best if fit.free.any() and cholesky(hessian[fit.free][:, fit.free]) else None
