"""The levels of CMOS logic, found by taking each transistor for a switch.

Newton's method settles a chain of gates about one gate an iteration. Here the supplies' levels flood through the
closed switches instead, in time linear in their number. The result is only a start, so a wrong level costs
iterations and never the answer.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Array, Indices
from circuitsim.equations.companion import flow_incidence
from circuitsim.equations.equations import Equations
from circuitsim.equations.system import Part
from circuitsim.solver.transistors import DRAIN, GATE, SOURCE, is_transistor

_ON_TO_OFF = 1e3  # a switch's current against its leakage, and against its gate current
_THRESHOLD_SHARE = 0.3  # of the swing; under 1.2/3.3, so that a core's high closes a switch beside its pads
_LEAST_SETTLED = 0.9  # of the gate nodes; a circuit with fewer is analogue, or its logic is not complementary
_WASTE_SHARE = (
    0.1  # of the nodes: wrong guesses may reach so many more than right ones, so the time stays linear
)
_N_TYPE, _WIRE, _P_TYPE = 1, 0, -1


class Switches(NamedTuple):
    """Named nodes, with ground last. A wire has ground for its gate."""

    drains: Indices
    gates: Indices
    sources: Indices
    kinds: Indices


@np.errstate(all="ignore")
def logic_levels(equations: Equations, pinned_volts: Array) -> Array | None:
    """The voltage of each named node, or None if the circuit is no such logic. One that floats is low.

    `pinned_volts` is NaN for the nodes that no source holds. The equations must have been evaluated.
    """
    volts = np.append(pinned_volts, 0.0)
    transistors = [part for part in equations.system.parts if is_transistor(part.group.device)]
    channels = np.hstack([_nodes(part, len(pinned_volts))[[DRAIN, SOURCE]] for part in transistors])
    low, high = (float(extreme.reduce(volts[channels], None)) for extreme in (np.fmin, np.fmax))
    if not high > low:
        return None
    switches = _switches(equations, transistors, low, high)
    gates = np.flatnonzero(np.isnan(volts) & (np.bincount(switches.gates, minlength=len(volts)) > 0))
    if not len(gates):
        return None
    flood = _Flood(switches, volts, low, high)
    flood.settle_latches(gates.tolist())
    levels = np.array(flood.levels, dtype=np.float64)
    levels[flood.contested] = np.nan
    return (
        np.nan_to_num(levels[:-1], nan=low) if np.isfinite(levels[gates]).mean() >= _LEAST_SETTLED else None
    )


def _nodes(part: Part, ground: int) -> Indices:
    return np.minimum(part.places[: len(part.group.ends)], ground)


def _switches(equations: Equations, transistors: list[Part], low: float, high: float) -> Switches:
    """A transistor's type is read from its currents. A resistor that outdoes the typical switch is a wire."""
    ground, found, on_amperes = equations.system.node_count, [], []
    for part in transistors:
        for kind, rest, drive in ((_N_TYPE, low, high), (_P_TYPE, high, low)):
            on, off = (_currents(part, rest, drive, gate) for gate in (drive, rest))
            chosen = (on[DRAIN] > _ON_TO_OFF * np.maximum(off[DRAIN], on[GATE]))[part.group.sets]
            nodes = _nodes(part, ground)[[DRAIN, GATE, SOURCE]][:, chosen]
            found.append(np.vstack([nodes, np.full(chosen.sum(), kind)]))
            on_amperes.append(on[DRAIN, part.group.sets[chosen]])
    amperes = np.concatenate(on_amperes)
    siemens = amperes.sum() / np.float64(len(amperes)) / (high - low)
    for part in equations.system.parts:
        if part.trace.is_linear and part.group.device.is_passive and len(part.trace.slope_ends) == 1:
            plus, minus = _nodes(part, ground)[:2, equations.slopes[part.slopes] > siemens]
            found.append(np.array([plus, np.full(len(plus), ground), minus, np.full(len(plus), _WIRE)]))
    return Switches(*np.hstack(found))


def _currents(part: Part, rest: float, drain: float, gate: float) -> Array:
    """The size of the current at each terminal (rows) for each parameter set, with source and body at rest."""
    traced, volts = part.trace, np.zeros(len(part.places))
    terminals = len(part.group.ends)
    volts[:terminals] = rest
    volts[[DRAIN, GATE]] = drain, gate
    volts[terminals:][: len(traced.outer_places)] = volts[traced.outer_places]
    controls = np.subtract(*volts[traced.incidence.controls])
    _, flows, _ = traced.kernels.step(controls, controls, part.constants)
    sizes: Array = np.abs(flow_incidence(traced.device) @ flows)
    return sizes


class _Flood:
    """Each node takes the first level that reaches it, and is contested if another does too."""

    def __init__(self, switches: Switches, pinned_volts: Array, low: float, high: float) -> None:
        self._low, self._high, self._threshold = low, high, _THRESHOLD_SHARE * (high - low)
        self._is_pinned = np.isfinite(pinned_volts).tolist()
        self.levels: list[float | None] = [
            volts if is_pinned else None
            for volts, is_pinned in zip(pinned_volts.tolist(), self._is_pinned, strict=True)
        ]
        self.contested: list[int] = []
        ends, count = np.concatenate([switches.gates, switches.drains, switches.sources]), len(switches.kinds)
        # A supply's level is there from the start, so only the other two ends can close a switch on it.
        awaited = np.flatnonzero(np.isnan(pinned_volts)[ends] | (np.arange(len(ends)) < count))
        awaited = awaited[ends[awaited].argsort(kind="stable")]
        self._by_node = np.transpose(switches)[awaited % count]
        self._starts = ends[awaited].searchsorted(np.arange(len(self.levels) + 1)).tolist()
        self._spread(np.flatnonzero(self._is_pinned).tolist())

    def settle_latches(self, gates: list[int]) -> None:
        """A guess at an undriven gate stands if the flood from it comes back to hold it, and contests nothing."""
        credit = _WASTE_SHARE * len(self.levels)
        for node, guess in product(gates, (self._low, self._high)):
            if self.levels[node] is not None:
                continue
            self.levels[node], reached, contested = guess, [node], len(self.contested)
            self._spread(reached)
            if len(self.contested) == contested and self._is_held(node):
                credit += len(reached)
                continue
            del self.contested[contested:]
            for each in reached:
                self.levels[each] = None
            if (credit := credit - len(reached)) < 0:
                return

    def _spread(self, reached: list[int]) -> None:
        """From these nodes, and from those that it adds to them."""
        levels = self.levels
        for node in reached:
            for _, target, level in self._passed(node):
                if (old := levels[target]) is None:
                    levels[target] = level
                    reached.append(target)
                elif old != level and not self._is_pinned[target]:
                    self.contested.append(target)

    def _passed(self, node: int) -> Iterator[tuple[int, int, float]]:
        """From where, to where and what level, for each closed switch at a node."""
        levels, threshold = self.levels, self._threshold
        for drain, gate, source, kind in self._by_node[self._starts[node] : self._starts[node + 1]].tolist():
            control = levels[gate]
            if control is None or (kind == _N_TYPE and control < self._low + threshold):
                continue
            for origin, target in ((source, drain), (drain, source)):
                level = levels[origin]
                if level is not None and (kind != _P_TYPE or control < level - threshold):
                    yield origin, target, level

    def _is_held(self, node: int) -> bool:
        """Whether closed switches join it to a pinned node."""
        joined, seen = [node], {node}
        for target in joined:
            origins = {origin for origin, to, _ in self._passed(target) if to == target} - seen
            if any(self._is_pinned[origin] for origin in origins):
                return True
            joined += origins
            seen |= origins
        return False
