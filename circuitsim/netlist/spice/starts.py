"""Starting voltages: `.nodeset`, and the initial conditions of `.ic` and `IC=`.

LTspice and PSpice hold a node at its initial condition, so their bias point need not solve the circuit. Here it
is only a start, which chooses among the circuit's true operating points.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from circuitsim.circuit.elements import GROUND_NAMES, Definition, Param, Quantity
from circuitsim.errors import Location
from circuitsim.expressions.formula import Formula
from circuitsim.expressions.parser import KICAD_NET
from circuitsim.netlist.spice.words import as_text, quantity, without_brackets
from circuitsim.netlist.usage import specs_of
from circuitsim.regex import regex

RELEASED = (
    "initial conditions (.ic, IC=) only start the solver; "
    "LTspice and PSpice hold them, and may show a point that the circuit leaves"
)
IGNORED = "an initial condition on a current, or between two nodes, is ignored"
_NODE = rf"({KICAD_NET}|[^\s(),]+)"
_PROBE = rf"([vi])\s*\(\s*{_NODE}(?:\s*,\s*{_NODE})?\s*\)\s*+=?"
_BARE_NODE = r"(?<![^\s,])(?!(?:all|subckt)\s*=)([^\s(),=]++)\s*+="  # HSPICE's; those two are keywords
_CONDITION = regex(rf"(?:{_PROBE}|{_BARE_NODE})\s*(\{{[^{{}}]*\}}|'[^']*'|[^\s,]+)", re.IGNORECASE)

Condition = tuple[Param | None, Location]
"""A node's start, or None for what cannot be one: a current, or a voltage between two nodes."""


def conditions_on_card(text: str, dialect: str, where: Location) -> Iterator[Condition]:
    for letter, plus, minus, bare, word in _CONDITION.findall(text):
        volts, plus, minus = quantity(word, dialect), without_brackets(plus or bare), without_brackets(minus)
        yield _start(plus, minus or "0", volts, where) if bare or letter in "vV" else None, where


def unread_on_card(text: str) -> str:
    """The words that belong to no condition."""
    return " ".join(_CONDITION.sub(" ", text).replace(",", " ").split())


def conditions_on_elements(definition: Definition) -> Iterator[Condition]:
    stating = {
        spec
        for spec in specs_of(definition)
        if spec.type in ("capacitor", "inductor") and spec.lenient and "ic" in spec.values
    }
    for element in (e for e in definition.elements if e.spec in stating) if stating else ():
        (plus, minus), where = element.nodes, element.where
        is_voltage = element.spec.type == "capacitor"
        yield _start(plus, minus, element.spec.values["ic"], where) if is_voltage else None, where


def _start(plus: str, minus: str, volts: Quantity, where: Location) -> Param | None:
    if minus.lower() in GROUND_NAMES:
        return Param(plus, volts, where)
    if plus.lower() in GROUND_NAMES:
        opposite = Formula(f"-{as_text(volts)}", volts.dialect) if isinstance(volts, Formula) else -volts
        return Param(minus, opposite, where)
    return None
