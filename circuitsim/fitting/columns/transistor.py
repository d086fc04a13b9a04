"""The bias and the currents of a transistor, from long tables, wide tables and instrument channels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from circuitsim.fitting.columns.assignment import (
    SI,
    Curve,
    Reading,
    assignment_of,
    best_kind,
    constant,
    partner,
    readings_in,
)
from circuitsim.fitting.columns.choices import Choices
from circuitsim.fitting.columns.curves import chosen, completed
from circuitsim.fitting.columns.terminals import Terminals, referred_to_common
from circuitsim.tables.cells import parse_cell
from circuitsim.tables.headings import parse_heading
from circuitsim.tables.table import Column, Table
from circuitsim.tables.units import CURRENT, VOLTAGE


def read_transistor(table: Table, choices: Choices, terminals: Terminals) -> Reading:
    """`choices` name the output current. A bias that neither they nor the headers give is left out."""
    reading, (table, filled) = Reading(table), _filled_down(table, choices, terminals)
    leads = choices[terminals.reading if terminals.reading in choices else terminals.returning].columns(table)
    if not leads:
        raise reading.refusal("the current must be a column", f"{terminals.reading}=?")
    symbols = by_symbol(table, choices, terminals)
    if strays := [c for c in symbols.get(terminals.reading, []) if c.number]:
        reading.assume(f"{strays[0]} is not used")
        is_beside_another_table = len(leads) > len(strays) and strays[0].number > leads[-1].number
        if is_beside_another_table:
            symbols = {s: [c for c in same if c.number <= leads[-1].number] for s, same in symbols.items()}
    reading.found = [
        _gather(table, lead, leads, symbols, known, terminals)
        for lead, known in zip(leads, chosen(table, choices, leads), strict=True)
    ]
    used = {column.number for found in reading.found for each in found.values() for column in each.columns}
    for column in (column for column in filled if column.number in used):
        reading.assume(f"each value in {column} is taken to hold for the empty cells below it")
    if "vcb" in choices and choices["vcb"].is_proposed:
        reading.assume(
            "there is no vce, so the collector is taken to be at the base's voltage, as in a Gummel plot"
        )
    reading.curves = [referred_to_common(found, terminals) for found in reading.found]
    return completed(reading, leads, terminals.roles)


def _filled_down(table: Table, choices: Choices, terminals: Terminals) -> tuple[Table, list[Column]]:
    """The table with each bias that is written only where it changes carried down; and those columns."""
    columns, rows, filled = list(table.columns), np.arange(len(table.lines)), []
    longest = max(column.count for column in columns if column.number)
    roles = {
        c: role for role, choice in choices.items() if not choice.is_proposed for c in choice.columns(table)
    }
    for k, column in enumerate(columns):
        symbol, is_written = roles.get(column) or terminals.symbol(column.heading), np.isfinite(column.values)
        is_bias = symbol == terminals.drive_current != "" or (symbol[:1] == VOLTAGE and len(symbol) > 1)
        is_sparse = is_written[0] and 3 * column.count <= longest and not is_written[1:2].any()
        if is_bias and is_sparse and not column.texts:
            last = np.maximum.accumulate(np.where(is_written, rows, 0))
            in_si = None if column.in_si is None else column.in_si[last]
            columns[k] = replace(column, values=column.values[last], in_si=in_si)
            filled.append(column)
    return replace(table, columns=tuple(columns)), filled


def by_symbol(table: Table, choices: Choices, terminals: Terminals) -> dict[str, list[Column]]:
    """The columns not yet chosen, by symbol: `vgs`, `vg`, `id`, and `v` or `i` where no terminal is named."""
    taken = {column.number for choice in choices.values() for column in choice.columns(table)} - {0}
    symbols: dict[str, list[Column]] = {}
    for column in (column for column in readings_in(table) if column.number not in taken):
        heading = column.heading
        is_curve_label = (
            not heading.quantity and column.number and (heading.conditions or parse_cell(column.header))
        )
        if symbol := CURRENT if is_curve_label else terminals.symbol(heading):
            symbols.setdefault(symbol, []).append(column)
    symbols = {symbol: best_kind(same) for symbol, same in symbols.items()}
    return {symbol: same for symbol, same in symbols.items() if len(symbol) > 1 or same[0].number}


def _gather(
    table: Table,
    lead: Column,
    leads: Sequence[Column],
    symbols: dict[str, list[Column]],
    known: Curve,
    terminals: Terminals,
) -> Curve:
    """All that is known about one curve, by symbol, the most trusted first."""
    found, stated = dict(known), Curve()
    for symbol, candidates in symbols.items():
        if symbol not in found and len(symbol) > 1 and candidates:
            column = partner(lead, leads, candidates)
            (found if column.number else stated)[symbol] = assignment_of(column)
    for column in [column for assigned in found.values() for column in assigned.columns]:
        for name, text in column.heading.conditions:
            symbol = terminals.symbol(parse_heading(name))
            if len(symbol) > 1 and symbol not in found:
                # --columns can name a lone value in the header, and so try its units.
                is_header_value = column is lead and len(column.heading.conditions) == 1
                found[symbol] = constant(table, text, None if is_header_value else SI)
    return found | {symbol: assigned for symbol, assigned in stated.items() if symbol not in found}
