"""The bias and the currents of a transistor, from long tables, wide tables and instrument channels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from circuitsim.fitting.layout.choices import Choices
from circuitsim.fitting.layout.curves import add_temperatures, add_uncertainties, check_units, chosen
from circuitsim.fitting.layout.picks import (
    Curve,
    Pick,
    Reading,
    agree,
    best_kind,
    constant,
    partner,
    pick,
    readings_in,
)
from circuitsim.fitting.layout.terminals import Terminals, referred_to_common
from circuitsim.fitting.tables.cells import parse_cell
from circuitsim.fitting.tables.headings import parse_heading
from circuitsim.fitting.tables.table import Column, Table
from circuitsim.fitting.tables.units import CURRENT, VOLTAGE

_Symbols = dict[str, list[Column]]


def read_transistor(table: Table, choices: Choices, terminals: Terminals) -> Reading:
    reading = Reading(table)
    taken = [column for choice in choices.values() for column in choice.columns(table)]
    symbols = _symbols([column for column in readings_in(table) if column not in taken], terminals)
    named = [role for role in (terminals.reading, terminals.returning) if role in choices]
    leads = choices[named[0]].columns(table) if named else _leads(reading, symbols, terminals)
    if not leads:
        raise reading.refusal(f"no header names the current {terminals.reading}", terminals.example)
    lead_role = named[0] if named else terminals.symbol(leads[0].heading)
    lead_role = lead_role if lead_role == terminals.returning else terminals.reading
    for lead, known in zip(leads, chosen(reading, choices, leads), strict=True):
        known.setdefault(lead_role, pick(lead))
        found = _gather(reading, lead, leads, symbols, known, terminals)
        curve = referred_to_common(found, terminals)
        reading.curves.append(_completed(reading, curve, found, leads, terminals))
    add_temperatures(reading, leads)
    add_uncertainties(reading, leads, terminals.roles)
    check_units(
        reading, {role: 0.5 if role == "ib" else 3.2 if role[0] == "i" else 100.0 for role in terminals.roles}
    )
    return reading


def _symbols(columns: Sequence[Column], terminals: Terminals) -> _Symbols:
    """Columns by symbol: `vgs`, `vg`, `id`, and `v` or `i` where no terminal is named."""
    symbols: _Symbols = {}
    for column in columns:
        heading = column.heading
        is_curve_label = (
            not heading.quantity and column.number and (heading.conditions or parse_cell(column.header))
        )
        if symbol := CURRENT if is_curve_label else terminals.symbol(heading):
            symbols.setdefault(symbol, []).append(column)
    symbols = {symbol: best_kind(same) for symbol, same in symbols.items()}
    return {symbol: same for symbol, same in symbols.items() if len(symbol) > 1 or same[0].number}


def _leads(reading: Reading, symbols: _Symbols, terminals: Terminals) -> list[Column]:
    """The columns of output current, one for each curve."""
    named = [c for c in symbols.get(terminals.reading) or symbols.get(terminals.returning, []) if c.number]
    plain = symbols.get(CURRENT, [])
    if not named and _name_channels(reading, symbols, terminals):
        return symbols[terminals.reading]
    if len(plain) <= len(named):
        return named
    if named:
        reading.assume(f"{named[0]} seems to be part of another table and is not used")
        for symbol, same in list(symbols.items()):
            symbols[symbol] = [column for column in same if column.number <= plain[-1].number]
    return plain


def _name_channels(reading: Reading, symbols: _Symbols, terminals: Terminals) -> bool:
    """Name the terminals on two numbered channels: the one that carries the current is the output."""
    volts = {column.heading.number: column for column in symbols.get(VOLTAGE, [])}
    amps = {column.heading.number: column for column in symbols.get(CURRENT, [])}
    if (
        len(volts) != 2
        or None in volts
        or not amps
        or not set(amps) <= set(volts)
        or agree(list(volts.values()))
    ):
        return False
    sizes = {
        channel: np.nanmax(np.abs(pick(amps[channel]).values)) if channel in amps else 0.0
        for channel in volts
    }
    control, output = sorted(volts, key=lambda channel: sizes[channel])
    if sizes[control] > 0.2 * sizes[output]:
        return False
    del symbols[VOLTAGE], symbols[CURRENT]
    symbols[terminals.across], symbols[terminals.drive] = [volts[output]], [volts[control]]
    symbols[terminals.reading] = [amps[output]]
    if terminals.drive_current and control in amps:
        symbols[terminals.drive_current] = [amps[control]]
    reading.is_guess = True
    reading.assume(
        f"channel {output:g} has the larger current and is taken as {terminals.across}, {terminals.reading}"
    )
    return True


def _gather(
    reading: Reading,
    lead: Column,
    leads: Sequence[Column],
    symbols: _Symbols,
    known: Curve,
    terminals: Terminals,
) -> Curve:
    """All that is known about one curve, by symbol, the most trusted first."""
    found, stated = dict(known), Curve()
    for symbol, candidates in symbols.items():
        if symbol not in found and symbol != CURRENT and candidates and lead not in candidates:
            column = partner(lead, leads, candidates)
            (found if column.number else stated)[symbol] = pick(column)
    for column in [column for picked in found.values() for column in picked.columns]:
        for name, text in column.heading.conditions:
            symbol = terminals.symbol(parse_heading(name)) if name else "step"
            if symbol and symbol not in found:
                found[symbol] = constant(reading.table, text)
    return found | {symbol: picked for symbol, picked in stated.items() if symbol not in found}


def _completed(
    reading: Reading, curve: Curve, found: Curve, leads: Sequence[Column], terminals: Terminals
) -> Curve:
    """Take any missing bias from a voltage, or a value in the header, that names no terminal."""
    lead = curve[terminals.reading].columns[0] if terminals.reading in curve else leads[0]
    step = found.get("step") or _numbered_step(reading, lead, leads)
    spare = [picked for picked in (found.get(VOLTAGE), step) if picked]
    missing = terminals.missing(curve)
    if len(missing) == len(spare) == 2 and not _rises_like_output(found[VOLTAGE], leads):
        missing.reverse()
    for role, picked in zip(missing, spare, strict=False) if len(spare) >= len(missing) else ():
        is_base_current = role == terminals.drive and picked is step and _is_current(lead, picked)
        role = terminals.drive_current or role if is_base_current else role
        curve[role] = picked
        reading.is_guess = True
        reading.assume(
            f"{picked.columns[0] if picked.columns else 'the value in each header'} is taken as {role}"
        )
    if (
        terminals.drive_current
        and terminals.missing(curve) == [terminals.across]
        and _is_swept(curve.get("vbe"))
    ):
        curve[terminals.across] = replace(curve[terminals.drive], columns=())
        reading.assume(
            "there is no vce, so the collector is taken to be at the base's voltage, as in a Gummel plot"
        )
    if missing := terminals.missing(curve):
        raise reading.refusal(
            f"nothing says what {' and '.join(missing)} were", _suggestion(found, leads, missing, terminals)
        )
    return curve


def _numbered_step(reading: Reading, lead: Column, leads: Sequence[Column]) -> Pick | None:
    """The bare number in the header, unless the headers merely count the columns."""
    numbers = [column.heading.number for column in leads]
    counting = [list(range(first, first + len(leads))) for first in (0, 1)]
    if len(leads) < 2 or None in numbers or len(set(numbers)) < len(numbers) or numbers in counting:
        return None
    return constant(reading.table, f"{lead.heading.number:.15e}")


def _is_current(lead: Column, step: Pick) -> bool:
    units = [written.unit for _, text in lead.heading.conditions if (written := parse_cell(text))]
    return not step.has_unit or any(unit and unit.quantity != VOLTAGE for unit in units)


def _is_swept(picked: Pick | None) -> bool:
    return picked is not None and len(np.unique(picked.values)) > len(picked.values) / 4


def _rises_like_output(voltage: Pick, leads: Sequence[Column]) -> bool:
    """Whether the largest current rises steeply and levels off, where a transfer curve does the opposite."""
    current = np.abs(max((column.values for column in leads), key=lambda values: np.nanmax(np.abs(values))))
    known = np.isfinite(current) & np.isfinite(voltage.values)
    order = np.argsort(voltage.values[known])
    volts, amps = voltage.values[known][order], current[known][order]
    return (
        bool(np.trapezoid(amps, volts) >= 0.5 * amps.max(initial=0) * np.ptp(volts)) if len(volts) else True
    )


def _suggestion(found: Curve, leads: Sequence[Column], missing: Sequence[str], terminals: Terminals) -> str:
    entries = {terminals.reading: "/".join(str(column.number) for column in leads)}
    has_numbers = len(leads) > 1 and all(column.heading.number is not None for column in leads)
    for role in missing:
        if role == terminals.across:
            entries[role] = str(found[VOLTAGE].number) if VOLTAGE in found else "5V"
        elif terminals.drive_current:
            entries["ib"] = (
                "header:uA" if has_numbers else "/".join(f"{10 * (k + 1)}uA" for k in range(len(leads)))
            )
        else:
            entries[role] = "header" if has_numbers else "/".join(f"{k + 1}V" for k in range(len(leads)))
    return ",".join(f"{role}={entry}" for role, entry in entries.items())
