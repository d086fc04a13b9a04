"""From the name of a model, and perhaps an existing card, to the device that is fitted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from circuitsim.devices.catalog import KINDS
from circuitsim.devices.device import Device
from circuitsim.devices.diodes.shunted import ShuntedDiode
from circuitsim.devices.diodes.solar import SolarCell
from circuitsim.devices.parameter import CONNECTED
from circuitsim.errors import InputError, listing, suggest
from circuitsim.fitting.models.bipolar import BipolarFitModel
from circuitsim.fitting.models.custom import CustomTransistor, CustomTwoTerminal
from circuitsim.fitting.models.diode import DiodeFitModel
from circuitsim.fitting.models.fet import JfetFitModel, MosfetFitModel, VdmosFitModel
from circuitsim.fitting.models.fit_model import FitModel
from circuitsim.fitting.models.layouts import TwoTerminalFitModel
from circuitsim.fitting.models.short_channel import BsimFitModel, Level2FitModel, Level3FitModel
from circuitsim.fitting.models.solar import SolarFitModel
from circuitsim.fitting.models.tunnel import TunnelFitModel
from circuitsim.fitting.models.vbic import VbicFitModel
from circuitsim.fitting.request import Request

FIT_MODELS: dict[str, type[FitModel]] = {
    "diode": DiodeFitModel,
    "solar": SolarFitModel,
    **dict.fromkeys(("npn", "pnp"), BipolarFitModel),
    **dict.fromkeys(("nmos", "pmos"), MosfetFitModel),
    "vdmos": VdmosFitModel,
    **dict.fromkeys(("njf", "pjf"), JfetFitModel),
    "tunnel": TunnelFitModel,
}
OF_THE_BENCH = ("temp", "tnom", "dtemp", "gmin", "off", "polarity", "cells", "epsmin", "irradiance")
Entry = TypeVar("Entry")


def fit_model_for(model: str | type[Device], request: Request) -> FitModel:
    kind, level = model if isinstance(model, str) else model.__name__.lower(), request.level or 1
    if not isinstance(model, str):
        is_taken = kind in {*KINDS, *FIT_MODELS} and not hasattr(model, "source")
        kind += "_" * is_taken  # as a circuit names it
        device, maker = model, _custom(model)
    elif kind == "solar":
        if level not in (1, 2):
            raise InputError(f"solar has no level {level}", "Level 1 has one diode and level 2 has two.")
        device, maker = SolarCell, SolarFitModel
    else:
        named = {*request.params, *request.start, *request.bounds, *request.given}
        device, maker = KINDS[kind].select(kind, level, named), FIT_MODELS[kind]
        if kind == "diode" and "rsh" in named:
            device = ShuntedDiode
        elif level > 1 and maker is MosfetFitModel:
            maker = {2: Level2FitModel, 3: Level3FitModel}.get(level, BsimFitModel)
        elif level > 1 and maker is BipolarFitModel:
            maker = VbicFitModel
    if request.series_resistor and not issubclass(maker, TwoTerminalFitModel):
        raise InputError(f"--series-resistor does not apply to {kind}", "Fit a netlist of the rig instead.")
    return maker(kind, device, _respelled(request, device, kind))


def _custom(device: type[Device]) -> type[FitModel]:
    if device.senses or len(device.terminals) < 2:
        raise InputError(f"{device.__name__} cannot be biased on its own", "Fit a netlist that holds it.")
    return CustomTwoTerminal if len(set(device.terminals) - set(device.ties)) <= 2 else CustomTransistor


def _respelled(request: Request, device: type[Device], kind: str) -> Request:
    """The request with each parameter under its own name rather than an alias."""
    known = [name for name in device.parameters if name not in (*OF_THE_BENCH, CONNECTED, *device.inert)]

    def spell(name: str) -> str:
        if device.spellings.get(name) in known:
            return device.spellings[name]
        if name in ("vds", "vgs", "vbs", "vce", "vbe"):
            raise InputError(f"{name} is a bias, not a parameter", f"Give it as --columns {name}=5V.")
        if name in device.inert:
            raise InputError(
                f"{name} has no effect at DC", "Add it to the card afterwards, or start from one with --card."
            )
        raise InputError(
            f"{kind} has no parameter '{name}'", suggest(name, known, f"It has {listing(known, 40)}.")
        )

    def respell(entries: Mapping[str, Entry]) -> dict[str, Entry]:
        return {spell(name): entry for name, entry in entries.items()}

    free = list(dict.fromkeys(map(spell, request.params)))
    start, fixed = respell(request.start), respell(request.fixed)
    for name, value in (start | fixed).items():
        if not device.parameters[name].admits(value):
            raise InputError(f"{name} cannot be {value:g}", f"It must be {device.parameters[name].range}.")
    return replace(request, params=free, start=start, fixed=fixed, bounds=respell(request.bounds))
