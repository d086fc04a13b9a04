"""From a device's laws to its expression graph, and from that graph to everything Newton needs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple, Self, TypeVar, cast

import casadi
import numpy as np

from circuitsim.arrays import Array, Indices
from circuitsim.devices.declaration import check_ends, check_symbolic, running_laws
from circuitsim.devices.device import GROUND, Device, Ports
from circuitsim.expressions.instructions import is_affine
from circuitsim.expressions.kernel import Kernel
from circuitsim.expressions.symbolic import Value, column, jacobian, symbol, where

Derived = TypeVar("Derived")
Label = TypeVar("Label")

OWN_CURRENT = "own current"
NOTHING = "nothing"
"""The other end of a control or a branch that has only one: a current, or the equation of a voltage."""


def inner(terminal: str) -> str:
    return f"inner {terminal}"


def sensed(name: str) -> str:
    return f"sensed {name}"


class Worded(str):
    """A caution whose text can be told the values that its `arguments` have where it applies."""

    arguments: list[Value]
    wording: Callable[[Sequence[float]], str]

    def __new__(cls, text: str, arguments: list[Value], wording: Callable[[Sequence[float]], str]) -> Self:
        self = super().__new__(cls, text)
        self.arguments, self.wording = arguments, wording
        return self


class Split(NamedTuple):
    """A graph cut in two, so that what depends on parameters alone is computed once."""

    setup: Kernel
    """(parameters) to (constants)."""
    step: Kernel
    """(controls, previous controls, constants) to (limited controls, flows, slopes)."""


class Incidence(NamedTuple):
    """The trace's ends as arrays of two rows."""

    controls: Indices
    flows: Indices
    """These two index `places`."""
    slopes: Indices
    """The flow and the control."""


class Trace:
    """A device as controls, each the difference of two unknowns, and flows, each from one equation to another.

    Unknowns and equations go by `places`: the terminals, the nodes behind series resistances, its internal
    nodes, the device's own current, the currents that it senses, and NOTHING.
    """

    def __init__(self, device: type[Device]) -> None:
        self.device = device
        self.parameters = [symbol(name) for name in device.parameters]
        self.instance = device(dict(zip(device.parameters, self.parameters, strict=True)))
        own = ["i"] if device.sets_voltage() else []
        self.ports = Ports(**{name: symbol(name) for name in (*device.ports, *device.senses, *own)})
        with running_laws(device):
            self.resistances = dict(self.instance.series(self.ports))
            self.currents = {
                ends: casadi.SX(current) for ends, current in self.instance.currents(self.ports).items()
            }
            self.voltage = self.instance.voltage(self.ports) if own else None
        check_ends(device, "ports", device.ports.values())
        check_ends(device, "currents", self.currents)
        check_ends(device, "series", ((terminal, GROUND) for terminal in self.resistances))
        self.places = [*device.terminals, *map(inner, self.resistances), *device.internal_nodes]
        self.places += [OWN_CURRENT] * len(own) + [*map(sensed, device.senses), NOTHING]
        self.controls: list[Value] = list(vars(self.ports).values())
        self.control_ends = [self._behind(ends) for ends in device.ports.values()]
        self.control_ends += [(sensed(name), NOTHING) for name in device.senses]
        self.control_ends += [(OWN_CURRENT, NOTHING)] * len(own)
        self.flows: list[Value] = []
        self.flow_ends: list[tuple[str, str]] = []
        self._add_laws()
        check_symbolic(device, self.flows)

    def _add_laws(self) -> None:
        copies = self.instance.m
        for ends, current in self.currents.items():
            self._add_flow(self._behind(ends), copies * current)
        if self.device.sets_voltage():
            ends = self._behind(self.device.terminals[:2])
            self._add_flow(ends, copies * self.ports.i)
            self._add_flow((OWN_CURRENT, NOTHING), self._add_control(ends) - self.voltage)
        for (terminal, ohms), at_rest in zip(self.resistances.items(), self.resistances_at_rest, strict=True):
            ends = (terminal, inner(terminal))
            self._add_flow(ends, self._add_control(ends) * where(at_rest != 0, copies / ohms, 0.0))

    def _add_control(self, ends: tuple[str, str]) -> Value:
        self.control_ends.append(ends)
        self.controls.append(symbol(" to ".join(ends)))
        return self.controls[-1]

    def _add_flow(self, ends: tuple[str, str], flow: Value) -> None:
        self.flow_ends.append(ends)
        self.flows.append(casadi.SX(flow))

    def _behind(self, terminals: Sequence[str]) -> tuple[str, str]:
        places = {GROUND: NOTHING} | {name: inner(name) for name in self.resistances}
        plus, minus = (places.get(name, name) for name in terminals)
        return plus, minus

    @property
    def own_flow(self) -> int:
        """The flow that carries the current of a device that sets a voltage."""
        return len(self.currents)

    @cached_property
    def nearest_terminals(self) -> dict[str, str]:
        """For each internal node, the terminal that the fewest branches join it to; else ground."""
        nearest, internal = {name: name for name in self.device.terminals}, self.device.internal_nodes
        for _ in internal:
            joined = (pair for ends in self.currents for pair in (ends, ends[::-1]))
            nearest = {a: nearest[b] for a, b in joined if a in internal and b in nearest} | nearest
        return {node: nearest.get(node, GROUND) for node in internal}

    @cached_property
    def outer_places(self) -> list[int]:
        """For each node behind a series resistance and each internal one, the place that it lies behind."""
        ends = [*self.resistances, *self.nearest_terminals.values()]
        return [self.places.index(NOTHING if end == GROUND else end) for end in ends]

    @cached_property
    def resistances_at_rest(self) -> list[Value]:
        ports = list(vars(self.ports).values())
        return _substitute(list(self.resistances.values()), ports, [0.0] * len(ports))

    @cached_property
    def _jacobian(self) -> Value:
        return jacobian(column(self.flows), column(self.controls))

    @cached_property
    def slope_ends(self) -> list[tuple[int, int]]:
        """The flow and the control of each derivative that is not always zero."""
        return list(zip(*self._jacobian.sparsity().get_triplet(), strict=True))

    @cached_property
    def incidence(self) -> Incidence:
        def rows(pairs: Sequence[Sequence[int]]) -> Indices:
            return np.array(pairs, dtype=np.intp).reshape(-1, 2).T

        controls, flows = (
            rows([[self.places.index(place) for place in pair] for pair in ends])
            for ends in (self.control_ends, self.flow_ends)
        )
        return Incidence(controls, flows, rows(self.slope_ends))

    @cached_property
    def slopes(self) -> list[Value]:
        return list(self._jacobian.nonzeros())

    @cached_property
    def is_linear(self) -> bool:
        """Whether the flows are affine in the controls. Constant slopes do not show it: a step has them too."""
        if self.device.is_opaque or casadi.depends_on(self._jacobian, column(self.controls)):
            return False
        return is_affine(self.flows, self.controls)

    @cached_property
    def kernels(self) -> Split:
        """What a companion model is made of: the limited controls, and the flows and slopes there."""
        previous = Ports(**{name: symbol(f"old {name}") for name in vars(self.ports)})
        with running_laws(self.device):
            held = self.instance.limit(self.ports, previous)
        names = list(vars(self.ports))
        limited = [held.get(name, control) for name, control in zip(names, self.controls, strict=False)]
        limited += self.controls[len(names) :]
        moved = _substitute(self.flows + self.slopes, self.controls, limited)
        flows, slopes = moved[: len(self.flows)], moved[len(self.flows) :]
        olds = [*vars(previous).values(), *(symbol("unused") for _ in self.controls[len(names) :])]
        whole, symbols, constants = casadi.extract_parametric(
            casadi.cse(column(limited + flows + slopes)), column(self.parameters), {"extract_trivial": True}
        )
        parts = list(whole.nonzeros())
        first, second = len(limited), len(limited) + len(flows)
        return Split(
            Kernel([self.parameters], [constants], is_shared=True),
            Kernel(
                [self.controls, olds, symbols],
                [parts[:first], parts[first:second], parts[second:]],
                is_shared=True,
            ),
        )

    @cached_property
    def _faults(self) -> dict[str, Value]:
        with running_laws(self.device):
            return self.instance.faults()

    @cached_property
    def faults(self) -> list[str]:
        return list(self._faults)

    @cached_property
    def structure(self) -> Kernel:
        """(parameters) to (series resistances at rest, the conditions of `faults`)."""
        return Kernel([self.parameters], [self.resistances_at_rest, list(self._faults.values())])

    @cached_property
    def start(self) -> tuple[list[int], Kernel] | None:
        """The controls that a cold start chooses, and from (parameters) to (the values at which it linearises)."""
        chosen = self.instance.start()
        values = {k: chosen[name] for k, name in enumerate(vars(self.ports)) if name in chosen}
        return (list(values), Kernel([self.parameters], [list(values.values())])) if chosen else None

    @cached_property
    def cautions(self) -> tuple[list[str], Kernel]:
        return self._labelled(self.instance.cautions)

    def worded(self, caution: str, controls: Array, parameters: Array) -> str:
        """Its text for one element."""
        if not isinstance(caution, Worded) or not caution.arguments:
            return str(caution)
        return caution.wording(self.kernel(caution.arguments)(controls, parameters)[0].tolist())

    @cached_property
    def regions(self) -> tuple[list[str], Kernel]:
        return self._labelled(self.instance.regions)

    @cached_property
    def outputs(self) -> tuple[list[tuple[str, str]], Kernel]:
        return self._labelled(self.instance.outputs)

    def _labelled(self, law: Callable[[Ports], dict[Label, Value]]) -> tuple[list[Label], Kernel]:
        with running_laws(self.device):
            conditions = law(self.ports)
        return list(conditions), self.kernel(list(conditions.values()))

    def kernel(self, outputs: list[Value]) -> Kernel:
        """(controls, parameters) to (outputs)."""
        return Kernel([self.controls, self.parameters], [outputs])


def per_device(function: Callable[[type[Device]], Derived]) -> Callable[[type[Device]], Derived]:
    """Work something out once for each device. The store is bounded: every user's formula is a device."""
    return cast("Callable[[type[Device]], Derived]", lru_cache(maxsize=4096)(function))


@per_device
def trace(device: type[Device]) -> Trace:
    return Trace(device)


def _substitute(values: list[Value], old: list[Value], new: list[Value]) -> list[Value]:
    return list(casadi.densify(casadi.substitute(column(values), column(old), column(new))).nonzeros())
