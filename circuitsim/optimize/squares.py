"""A point of a least-squares problem, and the tests of whether it is an optimum."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from circuitsim.arrays import Mask
from circuitsim.optimize.arrays import EPSILON, Matrix, Vector, is_finite, length, scale_rows
from circuitsim.optimize.linearised import Linearised, linearise
from circuitsim.optimize.loop import Halt, Stop
from circuitsim.optimize.losses import soften
from circuitsim.optimize.objective import Spot
from circuitsim.optimize.problems import Problem
from circuitsim.optimize.result import Kind

LARGEST_EXAMINED = 50  # unknowns; the tests of the cost's curvature take a few evaluations for each
# In shares of the unknowns' sizes, to either side. The longest that goes down gets furthest from the saddle.
_SADDLE_STEPS = (1e-1, -1e-1, 1e-2, -1e-2, 1e-3, -1e-3)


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

    @property
    def pull(self) -> Vector:
        """The derivative of the cost by each fᵢ."""
        return self.squares.weights * self.softened.slope * self.softened.residual

    @property
    def hessian(self) -> Matrix:
        """Of the cost: JᵀJ + Σrᵢ∇²rᵢ."""
        stiffness = self.squares.weights**2 * self.softened.curvature
        outer = self.jacobian.T @ scale_rows(self.jacobian, stiffness)
        return outer + self.squares.problem.hessian(self.x, self.pull)

    def past_saddle(self) -> Fit | None:
        """A lower point along the direction in which the cost curves down most, if it does so in any."""
        if self.x.size > LARGEST_EXAMINED:
            return None
        try:
            free, hessian = self.free, self.hessian
        except Halt:
            return None
        size = np.where(free, self.squares.problem.domain.size(self.x), 0.0)
        scaled = size[:, None] * (hessian @ np.diag(size))
        if not is_finite(scaled):
            return None
        curvatures, directions = np.linalg.eigh(scaled)
        steps = (t * size * directions[:, 0] for t in _SADDLE_STEPS if curvatures[0] < 0)
        trials = (self.moved(step, math.nan) for step in steps)
        return next((trial for trial in trials if trial.norm < self.norm - self.rounding), None)

    def is_strict_minimum(self, tolerance: float) -> bool:
        """By the cost's own Hessian, which may be positive definite where JᵀJ is singular."""

        def at(x: Vector) -> Fit:
            return self.moved(x - self.x, 1.0)  # within the bounds

        def gradient(x: Vector) -> Vector:
            fit = at(x)
            return np.asarray(fit.jacobian.T @ fit.pull)

        if self.x.size > LARGEST_EXAMINED:
            return False
        unknowns = self.squares.problem.unknowns._replace(scalar=False)
        spot = Spot(Problem(unknowns, lambda x: at(x).value, gradient), self.x)
        try:
            return spot.is_stationary(tolerance, 0.0) and spot.classify()[0] is Kind.MINIMUM
        except Halt:
            return False

    def is_on_a_ridge(self) -> bool:
        """Whether the cost falls beside an unknown that symmetry has kept at its start."""
        problem = self.squares.problem
        for k in np.flatnonzero(self.x == problem.unknowns.start)[:LARGEST_EXAMINED]:
            step = np.where(np.arange(self.x.size) == k, 1e-3 * problem.domain.size(self.x), 0.0)
            if all(self.moved(side * step, 1.0).norm < self.norm - self.rounding for side in (1, -1)):
                return True
        return False
