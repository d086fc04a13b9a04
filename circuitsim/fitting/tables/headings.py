"""What a column's header says: its quantity, terminals, unit, and the conditions it was taken under."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from circuitsim.fitting.tables.cells import parse_cell
from circuitsim.fitting.tables.units import CURRENT, TEMPERATURE, VOLTAGE, Unit, parse_unit
from circuitsim.fitting.tables.vocabulary import KINDS, QUANTITIES, SYMBOLS, TERMINALS, Kind

LONGEST_HEADER = 400


class Condition(NamedTuple):
    """A stated value such as `Vgs = 2 V`. The name is empty for a bare `2 V`."""

    name: str
    text: str


@dataclass(frozen=True)
class Heading:
    quantity: str = ""
    terminals: str = ""  # "gs" for Vgs, "d" for DrainI
    unit: Unit | None = None
    kind: Kind = Kind.PLAIN
    number: float | None = None  # a channel, the index of a curve, or its bias
    conditions: tuple[Condition, ...] = ()
    named: bool = False  # the quantity is named, not just implied by the unit
    strange_unit: str = ""  # looks like a unit, but not one we know


_DIGITS = r"(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_UNIT = r"\s?(?:[fpnuμm]?[VA]|[fpnuμm]|(?:°|o|deg)\s?[CF]|[CK])(?![A-Za-z])"
_BIAS = r"[VUI][_ ]?[bcdegs]{1,2}|(?:drain|gate|base|bulk|collector)[_ ]?(?:voltage|current|V|I)"
_STATED = re.compile(
    rf"(?<![A-Za-z])(?P<name>{_BIAS}|temp[a-z]*\.?|T)\s*(?P<bracket>[(\[][^()\[\]]{{1,6}}[)\]])?"
    rf"(?P<equals>\s*[=:]|[,;\t ]|_?)\s*(?P<value>[-+]?{_DIGITS})(?P<unit>{_UNIT})?",
    re.IGNORECASE,
)
_BARE_VALUE = re.compile(rf"(?<![\d.^])((?:(?<![A-Za-z])-)?{_DIGITS} ?(?:[nuμm]?[VA]|[°o]?C|K))(?![A-Za-z])")
_UNIT_PLACES = tuple(
    re.compile(place)
    for place in (
        r"[(\[{<]([^()\[\]{}<>]+)[)\]}>]",
        r"(?:/|,|\bin\b|\ben\b)\s*([^,]+)$",
        r"(?<=\S)[ _]+(\S+?(?:_cm2)?)$",
        r"(?<=\S)[ _]+([^\s_]+)(?=[ _]|$)",
        r"(?<=[A-Z])([mnuμ][AV])$",
    )
)
_STRANGE_UNIT = re.compile(
    r"(?:[(\[/]|, ?)\s*([^\s()\[\]/\d]{0,2}[AV](?:\s*/[^)\]]+)?|[^\x00-\x7f]{1,3})\s*(?:[)\]]|$)"
)
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{3})")
_NUMBER = re.compile(rf"(?:(?<![A-Za-z])-)?{_DIGITS}")
_LETTERED_CHANNEL = re.compile(r"\b(?:smu|ch|channel)[ _-]?([ab])(?![a-z])", re.IGNORECASE)
_OTHER_CODE_PAGES = ("utf-8", "cp1251", "cp850", "gbk", "shift_jis")


@lru_cache(maxsize=4096)
def parse_heading(header: str) -> Heading:
    """The header's meaning. One read in the wrong code page is read again in the likely others."""
    header = header[:LONGEST_HEADER]
    heading = _parse(header)
    if header.isascii() or heading.unit:
        return heading
    raw = header.encode("cp1252", errors="ignore")
    others = (_parse(raw.decode(page, errors="replace")) for page in _OTHER_CODE_PAGES)
    recodable = raw.decode("cp1252") == header
    return next((other for other in others if recodable and other.unit and not other.strange_unit), heading)


def without_unit(header: str) -> str:
    """The header up to a unit of any kind: `t` for `t (s)`, `U` for `U/V`."""
    return re.split(r"\s*\[|\s+\(|\s*/|\((?=\w?[AV]\)$)", header.strip())[0] or header


def stated_conditions(line: str) -> list[Condition]:
    """The conditions that a line outside the table states."""
    return [c for match in _STATED.finditer(_normalise(line[:LONGEST_HEADER])) if (c := _condition(match))]


def _normalise(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def _condition(match: re.Match[str], in_header: bool = False) -> Condition | None:
    name, unit = match["name"], match["unit"] or (match["bracket"] or "").strip("()[]")
    text = match["value"] + unit
    written = parse_cell(text)
    if not written:
        return None
    if name.lower() == "t":
        return Condition("temp", text) if written.unit and written.unit.quantity == TEMPERATURE else None
    if name.lower().startswith("temp"):
        return Condition("temp", text)
    explicit = "=" in match["equals"] or ":" in match["equals"]
    labels_itself = not match.start() and (in_header or not match["equals"])  # as Id2 does
    if match["bracket"] and in_header and labels_itself:
        return None
    return None if labels_itself and not explicit else Condition(name, text)


def _parse(header: str) -> Heading:
    text, conditions = _take_conditions(_normalise(header))
    text = _LETTERED_CHANNEL.sub(lambda m: f"ch {'ab'.index(m[1].lower()) + 1} ", text)
    name, unit = _take_unit(text)
    heading = _read_words(_words(name))
    if unit and heading.quantity not in ("", unit.quantity):  # the A of V_A is a terminal
        name, unit, heading = text, None, _read_words(_words(text))
    numbers = _NUMBER.findall(name)
    strange = None if unit else _STRANGE_UNIT.search(text)
    return replace(
        heading,
        quantity=heading.quantity or (unit.quantity if unit else ""),
        unit=unit,
        number=float(numbers[-1].replace(",", ".")) if numbers else None,
        conditions=tuple(conditions),
        named=bool(heading.quantity),
        strange_unit=strange[1] if strange and len(strange[1]) > 1 else "",
    )


def _take_conditions(text: str) -> tuple[str, list[Condition]]:
    conditions = []

    def take_stated(match: re.Match[str]) -> str:
        if condition := _condition(match, in_header=True):
            conditions.append(condition)
        return " " if condition else match[0]

    def take_bare(match: re.Match[str]) -> str:
        if re.search(r"\b(10|1?e)\s*\^?-\d+ ?\D+$", text[: match.end()], re.IGNORECASE):  # (1e-3 A) is a unit
            return match[0]
        conditions.append(Condition("temp" if match[1][-1] in "CK" else "", match[1]))
        return " "

    text = _STATED.sub(take_stated, text)
    return re.sub(r"[(\[]\s*[)\]]|@", " ", _BARE_VALUE.sub(take_bare, text)).strip(" ,_"), conditions


def _take_unit(text: str) -> tuple[str, Unit | None]:
    is_symbol = text.lower() in ("v", "c", "k", "в") or text[:1] == "U"
    if not is_symbol and (unit := parse_unit(text)):
        return (text if text.lower() in QUANTITIES else ""), unit
    for place in _UNIT_PLACES:
        for match in place.finditer(text):
            rest = f"{text[: match.start()]} {text[match.end() :]}"
            unit = parse_unit(match[1].replace("_cm", "/cm"))
            if unit and not _is_subscript(match, unit, rest):
                return rest, unit
    return text, None


def _is_subscript(match: re.Match[str], unit: Unit, rest: str) -> bool:
    """Whether the letter is part of the name, as in `Gate V` or `Vin_C`, rather than its unit."""
    if len(match[1]) > 1 or match[0][0] in "([{</":
        return False
    quantity = _read_words(_words(rest)).quantity
    return quantity != unit.quantity and (unit.quantity != CURRENT or bool(quantity))


def _words(name: str) -> list[str]:
    spaced = _WORD_BREAK.sub(" ", _NUMBER.sub(" ", name)).replace("Δ", " Δ ").replace("σ", " σ ")
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not "\u0300" <= c <= "\u036f")
    words = re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", plain).lower())
    if words[:1] == ["in"]:
        words[:1] = "i", "n"
    return [part for word in words for part in _split_compound(word)]


def _split_compound(word: str) -> list[str]:
    """`vgs`, `idiode`, `anodev` and `drainstrom` as two words each."""
    if word in QUANTITIES or word in TERMINALS or word in KINDS:
        return [word]
    head, tail = word[0], word[1:]
    if head in SYMBOLS and (0 < len(tail) <= 2 or tail in TERMINALS or tail in KINDS):
        return [head, tail]
    for cut in range(1, len(word)):
        head, tail = word[:cut], word[cut:]
        if (head in TERMINALS or head in KINDS) and (tail in SYMBOLS or tail in QUANTITIES):
            return [head, tail]
    return [word]


def _read_words(words: list[str]) -> Heading:
    if len(words) == 2 and words[0] in ("d", "s", "e", "u") and words[1] in SYMBOLS:  # dI, sV, u(I)
        return Heading(SYMBOLS[words[1]], kind=Kind.UNCERTAINTY)
    quantities = [QUANTITIES.get(word) or SYMBOLS.get(word, "") for word in words]
    at = next((k for k, quantity in enumerate(quantities) if quantity), None)
    kind = max((KINDS[word] for word in words if word in KINDS), default=Kind.PLAIN)
    if at is None:
        return Heading(terminals="".join(TERMINALS.get(word, "") for word in words), kind=kind)
    if {VOLTAGE, CURRENT} <= {SYMBOLS.get(word) for word in words}:  # V/I, dI/dV
        kind = Kind.DERIVED
    subscript = "".join(word for word in words[at + 1 : at + 2] if len(word) <= 2)
    spelled = "".join(TERMINALS.get(word, "") for word in words)
    return Heading(quantities[at], spelled or subscript, kind=kind)
