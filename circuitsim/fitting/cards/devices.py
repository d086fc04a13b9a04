"""The card for each kind of fit, from the netlist writers; and where other simulators would read it differently."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from circuitsim.circuit.circuit import Circuit
from circuitsim.devices.catalog import KINDS
from circuitsim.devices.diodes.shunted import ShuntedDiode
from circuitsim.devices.diodes.solar import ONE_SUN, SolarCell
from circuitsim.errors import listing
from circuitsim.fitting.bench_graph import USUAL_GMIN
from circuitsim.fitting.cards.text import Cards, library, pairs, rounded
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.models.fit_model import FitModel
from circuitsim.fitting.predictor import Values

NGSPICE_EPSMIN = 1e-28
OF_AN_ELEMENT = ("area", "m", "w", "l", "ad", "as", "pd", "ps", "nrd", "nrs")


def device_cards(model: FitModel, fitted: Values, data: Measurements) -> Cards:
    kind, kept = model.kind, model.request.card_values
    values = rounded({**fitted, **{key: kept[key] for key in kept if key not in fitted}})
    of_the_element = (*OF_AN_ELEMENT, "nf") if "vds" in data else OF_AN_ELEMENT
    sizes = {key: values.pop(key) for key in of_the_element if key in values and kind in KINDS}
    if "tnom" not in model.device.parameters:
        del values["tnom"]
    cards = _written(model, values, "irradiance" in data)
    warnings = list(_portability(kind, sizes, data))
    if kind in ("diode", "solar") and values.get("is", 1.0) < NGSPICE_EPSMIN:
        cards = cards._replace(epsmin=f"{values['is'] / 100:.0e}")
        warnings.append(
            f"ngspice and circuitsim raise 'is' to {NGSPICE_EPSMIN:g} unless the deck has "
            f"'.options epsmin={cards.epsmin}'; a card saved with -o brings that line along"
        )
    return cards._replace(warnings=tuple(warnings))


def _written(model: FitModel, values: dict[str, float], follows_light: bool) -> Cards:
    kind, name, device, circuit = model.kind, model.request.name, model.device, Circuit()
    if hasattr(device, "source"):  # a Verilog-A module, which its users load by name
        yaml = f"models:\n  {name}: {{type: {kind}, {pairs(values, ': ', ', ')}}}"
        return Cards(f".model {name} {kind}({pairs(values)})", yaml)
    if kind == "solar":
        _add_solar_cell(circuit, name, SolarCell(values), follows_light)
    elif device is ShuntedDiode:
        body = circuit.add_subcircuit(name, ends := ["anode", "cathode"])
        body.add("RSH", "resistor", ends, value=values.pop("rsh"))
        body.add_model("junction", kind, **values).add("D1", kind, ends, model="junction")
    elif kind in KINDS:
        values.pop("polarity", None)
        level = model.request.level or 1
        circuit.add_model(name, kind, **({"level": level} if level > 1 else {}), **values)
    if (cards := library(circuit)).spice:
        return cards
    # SPICE has no such model, so the writer gives the device's own laws.
    values |= {"gmin": 0.0} if "gmin" in device.parameters else {}
    (equivalent := Circuit()).add_subcircuit(name, device.terminals).add(
        "B1", device, device.terminals, **values
    )
    laws = library(equivalent)
    return Cards(laws.spice, cards.yaml or laws.yaml)


def _add_solar_cell(circuit: Circuit, name: str, cell: SolarCell, follows_light: bool) -> None:
    """A subcircuit from plus to minus. The diode's own rs would be on the wrong side of the photocurrent."""
    follows_light = follows_light or bool(cell.desoto)
    params = {"irradiance": ONE_SUN} if follows_light else {}
    body = circuit.add_subcircuit(name, ["plus", "minus"], **params)
    inner, suns = "j" if cell.rs else "plus", f"*irradiance/{ONE_SUN:g}" * follows_light
    drift = f"*(1 + {cell.tcil!r}*(temp - {cell.tnom!r}))" * bool(cell.tcil)
    body.add("IL", "isource", ["minus", inner], value=f"{cell.il!r}{suns}{drift}")
    for k, junction in enumerate(cell.junctions[: 2 if cell.is2 else 1], 1):
        card = rounded(cell.junction_card(junction.is_, junction.n / cell.cells))
        body.add_model(f"junction{k}", "diode", **card)
        body.add(f"D{k}", "diode", [inner, "minus"], model=f"junction{k}")
    shunt = f"{cell.rsh!r}*{ONE_SUN:g}/max(irradiance, 1e-6)" if cell.desoto else cell.rsh
    body.add("RSH", "resistor", [inner, "minus"], value=shunt)
    if cell.rs:
        body.add("RS", "resistor", ["plus", inner], value=cell.rs)


def netlist_cards(circuit: Circuit, values: Values) -> Cards:
    """Parameters and whole models with their fitted values. Those of elements can only be remarks."""
    body, values = circuit.body, rounded(values)
    known = {name: value for name, value in circuit.settings.items() if isinstance(value, float)} | values
    owners = {name: name.partition(".")[0] for name in values}
    fitted = Circuit(params={name: value for name, value in values.items() if name in body.params})
    for key, model in body.models.items():
        if key in owners.values() and not model.base and model.type in KINDS:
            changes = {
                name.partition(".")[2]: value for name, value in known.items() if name.startswith(f"{key}.")
            }
            spellings = KINDS[model.type].levels[1].spellings
            merged = {spellings.get(name, name): value for name, value in {**model.values, **changes}.items()}
            fitted.body.models[key] = model._replace(values=merged)
    cards, on_cards = library(fitted), {*fitted.body.params, *fitted.body.models}
    if rest := pairs({name: values[name] for name in values if owners[name] not in on_cards}, gap=","):
        return Cards(f"{cards.spice}\n* --set {rest}".lstrip(), f"{cards.yaml}\n# --set {rest}".lstrip())
    return cards


def _portability(kind: str, sizes: Values, data: Measurements) -> Iterator[str]:
    """Where another simulator, with its defaults, would not give the fitted curve."""
    if sizes:
        yield f"the card holds with {listing(pairs(sizes).split())} on the element"
    for current, voltage in (("i", "v"), ("ib", "vbe")) if kind != "solar" else ():
        if current in data and (np.abs(data[current]) < 100 * USUAL_GMIN * np.abs(data[voltage])).any():
            yield f"a simulator's usual gmin, {USUAL_GMIN:g} S, adds over 1% to the smallest currents"
