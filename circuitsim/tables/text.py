"""Lines of text split into cells, by whichever delimiter makes a table of them."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from statistics import median

from circuitsim.tables.cells import is_number
from circuitsim.tables.conditions import DIGITS
from circuitsim.tables.table import Row
from circuitsim.tables.units import parse_unit

BLANKS = " "
DELIMITERS = ("\t", ";", ",", "|", BLANKS)
_COMMENT = re.compile(r"\s*(?:#(?!N/A|DIV/0|VALUE!|REF!|NUM!|NAME\?)|[%!*]|//)+ ?")
_TOKEN = re.compile(r"\"[^\"]*\"|(?:[^\s(\[]|\([^()]*\)|\[[^\[\]]*\]|[(\[])+")
_PRINTED_ROW = re.compile(r"[(\[]+([-+\d.eE\s]+(?:,[-+\d.eE\s]+)+)[)\]]+,?\s*")
_LABELLED = re.compile(
    rf"\b([^\W\d][\w()\[\] ]{{0,30}}?) ?[=:]\s*([-+]?{DIGITS}(?: ?[munµμ]?[VA]\b(?! ?[=:]))?)"
)
_LATEX_MARKUP = re.compile(r"\\\\|\\hline|\$")
_SAMPLED_LINES = 300


def split_text(text: str) -> list[Row]:
    lines = [(number, _bared(line)) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if logged := _from_log(lines):
        return logged
    stride = max(1, len(lines) // _SAMPLED_LINES)
    sample = [line for _, line in lines[::stride] if not _COMMENT.match(line)]
    joined = "\n".join(sample)
    present = [each for each in DELIMITERS if each == BLANKS or each in joined or each == DELIMITERS[0]]
    delimiter = max(present, key=lambda candidate: _regularity(sample, candidate))
    return [_row(number, line, delimiter) for number, line in lines]


def _bared(line: str) -> str:
    """The line without the brackets of a printed tuple or list, or the markup of a LaTeX row."""
    if "&" in line and "\\" in line:
        return _LATEX_MARKUP.sub("", line)
    return match[1] if line[0] in "([" and (match := _PRINTED_ROW.fullmatch(line)) else line


def _from_log(lines: list[tuple[int, str]]) -> list[Row] | None:
    """A header and rows, if most lines label their own numbers alike: `V = 0.6 V, I = 1.2 mA`."""
    middle = lines[len(lines) // 2][1][:400] if lines else ""
    names = [name for name, _ in _LABELLED.findall(middle)]
    if len(names) < 2 or re.search(r"\d", _LABELLED.split(middle)[-1]):
        return None
    rows, count = [], 0
    for number, line in lines:
        pairs = _LABELLED.findall(line[:400])
        is_reading = [name for name, _ in pairs] == names
        if is_reading and not count:
            rows.append(Row(number - 1, names))
        cells = [value for _, value in pairs] if is_reading else [line]
        rows.append(Row(number, cells, "\t".join(cells)))
        count += is_reading
    return rows if count > max(2, 0.6 * len(lines)) else None


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        return _split_at_blanks(line)
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(delimiter)]
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    is_quoted_whole = len(cells) == 1 and delimiter in cells[0] and not is_number(cells[0])
    return [cell.strip(' "') for cell in cells[0].split(delimiter)] if is_quoted_whole else cells


def split_into(text: str, count: int) -> Sequence[str] | None:
    """`count` cells from a header line that is not delimited as its table is."""
    attempts = (
        re.split(r"\s*\t\s*|\s{2,}", text.strip()),
        *(split_line(text, delimiter) for delimiter in DELIMITERS),
    )
    return next((cells for cells in attempts if len(cells) == count and all(cells)), None)


def _row(number: int, line: str, delimiter: str) -> Row:
    comment = _COMMENT.match(line)
    text = line[comment.end() :] if comment else line
    return Row(number, split_line(text, delimiter), text, bool(comment))


def _split_at_blanks(line: str) -> list[str]:
    """Words, with each bracket and each unit kept by what it follows."""
    cells: list[str] = []
    for token in _TOKEN.findall(line):
        is_unit = bool(cells) and parse_unit(token) and (is_number(cells[-1]) or cells[-1].endswith("/"))
        is_aside = bool(cells) and token[0] in "([/" and cells[-1][0] not in "([" and not is_number(cells[-1])
        if is_unit or is_aside:
            cells[-1] += f" {token}"
        else:
            cells.append(token.strip('"') or " ")
    return [cell.strip() for cell in cells]


def _regularity(lines: list[str], delimiter: str) -> tuple[int, float]:
    """How many lines share the commonest pattern of numbers, then the share of their cells that are numbers."""
    cells: dict[tuple[int, ...], list[int]] = {}
    for line in lines:
        parts = split_line(line, delimiter)
        pattern = tuple(k for k, part in enumerate(parts) if is_number(part))
        if len(pattern) >= 2:
            cells.setdefault(pattern, []).append(sum(map(bool, parts)))
    if not cells:
        return 0, 0.0
    pattern, counts = max(cells.items(), key=lambda item: len(item[1]))
    # Coarse, so that a few odd lines cannot outweigh cells that are plainly cut in the wrong place.
    return round(4 * len(counts) / len(lines)) + 1, len(pattern) / median(counts)
