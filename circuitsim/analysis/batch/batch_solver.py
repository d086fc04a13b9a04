"""Solving a parametric system at many positions: in lanes, singly with the fallbacks, or assembled anew."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from circuitsim.analysis.batch.parametric_system import ParametricSystem
from circuitsim.analysis.element_states import cautions
from circuitsim.analysis.operating_point import solved_from, starting_voltages
from circuitsim.analysis.readings import Solved
from circuitsim.arrays import Array, Indices, Mask
from circuitsim.circuit.circuit import Circuit
from circuitsim.circuit.knobs import Knob
from circuitsim.equations.equations import Equations
from circuitsim.equations.passivity import is_physical, varied_sources_of_power
from circuitsim.errors import CircuitError
from circuitsim.solver.batched import BatchedNewton
from circuitsim.solver.diagnosis import diagnose
from circuitsim.solver.fallbacks import Fallbacks
from circuitsim.solver.newton import Iterate, Newton

_NEGLIGIBLE_STEP = 0.01  # of the step that ends an iteration
_SYSTEMS_KEPT = 16  # four sizes that lie on a bin's edge make so many
_UNPHYSICAL = "some points are unphysical: a passive element is outside its model's range and delivers power"
FEW = 8  # so few are quicker one by one than in a batch


class _ConfirmingNewton(BatchedNewton):
    """Interpolated guesses are often solutions already. Showing that takes one evaluation, not two."""

    def _advance(self, point: Iterate, step: Array) -> Iterate:
        if (settled := self.test.is_small(point.x, step / _NEGLIGIBLE_STEP)).all():
            confirmed = point._replace(solved=self.test.is_solved(settled, point.residual))
            if confirmed.solved.all():
                return confirmed
        return super()._advance(point, step)


class BatchSolver:
    """Made anew for each chunk, so that no pivots carry over from another.

    A state is the unknowns followed by the reading, and is NaN where there is no solution.
    """

    def __init__(self, parametric: ParametricSystem, *, watches_power: bool = False) -> None:
        self.parametric, self.size = parametric, parametric.system.size
        self.fallbacks = Fallbacks(parametric.equations)
        self.warnings: dict[str, None] = {}
        self.delivering: dict[str, None] = {}
        """If it `watches_power`: the passive elements that depend on knobs and deliver power in some solution."""
        self._watches_power = watches_power
        self.fault = ""
        self._unheard = parametric.system.parts
        self._others: deque[BatchSolver] = deque(maxlen=_SYSTEMS_KEPT)

    def unsolved(self, *shape: int) -> Array:
        return np.full((self.size + len(self.parametric.names), *shape), np.nan)

    def finished(self, positions: Array, states: Array) -> Solved:
        table = np.concatenate([self.parametric.quantities(positions), states[self.size :]])
        return Solved(table, ~np.isnan(states[self.size]), tuple(self.warnings), self.fault)

    def move_to(self, position: Array) -> bool:
        """Whether the shared system can stand for the circuit there."""
        return not len(position) or bool(self.parametric.equations.set_knobs(position))

    def state_at(self, x: Array) -> Array:
        """For the solution at which the equations stand."""
        self._heed(self.parametric.equations)
        return np.concatenate([x, self.parametric.read(self.parametric.equations, x)])

    def single(self, position: Array, near: Array | None = None, thorough: bool = True) -> Array:
        """From the state `near`, or else from cold. Only if `thorough` is every fallback tried."""
        if not self.move_to(position):
            return self._elsewhere(position, near)
        start = self._start(near)
        newton, equations, cold = self.fallbacks.newton, self.parametric.equations, np.zeros(self.size)
        result = self.fallbacks.solve(start) if thorough else None
        if result and not result.is_physical:
            result = solved_from(self.fallbacks, {}) if near is None else result  # which searches further
            if not result.is_physical:
                self.warnings[_UNPHYSICAL] = None
        solution = result.solution if result else None if start is None else newton.solve(start)
        if not (solution and solution.solved):
            solution = newton.solve(cold, about=equations.cold_controls(cold))
        if solution.solved and (thorough or is_physical(equations)):
            return self.state_at(solution.x)
        if result and not self.fault:
            self.fault = diagnose(equations, result).message
        return self.unsolved()

    @np.errstate(all="ignore")
    def corrected(self, position: Array, x: Array, iterations: int) -> Array:
        """As `batched`, for one position."""
        if self.move_to(position) and (solution := self.fallbacks.newton.solve(x.copy(), iterations)).solved:
            return self.state_at(solution.x)
        return self.unsolved()

    def apart(self, circuit: Circuit, near: Array | None = None) -> Array:
        """Another circuit, with a system of its own whose unknowns may differ. So only the reading is filled in."""
        other = self._assembled(circuit)
        return self._solved_by(other, other.parametric.rest, near) if other else self.unsolved()

    def _elsewhere(self, position: Array, near: Array | None) -> Array:
        """As `apart`, where the shared system does not fit. One that was assembled nearby may."""
        parametric = self.parametric
        named = {knob.name: value for knob, value in zip(parametric.knobs, position.tolist(), strict=True)}
        for other in self._others:
            if other.move_to(there := other.parametric.position(named)):
                return self._solved_by(other, there, near)
        knobs = [knob._replace(value=named[knob.name]) for knob in parametric.knobs if not knob.is_draw]
        new = self._assembled(parametric.circuit, knobs, parametric.is_random)
        if new and new.move_to(there := new.parametric.position(named)):
            self._others.appendleft(new)
            return self._solved_by(new, there, near)
        return self.apart(parametric.circuit.with_values(parametric.settings(position)), near)

    def _assembled(
        self, circuit: Circuit, knobs: Sequence[Knob] = (), random: bool = False
    ) -> BatchSolver | None:
        probes, currents = (
            [probe.name for probe in self.parametric.probes],
            self.parametric.system.current_names,
        )
        try:
            parametric = ParametricSystem(circuit, knobs, probes, random=random, currents=currents)
            return BatchSolver(parametric, watches_power=self._watches_power)
        except CircuitError as error:
            self.fault = self.fault or error.message
            return None

    def _solved_by(self, other: BatchSolver, position: Array, near: Array | None) -> Array:
        """A node or element that the other circuit lacks reads NaN."""
        flat, start, state = other.parametric.system.flat, other.unsolved(), self.unsolved()
        voltages = {name.lower(): volts for name, volts in self._voltages(near).items()}
        for k, name in enumerate(flat.nodes[1:], other.size):
            start[k] = voltages.get(name.lower(), np.nan)
        reading = other.single(position, start)[other.size :]
        by_name = dict(zip(map(str.lower, other.parametric.names), reading, strict=True))
        state[self.size :] = [by_name.get(name.lower(), np.nan) for name in self.parametric.names]
        self.warnings.update(dict.fromkeys(other.parametric.system.warnings) | other.warnings)
        self.delivering |= other.delivering
        self.fault = self.fault or other.fault
        return state

    def fits(self, positions: Array) -> Mask:
        """As `move_to`, for each column."""
        count, lanes = positions.shape[1], self.parametric.lanes
        if not lanes or count <= FEW:
            return np.array([self.move_to(position) for position in positions.T], dtype=bool)
        batches = (positions[:, members] for members in _batches(count, lanes))
        return np.concatenate([self.parametric.batch.set_knobs(batch) for batch in batches])[:count]

    def batched(self, positions: Array, starts: Array, iterations: int, from_afar: bool = False) -> Array:
        """By Newton's method alone, from a column of `starts` for each position.

        A start `from_afar` may lead to an unphysical point, which then counts as none.
        """
        states, lanes = np.empty((len(self.unsolved()), positions.shape[1])), self.parametric.lanes
        for members in _batches(positions.shape[1], lanes):
            first = members[0]
            batch = self._batch(positions[:, members], starts[:, members], iterations)
            if from_afar:
                batch[:, ~is_physical(self.parametric.batch)] = np.nan
            states[:, first : first + lanes] = batch[:, : positions.shape[1] - first]
        return states

    @np.errstate(all="ignore")
    def _batch(self, positions: Array, starts: Array, iterations: int) -> Array:
        equations = self.parametric.batch
        starts = np.ascontiguousarray(np.where(equations.set_knobs(positions), starts, np.nan))
        solution = self._lane_newton.solve(starts, iterations)
        if not solution.solved.all():  # or a lane that is far off could cause a caution
            equations.residual(np.where(solution.solved, solution.x, np.nan))
        self._heed(equations)
        states = np.concatenate([solution.x, self.parametric.read(equations, solution.x)])
        states[:, ~solution.solved] = np.nan
        return states

    def _heed(self, equations: Equations) -> None:
        self.warnings.update(dict.fromkeys(cautions(equations, self._unheard)))
        self._unheard = self.parametric.watched
        if self._watches_power:
            self.delivering |= dict.fromkeys(varied_sources_of_power(equations))

    @cached_property
    def _lane_newton(self) -> Newton:
        if self.parametric.batch.compiled:
            from circuitsim.linear import vector_lu

            if self.size <= vector_lu.LARGEST:
                return _ConfirmingNewton(
                    self.parametric.batch, vector_lu.VectorLanes(self.parametric.system.pattern)
                )
        return BatchedNewton(self.parametric.batch)

    def _start(self, near: Array | None) -> Array | None:
        if near is not None and not np.isnan(near[0]):
            return near[: self.size].copy()
        return self.fallbacks.held(starting_voltages(self.parametric.system, self._voltages(near)))

    def _voltages(self, state: Array | None) -> dict[str, float]:
        if state is None:
            return {}
        pairs = zip(self.parametric.system.flat.nodes[1:], state[self.size :].tolist(), strict=False)
        return {node: volts for node, volts in pairs if not np.isnan(volts)}


def _batches(count: int, lanes: int) -> Iterator[Indices]:
    """The members of each. The last is filled up with repeats."""
    return (np.minimum(np.arange(first, first + lanes), count - 1) for first in range(0, count, lanes))
