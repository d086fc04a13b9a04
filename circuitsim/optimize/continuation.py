"""Pseudo-arc-length continuation: follow H(x, λ) = 0 through folds and round corners.

curve = Curve(linearise, weights)
for a, b in pairwise(follow(curve, x, 0.0)):
    if a.lam < 1 <= b.lam:
        return curve.locate(a, b, lambda point: point.lam - 1)
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from circuitsim.optimize.arrays import EPSILON, Vector, length
from circuitsim.optimize.curve import Curve, PathPoint
from circuitsim.optimize.loop import Halt, Stop

__all__ = ["Curve", "PathPoint", "follow"]

GREATEST_TURN = 0.4  # of the tangent in one step, roughly in radians
USUAL_TURN = 0.2
GREATEST_SIDESTEP = 0.03  # as a share of the step
CORRECTIONS = 8  # a shorter step is cheaper than more


def follow(
    curve: Curve,
    x: Vector,
    lam: float,
    *,
    direction: float = 1.0,
    max_step: float = 0.1,
    first_step: float | None = None,
    resolution: float = 1e-5,
    max_steps: int = 10_000,
) -> Iterator[PathPoint]:
    """The points of the curve from the solution near (x, λ) on, with λ first moving in `direction`.

    Steps shrink to `resolution` at a corner, a crossing of branches or a hint of two close folds. Only
    the caller knows where the path ends, so the iterator never does: it raises `Halt` with CYCLE after
    yielding the start a second time, with STALLED at a dead end, or with ITERATION_LIMIT.
    """
    guess = curve.position(x, lam)
    along_lam = np.zeros_like(guess)
    along_lam[-1] = direction
    point = start = curve.correct(guess, along_lam, math.inf)
    yield start
    size = min(max_step, first_step or 0.01)
    for _ in range(max_steps):
        reached, size = _advance(curve, point, min(size, max_step), resolution)
        if _passes(curve, point, reached, start):
            yield start
            raise Halt(Stop.CYCLE)
        yield (point := reached)
    raise Halt(Stop.ITERATION_LIMIT)


def _advance(curve: Curve, point: PathPoint, size: float, resolution: float) -> tuple[PathPoint, float]:
    """The next point, and the size of step to try after it."""
    smallest = 1e-3 * curve.tolerance + 64 * EPSILON * length(point.position)
    growth = 3.0
    while smallest <= size < math.inf:
        with suppress(Halt):
            guess = point.position + size * point.tangent
            reached = curve.correct(guess, point.tangent, size * GREATEST_TURN / 2, CORRECTIONS)
            turn = length(reached.tangent - point.tangent)
            plain = turn <= GREATEST_TURN and reached.response @ point.response > 0
            if plain and (size <= resolution or not _suspect(curve, point, reached)):
                return reached, size * min(growth, USUAL_TURN / max(turn, EPSILON))
        if size <= resolution and (rounded := _round_corner(curve, point, size)):
            return rounded, 4 * size
        size, growth = size / 3, 1.0
    raise Halt(Stop.STALLED)


def _round_corner(curve: Curve, point: PathPoint, size: float) -> PathPoint | None:
    """A point past a kink or a crossing that lies within `size` ahead.

    Just beyond it the new tangent is known but for its sign, and the turn may exceed a right angle.
    The wrong sign leads back to where the equations look as they did before.
    """
    try:
        beyond = curve.survey(point.position + size * point.tangent).facing(point.tangent)
    except Halt:
        return None
    for heading in (beyond.tangent, -beyond.tangent):
        with suppress(Halt):
            reached = curve.correct(beyond.position + 2 * size * heading, heading, 2 * size)
            onward = (reached.position - point.position) @ (reached.tangent + point.tangent) > 0
            change = 2 * _contrast(reached, beyond)
            if onward and change < _contrast(reached, point):
                # A steep stretch may have the same flat equations on both sides.
                behind = curve.survey(point.position - 2 * size * point.tangent)
                if change < _contrast(reached, behind):
                    return reached
    return None


def _contrast(a: PathPoint, b: PathPoint) -> float:
    return length(a.facing(b.tangent).tangent - b.tangent) + length(a.response - b.response)


def _suspect(curve: Curve, a: PathPoint, b: PathPoint) -> bool:
    """Whether a step may have passed over something, and a shorter one should look."""
    return float(a.response @ b.response) < 0.8 or _sidesteps(a, b) or _wiggles(curve, a, b)


def _sidesteps(a: PathPoint, b: PathPoint) -> bool:
    """Whether the chord leaves the angle between the tangents, as it does on a jump to another branch."""
    chord, turn = b.position - a.position, b.tangent - a.tangent
    aside = chord / length(chord) - a.tangent
    share = min(max(float(aside @ turn) / max(float(turn @ turn), EPSILON), 0.0), 1.0)
    return length(aside - share * turn) > GREATEST_SIDESTEP


def _wiggles(curve: Curve, a: PathPoint, b: PathPoint) -> bool:
    """Whether the cubic through λ and its slope at both ends turns twice: two folds in one step."""
    span = length(b.position - a.position)
    first, last, rise = span * a.tangent[-1], span * b.tangent[-1], b.position[-1] - a.position[-1]
    if first * last <= 0:
        return False
    shortfall = abs(first + last) - math.sqrt(first * last) - 3 * rise * math.copysign(1, first)
    return bool(shortfall > 3 * curve.tolerance)


def _passes(curve: Curve, a: PathPoint, b: PathPoint, start: PathPoint) -> bool:
    """Whether the step from `a` to `b` leads through `start`, and not merely close by."""

    def ahead(point: PathPoint) -> float:
        return float((point.position - start.position) @ start.tangent)

    detour = length(start.position - a.position) + length(b.position - start.position)
    if not (ahead(a) < 0 <= ahead(b) and detour <= 2 * length(b.position - a.position)):
        return False
    try:
        return length(curve.locate(a, b, ahead).position - start.position) <= 1e3 * curve.tolerance
    except Halt:
        return False
