"""Tables of points as expression graphs: piecewise linear and monotone cubic."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

from circuitsim.errors import InputError
from circuitsim.expressions.symbolic import Value, absolute, clamp, is_symbolic, maximum, minimum, where


def linear(x: Value, *points: Value) -> Value:
    """Straight pieces through x1, y1, x2, y2, ...; the end pieces go on beyond the table."""
    xs, ys = _columns(points)
    slopes = _secants(xs, ys)
    return _by_piece(x, xs, lambda k: ys[k] + slopes[k] * (x - xs[k])) if slopes else ys[0]


def held(x: Value, *points: Value) -> Value:
    """As `linear`, but the end values hold beyond the table."""
    xs, _ = _columns(points)
    return linear(clamp(x, xs[0], xs[-1]), *points)


def rounded(x: Value, *points: Value) -> Value:
    """As `held`, with ngspice's corners: a parabola over a tenth of the shorter piece on either side."""
    return held(x, *points) + rounding(x, *points)


def rounding(x: Value, *points: Value) -> Value:
    xs, ys = _columns(points)
    slopes, widths = [0.0, *_secants(xs, ys), 0.0], [b - a for a, b in pairwise(xs)]
    total = 0.0
    for k, (before, after) in enumerate(pairwise(widths[:1] + widths + widths[-1:])):
        reach = minimum(before, after) / 10
        inside = maximum(reach - absolute(x - xs[k]), 0.0)
        total += (slopes[k + 1] - slopes[k]) / (4 * where(reach > 0, reach, 1.0)) * inside * inside
    return total


def monotone_cubic(x: Value, *points: Value) -> Value:
    """A smooth curve that never overshoots the points (Fritsch and Butland), with straight ends."""
    xs, ys = _columns(points)
    secants = _secants(xs, ys)
    if not secants:
        return ys[0]
    tangents = [secants[0], *(_tangent(xs, secants, k) for k in range(1, len(secants))), secants[-1]]

    def piece(k: int) -> Value:
        width, offset = xs[k + 1] - xs[k], x - xs[k]
        width = where(width > 0, width, 1.0)
        square = (3 * secants[k] - 2 * tangents[k] - tangents[k + 1]) / width
        cube = (tangents[k] + tangents[k + 1] - 2 * secants[k]) / width / width
        return ys[k] + offset * (tangents[k] + offset * (square + offset * cube))

    before, after = (ys[k] + tangents[k] * (x - xs[k]) for k in (0, -1))
    return where(x < xs[0], before, where(x < xs[-1], _by_piece(x, xs, piece), after))


def _tangent(xs: Sequence[Value], secants: Sequence[Value], k: int) -> Value:
    left, right = secants[k - 1], secants[k]
    share = (1 + (xs[k + 1] - xs[k]) / (xs[k + 1] - xs[k - 1])) / 3
    monotone = left * right > 0
    return where(monotone, left * right / where(monotone, share * right + (1 - share) * left, 1.0), 0.0)


def _columns(points: Sequence[Value]) -> tuple[Sequence[Value], Sequence[Value]]:
    if len(points) % 2:
        raise InputError("a table has an odd count of numbers", "Give it (x, y) pairs.")
    xs, ys = points[::2], points[1::2]
    steps = [(a, b) for a, b in pairwise(xs) if not is_symbolic(b - a)]
    if steps and all(b < a for a, b in steps):
        return xs[::-1], ys[::-1]
    for a, b in steps:
        if b < a:
            raise InputError(f"a table goes back from x = {a:g} to {b:g}", "Sort its points by x.")
    return xs, ys


def _secants(xs: Sequence[Value], ys: Sequence[Value]) -> list[Value]:
    """Slopes of the pieces. Two points at one x make a step, whose piece is never chosen."""
    return [
        where(b > a, (ys[k + 1] - ys[k]) / where(b > a, b - a, 1.0), 0.0)
        for k, (a, b) in enumerate(pairwise(xs))
    ]


def _by_piece(x: Value, xs: Sequence[Value], piece: Callable[[int], Value]) -> Value:
    def among(first: int, end: int) -> Value:
        if end - first == 1:
            return piece(first)
        middle = (first + end) // 2
        return where(x < xs[middle], among(first, middle), among(middle, end))

    return among(0, len(xs) - 1)
