"""Which Verilog-A module a netlist's name means, and where its source is found. No binary is ever loaded."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain
from pathlib import Path

from circuitsim.circuit.circuit import Circuit
from circuitsim.circuit.elements import SUBCIRCUIT, Definition, Model, Spec
from circuitsim.circuit.fields import BUILT_IN_TYPES
from circuitsim.devices.catalog import MODULE
from circuitsim.errors import NOWHERE, InputError, Location, listing
from circuitsim.netlist.includes import files_below, find_file
from circuitsim.netlist.usage import specs_of, subcircuits_named, used_definitions
from circuitsim.veriloga import VERILOG_A_ENDINGS, limits
from circuitsim.veriloga.modules import Module, read_modules

_KIT_FOLDERS = ("va", "verilog-a", "veriloga", "verilog_a")
_LEVELS_ABOVE_A_LIBRARY = 3  # IHP keeps ngspice/models/x.lib beside verilog-a/
_MOST_FOLDERS = 2_000  # so that a search of a whole disk ends
_MODULE_HEAD = re.compile(rb"module\s+(\w+)")


class Modules:
    """Files that are named are read at once. Folders are searched only for the modules that are used."""

    def __init__(
        self,
        circuit: Circuit,
        hdl: Iterable[str | os.PathLike[str]] = (),
        find: Callable[[str, Path], Path | None] = find_file,
    ) -> None:
        self._circuit, self._find_file = circuit, find
        self._named: dict[str, type[Module]] = {}
        self._files: list[Path] = []
        self._folders: list[Path] = []
        self._compiled: list[str] = []
        """The sources of `.osdi` files that did not lie beside them."""
        self._files_in, self._declared_in = cache(_files_in), cache(_declared_in)
        for path in map(Path, hdl):
            if os.path.isdir(path):
                self._folders.append(path)
            else:
                self._read(path, NOWHERE)

    def include(self, written: str, folder: Path, where: Location) -> None:
        stem, ending = os.path.splitext(written)
        is_compiled = ending.lower() == ".osdi"
        if path := self._find_file(f"{stem}.va" if is_compiled else written, folder):
            self._read(path, where)
        elif is_compiled:
            self._compiled.append(Path(f"{stem}.va").name)
            self._folders += _kit_folders([folder / written])
        else:
            remedy = "Paths are relative to the file that names them."
            raise InputError(f"cannot find the file '{written}'", remedy, where)

    def define(self, name: str) -> bool:
        """Whether there is such a module. If so, it is now a type of the circuit's."""
        return bool(self._type_for(name.lower()))

    def finish(self) -> None:
        """Give each `N` card its module, each `X` card that names no subcircuit, and any whose model is one."""
        for inside in used_definitions(self._circuit.body):
            for spec in specs_of(inside):
                is_unknown = spec.type == SUBCIRCUIT and not subcircuits_named(spec.model.lower(), inside)
                if is_unknown or spec.type == MODULE or self._has_module_card(spec, inside):
                    self._resolve(spec, inside)

    def _has_module_card(self, spec: Spec, inside: Definition) -> bool:
        """As an `M` or `Q` card has in decks for HSPICE and Xyce."""
        if not spec.model or spec.type == SUBCIRCUIT:
            return False
        name = spec.model.lower()
        model = next((scope.models[name] for scope in _scopes(inside) if name in scope.models), None)
        if model is None or model.type in BUILT_IN_TYPES:
            return False
        return bool(model.type) and not self._with_module(model).fault

    def _resolve(self, spec: Spec, inside: Definition) -> None:
        name = spec.model.lower()
        cards = [
            (scope.models, key)
            for scope in _scopes(inside)
            for key in ([name] if name in scope.models else scope.models)
            if name in (key, key.rpartition(".")[0])  # the model, or one of its bins
        ]
        if spec.type == SUBCIRCUIT and not any(self._is_module(models[key]) for models, key in cards):
            cards = []  # an ordinary model, whose name was given in place of a subcircuit's
        for models, key in cards:
            models[key] = self._with_module(models[key])
        if cards:
            spec.type = MODULE
        elif kind := self._type_for(name):
            spec.type, spec.model = kind, ""
        elif spec.type == MODULE:
            fault = f"no model has this name, and {self._not_found(spec.model)}"
            inside.models[name] = Model(spec.model, name, {}, Location(spec.file), fault=fault)

    def _is_module(self, model: Model) -> bool:
        return model.type not in BUILT_IN_TYPES or model.type in self._named

    def _with_module(self, model: Model) -> Model:
        """A card whose module is missing or broken is an error only if it is used."""
        if model.fault or not model.type:
            return model
        try:
            kind = self._type_for(model.type)
        except InputError as error:
            return model._replace(fault=error.where.describe(error.message))
        return model._replace(type=kind) if kind else model._replace(fault=self._not_found(model.type))

    def _type_for(self, name: str) -> str:
        """A module with the name of a built-in type gets an underscore, so as not to hide that."""
        devices, kind = self._circuit.body.devices, name + "_" * (name in BUILT_IN_TYPES)
        plain = kind[:-1] if kind[:-1] in BUILT_IN_TYPES and kind.endswith("_") else kind
        if kind not in devices and (module := self._named.get(plain) or self._search(plain)):
            devices[kind] = module
            self._circuit.sources += [Path(file).resolve() for file, _ in module.source.files]
        return kind if kind in devices else ""

    def _read(self, path: Path, where: Location) -> None:
        if path.suffix.lower() == ".osdi":
            raise InputError(f"{path} is compiled", "Name its Verilog-A source, the .va file.", where)
        self._files.append(path)
        for name, module in read_modules(path).items():
            first = self._named.setdefault(name, module)
            if first.source.files[0][1] != module.source.files[0][1]:
                self._warn_of_two(name, first.source.path, path)

    def _search(self, name: str) -> type[Module] | None:
        for folder in self._places():
            files = [file for file in self._files_in(folder) if name in self._declared_in(file)]
            files.sort(key=lambda file: (file.name not in self._compiled, file.stem.lower() != name))
            for file in files:
                if module := read_modules(file).get(name):
                    if file != files[-1] and file.name not in self._compiled:
                        self._warn_of_two(name, file, files[-1])
                    return module
        return None

    def _places(self) -> list[Path]:
        return list(dict.fromkeys([*self._folders, *_kit_folders(self._circuit.sources)]))

    def _warn_of_two(self, name: str, used: object, other: object) -> None:
        self._circuit.warnings.append(f"the module {name} is taken from {used}, though {other} has one too")

    def _not_found(self, name: str) -> str:
        places = [*map(str, (*self._files, *self._places()))] or [
            "any va or verilog-a folder near the netlist"
        ]
        compiled = f"; an .osdi file is never loaded, and needs {listing(self._compiled)}" * bool(
            self._compiled
        )
        return f"no Verilog-A module '{name}' is in {listing(places)}{compiled}. Name its source with --hdl"


def _scopes(inside: Definition) -> Iterator[Definition]:
    return chain.from_iterable(outer.with_blocks() for outer in inside.outward() if outer.condition is None)


def _kit_folders(sources: list[Path]) -> list[Path]:
    """The first source is the netlist. What lies above that is none of its business."""
    netlist, libraries = sources[:1], sorted(sources[1:])
    parents = [Path(os.path.abspath(file)).parents[:1] for file in netlist]
    parents += [Path(os.path.abspath(file)).parents[:_LEVELS_ABOVE_A_LIBRARY] for file in libraries]
    near = sorted(dict.fromkeys(chain.from_iterable(parents)), key=lambda folder: -len(folder.parts))
    return [folder / name for folder in near for name in _KIT_FOLDERS if os.path.isdir(folder / name)]


def _files_in(folder: Path) -> list[Path]:
    found = files_below(folder, _MOST_FOLDERS)
    return sorted(file for file in found if file.suffix.lower() in VERILOG_A_ENDINGS and os.path.isfile(file))


def _declared_in(file: Path) -> set[str]:
    """At a glance, so that a folder's other models are not parsed."""
    try:
        with file.open("rb") as stream:
            return {name.decode().lower() for name in _MODULE_HEAD.findall(stream.read(limits.SOURCE.most))}
    except OSError:
        return set()
