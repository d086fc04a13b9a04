"""Which device a type name and its parameters select."""

from __future__ import annotations

from collections.abc import Container, Mapping
from typing import NamedTuple

from circuitsim.devices import reactive, sources
from circuitsim.devices.bipolar import Bipolar
from circuitsim.devices.device import Device
from circuitsim.devices.diode import Diode
from circuitsim.devices.jfet import Jfet
from circuitsim.devices.mosfet1 import Mosfet1
from circuitsim.devices.mosfet2 import Mosfet2
from circuitsim.devices.mosfet3 import Mosfet3
from circuitsim.devices.resistor import Resistor
from circuitsim.devices.tunnel_diode import TunnelDiode
from circuitsim.errors import InputError


class Kind(NamedTuple):
    """What the `type` of an element or a model names."""

    levels: Mapping[int, type[Device]]
    family: str = ""
    """The type of an element that leaves the choice to its model, as SPICE's Q card does."""
    presets: Mapping[str, float] = {}
    variant: tuple[frozenset[str], type[Device]] | None = None
    """Parameters, and the device that is used instead if one of them is given."""


def _only(device: type[Device]) -> dict[int, type[Device]]:
    return {1: device}


MOSFET_LEVELS: dict[int, type[Device]] = {1: Mosfet1, 2: Mosfet2, 3: Mosfet3}

KINDS: dict[str, Kind] = {
    "resistor": Kind(_only(Resistor)),
    "capacitor": Kind(_only(reactive.Capacitor), variant=(frozenset({"rpar"}), reactive.LeakyCapacitor)),
    "inductor": Kind(_only(reactive.Inductor)),
    "coupling": Kind(_only(reactive.Coupling)),
    "line": Kind(_only(reactive.Line)),
    "vsource": Kind(
        _only(sources.VoltageSource), variant=(frozenset({"rser"}), sources.ResistiveVoltageSource)
    ),
    "isource": Kind(_only(sources.CurrentSource)),
    "vcvs": Kind(_only(sources.Vcvs)),
    "vccs": Kind(_only(sources.Vccs)),
    "ccvs": Kind(_only(sources.Ccvs)),
    "cccs": Kind(_only(sources.Cccs)),
    "diode": Kind(_only(Diode), "diode"),
    "tunnel": Kind(_only(TunnelDiode), "diode"),
    "npn": Kind(_only(Bipolar), "bjt", {"polarity": 1.0}),
    "pnp": Kind(_only(Bipolar), "bjt", {"polarity": -1.0}),
    "nmos": Kind(MOSFET_LEVELS, "mosfet", {"polarity": 1.0}),
    "pmos": Kind(MOSFET_LEVELS, "mosfet", {"polarity": -1.0}),
    "njf": Kind(_only(Jfet), "jfet", {"polarity": 1.0}),
    "pjf": Kind(_only(Jfet), "jfet", {"polarity": -1.0}),
}

FAMILIES = {kind.family for kind in KINDS.values() if kind.family}

ANNOTATIONS = frozenset("level mfg pn type iave ipk vpk diss vceo icrating vds ron qg tol".split())
"""Ratings and notes on vendors' cards. They pass quietly on any device that has no such parameter."""


def select(kind: str, level: int, given: Container[str]) -> type[Device]:
    """The device for a type and level. A level that we lack is refused, never swapped for another."""
    levels, variant = KINDS[kind].levels, KINDS[kind].variant
    if level not in levels:
        raise InputError(
            f"{kind} level {level} is not supported",
            f"Use a model of level {', '.join(map(str, levels))}.",
        )
    if variant and any(name in given for name in variant[0]):
        return variant[1]
    return levels[level]
