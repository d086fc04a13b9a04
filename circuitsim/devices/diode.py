"""The SPICE junction diode."""

from __future__ import annotations

from functools import cached_property

from circuitsim.devices.device import Currents, Ports, Semiconductor
from circuitsim.devices.junction import (
    built_in_potential,
    critical_voltage,
    junction,
    limit_junction,
    saturation_growth,
)
from circuitsim.devices.parameter import UNSET, Parameter, given, or_else, reciprocal
from circuitsim.expressions.symbolic import Value, absolute, both, exp, log, maximum, power, sqrt, where


class Diode(Semiconductor):
    """Junction diode with series resistance, breakdown, recombination and high injection."""

    terminals = ("anode", "cathode")
    ports = {"d": ("anode", "cathode")}
    main = "area"
    inert = frozenset("cjo cj0 cj cjp cjsw mjsw php fc fcs tt ttt1 ttt2 cta ctp kf af ic".split())

    area = Parameter(1.0, "", "area factor", above=0)
    is_ = Parameter(1e-14, "A", "saturation current", aliases=("js",), at_least=0)
    n = Parameter(1.0, "", "emission coefficient", above=0)
    rs = Parameter(0.0, "Ω", "series resistance", at_least=0)
    bv = Parameter(UNSET, "V", "reverse breakdown voltage", aliases=("vb", "vrb", "var"))
    ibv = Parameter(1e-3, "A", "current at the breakdown voltage", aliases=("ib",))
    nbv = Parameter(UNSET, "", "emission coefficient in breakdown; n by default", aliases=("nz",), above=0)
    isr = Parameter(0.0, "A", "recombination saturation current", at_least=0)
    nr = Parameter(2.0, "", "recombination emission coefficient", above=0)
    vj = Parameter(1.0, "V", "junction potential", aliases=("pb",))
    mj = Parameter(0.5, "", "grading coefficient; m in a model")
    ikf = Parameter(0.0, "A", "forward knee current; 0 for none", aliases=("ik",), at_least=0)
    ikr = Parameter(0.0, "A", "reverse knee current; 0 for none", at_least=0)
    eg = Parameter(1.11, "eV", "activation energy")
    xti = Parameter(3.0, "", "temperature exponent of is")
    trs1 = Parameter(0.0, "1/K", "temperature coefficient of rs", aliases=("trs",))
    trs2 = Parameter(0.0, "1/K²", "second temperature coefficient of rs")
    tcv = Parameter(0.0, "V/K", "fall of bv with temperature")

    def currents(self, v: Ports) -> Currents:
        forward = v.d >= -3 * self.slope
        ordinary = junction(v.d, self.saturation, self.slope) + where(forward, self._recombination(v.d), 0.0)
        avalanche = -self.saturation * exp(-(self.knee + v.d) / self.breakdown_slope)
        current = where(forward, ordinary, where(v.d < -self.knee, avalanche, ordinary))
        crowding = absolute(current) * where(
            v.d > 0, reciprocal(self.ikf), where(forward, 0.0, reciprocal(self.ikr))
        )
        injection = where(crowding > 0, sqrt(crowding / self.area), 0.0)
        return {("anode", "cathode"): current / (1 + injection) + self.gmin * v.d}

    def series(self, v: Ports) -> dict[str, Value]:
        return {"anode": self.rs * self.drift(self.trs1, self.trs2) / self.area}

    def start(self) -> dict[str, Value]:
        return {"d": where(self.off, 0.0, critical_voltage(self.saturation, self.slope))}

    def limit(self, v: Ports, old: Ports) -> dict[str, Value]:
        critical = critical_voltage(self.saturation, self.slope)
        beyond = -(v.d + self.knee)
        held = limit_junction(beyond, -(old.d + self.knee), self.breakdown_slope, 0.0)
        breaking = both(v.d < 0, held < beyond)
        return {"d": where(breaking, -(held + self.knee), limit_junction(v.d, old.d, self.slope, critical))}

    @cached_property
    def slope(self) -> Value:
        return self.n * self.thermal_voltage

    @cached_property
    def breakdown_slope(self) -> Value:
        return or_else(self.nbv, self.n) * self.thermal_voltage

    @cached_property
    def saturation(self) -> Value:
        return self.is_ * self.area * exp(saturation_growth(self, self.eg, self.xti) / self.n)

    @cached_property
    def knee(self) -> Value:
        """Where the breakdown exponential starts, placed so that `ibv` flows at `bv`."""
        voltage, saturation = self.bv - self.tcv * self.warming, maximum(self.saturation, 1e-100)
        multiple = self.ibv / saturation
        knee = voltage - self.breakdown_slope * log(1 + multiple)
        for _ in range(4):
            knee = voltage - self.breakdown_slope * log(multiple + 1 - knee / self.thermal_voltage)
        return where(given(self.bv), where(multiple < voltage / self.thermal_voltage, voltage, knee), 1e300)

    def _recombination(self, u: Value) -> Value:
        saturation = self.isr * self.area * exp(saturation_growth(self, self.eg, self.xti) / self.nr)
        depletion = power((1 - u / built_in_potential(self.vj, self)) ** 2 + 0.005, self.mj / 2)
        return where(
            self.isr > 0, saturation * (exp(u / (self.nr * self.thermal_voltage)) - 1) * depletion, 0.0
        )
