"""How much a search may do. Work is counted, not timed, so that a seed gives the same list everywhere."""

from __future__ import annotations

import time

from circuitsim.equations.system import System
from circuitsim.optimize.loop import Halt, Stop

USUAL_STARTS = 400
_USUAL_SECONDS = 20.0
_ITERATIONS_A_START = 30


class Budget:
    """Costs are estimates in seconds. Only `timeout` looks at the clock."""

    def __init__(self, system: System, starts: int | None, timeout: float) -> None:
        operations = sum(part.trace.kernels.step.cost * len(part.group) for part in system.parts)
        solve = system.size**2 / 60 if system.size <= 24 else 15 + len(system.pattern) / 20
        self.lane_cost = 1e-6 * (1 + operations / 3000 + solve)
        """Of one iteration from one start."""
        self.path_cost = 1e-6 * (100 + operations / 400 + len(system.pattern) / 20)
        """Of one linearisation on a path."""
        self.effort = 1.0 if starts is None else starts / USUAL_STARTS
        self.left = _USUAL_SECONDS * max(self.effort, 1.0)
        self.starts = starts or self.affordable(USUAL_STARTS)
        """In one round."""
        self._deadline = time.monotonic() + timeout

    def affordable(self, starts: float) -> int:
        """As many of these starts as an eighth of the work left pays for."""
        return max(1, int(min(starts, self.left / 8 / (_ITERATIONS_A_START * self.lane_cost))))

    @property
    def is_overdue(self) -> bool:
        return time.monotonic() > self._deadline

    @property
    def is_spent(self) -> bool:
        return self.left <= 0 or self.is_overdue

    def check_clock(self) -> None:
        if self.is_overdue:
            raise Halt(Stop.ITERATION_LIMIT)
