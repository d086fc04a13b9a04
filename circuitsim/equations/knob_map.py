"""From knob positions to device parameters, and the exact derivative of f by each knob."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from circuitsim.circuit.currents import ohms
from circuitsim.circuit.validity import out_of_range
from circuitsim.devices.resistor import Resistance, Resistor, SpareShort
from circuitsim.devices.tracing import Trace
from circuitsim.equations.system import Part, System
from circuitsim.expressions.kernel import Array, Indices, Kernel, Mask
from circuitsim.expressions.symbolic import column, jacobian

if TYPE_CHECKING:
    from circuitsim.equations.equations import Equations


class KnobSlopes(NamedTuple):
    """∂f/∂k as triplets, in which repeats add up. Equation `size` is ground's, and is to be ignored."""

    equations: Indices
    knobs: Indices
    values: Array
    shape: tuple[int, int]

    def dense(self) -> Array:
        """(equation, knob), and the lane in a batch."""
        matrix = np.zeros((self.shape[0] + 1, self.shape[1], *self.values.shape[1:]))
        np.add.at(matrix, (self.equations, self.knobs), self.values)
        return matrix[:-1]

    def weighted(self, weights: Array) -> Array:
        """weightsᵀ ∂f/∂k for one circuit, without forming the matrix."""
        terms = np.append(weights, 0.0)[self.equations] * self.values
        return np.bincount(self.knobs, terms, self.shape[1]).astype(np.float64)


class KnobMap:
    _maps: WeakKeyDictionary[System, KnobMap] = WeakKeyDictionary()

    @classmethod
    def of(cls, system: System) -> KnobMap:
        if system not in cls._maps:
            cls._maps[system] = cls(system)
        return cls._maps[system]

    def __init__(self, system: System) -> None:
        self._symbols = system.flat.symbols
        self._parts = [part for part in system.parts if part.group.symbolic]
        self._entries = {p: np.array([entry[:2] for entry in p.group.symbolic]).T for p in self._parts}
        values = [[entry[2] for entry in part.group.symbolic] for part in self._parts]
        self._values = Kernel([self._symbols], values)
        spare = [group for group in system.flat.groups if group.device is SpareShort]
        self._spare_links = [
            (group, Kernel([self._symbols], [[e[2] for e in group.symbolic]])) for group in spare
        ]
        self._gradients: dict[Part, tuple[Indices, Indices, Kernel]] = {}

    def tables(self, knobs: Array, compiled: bool) -> tuple[dict[Part, Array], Mask]:
        """The parameter tables that the knobs change, and for each lane whether the system still fits."""
        tables, fits = {}, np.ones(knobs.shape[1:], dtype=bool)
        for part, values in zip(self._parts, self._values(knobs), strict=True):
            tables[part] = table = _filled(part.group.table, self._entries[part], values)
            fits &= self._fits(part, table, compiled)
        for group, kernel in self._spare_links:
            if group.symbolic:
                entries = np.array([entry[:2] for entry in group.symbolic]).T
                fits &= (ohms(_filled(group.table, entries, kernel(knobs)[0])) == 0).all(axis=0)
        return tables, fits

    def _fits(self, part: Part, table: Array, compiled: bool) -> Mask:
        group, traced = part.group, part.trace
        rows = np.unique(self._entries[part][0])
        unfit = out_of_range(group.device, table, rows).any(axis=0)
        if traced.resistances or traced.faults:
            series, faults = traced.structure(table, compiled=compiled)
            at_rest = traced.structure(group.table)[0]
            unfit |= faults.any(axis=0) | ((series != 0).T != (at_rest != 0).T).T.any(axis=0)
        if group.device is Resistor:
            unfit |= ohms(table, compiled) == 0
        elif self._spare_links and issubclass(group.device, Resistance):
            unfit |= ((ohms(group.table) == 0) != (ohms(table) == 0).T).T
        fits: Mask = ~unfit.any(axis=0)
        return fits

    def slopes(self, equations: Equations) -> KnobSlopes:
        """At the latest evaluation of `equations`."""
        system, lanes = equations.system, equations.lanes
        knobs = np.broadcast_to(equations.knobs, (len(self._symbols), *lanes))
        none = np.empty(0, dtype=np.intp)
        found = [(none, none, np.empty((0, *lanes)))]
        for part in self._parts:
            entries, knob_of, gradient = self._gradient(part)
            rows, sets = self._entries[part][:, entries]
            varied, row_of = np.unique(rows, return_inverse=True)
            controls = equations.of(part, equations.controls[part.controls])
            (by_parameter,) = _parameter_slopes(part.trace, tuple(varied.tolist()))(
                controls, equations.parameters(part)
            )
            by_parameter = by_parameter.reshape(len(varied), len(part.trace.flows), len(part.group), *lanes)
            term, element = _elements_of(sets, part.group.sets)
            values = by_parameter[row_of[term], :, element] * gradient(knobs)[0][term][:, None]
            for end, sign in zip(part.places[part.trace.wiring.flows], (1.0, -1.0), strict=True):
                knob = np.repeat(knob_of[term], len(end))
                found.append((end.T[element].ravel(), knob, sign * values.reshape(-1, *lanes)))
        equation, knob, value = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
        return KnobSlopes(equation, knob, value, (system.size, len(self._symbols)))

    def _gradient(self, part: Part) -> tuple[Indices, Indices, Kernel]:
        """Which entry depends on which knob, and how strongly."""
        if part not in self._gradients:
            matrix = jacobian(column([entry[2] for entry in part.group.symbolic]), column(self._symbols))
            entries, knobs = np.array(matrix.sparsity().get_triplet(), dtype=np.intp)
            self._gradients[part] = entries, knobs, Kernel([self._symbols], [matrix.nonzeros()])
        return self._gradients[part]


def knob_slopes(equations: Equations) -> KnobSlopes:
    """∂f/∂k at the latest evaluation of `equations`."""
    return KnobMap.of(equations.system).slopes(equations)


def _filled(table: Array, entries: Indices, values: Array) -> Array:
    filled = np.empty((*table.shape, *values.shape[1:]))
    filled.T[...] = table.T
    filled[entries[0], entries[1]] = values
    return filled


def _elements_of(wanted: Indices, sets: Indices) -> tuple[Indices, Indices]:
    """Every pair (k, element) with sets[element] == wanted[k]."""
    order = np.argsort(sets, kind="stable")
    first, last = np.searchsorted(sets[order], [wanted, wanted + 1])
    term = np.repeat(np.arange(len(wanted)), last - first)
    within = np.arange(len(term)) - np.searchsorted(term, term)
    return term, order[first[term] + within]


@lru_cache(maxsize=256)
def _parameter_slopes(traced: Trace, rows: tuple[int, ...]) -> Kernel:
    flows = column(traced.flows)
    return traced.kernel(
        [slope for row in rows for slope in column([jacobian(flows, traced.parameters[row])]).nonzeros()]
    )
