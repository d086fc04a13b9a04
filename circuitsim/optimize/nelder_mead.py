"""Nelder and Mead's simplex, which needs no derivative, with Gao and Han's factors for many unknowns."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from circuitsim.optimize.arrays import Vector
from circuitsim.optimize.loop import Halt, Outcome, Stop
from circuitsim.optimize.objective import Spot
from circuitsim.optimize.trail import Trail


class Simplex(NamedTuple):
    corners: list[Spot]  # the best first
    t: float  # how far beyond the opposite face the worst corner was moved; 0 for a shrink or a restart
    origin: Spot  # the best point when this simplex was last built afresh

    @property
    def x(self) -> Vector:
        return self.corners[0].x

    @property
    def value(self) -> float:
        return self.corners[0].value


def _height(spot: Spot) -> float:
    return math.inf if math.isnan(spot.value) else spot.value


def _around(spot: Spot, t: float) -> Simplex:
    others = [Spot(spot.problem, spot.x + edge) for edge in np.diag(0.1 * spot.size)]
    return Simplex(sorted([spot, *others], key=_height), t, spot)


def _reflection(simplex: Simplex) -> Vector:
    """From the worst corner to the centre of the others."""
    if not math.isfinite(simplex.value):
        raise Halt(Stop.DIVERGED if simplex.value < 0 else Stop.NOT_FINITE)
    *others, worst = simplex.corners
    direction: Vector = np.mean([corner.x for corner in others], axis=0) - worst.x
    return direction


def _deform(simplex: Simplex, direction: Vector) -> Simplex:
    *others, worst = simplex.corners
    best, n = others[0], max(len(others), 2)

    def at(t: float) -> Spot:
        return Spot(worst.problem, worst.x + (1 + t) * direction, t)

    new = reflected = at(1.0)
    if _height(reflected) < _height(best):
        new = min(reflected, at(1 + 2 / n), key=_height)
    elif _height(reflected) >= _height(others[-1]):
        new = at((0.75 - 0.5 / n) * (1 if _height(reflected) < _height(worst) else -1))
        if _height(new) >= _height(worst) or _height(new) > _height(reflected):
            shrunk = [Spot(best.problem, c.x + (best.x - c.x) / n) for c in simplex.corners[1:]]
            return Simplex(sorted([best, *shrunk], key=_height), 0.0, simplex.origin)
    return Simplex(sorted([*others, new], key=_height), new.t, simplex.origin)


def nelder_mead(start: Spot, tolerance: float, trail: Trail, max_iterations: int) -> Outcome[Spot]:
    """A simplex can collapse on a slope, so the end is believed only when a fresh one returns to it."""

    def within(simplex: Simplex, spots: list[Spot], limit: float) -> bool:
        return all(np.abs((spot.x - simplex.x) / simplex.corners[0].size).max() <= limit for spot in spots)

    def collapsed(simplex: Simplex) -> bool:
        return within(simplex, simplex.corners[::-1], tolerance)

    def search(simplex: Simplex, direction: Vector) -> Simplex:
        return _around(simplex.corners[0], 0.0) if collapsed(simplex) else _deform(simplex, direction)

    def verdict(simplex: Simplex, _: Vector) -> Stop | None:
        return (
            Stop.CONVERGED
            if collapsed(simplex) and within(simplex, [simplex.origin], tolerance**0.5)
            else None
        )

    simplex, reason, steps = trail.run(_around(start, math.nan), _reflection, search, verdict, max_iterations)
    return Outcome(simplex.corners[0], reason, steps)
