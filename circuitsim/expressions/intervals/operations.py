"""CasADi's operations on terms. Kinks, poles and the edges of domains all become conditions."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from circuitsim.expressions.intervals.algebra import (
    HALF,
    function,
    is_defined,
    is_negative,
    least_value,
    power,
    product,
    select,
)
from circuitsim.expressions.intervals.terms import (
    COMPARISONS,
    NOUGHT,
    ONE,
    UNDEFINED,
    UNIT,
    ZERO,
    Term,
)


def _is_truth(x: Term) -> bool:
    if x.operation == "select":
        return all(map(_is_truth, x.operands[1:]))
    return x.operation in (*COMPARISONS, "defined") or x in (NOUGHT, UNIT)


def truth(x: Term) -> Term:
    return x if _is_truth(x) else _not(_is_zero(x))


def _not(holds: Term) -> Term:
    return select(holds, NOUGHT, UNIT)


def _is_zero(x: Term) -> Term:
    return select(is_negative(x), NOUGHT, is_negative(x, or_zero=True))


def _if_defined(x: Term, value: Term) -> Term:
    return select(is_defined(x), value, UNDEFINED)


def _within(margin: Term, value: Term) -> Term:
    """The value where the margin is not negative."""
    return select(is_negative(margin), UNDEFINED, value) if least_value(margin) is None else value


def _absolute(x: Term) -> Term:
    return select(is_negative(x), -x, x)


def _power(x: Term, y: Term) -> Term:
    if not y.is_number:
        at_zero = select(is_negative(y), power(NOUGHT, -ONE), _is_zero(y))
        elsewhere = select(is_negative(x), _anything(x, y), _if_defined(x + y, at_zero))
        return select(is_negative(-x), function("exp", product(y, function("log", x))), elsewhere)
    exponent = y.number
    if exponent.denominator > 1:
        return _within(x, power(x, exponent))
    if exponent >= 0 or least_value(x):
        return power(x, exponent)
    mirrored = power(-x, exponent).scaled(-ONE if exponent.numerator % 2 else ONE)
    return select(is_negative(x), mirrored, power(x, exponent))


def _anything(*operands: Term) -> Term:
    """Any number, or NaN."""
    return _within(Term("unknown", operands, number=ZERO), Term("unknown", operands, number=ONE))


def divide(a: Term, b: Term) -> Term:
    return product(a, _power(b, -UNIT))


def _chosen(a: Term, b: Term, first_wins: Term) -> Term:
    """C's fmin and fmax, which pass over a NaN."""
    return select(first_wins, a, select(is_defined(b), b, a))


def _remainder(a: Term, b: Term) -> Term:
    ratio = divide(a, b)
    return a - product(b, select(is_negative(ratio), -function("floor", -ratio), function("floor", ratio)))


def _sign(x: Term) -> Term:
    return select(is_negative(x), -UNIT, _if_defined(x, is_negative(-x)))


def _atan2(y: Term, x: Term) -> Term:
    right_angle, angle = function("atan", UNIT).scaled(Fraction(2)), function("atan", divide(y, x))
    half_turn = select(is_negative(y), -right_angle, right_angle).scaled(Fraction(2))
    upright = _if_defined(x, product(_sign(y), right_angle))
    return select(is_negative(-x), angle, select(is_negative(x), angle + half_turn, upright))


OPERATIONS: dict[str, Callable[..., Term]] = {
    **{name: partial(function, name) for name in "exp sin cos atan sinh cosh tanh asinh floor".split()},
    "assign": lambda x: x,
    "add": operator.add,
    "sub": operator.sub,
    "neg": operator.neg,
    "twice": lambda x: x + x,
    "mul": product,
    "sq": lambda x: product(x, x),
    "div": divide,
    "inv": lambda x: divide(UNIT, x),
    "pow": _power,
    "constpow": _power,
    "sqrt": lambda x: _within(x, power(x, HALF)),
    "hypot": lambda a, b: power(product(a, a) + product(b, b), HALF),
    "log": lambda x: _within(x, function("log", x)),
    "tan": lambda x: divide(function("sin", x), function("cos", x)),
    "asin": lambda x: _within(UNIT - _absolute(x), function("asin", x)),
    "acos": lambda x: _within(UNIT - _absolute(x), function("acos", x)),
    "atanh": lambda x: _within(UNIT - _absolute(x), function("atanh", x)),
    "acosh": lambda x: _within(x - UNIT, function("acosh", x)),
    "atan2": _atan2,
    "ceil": lambda x: -function("floor", -x),
    "fmod": _remainder,
    "fabs": _absolute,
    "sign": _sign,
    "fmin": lambda a, b: _chosen(a, b, is_negative(a - b)),
    "fmax": lambda a, b: _chosen(a, b, is_negative(b - a)),
    "lt": lambda a, b: is_negative(a - b),
    "le": lambda a, b: is_negative(a - b, or_zero=True),
    "eq": lambda a, b: _is_zero(a - b),
    "ne": lambda a, b: _not(_is_zero(a - b)),
    "not": lambda x: _not(truth(x)),
    "and": lambda a, b: select(truth(a), truth(b), NOUGHT),
    "or": lambda a, b: select(truth(a), UNIT, truth(b)),
}
