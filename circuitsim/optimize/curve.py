"""The solution curve of H(x, λ) = 0: Newton's method onto it, and points of note between two on it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np

from circuitsim.optimize.arrays import EPSILON, Solve, Vector, irregular, is_finite, length
from circuitsim.optimize.bracket import find_sign_change
from circuitsim.optimize.loop import Halt, Stop, iterate

Linearise: TypeAlias = Callable[[Vector, float], tuple[Vector, Vector, Solve]]


class PathPoint(NamedTuple):
    """A point of the curve. The vectors hold the weighted unknowns, followed by the weighted λ."""

    x: Vector
    lam: float
    position: Vector
    tangent: Vector
    """Of length 1, in the direction of travel. Its last entry changes sign at a fold."""
    response: Vector
    """Which way a fixed disturbance of H would push the curve. It is opposite on a neighbouring branch."""

    def facing(self, direction: Vector) -> PathPoint:
        return self if self.tangent @ direction >= 0 else self._replace(tangent=-self.tangent)


class _Local(NamedTuple):
    """The equations linearised at one position. Solutions for x are weighted and padded with Δλ = 0."""

    position: Vector
    residual: Vector
    by_lam: Vector
    solve: Solve
    along: Vector  # the direction in which H does not change, for a unit change of the weighted λ

    def correction(self, normal: Vector) -> Vector:
        """Newton's step within the plane with this normal, by block elimination of the bordered system."""
        crossing = normal @ self.along
        plain = -self.solve(self.residual)
        step: Vector = plain - self.along * (normal @ plain / crossing)
        if length(plain) > 1e3 * length(step):
            # Near a fold two huge vectors have just cancelled. With Δλ known they cancel before the solve.
            plain = -self.solve(self.residual + self.by_lam * step[-1])
            plain[-1] = step[-1]
            step = plain - self.along * (normal @ plain / crossing)
        return step

    def bearings(self, disturbance: Vector) -> tuple[Vector, Vector]:
        tangent = self.along / length(self.along)
        response = self._replace(residual=disturbance).correction(tangent)
        return tangent, response / length(response)


class Curve:
    """`linearise(x, λ)` gives H, ∂H/∂λ and a function that solves with ∂H/∂x.

    That function is never used after the next call of `linearise`. Either may raise `Halt`. Lengths are
    Euclidean after x is multiplied by `weights` and λ by `lam_weight`, and points lie within `tolerance`.
    """

    def __init__(
        self,
        linearise: Linearise,
        weights: Vector,
        *,
        lam_weight: float = 1.0,
        tolerance: float = 1e-9,
    ) -> None:
        self._linearise = linearise
        self._weights = np.append(weights, lam_weight)
        self._disturbance = irregular(len(weights))
        self.tolerance = tolerance

    def position(self, x: Vector, lam: float) -> Vector:
        position: Vector = np.append(x, lam) * self._weights
        return position

    def slope(self, point: PathPoint) -> tuple[Vector, float]:
        """dx/ds and dλ/ds without the weights."""
        plain = point.tangent / self._weights
        return plain[:-1], float(plain[-1])

    def _local(self, position: Vector) -> _Local:
        plain = position / self._weights
        residual, by_lam, solve = self._linearise(plain[:-1], float(plain[-1]))
        if not (is_finite(residual) and is_finite(by_lam)):
            raise Halt(Stop.NOT_FINITE)

        def weighted(b: Vector) -> Vector:
            return self.position(solve(b.copy()), 0.0)

        by_lam = by_lam / self._weights[-1]
        along = -weighted(by_lam)
        along[-1] = 1.0
        if not is_finite(along):
            raise Halt(Stop.SINGULAR)
        return _Local(position, residual, by_lam, weighted, along)

    def _point(self, local: _Local, position: Vector) -> PathPoint:
        plain = position / self._weights
        return PathPoint(plain[:-1], float(plain[-1]), position, *local.bearings(self._disturbance))

    @np.errstate(all="ignore")
    def survey(self, position: Vector) -> PathPoint:
        """The bearings of the level curve of H through a position that need not solve H = 0."""
        return self._point(self._local(position), position)

    @np.errstate(all="ignore")
    def correct(self, guess: Vector, normal: Vector, reach: float, corrections: int = 40) -> PathPoint:
        """The point where the curve crosses the plane through `guess`. Halts unless it is within `reach`."""
        rounding = 16 * EPSILON * length(guess)
        tolerance = max(min(self.tolerance, 1e-7 * reach), rounding)
        previous: tuple[Vector, Vector] = np.full_like(guess, np.inf), guess

        def verdict(local: _Local, step: Vector) -> Stop | None:
            nonlocal previous
            (last_step, last_along), previous = previous, (step, local.along)
            size, before = length(step), length(last_step)
            # Steps that go to and fro though the Jacobian stays the same are chasing noise in H.
            restless = before / 2 < size <= min(1e3 * self.tolerance, reach) and step @ last_step < 0
            noise = restless and _alike(local.along, last_along)
            if size <= tolerance or noise:
                return Stop.CONVERGED
            within_reach = length(local.position + step - guess) <= reach + rounding
            return None if within_reach and size < max(2 * before, 1e3 * self.tolerance) else Stop.DIVERGED

        local, reason, _ = iterate(
            self._local(guess),
            lambda local: local.correction(normal),
            lambda local, step: self._local(local.position + step),
            verdict,
            corrections,
        )
        if reason is not Stop.CONVERGED:
            raise Halt(reason)
        return self._point(local, local.position + local.correction(normal)).facing(normal)

    def fold(self, a: PathPoint, b: PathPoint) -> PathPoint:
        """The turning point of λ between neighbours whose tangents' last entries differ in sign."""
        return self.locate(a, b, lambda point: float(point.tangent[-1]))

    def locate(self, a: PathPoint, b: PathPoint, measure: Callable[[PathPoint], float]) -> PathPoint:
        """The point between neighbours `a` and `b`, in order of travel, at which `measure` changes sign."""
        narrow = 1e-3 * self.tolerance + 64 * EPSILON * length(a.position)
        return find_sign_change(a, b, measure, self._between, _arc, narrow, 1e3 * self.tolerance)

    def _between(self, a: PathPoint, b: PathPoint, share: float) -> PathPoint:
        # Planes normal to the mean tangent meet the curve once, even across a sharp corner.
        normal, arc = a.tangent + b.tangent, _arc(a, b)
        for guess in _guesses(a, b, share, arc):
            with suppress(Halt):
                return self.correct(guess, normal, 2 * arc + 1e3 * self.tolerance)
        raise Halt(Stop.STALLED)


def _guesses(a: PathPoint, b: PathPoint, share: float, arc: float) -> Iterator[Vector]:
    """On the chord, which suits a gentle arc, then on each tangent, which suits a corner."""
    yield a.position + share * (b.position - a.position)
    yield a.position + share * arc * a.tangent
    yield b.position - (1 - share) * arc * b.tangent
    yield a.position + (0.9 * share + 0.04) * (b.position - a.position)  # the others hit a singular point


def _alike(a: Vector, b: Vector) -> bool:
    """Whether two tangents with Δλ = 1 are the same, also where they are almost parallel to λ."""
    return length(a - b) <= 0.01 * length(a[:-1])


def _arc(a: PathPoint, b: PathPoint) -> float:
    """The way from `a` to `b` along their tangents, which round a hairpin is far longer than the chord."""
    chord, normal = b.position - a.position, a.tangent + b.tangent
    return max(length(chord), 2 * float(chord @ normal) / max(float(normal @ normal), EPSILON**2))
