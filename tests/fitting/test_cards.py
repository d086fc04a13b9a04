"""A saved card gives the fitted curve, in circuitsim and in ngspice."""

import ngspice
import numpy as np
import pytest
from fitting import synthetic
from fitting.synthetic import diode, drain_current, family, scattered, solar

import circuitsim as cs

VGS, VDS = family([2, 3, 4], np.linspace(0.2, 5, 6))
VBE, IC, IB = synthetic.gummel(np.geomspace(1e-6, 1e-2, 12))
TUNNEL_V = np.linspace(0.01, 0.5, 25)
TUNNEL_I = 1e-3 * TUNNEL_V / 0.07 * np.exp(1 - TUNNEL_V / 0.07) + 1e-8 * np.expm1(TUNNEL_V / 0.045)


def two_terminal(v, i):
    return {"v": v, "i": scattered(i, 0.002)}


def field_effect(sign, shift=0):
    return {"vgs": sign * (VGS - shift), "vds": sign * VDS, "id": sign * drain_current(VGS, VDS)}


# The kind, its data and options, its element, and the sources at nodes a and b.
CASES = {
    "diode": ("diode", two_terminal(*diode()), {"temp": 60}, "D{k} a{k} 0", ["v"]),
    "LED": ("diode", two_terminal(*diode(**{"is": 2e-34, "n": 1.4})), {}, "D{k} a{k} 0", ["v"]),
    "solar": ("solar", two_terminal(*solar(4, rs=0.15, rsh=200)), {"cells": 4}, "X{k} a{k} 0", ["v"]),
    "tunnel": ("tunnel", two_terminal(TUNNEL_V, TUNNEL_I), {"fixed": {"rs": 3}}, "X{k} a{k} 0", ["v"]),
    "pnp": ("pnp", {"vbe": -VBE, "vce": -VBE, "ic": -IC, "ib": -IB}, {}, "Q{k} a{k} b{k} 0", ["vce", "vbe"]),
    "pmos": ("pmos", field_effect(-1), {"fixed": {"rs": 9}}, "M{k} a{k} b{k} 0 0", ["vds", "vgs"]),
    "njf": ("njf", field_effect(1, 4), {}, "J{k} a{k} b{k} 0", ["vds", "vgs"]),
}


def bench(case, path):
    """A deck that includes the saved card and biases every row, and the currents that the fit promises."""
    kind, data, options, element, sources = CASES[case]
    result = cs.fit(kind, data, name="dut", **options)
    result.save(path)
    if kind == "tunnel" and path.suffix == ".yaml":
        element = "D{k} a{k} 0"
    cards = ["card check", f'.include "{path}"', f".temp {result.temp}", ".options gmin=1e-18"]
    for k in range(len(result.used)):
        cards += [
            f"V{node}{k} {node}{k} 0 {result.data[s][k]}" for node, s in zip("ab", sources, strict=False)
        ]
        cards.append(element.format(k=k) + " dut")
    expected = next(iter(result.fitted.values())) * (1 if kind == "solar" else -1)
    return "\n".join(cards), pytest.approx(expected, rel=1e-5, abs=1e-6 if kind == "solar" else 0)


def first_currents(currents):
    return np.array([currents[name] for name in (f"va{k}" for k in range(99)) if name in currents])


@pytest.mark.parametrize("ending", [".lib", ".yaml"])
@pytest.mark.parametrize("case", CASES)
def test_circuitsim_reads_the_card_back(tmp_path, case, ending):
    deck, expected = bench(case, tmp_path / f"card{ending}")
    assert first_currents(cs.operating_point(cs.loads(deck)).currents) == expected


def test_a_tunnel_diode_may_be_named_tunnel():
    card = cs.fit("tunnel", two_terminal(TUNNEL_V, TUNNEL_I), name="tunnel").card
    assert card.startswith(".subckt tunnel anode cathode\nB1 anode cathode I=")


@ngspice.needs_ngspice
@pytest.mark.parametrize("case", CASES)
def test_ngspice_reproduces_the_fitted_curve(tmp_path, case):
    deck, expected = bench(case, tmp_path / "card.lib")
    assert first_currents(ngspice.run(deck).currents) == expected
