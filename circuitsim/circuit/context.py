"""The parameters and models that one use of a definition sees."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

from circuitsim.circuit.elements import Definition, Element, Param, Quantity
from circuitsim.circuit.hierarchy import as_other_kind
from circuitsim.circuit.knobs import Change, Overrides
from circuitsim.circuit.shared import Shared
from circuitsim.devices.device import BOLTZMANN, BOLTZMANN_OVER_CHARGE, CHARGE, ZERO_CELSIUS
from circuitsim.errors import NOWHERE, InputError, Location, suggest
from circuitsim.expressions.dialects import DEFAULT_SPICE, MATH
from circuitsim.expressions.evaluation import CONSTANTS, Scope, evaluate
from circuitsim.expressions.formula import Formula, Function
from circuitsim.expressions.symbolic import Value, is_symbolic
from circuitsim.expressions.tree import names_in

SPICE_CONSTANTS = {"e": math.e, "time": 0.0, "hertz": 0.0, "true": 1.0, "false": 0.0, "gmin": 1e-12}
SPICE_CONSTANTS |= {"kelvin": -ZERO_CELSIUS, "boltz": BOLTZMANN, "echarge": CHARGE}


class Context:
    """As in ngspice, a parameter that is not defined here is sought in the instances that contain this one."""

    def __init__(
        self,
        definition: Definition,
        caller: Context | None,
        given: dict[str, Value],
        overrides: Overrides,
        shared: Shared,
    ) -> None:
        self.definition, self.caller, self.overrides, self.shared = definition, caller, overrides, shared
        self._changes: dict[str, Change] = {}
        self._claim([*definition.params, *given] if overrides else ())
        self._given = given.keys()
        self.unread = self._given - definition.params.keys()
        """What the instance passes that the definition does not declare, and no formula has read so far."""
        self._values = {name: self._changed(name, value) for name, value in given.items()}

    def choose_blocks(self) -> None:
        """From here on the definition has the cards of the conditional blocks that apply, and no others."""
        if not self.definition.conditionals:
            return
        self._choose_among(self.definition.conditionals)
        self.definition = self.definition.adopted_by(self.definition.parent)
        self.definition.conditionals = []

    def _choose_among(self, conditionals: list[list[Definition]]) -> None:
        for blocks in conditionals:
            if block := next(filter(self._applies, blocks), None):
                if block.fault:
                    raise block.fault
                self.definition = self.definition.including(block)
                self._claim(block.params)
                vars(self).pop("functions", None)
                if not self._values.keys().isdisjoint(block.params.keys() - self._given):
                    self._values = {name: self._values[name] for name in self._given}
                self._choose_among(block.conditionals)

    def _applies(self, block: Definition) -> bool:
        assert block.condition is not None
        return bool(self.shared.held(self.value(block.condition, block.where, ".if") != 0))

    def _claim(self, names: Iterable[str]) -> None:
        self._changes |= {name: change for name in names if (change := self.overrides.claim(name))}

    @property
    def is_transparent(self) -> bool:
        """Whether it defines nothing, so that its instances can share templates with its caller's."""
        definition = self.definition
        return not (self._values or definition.params or definition.subcircuits)

    @cached_property
    def functions(self) -> dict[str, Function]:
        return self.definition.visible_functions()

    def value(self, quantity: Quantity, where: Location = NOWHERE, subject: str = "") -> Value:
        if not isinstance(quantity, Formula):
            return quantity
        try:
            tree = quantity.expanded(self.functions)
            values = {name: self.named(name, quantity.dialect) for name in names_in(tree)}
            result = evaluate(tree, _Evaluation(values, self.shared, where, subject))
            if not is_symbolic(result) and not math.isfinite(result):
                remedy = "Look for a division by zero, or a root or logarithm of a negative number."
                raise InputError(f'"{quantity.text}" comes to {result}', remedy)
        except InputError as error:
            raise error.at(where, subject) from None
        return result

    def arguments(self, instance: Element, child: Definition) -> dict[str, Value]:
        """What an instance passes. A name that is unknown here may be another parameter of the subcircuit."""
        given: dict[str, Value] = {}
        later: dict[str, Quantity] = {}
        for name, quantity in instance.spec.values.items():
            siblings = self._siblings(name, quantity, instance, child)
            if not all(map(self._owner, siblings)):
                later[name] = quantity
                continue
            given[name] = self.value(quantity, instance.where, instance.name)
            if siblings and getattr(quantity, "dialect", "") == DEFAULT_SPICE.name:
                fault = (
                    f"{name} uses the {siblings[0]} outside {child.name}; ngspice would use the one inside"
                )
                self.shared.warn(fault, instance.where, instance.name)
        for name, quantity in later.items():
            inside = Context(child, self, given, Overrides({}), self.shared)
            given[name] = inside.value(quantity, instance.where, instance.name)
        return given

    def _siblings(self, name: str, quantity: Quantity, instance: Element, child: Definition) -> list[str]:
        """The subcircuit's other parameters that an argument names, but for those passed on as `r={r}`."""
        if not isinstance(quantity, Formula):
            return []
        try:
            names = names_in(quantity.tree)
        except InputError as error:
            raise error.at(instance.where, instance.name) from None
        passed = instance.spec.values
        others = (other for other in names if other != name and other in child.params)
        return [other for other in others if getattr(passed.get(other), "text", "").lower() != other]

    def named(self, name: str, dialect: str) -> Value:
        if owner := self._owner(name):
            owner.unread.discard(name)
            return owner._settle(name)
        temp = self.shared.options.get("temp")
        if temp is not None and name in ("temp", "temper"):
            return temp
        if temp is not None and name == "vt" and dialect != MATH.name:
            return BOLTZMANN_OVER_CHARGE * (temp + ZERO_CELSIUS)
        constants = CONSTANTS if dialect == MATH.name else CONSTANTS | SPICE_CONSTANTS
        if name in constants:
            return constants[name]
        known = [param.name for context in self._outward() for param in context.definition.params.values()]
        remedy = as_other_kind(name, self.definition) or suggest(
            name, known, "Define it in params or with .param."
        )
        raise InputError(f"unknown parameter '{name}'", remedy)

    def model_scopes(self) -> list[Context]:
        """The contexts whose models an element here can name, innermost first."""
        enclosing = list(self.definition.outward())
        return [c for c in self._outward() if c.caller is None or c.definition in enclosing]

    def _outward(self) -> Iterator[Context]:
        context: Context | None = self
        while context:
            yield context
            context = context.caller

    def _owner(self, name: str) -> Context | None:
        return next((c for c in self._outward() if name in c._values or name in c.definition.params), None)

    def _changed(self, name: str, value: Value) -> Value:
        return self._changes[name](value) if name in self._changes else value

    def _settle(self, name: str) -> Value:
        """Evaluate what `name` needs before it, on a stack of our own: chains can be thousands long."""
        path = {name: None}
        while name not in self._values:
            current = next(reversed(path))
            param = self.definition.params[current]
            needed = next((n for n in self._needs(param) if n not in self._values), None)
            if needed == current and self.caller and self.caller._owner(current):
                self._values[current] = self.caller.named(
                    current, MATH.name
                )  # `r={r}` passes the outer one on
            elif needed in path:
                cycle = " -> ".join([*list(path)[list(path).index(needed) :], needed])
                raise InputError(
                    f"parameters depend on each other: {cycle}", "Give one a number.", param.where
                )
            elif needed:
                path[needed] = None
                continue
            self._values[current] = self._changed(current, self.value(param.value, param.where, param.name))
            del path[current]
        return self._values[name]

    def _needs(self, param: Param) -> list[str]:
        if not isinstance(param.value, Formula):
            return []
        try:
            names = names_in(param.value.expanded(self.functions))
        except InputError as error:
            raise error.at(param.where, param.name) from None
        return [name for name in names if name in self.definition.params]


class _Evaluation(Scope):
    def __init__(self, values: dict[str, Value], shared: Shared, where: Location, subject: str) -> None:
        super().__init__(values)
        self.shared, self.where, self.subject = shared, where, subject

    def draw(self, distribution: str) -> Value:
        return self.shared.draw(distribution)

    def caution(self, condition: Value, message: str) -> None:
        if not is_symbolic(condition) and condition:
            self.shared.warn(message, self.where, self.subject)
