"""Newton's method with a trust radius for each node, for circuits with long chains of gain.

In logic the first companion circuits multiply their gains into steps of 1e40 V, and one share t for
the whole step would stall every node for the sake of the worst. So each node moves at most its own
radius, which halves when the node turns back. A conductance |imbalance| / radius to where the node
stands makes it follow its current, as in a transient, where Newton would circle a fold. That
conductance vanishes with the imbalance, so the end is quadratic.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from circuitsim.arrays import Array, Mask
from circuitsim.circuit.branches import Role, branches, components, edges
from circuitsim.equations.equations import Augmentation
from circuitsim.equations.system import System
from circuitsim.optimize.loop import Halt, Stop
from circuitsim.solver.newton import Iterate, Solution, companion_residual
from circuitsim.solver.observed import ObservedNewton
from circuitsim.solver.switch_level import logic_levels

_BEYOND_RAILS = 0.1  # volts
_WILDEST = 1e6
_MOST_FROM_LEVELS = 100  # iterations; from the right levels the public circuits take about 30 at most
_LEAST_RADIUS, _RADIUS_AFTER_SMALL_TURN = 1e-4, 0.025
_MEMORY, _TURNS_THAT_HALVE, _TURNS_OF_A_TRAP = 0.95, 4.0, 11.0


class Relaxation(ObservedNewton):
    name = "relaxation"

    def solve(self, x: Array, max_iterations: int = 100, *, about: Array | None = None) -> Solution:
        """With `about`, the start is at the logic levels, or else the solution of that companion circuit."""
        system = self.equations.system
        self._owners, self._pinned = system.outer_nodes, _pinned(system)
        with np.errstate(all="ignore"):
            first = self._first_iterate(x, about)
        supplies = np.where(self._pinned, first[: system.node_count], np.nan)
        rails = np.fmin.reduce(supplies, initial=0.0), np.fmax.reduce(supplies, initial=0.0)
        if about is None:
            return self._between(rails, x, max_iterations)
        if (levels := logic_levels(self.equations, supplies)) is not None:
            x = np.zeros(system.size)
            x[: system.voltage_count] = self._spread(levels)
            if (found := self._between(rails, x, min(max_iterations, _MOST_FROM_LEVELS))).solved:
                return found
        first[: system.voltage_count] = self._spread(first[: system.node_count].clip(*rails))
        self.equations.evaluate(first, about)
        return self._between(rails, first, max_iterations, self.equations.limited.copy())

    def _between(
        self, rails: tuple[float, float], x: Array, most: int, about: Array | None = None
    ) -> Solution:
        self._radii = _Radii(len(self._pinned), *rails)
        return super().solve(x, most, about=about)

    def _first_iterate(self, x: Array, about: Array | None) -> Array:
        self.equations.evaluate(x, about=about)
        residual = companion_residual(self.equations)
        try:
            with self.equations.augmented(Augmentation(1e-12)):
                self.factor()
        except Halt:
            return x.copy()
        return np.nan_to_num(x + self.solver.solve(-residual)).clip(-_WILDEST, _WILDEST)

    def step(self, point: Iterate) -> Array:
        count, nodes = len(self._owners), len(self._pinned)
        self._imbalance = np.bincount(self._owners, point.residual[:count], nodes + 1)[:-1].astype(float)
        conductance = np.zeros(count)
        conductance[:nodes] = np.where(self._pinned, 0.0, np.abs(self._imbalance) / self._radii.radius)
        for floor in (0.0, 1e-6, 1e-3):
            with suppress(Halt), self.equations.augmented(Augmentation(conductance + floor)):
                # Some hundred stages down a chain the step overflows. Its radius then decides alone.
                return np.nan_to_num(super().step(point), nan=1.0).clip(-_WILDEST, _WILDEST)
        raise Halt(Stop.SINGULAR)

    def _advance(self, point: Iterate, step: Array) -> Iterate:
        if self.test.is_small(point.x, step):
            return super()._advance(point, step)
        count, nodes = len(self._owners), len(self._pinned)
        wanted = step[:nodes]
        move = np.where(self._pinned, wanted, self._radii.move(point.x[:nodes], wanted, self._imbalance))
        # The nodes behind series resistances go along with their terminals, and stray no further outside the rails.
        share = np.where(move == wanted, 1.0, (move / wanted).clip(0.0, 1.0))
        relative = (step[:count] - self._spread(wanted)) * self._spread(share, 1.0)
        terminals = self._spread(point.x[:nodes] + move)
        low, high = np.minimum(terminals, self._radii.low), np.maximum(terminals, self._radii.high)
        volts = (point.x[:count] + self._spread(move) + relative).clip(
            low - _BEYOND_RAILS, high + _BEYOND_RAILS
        )
        volts = np.where(self.equations.system.is_auxiliary, point.x[:count] + step[:count], volts)
        taken = np.concatenate([volts - point.x[:count], step[count:]])
        return super()._advance(point, taken)._replace(solved=np.False_)

    def _spread(self, by_node: Array, at_ground: float = 0.0) -> Array:
        return np.append(by_node, at_ground)[self._owners]


class _Radii:
    """How far each node may move, judged by how it has moved so far."""

    def __init__(self, count: int, low: float, high: float) -> None:
        self.low, self.high, self.widest = low, high, max((high - low) / 2, 0.5)
        self.radius = np.full(count, self.widest)
        self._last_move, self._turns = np.zeros((2, count))
        self._blocked = np.zeros(count, dtype=bool)
        self._random = np.random.default_rng(0)

    def move(self, volts: Array, wanted: Array, imbalance: Array) -> Array:
        self._adapt(wanted)
        down = np.minimum(self.radius, _room(self.low - volts, imbalance > 0))
        up = np.minimum(self.radius, _room(volts - self.high, imbalance < 0))
        move = wanted.clip(-down, up)
        self._blocked = (np.abs(move) < 1e-9) & (np.abs(wanted) > 1e-6)
        # A node that turns at every step sits on a jump in a model. It can only start afresh elsewhere.
        trapped = np.flatnonzero(self._turns > _TURNS_OF_A_TRAP)
        move[trapped] = self._random.uniform(self.low, self.high, len(trapped)) - volts[trapped]
        self._turns[trapped], self.radius[trapped] = 0.0, self.widest
        self._last_move = move
        return move

    def _adapt(self, wanted: Array) -> None:
        turned = (wanted * self._last_move < 0) | self._blocked
        self._turns = _MEMORY * self._turns + (turned & (np.abs(wanted) > _LEAST_RADIUS / 2))
        shrunk = np.minimum(
            self.radius / 2, np.maximum(np.abs(self._last_move) / 2, _RADIUS_AFTER_SMALL_TURN)
        )
        grown = self._random.uniform(1.5, 2.5) * self.radius  # a fixed factor would allow exact cycles
        ceiling = self.widest / (1 + (self._turns / _TURNS_THAT_HALVE) ** 2)
        self.radius = np.where(turned, shrunk, grown).clip(_LEAST_RADIUS, ceiling)


def _room(beyond: Array, pushed: Mask) -> Array:
    """How far outward a node may go. Past a rail it may double its distance, but only if its current pushes it."""
    return np.maximum(_BEYOND_RAILS - beyond, np.where(pushed, np.maximum(beyond, 0.0), 0.0))


def _pinned(system: System) -> Mask:
    """The nodes that independent sources and shorts hold against ground."""
    stiff = [b for b in branches(system.flat) if b.role is Role.SETS_VOLTAGE]
    fixed = [b for b in stiff if not (b.group.device.ports or b.group.device.senses)]
    pinned: Mask = components(system.node_count + 1, *edges(fixed))[1:] == 0
    return pinned
