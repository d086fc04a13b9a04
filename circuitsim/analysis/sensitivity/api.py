"""The derivative of one output by every parameter."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from circuitsim.analysis.diagnosis import diagnose
from circuitsim.analysis.family import Family
from circuitsim.analysis.ladder import Ladder
from circuitsim.analysis.named import ByName, NamedArray
from circuitsim.analysis.operating_point import starting_voltages
from circuitsim.analysis.point import OperatingPoint, point_at
from circuitsim.analysis.printing import Printable
from circuitsim.analysis.probes import as_list
from circuitsim.analysis.sensitivity.adjoint import Adjoint, Transfer
from circuitsim.analysis.sensitivity.parameters import Candidate, own_parameters, shared_parameters
from circuitsim.circuit.circuit import Circuit
from circuitsim.circuit.flatten import flatten
from circuitsim.circuit.knobs import Knob
from circuitsim.devices.device import ZERO_CELSIUS
from circuitsim.errors import InputError, listing

_MOST_SHARED, _MOST_SOURCES = 3000, 200
_NUDGE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class SensitivityResult(Printable):
    """The mappings by parameter are ranked by the size of `per_percent`."""

    output: str
    value: float
    derivatives: NamedArray[float]
    per_percent: NamedArray[float]
    """The change of the output when the parameter rises by 1%; the temperature, in kelvin."""
    values: NamedArray[float]
    """Of the parameters."""
    units: ByName[str]
    """Of the parameters and the output, where they are known."""
    transfers: ByName[Transfer]
    """From each independent source."""
    output_resistance: float | None
    point: OperatingPoint
    warnings: tuple[str, ...]

    def _table(self) -> tuple[str, list[list[str]]]:
        columns = self.values, self.derivatives, self.per_percent
        rows = [[n, *(f"{c[n]:.6g}" for c in columns)] for n in list(self.values)[: self.MOST_ROWS + 1]]
        header = ["parameter", "value", "derivative", "per 1%"]
        return f"Sensitivity of {self.output} = {self.value:.6g}", [header, *rows]


class _Row(NamedTuple):
    name: str
    unit: str
    value: float
    derivative: float

    @property
    def per_percent(self) -> float:
        return (self.value + ZERO_CELSIUS * (self.unit == "°C")) * self.derivative / 100 + 0.0


def sensitivity(
    circuit: Circuit,
    output: str,
    *,
    parameters: Sequence[str] = (),
    start: Mapping[str, float | str] | None = None,
) -> SensitivityResult:
    """Exact derivatives of `output`, such as `v(out)` or `i(R1)`, at the point that `operating_point` finds.

    They are by every element's values, every parameter, the values of every model and the temperature,
    or by the named `parameters` alone. The result also has what SPICE's `.tf` gives.
    """
    warnings: list[str] = []
    asked = {name: Candidate("", True) for name in as_list(parameters)}
    shared = asked or shared_parameters(circuit.body, flatten(circuit))
    if not asked and len(shared) > _MOST_SHARED:
        warnings.append(f"of {len(shared)} parameters and model values, the first {_MOST_SHARED} are ranked")
        shared = dict(list(shared.items())[:_MOST_SHARED])
    family = Family(circuit, [Knob(name, 0.0, "shift") for name in shared], [output])
    equations, probe = family.equations, family.probes[0]
    ladder, held = Ladder(equations), starting_voltages(family.system, start or {})
    climb = ladder.climb(ladder.held(held) if held else None)
    if not climb.solution.solved:
        raise diagnose(equations, climb)
    x = climb.solution.x
    point, adjoint = point_at(equations, x, climb.iterations, climb.method), Adjoint(equations, x, probe)
    value, resistance, transfers = (
        float(probe.read(equations, x)),
        adjoint.output_resistance(),
        _transfers(adjoint),
    )
    rows = [] if asked else list(_element_rows(adjoint))
    rows += _shared_rows(family, adjoint, shared, bool(asked), warnings)
    rows = list({row.name.lower(): row for row in rows}.values())  # a parameter hides an element of its name
    rows.sort(key=lambda row: (-np.nan_to_num(abs(row.per_percent)), -np.nan_to_num(abs(row.derivative))))
    names = [row.name for row in rows]
    derivatives, per_percent, values = (
        NamedArray[float](names, np.array([getattr(row, field) + 0.0 for row in rows]))
        for field in ("derivative", "per_percent", "value")
    )
    units = ByName([*names, probe.name], [*(row.unit for row in rows), probe.unit])
    notes = (*point.warnings, *warnings)
    return SensitivityResult(
        probe.name, value, derivatives, per_percent, values, units, transfers, resistance, point, notes
    )


def _element_rows(adjoint: Adjoint) -> Iterator[_Row]:
    """These need no knobs, so that a circuit of any size can have them all."""
    for part in adjoint.equations.system.parts:
        group = part.group
        for key, members in own_parameters(group).items():
            ending, unit = "" if key == group.device.main else f".{key}", group.device.parameters[key].unit
            values, slopes = group.parameter(key).tolist(), adjoint.by_parameter(part, key).tolist()
            yield from (_Row(group.names[k] + ending, unit, values[k], slopes[k]) for k in members)


def _shared_rows(
    family: Family, adjoint: Adjoint, shared: dict[str, Candidate], were_asked: bool, warnings: list[str]
) -> list[_Row]:
    rest = np.array([knob.value for knob in family.knobs])
    values, slopes = family.quantities(rest).tolist(), adjoint.by_knobs().tolist()
    rows, undefined = [], []
    for k, (name, candidate) in enumerate(shared.items()):
        nudged = rest + _NUDGE * (np.arange(len(rest)) == k)
        adds_a_node = values[k] == 0 and not family.equations.set_knobs(nudged)
        if adds_a_node or np.isnan(values[k]):
            undefined += [name] if were_asked or (adds_a_node and "." not in name) else []
        elif candidate.is_written or slopes[k] != 0:
            rows.append(_Row(name, candidate.unit or family.layout.units[k], values[k], slopes[k]))
    if undefined:
        fault = f"no derivative by {listing(undefined)}: it is unset, unused, or a resistance of zero"
        if were_asked:
            raise InputError(fault, "Give it a value other than zero.")
        warnings.append(fault)
    return rows


def _transfers(adjoint: Adjoint) -> ByName[Transfer]:
    """Each input resistance takes a solve of its own, so their number is limited."""
    names: list[str] = []
    transfers = []
    for part in adjoint.equations.system.parts:
        if part.group.device.is_independent:
            gains = adjoint.by_parameter(part, "value")[:_MOST_SOURCES].tolist()
            names += part.group.names[: len(gains)]
            transfers += [
                Transfer(gain + 0.0, adjoint.resistance_seen(part, k)) for k, gain in enumerate(gains)
            ]
    return ByName(names, transfers)
