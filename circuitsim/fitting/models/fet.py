"""Field-effect transistors that follow a square law."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np

from circuitsim.arrays import Array
from circuitsim.fitting.columns.candidates import Ranges
from circuitsim.fitting.columns.terminals import JFET, MOSFET
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.models.layouts import TransistorFitModel
from circuitsim.fitting.objective import Objective
from circuitsim.fitting.predictor import Values

SWEPT_DRAIN, SWEPT_BODY = 0.2, 0.05  # volts; less is jitter
SCANNED_ROWS = 300
WELL_ON = 0.3  # of the largest current; more than an offset or a native transistor gives


class FetFitModel(TransistorFitModel):
    usual = {"v": (0.3, 100.0), "vgs": (0.3, 20.0), "i": (1e-6, 2.0), "id": (1e-6, 2.0)}
    believable: Ranges = {
        "vto": (-30.0, 30.0),
        "lambda": (0.0, 2.0),
        "gamma": (0.0, 5.0),
        "kp": (0.0, 2e3),
        "beta": (0.0, 1e3),
    }
    gain = "kp"
    """The parameter to which the current is proportional."""

    def usual_parameters(self, data: Measurements) -> list[str]:
        drain, body = data.varies("vds", SWEPT_DRAIN), data.varies("vbs", SWEPT_BODY)
        return ["vto", self.gain, *["lambda"] * drain, *["gamma"] * body]

    def doubts(self, values: Values, data: Measurements) -> Iterator[str]:
        size = np.nan_to_num(np.abs(data["id"]))
        if self.gate_sign > 0 and (size[self.polarity * data["vgs"] <= 0] > WELL_ON * size.max()).any():
            yield (
                "current flows at vgs = 0, as only in a depletion transistor; if the voltages are to ground "
                "and the source is not, name them so, as in --columns vg=1,vd=0V,vs=5V"
            )

    def drive(self, data: Measurements) -> Array:
        """Only rows in saturation and at one body bias, where the gate alone sets the current."""
        drain, body = self.polarity * data["vds"], self.polarity * np.nan_to_num(data.column("vbs"))
        tells = (drain > np.nanmax(drain, initial=0) / 2) & (body > body.max(initial=-np.inf) - SWEPT_BODY)
        gate = self.polarity * data["vgs"]
        drive = 1 + gate - np.nanmin(gate, initial=0)  # never 0, since any gate may conduct
        return np.where(tells, drive, np.nan)

    def starts(self, data: Measurements, fixed: Values, objective: Objective) -> Iterator[Values]:
        """Thresholds are scanned; at each, the gain follows by proportion."""
        sample = data.thinned(SCANNED_ROWS)
        gate, drain, measured = self.polarity * sample["vgs"], np.abs(sample["vds"]), sample["id"]
        below = gate.min() - np.geomspace(0.02, min(float(drain.max()), 10.0) + 1, 8)
        levels = np.r_[below, np.linspace(gate.min(), gate.max(), 16, endpoint=False)]
        thresholds = levels * (self.polarity if self.gate_sign > 0 else 1.0)  # a JFET's vto has no polarity
        predict = self.objective(sample, ("vto", self.gain), fixed).model.on(sample)
        resistance = 0.05 * float(np.ptp(gate) or 1.0) / (float(np.abs(measured).max()) or 1.0)
        for vto in [fixed["vto"]] if "vto" in fixed else thresholds.tolist():
            shape = np.nan_to_num(predict({"vto": vto, self.gain: 1e-3}).outputs[0])
            gain = 1e-3 * abs(shape @ measured) / (shape @ shape) if shape.any() else 1e-3
            for ohms in (0.0, resistance):
                yield {"vto": vto, self.gain: float(gain), "gamma": 0.3, "phi": 0.6, "rs": ohms, "rd": ohms}


class JfetFitModel(FetFitModel):
    terminals, gain, gate_sign = JFET, "beta", -1.0
    usual = FetFitModel.usual | {"id": (1e-6, 0.3)}
    thermal, further_thermal = ("bex", "tcv"), ("vtotc", "betatce")
    extensions = {"the doping tail": ("b",), "series resistance": ("rs", "rd")}


class MosfetFitModel(FetFitModel):
    terminals = MOSFET
    next_model = "--level 3, or the model vdmos for a power transistor"


class VdmosFitModel(FetFitModel):
    terminals = JFET
    usual = FetFitModel.usual | {"id": (1e-3, 100.0)}
    thermal, further_thermal = ("mu", "tcvth"), ("texp0", "trd1", "trs1")
    extensions = {"falling mobility": ("theta",), "quasi-saturation": ("rq", "vq")}

    def presets(self, free: Collection[str]) -> dict[str, float]:
        return {"pchan": 1.0} if self.polarity < 0 else {}

    def trial_parameters(self, data: Measurements) -> list[str]:
        return super().usual_parameters(data)

    def usual_parameters(self, data: Measurements) -> list[str]:
        by_drain = ["rd", "mtriode"] * data.varies("vds", SWEPT_DRAIN)
        return [*super().usual_parameters(data), "rs", "ksubthres", *by_drain]
