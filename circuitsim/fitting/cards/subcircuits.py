"""Cards for the devices that SPICE has no model of."""

from __future__ import annotations

import casadi

from circuitsim.devices.device import Ports
from circuitsim.devices.tunnel_diode import TunnelDiode
from circuitsim.expressions.symbolic import Value, symbol
from circuitsim.fitting.cards.text import Cards, number, pairs
from circuitsim.fitting.families.solar import SolarCell
from circuitsim.fitting.model import Values

_OPERATIONS = {
    casadi.OP_ADD: "({}+{})",
    casadi.OP_SUB: "({}-{})",
    casadi.OP_MUL: "({}*{})",
    casadi.OP_DIV: "({}/{})",
    casadi.OP_NEG: "(-{})",
    casadi.OP_TWICE: "(2*{})",
    casadi.OP_EXP: "exp({})",
}


def tunnel_subcircuit(name: str, values: Values) -> str:
    """SPICE has no tunnel diode, so the device's own law is written out as a behavioural source."""
    device = TunnelDiode({**values, "temp": values["tnom"], "gmin": 0.0})
    inner = "j" if device.rs else "anode"
    (law,) = device.currents(Ports(d=symbol(f"v({inner},cathode)"))).values()
    series = [f"RS anode j {number(device.rs)}"] * bool(device.rs)
    return "\n".join(
        [f".subckt {name} anode cathode", *series, f"B1 {inner} cathode I={_written(law)}", ".ends"]
    )


def _written(law: Value) -> str:
    if law.is_symbolic() or law.is_constant():
        return law.name() if law.is_symbolic() else f"({number(float(law))})"
    return _OPERATIONS[law.op()].format(*(_written(law.dep(k)) for k in range(law.n_dep())))


def solar_cards(name: str, cell: SolarCell) -> Cards:
    """A subcircuit from plus to minus. The diode's own rs would be on the wrong side of the photocurrent."""
    junction = {**cell.junction_card, "tnom": cell.tnom}
    inner = "j" if cell.rs else "plus"
    elements = [
        ("IL", "isource", "minus", inner, number(cell.il)),
        ("D1", "diode", inner, "minus", "junction"),
        ("RSH", "resistor", inner, "minus", number(cell.rsh)),
        *[("RS", "resistor", "plus", inner, number(cell.rs))] * bool(cell.rs),
    ]
    spice = [
        f".subckt {name} plus minus",
        *(f"{element} {a} {b} {value}" for element, _, a, b, value in elements),
        f".model junction D({pairs(junction)})",
        ".ends",
    ]
    yaml = [
        f"models:\n  {name}_junction: {{type: diode, {pairs(junction, ': ', ', ')}}}",
        f"subcircuits:\n  {name}:\n    ports: [plus, minus]\n    elements:",
        *(
            f"      {element}: {{type: {kind}, nodes: [{a}, {b}], "
            + (f"model: {name}_junction}}" if kind == "diode" else f"value: {value}}}")
            for element, kind, a, b, value in elements
        ),
    ]
    return Cards("\n".join(spice), "\n".join(yaml))
