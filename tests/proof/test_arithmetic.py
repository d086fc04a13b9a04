"""Every interval operation encloses mpmath's value, from subnormal numbers to infinite ends."""

import math
import operator
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from mpmath import mp, mpf

from circuitsim.expressions.intervals.arithmetic import ENTIRE, Interval
from circuitsim.expressions.intervals.functions import FUNCTIONS, LIBRARY_ERROR, power

pytestmark = pytest.mark.usefixtures("quiet")
seeded = settings(max_examples=40, deadline=None, derandomize=True, database=None)
NUMBERS = st.one_of(st.floats(allow_nan=False, allow_infinity=False), st.floats(-3, 3), st.floats(-800, 800))
DOMAINS = {"log": (5e-324, math.inf), "asin": (-1, 1), "acos": (-1, 1), "acosh": (1, math.inf)}
DOMAINS |= {"atanh": (-1 + 2**-53, 1 - 2**-53), **dict.fromkeys(("exp", "sinh", "cosh", "tanh"), (-1e9, 1e9))}


@st.composite
def intervals(draw):
    """An interval, and three numbers in it."""
    inside = sorted(draw(st.tuples(NUMBERS, NUMBERS, NUMBERS)))
    shape = draw(st.sampled_from(["point", "closed", "closed", "no top", "no bottom"]))
    inside = [inside[1]] * 3 if shape == "point" else inside
    ends = -math.inf if shape == "no bottom" else inside[0], math.inf if shape == "no top" else inside[2]
    return Interval(*np.array(ends)), inside


def holds(interval, value):
    return mpf(float(interval.lo)) <= value <= mpf(float(interval.hi))


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul])
@seeded
@given(intervals(), intervals())
def test_arithmetic_holds_the_exact_result(operation, a, b):
    with mp.workprec(2200):
        assert all(holds(operation(a[0], b[0]), operation(mpf(x), mpf(y))) for x in a[1] for y in b[1])


@seeded
@given(intervals(), st.fractions(-1000, 1000).filter(lambda x: abs(x) > 1e-200))
@example((Interval.point(-2.2e-309), [-2.2e-309]), Fraction(1, 73))
def test_scaling_allows_for_the_rounding_of_the_factor(a, factor):
    with mp.workprec(2200):
        for result in (a[0].scaled(float(factor)), a[0].times(float(factor))):
            assert all(holds(result, mpf(x) * factor.numerator / factor.denominator) for x in a[1])


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"floor_slope"}))
@seeded
@given(intervals())
def test_functions_hold_the_exact_value(name, a):
    low, high = DOMAINS.get(name, (-math.inf, math.inf))
    result = FUNCTIONS[name](a[0])
    assert result.lo <= result.hi
    with mp.workprec(300):
        assert all(holds(result, getattr(mpmath, name)(mpf(x))) for x in a[1] if low <= x <= high)


@pytest.mark.parametrize("exponent", ["2", "3", "7", "-1", "-2", "1/2", "-1/2", "1/3", "-7/3"])
@seeded
@given(intervals())
def test_powers_hold_the_exact_value(exponent, a):
    exponent = Fraction(exponent)
    inside = [x for x in a[1] if x > 0 or (exponent > 0 and exponent.denominator == 1)]
    with mp.workprec(500):
        exact = mpf(exponent.numerator) / exponent.denominator
        assert all(holds(power(a[0], exponent), mpf(x) ** exact) for x in inside)


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"floor", "floor_slope"}))
def test_numpy_is_well_within_the_assumed_error(name):
    """On a long array, since NumPy's vector code differs from its scalar code."""
    low, high = DOMAINS.get(name, (-math.inf, math.inf))
    rng = np.random.default_rng(1)
    x = rng.uniform(-1, 1, 1000) * rng.choice([1e-8, 1, 3, 700], 1000)
    x = x[(low <= x) & (x <= high)]
    values = getattr(np, name if hasattr(np, name) else f"arc{name[1:]}")(x)
    with mp.workprec(100):
        errors = [abs(mpf(y) / getattr(mpmath, name)(mpf(t)) - 1) for t, y in zip(x, values, strict=True)]
    assert max(errors) < LIBRARY_ERROR / 4


def test_bounds_are_tight_and_keep_certain_signs():
    product = Interval(0.0, 2.0) * Interval(3.0, math.inf)
    assert (product.lo, product.hi) == (0, math.inf)
    assert (Interval.point(0.0) * ENTIRE).magnitude == 0
    assert (FUNCTIONS["exp"](Interval(0.0, 1.0)) - Interval.point(1.0)).lo == 0
    assert FUNCTIONS["exp"](Interval.point(1.0)).width < 1e-13
    assert FUNCTIONS["sin"](Interval(1.0, 2.0)).hi == 1
    assert FUNCTIONS["sin"](Interval(1.0, 2.0)).lo == pytest.approx(math.sin(1))


@pytest.mark.parametrize("number", [Fraction(1, 3), Fraction(-1, 10**400), Fraction(10**400), Fraction(5, 4)])
def test_a_rational_lies_between_neighbouring_floats(number):
    found = Interval.rational(number)
    assert float(found.lo) <= number <= float(found.hi)
    assert found.hi in (found.lo, math.nextafter(found.lo, math.inf))
