"""Broyden's rank-one updates, kept apart from the factorised Jacobian so that it stays sparse."""

from __future__ import annotations

from collections.abc import Callable

from circuitsim.optimize.arrays import Vector, length
from circuitsim.optimize.loop import Halt, Stop


class BroydenInverse:
    """B⁻¹ as the product (I + uₖsₖᵀ)···(I + u₁s₁ᵀ)J⁻¹, where `solve(b)` gives J⁻¹b.

    Each update stores two vectors, so start afresh from a new Jacobian every few dozen steps.
    """

    def __init__(self, solve: Callable[[Vector], Vector]) -> None:
        self._solve = solve
        self._factors: list[tuple[Vector, Vector]] = []

    @property
    def updates(self) -> int:
        return len(self._factors)

    def solve(self, f: Vector) -> Vector:
        """B⁻¹f. The quasi-Newton step is its negative."""
        x = self._solve(f)
        for u, s in self._factors:
            x = x + u * (s @ x)
        return x

    def update(self, dx: Vector, df: Vector) -> None:
        """Make the least change to B after which B dx = df. Halts as singular if that B has no inverse."""
        size = length(dx)
        if size == 0:
            return
        s, predicted = dx / size, self.solve(df)
        overlap = float(s @ predicted)
        if not abs(overlap) > 1e-14 * length(predicted):
            raise Halt(Stop.SINGULAR)
        self._factors.append(((dx - predicted) / overlap, s))
