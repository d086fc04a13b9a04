"""A change of sign along a path, by false position (Illinois rule), and bisection where that is slow."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Generic, NamedTuple

from circuitsim.optimize.loop import Halt, Point, Stop, iterate


class _Bracket(NamedTuple, Generic[Point]):
    ends: tuple[Point, Point]
    values: tuple[float, float]
    trust: tuple[float, float]  # halved for an end each time it stays
    width: float
    earlier_width: float


def find_sign_change(
    a: Point,
    b: Point,
    measure: Callable[[Point], float],
    between: Callable[[Point, Point, float], Point],
    distance: Callable[[Point, Point], float],
    narrow: float,
    acceptable: float,
) -> Point:
    """Close in until the ends are `narrow` apart. If `between` halts first, `acceptable` will do."""
    start = _Bracket((a, b), (measure(a), measure(b)), (1.0, 1.0), distance(a, b), math.inf)
    if not min(start.values) <= 0 <= max(start.values):
        raise ValueError("the measure must change sign between the two points")

    def search(bracket: _Bracket[Point], share: float) -> _Bracket[Point]:
        (a, b), (at_a, at_b), trust, width, _ = bracket
        margin = narrow / 2 / width  # so that an end already on the zero closes the bracket
        point = between(a, b, min(max(share, margin), 1 - margin))
        value = measure(point)
        if (value > 0) == (at_a > 0):
            return _Bracket((point, b), (value, at_b), (1.0, trust[1] / 2), distance(point, b), width)
        return _Bracket((a, point), (at_a, value), (trust[0] / 2, 1.0), distance(a, point), width)

    def verdict(bracket: _Bracket[Point], _: float) -> Stop | None:
        return Stop.CONVERGED if 0 in bracket.values or bracket.width <= narrow else None

    bracket, reason, _ = iterate(start, _share, search, verdict, 200)
    if reason is not Stop.CONVERGED and bracket.width > acceptable:
        raise Halt(reason)
    return bracket.ends[int(abs(bracket.values[1]) < abs(bracket.values[0]))]


def _share(bracket: _Bracket[Point]) -> float:
    a, b = (abs(value) * trust for value, trust in zip(bracket.values, bracket.trust, strict=True))
    slow = min(bracket.trust) < 0.2 and bracket.width > bracket.earlier_width / 2
    return 0.5 if slow or not 0 < a + b < math.inf else a / (a + b)
