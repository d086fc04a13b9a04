"""`.model` cards. Vendors' cards are often sloppy, so a fault matters only if the model is used."""

from __future__ import annotations

import re

from circuitsim.circuit.elements import Model, Quantity
from circuitsim.errors import InputError, Location
from circuitsim.expressions.formula import Formula
from circuitsim.expressions.numbers import NUMBER, parse_number
from circuitsim.expressions.tree import names_in
from circuitsim.netlist.spice.words import is_value, quantity, words

MODEL_TYPES = {
    "d": "diode", "r": "resistor", "res": "resistor", "c": "capacitor", "cap": "capacitor", "l": "inductor",
    "ind": "inductor", "sw": "switch", "vswitch": "switch", "csw": "cswitch", "iswitch": "cswitch", "lpnp": "pnp",
}  # fmt: skip
_IMPLIED: dict[str, dict[str, Quantity]] = {
    "lpnp": {"subs": -1.0},
    "vswitch": {"von": 1.0},
    "iswitch": {"ion": 1e-3},
}
_FLAGS = {"pchan", "nchan", "on", "off", "oneway", "noiseless", "thermal"}
_HEAD = re.compile(r"\s*([^\s(]+)\s*(?:ako\s*:\s*([^\s(]+))?[\s(]*(?:([a-z_]\w*)\b(?!\s*=))?", re.IGNORECASE)
_TOLERANCE = re.compile(r"\b(dev|lot)(/\S{1,40})?(\s*=\s*|\s+)[\d.]+\w*%?", re.IGNORECASE)


def read_model(text: str, dialect: str, where: Location) -> Model:
    head = _HEAD.match(text)
    if not head:
        raise InputError(".model has no name", "Write .model NAME TYPE(PARAMETERS).", where)
    name, base, written = head[1], head[2] or "", (head[3] or "").lower()
    model = Model(name, MODEL_TYPES.get(written, written), {}, where, lenient=True, base=base)
    if not written and not base:
        return model._replace(fault="it has no type")
    try:
        values, notes = _values(words(_TOLERANCE.sub(" ", text[head.end() :])), dialect)
    except InputError as error:
        return model._replace(fault=error.message)
    if written in _IMPLIED and not values.keys() & {"vt", "vh", "it", "ih"}:
        values = _IMPLIED[written] | values
    return model._replace(values=values, notes=tuple(notes))


def _values(found: list[str], dialect: str) -> tuple[dict[str, Quantity], list[tuple[str, str]]]:
    values: dict[str, Quantity] = {}
    notes: list[tuple[str, str]] = []
    pending = found[::-1]
    while pending:
        word = pending.pop().lower()
        name = word.lstrip("+*")
        if word[0] == "*" and name:
            notes.append((name, f"{name} is in force, as in ngspice: a * inside a card starts no comment"))
        has_sign = pending[-1:] == ["="]
        while pending[-1:] == ["="]:
            pending.pop()
        if name in _FLAGS and not has_sign:
            values[name] = 1.0
        elif word[0] == "+" and name and has_sign:
            notes.append((name, f"{word} is ignored, as in ngspice: a + inside a line continues nothing"))
            del pending[-1:]
        elif has_sign and pending[-2:-1] == ["="] and (number := _leading_number(pending[-1])) is not None:
            glued = "".join(pending[:-4:-1])
            notes.append(
                ("", f"{name}={glued} lacks a blank, and is read as {name}={number:g}, as in ngspice")
            )
            values[name] = number
            del pending[-3:]
        elif (
            pending
            and pending[-2:-1] != ["="]
            and (has_sign or (name.isidentifier() and is_value(pending[-1])))
        ):
            values[name] = _value(name, pending.pop(), dialect, notes)
        elif has_sign:
            notes.append((name, f"{name} has no value and is ignored"))
        elif name and next(reversed(values), "") not in ("mfg", "type"):  # their values may be several words
            notes.append(("", f"the stray '{name}' is ignored"))
    return values, notes


def _value(name: str, word: str, dialect: str, notes: list[tuple[str, str]]) -> Quantity:
    """As SPICE does, read the number at the start of a word such as `1.2.3` or `2-2.1`, but say so."""
    value = quantity(word, dialect)
    if isinstance(value, Formula) and not _uses_parameters(value):
        number = _leading_number(word)
        if number is not None:
            notes.append((name, f"{name}={word} is read as {number:g}"))
            return number
    return value


def _leading_number(word: str) -> float | None:
    start = NUMBER.match(word, 1 if word[0] in "+-" else 0)
    return parse_number(word[: start.end()]) if start else None


def _uses_parameters(value: Formula) -> bool:
    try:
        return bool(names_in(value.tree))
    except InputError:
        return False
