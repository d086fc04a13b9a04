"""The ways in which a table might be read. Each is a --columns option, so that what is suggested was tried."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from circuitsim.errors import listing
from circuitsim.fitting.columns.assignment import Assignment, Reading
from circuitsim.fitting.columns.choices import Choice, Choices
from circuitsim.tables.table import Column, Table
from circuitsim.tables.units import parse_suffix

# A doubt is the natural logarithm of the odds against something, so doubts add up.
CLEAR = 1.6  # five to one: a reading that leads by this much is taken
UNLIKELY = 2 * CLEAR
AGAINST_THE_HEADERS = 4 * CLEAR  # only a far better fit outweighs it
FOR_EACH_COLUMN = 0.3  # readings tend to stand before what is derived from them
ABOVE, BELOW = 6.0, 1.5  # for each decade outside the usual range; tiny devices are commoner than huge ones
FOR_EACH_PREFIX = 1.1 * CLEAR  # so that SI units win where a prefix is just as plausible
FINE_READING = 1e-4  # a prefix is chosen to make numbers handy, so smaller ones speak against it
PREFIXED_UNITS = {"v": ("mV",), "i": ("mA", "uA")}
UNSTATED = "?"  # a constant bias that the file leaves out
STAND_INS = {"v": "5V", "i": "50uA"}  # with which the other columns are then tried

Ranges: TypeAlias = Mapping[str, tuple[float, float]]
Reader: TypeAlias = Callable[[Table, Choices], Reading]


class Proposal(NamedTuple):
    """Entries of --columns for what the headers and the user leave open."""

    entries: Mapping[str, str]
    doubt: float = 0.0
    is_guess: bool = False

    def joined(self, choices: Choices) -> Choices:
        proposed = {
            role: Choice(
                role, STAND_INS[role[0]] if text == UNSTATED else text, is_proposed=True, written=text
            )
            for role, text in self.entries.items()
        }
        return {**proposed, **choices}


def strangeness(value: float, low: float, high: float) -> float:
    """The doubt that a value outside its usual range casts."""
    if value > high:
        return ABOVE * math.log10(value / high)
    return BELOW * math.log10(low / max(value, low * 1e-6)) if value < low else 0.0


def unnamed_doubt(column: Column) -> float:
    """Against a column that no header explains. One that counts the rows is hardly a measurement."""
    is_count = column.values[0] in (0, 1) and (np.diff(column.values) == 1).all()
    return FOR_EACH_COLUMN * column.number + UNLIKELY * bool(is_count)


def candidates(
    table: Table, choices: Choices, proposals: Iterable[Proposal], read: Reader, usual: Ranges
) -> Iterator[Reading]:
    """Each proposal, in each unit that its bare numbers might have."""
    for proposal in proposals:
        plain = read(table, chosen := proposal.joined(choices))
        bare = plain.bare_columns()
        for picked in product(*(_units(symbol, assigned, usual) for symbol, (_, assigned) in bare.items())):
            units = dict(zip(bare, (unit for unit, _ in picked), strict=True))
            stated = {**chosen, **{role: _in_unit(role, bare[role][0], unit) for role, unit in units.items()}}
            reading = read(table, stated) if units else plain
            option = ",".join(f"{role}={choice.written}" for role, choice in stated.items())
            if taken := listing(f"{role} in {unit}" for role, unit in units.items()):
                reading.assume(f"no unit is stated, so these are taken: {taken}; --columns can state others")
            if proposal.is_guess:
                reading.assume(f"the headers leave the columns open; they are read as --columns {option}")
            doubt = proposal.doubt + sum(doubt for _, doubt in picked)
            yield replace(reading, option=option, doubt=doubt, is_guess=proposal.is_guess)


def _in_unit(role: str, text: str, unit: str) -> Choice:
    written = text if unit in ("V", "A") else f"{text}:{unit}"
    return Choice(role, text, parse_suffix(unit), is_proposed=True, written=written)


def _units(symbol: str, assigned: Assignment, usual: Ranges) -> list[tuple[str, float]]:
    """The SI unit, and each prefix that leaves the numbers within sight of their usual range."""
    sizes = np.abs(assigned.values[np.isfinite(assigned.values) & (assigned.values != 0)])
    is_misspelt = any(column.heading.strange_unit for column in assigned.columns)
    units = [("V" if symbol[0] == "v" else "A", UNLIKELY * is_misspelt)]
    low = usual.get(symbol, usual[symbol[0]])[0]
    is_fine = symbol[0] == "i" and (sizes < FINE_READING).any()
    for step, unit in enumerate(PREFIXED_UNITS[symbol[0]], 1):
        if sizes.max(initial=0) / 1000**step > low / 30:
            steps = 1 if symbol == "ib" else step  # a base current is as often in µA as in mA
            units.append((unit, FOR_EACH_PREFIX * steps + UNLIKELY * is_fine))
    return units
