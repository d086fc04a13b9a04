"""Which elements are transistors."""

from __future__ import annotations

from circuitsim.devices.device import Device
from circuitsim.equations.system import System

DRAIN, GATE, SOURCE = 0, 1, 2
"""Terminals, in SPICE's order. A bipolar's collector, base and emitter stand in the same places."""


def is_transistor(device: type[Device]) -> bool:
    """Whether it conducts under the control of a third terminal, and is no source."""
    return len(device.terminals) > 2 and not (device.is_source or device.sets_voltage())


def transistor_share(system: System) -> tuple[int, float]:
    """The count of transistors, and their share of the nonlinear elements."""
    nonlinear = [part.group for part in system.parts if not part.trace.is_linear]
    count = sum(len(group) for group in nonlinear if is_transistor(group.device))
    return count, count / max(sum(map(len, nonlinear)), 1)
