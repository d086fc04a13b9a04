"""The DC value of an independent source: the one it states, or else its waveform's at time zero."""

from __future__ import annotations

from circuitsim.circuit.elements import Quantity
from circuitsim.errors import InputError
from circuitsim.expressions.evaluation import Scope, evaluate
from circuitsim.expressions.formula import Formula
from circuitsim.expressions.tree import names_in
from circuitsim.netlist.spice.words import as_text, quantity

_AT_TIME_ZERO = {
    "sin": "{0} + {1}*sin({5}*pi/180)",
    "sine": "{0} + {1}*sin({5}*pi/180)",
    "sffm": "{0} + {1}*sin({5}*pi/180 + {3}*sin({6}*pi/180))",
    "exp": "{0}",
    "pulse": "{0}",
    "am": "0",
    "trnoise": "0",
    "trrandom": "{4}",
}
_DELAY_POSITIONS = {"sin": 3, "sine": 3, "exp": 2, "pulse": 2}
_KEYWORDS = {"dc", "ac", "pwl", "distof1", "distof2", *_AT_TIME_ZERO}


def source_values(found: list[str], dialect: str) -> dict[str, Quantity]:
    """`value`, and any other `name=value` on the card."""
    clauses: dict[str, list[Quantity]] = {}
    named: dict[str, Quantity] = {}
    clause, pending = "dc", found[::-1]
    while pending:
        word = pending.pop()
        if word.lower() in _KEYWORDS:
            clause = word.lower()
            clauses.setdefault(clause, [])
        elif pending[-1:] == ["="] and len(pending) > 1:
            pending.pop()
            named[word.lower()] = quantity(pending.pop(), dialect)
        elif word[0] in "$*" and clauses:
            break
        elif word != "=":
            clauses.setdefault(clause, []).append(quantity(word, dialect))
    if "file" in named and not clauses.get("dc"):
        raise InputError("a waveform from a file is not supported", "Give the source a DC value.")
    delay = named.pop("td", 0.0)
    named = {name: value for name, value in named.items() if name not in ("r", "file")}
    return {"value": _dc_value(clauses, delay, dialect)} | named


def _dc_value(clauses: dict[str, list[Quantity]], delay: Quantity, dialect: str) -> Quantity:
    stated = clauses.get("dc", [])
    if len(stated) > 1 and getattr(stated[1], "text", "").lower() not in ("v", "a", "volts", "amps"):
        shown = " ".join(as_text(value)[1:-1] for value in stated[:4])
        raise InputError(f"'{shown}' is not one DC value", "Write one number, or a formula in braces.")
    waveform = next((name for name in clauses if name == "pwl" or name in _AT_TIME_ZERO), None)
    if stated or not waveform:
        return stated[0] if stated else 0.0
    values = clauses[waveform]
    if not values:
        raise InputError(f"{waveform.upper()} has no values", "Give them, or a DC value.")
    text = _pwl(values, delay) if waveform == "pwl" else _periodic(waveform, values)
    formula = Formula(text, dialect)
    if set(names_in(formula.tree)) <= {"pi"} and all(isinstance(value, float) for value in values):
        return float(evaluate(formula.tree, Scope()))
    return formula


def _periodic(waveform: str, values: list[Quantity]) -> str:
    padded: list[Quantity] = [*values, *[0.0] * 7]
    delay = padded[_DELAY_POSITIONS[waveform]] if waveform in _DELAY_POSITIONS else 0.0
    if isinstance(delay, float) and delay < 0:
        raise InputError(f"{waveform.upper()} has a negative delay", "Give the source a DC value.")
    return _AT_TIME_ZERO[waveform].format(*map(as_text, padded))


def _pwl(values: list[Quantity], delay: Quantity) -> str:
    words = {"repeat", "forever", "for", "endrepeat"}
    values = [value for value in values if getattr(value, "text", "").lower() not in words]
    if len(values) < 2:
        raise InputError("PWL has no complete point", "Give pairs of time and value.")
    if isinstance(values[0], float) and isinstance(delay, float) and values[0] + delay >= 0:
        return as_text(values[1])
    return f"table(-{as_text(delay)}, {', '.join(map(as_text, values))})"
