"""What each flow is to the theorems, verified over all real voltages. No device is taken at its word."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from circuitsim.analysis.proof.laws import Flow, Law
from circuitsim.expressions.intervals.algebra import substitute
from circuitsim.expressions.intervals.arithmetic import Interval, up
from circuitsim.expressions.intervals.pieces import Piecewise
from circuitsim.expressions.intervals.polynomials import coefficients, nested
from circuitsim.expressions.intervals.terms import NOUGHT, ZERO, Term, variable

_POSITIVE = np.concatenate([np.geomspace(1e-3, 1e6, 160), [np.inf]])
_KNOTS = np.concatenate([-_POSITIVE[::-1], [0.0], _POSITIVE])
_VOLTAGE = variable(0)


class Conduction(NamedTuple):
    """At u > 0 a current of at least `conductance`·u - `shortfall`, and likewise at u < 0."""

    conductance: float
    shortfall: float


NO_CONDUCTION = Conduction(0.0, math.inf)


class Resistive:
    """A current as a function of the voltage across it, variable 0, and of any others."""

    def __init__(self, current: Term) -> None:
        self._current, self._count = current, max(current.variables, default=0) + 1
        weights = coefficients(current)[1:] or (current.summands.get(_VOLTAGE, ZERO),)
        linear = next((weight for weight in weights if weight > 0), ZERO)  # any choice is sound
        self._rest = nested(current - _VOLTAGE.scaled(linear))
        self._conductance = float(Interval.rational(linear).lo)

    @cached_property
    def passivity(self) -> Conduction:
        """How the current follows the voltage."""
        if self._rest.is_number:
            return Conduction(self._conductance, float(Interval.rational(self._rest.number).magnitude))
        cells = self._cells()
        rest = Piecewise(self._rest, self._count)
        values = rest.values(cells)
        shortfall = max(float(np.where(cells.lo[0] < 0, values.hi, -values.lo).max()), 0.0)
        if shortfall and substitute(self._rest, {_VOLTAGE: NOUGHT}) is NOUGHT:
            shortfall = min(shortfall, self._rising(rest).shortfall)
        return Conduction(self._conductance, shortfall)

    @cached_property
    def monotony(self) -> Conduction:
        """How a change of the current follows a change of the voltage."""
        if self._rest.is_number:
            return Conduction(self._conductance, 0.0)
        return self._rising(Piecewise(nested(self._current), 1)) if self._count == 1 else NO_CONDUCTION

    def _rising(self, current: Piecewise) -> Conduction:
        found = current.enclose(self._cells())
        slope = float(found.slopes.lo[0].min())
        return Conduction(slope, float(up(found.jump.sum(), 1e-12))) if slope >= 0 else NO_CONDUCTION

    def _cells(self) -> Interval:
        cells = Interval.filled((self._count, len(_KNOTS) - 1), -np.inf, np.inf)
        cells[0] = Interval(_KNOTS[:-1], _KNOTS[1:])
        return cells


class Branch(NamedTuple):
    plus: int
    minus: int
    law: Resistive | Law
    """A `Law` sets the voltage: its one flow is that voltage."""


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
        yield Branch(law.unknowns[flow.plus], law.unknowns[flow.minus], _resistive(flow))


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
        return Branch(*ends, _resistive(carrier._replace(term=(across - source).scaled(copies / ohms))))
    return Branch(*ends, law._replace(flows=(carrier._replace(term=voltage),)))


@lru_cache(maxsize=4096)
def _resistive(flow: Flow) -> Resistive:
    """A flow reads only differences, so its second end can be put at zero."""
    others = sorted(flow.term.variables - {flow.plus, flow.minus})
    renamed = {variable(old): variable(new) for new, old in enumerate([flow.plus, *others])}
    return Resistive(substitute(flow.term, {**renamed, variable(flow.minus): NOUGHT}))
