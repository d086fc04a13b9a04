"""Robust losses. Each gives ρ(r), ρ′(r)/2r and ρ″(r)/2, and is r² for small r."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from circuitsim.optimize.arrays import Vector

Terms = tuple[Vector, Vector, Vector]


def _huber(r: Vector) -> Terms:
    size = np.abs(r)
    return np.where(size <= 1, r * r, 2 * size - 1), 1 / np.maximum(size, 1), (size <= 1).astype(float)


def _soft_l1(r: Vector) -> Terms:
    root = np.hypot(1, r)
    return 2 * r * (r / (root + 1)), 1 / root, root**-3


def _cauchy(r: Vector) -> Terms:
    weight = 1 / (1 + r * r)
    return np.log1p(r * r), weight, weight * (2 * weight - 1)


LOSSES: dict[str, Callable[[Vector], Terms] | None] = {
    "linear": None,
    "huber": _huber,
    "soft-l1": _soft_l1,
    "cauchy": _cauchy,
}


class Softened(NamedTuple):
    """Residuals whose squares sum to the loss, so that every method minimises it unchanged."""

    residual: Vector
    slope: Vector  # of these residuals by the plain ones
    curvature: Vector  # of half the loss by the plain residuals


def soften(residual: Vector, loss: str, scale: float) -> Softened:
    terms = LOSSES[loss]
    if terms is None:
        ones = np.ones_like(residual)
        return Softened(residual, ones, ones)
    r = residual / scale
    rho, weight, curvature = terms(r)
    shrink = np.where(np.abs(r) < 1e-8, 1.0, np.sqrt(rho) / np.abs(r))
    return Softened(residual * shrink, weight / shrink, curvature)
