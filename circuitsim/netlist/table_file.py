"""The data file of a tabulated resistor: a column of voltages and one of currents."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

from circuitsim.circuit import fields
from circuitsim.errors import InputError, Location
from circuitsim.expressions.numbers import parse_number
from circuitsim.files import read_text

_UNIT = re.compile(r"(?:[(\[/_]|\bin\s)\s*([kmuµμnp]?)([VA])\b")
_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A)")  # not a spreadsheet's #DIV/0!
_NAMES = {
    "V": re.compile(r"(v|u|volt\w*)(\b|_)", re.IGNORECASE),
    "A": re.compile(r"(i|current|amp\w*)(\b|_)", re.IGNORECASE),
}


def read_points(path: Path) -> list[tuple[float, float]]:
    """Lines with no number in them are titles. Those as wide as the data may name the columns and give units."""
    lines = unicodedata.normalize("NFKC", read_text(path)).split("\n")
    rows = [
        (number, _cells(line.strip())) for number, line in enumerate(lines, 1) if not _COMMENT.match(line)
    ]
    rows = [(number, cells) for number, cells in rows if cells]
    first = next((k for k, (_, cells) in enumerate(rows) if _is_data(cells)), len(rows))
    if len(rows) - first < 2:
        raise InputError(
            "the table has fewer than two rows of numbers",
            "Give a voltage and a current in each row.",
            Location(str(path)),
        )
    width = len(rows[first][1])
    headers = [cells for _, cells in rows[:first] if len(cells) == width]
    titles = [
        " ".join([column[0], *(f"({cell})" for cell in column[1:])]) for column in zip(*headers, strict=True)
    ]
    columns = _columns(titles or [""] * width, Location(str(path), rows[first][0]))
    return [_point(cells, width, columns, Location(str(path), number)) for number, cells in rows[first:]]


def _cells(line: str) -> list[str]:
    line = re.sub(r"\s#\s.*", "", line)
    separator = next((mark for mark in (";", "\t", ",") if mark in line), None)
    cells = line.split(separator) if separator else re.split(r"\s+(?![(\[])", line)
    cells = [cell.strip().strip('"').strip().replace("−", "-").replace(",", ".") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    """A damaged first row must not pass for a title, so half the cells being numbers is enough."""
    return 2 * sum(parse_number(cell) is not None for cell in cells) >= len(cells)


def _columns(titles: list[str], where: Location) -> list[tuple[int, float]]:
    """The position and the scale of the voltage, then of the current."""
    units = [_UNIT.search(title) for title in titles]
    named = [
        [
            k
            for k, (title, unit) in enumerate(zip(titles, units, strict=True))
            if (unit[2] == symbol if unit else name.match(title))
        ]
        for symbol, name in _NAMES.items()
    ]
    if len(titles) == 2 and max(map(len, named)) < 2:
        named = [[1], [0]] if named[0] == [1] or named[1] == [0] else [[0], [1]]
    if list(map(len, named)) != [1, 1]:
        remedy = "Keep two columns, or head one with v and one with i."
        raise InputError(
            f"cannot tell the voltage and the current among {len(titles)} columns", remedy, where
        )
    return [(k, fields.number(f"1{unit[1]}") if (unit := units[k]) else 1.0) for (k,) in named]


def _point(
    cells: list[str], width: int, columns: list[tuple[int, float]], where: Location
) -> tuple[float, float]:
    if not max(columns)[0] < len(cells) <= width:
        raise InputError(
            f"the row has {len(cells)} cells, but the first has {width}", "Mend or remove it.", where
        )
    for cell in (cells[k] for k, _ in columns if parse_number(cells[k]) is None):
        raise InputError(f"'{cell}' is not a number", "Mend or remove the row.", where)
    try:
        volts, amperes = (fields.number(cells[k]) * scale for k, scale in columns)
    except InputError as error:
        raise error.at(where) from None
    return volts, amperes
