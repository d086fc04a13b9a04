"""Dot commands, other than those that read files or open and close definitions."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise

from circuitsim.circuit.circuit import OPTIONS, Circuit
from circuitsim.circuit.elements import Definition, Directive, Element, Param, Quantity, Spec
from circuitsim.errors import InputError, Location, suggest
from circuitsim.expressions.formula import Formula, Function
from circuitsim.netlist.spice.cards import cut_off
from circuitsim.netlist.spice.models import defined_again, model_name, read_model
from circuitsim.netlist.spice.starts import Condition, conditions_on_card, unread_on_card
from circuitsim.netlist.spice.words import arguments, as_text, assignments, is_value, quantity, words
from circuitsim.regex import regex

NO_BEARING_ON_DC = frozenset(
    "op ac tran noise disto pz tf sens pss sp net four fourier fft plot width graph biaschk fra ferret keep "
    "backanno endl wave watch csparam mc wcase distribution savebias savestate protect unprotect prot unprot "
    "endaliases autoconverge stimulus stmlib text vector external probe64".split()
)
_REFUSED = {"alter", "data", "machine", "mach"}
_FOR_THE_WHOLE_CIRCUIT = {"temp", "opt", "option", "options", "global"}
_DEFINING = {"model", "param", "params", "func"}
_COMMAND = regex(r"\.(probe64|[a-z_]*)(?:/csdf)?\s*(.*)", re.IGNORECASE | re.DOTALL)
_DEFAULT_MODEL = regex(r"(D|NPN|PNP|NMOS|PMOS|NJF|PJF) \1")
_FUNCTION = regex(r"([^\W\d]\w*)\s*\(([^()]*)\)\s*=?\s*(.+)")


def split_command(text: str) -> tuple[str, str]:
    """The command's name in lower case, and the rest. Both are empty for an element."""
    match = _COMMAND.match(text)
    return (match[1].lower(), match[2]) if match else ("", "")


class Commands:
    def __init__(self, circuit: Circuit, dialect: str) -> None:
        self.circuit, self.dialect = circuit, dialect
        self.model_names: set[str] = set()
        self.initial_conditions: dict[Definition, list[Condition]] = defaultdict(list)
        self.inductor_ohms: Quantity | None = None
        """What an option gives to the inductors that state no series resistance."""
        self.swallowed: list[tuple[Definition, Definition]] = []
        """Subcircuits of a library that have no `.ends`, each with the place where its neighbours belong."""
        self._held_warnings: dict[Definition, list[str]] = defaultdict(list)

    def warn(self, message: str, where: Location, concerning: Definition | None = None) -> None:
        """A warning that concerns a subcircuit is held, and given only if that is used."""
        is_held = concerning is not None and concerning.parent is not None
        given = self._held_warnings[concerning] if concerning and is_held else self.circuit.warnings
        given.append(where.describe(message))

    def release_warnings(self, used: Iterable[Definition]) -> None:
        self.circuit.warnings += [text for part in used for text in self._held_warnings.pop(part, ())]

    @contextmanager
    def containing_faults(
        self, name: str, inside: Definition, where: Location, *, in_library: bool
    ) -> Iterator[None]:
        """A fault in a subcircuit or block waits until that is used. A library may lose one definition."""
        try:
            yield
        except InputError as error:
            placed = error if error.where.file else error.at(where)
            if inside.parent is not None:
                inside.fault = inside.fault or placed
            elif in_library and name in _DEFINING:
                self.warn(f"{error.message}, so it is ignored", where)
            else:
                raise placed from None

    def mark_cut_off(self, name: str, text: str, inside: Definition, where: Location) -> None:
        """An included file stops in the middle of this command."""
        key = model_name(text).lower() if name == "model" else ""
        if key not in inside.models:
            raise cut_off(where)
        fault = "the file is cut off in the middle of this card"
        inside.models[key] = inside.models[key]._replace(fault=fault)

    def finish(self) -> None:
        for unclosed, outside in self.swallowed:
            for key, child in unclosed.subcircuits.items():
                child.parent = outside
                outside.subcircuits.setdefault(key, child)
            for key, model in unclosed.models.items():
                outside.models.setdefault(key, model)
        self._define_stepped_parameters()

    def _define_stepped_parameters(self) -> None:
        """LTspice needs no `.param` for one that `.step param` names."""
        params = self.circuit.body.params
        for card, found, where in self.circuit.directives:
            name = next((after for word, after in pairwise(found) if word.lower() == "param"), "")
            first = next(filter(is_value, found), "")
            if card == "step" and name and first and name.lower() not in params:
                params[name.lower()] = Param(name, quantity(first, self.dialect), where)
                self.warn(f"{name} has no .param, so it is {first} wherever it is not swept", where)

    def obey(self, name: str, text: str, inside: Definition, where: Location) -> None:
        if name in _FOR_THE_WHOLE_CIRCUIT and any(d.condition is not None for d in inside.outward()):
            raise InputError(f".{name} cannot stand inside .if", "Move it out; a value may be {c ? a : b}.")
        match name:
            case "model":
                self._model(text, inside, where)
            case "param" | "params" | "parameter" | "parameters":
                self._params(text, inside, where)
            case "func" | "function":
                self._function(text, inside)
            case "global":
                self.circuit.global_nodes += words(text)
            case "title":
                self.circuit.title = text
            case "temp":
                self._temperature(text, where)
            case "opt" | "option" | "options":
                self._options(text, where)
            case "nodeset":
                self._nodeset(text, inside, where)
            case "ic":
                self.initial_conditions[inside] += self._conditions(name, text, inside, where)
            case "connect":
                self._connect(text, inside, where)
            case "loadbias" | "loadstate":
                self.warn(f".{name} is ignored; give starting voltages with .nodeset", where, inside)
            case "dc" | "step":
                self.circuit.directives.append(Directive(name, tuple(words(text)), where))
            case "print" | "save" | "probe" | "meas" | "measure":
                if inside.parent is None:
                    card = name.removesuffix("ure")
                    self.circuit.directives.append(Directive(card, tuple(text.split()), where))
            case _ if name in _REFUSED:
                raise InputError(
                    f".{name} is not supported", "Keep only the cards that apply, or use .lib sections."
                )
            case _ if name not in NO_BEARING_ON_DC:
                hint = suggest(
                    f".{name}", [".model", ".subckt", ".param", ".include", ".temp", ".options", ".global"]
                )
                self.warn(f"the unknown command .{name} is ignored. {hint}".rstrip(), where, inside)

    def _model(self, text: str, inside: Definition, where: Location) -> None:
        if self.dialect == "ltspice" and inside.parent is None and _DEFAULT_MODEL.fullmatch(text):
            return  # an export has these before the user's own cards; they are added last, if still needed
        model = read_model(text, self.dialect, where, is_included=where.file != self.circuit.body.where.file)
        key = model.name.lower()
        self.model_names.add(key)
        first = inside.models.setdefault(key, model)
        if first is not model:
            inside.models[key] = defined_again(first, model)

    def _connect(self, text: str, inside: Definition, where: Location) -> None:
        nodes = tuple(words(text))
        if len(nodes) != 2:
            raise InputError(".connect takes two nodes", "Write .connect a b.")
        short = Spec("resistor", {"value": 0.0}, file=where.file)
        inside.elements.append(Element(f"Rconnect{len(inside.elements) + 1}", nodes, short, where.line))

    def _params(self, text: str, inside: Definition, where: Location) -> None:
        before, pairs = assignments(text)
        if before and _FUNCTION.match(text):
            self._function(text, inside)
            return
        if not text:
            return
        if before and not pairs and len(parts := before.split(None, 1)) == 2 and parts[0].isidentifier():
            before, pairs = "", _without_signs(before) or {parts[0]: parts[1]}  # LTspice lets the = go
        if before or not pairs:
            raise InputError(f"cannot read '.param {text[:40]}'", "Write .param NAME=VALUE.")
        for head in [name for name in pairs if name.endswith(")")]:
            self._function(f"{head} = {pairs.pop(head)}", inside)
        self.define(pairs, inside, where)

    def define(self, pairs: dict[str, str], inside: Definition, where: Location) -> None:
        inside.params |= {
            n.lower(): Param(n, quantity(text, self.dialect), where) for n, text in pairs.items()
        }

    def _function(self, text: str, inside: Definition) -> None:
        match = _FUNCTION.fullmatch(text)
        if not match:
            raise InputError(f"cannot read '.func {text[:40]}'", "Write .func NAME(ARGUMENTS) {FORMULA}.")
        function = Function(tuple(words(match[2].lower())), Formula(match[3], self.dialect))
        inside.functions[match[1].lower()] = function

    def _temperature(self, text: str, where: Location) -> None:
        values = [word for word in words(text) if word != "="]
        if not values:
            raise InputError(".temp has no value", "Give it in degrees Celsius.")
        self.circuit.options["temp"] = Param("temp", quantity(values[0], self.dialect), where)
        if values[1:]:
            self.circuit.directives.append(Directive("step", ("temp", "list", *values), where))
            self.warn("only sweep follows a list of temperatures; the others take the first", where)

    def _options(self, text: str, where: Location) -> None:
        for name, word in arguments(words(text.rstrip("= "))).named.items():
            value = quantity(word, self.dialect)
            if name == "gshunt" and value != 0:
                name, value = "rshunt", Formula(f"1/{as_text(value)}", self.dialect)
            if name in OPTIONS:
                self.circuit.options[name] = Param(name, value, where)
            elif name == "rseries" or (name == "thev_induc" and value != 0):
                self.inductor_ohms = value if name == "rseries" else 0.0
            elif name == "scalm" and value != 1:
                self.warn(f"the option {name} is ignored", where)

    def _conditions(self, name: str, text: str, inside: Definition, where: Location) -> list[Condition]:
        if unread := unread_on_card(text):
            self.warn(f".{name} takes V(node)=volts; '{unread[:40]}' is ignored", where, inside)
        return list(conditions_on_card(text, self.dialect, where))

    def _nodeset(self, text: str, inside: Definition, where: Location) -> None:
        starts = [start for start, _ in self._conditions("nodeset", text, inside, where)]
        if not all(starts):
            self.warn(".nodeset takes V(node)=volts; anything else on it is ignored", where, inside)
        nodeset = inside.nodeset if inside.parent else self.circuit.nodeset
        nodeset |= {start.name.lower(): start for start in starts if start}


def _without_signs(text: str) -> dict[str, str]:
    """The pairs of `a 1 b 2`, if the text is such a list."""
    found = words(text)
    names, values = found[::2], found[1::2]
    is_list = len(names) == len(values) and all(map(str.isidentifier, names)) and all(map(is_value, values))
    return dict(zip(names, values, strict=True)) if is_list and len(names) > 1 else {}
