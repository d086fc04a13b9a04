"""From several files to one set of measurements."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from circuitsim.errors import InputError, Location, listing
from circuitsim.fitting.layout.choices import Choices, for_file
from circuitsim.fitting.layout.picks import Curve, Reading, measurements
from circuitsim.fitting.measurements import Measurements, concatenate
from circuitsim.fitting.tables.read import Source, read_sheets
from circuitsim.fitting.tables.table import Table

Reader: TypeAlias = Callable[[Table, Choices], Reading]


class Loaded(NamedTuple):
    data: Measurements
    readings: list[Reading]
    warnings: list[str]


def load(
    sources: Sequence[Source],
    choices: Choices,
    sheet: str | None,
    read: Reader,
    needed: Callable[[Curve], Sequence[str]],
    joins_tables: bool = False,
) -> Loaded:
    """`needed` lists the roles that each row of a curve must have, its reading last.

    With `joins_tables`, all tables of a file are used; otherwise the longest that can be understood.
    """
    readings: list[Reading] = []
    warnings: list[str] = []
    for index, source in enumerate(sources):
        found, unused = _first_readable(
            read_sheets(source, sheet), for_file(choices, index, len(sources)), read
        )
        readings += found if joins_tables else found[:1]
        warnings += unused + [_unused(reading.table) for reading in found[1:] if not joins_tables]
    for reading in readings:
        warnings += [*reading.table.notes, *map(Location(reading.table.source).describe, reading.assumptions)]
    parts = [
        measurements(reading.table, curve, needed(curve), is_alone=len(reading.curves) == 1)
        for reading in readings
        for curve in reading.curves
    ]
    return Loaded(concatenate(parts), readings, list(dict.fromkeys(warnings)))


def _first_readable(
    sheets: dict[str, list[Table]], choices: Choices, read: Reader
) -> tuple[list[Reading], list[str]]:
    """The readings of the first sheet that has any, and warnings of what is not used."""
    errors = []
    for name, tables in sheets.items():
        readings, unused = [], []
        for table in tables:
            try:
                readings.append(read(table, choices))
            except InputError as error:
                errors.append(error)
                unused.append(_unused(table))
        # A short table of settings must not stand in for the long one that was refused.
        if readings and 2 * len(readings[0].table.lines) > len(tables[0].lines):
            if others := [other for other in sheets if other != name]:
                note = f"only this sheet is used; --sheet selects another ({listing(others)})"
                unused.append(Location(tables[0].source).describe(note))
            return readings, unused
    raise errors[0]


def _unused(table: Table) -> str:
    return table.where.describe(f"the table of {len(table.lines)} rows that starts here is not used")
