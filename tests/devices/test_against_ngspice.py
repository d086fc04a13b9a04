"""Each model's terminal currents beside ngspice's, with every terminal held by a source."""

from itertools import product

import ngspice
import numpy as np
import pytest
from devices.cards import BIPOLARS, DIODES, GUMMEL_POON, JFETS, MOSFETS, VDMOSES

import circuitsim

pytestmark = ngspice.needs_ngspice

OPTIONS = "reltol=1e-9 vntol=1e-11 abstol=1e-14 itl1=300"
LETTERS = {"d": "d", "npn": "q", "pnp": "q", "nmos": "m", "pmos": "m", "vdmos": "m", "njf": "j", "pjf": "j"}

DIODE_GRID = list(product([-12, -10.3, -10, -9.7, -5, -1, -0.2, -0.05, 0, 0.01, 0.1, 0.3, 0.6, 0.75], [0]))
BIPOLAR_GRID = [
    v for v in product([-2, 0, 0.1, 0.3, 5], [-3, -0.2, 0, 0.3, 0.6, 0.75], [0], [-3]) if v[1] - v[0] < 0.8
]
MOSFET_GRID = [
    *product([-3, -0.3, 0.2, 5], [-1, 0.6, 1, 1.5, 2, 5], [0], [-3.5]),
    *product([0, 0.01, 0.5, 5, 12], [-1, 0.3, 0.5, 0.7, 1, 2, 5], [0], [0, 0.3]),
]
JFET_GRID = [
    v for v in product([-5, -0.3, 0, 0.1, 1, 10], [-8, -5, -1.5, -0.5, 0, 0.3], [0]) if v[1] - v[0] < 0.7
]
VDMOS_GRID = list(product([-0.7, -0.3, 0, 0.1, 1, 10, 31], [-1, 1, 1.8, 2, 2.5, 5, 12], [0]))


def cases(cards):
    return pytest.mark.parametrize("card", cards.values(), ids=cards)


def compare(kind, card, grid, *, element="", temp=27, sign=1, dialect=""):
    lines = ["grid", f".model part {kind} {card}", f".temp {temp}"]
    for k, voltages in enumerate(grid):
        nodes = [f"n{k}_{terminal}" for terminal in range(len(voltages))]
        lines += [f"v{node} {node} 0 {sign * volts}" for node, volts in zip(nodes, voltages, strict=True)]
        lines.append(f"{LETTERS[kind]}{k} {' '.join(nodes)} part {element}")
    compare_deck("\n".join([*lines, ".end\n"]), dialect)


def compare_deck(deck, dialect=""):
    expected = ngspice.run(deck, options=OPTIONS, dialect=dialect).currents
    found = circuitsim.operating_point(circuitsim.loads(deck)).currents
    sources = [name for name in expected if name.startswith("v")]
    assert sources
    np.testing.assert_allclose([found[s] for s in sources], [expected[s] for s in sources], 1e-7, 1e-13)


@cases(DIODES)
@pytest.mark.parametrize(("element", "temp"), [("", 27), ("area=2", 80)])
def test_diode(card, element, temp):
    compare("d", card, DIODE_GRID, element=element, temp=temp)


def test_ideal_diode():
    compare("d", "(ron=2 roff=1meg vfwd=0.5 vrev=9.5 rrev=5)", DIODE_GRID, dialect="ltpsa")


@cases(BIPOLARS)
@pytest.mark.parametrize(("kind", "sign", "temp"), [("npn", 1, 27), ("pnp", -1, 80)])
def test_bipolar(card, kind, sign, temp):
    compare(kind, card, BIPOLAR_GRID, temp=temp, sign=sign)


@pytest.mark.parametrize("kind", ["npn", "pnp"])
def test_bipolar_junction_areas(kind):
    sign = 1 if kind == "npn" else -1
    compare(kind, GUMMEL_POON, BIPOLAR_GRID, element="areab=2 areac=3", sign=sign)
    compare(kind, BIPOLARS["separate junctions"], BIPOLAR_GRID, element="area=2", sign=sign)


@cases(MOSFETS)
@pytest.mark.parametrize(
    ("kind", "sign", "element", "temp"),
    [("nmos", 1, "w=4u l=1.2u", 27), ("pmos", -1, "w=30u l=12u ad=50p as=80p nrd=3", -20)],
)
def test_mosfet(card, kind, sign, element, temp):
    compare(kind, card, MOSFET_GRID, element=element, temp=temp, sign=sign)


@cases(JFETS)
@pytest.mark.parametrize(("kind", "sign", "element", "temp"), [("njf", 1, "", 27), ("pjf", -1, "area=2", 90)])
def test_jfet(card, kind, sign, element, temp):
    compare(kind, card, JFET_GRID, element=element, temp=temp, sign=sign)


@cases(VDMOSES)
def test_vdmos(card):
    compare("vdmos", card, VDMOS_GRID)
    compare("vdmos", "pchan " + card.replace("vto=", "vto=-"), VDMOS_GRID, temp=80, sign=-1)


@pytest.mark.parametrize(
    ("model", "element"),
    [
        ("sw(ron=10 roff=1meg vt=1.5)", "s{k} a{k} 0 c{k} 0 part"),
        ("sw(ron=10 vt=1.5 vh=0.3)", "s{k} a{k} 0 c{k} 0 part"),
        ("sw(ron=10 roff=1meg vt=1.5 vh=0.3)", "s{k} a{k} 0 c{k} 0 part on"),
        ("csw(ron=10 roff=1meg it=-1.4)", "w{k} a{k} 0 vc{k} part"),
        ("vswitch(ron=10 roff=1meg von=2 voff=1)", "s{k} a{k} 0 c{k} 0 part"),
        ("vswitch(ron=10 roff=1meg von=1 voff=2)", "s{k} a{k} 0 c{k} 0 part"),
    ],
)
def test_switch(model, element):
    lines = ["switches", f".model part {model}"]
    for k, control in enumerate([-1, 0.9, 1.1, 1.25, 1.5, 1.75, 1.9, 5]):
        lines += [f"va{k} a{k} 0 1", f"vc{k} c{k} 0 {control}", f"r{k} c{k} 0 1", element.format(k=k)]
    compare_deck("\n".join([*lines, ".end\n"]), "ltpsa")


@pytest.mark.parametrize(
    ("model", "element"),
    [
        ("r=2 tc1=1m", "1k part"),
        ("tce=1", "1k part"),
        ("r=2k tc1=1m", "part"),
        ("rsh=50 narrow=0.1u short=0.2u", "part l=10u w=1u"),
        ("rsh=50 defw=2u r=7", "part l=10u"),
        ("tc1=1m tc2=1u", "1k part tc1=2m"),
        ("tc1=1m", "1k part scale=2 m=3 dtemp=10"),
    ],
)
def test_resistor_model(model, element):
    compare_deck(f"resistor\nv1 a 0 1\nr1 a 0 {element}\n.model part r({model})\n.temp 127\n.end\n")
