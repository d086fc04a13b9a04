"""Which subcircuit an instance means, and the rules on nesting and size, checked before anything expands."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from circuitsim.circuit.elements import SUBCIRCUIT, Definition, Element
from circuitsim.circuit.fields import BUILT_IN_TYPES
from circuitsim.errors import InputError, listing, suggest

MAX_DEPTH = 64
MAX_ELEMENTS = MAX_NODES = 10_000_000
MAX_NAME_CHARACTERS = 1_000_000_000


class _Size(NamedTuple):
    """What a definition expands to."""

    elements: int = 0
    nodes: int = 0
    characters: int = 0
    """Of all the names, each with the instances in front of it."""
    depth: int = 0


def missing_part(
    what: str, name: str, known: Iterable[str], libraries: Sequence[str], inside: Definition
) -> InputError:
    if libraries:
        return InputError(
            f"unknown {what} '{name}'; it may be in {listing(libraries)}",
            f"Name the library's folder with --lib, or copy the {what} into the netlist as plain text.",
        )
    module = " A Verilog-A module needs .hdl or --hdl." if what == "subcircuit" else ""
    remedy = as_other_kind(name, inside) or suggest(
        name, known, f"Define it, or include the file that does.{module}"
    )
    return InputError(f"unknown {what} '{name}'", remedy)


def as_other_kind(name: str, inside: Definition) -> str:
    """A remedy for a name that is on the wrong kind of card. The editions of a kit differ in this."""
    key = name.lower()
    for outer in inside.outward():
        if key in outer.subcircuits:
            return f"{name} is a subcircuit: call it with an X card."
        if key in outer.models:
            return (
                f"{name} is a model of type {outer.models[key].type}: name it on the card of such an element."
            )
    return ""


def definition_of(instance: Element, inside: Definition, missing_libraries: Sequence[str] = ()) -> Definition:
    name = instance.spec.model
    for outer in inside.outward():
        if name.lower() in outer.subcircuits:
            return outer.subcircuits[name.lower()]
    known = [definition.name for outer in inside.outward() for definition in outer.subcircuits.values()]
    what = "subcircuit" if instance.spec.lenient else "type or subcircuit"
    options = known if instance.spec.lenient else [*known, *BUILT_IN_TYPES]
    raise missing_part(what, name, options, missing_libraries, inside).at(instance.where, instance.name)


def check_hierarchy(top: Definition, missing_libraries: Sequence[str]) -> None:
    """A subcircuit with conditional blocks is left out, to be checked once they are chosen."""
    _measure(top, [], {}, missing_libraries)


def check_depth(instance: Element, depth: int) -> None:
    if depth > MAX_DEPTH:
        fault = f"subcircuits nest deeper than the limit of {MAX_DEPTH}"
        raise InputError(f"{instance.name}: {fault}", "Flatten some levels.", instance.where)


def check_size(instance: Element, elements: int, nodes: int, characters: int) -> None:
    for count, limit, what in (
        (elements, MAX_ELEMENTS, "elements"),
        (nodes, MAX_NODES, "nodes"),
        (characters, MAX_NAME_CHARACTERS, "characters of names"),
    ):
        if count > limit:
            fault = f"the circuit expands past the limit of {limit:,} {what}"
            raise InputError(f"{instance.name}: {fault}", "Simulate a part of it.", instance.where)


def _measure(
    definition: Definition, path: list[Definition], known: dict[Definition, _Size], missing: Sequence[str]
) -> _Size:
    if definition.fault:
        raise definition.fault
    if definition.conditionals:
        return _Size()
    _refuse_duplicates(definition)
    # The size of the file bounds what the top level names itself.
    elements, nodes, characters, depth = _own_size(definition) if path else _Size(len(definition.elements))
    path = [*path, definition]
    for instance in [element for element in definition.elements if element.spec.type == SUBCIRCUIT]:
        child = definition_of(instance, definition, missing)
        _check_instance(instance, child, path)
        if child not in known and len(path) <= MAX_DEPTH:
            known[child] = _measure(child, path, known, missing)
        size = known.get(child) or _Size()
        elements, nodes, depth = elements + size.elements, nodes + size.nodes, max(depth, size.depth + 1)
        characters += size.characters + (size.elements + size.nodes) * (len(instance.name) + 1)
        check_depth(instance, len(path) + size.depth)
        check_size(instance, elements, nodes, characters)
    return _Size(elements, nodes, characters, depth)


def _own_size(definition: Definition) -> _Size:
    nodes = set(chain.from_iterable(map(attrgetter("nodes"), definition.elements)))
    nodes -= {*definition.ports, "0"}
    names = chain(nodes, map(attrgetter("name"), definition.elements))
    return _Size(len(definition.elements), len(nodes), sum(map(len, names)))


def _check_instance(instance: Element, child: Definition, path: list[Definition]) -> None:
    if child in path:
        cycle = " -> ".join(definition.name for definition in [*path[path.index(child) :], child])
        remedy = "A subcircuit may not contain itself."
        raise InputError(f"recursive subcircuit: {instance.name} closes {cycle}", remedy, instance.where)
    if not 0 <= len(child.ports) - len(instance.nodes) <= len(child.default_nodes):
        raise InputError(
            f"{instance.name} has {len(instance.nodes)} nodes, but {child.name} has {len(child.ports)} ports",
            f"Connect {' '.join(child.ports)}.",
            instance.where,
        )


def _refuse_duplicates(definition: Definition) -> None:
    if len({element.name.lower() for element in definition.elements}) == len(definition.elements):
        return
    seen: dict[str, Element] = {}
    for element in definition.elements:
        if first := seen.get(name := element.name.lower()):
            place = f" at {first.where}" if first.line else ""
            fault = f"duplicate name: {element.name} is already taken by {first.name}{place}"
            raise InputError(fault, "Rename one; names ignore letter case.", element.where)
        seen[name] = element
