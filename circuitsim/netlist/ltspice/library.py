"""Finding the symbols that a drawing names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from circuitsim.errors import InputError, Location, listing
from circuitsim.files import read_text
from circuitsim.netlist.includes import files_below, find_file
from circuitsim.netlist.ltspice.records import Placement
from circuitsim.netlist.ltspice.symbols import STANDARD_FOLDERS, Symbol, built_in, read_symbol, short_name


class SymbolLibrary:
    def __init__(self, folders: Sequence[Path]) -> None:
        self._folders = folders
        self._found: dict[tuple[str, Path], Symbol | None] = {}
        self.warnings: list[str] = []

    @property
    def files(self) -> list[Path]:
        return [symbol.path for symbol in self._found.values() if symbol and symbol.path]

    def symbols(self, placements: list[Placement], file: str, beside: Sequence[Path]) -> dict[str, Symbol]:
        """By their names as written. They are sought in the folders `beside` first."""
        found: dict[str, Symbol] = {}
        missing: dict[str, Placement] = {}
        for placement in placements:
            key = placement.symbol, beside[0]
            if key not in self._found:
                self._found[key] = self._find(placement.symbol, beside, Location(file, placement.line))
            if symbol := self._found[key]:
                found[placement.symbol] = symbol
            else:
                missing.setdefault(placement.symbol, placement)
        if missing:
            raise not_found(list(missing.values()), file)
        return found

    def _find(self, written: str, beside: Sequence[Path], where: Location) -> Symbol | None:
        """The drawing's own comes first. A library's replaces a built-in one only if its folder is named."""
        folder, own = written.rpartition("/")[0], built_in(written)
        is_standard = folder.lower() in STANDARD_FOLDERS
        path = next(_files([written, short_name(written)], beside), None)
        if not path and not (own and is_standard):
            roots = [root for library in self._folders for root in (library, library / "sym")]
            path = next(_files([written], roots), None) or self._by_name.get(short_name(written))
        if path:
            return read_symbol(read_text(path), path)
        if own and not is_standard:
            fault = f"{written}.asy is not here, so the pins of LTspice's own {short_name(written)} are used"
            self.warnings.append(where.describe(fault))
        return own

    @cached_property
    def _by_name(self) -> dict[str, Path]:
        """Every symbol in the library folders: where one lies varies between releases."""
        found: dict[str, Path] = {}
        for library in self._folders:
            for file in files_below(library):
                if file.suffix.lower() == ".asy":
                    found.setdefault(file.stem.lower(), file)
        return found


def _files(names: list[str], folders: Sequence[Path]) -> Iterator[Path]:
    return filter(None, (find_file(f"{name}.asy", folder) for name in names for folder in folders))


def not_found(placements: list[Placement], file: str) -> InputError:
    first, *others = placements
    subject = first.attributes.get("instname") or "a part"
    rest = f" (nor {listing(other.symbol for other in others)})" if others else ""
    remedy = (
        f"Put {first.symbol.rpartition('/')[2]}.asy and its model beside the drawing. If it comes with LTspice, "
        "install that or give its lib folder with --lib."
    )
    fault = f"{subject}: cannot find the symbol '{first.symbol}'{rest}"
    return InputError(fault, remedy, Location(file, first.line))
