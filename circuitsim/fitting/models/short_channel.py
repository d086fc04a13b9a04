"""MOSFETs beyond the square law. Their starts come from a level 1 fit, and from the channel's size."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from circuitsim.devices.fet.mosfet import OXIDE_PERMITTIVITY, PER_CM2
from circuitsim.devices.fet.mosfet1 import Mosfet1
from circuitsim.devices.fet.mosfet3 import FEEDBACK_SCALE
from circuitsim.fitting.bench_graph import instance
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.models.fet import SCANNED_ROWS, SWEPT_BODY, SWEPT_DRAIN, MosfetFitModel
from circuitsim.fitting.objective import Objective, Scale
from circuitsim.fitting.predictor import Values
from circuitsim.fitting.unknowns import Unknown, unknown_by_range

DRAIN_REACH = 5e-8  # m; a little over the characteristic length of drain-induced barrier lowering
SATURATION_VOLTAGES = (0.5, 3.0, 30.0)  # tried for the drain voltage at which carriers reach full speed
DOPING = 1e16  # per cm³
SUBTHRESHOLD = 1e-3  # of the largest current


class _ShortChannel(MosfetFitModel):
    always: ClassVar[str]
    by_drain: ClassVar[str]
    by_body: ClassVar[str]
    """The parameters that are fitted in any case, if the drain is swept, and if the body is."""

    def simplest(self) -> MosfetFitModel:
        return MosfetFitModel(self.kind, Mosfet1, replace(self.request, params=(), fixed={}, card_values={}))

    def usual_parameters(self, data: Measurements) -> list[str]:
        drain, body = data.varies("vds", SWEPT_DRAIN), data.varies("vbs", SWEPT_BODY)
        return f"{self.always} {self.by_drain * drain} {self.by_body * body}".split()

    def doubts(self, values: Values, data: Measurements) -> Iterator[str]:
        yield from super().doubts(values, data)
        if "l" not in self.named:
            yield "no size is given, so the card holds only at the default w and l; give --set w=...,l=..."

    def starts(self, data: Measurements, fixed: Values, objective: Objective) -> Iterator[Values]:
        simple, sample = self.simplest(), data.thinned(SCANNED_ROWS)
        rough = simple.objective(sample, simple.usual_parameters(sample), {"tnom": fixed["tnom"]})
        square_law = rough.glance(simple.first_values(rough, sample), sample, 1.0)
        sizes = {name: self.device.parameters[name].default for name in "wl"} | dict(fixed)
        for volts in SATURATION_VOLTAGES:  # the lower it is, the more gain it takes for the same current
            kp = square_law["kp"] * sizes["l"] / sizes["w"] * (1 + 1 / volts)
            yield self.guess({"gamma": 0.4, "lambda": 0.02, **square_law, "kp": kp}, sizes, volts)

    @abstractmethod
    def guess(self, square_law: Values, fixed: Values, saturation_voltage: float) -> Values: ...


class Level2FitModel(_ShortChannel):
    always, by_drain, by_body = "vto kp ucrit uexp", "lambda gamma vmax", "gamma"
    next_model = "--level 3, or --level 54 (BSIM4)"

    def unknown(self, name: str) -> Unknown:
        unknown = super().unknown(name)
        if name in ("vmax", "ucrit"):
            return replace(unknown, coordinate="reciprocal" if name == "vmax" else "log", low=1.0, high=1e15)
        return replace(unknown, low=0.0) if name in ("theta", "eta", "uexp") else unknown

    def guess(self, square_law: Values, fixed: Values, saturation_voltage: float) -> Values:
        length, capacitance = fixed["l"], OXIDE_PERMITTIVITY / fixed.get("tox", 1e-7)
        vmax = saturation_voltage * fixed.get("uo", 600.0) / PER_CM2 / length
        eta = 0.02 * capacitance * length**3 / FEEDBACK_SCALE  # the threshold falls by 20 mV for each volt
        kappa = 1e11 * length**2  # one volt depletes a tenth of the channel
        return dict(square_law, vmax=vmax, eta=eta, kappa=kappa, theta=0.1, uexp=0.1, nfs=1e11)


class Level3FitModel(Level2FitModel):
    always, by_drain, by_body = "vto kp theta", "eta vmax kappa", "gamma"
    next_model = "--level 54 (BSIM4)"

    def presets(self, free: Collection[str]) -> dict[str, float]:
        """Without a doping, kappa has no effect; without gamma, the doping would imply one."""
        needs_doping = "kappa" in free and not self.request.card_values
        return super().presets(free) | ({"nsub": DOPING, "phi": 0.7, "gamma": 0.0} if needs_doping else {})


class BsimFitModel(_ShortChannel):
    always = "vth0 u0 ua ub nfactor voff"
    by_drain, by_body = "vsat rdsw a0 ags eta0 pclm pdiblc2 delta", "k1 k2 uc keta etab"
    believable = {"vth0": (-30.0, 30.0)}
    thermal, further_thermal = ("ute", "kt1"), ("ua1", "ub1", "at", "prt")
    next_model = ""

    def usual_scale(self, data: Measurements) -> Scale:
        size = np.abs(data["id"])
        return (
            "mixed" if (size[np.isfinite(self.drive(data))] < SUBTHRESHOLD * size.max()).any() else "linear"
        )

    def unknown(self, name: str) -> Unknown:
        """A u0 above 1 is in cm²/Vs, and one below in m²/Vs; a fit must keep to one side."""
        unknown = unknown_by_range(self.device.parameters[name])
        if name == "u0" and 0 < self.request.card_values.get("u0", 0) < 1:
            return replace(unknown, coordinate="log", low=1e-9, high=1.0)
        if name in ("u0", "vsat", "pclm", "delta"):
            return replace(unknown, coordinate="log", low=1.001 if name == "u0" else 1e-4, high=1e12)
        return replace(unknown, low=0.0) if name in ("rdsw", "a0", "pdiblc2", "nfactor", "k1") else unknown

    def presets(self, free: Collection[str]) -> dict[str, float]:
        """The drain is given its hold on the threshold whatever the length, which may not be the true one."""
        length = self.request.fixed.get("l", self.device.parameters["l"].default)
        return super().presets(free) | ({} if self.request.card_values else {"dsub": DRAIN_REACH / length})

    def guess(self, square_law: Values, fixed: Values, saturation_voltage: float) -> Values:
        device: Any = instance(self.device, fixed)
        oxide = float(device.stated("toxe" if "toxe" in device.parameters else "tox"))
        mobility = square_law["kp"] * oxide / OXIDE_PERMITTIVITY
        defaults = {name: float(device.stated(name)) for name in self.named if name in device.parameters}
        return defaults | {
            "vth0": square_law["vto"],
            "k1": square_law["gamma"],
            "u0": mobility * (1 if self.unknown("u0").high == 1 else PER_CM2),
            "vsat": saturation_voltage * mobility / fixed["l"],
            "rdsw": 0.0,
        }
