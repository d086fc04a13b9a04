"""From CasADi's instructions to terms. Kinks, poles and the edges of domains all become conditions."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import casadi

from circuitsim.expressions.instructions import Instruction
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
    constant,
)

Operand: TypeAlias = Term | float
_TRUTHS = ("lt", "le", "eq", "ne", "not", "and", "or")


class UnboundableError(Exception):
    """The graph holds something that has no interval form. The message says what."""


def translate(steps: Sequence[Instruction], inputs: Sequence[Sequence[Operand]]) -> list[Term]:
    """The outputs. Whatever depends on floats alone is computed in floating point, as a kernel does."""
    values: list[Operand] = []
    for step in steps:
        operands = [values[k] for k in step.operands]
        if step.operation == "input":
            values.append(inputs[step.port[0]][step.port[1]])
        elif step.operation == "const":
            values.append(step.constant)
        elif step.operation == "add" and (arms := _arms(steps, *step.operands)):
            values.append(_where(*(values[k] for k in arms)))
        elif step.operation == "div" and (ratio := _ratio(steps[step.operands[1]], values)):
            values.append(_divide(product(_term(operands[0]), ratio[1]), ratio[0]))
        elif step.operation == "if_else_zero":
            values.append(_where(operands[0], operands[1], 0.0))
        else:
            values.append(operands[0] if step.operation == "output" else _apply(step.operation, operands))
    outputs = sorted((step.port, k) for k, step in enumerate(steps) if step.operation == "output")
    return [_term(values[k]) for _, k in outputs]


def _arms(steps: Sequence[Instruction], first: int, second: int) -> tuple[int, int, int] | None:
    """The condition and arms of if_else_zero(c, a) + if_else_zero(!c, b): CasADi's `where`."""
    for a, b in ((steps[first], steps[second]), (steps[second], steps[first])):
        if a.operation == b.operation == "if_else_zero":
            opposite = steps[b.operands[0]]
            if opposite.operation == "not" and opposite.operands[0] == a.operands[0]:
                return a.operands[0], a.operands[1], b.operands[1]
    return None


def _ratio(step: Instruction, values: list[Operand]) -> tuple[Term, Term] | None:
    """The parts of a quotient. a/(b/c) is then written a·c/b, which has no pole where c is zero."""
    if step.operation == "div" and isinstance(divisor := values[step.operands[1]], Term):
        return _term(values[step.operands[0]]), divisor
    return None


def _where(condition: Operand, if_true: Operand, if_false: Operand) -> Operand:
    if isinstance(condition, Term):
        return select(_truth(condition), _term(if_true), _term(if_false))
    return if_true if condition else if_false


def _apply(name: str, operands: list[Operand]) -> Operand:
    if not any(isinstance(x, Term) for x in operands):
        if name in _FLOAT_OPERATIONS:
            return float(_FLOAT_OPERATIONS[name](*operands))
        code = getattr(casadi, f"OP_{name.upper()}")
        return float((casadi.DM.unary if len(operands) == 1 else casadi.DM.binary)(code, *operands))
    if name not in _OPERATIONS:
        raise UnboundableError(f"the operation '{name}'")
    infinite = [isinstance(x, float) and math.isinf(x) for x in operands]
    if any(infinite) and name in _TRUTHS:
        finite = _term(operands[infinite.index(False)])
        cases = (
            [x if big else other for x, big in zip(operands, infinite, strict=True)]
            for other in (1.0, 0.0, math.nan)
        )
        usual, at_zero, at_nan = (_term(_apply(name, case)) for case in cases)
        return select(is_defined(finite), select(_truth(finite), usual, at_zero), at_nan)
    if name == "div" and infinite[1]:
        return _term(operands[0]).scaled(ZERO)
    return _OPERATIONS[name](*map(_term, operands))


def _term(x: Operand) -> Term:
    if isinstance(x, Term):
        return x
    if math.isfinite(x):
        return constant(x)
    return UNDEFINED if math.isnan(x) else power(NOUGHT, -ONE).scaled(ONE if x > 0 else -ONE)


def _is_truth(x: Term) -> bool:
    if x.operation == "select":
        return all(map(_is_truth, x.operands[1:]))
    return x.operation in (*COMPARISONS, "defined") or x in (NOUGHT, UNIT)


def _truth(x: Term) -> Term:
    return x if _is_truth(x) else _not(_is_zero(x))


def _not(truth: Term) -> Term:
    return select(truth, NOUGHT, UNIT)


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


def _divide(a: Term, b: Term) -> Term:
    return product(a, _power(b, -UNIT))


def _chosen(a: Term, b: Term, first_wins: Term) -> Term:
    """C's fmin and fmax, which pass over a NaN."""
    return select(first_wins, a, select(is_defined(b), b, a))


def _remainder(a: Term, b: Term) -> Term:
    ratio = _divide(a, b)
    return a - product(b, select(is_negative(ratio), -function("floor", -ratio), function("floor", ratio)))


def _sign(x: Term) -> Term:
    return select(is_negative(x), -UNIT, _if_defined(x, is_negative(-x)))


def _atan2(y: Term, x: Term) -> Term:
    right_angle, angle = function("atan", UNIT).scaled(Fraction(2)), function("atan", _divide(y, x))
    half_turn = select(is_negative(y), -right_angle, right_angle).scaled(Fraction(2))
    upright = _if_defined(x, product(_sign(y), right_angle))
    return select(is_negative(-x), angle, select(is_negative(x), angle + half_turn, upright))


_FLOAT_OPERATIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "lt", "le", "eq", "ne")},
    "not": operator.not_,
}
"""Those that Python computes as C does, and much sooner than CasADi."""

_OPERATIONS: dict[str, Callable[..., Term]] = {
    **{name: partial(function, name) for name in "exp sin cos atan sinh cosh tanh asinh floor".split()},
    "assign": lambda x: x,
    "add": operator.add,
    "sub": operator.sub,
    "neg": operator.neg,
    "twice": lambda x: x + x,
    "mul": product,
    "sq": lambda x: product(x, x),
    "div": _divide,
    "inv": lambda x: _divide(UNIT, x),
    "pow": _power,
    "constpow": _power,
    "sqrt": lambda x: _within(x, power(x, HALF)),
    "hypot": lambda a, b: power(product(a, a) + product(b, b), HALF),
    "log": lambda x: _within(x, function("log", x)),
    "tan": lambda x: _divide(function("sin", x), function("cos", x)),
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
    "not": lambda x: _not(_truth(x)),
    "and": lambda a, b: select(_truth(a), _truth(b), NOUGHT),
    "or": lambda a, b: select(_truth(a), UNIT, _truth(b)),
}
