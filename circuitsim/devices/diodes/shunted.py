"""A diode with leakage past its junction and its series resistance."""

from __future__ import annotations

from circuitsim.devices.device import Currents, Ports
from circuitsim.devices.diodes.diode import Diode
from circuitsim.devices.parameter import Parameter


class ShuntedDiode(Diode):
    """The diode with a resistor across it."""

    terminals = (*Diode.terminals, "shunt")  # type: ignore[assignment]
    ports = Diode.ports | {"outer": ("shunt", "cathode")}
    ties = {"shunt": "anode"}

    rsh = Parameter(1e15, "Ω", "shunt resistance", above=0)

    def currents(self, v: Ports) -> Currents:
        return super().currents(v) | {("shunt", "cathode"): v.outer / self.rsh}
