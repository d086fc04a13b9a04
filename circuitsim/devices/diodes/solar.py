"""A solar cell, or a string of them, as one device."""

from __future__ import annotations

from functools import cached_property

from circuitsim.devices.device import Currents, Ports, Semiconductor
from circuitsim.devices.diodes.diode import Diode
from circuitsim.devices.parameter import Parameter
from circuitsim.expressions.symbolic import Value, where

ONE_SUN = 1000.0  # W/m²


class SolarCell(Semiconductor):
    """A photocurrent, one or two of the simulator's diodes and a shunt in parallel, behind a series resistance.

    With `desoto`, it follows De Soto, Klein and Beckman, Solar Energy 80 (2006) 78.
    """

    terminals = ("plus", "minus")
    ports = {"d": ("plus", "minus")}

    il = Parameter(0.0, "A", "photocurrent", aliases=("iph",), at_least=0)
    is_ = Parameter(1e-14, "A", "saturation current", aliases=("i0",), at_least=0)
    n = Parameter(1.0, "", "emission coefficient of one cell", above=0)
    is2 = Parameter(0.0, "A", "saturation current of the second diode", at_least=0)
    n2 = Parameter(2.0, "", "its emission coefficient", above=0)
    rs = Parameter(0.0, "Ω", "series resistance", at_least=0)
    rsh = Parameter(1e15, "Ω", "shunt resistance", aliases=("rp",), above=0)
    eg = Parameter(1.11, "eV", "activation energy of one cell")
    xti = Parameter(3.0, "", "temperature exponent of is")
    tcil = Parameter(0.0, "1/K", "temperature coefficient of il")
    desoto = Parameter(
        0.0, "", "1 if n does not slow the growth of is, and the shunt conducts with the light"
    )
    irradiance = Parameter(ONE_SUN, "W/m²", "irradiance")
    cells = Parameter(1.0, "", "cells in series", above=0)

    def junction_card(self, saturation: Value, n: Value) -> dict[str, Value]:
        """The parameters of one diode that stands for all the cells."""
        growth = self.cells * where(self.desoto != 0, n, 1.0)
        return {
            "is": saturation,
            "n": n * self.cells,
            "eg": self.eg * growth,
            "xti": self.xti * growth,
            "tnom": self.tnom,
        }

    @cached_property
    def junctions(self) -> list[Diode]:
        bench = {"temp": self.temp, "gmin": self.gmin, "epsmin": 0.0}
        return [
            Diode(self.junction_card(*each) | bench) for each in ((self.is_, self.n), (self.is2, self.n2))
        ]

    def currents(self, v: Ports) -> Currents:
        first, second = (junction.low_level_current(v.d) for junction in self.junctions)
        suns = self.irradiance / ONE_SUN
        shunt = v.d / self.rsh * where(self.desoto != 0, suns, 1.0)
        dark = first + where(self.is2 > 0, second, 0.0) + shunt
        return {("plus", "minus"): dark - self.il * suns * self.drift(self.tcil)}

    def series(self, v: Ports) -> dict[str, Value]:
        return {"plus": self.rs}

    def start(self) -> dict[str, Value]:
        return self.junctions[0].start()

    def limit(self, v: Ports, old: Ports) -> dict[str, Value]:
        return self.junctions[0].limit(v, old)
