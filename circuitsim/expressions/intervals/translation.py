"""From CasADi's instructions to terms."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias

import casadi

from circuitsim.expressions.instructions import Instruction
from circuitsim.expressions.intervals.algebra import (
    is_defined,
    power,
    product,
    select,
)
from circuitsim.expressions.intervals.operations import OPERATIONS, divide, truth
from circuitsim.expressions.intervals.terms import (
    NOUGHT,
    ONE,
    UNDEFINED,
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
            values.append(divide(product(_term(operands[0]), ratio[1]), ratio[0]))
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
        return select(truth(condition), _term(if_true), _term(if_false))
    return if_true if condition else if_false


def _apply(name: str, operands: list[Operand]) -> Operand:
    if not any(isinstance(x, Term) for x in operands):
        if name in _FLOAT_OPERATIONS:
            return float(_FLOAT_OPERATIONS[name](*operands))
        code = getattr(casadi, f"OP_{name.upper()}")
        return float((casadi.DM.unary if len(operands) == 1 else casadi.DM.binary)(code, *operands))
    if name not in OPERATIONS:
        raise UnboundableError(f"the operation '{name}'")
    infinite = [isinstance(x, float) and math.isinf(x) for x in operands]
    if any(infinite) and name in _TRUTHS:
        finite = _term(operands[infinite.index(False)])
        cases = (
            [x if big else other for x, big in zip(operands, infinite, strict=True)]
            for other in (1.0, 0.0, math.nan)
        )
        usual, at_zero, at_nan = (_term(_apply(name, case)) for case in cases)
        return select(is_defined(finite), select(truth(finite), usual, at_zero), at_nan)
    if name == "div" and infinite[1]:
        return _term(operands[0]).scaled(ZERO)
    return OPERATIONS[name](*map(_term, operands))


def _term(x: Operand) -> Term:
    if isinstance(x, Term):
        return x
    if math.isfinite(x):
        return constant(x)
    return UNDEFINED if math.isnan(x) else power(NOUGHT, -ONE).scaled(ONE if x > 0 else -ONE)


_FLOAT_OPERATIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "lt", "le", "eq", "ne")},
    "not": operator.not_,
}
"""Those that Python computes as C does, and much sooner than CasADi."""
