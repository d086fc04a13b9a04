"""An independent evaluation of CasADi's instructions in mpmath, and the promises of an enclosure."""

import math
import operator

import casadi
import mpmath
import numpy as np
from mpmath import mp, mpf

from circuitsim.expressions.intervals.arithmetic import Interval

DIGITS = 80
NOISE = mpf(10) ** -60
"""The reference's own rounding, relative to the size of what it is compared with."""


def real(function):
    """NaN where the function has no finite real value, as in C."""

    def guarded(*arguments):
        if any(map(mpmath.isnan, arguments)):
            return mpmath.nan
        result = function(*arguments)
        if mpmath.isinf(result):
            raise ZeroDivisionError
        return mpmath.nan if isinstance(result, mpmath.mpc) else result

    return guarded


def passing_over_nan(choose):
    return lambda a, b: b if mpmath.isnan(a) else a if mpmath.isnan(b) else choose(a, b)


NAMED = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor ceil"
NAMED += " sign fabs hypot atan2"
EXACT = {
    **{name: real(getattr(mpmath, name)) for name in NAMED.split()},
    **{name: getattr(operator, name) for name in "add sub mul neg lt le eq ne".split()},
    "div": operator.truediv,
    "pow": real(operator.pow),
    "constpow": real(operator.pow),
    "inv": lambda x: 1 / x,
    "sq": lambda x: x * x,
    "twice": lambda x: 2 * x,
    "fmod": real(lambda a, b: a - b * mpmath.sign(a / b) * mpmath.floor(abs(a / b))),
    "fmin": passing_over_nan(min),
    "fmax": passing_over_nan(max),
    "not": lambda x: x == 0,
    "and": lambda a, b: a != 0 and b != 0,
    "or": lambda a, b: a != 0 or b != 0,
}


def exact_outputs(steps, variables, parameters=()):
    """Floats stay floats, as in a kernel; whatever reads a variable is exact. None is a pole."""
    values, outputs = [], []
    with mp.workdps(DIGITS):
        for step in steps:
            operands = [values[k] for k in step.operands]
            if step.operation == "input":
                values.append(mpf(variables[step.port[1]]) if step.port[0] == 0 else parameters[step.port[1]])
            elif step.operation == "const":
                values.append(step.constant)
            elif step.operation == "output":
                values.append(None)
                outputs.append(operands[0])
            else:
                values.append(_apply(step.operation, operands))
    return outputs


def _apply(name, operands):
    if name == "if_else_zero" and operands[0] is not None:
        chosen = operands[1] if operands[0] != 0 else 0.0
        return mpf(chosen) if isinstance(operands[0], mpf) and chosen is not None else chosen
    if any(x is None for x in operands):
        return None
    if all(isinstance(x, float) for x in operands):
        apply = casadi.DM.unary if len(operands) == 1 else casadi.DM.binary
        return float(apply(getattr(casadi, f"OP_{name.upper()}"), *operands))
    try:
        return mpf(EXACT[name](*map(mpf, operands)))
    except ZeroDivisionError:
        return None


def random_boxes(rng, rows, count, reach):
    """From single points to the whole reach, with ends and inner points often on round numbers."""
    centres = rng.uniform(-reach, reach, (rows, count)) * rng.choice([0, 0.01, 0.2, 1], (rows, count))
    centres = np.where(rng.random((rows, count)) < 0.3, np.round(2 * centres) / 2, centres)
    sizes = reach * rng.choice([0, 1e-12, 1e-6, 1e-3, 0.03, 0.3, 1], count)
    below, above = sizes * rng.random((2, rows, count)) * (rng.random((2, rows, count)) < 0.8)
    box = Interval(centres - below, centres + above)
    corner = rng.random((rows, count)) < 0.5
    inner = np.clip(rng.uniform(box.lo, box.hi), box.lo, box.hi)
    return box, [centres, inner, np.where(corner, box.lo, box.hi), np.where(corner, box.hi, box.lo)]


def small_boxes(rng, rows, count, reach):
    """Mostly at positive voltages, where a transistor conducts."""
    centres = rng.uniform(-reach / 4, reach, (rows, count))
    centres[2:] = -np.abs(centres[2:]) / 3
    box = Interval(centres - 1e-5, centres + 1e-5)
    return box, [box.lo, rng.uniform(box.lo, box.hi), box.hi]


def check_enclosure(found, lane, points, values):
    """Values are inside, and differences within slopes times step plus jump. Gives the count of values."""
    with mp.workdps(DIGITS):
        known = [
            (p, mpf(v)) for p, v in zip(points, values, strict=True) if v is not None and not mpmath.isnan(v)
        ]
        if any(v is not None and mpmath.isnan(v) for v in values):
            assert math.isinf(found.jump[lane]), "an undefined point must not pass as continuous"
        for point, value in known:
            noise = NOISE * (abs(value) + 1e-20)
            assert found.value.lo[lane] - noise <= value <= found.value.hi[lane] + noise, point
            for other, other_value in known:
                steps = [mpf(a) - mpf(b) for a, b in zip(point, other, strict=True)]
                slopes = zip(found.slopes.lo[:, lane], found.slopes.hi[:, lane], steps, strict=True)
                most = sum(step * mpf(hi if step > 0 else lo) for lo, hi, step in slopes if step)
                assert value - other_value <= most + mpf(found.jump[lane]) + noise, (point, other)
        return len(known)
