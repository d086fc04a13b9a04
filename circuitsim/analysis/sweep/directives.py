"""Axes from words: a deck's `.dc` and `.step` cards, and the command line, which takes the same forms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise, takewhile

import numpy as np

from circuitsim.analysis.sweep.axes import Axis
from circuitsim.circuit import fields
from circuitsim.circuit.circuit import Circuit
from circuitsim.circuit.elements import Directive
from circuitsim.circuit.flatten import top_level_value
from circuitsim.circuit.knobs import hidden_elements
from circuitsim.devices.catalog import KINDS
from circuitsim.errors import InputError
from circuitsim.expressions.numbers import parse_number
from circuitsim.netlist.spice.words import is_value, quantity

_RATIOS = {"dec": 10.0, "oct": 2.0}
_MODEL_TYPES = {*KINDS, "d", "r", "res", "sw", "csw", "vswitch", "iswitch", "lpnp"}
_FORMS = "Write NAME START STOP STEP, or dec NAME START STOP POINTS, or NAME list VALUE..."


def axes_from_words(
    words: Sequence[str],
    number: Callable[[str], float] = fields.number,
    is_number: Callable[[str], bool] = lambda word: parse_number(word) is not None,
) -> list[Axis]:
    axes, rest = [], list(words)
    while rest:
        spacing = "lin"
        if rest[0].lower() in ("lin", *_RATIOS) and rest[1:] and not is_number(rest[1]):
            spacing = rest.pop(0).lower()
        name = _name(rest, is_number)
        if rest and rest[0].lower() in ("list", "lin", *_RATIOS):
            spacing = rest.pop(0).lower()
        texts = list(takewhile(is_number, rest))
        del rest[: len(texts)]
        if len(texts) != 3 and not (texts and spacing == "list"):
            fault = (
                f"'{rest[0]}' is not a number" if rest and len(texts) < 3 else f"it has {len(texts)} numbers"
            )
            raise InputError(f"cannot read the sweep of {name}: {fault}", _FORMS)
        axes.append(_axis(name, spacing, [number(text) for text in texts]))
    return axes


def deck_axes(circuit: Circuit) -> tuple[list[Axis], list[str]]:
    """Those of the first `.dc`, then of every `.step`; and warnings."""
    sweeps = [card for card in circuit.directives if card.card == "dc" and card.words]
    steps = [card for card in circuit.directives if card.card == "step"]
    axes = [axis for card in sweeps[:1] + steps for axis in _card_axes(card, circuit)]
    if not axes:
        raise InputError("nothing to sweep: the netlist has no .dc or .step", _FORMS, circuit.body.where)
    return axes, [card.where.describe("only the first .dc is followed") for card in sweeps[1:]]


def _card_axes(card: Directive, circuit: Circuit) -> list[Axis]:
    def number(word: str) -> float:
        return top_level_value(circuit, quantity(word, "ngspice"))

    def unhidden(word: str) -> str:
        """On a card, a name is an element's unless `param` stands before it."""
        return f"{word}.value" if hidden_elements(circuit.body, [word]) else word

    try:
        found = [word for word in card.words if word != "="]
        meant = [
            word if before.lower() == "param" else unhidden(word) for before, word in pairwise(["", *found])
        ]
        return axes_from_words(meant, number, is_value)
    except InputError as error:
        raise error.at(card.where, f".{card.card}") from None


def _name(rest: list[str], is_number: Callable[[str], bool]) -> str:
    """Takes `R1`, `param x` or `npn 2N2222(vaf)`, whose brackets are gone by now, from the words."""
    words = list(takewhile(lambda word: word.lower() != "list", rest[:3]))
    if (
        len(words) == 3
        and words[0].lower() in _MODEL_TYPES
        and words[2].isalnum()
        and not is_number(words[2])
    ):
        del rest[:3]
        return f"{words[1]}.{words[2]}"
    if len(words) > 1 and words[0].lower() == "param" and not is_number(words[1]):
        del rest[0]
    if is_number(rest[0]) and "." not in rest[0][1:].lstrip("0123456789"):
        raise InputError(f"a name is due where '{rest[0]}' stands", _FORMS)
    return rest.pop(0)


def _axis(name: str, spacing: str, numbers: list[float]) -> Axis:
    if spacing == "list":
        return Axis(name, np.array(numbers))
    start, stop, step = numbers
    if spacing == "lin":
        return Axis.linear(name, start, stop, step)
    return Axis.logarithmic(name, start, stop, step, _RATIOS[spacing])
