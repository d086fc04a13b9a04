"""Derivatives by finite differences of second order."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from circuitsim.optimize.arrays import EPSILON, Vector, is_finite, length

FIRST = EPSILON ** (1 / 3)  # the relative steps that balance truncation against rounding
SECOND = EPSILON ** (1 / 4)


@dataclass(frozen=True)
class Domain:
    """Where the unknowns may lie, and the size below which each counts as near zero."""

    lower: Vector
    upper: Vector
    typical: Vector

    def size(self, x: Vector) -> Vector:
        return np.maximum(np.abs(x), self.typical)


def differentiate(f: Callable[[Vector], Vector], x: Vector, domain: Domain, step: float = FIRST) -> Vector:
    """The Jacobian of `f`, which is never called outside the bounds."""
    centre = f(x)

    def column(k: int, h: float) -> Vector:
        slope = _slope(f, x, centre, k, h, domain)
        if not is_finite(slope) and x[k]:
            return _slope(f, x, centre, k, step * abs(x[k]), domain)
        if h < step and h * length(slope) <= 1e3 * EPSILON * length(centre):
            # The unknown is small by chance, not by nature: the difference drowned in rounding.
            wider = _slope(f, x, centre, k, step, domain)
            return wider if h * length(wider - slope) <= 1e3 * EPSILON * length(centre) else slope
        return slope

    return np.column_stack([column(k, h) for k, h in enumerate(step * domain.size(x))])


def _slope(
    f: Callable[[Vector], Vector], x: Vector, centre: Vector, k: int, h: float, domain: Domain
) -> Vector:
    """∂f/∂xₖ: central, or one-sided next to a bound or to where f is undefined."""

    def at(offset: float) -> Vector:
        moved = x.copy()
        moved[k] += offset
        return f(moved) if domain.lower[k] <= moved[k] <= domain.upper[k] else centre * np.nan

    h = float((x[k] + min(h, (domain.upper[k] - domain.lower[k]) / 5)) - x[k])  # exact in floating point
    if h == 0:
        return np.zeros_like(centre)
    ahead, behind = at(h), at(-h)
    if is_finite(ahead) == is_finite(behind):
        return np.subtract(ahead, behind) / (2 * h)
    near, h = (ahead, h) if is_finite(ahead) else (behind, -h)
    slope: Vector = (4 * (near - centre) - (at(2 * h) - centre)) / (2 * h)
    return slope
