"""Units of voltage, current and temperature as they are written in headers and cells."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

VOLTAGE, CURRENT, TEMPERATURE = "v", "i", "temp"


class Unit(NamedTuple):
    """A written value times `scale` plus `offset` is in volts, amperes or degrees Celsius."""

    quantity: str = ""
    scale: float = 1.0
    offset: float = 0.0
    per_area: bool = False


PREFIXES = {
    "f": 1e-15,
    "p": 1e-12,
    "n": 1e-9,
    "u": 1e-6,
    "μ": 1e-6,
    "m": 1e-3,
    "k": 1e3,
    "femto": 1e-15,
    "pico": 1e-12,
    "nano": 1e-9,
    "micro": 1e-6,
    "mikro": 1e-6,
    "kilo": 1e3,
    "milli": 1e-3,
    "mili": 1e-3,
    "н": 1e-9,
    "мк": 1e-6,
    "м": 1e-3,
}
KELVIN = Unit(TEMPERATURE, offset=-273.15)

_OTHER_UNITS = ("s", "Hz", "W", "Ω", "ohm", "Ohm")  # of columns that a formula may use as they stand
_TEMPERATURES = {
    **dict.fromkeys(("c", "°c", "oc", "degc", "deg c", "celsius"), Unit(TEMPERATURE)),
    **dict.fromkeys(("k", "°k", "kelvin"), KELVIN),
    **dict.fromkeys(("°f", "degf", "fahrenheit"), Unit(TEMPERATURE, 5 / 9, -160 / 9)),
}
_ELECTRICAL = re.compile(
    r"(?:[x×*]?\s*(?:10\s*(?:\^|\*\*)?|1?e)\s*(?P<power>-\d{1,2})\s*)?"
    rf"(?P<prefix>{'|'.join(PREFIXES)})?[ -]?"
    r"(?:(?P<volt>v|volts?|в)|a|amps?|amp[eè]res?|а)(?: ?dc)?"
    r"(?P<area>\s*/\s*c?m\^?2|[ .·*]?cm\^?-2)?"
)


@lru_cache(maxsize=512)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells. Letter case is ignored: nobody measures megaamperes."""
    text = text.strip()
    if text in ("NA", "k"):  # "not available", and a bare prefix
        return None
    plain = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    if plain in _TEMPERATURES:
        return _TEMPERATURES[plain]
    match = _ELECTRICAL.fullmatch(plain)
    if not match:
        return None
    scale = PREFIXES.get(match["prefix"], 1.0) * 10.0 ** int(match["power"] or 0)
    if match["area"] and "cm" not in match["area"]:
        scale *= 1e-4
    return Unit(VOLTAGE if match["volt"] else CURRENT, scale, per_area=bool(match["area"]))


def looks_like_unit(text: str) -> bool:
    """Whether a cell under a column's name gives its unit, be it one that we convert or not."""
    is_other = text in (*_OTHER_UNITS, "-", "%") or (text[:1] in PREFIXES and text[1:] in _OTHER_UNITS)
    return text[:1] + text[-1:] in ("()", "[]") or is_other or parse_unit(text) is not None


def parse_suffix(text: str) -> Unit | None:
    """The unit after a number, which may be a bare prefix as in `4.7u`."""
    prefix = unicodedata.normalize("NFKC", text)
    if prefix in _OTHER_UNITS:
        return Unit()
    if prefix[:1] in PREFIXES and prefix[1:] in _OTHER_UNITS:
        return Unit(scale=PREFIXES[prefix[0]])
    return Unit(scale=PREFIXES[prefix]) if prefix in PREFIXES else parse_unit(text)
