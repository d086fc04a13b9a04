"""Which columns might be a transistor's current and bias, where the headers name no terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Array
from circuitsim.fitting.columns.assignment import (
    FROM_HEADER,
    Curve,
    assignment_of,
    partner,
    readings_in,
    spec,
)
from circuitsim.fitting.columns.candidates import CLEAR, UNLIKELY, UNSTATED, Proposal, unnamed_doubt
from circuitsim.fitting.columns.choices import Choices
from circuitsim.fitting.columns.terminals import Terminals
from circuitsim.fitting.columns.transistor import by_symbol, read_transistor
from circuitsim.tables.cells import parse_cell
from circuitsim.tables.table import Column, Table
from circuitsim.tables.units import CURRENT, VOLTAGE

MOST_UNNAMED = 5
UNEXPLAINED = 1.5 * CLEAR  # for a column that could be a bias, and is not used
FOREIGN = 3 * CLEAR
# For a bias in no column: that is the rule in a table without headers, and rarer in one with them.
LEFT_OUT_BARE, LEFT_OUT_HEADED = 0.3, 1.1 * CLEAR
SWEPT = 0.25  # of the rows: a column with fewer distinct values is stepped
CONTROL_SHARE = 0.2  # of the output current: larger ones beside it are further curves, not other terminals'


class _Spare(NamedTuple):
    """Columns, or a value in each header, that could serve as a bias."""

    text: str
    quantity: str  # empty if it could be either
    doubt: float = 0.0
    channel: float | None = None


def transistor_proposals(table: Table, choices: Choices, terminals: Terminals) -> Iterator[Proposal]:
    symbols = by_symbol(table, choices, terminals)
    taken = [column for choice in choices.values() for column in choice.columns(table)]
    known = [*taken, *(column for same in symbols.values() for column in same)]
    unnamed = [c for c in readings_in(table) if c.number and not c.heading.quantity and c not in known]
    spare = [*symbols.get(VOLTAGE, []), *symbols.get(CURRENT, []), *unnamed[:MOST_UNNAMED]]
    for role, leads, doubt in _leads(table, choices, symbols, unnamed[:MOST_UNNAMED], terminals):
        curves = read_transistor(table, Proposal({role: spec(leads)}).joined(choices), terminals).curves
        for filling in _fillings(curves[0], leads, [c for c in spare if c not in leads], terminals):
            is_settled = role in choices or filling.entries
            groups = [leads] if is_settled else _rival_groups(leads, curves, terminals)
            is_guess = bool(doubt or filling.entries or groups[1:])
            for group in groups:
                yield Proposal({role: spec(group), **filling.entries}, doubt + filling.doubt, is_guess)


def open_entries(table: Table, choices: Choices, terminals: Terminals) -> str:
    """What is known of a table that no proposal completes, with blanks for the rest."""
    symbols = by_symbol(table, choices, terminals)
    for role, leads, _ in _leads(table, choices, symbols, [], terminals):
        curve = read_transistor(table, Proposal({role: spec(leads)}).joined(choices), terminals).curves[0]
        # Curves at a base drive that the file does not state were nearly always taken at a set current.
        biases = (
            terminals.drive_current or b if b == terminals.drive else b for b in terminals.missing(curve)
        )
        return ",".join([f"{role}={spec(leads)}", *(f"{bias}=?" for bias in biases)])
    roles = terminals.drive, terminals.across, terminals.reading
    return ",".join(f"{role}=?" for role in roles if role not in {*symbols, *choices} or role == roles[-1])


def _leads(
    table: Table,
    choices: Choices,
    symbols: dict[str, list[Column]],
    unnamed: Sequence[Column],
    terminals: Terminals,
) -> Iterator[tuple[str, list[Column], float]]:
    """The columns of output current, one for each curve; with their role and doubt."""
    roles, plain = (terminals.reading, terminals.returning), symbols.get(CURRENT, [])
    if given := [role for role in roles if role in choices]:
        yield given[0], choices[given[0]].columns(table), 0.0
        return
    named = [(role, leads) for role in roles if (leads := [c for c in symbols.get(role, []) if c.number])]
    if named and len(plain) <= len(named[0][1]):
        yield *named[0], 0.0
    elif plain:
        yield terminals.reading, plain, 0.0
        peaks = {column: np.nanmax(np.abs(assignment_of(column).values)) for column in plain}
        *controls, output = sorted(plain, key=lambda column: peaks[column])
        if controls and peaks[controls[-1]] < CONTROL_SHARE * peaks[output] and not _steps(plain):
            yield terminals.reading, [output], CLEAR
    else:
        for column in unnamed:  # a current is measured, so it is neither stepped nor a ramp
            is_measured = _is_swept(column.values) and _is_swept(np.diff(column.values).round(9))
            if column.levels > 1:
                yield terminals.reading, [column], unnamed_doubt(column) + UNLIKELY * (not is_measured)


def _fillings(
    curve: Curve, leads: Sequence[Column], spare: Sequence[Column], terminals: Terminals
) -> Iterator[Proposal]:
    """Each way to give the missing biases. A column that stays unexplained counts against it."""
    if not terminals.missing(curve):
        yield Proposal({})
        return
    sources, channel = [*_spares(leads, spare), *_steps(leads)], leads[0].heading.number
    has_swept_bias = any(curve[role].number for role in terminals.roles[:-1] if role in curve)
    left_out = LEFT_OUT_HEADED if leads[0].header else LEFT_OUT_BARE
    unstated = _Spare(UNSTATED, CURRENT if terminals.drive_current else VOLTAGE, left_out)
    offered = [*sources, unstated] if sources and len(leads) == 1 else sources
    for roles, constants, doubt in _needs(curve, terminals):
        for picked in permutations(offered, len(roles)):
            pairs = dict(zip(roles, picked, strict=True))
            is_driven = terminals.drive_current and terminals.drive in {*roles, *curve}
            is_idle = unstated in picked and (is_driven or not (has_swept_bias or picked[1:]))
            if not is_idle and all(source.quantity in ("", role[0]) for role, source in pairs.items()):
                across = pairs.get(terminals.across)
                is_crossed = across and None not in (across.channel, channel) and across.channel != channel
                unused = sum(not s.doubt and s not in picked for s in sources) - (unstated in picked)
                doubts = [*(source.doubt for source in picked), UNEXPLAINED * max(unused, 0)]
                entries = {role: source.text for role, source in pairs.items()} | constants
                yield Proposal(entries, doubt + sum(doubts) + UNLIKELY * bool(is_crossed))


def _needs(curve: Curve, terminals: Terminals) -> Iterator[tuple[list[str], dict[str, str], float]]:
    """Each set of roles that would complete the curve; with the constants that go with it, and its doubt."""
    missing, voltage, base = terminals.missing(curve), terminals.drive, terminals.drive_current
    is_hardly_forced = base in curve and voltage not in curve and _is_swept(curve[base].values)
    yield missing, {}, UNLIKELY * is_hardly_forced
    if base and voltage in missing:  # the base current may be the drive, or may be measured too
        yield [base if role == voltage else role for role in missing], {}, 0.0
        yield [*missing, base], {}, 0.0
    drive = curve.get(voltage) or curve.get(base)
    if base and terminals.across in missing and (not drive or _is_swept(drive.values)):
        needed, in_gummel_plot = [voltage] * (voltage not in curve), {"vcb": "0"}
        yield needed, in_gummel_plot, 0.0
        if base not in curve:
            yield [*needed, base], in_gummel_plot, 0.0


def _spares(leads: Sequence[Column], spare: Sequence[Column]) -> list[_Spare]:
    if len(leads) > 1:
        fellows = [column for column in spare if column.heading.quantity == VOLTAGE]
        fellows = fellows or [column for column in spare if not column.heading.quantity]
        return [_Spare(spec([partner(lead, leads, fellows) for lead in leads]), VOLTAGE)] if fellows else []
    # A name that is not a terminal's, such as a thermometer's VT, speaks of something else.
    is_named = bool(leads[0].heading.quantity)
    foreign = [c for c in spare if c.heading.terminals or (is_named and not c.heading.quantity)]
    return [_Spare(spec([c]), c.heading.quantity, FOREIGN * (c in foreign), c.heading.number) for c in spare]


def _steps(leads: Sequence[Column]) -> list[_Spare]:
    """The value in each header, unless the headers merely count the columns."""
    if stated := [parse_cell(text) for name, text in leads[0].heading.conditions[-1:] if not name]:
        return [_Spare(FROM_HEADER, stated[0].unit.quantity if stated[0] and stated[0].unit else "")]
    numbers = [column.heading.number for column in leads]
    counting = [list(range(first, first + len(leads))) for first in (0, 1)]
    are_distinct = None not in numbers and 1 < len(set(numbers)) == len(numbers)
    return [_Spare(FROM_HEADER, "")] if are_distinct and numbers not in counting else []


def _is_swept(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return len(np.unique(known)) > SWEPT * len(known)


def _rival_groups(
    leads: Sequence[Column], curves: Sequence[Curve], terminals: Terminals
) -> list[list[Column]]:
    """Two currents at the very same bias are not two curves, but two readings of the table."""
    alike: dict[object, list[Column]] = {}
    for lead, curve in zip(leads, curves, strict=True):
        bias = (curve[role] for role in (*terminals.roles[:-1], "temp") if role in curve)
        alike.setdefault(tuple((each.number, each.values.tobytes()) for each in bias), []).append(lead)
    return [
        [same[min(k, len(same) - 1)] for same in alike.values()] for k in range(max(map(len, alike.values())))
    ]
