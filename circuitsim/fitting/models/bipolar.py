"""Bipolar transistors, from Gummel plots and from output curves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from circuitsim.arrays import Array, Mask
from circuitsim.fitting import artefacts
from circuitsim.fitting.columns.signs import JUNCTION_ON, is_reverse_mode
from circuitsim.fitting.columns.terminals import BIPOLAR
from circuitsim.fitting.instrument import NOISE_MARGIN
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.models.fit_model import JUMP, REVERSE, junction_guess, thermal_voltage
from circuitsim.fitting.models.layouts import TransistorFitModel
from circuitsim.fitting.objective import Objective, Scale
from circuitsim.fitting.predictor import Values
from circuitsim.fitting.screening import HIGH_CURRENT, LOW_CURRENT
from circuitsim.fitting.selection import Selection

SWEPT, STEPPED = 0.1, 0.03  # volts of drive from which its slope can be fitted, and a resistance
SATURATED = 0.25  # volts of vce
FALLEN_GAIN = 0.8  # of its peak; a smaller droop is within the scatter of bench readings
GAIN_LEVELS = 8
COARSE, FINE = 0.1, 0.002  # steps that a forced ib stays under: along output curves, and in any other sweep
SLOPE = 0.026  # volts for each e-fold of current
_FORWARD, _REVERSE = "is rb nf bf vaf re ise ne ikf".split(), "is rb nr br var rc isc nc ikr".split()
_MIRRORED = dict(zip(_FORWARD, _REVERSE, strict=True))


class BipolarFitModel(TransistorFitModel):
    """A row is driven by its vbe if it has one; otherwise its ib is forced."""

    terminals = BIPOLAR
    usual = {"v": (0.3, 100.0), "vbe": (0.4, 1.5), "ib": (1e-7, 0.05), "bf": (10.0, 1e3)}
    usual |= dict.fromkeys(("i", "ic"), (1e-5, 1.0))
    believable = {"is": (1e-40, 1e-4), "bf": (1.0, 2e4), "br": (1e-4, 2e3), "eg": (0.3, 7.0)}
    believable |= dict.fromkeys(("nf", "nr"), (0.8, 3.0)) | dict.fromkeys(("ne", "nc"), (0.9, 10.0))
    believable |= dict.fromkeys(("vaf", "var"), (0.5, 1e12))
    thermal, further_thermal = ("eg", "xtb"), ("xti",)
    extensions = {LOW_CURRENT: ("ise", "ne"), HIGH_CURRENT: ("ikf", "rb", "rc")}
    next_model = "--level 4 (VBIC)"
    may_trim_top = True

    def prepared(self, data: Measurements) -> Measurements:
        """Where the base current holds steadier than vbe, that is a result, and of use only to find `is`."""
        vbe = data.column("vbe").copy()
        for rows in data.each_curve() if "ib" in data and "is" not in self.request.params else ():
            ib, leeway = data["ib"][rows], COARSE if _sweeps_output(vbe[rows], data["vce"][rows]) else FINE
            by_current = np.minimum(np.abs(np.diff(ib) / (ib[1:] + 1e-300)), 1)
            by_voltage = np.minimum(np.abs(np.diff(vbe[rows])) / SLOPE, 1)
            is_mostly_constant = 2 * (by_current == 0).sum() > len(rows)
            is_steadier = is_mostly_constant or np.nansum(by_current) <= np.nansum(by_voltage)
            if 2 * (by_current <= leeway).sum() > len(rows) and is_steadier:
                vbe[rows] = np.nan
        return data.with_values({"vbe": vbe})

    def outputs(self, data: Measurements) -> tuple[str, ...]:
        if np.isfinite(data.column("ie")[data.faults == ""]).all() and self._is_reversed(data):
            return ("ie",)
        return ("ic", "ib") if np.isfinite(data["vbe"] + data.column("ib")).any() else ("ic",)

    def _is_reversed(self, data: Measurements) -> bool:
        return is_reverse_mode(data["vbe"], data["vce"], self.polarity)

    def _forward(self, data: Measurements) -> list[Array]:
        """vbe, vce, ic and ib as those of an NPN in forward mode, whatever its polarity and direction."""
        vbe, vce, ic, ib = (self.polarity * data.column(role) for role in ("vbe", "vce", "ic", "ib"))
        return (
            [vbe - vce, -vce, -ic - np.nan_to_num(ib), ib] if self._is_reversed(data) else [vbe, vce, ic, ib]
        )

    def _in_gummel_plot(self, data: Measurements) -> Mask:
        vbe, vce = self._forward(data)[:2]
        found = np.isfinite(vbe)
        for rows in (curve[found[curve]] for curve in data.each_curve()):
            found[rows] = (
                len(rows) > 1 and np.ptp(vbe[rows]) > SWEPT and not _sweeps_output(vbe[rows], vce[rows])
            )
        return found

    def usual_scale(self, data: Measurements) -> Scale:
        return "log" if self._in_gummel_plot(data).any() else "linear"

    def drive(self, data: Measurements) -> Array:
        vbe = self._forward(data)[0]
        return np.where(self._in_gummel_plot(data) & (vbe >= 0), vbe, np.nan)

    def usual_parameters(self, data: Measurements) -> list[str]:
        vbe, vce, ic, ib = self._forward(data)
        span = np.ptp(vbe[np.isfinite(vbe)]) if "vbe" in data else -1.0
        spans = {"is": 0.0, "nf": SWEPT, "re": STEPPED if "ib" in data else SWEPT}
        names = [name for name, least in spans.items() if span >= least]
        names += ["bf"] * ("ib" in data)
        on = ~(vbe < JUNCTION_ON[0])
        if on.any() and min(np.ptp(vce[on]), np.ptp((vce - np.nan_to_num(vbe))[on])) > 1:
            names.append("vaf")
        if self._in_gummel_plot(data).any():
            names += self._gain_droops(data, vbe, ic, ib)
        if self._is_reversed(data):
            return [_MIRRORED[name] for name in names]
        is_saturated = (vce < SATURATED) & on & ~(vbe - vce < 1.5 * JUNCTION_ON[0])
        return names + ["br", "rc"] * bool(is_saturated.sum() >= 3)

    def trial_parameters(self, data: Measurements) -> list[str]:
        minor = ("ise", "ne", "isc", "nc", "rb", "bf" if self._is_reversed(data) else "br")
        return [name for name in self.usual_parameters(data) if name not in minor]

    def _gain_droops(self, data: Measurements, vbe: Array, ic: Array, ib: Array) -> list[str]:
        """The parameters for a gain that falls smoothly at low or at high current in a Gummel plot."""
        floors = NOISE_MARGIN * np.nan_to_num([data.column("noise_ic"), data.column("noise_ib")])
        clear = self._in_gummel_plot(data) & (np.array([ic, ib]) > floors).all(axis=0)
        clear[clear] = ~artefacts.beyond_jump(ic[clear], vbe[clear])
        if clear.sum() < 2 * GAIN_LEVELS:
            return []
        gains = (ic[clear] / ib[clear])[np.argsort(ic[clear])]
        levels = [np.median(part) for part in np.array_split(gains, GAIN_LEVELS)]
        falls_at_low_current, falls_at_high_current = (levels[k] < FALLEN_GAIN * max(levels) for k in (0, -1))
        return ["ise", "ne"] * bool(falls_at_low_current) + ["ikf", "rb"] * bool(falls_at_high_current)

    def screen(self, selection: Selection, scale: Scale) -> Mapping[str, Mask]:
        if scale == "log":
            selection.drop(
                self._in_gummel_plot(selection.data) & (self._forward(selection.data)[0] <= 0), REVERSE
            )
            selection.drop(selection.in_each_curve(self._beyond_jump), JUMP)
        return super().screen(selection, scale)

    def _beyond_jump(self, curve: Measurements) -> Mask:
        return artefacts.beyond_jump(np.abs(curve["ic"]), self._forward(curve)[0])

    def starts(self, data: Measurements, fixed: Values, objective: Objective) -> Iterator[Values]:
        vbe, vce, ic, ib = self._forward(data)
        ib = ib if "ib" in data else ic / 100
        thermal, largest = thermal_voltage(data), float(np.abs(ic).max()) or 1e-3
        active = (ic > 0) & (vce >= min(SATURATED, 0.5 * vce.max()))
        saturation, nf, ohms = junction_guess(vbe[active], ic[active], thermal)
        fits_slope = any(unknown.name in ("nf", "nr") for unknown in objective.unknowns)
        if (driven := active & (vbe > 0)).any() and not (fits_slope and 0.7 < nf < 2.5):
            nf = fixed.get("nf", 1.0)
            saturation = float(np.exp(np.percentile(np.log(ic[driven]) - vbe[driven] / (nf * thermal), 75)))
        gains = (ic / np.where(ib > 0, ib, np.nan))[active & (ib > 0)]
        bf = float(np.percentile(gains, 80)) if gains.size else 100.0
        faint = float(np.percentile(ib[ib > 0], 5)) if (ib > 0).any() else 1e-9
        saturation = max(fixed.get("is", saturation), 1e-80)
        for ne, br, knee, load in product((1.5, 2.2), (1.0, 10.0, 0.1), (1.0, 30.0), (0.0, 1.0)):
            leakage = 0.3 * faint * (saturation / (faint * bf)) ** (nf / ne)
            guess = {"is": saturation, "nf": nf, "bf": bf, "vaf": 100.0, "ise": leakage, "ne": ne}
            guess |= {"ikf": knee * largest, "re": ohms / (1 + load), "rb": load * ohms * bf / 2}
            if self._is_reversed(data):
                guess = {_MIRRORED[name]: value for name, value in guess.items()}
            others = {"br": br, "var": 100.0, "isc": leakage, "ikr": knee * largest}
            yield others | {"rc": load * 0.05 / largest, "nkf": 0.5, "irb": largest / bf} | guess


def _sweeps_output(vbe: Array, vce: Array) -> bool:
    """Whether from one row to the next it is mostly the collector that moves."""
    return 2 * int((np.abs(np.diff(vce)) > 3 * np.abs(np.diff(vbe))).sum()) >= len(vce)
