"""What each flow is to the theorems, verified over all real voltages. No device is taken at its word."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from circuitsim.analysis.proof.budget import Budget
from circuitsim.analysis.proof.laws import Flow, Law
from circuitsim.expressions.intervals.algebra import is_negative, select, substitute
from circuitsim.expressions.intervals.arithmetic import Interval, up
from circuitsim.expressions.intervals.pieces import Piecewise
from circuitsim.expressions.intervals.polynomials import coefficients, nested
from circuitsim.expressions.intervals.terms import NOUGHT, ZERO, Term, variable

_POSITIVE = np.concatenate([np.geomspace(1e-3, 1e6, 160), [np.inf]])
_KNOTS = np.concatenate([-_POSITIVE[::-1], [0.0], _POSITIVE])
_VOLTAGE = variable(0)
_MOST_VISITS = 120


class Conduction(NamedTuple):
    """At u > 0 a current of at least `conductance`·u - `shortfall`, and likewise at u < 0."""

    conductance: float
    shortfall: float


NO_CONDUCTION = Conduction(0.0, math.inf)


def passivity(current: Term, budget: Budget) -> Conduction:
    """How a current follows the voltage across it, variable 0, whatever its other variables are."""
    weights = coefficients(current)[1:] or (current.summands.get(_VOLTAGE, ZERO),)
    linear = next((weight for weight in weights if weight > 0), ZERO)  # any choice is sound
    rest, conductance = nested(current - _VOLTAGE.scaled(linear)), float(Interval.rational(linear).lo)
    if rest.is_number:
        return Conduction(conductance, float(Interval.rational(rest.number).magnitude))
    uphill = select(is_negative(_VOLTAGE), rest, select(is_negative(-_VOLTAGE), -rest, NOUGHT))
    try:
        law, cells = _over_all_voltages(uphill, budget)
        shortfall = float(law.values(cells).hi.max(initial=0.0))
        if shortfall and substitute(rest, {_VOLTAGE: NOUGHT}) is NOUGHT:
            shortfall = min(shortfall, _rise(rest, budget).shortfall)
    except _TooIntricateError:
        return NO_CONDUCTION
    return Conduction(conductance, shortfall)


def monotony(current: Term, budget: Budget) -> Conduction:
    """How a change of the current follows a change of the voltage, if it depends on nothing else."""
    if current.variables - _VOLTAGE.variables:
        return NO_CONDUCTION
    if current.is_affine:
        slope = current.summands.get(_VOLTAGE, ZERO)
        return Conduction(float(Interval.rational(slope).lo), 0.0) if slope >= 0 else NO_CONDUCTION
    return _rise(nested(current), budget)


def _rise(current: Term, budget: Budget) -> Conduction:
    law, cells = _over_all_voltages(current, budget)
    found = law.enclose(cells)
    slope = float(found.slopes.lo[0].min())
    return Conduction(slope, float(up(found.jump.sum(), 1e-12))) if slope >= 0 else NO_CONDUCTION


class _TooIntricateError(Exception):
    """A law of several voltages has more regions than a shortcut is worth."""


def _over_all_voltages(term: Term, budget: Budget) -> tuple[Piecewise, Interval]:
    variables, visits = max(term.variables, default=0) + 1, count()

    def watch() -> None:
        budget.check()
        if variables > 1 and next(visits) > _MOST_VISITS:
            raise _TooIntricateError

    cells = Interval.filled((variables, len(_KNOTS) - 1), -np.inf, np.inf)
    cells[0] = Interval(_KNOTS[:-1], _KNOTS[1:])
    return Piecewise(term, variables, watch), cells


class Branch(NamedTuple):
    plus: int
    minus: int
    law: Term | Law
    """A `Term` is the current, of the voltage as variable 0. A `Law` has the voltage as its one flow."""


def branches_of(law: Law, voltage_count: int, ground: int) -> Iterator[Branch]:
    rows = [f for f in law.flows if voltage_count <= law.unknowns[f.plus] < ground]
    flows = [f for f in law.flows if f not in rows]
    if rows:  # the element's own current is an unknown, and comes last among its flows
        own = variable(rows[0].plus)
        if carrier := next((f for f in reversed(flows) if own in f.term.summands), None):
            flows.remove(carrier)
            yield _voltage_branch(law, rows[0], carrier)
        else:  # both its ends are one node
            yield Branch(ground, ground, law._replace(flows=(rows[0],)))
    for flow in flows:
        yield Branch(law.unknowns[flow.plus], law.unknowns[flow.minus], _current(flow))


def _voltage_branch(law: Law, row: Flow, carrier: Flow) -> Branch:
    ends = law.unknowns[carrier.plus], law.unknowns[carrier.minus]
    across, current = (
        variable(carrier.plus) - variable(carrier.minus),
        variable(row.plus) - variable(row.minus),
    )
    voltage = across - row.term
    ohms = voltage.summands.get(variable(row.plus), ZERO)
    if ohms > 0 and (source := voltage - current.scaled(ohms)).is_number:
        copies = carrier.term.summands[variable(row.plus)]
        return Branch(*ends, _current(carrier._replace(term=(across - source).scaled(copies / ohms))))
    return Branch(*ends, law._replace(flows=(carrier._replace(term=voltage),)))


@lru_cache(maxsize=4096)
def _current(flow: Flow) -> Term:
    """A flow reads only differences, so its second end can be put at zero."""
    others = sorted(flow.term.variables - {flow.plus, flow.minus})
    renamed = {variable(old): variable(new) for new, old in enumerate([flow.plus, *others])}
    return substitute(flow.term, {**renamed, variable(flow.minus): NOUGHT})
