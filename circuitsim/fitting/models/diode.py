"""Junction diodes: rectifiers, Schottky diodes, LEDs and zeners."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from circuitsim.arrays import Array, Mask
from circuitsim.fitting import artefacts
from circuitsim.fitting.columns.assignment import Reading
from circuitsim.fitting.columns.candidates import AGAINST_THE_HEADERS
from circuitsim.fitting.columns.signs import CONDUCTING, JUNCTION_ON
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.models.fit_model import JUMP, REVERSE, junction_guess, thermal_voltage
from circuitsim.fitting.models.layouts import TwoTerminalFitModel
from circuitsim.fitting.objective import Objective, Scale
from circuitsim.fitting.predictor import Values
from circuitsim.fitting.screening import HIGH_CURRENT, LOW_CURRENT
from circuitsim.fitting.selection import Selection

HELD = "the voltage is clipped at the instrument's compliance"
_FORWARD, _BREAKDOWN = ["is", "n", "rs"], ["rs", "bv", "nbv"]
# Ways to split one slope in three: ikf over the largest current, and n and nr over the overall n.
_SPLITS = ((1.0, 1.0, 2.0), (0.03, 0.85, 1.5), (1e-3, 0.7, 1.1), (1.0, 0.5, 1.0), (1e-5, 0.5, 0.7))


class DiodeFitModel(TwoTerminalFitModel):
    usual = {"v": (0.1, 4.0), "i": (1e-3, 0.25), "bv": (4.5, 200.0), "rs": (0.0, 50.0), "n": (0.9, 3.0)}
    believable = {
        "n": (0.8, 10.0),
        "is": (1e-70, 1e-2),
        "bv": (2.0, 1e5),
        "nbv": (0.3, 300.0),
        "eg": (0.3, 7.0),
    }
    thermal, further_thermal = ("eg",), ("xti", "trs1", "trs2", "tcv")
    extensions = {LOW_CURRENT: ("isr", "nr"), HIGH_CURRENT: ("ikf",), REVERSE: ("rsh",)}

    def signed(self, reading: Reading) -> Iterator[Reading]:
        """Where only one side conducts, beyond a junction's voltage, it may be an LED's or a zener's."""
        for variant in super().signed(reading):
            v, i = variant.known("v", "i")
            on = v[np.abs(i) > CONDUCTING * np.abs(i).max(initial=0)]
            if on.size and on.max() < -JUNCTION_ON[1] and "bv" not in self.named:
                blocks_forward = v.max() > JUNCTION_ON[1]  # as no zener does
                variant.doubt += AGAINST_THE_HEADERS * blocks_forward
                variant.assume(
                    f"current starts at {-on.max():.3g} V, taken as breakdown; if not, add --fit is,n,rs"
                )
            elif on.size and on.min() > JUNCTION_ON[1] and "v" in variant.flipped and "is" not in self.named:
                variant.assume("the negative voltages are taken as forward; for a zener add --fit bv,nbv,rs")
            yield variant

    def peaks(self, data: Measurements) -> dict[str, float]:
        """With the voltage at which the current sets in, on the side where it grows largest."""
        top = float(data["i"][np.abs(data["i"]).argmax()])
        onset = float(np.abs(data["v"][data["i"] * top >= CONDUCTING * top**2]).min())
        return {"v" if top >= 0 else "bv": onset, "i": abs(top)}

    def usual_parameters(self, data: Measurements) -> list[str]:
        if not _in_breakdown(data).any():
            return _FORWARD
        return [*_FORWARD, "bv", "nbv"] if (data["v"] > JUNCTION_ON[0]).any() else _BREAKDOWN

    def trial_parameters(self, data: Measurements) -> list[str]:
        """If only one side conducts, the parameters that the user named say which side it is."""
        names_forward = not {"is", "n"}.isdisjoint(self.request.params)
        names_breakdown = "bv" in self.request.params
        least = CONDUCTING * np.abs(data["i"]).max()
        if data["i"].max() > least and data["i"].min() < -least:
            return self.usual_parameters(data)
        is_breaking = names_breakdown if names_forward != names_breakdown else _in_breakdown(data).any()
        return _BREAKDOWN if is_breaking else _FORWARD

    def presets(self, free: Collection[str]) -> dict[str, float]:
        """Simulators differ on the default of nr, so the card states it."""
        return {"nr": 2.0} if "isr" in {*free, *self.request.fixed} else {}

    def usual_scale(self, data: Measurements) -> Scale:
        return "log"

    def drive(self, data: Measurements) -> Array:
        return np.where(data["v"] >= 0, data["v"], np.nan)

    def clipped(self, selection: Selection) -> Mask:
        return selection.in_each_curve(at_compliance)

    def screen(self, selection: Selection, scale: Scale) -> Mapping[str, Mask]:
        v, i = selection.data["v"], selection.data["i"]
        described = (selection.in_each_curve(_in_breakdown) & ("bv" in self.named)) | ("rsh" in self.named)
        if scale == "log":
            selection.drop(v * i <= 0, "the current does not flow with the voltage")
            selection.drop(selection.in_each_curve(_beyond_jump), JUMP)
        held = selection.in_each_curve(lambda curve: artefacts.plateau(curve["v"], artefacts.BANDS[:1]))
        return {REVERSE: (v <= 0) & ~described, HELD: held}

    def starts(self, data: Measurements, fixed: Values, objective: Objective) -> Iterator[Values]:
        v, i, thermal = data["v"], data["i"], thermal_voltage(data)
        nearest = np.abs(data["temp"] - fixed["tnom"])
        at_nominal = nearest <= nearest.min() + 1
        strong = at_nominal & (i > 1e-4 * i.max()) if objective.scale == "linear" else at_nominal
        shunt = np.percentile(np.abs(v / i)[v * i > 0], 90) if (v * i > 0).any() else 1e9
        if "rsh" in self.named:
            strong = strong & (i > 3 * v / shunt)
        saturation, n, rs = junction_guess(v[strong], i[strong], thermal)
        guess = {"is": saturation, "n": n, "rs": rs, "nr": 2.0, "rsh": shunt}
        guess |= _breakdown_guess(data, thermal)
        forward = (v > 0) & (i > 0)
        if not forward.any():
            yield guess
            return

        def pivoted(ideality: float) -> dict[str, float]:
            """The guess with another slope, through the same point in the middle of the curve."""
            turn = np.median(v[forward]) / thermal * (1 / n - 1 / ideality)
            return guess | {"is": saturation * np.exp(turn), "n": ideality}

        yield pivoted(fixed.get("n", n))
        if not {"ikf", "isr", "nr"}.isdisjoint(unknown.name for unknown in objective.unknowns):
            lowest = np.argmin(np.where(forward, i, np.inf))
            for knee, ideality, nr in _SPLITS:
                nr = fixed.get("nr", nr * n)
                recombination = 0.5 * i[lowest] * np.exp(-v[lowest] / (nr * thermal))
                split = {"ikf": knee * i.max(), "isr": recombination, "nr": nr}
                yield pivoted(fixed.get("n", ideality * n)) | split


def at_compliance(curve: Measurements) -> Mask:
    v, i = curve["v"], curve["i"]
    is_large: Mask = np.abs(i) > 0.1 * np.abs(i).max()
    return (artefacts.clipped(i, v) | artefacts.clipped(-i, v)) & is_large


def _in_breakdown(data: Measurements) -> Mask:
    """The rows of a reverse current that rises far faster than leakage does."""
    v, i = data["v"], data["i"]
    deepest, largest = np.nanmin(v, initial=0.0), -np.nanmin(i[v < 0], initial=0.0)
    leakage = -np.nanmin(i[(v < 0) & (v > 0.5 * deepest)], initial=0.0)
    is_breaking = deepest < -1 and largest > max(1e-6, 100 * leakage)
    return (v < 0) & (-i > max(3 * leakage, 1e-4 * largest)) & is_breaking


def _breakdown_guess(data: Measurements, thermal: float) -> dict[str, float]:
    v, i = -data["v"], -data["i"]
    rows = (v > 0) & (i > 1e-4 * i.max()) & (i > 0)
    if rows.sum() < 2:
        return {"bv": max(2 * float(v.max()), 10.0), "nbv": 1.0}
    slope, at_milliampere = (
        np.polyfit(np.log(i[rows] / 1e-3), v[rows], 1) if np.ptp(i[rows]) else (thermal, v.max())
    )
    return {"bv": float(at_milliampere), "nbv": max(float(slope / thermal), 0.5)}


def _beyond_jump(curve: Measurements) -> Mask:
    forward = curve["v"] > 0
    beyond = np.zeros(len(curve), dtype=bool)
    beyond[forward] = artefacts.beyond_jump(curve["i"][forward], curve["v"][forward])
    return beyond & bool(curve["i"][beyond].min(initial=np.inf) > 1e-3 * curve["i"].max())
