"""A point of a function to be minimised, and what its Hessian says of it."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from circuitsim.optimize.arrays import (
    EPSILON,
    Matrix,
    Solve,
    Vector,
    add_diagonal,
    irregular,
    is_sparse,
    length,
)
from circuitsim.optimize.differences import SECOND
from circuitsim.optimize.factor import cholesky
from circuitsim.optimize.loop import Halt, Stop
from circuitsim.optimize.problems import Problem
from circuitsim.optimize.result import Kind

ONE = np.ones(1)


class Spot:
    """Derivatives are computed when first asked for."""

    def __init__(self, problem: Problem, x: Vector, t: float = math.nan) -> None:
        self.problem, self.x, self.t = problem, x, t
        self.value = float(problem.values(x)[0])

    @cached_property
    def size(self) -> Vector:
        return self.problem.domain.size(self.x)

    @cached_property
    def gradient(self) -> Vector:
        if not math.isfinite(self.value):
            raise Halt(Stop.DIVERGED if self.value < 0 else Stop.NOT_FINITE)
        row = self.problem.jacobian(self.x)
        gradient: Vector = (row.toarray() if is_sparse(row) else row).ravel()
        return gradient

    @cached_property
    def hessian(self) -> Matrix:
        return self.problem.hessian(self.x, ONE)

    @cached_property
    def descent(self) -> Vector:
        """Newton's step by Cholesky, with the diagonal raised until the Hessian is positive definite."""
        if not self.gradient.any():
            return np.zeros_like(self.x)
        # Where f is flat, this shift makes the step as long as x is large.
        shift = self._row_sums(self.hessian) + length(self.gradient * self.size) / self.size**2
        for share in (0, *np.logspace(-12, 0, 13)):
            if solve := cholesky(add_diagonal(self.hessian, share * shift)):
                # The least shift that works leaves the matrix nearly singular, and the step far too long.
                safer = share and cholesky(add_diagonal(self.hessian, 2 * share * shift))
                return -(safer or solve)(self.gradient)
        raise Halt(Stop.SINGULAR)

    def _row_sums(self, matrix: Matrix) -> Vector:
        """A diagonal that outweighs `matrix`, by Gershgorin's theorem in units of the unknowns' sizes."""
        sums: Vector = abs(matrix) @ self.size / self.size
        return sums

    def _rise(self, share: float) -> float:
        """A bound on what the curvature adds to f when each unknown changes by this share of its size."""
        return float(self._row_sums(self.hessian) @ (share * self.size) ** 2)

    def is_stationary(self, tolerance: float, first_value: float) -> bool:
        """Whether Newton's step is negligible, or would gain less than the rounding of f."""
        change = float(np.abs(self.descent / self.size).max())
        gain = -float(self.gradient @ self.descent)
        # Where the minimum is zero, the start and the walls of the valley say what is small.
        faint = gain <= EPSILON * abs(first_value) and (
            change <= tolerance**0.5 or gain <= self._rise(1e3 * tolerance)
        )
        return change <= tolerance or gain <= 100 * EPSILON * abs(self.value) or faint

    def classify(self, first_value: float = 0.0) -> tuple[Kind, bool]:
        """The kind of this stationary point, and whether f is known to fall somewhere close by."""
        doubt = self._doubt()
        if cholesky(add_diagonal(self.hessian, -doubt)):
            return Kind.MINIMUM, False
        if cholesky(add_diagonal(-self.hessian, -doubt)):
            return Kind.MAXIMUM, True
        doubt = doubt + max(EPSILON * float((doubt * self.size**2).max()), 1e-100) / self.size**2
        if solve := cholesky(add_diagonal(self.hessian, doubt)):
            return Kind.DEGENERATE, self._falls_where_flat(solve, first_value)
        return Kind.DEGENERATE if cholesky(add_diagonal(-self.hessian, doubt)) else Kind.SADDLE, True

    def _doubt(self) -> Vector:
        """A diagonal that outweighs the Hessian's error.

        At x = 1e-9 the Hessian of x⁴ is positive, but it halves on the way to the stationary point.
        """
        step = np.clip(self.descent, -1e-2 * self.size, 1e-2 * self.size)
        change = self.problem.hessian(self.x + step, ONE, stretch=2) - self.hessian
        doubt: Vector = 4 * self._row_sums(change) + 1e-13 * np.abs(self.hessian.diagonal())
        reach = 1.0 if self.problem.has_jacobian or self.problem.has_hessian else SECOND
        return doubt + 4 * EPSILON * abs(self.value) / (reach * self.size) ** 2  # too faint to show in f

    def _falls_where_flat(self, solve: Solve, first_value: float) -> bool:
        """Try both ways along each axis, and along the flattest direction that inverse iteration finds."""
        flat = solve(irregular(self.x.size) / self.size)
        probes = [flat / np.abs(flat / self.size).max(), *(np.diag(self.size) if self.x.size <= 100 else ())]
        unfinished = min(self._rise(1e-3), 100 * EPSILON * abs(first_value))  # left by stopping just short
        lower = self.value - 100 * EPSILON * abs(self.value) - unfinished
        return any(
            self.problem.values(self.x + side * probe)[0] < lower
            for probe in probes
            for side in (1e-2, -1e-2, 1e-5, -1e-5)
        )
