"""The words of a card, and their reading as values."""

from __future__ import annotations

import re
from typing import NamedTuple

from circuitsim.circuit.elements import Quantity
from circuitsim.errors import InputError
from circuitsim.expressions.formula import Formula
from circuitsim.expressions.numbers import parse_number
from circuitsim.expressions.parser import KICAD_NET

_PLAIN_WORD = re.compile(KICAD_NET + r"|=|[^\s(),={}'\"]+")
_ESCAPED_LABEL = r"[^\s(),={}'\"]*(?:(?<=~)\{|\{slash)[^\s(),=]*"  # KiCad's /~{RESET} and /a{slash}b
_WORD_START = re.compile(f"{_ESCAPED_LABEL}|{_PLAIN_WORD.pattern}" + r"|(?<!\w)(?:'[^']*'?|\"[^\"]*\"?)|[{}]")
_NEEDS_CARE = re.compile(r"[{}'\"]|=\s*[^\s(),=]*[a-zA-Z*/+]\(")
_BRACKETS = re.compile(r"[(){}]")
_ASSIGNMENT = re.compile(r"[(){}']|(?<![\w.])([^\W\d][\w.]*(?:\([\w\s,]*\))?)\s*=(?!=)")


def words(text: str) -> list[str]:
    """Split at blanks, commas and brackets. `=` is a word; so is a formula in braces or quotes, or after `=`."""
    if not _NEEDS_CARE.search(text):
        return _PLAIN_WORD.findall(text)
    found: list[str] = []
    position = 0
    while match := _WORD_START.search(text, position):
        position = match.end()
        if match[0] == "{":
            position = closing(text, match.start())
        elif found[-1:] == ["="]:
            while text[position : position + 1] == "(":
                position = closing(text, position)
                position = rest.end() if (rest := _PLAIN_WORD.match(text, position)) else position
        found.append(text[match.start() : position])
    return found


def closing(text: str, opening: int) -> int:
    """The position after the bracket that closes the one at `opening`."""
    depth = 0
    for bracket in _BRACKETS.finditer(text, opening):
        depth += 1 if bracket[0] in "({" else -1
        if not depth:
            return bracket.end()
    raise InputError(
        f"the '{text[opening]}' of \"{text[opening : opening + 40]}\" is never closed", "Close it."
    )


def assignments(text: str) -> tuple[str, dict[str, str]]:
    """What comes before the first `name = formula`, or `name(x) = formula`, and those pairs."""
    depth, quoted, starts = 0, False, []
    for match in _ASSIGNMENT.finditer(text):
        if match[0] == "'":
            quoted = not quoted
        elif not match[1]:
            depth += 1 if match[0] in "({" else -1
        elif not depth and not quoted:
            starts.append(match)
    ends = [match.start() for match in starts] + [len(text)]
    pairs = {
        match[1]: text[match.end() : end].strip(" \t,") for match, end in zip(starts, ends[1:], strict=True)
    }
    return text[: ends[0]].strip(), pairs


def quantity(word: str, dialect: str) -> Quantity:
    if word[:1] == '"' or (word[:1] in ("{", "'") and not any(mark in word[1:-1] for mark in "{}'")):
        word = word[1:-1].strip() if word[-1:] == {"{": "}"}.get(word[0], word[0]) else word
    number = parse_number(word.removesuffix("."))  # as in 1E6. and .5.
    return Formula(word, dialect) if number is None else number


def as_text(value: Quantity) -> str:
    """For use inside a larger formula."""
    return f"({value.text if isinstance(value, Formula) else repr(value)})"


class Arguments(NamedTuple):
    """The words of a card: those that stand alone, and the `name=value` pairs with names in lower case."""

    plain: list[str]
    named: dict[str, str]


def arguments(found: list[str]) -> Arguments:
    plain: list[str] = []
    named: dict[str, str] = {}
    k = 0
    while k < len(found):
        if found[k][0] in "$*" and (plain or named) and not (found[k][0] == "*" and _is_factor(found[k:])):
            break  # a comment with no blank or semicolon to mark it
        if found[k + 1 : k + 2] != ["="]:
            plain.append(found[k])
            k += 1
            continue
        name, k = found[k].lower(), k + 3
        if k > len(found):
            raise InputError(f"'{name}=' has no value", "Give it one.")
        named[name] = found[k - 1]
        while (
            name in ("tc", "ic") and k < len(found) and is_value(found[k]) and found[k + 1 : k + 2] != ["="]
        ):
            named["tc2" if name == "tc" else name] = found[k]
            k += 1
    if "tc" in named:
        named["tc1"] = named.pop("tc")
    return Arguments(plain, named)


def _is_factor(rest: list[str]) -> bool:
    """Whether a `*` is followed by one value alone, so that it may be meant as a product."""
    after = " ".join(rest)[1:].split()
    return len(after) == 1 and is_value(after[0])


def is_value(word: str) -> bool:
    return word.startswith(("{", "'")) or parse_number(word) is not None
