"""The two kinds of table: a voltage and a current, or the curves of a transistor."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from circuitsim.arrays import Mask
from circuitsim.devices.device import Device
from circuitsim.errors import InputError
from circuitsim.fitting import artefacts
from circuitsim.fitting.bench_graph import BiasSource, Wiring
from circuitsim.fitting.columns.assignment import Curve, Reading
from circuitsim.fitting.columns.candidates import candidates
from circuitsim.fitting.columns.choices import Choices
from circuitsim.fitting.columns.signs import passive_signs, transistor_signs
from circuitsim.fitting.columns.terminals import Terminals
from circuitsim.fitting.columns.transistor import read_transistor
from circuitsim.fitting.columns.transistor_proposals import open_entries, transistor_proposals
from circuitsim.fitting.columns.two_terminal import ROLES, read_two_terminal, two_terminal_proposals
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.models.fit_model import COMPLIANCE, FitModel
from circuitsim.fitting.objective import Scale
from circuitsim.fitting.request import Request
from circuitsim.fitting.selection import Selection
from circuitsim.tables.table import Table


class TwoTerminalFitModel(FitModel):
    roles: Sequence[str] = ROLES
    current_sign = 1.0

    def __init__(self, kind: str, device: type[Device], request: Request) -> None:
        super().__init__(kind, device, request)
        plus, minus = device.terminals[:2]
        self.wiring = Wiring(device, minus, (BiasSource(plus, "v", "i", self.current_sign),))

    def readings(self, table: Table, choices: Choices) -> Iterator[Reading]:
        if (ohms := self.request.series_resistor) and "i" in choices:
            raise InputError("--series-resistor and --columns both give the current", "Leave one out.")
        if not (proposals := list(two_terminal_proposals(table, choices, ohms))):
            what, option = ("two voltages", "vs=?,v=?") if ohms else ("voltage and current", "v=?,i=?")
            raise Reading(table).refusal(f"found no pair of columns for {what}", option)
        read = partial(read_two_terminal, ohms=ohms)
        for reading in candidates(table, choices, proposals, read, self.usual):
            yield from self.signed(reading)

    def signed(self, reading: Reading) -> Iterator[Reading]:
        return passive_signs(reading)

    def needed(self, curve: Curve) -> Sequence[str]:
        return "v", "i"


class TransistorFitModel(FitModel):
    """The device's terminals are in SPICE's order: output, control, common, body."""

    terminals: Terminals
    gate_sign = 1.0
    """The usual sign of an n-type device's control voltage."""

    def __init__(self, kind: str, device: type[Device], request: Request) -> None:
        super().__init__(kind, device, request)
        self.polarity = -1.0 if kind in ("pnp", "pmos", "pjf") or request.given.get("pchan") else 1.0
        terminals, names, self.roles = self.terminals, device.terminals, self.terminals.choices
        base, body = terminals.drive_current, terminals.body
        probes = [BiasSource(names[0], terminals.across, terminals.reading)]
        probes += [BiasSource(names[1], terminals.drive, base, can_force=bool(base))]
        probes += [BiasSource(name, f"v{body}{terminals.common}") for name in names[3:4] if body]
        self.wiring = Wiring(device, names[2], tuple(probes))

    def readings(self, table: Table, choices: Choices) -> Iterator[Reading]:
        terminals = self.terminals
        if not (proposals := list(transistor_proposals(table, choices, terminals))):
            option = open_entries(table, choices, terminals)
            missing = [entry[:-2] for entry in option.split(",") if entry.endswith("=?")]
            missing = ["vbe or ib" if role == "ib" else role for role in missing]
            raise Reading(table).refusal(f"the file does not give {' or '.join(missing)}", option)
        read = partial(read_transistor, terminals=terminals)
        for reading in candidates(table, choices, proposals, read, self.usual):
            yield from self.signed(reading)

    def signed(self, reading: Reading) -> Iterator[Reading]:
        return transistor_signs(reading, self.terminals, self.polarity, self.gate_sign * self.polarity)

    def needed(self, curve: Curve) -> Sequence[str]:
        return [role for role in self.terminals.roles if role in curve]

    def presets(self, free: Collection[str]) -> dict[str, float]:
        return {"polarity": self.polarity}

    def prepared(self, data: Measurements) -> Measurements:
        """A body that is not mentioned is at the source."""
        bodies = (probe.voltage for probe in self.wiring.probes[2:])
        return data.with_values({role: np.nan_to_num(data.column(role)) for role in bodies})

    def clipped(self, selection: Selection) -> Mask:
        return selection.in_each_file(lambda rows: self._on_plateau(rows, artefacts.BANDS[:1]))

    def screen(self, selection: Selection, scale: Scale) -> Mapping[str, Mask]:
        current = self.terminals.reading
        round_limit = selection.in_each_file(lambda rows: artefacts.at_round_limit(np.abs(rows[current])))
        return {COMPLIANCE: round_limit | selection.in_each_file(self._on_plateau)}

    def _on_plateau(self, rows: Measurements, bands: Sequence[float] = artefacts.BANDS) -> Mask:
        voltage = rows[self.terminals.drive]
        drive = np.where(np.isnan(voltage), rows.column(self.terminals.drive_current), voltage)
        return artefacts.clipped_family(np.abs(rows[self.terminals.reading]), drive, bands)
