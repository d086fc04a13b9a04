"""How far to go along a direction. Each search returns the step size t or halts as stalled."""

from __future__ import annotations

import math
from collections.abc import Callable

from circuitsim.optimize.loop import Halt, Stop

SMALLEST_STEP = 2.0**-40
ARMIJO = 0.01  # the share α of the predicted decrease that a step must deliver
WOLFE_TRIALS = 40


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


def armijo(value_at: Callable[[float], float], value: float, slope: float) -> float:
    """Halve t until φ(t) ≤ φ(0) + αtφ′(0)."""
    return backtrack(lambda t: _decreases(value_at(t), value, t * slope))


def wolfe(
    value_at: Callable[[float], float],
    slope_at: Callable[[float], float],
    value: float,
    slope: float,
    flatness: float,
) -> float:
    """A t that passes Armijo's test with |φ′(t)| ≤ flatness·|φ′(0)|: the strong Wolfe conditions.

    Where φ has no such point, at a kink or on an endless descent, the best t that passed Armijo's test.
    """
    best, best_value, best_slope = 0.0, value, slope
    other, other_value = math.inf, math.nan  # the wanted t lies between best and other
    t = 1.0
    for _ in range(WOLFE_TRIALS):
        trial = value_at(t)
        if _decreases(trial, value, t * slope) and trial <= best_value:
            trial_slope = slope_at(t)
            if abs(trial_slope) <= -flatness * slope:
                return t
            if trial_slope * (other - best) > 0:
                other, other_value = best, best_value
            best, best_value, best_slope = t, trial, trial_slope
        else:
            other, other_value = t, trial
        if other == math.inf:
            t *= 4
        else:
            t = best + (other - best) * _vertex(best_slope * (other - best), other_value - best_value)
    if best == 0:
        raise Halt(Stop.STALLED)
    return best


def _decreases(trial: float, value: float, predicted: float) -> bool:
    return trial < value and trial <= value + ARMIJO * predicted


def _vertex(slope: float, rise: float) -> float:
    """Where in [0.1, 0.9] the parabola with this slope at 0 and this rise from 0 to 1 is least."""
    return min(max(-slope / (2 * (rise - slope)), 0.1), 0.9) if rise > slope else 0.5
