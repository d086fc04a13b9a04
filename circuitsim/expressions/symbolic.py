"""The arithmetic that formulas and devices are written in. Each function takes floats or graph nodes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import casadi

Value: TypeAlias = Any
"""A float or a scalar `casadi.SX`, which ships no usable types."""


def _unary(code: int, general: Callable[[Value], Value]) -> Callable[[Value], Value]:
    return lambda x: _marked(casadi.SX.unary(code, x)) if type(x) is _Scalar else general(x)


def _binary(code: int, general: Callable[[Value, Value], Value]) -> Callable[[Value, Value], Value]:
    def apply(x: Value, y: Value) -> Value:
        kinds = {type(x), type(y)}
        if kinds - {float, int} == {_Scalar}:
            return _marked(casadi.SX.binary(code, x, y))
        return _marked_if_scalar(general(x, y))

    return apply


def _both_ways(code: int, general: Callable[[Value, Value], Value]) -> tuple[Callable[..., Value], ...]:
    forward = _binary(code, general)
    return forward, lambda x, y: forward(y, x)


class _Scalar(casadi.SX):  # type: ignore[misc]
    """A node whose arithmetic skips CasADi's search among matrix types, which takes seven times as long."""

    __add__, __radd__ = _both_ways(casadi.OP_ADD, casadi.plus)
    __sub__, __rsub__ = _both_ways(casadi.OP_SUB, casadi.minus)
    __mul__, __rmul__ = _both_ways(casadi.OP_MUL, casadi.times)
    __truediv__, __rtruediv__ = _both_ways(casadi.OP_DIV, casadi.rdivide)
    __pow__, __rpow__ = _both_ways(casadi.OP_POW, casadi.power)
    __lt__, __gt__ = _both_ways(casadi.OP_LT, casadi.lt)
    __le__, __ge__ = _both_ways(casadi.OP_LE, casadi.le)
    __neg__ = _unary(casadi.OP_NEG, casadi.SX.__neg__)


def _marked(node: Value) -> Value:
    node.__class__ = _Scalar
    return node


def _marked_if_scalar(value: Value) -> Value:
    """Or one plain node would send all that is built on it the slow way."""
    return _marked(value) if type(value) is casadi.SX and value.is_scalar(True) else value


_if_else_zero = _binary(casadi.OP_IF_ELSE_ZERO, lambda condition, x: casadi.if_else(condition, x, 0.0))

exp = _unary(casadi.OP_EXP, casadi.exp)
log = _unary(casadi.OP_LOG, casadi.log)
sqrt = _unary(casadi.OP_SQRT, casadi.sqrt)
sin = casadi.sin
cos = casadi.cos
tan = casadi.tan
atan = casadi.atan
sinh = casadi.sinh
cosh = casadi.cosh
tanh = casadi.tanh
absolute = _unary(casadi.OP_FABS, casadi.fabs)
minimum = _binary(casadi.OP_FMIN, casadi.fmin)
maximum = _binary(casadi.OP_FMAX, casadi.fmax)
power = _binary(casadi.OP_POW, casadi.power)
remainder = _binary(casadi.OP_FMOD, casadi.fmod)  # CasADi 3.7 has no % on symbols
both = _binary(casadi.OP_AND, casadi.logic_and)
either = _binary(casadi.OP_OR, casadi.logic_or)
negation = _unary(casadi.OP_NOT, casadi.logic_not)


def symbol(name: str) -> Value:
    return _marked(casadi.SX.sym(name))


def is_symbolic(value: Value) -> bool:
    return isinstance(value, casadi.SX)


def column(values: list[Value]) -> Value:
    """The values as one dense graph vector, also where all are plain numbers or there are none."""
    return casadi.densify(casadi.SX(casadi.vertcat(casadi.SX(0, 1), *values)))


def where(condition: Value, if_true: Value, if_false: Value) -> Value:
    """One of two values. A NaN in the other reaches neither the result nor its forward derivative."""
    if type(condition) is _Scalar:
        return _if_else_zero(condition, if_true) + _if_else_zero(negation(condition), if_false)
    if is_symbolic(condition):
        return _marked_if_scalar(casadi.if_else(condition, if_true, if_false))
    return if_true if condition else if_false


def clamp(value: Value, low: Value, high: Value) -> Value:
    return minimum(maximum(value, low), high)


def jacobian(outputs: Value, inputs: Value) -> Value:
    """The sparse Jacobian, in forward mode: reverse mode lets NaNs out of the unused side of `where`."""
    return casadi.jacobian(outputs, inputs, {"allow_reverse": False})
