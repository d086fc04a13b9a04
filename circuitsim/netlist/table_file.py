"""The data file of a tabulated resistor: two columns, voltage and current."""

from __future__ import annotations

import re
from pathlib import Path

from circuitsim.circuit import fields
from circuitsim.errors import InputError, Location
from circuitsim.expressions.numbers import parse_number
from circuitsim.files import read_text

_UNIT = re.compile(r"(?:[(\[/_]|\bin\s)\s*([kmuµμnp]?)([VA])\b")
_CURRENT = re.compile(r"(i|current|amps?|amperes?)\b", re.IGNORECASE)


def read_points(path: Path) -> list[tuple[float, float]]:
    """Lines before the numbers are titles. The last that fits may swap the columns and give units."""
    lines = [line.split("#")[0].strip() for line in read_text(path).split("\n")]
    rows = [(number, _cells(line)) for number, line in enumerate(lines, 1)]
    rows = [(number, cells) for number, cells in rows if cells]
    first = next((k for k, (_, cells) in enumerate(rows) if parse_number(cells[0]) is not None), len(rows))
    headers = [cells for _, cells in rows[:first] if len(cells) == 2]
    names = [
        " ".join(f"({cell})" if k else cell for k, cell in enumerate(column))
        for column in zip(*headers, strict=True)
    ]
    units = [_UNIT.search(name) for name in names] or [None, None]
    scales = [fields.number(f"1{unit[1]}") if unit else 1.0 for unit in units]
    swapped = units[0][2] == "A" if units[0] else any(_CURRENT.match(cells[0]) for cells in headers)
    points = [_point(cells, scales, Location(str(path), number)) for number, cells in rows[first:]]
    return [(b, a) for a, b in points] if swapped else points


def _cells(line: str) -> list[str]:
    separator = next((mark for mark in (";", "\t", ",") if mark in line), None)
    cells = line.split(separator) if separator else re.split(r"\s+(?![(\[])", line)
    cells = [cell.strip().strip('"').strip().replace("−", "-") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [cell.replace(",", ".") for cell in cells]


def _point(cells: list[str], scales: list[float], where: Location) -> tuple[float, float]:
    if len(cells) != 2:
        raise InputError(f"the row has {len(cells)} cells", "Give two: the voltage and the current.", where)
    try:
        first, second = (fields.number(cell) * scale for cell, scale in zip(cells, scales, strict=True))
    except InputError as error:
        raise error.at(where) from None
    return first, second
