"""Polynomials in variable 0. Nested, their bounds keep the leading term's sign on an unbounded interval."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache, reduce
from itertools import zip_longest

from circuitsim.expressions.intervals.algebra import product
from circuitsim.expressions.intervals.terms import NOUGHT, ONE, ZERO, Term, constant, variable

_HIGHEST_DEGREE = 32


@lru_cache(maxsize=4096)
def coefficients(term: Term) -> tuple[Fraction, ...]:
    """From the constant up; none if the term is not a polynomial of modest degree."""
    if term is variable(0):
        return ZERO, ONE
    is_whole_power = term.operation == "power" and term.number in range(2, _HIGHEST_DEGREE)
    if term.operation not in ("sum", "product") and not is_whole_power:
        return ()
    parts = [coefficients(x) for x in term.operands]
    if not all(parts):
        return ()
    if term.operation == "sum":
        scaled = ([weight * c for c in part] for part, weight in zip(parts, term.weights, strict=True))
        return tuple(sum(column, ZERO) for column in zip_longest([term.number], *scaled, fillvalue=ZERO))
    factors = parts * int(term.number) if is_whole_power else parts
    return reduce(_times, factors) if sum(len(f) - 1 for f in factors) <= _HIGHEST_DEGREE else ()


def nested(term: Term) -> Term:
    """Horner's form of a polynomial; any other term as it is."""
    if not (weights := coefficients(term)):
        return term
    return reduce(lambda inner, c: product(variable(0), inner) + constant(c), reversed(weights), NOUGHT)


def _times(a: tuple[Fraction, ...], b: tuple[Fraction, ...]) -> tuple[Fraction, ...]:
    result = [ZERO] * (len(a) + len(b) - 1)
    for i, x in enumerate(a):
        for j, y in enumerate(b):
            result[i + j] += x * y
    return tuple(result)
