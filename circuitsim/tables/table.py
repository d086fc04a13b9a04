"""A table of numbers with its headers, and how one is made from rows of cells."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Array, Indices, Mask
from circuitsim.errors import Location
from circuitsim.tables.cells import Written, parse_cell, proven_mark
from circuitsim.tables.conditions import stated_conditions
from circuitsim.tables.headings import Heading, parse_heading, without_unit
from circuitsim.tables.units import Unit, parse_unit

OVERFLOW = 9.9e37  # what SCPI instruments write for an overflow or a missing reading
STEADY = 0.75  # of the steps go one way in sweeps of four rows or more, and half of them in noise


class Row(NamedTuple):
    """One line of a file. `text` is the line before it was split."""

    line: int
    cells: Sequence[str]
    text: str = ""
    is_comment: bool = False


@dataclass(frozen=True, eq=False)
class Column:
    """`values` is NaN where a cell is empty or holds text; `texts` has the latter, by row."""

    number: int  # from 1; 0 for a condition that the file states outside the table
    header: str
    values: Array
    texts: Mapping[int, str] = field(default_factory=dict)
    cell_unit: str = ""  # the quantity that units in the cells show
    in_si: Mask | None = None  # the cells that carried their own unit
    doubtful: str = ""  # a cell whose comma was taken as the decimal mark without proof

    @cached_property
    def heading(self) -> Heading:
        heading = parse_heading(self.header)
        if self.cell_unit and (heading.quantity == self.cell_unit or not heading.named):
            unit = heading.unit if heading.quantity == self.cell_unit else None
            return replace(heading, quantity=self.cell_unit, unit=unit or Unit(self.cell_unit))
        return heading

    @cached_property
    def count(self) -> int:
        return int(np.isfinite(self.values).sum())

    @cached_property
    def levels(self) -> int:
        """How many distinct values it takes."""
        return len(np.unique(self.values[np.isfinite(self.values)]))

    @property
    def name(self) -> str:
        """The header in lower case and without its unit, as a formula would name the column."""
        return re.sub(r"\W+", "_", without_unit(self.header).lower()).strip("_")

    @property
    def is_partly_bare(self) -> bool:
        """Whether some cells have units and others, with no unit in the header to go by, do not."""
        if self.in_si is None or not self.cell_unit or parse_heading(self.header).unit:
            return False
        return bool((~self.in_si & (np.abs(self.values) > 0)).any())

    def converted(self, unit: Unit | None) -> Array:
        """The values in SI units, given the unit of the cells that state none."""
        if not unit:
            return self.values
        scaled = self.values * unit.scale + unit.offset
        return scaled if self.in_si is None else np.where(self.in_si, self.values, scaled)

    def __str__(self) -> str:
        if not self.number:
            return f"the stated {self.header}"
        return f"column {self.number}" + (f" '{self.header}'" if self.header else "")


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    lines: Indices
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()

    @property
    def where(self) -> Location:
        return Location(self.source, int(self.lines[0]) if len(self.lines) else 0)

    def sweeps(self) -> Indices:
        """The number of each row's sweep. One begins where a column that moves steadily falls back to its start."""
        found = [np.zeros(len(self.lines), dtype=np.intp)]
        for column in (c for c in self.columns if c.count == len(self.lines) > 1):
            steps = np.diff(column.values)
            if ((steps := steps * np.sign(np.median(steps))) > 0).mean() >= STEADY:
                found.append(np.cumsum(np.append(False, steps < -np.ptp(column.values) / 2)))
        return max(found, key=lambda numbers: numbers.max(initial=0))

    def describe(self) -> str:
        """The columns that hold numbers, for an error message."""
        shown = [
            f"{c.number} '{c.header}'" if c.header else str(c.number)
            for c in self.columns
            if c.number and c.count
        ]
        return ", ".join(shown[:14]) + (", ..." if len(shown) > 14 else "")


def make_table(
    source: str, headers: Sequence[str], rows: Sequence[Row], stated: Mapping[str, Sequence[str]]
) -> Table:
    """A table from `rows`. `stated` gives, for each condition, its text in every row."""
    width = max(len(row.cells) for row in rows)
    cells = [[row.cells[k] if k < len(row.cells) else "" for row in rows] for k in range(width)]
    names = [*headers, *[""] * width][:width]
    _attach_units(names, cells)
    _read_labels(names, cells)
    mark = proven_mark(number for column in cells for cell in column[:200] if (number := parse_cell(cell)))
    columns = [_make_column(k + 1, names[k], cells[k], mark) for k in range(width)]
    columns += [_make_column(0, name, texts, "") for name, texts in stated.items()]
    return Table(source, np.array([row.line for row in rows]), tuple(columns))


def _attach_units(headers: list[str], cells: list[list[str]]) -> None:
    """Join each column of units, as a Keithley 2450 writes, to the numbers before it."""
    for k in range(1, len(cells)):
        is_untitled = not headers[k] or headers[k].lower().rstrip("s").endswith(("unit", "einheit"))
        if is_untitled and any(cells[k]) and all(parse_unit(cell) for cell in cells[k] if cell):
            cells[k - 1] = [
                f"{n} {unit}".strip() if n else "" for n, unit in zip(*cells[k - 1 : k + 1], strict=True)
            ]
            cells[k] = [""] * len(cells[k])


def _read_labels(headers: list[str], cells: list[list[str]]) -> None:
    """Turn each column of labels such as `Vgs=2V` into one of numbers."""
    for k, column in enumerate(cells):
        if "=" in column[0]:
            labels = {cell: stated_conditions(cell) for cell in set(column) - {""}}
            names = {name for conditions in labels.values() for name, _ in conditions}
            if len(names) == 1 and all(labels.values()):
                headers[k], cells[k] = names.pop(), [cell and labels[cell][0].text for cell in column]


def _make_column(number: int, header: str, cells: Sequence[str], table_mark: str) -> Column:
    if table_mark != ",":
        try:
            values = np.array([float(cell) for cell in cells])
        except ValueError:
            pass
        else:
            if (np.abs(values) < OVERFLOW).all():
                return Column(number, header, values)
    written = {cell: parse_cell(cell) for cell in dict.fromkeys(cells)}
    return _mixed_column(number, header, cells, {cell: w for cell, w in written.items() if w}, table_mark)


def _mixed_column(
    number: int, header: str, cells: Sequence[str], numbers: dict[str, Written], table_mark: str
) -> Column:
    mark = proven_mark(numbers.values()) or table_mark
    value_of = {cell: value for cell, w in numbers.items() if abs(value := w.value(mark)) < OVERFLOW}
    quantities = {w.unit.quantity for w in numbers.values() if w.unit} - {""}
    doubtful = (cell for cell, w in numbers.items() if w.is_ambiguous and "," in w.digits)
    return Column(
        number,
        header,
        np.array([value_of.get(cell, np.nan) for cell in cells]),
        texts={row: cell for row, cell in enumerate(cells) if cell and cell not in value_of},
        cell_unit=quantities.pop() if len(quantities) == 1 else "",
        in_si=np.array([cell in numbers and numbers[cell].unit is not None for cell in cells]),
        doubtful="" if mark else next(doubtful, ""),
    )
