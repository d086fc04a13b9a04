"""How far to go along a direction. Each search returns the step size t or halts as stalled."""

from __future__ import annotations

from collections.abc import Callable

from circuitsim.optimize.loop import Halt, Stop

SMALLEST_STEP = 2.0**-40


def backtrack(acceptable: Callable[[float], bool], smallest: float = SMALLEST_STEP) -> float:
    """The first acceptable step size of 1, ½, ¼, ..."""
    t = 1.0
    while t >= smallest:
        if acceptable(t):
            return t
        t /= 2
    raise Halt(Stop.STALLED)


def halve(norm_at: Callable[[float], float], norm: float, *, smallest: float = SMALLEST_STEP) -> float:
    """Halve t until ‖f(x + tΔx)‖ < (1 − t/2)‖f(x)‖, which a NaN never is.

    The last call of `norm_at` is at the t returned, so the caller can keep what it computed there.
    """
    return backtrack(lambda t: norm_at(t) < (1 - t / 2) * norm, smallest)
