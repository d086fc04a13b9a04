"""The voltage and the current of a diode or a solar cell."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import permutations, product

import numpy as np

from circuitsim.fitting.columns.assignment import Curve, Reading, best_kind, partner, readings_in, spec
from circuitsim.fitting.columns.candidates import (
    AGAINST_THE_HEADERS,
    UNLIKELY,
    Proposal,
    unnamed_doubt,
)
from circuitsim.fitting.columns.choices import Choices
from circuitsim.fitting.columns.curves import chosen, completed
from circuitsim.tables.table import Column, Table
from circuitsim.tables.units import CURRENT, VOLTAGE
from circuitsim.tables.vocabulary import ColumnRank

ROLES = ("v", "i", "vk", "vs", "vr", "temp", "sigma_i", "sigma_v")
"""`vk` is subtracted from `v`. With a series resistor, `vs` is the supply and `vr` is across the resistor."""
STAND_IN_OHMS = 1e3  # to try whether a table is that of a resistor which the user did not mention
MOST_UNNAMED = 6
ROUNDING = 0.005  # of the largest value, in a column that was computed and written with three digits
_RIG = ("vs", "v", "vr")
_ANODES, _CATHODES = ("a", "p"), ("k", "c", "n")
_OF_THE_DEVICE = ("d", "f", "a", "ak", "ac", "df", "fd")


def read_two_terminal(table: Table, choices: Choices, ohms: float | None = None) -> Reading:
    leads = next(choices[role] for role in ("i", *_RIG) if role in choices).columns(table)
    reading = Reading(table, found=chosen(table, choices, leads), needs_ohms=not (ohms or "i" in choices))
    reading.curves = [_across_the_device(found, ohms or STAND_IN_OHMS) for found in reading.found]
    if "i" in choices and choices["i"].is_proposed and _preferred(free := _free(table, choices), VOLTAGE):
        for other in _preferred(free, CURRENT):
            if (
                other.heading.kind == leads[0].heading.kind
                and other.heading.terminals not in _CATHODES + _ANODES
            ):
                reading.assume(f"{other} is not used; --columns can choose it")
    return completed(reading, leads, ("v", "i"))


def _across_the_device(found: Curve, ohms: float) -> Curve:
    curve = {role: assigned for role, assigned in found.items() if role not in ("vk", "vs", "vr")}
    if "i" not in found:
        drop = found.get("vr") or found["vs"] - found["v"]
        curve |= {"v": found.get("v") or found["vs"] - drop, "i": replace(drop, values=drop.values / ohms)}
    return curve | ({"v": curve["v"] - found["vk"]} if "vk" in found else {})


def two_terminal_proposals(table: Table, choices: Choices, ohms: float | None) -> Iterator[Proposal]:
    free = _free(table, choices)
    voltages, currents = (_ranked(table, choices, free, role) for role in (VOLTAGE, CURRENT))
    named_currents = current_columns(table, choices)
    if ohms or not named_currents:
        drops = [c for c in table.columns if c.heading.quantity == VOLTAGE and c.heading.terminals == "r"]
        spare = {c: AGAINST_THE_HEADERS for c in drops if ohms and c.heading.kind == ColumnRank.DERIVED}
        yield from _rigs(spare | _ranked(table, {}, free, VOLTAGE) | _unnamed(free), choices, ohms)
    if ohms or not voltages:
        return
    preferred = [column for column, doubt in voltages.items() if not doubt] or list(voltages)
    abreast = list(dict.fromkeys(_preferred(free, CURRENT) + named_currents))
    partners = {current: partner(current, abreast, preferred) for current in named_currents}
    whole = Proposal(_electrodes(table, choices, list(partners.values())) | {"i": spec(named_currents)})
    if len(partners) > 1 and ("i" in choices or _is_one_device(table, whole.joined(choices))):
        yield whole
        return
    for (v, v_doubt), (i, i_doubt) in product(voltages.items(), currents.items()):
        doubt = v_doubt + i_doubt + UNLIKELY * (len(abreast) > 1 and v is not partners.get(i))
        doubt += UNLIKELY * (not i.heading.quantity and _is_power(i, v, currents))
        is_guess = bool(doubt) or len(partners) > 1 or len(preferred) > len(abreast)
        if v is not i:
            yield Proposal(_electrodes(table, choices, [v]) | {"i": spec([i])}, doubt, is_guess)


def current_columns(table: Table, choices: Choices) -> list[Column]:
    """Those that the user or the headers name. Of the currents at several terminals, that at the swept one."""
    if "i" in choices:
        return choices["i"].columns(table)
    free = _free(table, choices)
    voltages = choices["v"].columns(table) if "v" in choices else _preferred(free, VOLTAGE)
    swept, channels = {v.heading.terminals for v in voltages}, {v.heading.number for v in voltages}
    return _narrowed(
        _preferred(free, CURRENT),
        lambda column: column.heading.terminals in swept,
        lambda column: column.heading.terminals in _OF_THE_DEVICE,
        lambda column: None not in channels and column.heading.number in channels,
    )


def _free(table: Table, choices: Choices) -> list[Column]:
    taken = [column for choice in choices.values() for column in choice.columns(table)]
    varying = (c for c in readings_in(table) if c.levels > 1 or len(table.lines) < 3)
    return [column for column in varying if column.number and column not in taken]


def _ranked(table: Table, choices: Choices, free: Sequence[Column], quantity: str) -> dict[Column, float]:
    """The columns that may hold the quantity, each with its doubt."""
    if quantity in choices:
        return dict.fromkeys(choices[quantity].columns(table), 0.0)
    if named := _preferred(free, VOLTAGE) if quantity == VOLTAGE else current_columns(table, choices):
        return {c: AGAINST_THE_HEADERS * (c not in named) for c in free if c.heading.quantity == quantity}
    return _unnamed(free)


def _unnamed(columns: Sequence[Column]) -> dict[Column, float]:
    return {c: unnamed_doubt(c) for c in [c for c in columns if not c.heading.quantity][:MOST_UNNAMED]}


def _is_power(column: Column, voltage: Column, currents: Iterable[Column]) -> bool:
    """Whether the column is the voltage times another, in whatever units."""
    for current in (c for c in currents if c is not column and c is not voltage):
        pair = np.abs([column.values, voltage.values * current.values])
        pair = pair[:, np.isfinite(pair).all(axis=0)]
        if pair.size and np.ptp(pair / pair.max(axis=1, keepdims=True), axis=0).max() < ROUNDING:
            return True
    return False


def _rigs(voltages: dict[Column, float], choices: Choices, ohms: float | None) -> Iterator[Proposal]:
    """Any two of the supply, the device's voltage and the resistor's. Without `ohms`, only the commonest.

    Most rigs log their supply, so it takes a header or a far better fit to believe that one does not.
    """
    given = set(_RIG) & set(choices)
    for roles in (("vs", "v"), ("vs", "vr"), ("v", "vr"))[: 3 if ohms or "vr" in given else 1]:
        missing = [role for role in roles if role not in given]
        for picked in permutations(voltages, len(missing)) if given <= set(roles) else ():
            pairs = dict(zip(missing, picked, strict=True))
            doubts = (voltages[c] for role, c in pairs.items() if role == "v" or not c.heading.quantity)
            entries = {role: spec([column]) for role, column in pairs.items()}
            is_unusual = "vs" not in roles and "vr" in pairs and pairs["vr"].heading.terminals != "r"
            yield Proposal(entries, sum(doubts) + UNLIKELY * (not ohms or is_unusual), bool(missing))


def _is_one_device(table: Table, choices: Choices) -> bool:
    """Whether the curves differ in their temperature."""
    curves = read_two_terminal(table, choices).curves
    return len({float(np.nanmean(c["temp"].values)) for c in curves if "temp" in c}) == len(curves)


def _narrowed(columns: list[Column], *tests: Callable[[Column], bool]) -> list[Column]:
    for test in tests:
        columns = [column for column in columns if test(column)] or columns
    return columns


def _preferred(columns: Sequence[Column], quantity: str) -> list[Column]:
    return _narrowed(
        best_kind(column for column in columns if column.heading.quantity == quantity),
        lambda column: not (column.heading.unit and column.heading.unit.per_area),
        lambda column: column.heading.kind == ColumnRank.MEASURED,
        lambda column: quantity == CURRENT or column.heading.terminals in _OF_THE_DEVICE,
    )


def _electrodes(table: Table, choices: Choices, voltages: Sequence[Column]) -> dict[str, str]:
    """The entry for the voltage; and for the other electrode's, if the table has it."""
    own = voltages[0].heading.terminals if voltages and "v" not in choices else ""
    opposite = _CATHODES if own in _ANODES else _ANODES if own in _CATHODES else ()
    others = [
        c for c in readings_in(table) if c.heading.quantity == VOLTAGE and c.heading.terminals in opposite
    ]
    if not others:
        return {"v": spec(voltages)}
    pair = spec(voltages), spec([partner(voltage, [voltage], others) for voltage in voltages])
    return dict(zip(("v", "vk") if own in _ANODES else ("vk", "v"), pair, strict=True))
