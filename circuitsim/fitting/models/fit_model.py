"""What the fit needs to know about a kind of device."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np

from circuitsim.arrays import Array, Mask
from circuitsim.devices.device import BOLTZMANN_OVER_CHARGE, ZERO_CELSIUS, Device
from circuitsim.fitting.bench import Bench
from circuitsim.fitting.bench_graph import Wiring
from circuitsim.fitting.columns.assignment import Curve, Reading
from circuitsim.fitting.columns.candidates import Ranges
from circuitsim.fitting.columns.choices import Choices
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.objective import Objective, Scale
from circuitsim.fitting.predictor import Values
from circuitsim.fitting.request import Request
from circuitsim.fitting.selection import Selection
from circuitsim.fitting.unknowns import Unknown, unknown_for
from circuitsim.tables.table import Table

COMPLIANCE = "the current is clipped at the instrument's compliance"
JUMP = "past a jump in the current (oscillation, or a change of range)"
REVERSE = "reverse bias, where the model has no such leakage"


class FitModel(ABC):
    roles: Sequence[str]
    """What --columns may give."""
    wiring: Wiring
    usual: Ranges
    """For the largest voltage and current, and for parameters that betray a wrong reading of a table."""
    believable: Ranges = {}
    """Values outside these are absurd."""
    thermal: tuple[str, ...] = ()
    """The parameters that only several temperatures can determine, and that are then fitted."""
    further_thermal: ClassVar[tuple[str, ...]] = ()
    extensions: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """By what they describe, parameters to add if rows are left out for that reason or the model fits badly."""
    next_model: str = ""
    may_trim_top: ClassVar[bool] = False
    """Whether the highest currents may be left out where the model cannot follow them."""

    def __init__(self, kind: str, device: type[Device], request: Request) -> None:
        self.kind, self.device, self.request = kind, device, request
        self.named: Collection[str] = {*request.params, *request.fixed}

    @abstractmethod
    def readings(self, table: Table, choices: Choices) -> Iterator[Reading]:
        """Every way to read the table that is worth a thought; at least one."""

    @abstractmethod
    def needed(self, curve: Curve) -> Sequence[str]:
        """The roles that every row of the curve must have, its reading last."""

    @abstractmethod
    def usual_parameters(self, data: Measurements) -> list[str]: ...

    @abstractmethod
    def starts(self, data: Measurements, fixed: Values, objective: Objective) -> Iterator[Values]:
        """Guesses from the data. Parameters that they leave out start at the device's defaults."""

    def simplest(self) -> FitModel:
        """The model with which the readings of a table are tried."""
        return self

    def richer(self) -> str:
        """What to try if this model fits badly, and has not been tried."""
        absent = (",".join(n for n in names if n not in self.named) for names in self.extensions.values())
        groups = " or ".join(filter(None, absent))
        return f"adding {groups} to --fit" if groups else self.next_model

    def doubts(self, values: Values, data: Measurements) -> Iterator[str]:
        """What the fitted values suggest about the measurement."""
        yield from ()

    def trial_parameters(self, data: Measurements) -> list[str]:
        return self.usual_parameters(data)

    def peaks(self, data: Measurements) -> dict[str, float]:
        """How far the voltages and currents reach."""
        peaks = {n: float(np.nanmax(np.abs(data[n]))) for n in self.usual if n in self.roles and n in data}
        return {name: peak for name, peak in peaks.items() if peak or name[0] == "i"}  # a bias may well be 0

    def presets(self, free: Collection[str]) -> dict[str, float]:
        """Values that are neither fitted nor set by the user, and not the device's defaults."""
        return {}

    def prepared(self, data: Measurements) -> Measurements:
        """The data with every bias that the bench needs."""
        return data

    def outputs(self, data: Measurements) -> tuple[str, ...]:
        return (self.wiring.probes[0].current,)

    def usual_scale(self, data: Measurements) -> Scale:
        return "linear"

    def drive(self, data: Measurements) -> Array:
        """The voltage with which the current rises from nothing; NaN in the rows where it does not."""
        return np.full(len(data), np.nan)

    def clipped(self, selection: Selection) -> Mask:
        """The rows that are at the instrument's compliance for certain."""
        return np.zeros(len(selection.data), dtype=bool)

    def screen(self, selection: Selection, scale: Scale) -> Mapping[str, Mask]:
        """Drop other rows that are artefacts for certain, and give by reason those that may be."""
        return {}

    def unknown(self, name: str) -> Unknown:
        return unknown_for(self.device.parameters[name])

    def objective(self, data: Measurements, free: Sequence[str], fixed: Values) -> Objective:
        """Of the `fixed` values, those that are free or that the device lacks are passed over."""
        known = {"tnom", *self.device.parameters} - set(free)
        constants = {name: x for name, x in {**self.presets(free), **fixed}.items() if name in known}
        conditions = ["irradiance"] if "irradiance" in data else []
        bench = Bench(self.wiring, self.outputs(data), tuple(free), constants, *conditions)
        return Objective(bench, [self.unknown(name) for name in free], self.usual_scale(data))

    def first_values(self, objective: Objective, data: Measurements) -> list[Values]:
        """The starts, each with a usable value for every fitted parameter and no other."""
        assert isinstance(objective.model, Bench)

        def usable(unknown: Unknown, guess: Values) -> float:
            value = float(guess.get(unknown.name, self.device.parameters[unknown.name].default))
            fallback = {"linear": 0.0, "log": 1e-14, "reciprocal": 1e3}[unknown.coordinate]
            return value if math.isfinite(value) and value else fallback

        with np.errstate(all="ignore"):
            guesses = self.starts(data, objective.model.fixed, objective)
            return [
                {unknown.name: usable(unknown, guess) for unknown in objective.unknowns} for guess in guesses
            ]


def thermal_voltage(data: Measurements) -> float:
    return BOLTZMANN_OVER_CHARGE * (float(np.median(data["temp"])) + ZERO_CELSIUS)


def junction_guess(v: Array, i: Array, thermal: float) -> tuple[float, float, float]:
    """(is, n, rs) by regressing V on ln I, 1 and I, which is exact well above the saturation current."""
    conducting = (v > 0) & (i > 0)
    v, i = v[conducting], i[conducting]
    if len(v) < 2:
        return 1e-14, 1.0, 0.0
    terms = np.column_stack([np.log(i), np.ones_like(i), i / i.max()])
    slope, offset, drop = np.linalg.lstsq(terms, v)[0]
    if drop < 0 or slope < 0.5 * thermal or len(v) < 3:
        slope = max(np.linalg.lstsq(terms[:, :2], v)[0][0], 0.5 * thermal) if drop < 0 else 1.5 * thermal
        drop = max(drop, 0.0)
        offset = np.mean(v - slope * terms[:, 0] - drop * terms[:, 2])
    return float(np.exp(np.clip(-offset / slope, -180, 5))), float(slope / thermal), float(drop / i.max())
