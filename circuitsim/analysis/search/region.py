"""Where in the space of unknowns it is worth looking, judged from the sources and the points known."""

from __future__ import annotations

import numpy as np

from circuitsim.arrays import Array, Indices, Mask
from circuitsim.circuit.branches import components
from circuitsim.devices.tracing import Trace
from circuitsim.equations.equations import Equations
from circuitsim.equations.system import Part, System
from circuitsim.solver.transistors import is_transistor

_STEEP_SIEMENS = 1.0
_FARTHEST = 1e9
_BEYOND_RAILS = 0.1  # of the span


class SearchRegion:
    def __init__(self, equations: Equations, anchor: Array) -> None:
        """`anchor` need not be a solution, but must give the supplies their voltages."""
        system = equations.system
        self.equations, self.system, self.anchor = equations, system, anchor
        pinned = _pinned_nodes(system)
        self.free = np.flatnonzero(~pinned)
        """The named nodes that no supply fixes."""
        self.outer = np.where(system.outer_nodes < system.node_count, system.outer_nodes, system.size)
        """For each voltage unknown, the named node that it lies behind, or itself."""
        self.owners, self.is_formula = _control_owners(system)
        """For each control, the number of its element if that is nonlinear, else -1; and whether the
        element gives no hint of where to start."""
        self.element_count = int(self.owners.max(initial=-1)) + 1
        self.reads_current: Mask = (system.control_ends[0] >= system.voltage_count) & (
            system.control_ends[0] < system.size
        )
        self.obeys_rails = all(
            part.group.device.is_passive or part.group.device.is_independent for part in system.parts
        )
        """Whether there is nothing but supplies and devices that only use power up."""
        devices = [part.group.device for part in system.parts]
        self._is_confined = any(map(is_transistor, devices)) and all(
            device.is_passive or device.is_independent or is_transistor(device) for device in devices
        )
        sources = np.abs(equations.supplies())
        self._least_span = float(_bounded(sources[system.voltage_count :]).max(initial=0.0)) or 1.0
        self.amperes = float(_bounded(sources[: system.voltage_count]).max(initial=1e-9))
        self.low, self.high, self.span = 0.0, 0.0, self._least_span
        self._widen(anchor[: system.node_count][pinned])
        self.floors, self.ceilings = self._junction_limit(-1.0), self._junction_limit(1.0)

    @property
    def rails(self) -> tuple[float, float] | None:
        """A little beyond the supplies and the points known, if the circuit has nothing that could go further."""
        if not self._is_confined or self.high - self.low < self.span:
            return None
        return self.low - _BEYOND_RAILS * self.span, self.high + _BEYOND_RAILS * self.span

    def include(self, x: Array) -> None:
        """Take in a solution."""
        self._widen(x[: self.system.node_count])
        self.equations.residual(x)
        currents = self.equations.flows[self.system.flow_ends.min(axis=0) < self.system.voltage_count]
        self.amperes = max(self.amperes, float(_bounded(np.abs(currents)).max(initial=0.0)))

    def controls(self, x: Array) -> Array:
        """At each column of x."""
        padded = np.vstack([x, np.zeros(x.shape[1])])
        controls: Array = padded[self.system.control_ends[0]] - padded[self.system.control_ends[1]]
        return controls

    def _widen(self, volts: Array) -> None:
        self.low = min(self.low, float(_bounded(volts).min(initial=0.0)))
        self.high = max(self.high, float(_bounded(volts).max(initial=0.0)))
        self.span = max(self.high - self.low, self._least_span)

    def _junction_limit(self, sign: float) -> Array:
        """For each control, the voltage at which a junction is fully on; infinite if it meets none."""
        equations, system = self.equations, self.system
        origin, reach = np.zeros(system.size), sign * 20.0
        controls = np.full(len(self.owners), reach)
        for part in system.parts:
            if part.trace.start:
                ports = equations.of(part, controls[part.controls])
                ports[len(part.group.device.ports) :] = 0.0
        has_start = (self.owners >= 0) & ~self.is_formula
        for _ in range(120):
            equations.evaluate(origin, about=controls)
            steep = np.zeros(len(controls), dtype=bool)
            steep[system.slope_controls[~(np.abs(equations.slopes) < _STEEP_SIEMENS)]] = True
            if not (steep := steep & has_start & (np.abs(controls) > 0.3)).any():
                break
            controls[steep] *= 0.96
        return np.where((controls == reach) | (controls == 0), sign * np.inf, controls)


def _bounded(values: Array) -> Array:
    return values[np.abs(values) < _FARTHEST]


def _pinned_nodes(system: System) -> Mask:
    supplies = [part.group for part in system.parts if _is_voltage_supply(part)]
    plus, minus = np.hstack([np.empty((2, 0), dtype=np.intp), *(group.ends[:2] for group in supplies)])
    pinned: Mask = components(system.node_count + 1, plus, minus)[1:] == 0
    return pinned


def _is_voltage_supply(part: Part) -> bool:
    device = part.group.device
    return device.is_independent and device.sets_voltage() and "rser" not in device.parameters


def _control_owners(system: System) -> tuple[Indices, Mask]:
    owners = np.full(system.control_ends.shape[1], -1)
    is_formula, count = np.zeros(len(owners), dtype=bool), 0
    for part in system.parts:
        if not part.trace.is_linear:
            ports = len(vars(part.trace.ports))
            owners[part.controls].reshape(-1, len(part.group))[:ports] = count + np.arange(len(part.group))
            if part.group.device.sets_voltage() and not _reads_own_current(part.trace):
                owners[part.controls].reshape(-1, len(part.group))[ports - 1] = -1
            is_formula[part.controls] = part.trace.start is None
            count += len(part.group)
    return owners, is_formula & (owners >= 0)


def _reads_own_current(traced: Trace) -> bool:
    """Beyond merely carrying it."""
    own = len(vars(traced.ports)) - 1
    return sum(control == own for _, control in traced.slope_ends) > 1
