"""The points that a method has visited, and what they show: a cycle, divergence, the order."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import Any, Protocol, TypeVar

import numpy as np

from circuitsim.optimize.arrays import Vector, length
from circuitsim.optimize.loop import Direction, Outcome, Stop, iterate
from circuitsim.optimize.result import History, Result

LONGEST_CYCLE = 16
INFINITELY_FAR = 1e100


class Visit(Protocol):
    @property
    def x(self) -> Vector: ...
    @property
    def value(self) -> float: ...
    @property
    def t(self) -> float: ...


Point = TypeVar("Point", bound=Visit)


class Trail:
    """Keeps a few numbers of every point, but the vectors only if a history is wanted."""

    def __init__(self, history: bool) -> None:
        self._wanted = history
        self._points: deque[Vector] = deque(maxlen=None if history else LONGEST_CYCLE + 1)
        self._norms: list[float] = []
        self._steps: list[float] = []
        self._sizes: list[float] = []
        self.values: list[float] = []

    def run(
        self,
        start: Point,
        direction: Callable[[Point], Direction],
        search: Callable[[Point, Direction], Point],
        verdict: Callable[[Point, Direction], Stop | None],
        max_iterations: int,
    ) -> Outcome[Point]:
        """`iterate`, with every point recorded and a failure far from the start named divergence."""
        point, reason, steps = iterate(
            self._record(start),
            direction,
            lambda point, step: self._record(search(point, step)),
            lambda point, step: Stop.DIVERGED if self._beyond(INFINITELY_FAR) else verdict(point, step),
            max_iterations,
        )
        broke_down = reason in (Stop.SINGULAR, Stop.NOT_FINITE) and self.running_away()
        gave_up = reason in (Stop.STALLED, Stop.ITERATION_LIMIT) and self._beyond(1e6) and self.running_away()
        return Outcome(point, Stop.DIVERGED if broke_down or gave_up else reason, steps)

    def _record(self, point: Point) -> Point:
        self._steps.append(length(point.x - self._points[-1]) if self._points else math.nan)
        self._points.append(point.x)
        self._norms.append(length(point.x))
        self._sizes.append(point.t)
        self.values.append(point.value)
        return point

    def _beyond(self, factor: float) -> bool:
        return self._norms[-1] > factor * (1 + self._norms[0])

    def running_away(self) -> bool:
        """Whether the last three steps led outward without slowing down."""
        outward = len(self._norms) > 3 and all(a < b for a, b in pairwise(self._norms[-4:]))
        return outward and self._steps[-1] > max(0.7 * self._steps[-3], 1e-3 * self._norms[-1])

    def went_far(self) -> bool:
        return self.running_away() or self._beyond(5)

    def stagnant(self) -> bool:
        """Whether the last step failed to lower the value."""
        return len(self.values) > 1 and self.values[-1] >= self.values[-2]

    def cycling(self) -> bool:
        """Whether the last step came back to an earlier point."""
        earlier = range(2, min(len(self._points), LONGEST_CYCLE + 1))
        near = 1e-8 * self._steps[-1]
        return any(length(self._points[-1 - k] - self._points[-1]) <= near for k in earlier)

    def _order(self) -> float | None:
        """The p of ‖Δxₖ₊₁‖ ≈ C‖Δxₖ‖ᵖ, from the last three steps that rounding has not blurred."""
        clear = [step for step in self._steps[1:] if step > 1e-7 * max(self._norms[-1], self._steps[1])]
        if len(clear) < 3 or not clear[-3] > clear[-2] > clear[-1]:
            return None
        return math.log(clear[-1] / clear[-2]) / math.log(clear[-2] / clear[-3])

    def result(
        self, point: Visit, reason: Stop, steps: int, method: str, names: tuple[str, ...], **more: Any
    ) -> Result:
        return Result(
            x=point.x,
            value=point.value,
            reason=reason,
            method=method,
            iterations=steps,
            names=names,
            order=self._order() if reason is Stop.CONVERGED else None,
            history=self._history(),
            **more,
        )

    def _history(self) -> History | None:
        columns = self._points, self._norms, self._steps, self._sizes, self.values
        return History(*map(np.array, columns)) if self._wanted else None
