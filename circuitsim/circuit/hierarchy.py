"""Which subcircuit an instance means, and the rules on nesting and size, checked before anything expands."""

from __future__ import annotations

from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from circuitsim.circuit.elements import SUBCIRCUIT, Definition, Element
from circuitsim.circuit.fields import BUILT_IN_TYPES
from circuitsim.errors import InputError, suggest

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


def definition_of(instance: Element, inside: Definition) -> Definition:
    name = instance.spec.model
    for outer in inside.outward():
        if name.lower() in outer.subcircuits:
            return outer.subcircuits[name.lower()]
    known = [definition.name for outer in inside.outward() for definition in outer.subcircuits.values()]
    what = "subcircuit" if instance.spec.lenient else "type or subcircuit"
    options = known if instance.spec.lenient else [*known, *BUILT_IN_TYPES]
    remedy = suggest(name, options, "Define it, or include the file that does.")
    raise InputError(f"{instance.name}: unknown {what} '{name}'", remedy, instance.where)


def check_hierarchy(top: Definition) -> None:
    _measure(top, [], {})


def _measure(definition: Definition, path: list[Definition], known: dict[Definition, _Size]) -> _Size:
    if definition.fault:
        raise definition.fault
    _refuse_duplicates(definition)
    # The size of the file bounds what the top level names itself.
    elements, nodes, characters, depth = _own_size(definition) if path else _Size(len(definition.elements))
    path = [*path, definition]
    for instance in [element for element in definition.elements if element.spec.type == SUBCIRCUIT]:
        child = definition_of(instance, definition)
        _check_instance(instance, child, path)
        if child not in known and len(path) <= MAX_DEPTH:
            known[child] = _measure(child, path, known)
        size = known.get(child) or _Size()
        elements, nodes, depth = elements + size.elements, nodes + size.nodes, max(depth, size.depth + 1)
        characters += size.characters + (size.elements + size.nodes) * (len(instance.name) + 1)
        if len(path) + size.depth > MAX_DEPTH:
            fault = f"subcircuits nest deeper than the limit of {MAX_DEPTH}"
            raise InputError(f"{instance.name}: {fault}", "Flatten some levels.", instance.where)
        for count, limit, what in (
            (elements, MAX_ELEMENTS, "elements"),
            (nodes, MAX_NODES, "nodes"),
            (characters, MAX_NAME_CHARACTERS, "characters of names"),
        ):
            if count > limit:
                fault = f"the circuit expands past the limit of {limit:,} {what}"
                raise InputError(f"{instance.name}: {fault}", "Simulate a part of it.", instance.where)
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
    if len(instance.nodes) != len(child.ports):
        raise InputError(
            f"{instance.name} has {len(instance.nodes)} nodes, but {child.name} has {len(child.ports)} ports",
            f"Connect {' '.join(child.ports)}.",
            instance.where,
        )


def _refuse_duplicates(definition: Definition) -> None:
    names = [element.name.lower() for element in definition.elements]
    if len(set(names)) == len(names):
        return
    seen: dict[str, Element] = {}
    for name, element in zip(names, definition.elements, strict=True):
        if first := seen.get(name):
            place = f" at {first.where}" if first.line else ""
            fault = f"duplicate name: {element.name} is already taken by {first.name}{place}"
            raise InputError(fault, "Rename one; names ignore letter case.", element.where)
        seen[name] = element
