"""The voltage and the current of a diode or a solar cell."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import permutations

import numpy as np

from circuitsim.expressions.kernel import Array
from circuitsim.fitting.layout.choices import Choices
from circuitsim.fitting.layout.curves import add_temperatures, add_uncertainties, check_units, chosen
from circuitsim.fitting.layout.picks import Pick, Reading, agree, best_kind, partner, pick, readings_in
from circuitsim.fitting.tables.table import Column, Table
from circuitsim.fitting.tables.units import CURRENT, TEMPERATURE, VOLTAGE
from circuitsim.fitting.tables.vocabulary import Kind

ROLES = ("v", "i", "temp", "sigma_i", "sigma_v")
_NO_HEADER = "no header says which columns are the voltage and the current"
_ANODES, _CATHODES = ("a", "p"), ("k", "c", "n")
_OF_THE_DEVICE = ("d", "f", "a", "ak", "ac", "df", "fd")


def read_two_terminal(
    table: Table, choices: Choices, largest: Mapping[str, float], knows_shape: bool = True
) -> Reading:
    """`largest` has the greatest voltage and current that are believed of a column without a unit.

    With `knows_shape`, two columns that have no headers are told apart as a junction's would be.
    """
    reading = Reading(table)
    taken = [column for choice in choices.values() for column in choice.columns(table)]
    free = [
        c for c in readings_in(table) if c.number and c not in taken and (_varies(c) or len(table.lines) < 3)
    ]
    voltages = choices["v"].columns(table) if "v" in choices else _preferred(free, VOLTAGE)
    currents = choices["i"].columns(table) if "i" in choices else _currents(free, voltages)
    if not (voltages and currents):
        if not (knows_shape or voltages or currents):
            raise reading.refusal(_NO_HEADER, "v=1,i=2:mA")
        voltages, currents = _by_shape(reading, free, voltages, currents)
    if len(voltages) == 1 and "i" not in choices and agree(currents):
        currents = currents[:1]
    reading.curves = chosen(reading, choices, currents)
    for current, curve in zip(currents, reading.curves, strict=True):
        curve.setdefault("i", pick(current))
        curve.setdefault(
            "v", _across(table, partner(current, _preferred(free, CURRENT) + currents, voltages))
        )
    add_temperatures(reading, currents)
    _check_one_device(reading, choices, voltages, currents)
    add_uncertainties(reading, currents, ("v", "i"))
    check_units(reading, largest)
    return reading


def _varies(column: Column) -> bool:
    return bool(np.nanmax(column.values) > np.nanmin(column.values))


def _narrowed(columns: list[Column], *tests: Callable[[Column], bool]) -> list[Column]:
    for test in tests:
        columns = [column for column in columns if test(column)] or columns
    return columns


def _preferred(columns: Sequence[Column], quantity: str) -> list[Column]:
    return _narrowed(
        best_kind(column for column in columns if column.heading.quantity == quantity),
        lambda column: not (column.heading.unit and column.heading.unit.per_area),
        lambda column: column.heading.kind == Kind.MEASURED,
        lambda column: quantity == CURRENT or column.heading.terminals in _OF_THE_DEVICE,
    )


def _currents(columns: Sequence[Column], voltages: Sequence[Column]) -> list[Column]:
    """Of the currents at several terminals, the one at the terminal that is swept."""
    swept = {voltage.heading.terminals for voltage in voltages}
    channels = {voltage.heading.number for voltage in voltages}
    return _narrowed(
        _preferred(columns, CURRENT),
        lambda column: column.heading.terminals in swept,
        lambda column: column.heading.terminals in _OF_THE_DEVICE,
        lambda column: None not in channels and column.heading.number in channels,
    )


def _across(table: Table, voltage: Column) -> Pick:
    """The voltage less that of the other electrode, if the table has it."""
    own = voltage.heading.terminals
    opposite = _CATHODES if own in _ANODES else _ANODES if own in _CATHODES else ()
    others = [
        c for c in readings_in(table) if c.heading.quantity == VOLTAGE and c.heading.terminals in opposite
    ]
    if not others:
        return pick(voltage)
    difference = pick(voltage) - pick(partner(voltage, [voltage], others))
    return difference if own in _ANODES else -difference


def _check_one_device(
    reading: Reading, choices: Choices, voltages: Sequence[Column], currents: Sequence[Column]
) -> None:
    option = ",".join(f"{role}={reading.curves[0][role].number}" for role in ("v", "i"))
    temperatures = {float(np.nanmean(curve["temp"].values)) for curve in reading.curves if "temp" in curve}
    if len(currents) > 1 and "i" not in choices and len(temperatures) < len(currents):
        raise reading.refusal(
            f"there are {len(currents)} columns of current, and nothing says which to fit", option
        )
    if len(voltages) > len(currents) and not {"v", "i"} & set(choices) and not agree(voltages):
        raise reading.refusal(
            f"there are {len(voltages)} columns of voltage, and nothing says which to fit", option
        )


def _by_shape(
    reading: Reading, columns: Sequence[Column], voltages: list[Column], currents: list[Column]
) -> tuple[list[Column], list[Column]]:
    """Roles for columns that no header explains. Only two such columns can be told apart with confidence."""
    unknown = [c for c in columns if c.heading.quantity not in (VOLTAGE, CURRENT, TEMPERATURE)]
    if len(unknown) > 2 - bool(voltages or currents):
        unknown = [column for column in unknown if not _is_count(column)]
    pairs = [
        (v, i)
        for v, i in permutations([*voltages[:1], *currents[:1], *unknown[:3]], 2)
        if _suits(v, i, voltages, currents)
    ]
    if not pairs:
        raise reading.refusal("found no pair of columns for voltage and current", "v=1,i=2")
    ranked = sorted(pairs, key=lambda pair: _flatness(pair[0].values, pair[1].values))
    if len(unknown) + bool(voltages or currents) > 2 or not _is_clear(ranked):
        first_two = [pair for pair in ranked if all(column not in unknown[2:] for column in pair)]
        v, i = first_two[0]
        option = f"v={v.number}{':mV' * _exceeds(v, 50)},i={i.number}{':mA' * _exceeds(i, 1.05)}"
        raise reading.refusal(_NO_HEADER, option)
    v, i = ranked[0]
    reading.is_guess = True
    reading.assume(f"by the curve's shape, {v} is taken as the voltage and {i} as the current")
    return voltages or [v], currents or [i]


def _suits(v: Column, i: Column, voltages: Sequence[Column], currents: Sequence[Column]) -> bool:
    return (not voltages or v is voltages[0]) and (not currents or i is currents[0])


def _is_count(column: Column) -> bool:
    return column.values[0] in (0, 1) and bool((np.diff(column.values) == 1).all())


def _exceeds(column: Column, limit: float) -> bool:
    return not column.heading.unit and bool(np.nanmax(np.abs(column.values)) > limit)


def _is_clear(ranked: Sequence[tuple[Column, Column]]) -> bool:
    if len(ranked) == 1:
        return True
    v, i = (np.abs(column.values) for column in ranked[0])
    spans_decades = np.nanmedian(i) * np.nanmax(v) < 0.5 * np.nanmedian(v) * np.nanmax(i)
    flattest, other = (_flatness(x.values, y.values) for x, y in ranked[:2])
    return flattest < (0.9 if spans_decades else 0.5) * other


def _flatness(x: Array, y: Array) -> float:
    """The least share of its range that y covers over half of x's; tiny for a junction's current."""
    known = np.isfinite(x) & np.isfinite(y)
    if known.sum() < 3 or not np.ptp(y[known]):
        return 1.0
    order = np.argsort(x[known])
    even = np.interp(np.linspace(x[known].min(), x[known].max(), 41), x[known][order], y[known][order])
    return float(min(np.ptp(even[k : k + 21]) for k in range(21)) / np.ptp(y[known]))
