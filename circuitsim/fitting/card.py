"""A fit written as netlist text, in SPICE and in YAML."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import casadi
import numpy as np

from circuitsim.circuit.circuit import Circuit
from circuitsim.circuit.elements import Model, Quantity
from circuitsim.devices.catalog import KINDS
from circuitsim.devices.device import Ports
from circuitsim.devices.tunnel_diode import TunnelDiode
from circuitsim.errors import listing
from circuitsim.expressions.formula import Formula
from circuitsim.expressions.symbolic import Value, symbol
from circuitsim.fitting.families.solar import SolarCell
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.objective import Values

DIGITS = 10
NGSPICE_EPSMIN = 1e-28
USUAL_GMIN = 1e-12
_OF_AN_ELEMENT = ("area", "m", "w", "l", "ad", "as", "nrd", "nrs")
_CARD_TYPES = {"diode": "D", **{kind: kind.upper() for kind in ("npn", "pnp", "nmos", "pmos", "njf", "pjf")}}
_OPERATIONS = {
    casadi.OP_ADD: "({}+{})",
    casadi.OP_SUB: "({}-{})",
    casadi.OP_MUL: "({}*{})",
    casadi.OP_DIV: "({}/{})",
    casadi.OP_NEG: "(-{})",
    casadi.OP_TWICE: "(2*{})",
    casadi.OP_EXP: "exp({})",
}


class Cards(NamedTuple):
    spice: str
    yaml: str
    warnings: tuple[str, ...] = ()
    epsmin: str = ""
    """The least saturation current that a simulator must allow, if its default will not do."""

    def file_text(self, is_yaml: bool) -> str:
        if is_yaml:
            option = f"options: {{epsmin: {self.epsmin}}}\n" if self.epsmin else ""
            return f"# Fitted by circuitsim\nformat: 1\n{option}{self.yaml}\n"
        option = f".options epsmin={self.epsmin}\n" if self.epsmin else ""
        return f"* Fitted by circuitsim\n{option}{self.spice}\n"


def device_cards(kind: str, name: str, values: Values, data: Measurements) -> Cards:
    card = {key: value for key, value in values.items() if key not in (*_OF_AN_ELEMENT, "polarity")}
    cards = _solar_cards(name, SolarCell(values)) if kind == "solar" else _model_cards(name, kind, card)
    if kind == "tunnel":
        cards = cards._replace(spice=_tunnel_subcircuit(name, values))
    warnings = list(_portability(kind, values, data))
    if kind in ("diode", "solar") and values.get("is", 1.0) < NGSPICE_EPSMIN:
        cards = cards._replace(epsmin=f"{values['is'] / 100:.0e}")
        warnings.append(
            f"ngspice and circuitsim raise is to {NGSPICE_EPSMIN:g} unless the deck has "
            f"'.options epsmin={cards.epsmin}'; a card saved with -o brings that line along"
        )
    return cards._replace(warnings=tuple(warnings))


def parameter_cards(values: Values) -> Cards:
    return Cards(f".param {_pairs(values)}", f"params: {{{_pairs(values, ': ', ', ')}}}")


def netlist_cards(circuit: Circuit, values: Values) -> Cards:
    """Parameters and whole models with their fitted values. Those of elements can only be remarks."""
    body = circuit.body
    known = {name: value for name, value in circuit.settings.items() if isinstance(value, float)} | dict(
        values
    )
    owners = {name: name.partition(".")[0] for name in values}
    models = [body.models[owner] for owner in dict.fromkeys(owners.values()) if owner in body.models]
    models = [model for model in models if not model.base and model.type in _CARD_TYPES]
    parts = [_model_cards(model.name, model.type, _refitted(model, known)) for model in models]
    spice = [part.spice for part in parts]
    yaml = ["models:", *(part.yaml.removeprefix("models:\n") for part in parts)] if parts else []
    if params := {name: value for name, value in values.items() if name in body.params}:
        spice.append(parameter_cards(params).spice)
        yaml.append(parameter_cards(params).yaml)
    on_cards = {*params, *(model.name.lower() for model in models)}
    if rest := _pairs({name: values[name] for name in values if owners[name] not in on_cards}, gap=","):
        spice.append(f"* --set {rest}")
        yaml.append(f"# --set {rest}")
    return Cards("\n".join(spice), "\n".join(yaml))


def _refitted(model: Model, known: Values) -> dict[str, Quantity]:
    prefix = f"{model.name.lower()}."
    changes = {name.removeprefix(prefix): value for name, value in known.items() if name.startswith(prefix)}
    spellings = next(iter(KINDS[model.type].levels.values())).spellings
    return {spellings.get(name, name): value for name, value in (model.values | changes).items()}


def _model_cards(name: str, kind: str, values: Mapping[str, Quantity]) -> Cards:
    yaml = f"models:\n  {name}: {{type: {kind}, {_pairs(values, ': ', ', ')}}}"
    return Cards(f".model {name} {_CARD_TYPES.get(kind, kind)}({_pairs(values)})", yaml)


def _tunnel_subcircuit(name: str, values: Values) -> str:
    """SPICE has no tunnel diode, so the device's own law is written out as a behavioural source."""
    device = TunnelDiode({**values, "temp": values["tnom"], "gmin": 0.0})
    inner = "j" if device.rs else "anode"
    (law,) = device.currents(Ports(d=symbol(f"v({inner},cathode)"))).values()
    series = [f"RS anode j {_number(device.rs)}"] * bool(device.rs)
    return "\n".join(
        [f".subckt {name} anode cathode", *series, f"B1 {inner} cathode I={_written(law)}", ".ends"]
    )


def _written(law: Value) -> str:
    if law.is_symbolic() or law.is_constant():
        return law.name() if law.is_symbolic() else f"({_number(float(law))})"
    return _OPERATIONS[law.op()].format(*(_written(law.dep(k)) for k in range(law.n_dep())))


def _pairs(values: Mapping[str, Quantity], link: str = "=", gap: str = " ") -> str:
    def text(value: Quantity) -> str:
        if not isinstance(value, Formula):
            return _number(value)
        return f"{{{value.text}}}" if link == "=" else json.dumps(value.text)

    return gap.join(f"{name}{link}{text(value)}" for name, value in values.items())


def _number(value: float) -> str:
    return f"{value:.{DIGITS}g}"


def _solar_cards(name: str, cell: SolarCell) -> Cards:
    """A subcircuit from plus to minus. The diode's own rs would be on the wrong side of the photocurrent."""
    junction = {**cell.junction_card, "tnom": cell.tnom}
    inner = "j" if cell.rs else "plus"
    elements = [
        ("IL", "isource", "minus", inner, _number(cell.il)),
        ("D1", "diode", inner, "minus", "junction"),
        ("RSH", "resistor", inner, "minus", _number(cell.rsh)),
        *[("RS", "resistor", "plus", inner, _number(cell.rs))] * bool(cell.rs),
    ]
    spice = [
        f".subckt {name} plus minus",
        *(f"{element} {a} {b} {value}" for element, _, a, b, value in elements),
        f".model junction D({_pairs(junction)})",
        ".ends",
    ]
    yaml = [
        f"models:\n  {name}_junction: {{type: diode, {_pairs(junction, ': ', ', ')}}}",
        f"subcircuits:\n  {name}:\n    ports: [plus, minus]\n    elements:",
        *(
            f"      {element}: {{type: {kind}, nodes: [{a}, {b}], "
            + (f"model: {name}_junction}}" if kind == "diode" else f"value: {value}}}")
            for element, kind, a, b, value in elements
        ),
    ]
    return Cards("\n".join(spice), "\n".join(yaml))


def _portability(kind: str, values: Values, data: Measurements) -> Iterator[str]:
    """Where another simulator, with its defaults, would not give the fitted curve."""
    if of_element := [f"{name}={_number(values[name])}" for name in _OF_AN_ELEMENT if name in values]:
        yield f"the card holds with {listing(of_element)} on the element"
    for current, voltage in (("i", "v"), ("ib", "vbe")) if kind != "solar" else ():
        if current in data and (np.abs(data[current]) < 100 * USUAL_GMIN * np.abs(data[voltage])).any():
            yield f"a simulator's usual gmin, {USUAL_GMIN:g} S, adds over 1% to the smallest currents"
