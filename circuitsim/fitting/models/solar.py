"""Solar cells and modules, with one diode or two."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from circuitsim.arrays import Array, Mask
from circuitsim.devices.device import Device
from circuitsim.devices.diodes.solar import ONE_SUN
from circuitsim.fitting import artefacts
from circuitsim.fitting.columns.assignment import Reading, assignment_of
from circuitsim.fitting.columns.candidates import UNLIKELY
from circuitsim.fitting.columns.signs import generating_signs
from circuitsim.fitting.columns.two_terminal import ROLES
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.models.fit_model import thermal_voltage
from circuitsim.fitting.models.layouts import TwoTerminalFitModel
from circuitsim.fitting.objective import Objective, Scale
from circuitsim.fitting.predictor import Values
from circuitsim.fitting.request import Request
from circuitsim.fitting.selection import Selection

MOST_IDEALITY, MOST_CELLS = 10.0, 50  # their product covers a module of 150 cells
IDLE = 0.02  # of the largest current
_IRRADIANCE = re.compile(r"irradian|insolation|strahlung|w\s*/\s*m|^(g|poa|ghi)\b", re.IGNORECASE)


class SolarFitModel(TwoTerminalFitModel):
    roles = (*ROLES, "irradiance")
    current_sign = -1.0
    usual = {"v": (0.3, 200.0), "i": (1e-3, 15.0)}
    believable = {"is": (1e-50, 1.0), "n": (0.8, MOST_IDEALITY), "eg": (0.3, 7.0), "tcil": (-0.01, 0.01)}
    thermal, further_thermal = ("eg", "tcil"), ("xti",)

    def __init__(self, kind: str, device: type[Device], request: Request) -> None:
        super().__init__(kind, device, request)
        if not request.cells:
            self.believable = self.believable | {"n": (0.8, MOST_IDEALITY * MOST_CELLS)}

    def doubts(self, values: Values, data: Measurements) -> Iterator[str]:
        if not self.request.cells and values.get("n", 1.0) > MOST_IDEALITY:
            yield f"n = {values['n']:.3g} is that of several cells in series; --cells gives n for each"
        if 0 < values.get("il", 0.0) < IDLE * np.nanmax(np.abs(data["i"])):
            yield "there is next to no photocurrent; for a lit curve, check the columns"

    def richer(self) -> str:
        return "" if "is2" in self.named else "--level 2, with two diodes"

    def signed(self, reading: Reading) -> Iterator[Reading]:
        for column in (c for c in reading.table.columns if c.count and _IRRADIANCE.search(c.header)):
            for curve in reading.curves:
                curve.setdefault("irradiance", assignment_of(column))
        reading.doubt += UNLIKELY * reading.needs_ohms  # a cell needs no supply
        return generating_signs(reading)

    def prepared(self, data: Measurements) -> Measurements:
        """An irradiance counts only if it varies, and every row has one. Otherwise il is that of the data."""
        light = data.column("irradiance")[data.faults == ""]
        varies = light.size and np.ptp(light) > IDLE * light.max()
        return (
            data if varies or "irradiance" not in data else data.with_values({"irradiance": data.column("")})
        )

    def presets(self, free: Collection[str]) -> dict[str, float]:
        return {"cells": float(self.request.cells or 1)}

    def usual_parameters(self, data: Measurements) -> list[str]:
        return ["il", "is", "n", *["is2"] * (self.request.level == 2), "rs", "rsh"]

    def clipped(self, selection: Selection) -> Mask:
        return selection.in_each_curve(_at_compliance)

    def screen(self, selection: Selection, scale: Scale) -> Mapping[str, Mask]:
        if "irradiance" not in selection.data and not selection.data.varies("temp"):
            stuck = "past open circuit, where the load cannot reverse the current"
            selection.drop(selection.in_each_curve(_past_open_circuit), stuck)
        return {"far outside the power quadrant": selection.in_each_curve(_far_outside)}

    def starts(self, data: Measurements, fixed: Values, objective: Objective) -> Iterator[Values]:
        """For given n and rs the other three follow by linear regression; the best such pairs are kept."""
        sample, string = data.thinned(200), thermal_voltage(data) * fixed.get("cells", 1.0)
        v, i, suns = sample["v"], sample["i"], np.nan_to_num(sample.column("irradiance") / ONE_SUN, nan=1.0)
        reach = max(float(v.max()), string)
        slopes = [fixed["n"] * string] if "n" in fixed else reach / np.geomspace(3, 120, 14)
        shares = np.array([0, 0.01, 0.03, 0.1, 0.2, 0.4])
        resistances = [fixed["rs"]] if "rs" in fixed else shares * reach / (np.ptp(i) or 1)
        trials = sorted(
            (_regress(v + rs * i, i, suns, slope), slope, rs) for slope in slopes for rs in resistances
        )
        for (_, photocurrent, saturation, shunt), slope, rs in trials[:3]:
            guess = {"il": photocurrent, "is": saturation, "n": slope / string}
            guess |= {"rs": rs, "rsh": 1 / max(shunt, 1e-15)}
            yield guess | {"is2": saturation}
            if "is2" in self.named:  # two diodes of ideality 1 and 2 that share the current at the far end
                halves = saturation / 2 * np.exp(reach / slope - reach / string / np.array([1, 2]))
                yield guess | {"is": halves[0], "n": 1.0, "is2": halves[1]}


def _regress(u: Array, i: Array, suns: Array, slope: float) -> tuple[float, float, float, float]:
    """The misfit, photocurrent, saturation current and shunt conductance, for inner voltages `u`."""
    top = max(float(u.max()), 0.0)
    terms = np.column_stack([suns, np.exp(-top / slope) - np.exp((u - top) / slope), -u])
    weights = np.linalg.lstsq(terms, i)[0]
    if weights[2] < 0:
        weights = np.append(np.linalg.lstsq(terms[:, :2], i)[0], 0.0)
    misfit = np.linalg.norm(terms @ weights - i) if weights[1] > 0 else np.inf
    return float(misfit), float(weights[0]), abs(float(weights[1] * np.exp(-top / slope))), float(weights[2])


def _at_compliance(curve: Measurements) -> Mask:
    return artefacts.clipped(-curve["i"], curve["v"]) & (-curve["i"] > 0.05 * float(curve["i"].max()))


def _past_open_circuit(curve: Measurements) -> Mask:
    """Rows near zero current that the curve reaches less steeply than it fell; a cell's only steepens."""
    v, i = curve["v"], curve["i"]
    idle = np.abs(i) < IDLE * i.max()
    loaded = np.flatnonzero(i >= IDLE * i.max())
    loaded = loaded[np.argsort(v[loaded])]
    earlier = loaded[i[loaded] > i[loaded[-1:]].sum() + 0.1 * i.max()]
    if i.min() < -IDLE * i.max() or not earlier.size or v[earlier[-1]] >= v[loaded[-1]]:
        return np.zeros(len(v), dtype=bool)
    last, before = loaded[-1], earlier[-1]
    slope = (i[last] - i[before]) / (v[last] - v[before])
    stuck: Mask = idle & (i - (i[last] + 0.75 * slope * (v - v[last])) > 0.01 * i.max())
    return stuck


def _far_outside(curve: Measurements) -> Mask:
    v, i = curve["v"], curve["i"]
    generating = (v > 0) & (i > 0)
    if generating.sum() < 5:
        return np.zeros(len(v), dtype=bool)
    outside: Mask = (v < -0.4 * v[generating].max()) | (i < -3 * i[generating].max())
    return outside
