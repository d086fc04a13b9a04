"""What a worker does with a chunk of samples, or with one corner."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from circuitsim.analysis.batch.batch_solver import BatchSolver
from circuitsim.analysis.batch.parametric_system import ParametricSystem
from circuitsim.analysis.montecarlo.distributions import Variation, draw
from circuitsim.analysis.montecarlo.tracking import Tracker
from circuitsim.analysis.readings import Solved
from circuitsim.analysis.stability.assessment import stability
from circuitsim.arrays import Array, Indices, Mask
from circuitsim.circuit.circuit import Circuit
from circuitsim.circuit.flatten import nominal_values
from circuitsim.errors import InputError

_STARTS_FOR_A_SAMPLE = 32  # beside the nominal circuit's points, for which the search is a full one


class TrialSetup(NamedTuple):
    circuit: Circuit
    variations: Sequence[Variation]
    probes: Sequence[str]
    total: int
    seed: int
    all_points: bool
    random: bool
    """Whether the netlist's own draws are made."""


class TrialResults(NamedTuple):
    block: Solved
    census: Indices | None
    """For each member, the number of operating points found, and of stable ones."""
    changed: Mask
    """For each sample, whether the state of the netlist's own values ceased to exist on the way to it."""
    turned_negative: Sequence[str] = ()
    """The passive elements that deliver power in some sample, but not at the netlist's own values."""


class Trials:
    def __init__(self, request: TrialSetup) -> None:
        self.request = request
        knobs = [variation.knob for variation in request.variations]
        self.parametric = ParametricSystem(
            request.circuit, knobs, request.probes, request.total, request.random
        )
        held = request.circuit.settings
        drawn = (Variation(k, k.mode, float(k.name not in held)) for k in self.parametric.knobs if k.is_draw)
        self.variations = [*request.variations, *drawn]
        self.centre = self.parametric.rest

    def samples(self, numbers: range) -> TrialResults:
        positions = draw(self.variations, self.request.seed, numbers)
        solver = BatchSolver(self.parametric, watches_power=True)
        states, changed = self._tracker.carry(solver, positions)
        census = np.transpose([self._census(p) for p in positions.T]) if self.request.all_points else None
        turned_negative = [name for name in solver.delivering if name not in self._negative_on_purpose]
        return TrialResults(solver.finished(positions, states), census, changed, turned_negative)

    def corner(self, circuit: Circuit) -> TrialResults:
        solver = BatchSolver(self.parametric)
        reading = solver.apart(circuit, self._own_state)[solver.size :]
        table = np.concatenate([nominal_values(circuit, self.parametric.layout.varied), reading])[:, None]
        census = np.transpose([self._census_apart(circuit)]) if self.request.all_points else None
        block = Solved(table, ~np.isnan(reading[:1]), tuple(solver.warnings), solver.fault)
        return TrialResults(block, census, np.zeros(1, dtype=bool))

    @property
    def starts_unstable(self) -> bool:
        """Whether the point from which all members start is unstable."""
        tracker, equations = self._tracker, self.parametric.equations
        if np.isnan(tracker.state[0]) or not BatchSolver(self.parametric).move_to(tracker.origin):
            return False
        equations.residual(tracker.state[: self.parametric.system.size])
        return stability(equations) == "unstable"

    @cached_property
    def _own_position(self) -> Array:
        """That of the netlist's own values. It is the centre, but for values that are drawn from a range."""
        ranged = [knob.name for knob in self.parametric.knobs if knob.mode == "set"]
        own = zip(ranged, nominal_values(self.request.circuit, ranged) if ranged else (), strict=True)
        return self.parametric.position({name: value for name, value in own if not np.isnan(value)})

    @cached_property
    def _own_state(self) -> Array:
        return BatchSolver(self.parametric).single(self._own_position)

    @cached_property
    def _negative_on_purpose(self) -> Collection[str]:
        solver = BatchSolver(self.parametric, watches_power=True)
        solver.single(self._own_position, self._own_state)
        return solver.delivering

    @cached_property
    def _tracker(self) -> Tracker:
        """From the centre, which is nearer to the samples, if the netlist's own state lasts until there."""
        own = Tracker(self.parametric, self._own_position, self._own_state)
        if (own.origin == self.centre).all():
            return own
        states, changed = own.carry(BatchSolver(self.parametric), self.centre[:, None])
        is_lost = changed[0] or np.isnan(states[0, 0])
        return (
            own
            if is_lost and not np.isnan(own.state[0])
            else Tracker(self.parametric, self.centre, states[:, 0])
        )

    @cached_property
    def _nominal_points(self) -> list[Array]:
        from circuitsim.analysis.search.find import find_points

        self.parametric.equations.set_knobs(self.centre)
        return find_points(self.parametric.equations, seed=self.request.seed)

    def _census(self, position: Array) -> tuple[int, int]:
        known = self._nominal_points
        if self.parametric.equations.set_knobs(position):
            return self._count_points(self.parametric, _STARTS_FOR_A_SAMPLE, known)
        return self._census_apart(self.request.circuit.with_values(self.parametric.settings(position)))

    def _census_apart(self, circuit: Circuit) -> tuple[int, int]:
        try:
            return self._count_points(ParametricSystem(circuit), None, [])
        except InputError:
            return 0, 0

    def _count_points(
        self, parametric: ParametricSystem, starts: int | None, known: list[Array]
    ) -> tuple[int, int]:
        from circuitsim.analysis.search.find import find_points

        points = find_points(parametric.equations, seed=self.request.seed, starts=starts, known=known)
        stable = 0
        for x in points:
            parametric.equations.residual(x)
            stable += stability(parametric.equations) == "stable"
        return len(points), stable
