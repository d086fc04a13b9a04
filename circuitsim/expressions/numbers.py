"""Numbers with SPICE suffixes, read and written."""

from __future__ import annotations

import math
import re

_EXPONENTS = {
    "t": 12, "g": 9, "meg": 6, "k": 3, "": 0, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12, "f": -15,
}  # fmt: skip
_PREFIXES = {12: "T", 9: "G", 6: "M", 3: "k", 0: "", -3: "m", -6: "µ", -9: "n", -12: "p", -15: "f"}
_METRES_PER_MIL = 25.4e-6

NUMBER = re.compile(
    r"(?:(?P<whole>[0-9]+)(?P<point>meg|[tgkrmuµμnp])(?P<fraction>[0-9]+)"
    r"|(?P<digits>[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed](?P<exponent>[+-]?[0-9]{1,4}))?"
    r"(?P<suffix>meg|mil|[tgkmuµμnpf])?)"
    r"(?P<unit>[a-z_Ωω°]*)",
    re.IGNORECASE,
)


def parse_number(text: str) -> float | None:
    """The value of `4.7k`, `4k7`, `10uF` or `-1e3`; None if the text is not one finite number."""
    if not text.strip("0123456789.e+-"):  # most numbers are plain, and Python reads those fastest
        try:
            return value if math.isfinite(value := float(text)) else None
        except ValueError:
            pass
    match = NUMBER.fullmatch(text, 1 if text[:1] in ("+", "-") else 0)
    if not match:
        return None
    value = number_value(match)
    if not math.isfinite(value):
        return None
    return -value if text[0] == "-" else value


def number_value(match: re.Match[str]) -> float:
    """The value of a match of NUMBER. It is scaled in decimal, so `2.52n` is exactly `2.52e-9`."""
    if match["whole"]:
        return float(f"{match['whole']}.{match['fraction']}e{_EXPONENTS.get(match['point'].lower(), 0)}")
    suffix, exponent = (match["suffix"] or "").lower(), int(match["exponent"] or 0)
    value = float(f"{match['digits']}e{exponent + _EXPONENTS.get(suffix, 0)}")
    return value * _METRES_PER_MIL if suffix == "mil" else value


def has_bare_capital_m(match: re.Match[str]) -> bool:
    """Whether the suffix is the `M` that is milli to SPICE and mega to everyone else."""
    return "M" in (match["suffix"], match["point"])


def engineering(value: float, unit: str = "", digits: int = 6) -> str:
    """`value` for a reader, such as `62.6359 mV`. Here `M` is mega."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g} {unit}".rstrip()
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    exponent = int(power) // 3 * 3
    if exponent not in _PREFIXES:
        return f"{value:.{digits}g} {unit}".rstrip()
    scaled = float(f"{mantissa}e{int(power) - exponent}")
    return f"{scaled:.{max(digits, 3)}g} {_PREFIXES[exponent]}{unit}".rstrip()
