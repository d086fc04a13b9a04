"""Pickles as plain, versioned data. They name no module but `circuitsim`, so classes can move at no cost.

A class that may be pickled is marked `@stored` and listed in `_HOMES`. Its fields are kept by name, and one that
an older pickle lacks takes its default.
"""

from __future__ import annotations

import dataclasses
import sys
from collections.abc import Callable
from enum import Enum
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

FORMAT = 1
Class = TypeVar("Class", bound=type)

# The names are in users' files and never change. The modules may.
_HOMES = {
    "errors": "Location CircuitError InputError ConvergenceError",
    "expressions.formula": "Formula Function",
    "optimize.loop": "Stop",
    "optimize.result": "Kind History Result",
    "devices.bipolar.gummel_poon": "Bipolar",
    "devices.diodes.diode": "Diode",
    "devices.diodes.shunted": "ShuntedDiode",
    "devices.diodes.solar": "SolarCell",
    "devices.diodes.tunnel": "TunnelDiode",
    "devices.fet.bsim3.device": "Bsim3",
    "devices.fet.bsim4.device": "Bsim4",
    "devices.fet.jfet": "Jfet",
    "devices.fet.mosfet1": "Mosfet1",
    "devices.fet.mosfet2": "Mosfet2",
    "devices.fet.mosfet3": "Mosfet3",
    "devices.fet.vdmos": "Vdmos",
    "devices.diodes.extended": "ExtendedDiode",
    "devices.diodes.geometric": "GeometricDiode",
    "devices.bipolar.vbic.device": "Vbic",
    "devices.diodes.ideal": "IdealDiode",
    "devices.bipolar.extended": "ExtendedBipolar QuasiSaturatingBipolar",
    "veriloga.source": "Source",
    "veriloga.modules": "ModuleReference",
    "circuit.circuit": "Circuit Subcircuit",
    "circuit.elements": "Definition Directive Element Law Model Param Spec Table",
    "netlist.spice.models": "CardText CardValues CardNotes",
    "equations.companion": "Companion",
    "analysis.element_states": "ElementState",
    "analysis.montecarlo.api": "MonteCarloResult",
    "analysis.montecarlo.job": "Members",
    "analysis.montecarlo.tally": "Statistics",
    "analysis.named": "ByName NamedArray",
    "analysis.point": "Iteration OperatingPoint",
    "analysis.points": "OperatingPoints UnphysicalPoint",
    "analysis.signoff": "CornerResult SignOffResult",
    "analysis.readings": "Layout",
    "analysis.sensitivity.adjoint": "Transfer",
    "analysis.sensitivity.result": "SensitivityResult",
    "analysis.stability": "Verdict",
    "analysis.sweep.result": "Branch BranchesResult Fold SweepResult",
    "fitting.bench": "Bench",
    "fitting.bench_graph": "BiasSource Wiring",
    "fitting.cards.text": "Cards",
    "fitting.circuit_model": "CircuitModel",
    "fitting.each": "FitResults NamedFit",
    "fitting.formula_fit": "FormulaModel",
    "fitting.result": "Estimate FitResult LeftOut",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

# Release 0.1 pickled classes by module. These of its modules are gone, and these of its classes renamed.
_FORMER_MODULES = """devices.diode devices.jfet devices.mosfet1 devices.tunnel_diode fitting.families
    fitting.families.solar fitting.wiring""".split()
_FORMER_NAMES = {"Probe": "BiasSource"}


def stored(cls: Class) -> Class:
    """Pickle its instances by the class's name and their fields' names."""
    if cls.__name__ not in _HOME_OF:
        raise TypeError(f"{cls.__name__} is not listed in storage.py")
    members: dict[str, Any] = {"__reduce_ex__": _reduce}
    if not issubclass(cls, tuple | Enum | BaseException) and "__setstate__" not in vars(cls):
        members["__setstate__"] = set_fields
    for name, member in members.items():
        setattr(cls, name, member)
    return cls


def is_listed(cls: type) -> bool:
    return cls.__module__ == f"circuitsim.{_HOME_OF.get(cls.__name__)}"


def _reduce(self: Any, protocol: int) -> Any:
    cls = type(self)
    if not is_listed(cls):  # a user's subclass
        return object.__reduce_ex__(self, protocol)
    head = FORMAT, cls.__name__
    if isinstance(self, Enum):
        return _restore, (*head, None, self.value)
    if isinstance(self, BaseException):
        return _restore, (*head, None, *self.args)
    if isinstance(self, tuple):
        return _restore, (*head, cls._fields, *self)
    return _restore, head, self.__getstate__()


def _restore(version: int, name: str, fields: tuple[str, ...] | None = (), *values: object) -> object:
    """An instance from its values; or with none an empty one, whose fields follow and may refer back to it."""
    cls = _stored_class(version, name)
    if fields:
        return cls(**dict(zip(fields, values, strict=True)))
    return cls(*values) if values else cls.__new__(cls)


def _stored_class(version: int, name: str) -> Any:
    if version > FORMAT or name not in _HOME_OF:
        from pickle import UnpicklingError

        raise UnpicklingError(f"this {name} was pickled by a later release; upgrade circuitsim to read it")
    return getattr(import_module(f"circuitsim.{_HOME_OF[name]}"), name)


def _made_by(recipe: Any) -> Any:
    return recipe.make()


_restore.__module__ = _stored_class.__module__ = _made_by.__module__ = "circuitsim"


def recipe_reference(recipe: object) -> tuple[Any, ...]:
    """How to pickle a class that is made at run time: as a stored value whose `make()` gives it again."""
    return _made_by, (recipe,)


def class_reference(cls: type) -> tuple[Any, ...] | str:
    """How to pickle a class itself, such as a device."""
    return (_stored_class, (FORMAT, cls.__name__)) if is_listed(cls) else cls.__qualname__


def set_fields(self: Any, state: Any) -> None:
    """Python gives the state of a class with slots as a pair."""
    given = state[1] if isinstance(state, tuple) else state
    for field in dataclasses.fields(self) if dataclasses.is_dataclass(self) else ():
        if field.name not in given:
            factory = field.default_factory
            object.__setattr__(
                self, field.name, field.default if factory is dataclasses.MISSING else factory()
            )
    for name, value in given.items():
        object.__setattr__(self, name, value)


def formerly_in(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__` that finds the classes which pickles of release 0.1 seek there."""

    def find(name: str) -> Any:
        if _FORMER_NAMES.get(name, name) not in _HOME_OF:
            raise AttributeError(f"module '{module}' has no attribute '{name}'")
        return _stored_class(FORMAT, _FORMER_NAMES.get(name, name))

    return find


for _name in (f"circuitsim.{name}" for name in _FORMER_MODULES):
    sys.modules[_name] = ModuleType(_name)
    vars(sys.modules[_name]).update(__getattr__=formerly_in(_name), __path__=[])
