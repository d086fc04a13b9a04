"""Finding included files, and the limits on including them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from circuitsim.errors import InputError, Location, listing
from circuitsim.netlist.installation import ltspice_folders

MAX_INCLUDE_DEPTH = 32
MAX_INCLUDES = 5_000
MAX_REPEATED_LINES = 200_000
_MOST_FOLDERS = 5_000  # so that a search of a whole disk ends; a kit or an LTspice install has a few hundred
_LIBRARY_PARTS = ("", "cmp", "sub", "lib/cmp", "lib/sub")  # as in LTspice's folders
_MOST_PATH_PARTS = 16  # more than any library nests; it bounds the search for a path of a million slashes


def find_file(written: str, folder: Path) -> Path | None:
    """The file meant by a path that may have backslashes or the wrong case, or be from another machine."""
    path = Path(os.path.expanduser(written.replace("\\", "/").replace("\0", "")))
    foreign = path.is_absolute() or written[1:2] == ":"
    for candidate in (folder / path, *([folder / path.name] if foreign else [])):
        found = candidate if os.path.exists(candidate) else _in_any_case(candidate)
        if found and os.path.isfile(found):
            return found
    return None


def files_below(top: Path, most_folders: int = _MOST_FOLDERS) -> Iterator[Path]:
    """Those of a folder come before those of its subfolders, each in the order of their names."""
    for folder, subfolders, names in islice(os.walk(top), most_folders):
        subfolders.sort()
        yield from (Path(folder, name) for name in sorted(names))


def _in_any_case(path: Path) -> Path | None:
    found = Path()
    for part in path.parts:
        if not os.path.exists(found / part):
            names = os.listdir(found) if os.path.isdir(found) and os.access(found, os.R_OK) else []
            part = min((name for name in names if name.lower() == part.lower()), default="")
        if not part:
            return None
        found /= part
    return found


class Inclusions:
    """The chain of files being read. A few files that include each other twice over would never end."""

    def __init__(self, folders: Sequence[Path] = ()) -> None:
        self.folders = list(folders)
        """Searched after the folder of the file that names another."""
        self._has_ltspice_folders = False
        self._chain: list[tuple[Path, str]] = []
        self._seen: set[tuple[Path, str]] = set()
        self._count = self._repeated = 0

    @property
    def files(self) -> set[Path]:
        return {file for file, _ in self._seen}

    @property
    def is_in_section(self) -> bool:
        return any(section for _, section in self._chain)

    def add_ltspice_folders(self) -> None:
        if not self._has_ltspice_folders:
            self.folders += ltspice_folders()
            self._has_ltspice_folders = True

    def find(self, written: str, folder: Path) -> Path | None:
        """Beside the file that names it or the netlist, or in a library folder.

        There the path's leading folders may be missing, as they are if it is from another machine.
        """
        if "$" in written:
            written = os.path.expandvars(written)
        libraries = [library / part for library in self.folders for part in _LIBRARY_PARTS]
        parts = [part for part in written.replace("\\", "/").split("/") if part][-_MOST_PATH_PARTS:]
        endings = ["/".join(parts[k:]) for k in range(len(parts))]
        places = [(written, folder), *((written, file.parent) for file, _ in self._chain[:1])]
        places += [(ending, library) for ending in endings for library in libraries]
        return next(filter(None, (find_file(*place) for place in places)), None)

    def require(self, written: str, folder: Path, where: Location) -> Path:
        if found := self.find(written, folder):
            return found
        remedy = "Paths are relative to the file that names them. --lib FOLDER adds a place to look."
        # A kit holds several editions of a file, so the choice is the user's.
        name = written.replace("\\", "/").rpartition("/")[2].lower()
        below = (file for library in self.folders for file in files_below(library))
        if homes := [str(file.parent) for file in below if file.name.lower() == name]:
            remedy = f"A file of that name is in {listing(homes)}. Name the right folder with --lib."
        raise InputError(f"cannot find the file '{written}'", remedy, where)

    @contextmanager
    def entering(self, path: Path, section: str, lines: int, where: Location) -> Iterator[None]:
        key = path.resolve(), section.lower()
        if key in self._chain:
            cycle = " -> ".join(file.name for file, _ in [*self._chain[self._chain.index(key) :], key])
            raise InputError(f"include cycle: {cycle}", "A file may not include itself.", where)
        self._count += 1
        self._repeated += lines if key in self._seen else 0
        for size, limit, what in (
            (len(self._chain), MAX_INCLUDE_DEPTH, "levels of includes"),
            (self._count, MAX_INCLUDES, "includes"),
            (self._repeated, MAX_REPEATED_LINES, "lines included more than once"),
        ):
            if size > limit:
                raise InputError(f"over the limit of {limit:,} {what}", "Include each file once.", where)
        self._seen.add(key)
        self._chain.append(key)
        try:
            yield
        finally:
            self._chain.pop()
