import math

import pytest

from circuitsim.optimize.line_search import armijo, halve, wolfe
from circuitsim.optimize.loop import Halt


def test_halving_wants_half_of_the_predicted_fall():
    assert halve({1: 0.5, 0.5: 0.75, 0.25: 0.87}.get, 1.0) == 0.25


def test_armijo_wants_a_hundredth_of_it():
    assert armijo({1: 0.991, 0.5: 0.994}.get, 1.0, -1.0) == 0.5


@pytest.mark.parametrize("value", [math.nan, math.inf, 1.0])
@pytest.mark.parametrize(
    "search", [lambda f: halve(f, 1.0), lambda f: armijo(f, 1.0, -1.0), lambda f: wolfe(f, f, 1.0, -1.0, 0.9)]
)
def test_a_search_without_progress_stalls(search, value):
    with pytest.raises(Halt, match="stalled"):
        search(lambda t: value)


@pytest.mark.parametrize("best", [1e-6, 0.3, 1.7, 1e5])
@pytest.mark.parametrize("flatness", [0.9, 0.1, 0.001])
def test_the_strong_wolfe_conditions_hold(best, flatness):
    def value(t):
        return math.hypot(1, 3 * (t / best - 1))

    def slope(t):
        return 9 * (t / best - 1) / best / value(t)

    t = wolfe(value, slope, value(0), slope(0), flatness)
    assert value(t) <= value(0) + 0.01 * t * slope(0)
    assert abs(slope(t)) <= flatness * abs(slope(0))
