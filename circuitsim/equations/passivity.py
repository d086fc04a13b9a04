"""Whether a solution is physical. It is not if a passive element delivers power there.

A model is fitted over some range. Far outside it, a resistor's formula may turn negative, and the equations gain
solutions that no real circuit has. An element that delivers power even at the least bias is negative on purpose.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from circuitsim.arrays import Array, Mask
from circuitsim.devices.device import Device
from circuitsim.devices.tracing import NOTHING, per_device, trace
from circuitsim.equations.companion import terminal_currents
from circuitsim.equations.equations import Equations, Verdicts
from circuitsim.equations.system import Part
from circuitsim.errors import listing
from circuitsim.expressions.numbers import engineering

_LEAST_WATTS = 1e-9  # the leakage formulas of compact models give out less than this within their range
_LEAST_SHARE = 1e-6  # of the power through its terminals, which covers the tolerance of a solution
_SMALL_BIAS = 1e-3  # volts; no model bends within it
_MOST_NAMED = 3


def is_physical(equations: Equations) -> Verdicts:
    """Of the latest evaluation, for one circuit or for each lane."""
    physical = np.ones(equations.lanes, dtype=bool)
    for _, watts in _delivered(equations):
        physical &= ~watts.any(axis=0)
    return physical


def why_unphysical(equations: Equations) -> str:
    """Of the latest evaluation of one circuit. It is empty if that is physical."""
    culprits = [
        (float(watts[k]), part.group.name(k))
        for part, watts in _delivered(equations)
        for k in np.flatnonzero(watts).tolist()
    ]
    if not culprits:
        return ""
    (watts, name), *others = sorted(culprits, reverse=True)
    also = f"; so is {listing((name for _, name in others), _MOST_NAMED)}" if others else ""
    return (
        f"{name} is passive but delivers {engineering(watts, 'W', 3)}: it is outside its model's range{also}"
    )


@np.errstate(all="ignore")
def varied_sources_of_power(equations: Equations) -> list[str]:
    """The passive elements of one branch that depend on knobs and deliver power, on purpose or not, in any lane."""
    varied = (p for p in equations.system.parts if p.group.symbolic and len(p.trace.flows) == 1)
    return [
        part.group.name(k)
        for part, _, delivers in _powers(equations, varied, equations.x, _LEAST_WATTS)
        for k in np.flatnonzero(delivers.reshape(len(part.group), -1).any(axis=1)).tolist()
    ]


@np.errstate(all="ignore")
def _delivered(equations: Equations) -> list[tuple[Part, Array]]:
    """The parts at fault, with the power that each element gives out, or zero if it may."""
    x, nonlinear = equations.x, [part for part in equations.system.parts if not part.trace.is_linear]
    suspects = [found for found in _powers(equations, nonlinear, x, _LEAST_WATTS) if found[2].any()]
    if not suspects:
        return []
    near_rest = x * _SMALL_BIAS / np.abs(x).max(axis=0)
    equations.residual(near_rest)
    on_purpose = {part: delivers for part, _, delivers in _powers(equations, nonlinear, near_rest, 0.0)}
    equations.residual(x)
    return [(part, np.where(delivers & ~on_purpose[part], -watts, 0.0)) for part, watts, delivers in suspects]


def _powers(
    equations: Equations, parts: Iterable[Part], x: Array, least: float
) -> Iterator[tuple[Part, Array, Mask]]:
    """For each passive part, the power into its elements, and whether that is clearly negative."""
    volts = np.concatenate([x, np.zeros((1, *equations.lanes))])
    for part in parts:
        device = part.group.device
        if device.is_passive and (rows := _electrical(device)):
            at_terminals = volts[part.places[rows]]
            terms = (at_terminals - at_terminals[0]) * terminal_currents(equations, part)[rows]
            watts = terms.sum(axis=0)
            yield part, watts, watts < -least - _LEAST_SHARE * np.abs(terms).sum(axis=0)


@per_device
def _electrical(device: type[Device]) -> list[int]:
    """Its terminals, but for thermal ones and any whose flow returns through no terminal."""
    grounded = {place for ends in trace(device).flow_ends if NOTHING in ends for place in ends}
    return [k for k, name in enumerate(device.terminals) if name not in grounded.union(device.thermal_nodes)]
