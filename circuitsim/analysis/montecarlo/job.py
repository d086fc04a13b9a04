"""Samples or corners, checked, cut into chunks for the workers and tallied in order."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from circuitsim.analysis.batch.parametric_system import starting_from
from circuitsim.analysis.batch.probes import as_list, probe_name
from circuitsim.analysis.corners import Corner, Settings, checked_corners
from circuitsim.analysis.montecarlo.distributions import Variation, stated_variations
from circuitsim.analysis.montecarlo.tally import Limit, Tally
from circuitsim.analysis.montecarlo.trials import TrialResults, Trials, TrialSetup
from circuitsim.analysis.readings import Ledger
from circuitsim.arrays import Array
from circuitsim.circuit.circuit import Circuit
from circuitsim.circuit.knobs import Knob
from circuitsim.errors import InputError, listing
from circuitsim.parallel.progress import report_progress
from circuitsim.parallel.workers import Recipe, Workers
from circuitsim.storage import stored

DEFAULT_SAMPLES = 1000
_WORK_IN_A_CHUNK, _LARGEST_CHUNK, _CHUNK_IF_SEARCHING = 1_000_000, 8000, 4
_UNSTABLE = "the {} start from an unstable point; --start chooses another, and op --all lists them"
_CHANGED = "{} of {} samples changed state: that of the netlist's own values ends before theirs are reached"
_NEGATIVE = (
    "the resistance of {} is negative in some samples, which the statistics include: "
    "its spread is too wide to be physical"
)

Bounds = tuple[float | str | None, float | str | None]


@stored
class Members(NamedTuple):
    """What it takes to rebuild one sample or corner."""

    circuit: Circuit
    corners: list[Settings]
    varied: Sequence[str]

    def circuit_of(self, number: int, column: Array) -> Circuit:
        """From a member's place in the order, and its column of the table."""
        if self.corners:
            return checked_corners(self.circuit, {"": self.corners[number]})[""].circuit
        values = zip(self.varied, column.tolist(), strict=False)
        return self.circuit.with_values({name: v for name, v in values if not math.isnan(v)})


class MonteCarloJob:
    def __init__(
        self,
        circuit: Circuit,
        *,
        samples: float | None,
        vary: Settings,
        corners: Mapping[str, Settings],
        probes: Sequence[str],
        limits: Mapping[str, Bounds],
        all_points: bool,
        seed: int,
        start: Settings | None = None,
    ) -> None:
        if corners and (vary or samples is not None):
            raise InputError(
                "corners are listed, not drawn", "Give either corners, or samples and what to vary."
            )
        total = len(corners) or _whole("samples", DEFAULT_SAMPLES if samples is None else samples, 1)
        circuit = starting_from(circuit, start)
        self.corners = checked_corners(circuit, corners)
        variations = _unvaried(self.corners.values()) if corners else stated_variations(circuit, vary)
        probes, seed = [*as_list(probes), *limits], _whole("seed", seed, 0)
        self.request = TrialSetup(circuit, variations, probes, total, seed, all_points, not corners)
        self.recipe = Recipe(Trials, self.request)
        self.trials = self.recipe.built
        parametric = self.trials.parametric
        layout = parametric.layout
        if not corners:
            self._require_variation()
        self.ledger = Ledger(layout, total, "corners" if corners else "samples", parametric.warnings())
        rows = {name.lower(): row for row, name in enumerate(layout.names)}
        checks = [
            Limit.of(rows[probe_name(name, parametric.system).lower()], name, limits[name]) for name in limits
        ]
        self.tally = Tally(layout, checks)
        self.members = Members(circuit, list(map(dict, corners.values())), layout.varied)

    def outcomes(self, workers: Workers) -> Iterator[TrialResults]:
        ledger = self.ledger
        report_progress(ledger.noun, 0, ledger.total)
        if self.trials.starts_unstable:
            ledger.notes[_UNSTABLE.format(ledger.noun)] = None
        if self.corners:
            results = workers.map(Trials.corner, self.recipe, (c.circuit for c in self.corners.values()))
        else:
            results = workers.map(Trials.samples, self.recipe, self._chunks())
        turned_negative: set[str] = set()
        for outcome in results:
            turned_negative.update(outcome.turned_negative)
            ledger.add(outcome.block)
            self.tally.add(outcome)
            report_progress(ledger.noun, ledger.count, ledger.total)
            yield outcome
        ledger.require_a_solution()
        if turned_negative:
            ledger.notes[_NEGATIVE.format(listing(sorted(turned_negative)))] = None
        if self.tally.changed:
            ledger.notes[_CHANGED.format(self.tally.changed, ledger.count)] = None

    def _chunks(self) -> Iterator[range]:
        parametric, total = self.trials.parametric, self.request.total
        lanes = parametric.lanes or 1
        size = lanes * max(min(_WORK_IN_A_CHUNK // parametric.work, _LARGEST_CHUNK) // lanes, 1)
        size = _CHUNK_IF_SEARCHING if self.request.all_points else size
        return (range(first, min(first + size, total)) for first in range(0, total, size))

    def _require_variation(self) -> None:
        if not self.trials.variations:
            remedy = "Add --vary NAME=5%, a `vary` section, agauss() in a value, or --corner."
            if self.request.circuit.loaded_with and len(self.request.circuit.sources) > 1:
                remedy += (
                    " A process kit's draws need switching on:"
                    " --set mc_mm_switch=1 for sky130, --set sw_stat_mismatch=1 for GF180."
                )
            raise InputError("nothing varies", remedy, self.request.circuit.body.where)
        nominal = self.trials.parametric.quantities(self.trials.centre)
        for variation, value in zip(self.request.variations, nominal, strict=False):
            if np.isnan(value) or (value == 0 and variation.knob.mode == "scale"):
                state = "0" if value == 0 else "not set, or not used"
                remedy = "Set it, or give a range such as 1m..2m."
                raise InputError(f"cannot vary {variation.knob.name} about its value: it is {state}", remedy)


def _unvaried(corners: Iterable[Corner]) -> list[Variation]:
    """A column for each name that any corner sets."""
    names = {name.lower(): name for corner in corners for name in corner.settings}
    return [Variation(Knob(name, 0.0, "shift"), "uniform", 0.0) for name in names.values()]


def _whole(what: str, value: float, least: int) -> int:
    if not isinstance(value, int | float | np.integer) or not value >= least or value % 1:
        raise InputError(f"{what} cannot be {value!r}", f"Give a whole number, {least} or more.")
    return int(value)
