"""What each element does at the latest evaluation: its currents, and its companion model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Array, Indices
from circuitsim.devices.device import Device
from circuitsim.devices.tracing import OWN_CURRENT, Trace, inner, per_device, trace
from circuitsim.equations.equations import Equations
from circuitsim.equations.system import Part
from circuitsim.storage import stored


@stored
class Companion(NamedTuple):
    """The tangent i = Î + v/R̂ to a nonlinear resistor's curve: a resistor beside a current source."""

    resistance: float
    """R̂ = 1/g′(v̂), in ohms. It is infinite where the curve is flat."""
    current: float
    """Î = g(v̂) − g′(v̂)·v̂, in amperes. It is not finite where the curve is upright."""


def has_companion(part: Part) -> bool:
    carrying = {place.removeprefix(inner("")) for ends in part.trace.flow_ends for place in ends}
    device = part.group.device
    return len(carrying.intersection(device.terminals)) == 2 and not device.internal_nodes


def terminal_currents(equations: Equations, part: Part) -> Array:
    """The current into each terminal (rows) of each element, and in each lane."""
    flows = equations.of(part, equations.flows[part.flows])
    currents = (flow_incidence(part.group.device) @ flows.reshape(len(flows), -1)).reshape(
        -1, *flows.shape[1:]
    )
    ends = part.group.ends
    return _with_ties(part.group.device, currents, ends[..., None] if equations.lanes else ends)


def _with_ties(device: type[Device], by_terminal: Array, ends: Indices) -> Array:
    """A terminal that was left out is one with the terminal that it joins."""
    for terminal, tie in device.ties.items():
        if tie != "0":
            source, target = map(device.terminals.index, (terminal, tie))
            moved = np.where(ends[source] == ends[target], by_terminal[source], 0.0)
            by_terminal[source] -= moved
            by_terminal[target] += moved
    return by_terminal


def terminal_flows(part: Part, element: int, terminal: int) -> tuple[Indices, Array]:
    """The flows that make up the current into one terminal, with their signs."""
    incidence = flow_incidence(part.group.device).copy()
    signs = _with_ties(part.group.device, incidence, part.group.ends[:, element])[terminal]
    own = np.flatnonzero(signs)
    return part.flows.start + own * len(part.group) + element, signs[own]


def conductance(equations: Equations, part: Part, into: int, at: int) -> Array:
    """∂(current into one terminal)/∂(voltage at another) of the inner device, behind its series resistances."""
    traced = part.trace
    flows, controls = traced.incidence.slopes
    signs = flow_incidence(traced.device)[into, flows]
    signs *= _incidence(traced, traced.control_ends)[at, controls]
    total: Array = signs @ equations.of(part, equations.slopes[part.slopes])
    return total


def companions(equations: Equations, part: Part, x: Array) -> tuple[Array, Array]:
    """R̂ and Î at the terminals of two-terminal elements, series resistance included."""
    traced, voltages = part.trace, np.append(x, 0.0)[part.places]
    current, copies = terminal_currents(equations, part)[0], part.group.parameter("m")
    plus, minus = (traced.places.index(place) for place in traced.flow_ends[0])
    voltage = voltages[plus] - voltages[minus]
    with np.errstate(all="ignore"):
        if traced.device.sets_voltage():
            law = len(traced.flows) - 1
            own = part.places[traced.places.index(OWN_CURRENT)]
            by_current = _slope_along(equations, part, law, own, np.full_like(own, len(x)))
            by_voltage = _slope_along(equations, part, law, part.places[plus], part.places[minus])
            resistance = -by_current / by_voltage / copies + 0.0
            voltage = voltage - equations.of(part, equations.flows[part.flows])[law] / by_voltage
            return resistance, current - voltage / resistance
        slope = _slope_along(equations, part, 0, part.places[plus], part.places[minus])
        series = traced.structure(equations.parameters(part))[0].sum(axis=0) / copies
        return 1 / slope + series, (current - slope * voltage) / (1 + slope * series)


def _slope_along(equations: Equations, part: Part, flow: int, plus: Indices, minus: Indices) -> Array:
    """The derivative of a flow by x[plus] - x[minus], through every control that is that difference."""
    flows, controls = part.trace.incidence.slopes
    a, b = part.places[part.trace.incidence.controls[:, controls]]
    signs = ((a == plus) & (b == minus)) * 1.0 - ((a == minus) & (b == plus) & (a != b))
    total: Array = (signs * equations.of(part, equations.slopes[part.slopes]))[flows == flow].sum(axis=0)
    return total


@per_device
def flow_incidence(device: type[Device]) -> Array:
    """From a device's flows (columns) to the currents into its terminals."""
    return _incidence(trace(device), trace(device).flow_ends)


def _incidence(traced: Trace, ends: list[tuple[str, str]]) -> Array:
    """+1 and -1 at the terminals that each pair of ends joins. The last pairs, of series resistances, are left out."""
    terminals, series = traced.device.terminals, len(traced.resistances)
    matrix = np.zeros((len(terminals), len(ends)))
    for k, pair in enumerate(ends[: len(ends) - series]):
        for place, sign in zip(pair, (1.0, -1.0), strict=True):
            if (terminal := place.removeprefix(inner(""))) in terminals:
                matrix[terminals.index(terminal), k] += sign
    return matrix
