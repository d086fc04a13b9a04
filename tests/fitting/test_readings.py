"""Where the headers leave a doubt, each reading of the table is tried."""

import re

import numpy as np
import pytest
from fitting import spoiled
from fitting.synthetic import DIODE, MOSFET, diode, drain_current, family, gummel, lines, mentions

import circuitsim as cs

V, AMPS = diode()
SUPPLY = V + 220 * AMPS
VGS, VDS = family([2, 2.5, 3], np.linspace(0, 5, 11))
ID = drain_current(VGS, VDS)


def near(truth):
    return pytest.approx(truth, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (lines("{}\t{}", V * 1e3, AMPS * 1e3), "--columns v=1:mV,i=2:mA"),
        ("U,I (?A)\n" + lines("{},{}", V, AMPS * 1e3), "i in mA"),
        (lines("{},{},{}", SUPPLY, V, AMPS), "--columns v=2,i=3"),
        (lines("{},{},{}", np.arange(30), AMPS, V), "--columns v=3,i=2"),
        ("V1 (V),V2 (V),I (A)\n" + lines("{},{},{}", SUPPLY, V, AMPS), "--columns v=2,i=3"),
        ("Vin (V),Vr (V),I (A)\n" + lines("{},{},{}", V, 220 * AMPS, AMPS), "--columns v=1,i=3"),
        ("V(I), I(A)\n" + lines("{},{}", V, AMPS), "v in V"),
    ],
    ids=["prefixes", "lost prefix", "supply", "index", "two voltages", "against the headers", "function"],
)
def test_a_clear_winner_is_taken_and_named(saved, text, said):
    result = cs.fit("diode", saved(text))
    assert result.values == near(DIODE)
    assert mentions(result, said)


@pytest.mark.parametrize(
    "text",
    [
        lines("{},{},{}", AMPS, V, 0.8 * AMPS),
        "V,I,V,I\n" + lines("{},{},{},{}", V, AMPS, V + 0.05, AMPS),
        "V (V),I\n" + lines("{},{}", *diode(np.geomspace(1e-6, 5e-4, 20)) * np.array([[1], [1e6]])),
    ],
    ids=["two currents", "two devices", "mA or uA"],
)
def test_a_refusal_lists_options_that_give_what_it_says(saved, text):
    with pytest.raises(cs.InputError, match="more than one way") as refusal:
        cs.fit("diode", saved(text))
    listed = re.findall(r"--columns (\S+)  \(misfit 0%, is=(\S+)", str(refusal.value))
    found = [cs.fit("diode", saved(text), columns=option).values["is"] for option, _ in listed]
    assert len(found) > 1
    assert found == pytest.approx([float(saturation) for _, saturation in listed], rel=0.05, abs=0)
    assert near(DIODE["is"]) in found


def test_numbers_that_are_no_diode_get_no_suggestion(saved):
    with pytest.raises(cs.InputError, match="no reading of them fits the diode model") as refusal:
        cs.fit("diode", saved(lines("{},{}", *10 ** np.random.default_rng(0).uniform(-2, 0, (2, 40)))))
    assert "=1" not in str(refusal.value).partition("closest")[0]


@pytest.mark.parametrize("name", ["IdrainPerWg", "Idrain2"])
def test_a_derived_current_is_no_second_curve(name):
    table = {"Vdrain": VDS, "Idrain": ID, "Vgate": VGS, name: ID / 25 if "Per" in name else ID}
    result = cs.fit("nmos", table)
    assert (result.values, len(result.used)) == (near(MOSFET), len(ID))


def test_a_thermometer_is_no_collector():
    vbe, ic, ib = gummel()
    result = cs.fit("npn", {"VB": vbe, "IT": 1e-3, "IB": ib, "IC": ic, "VT": 0.109, "Rpt100": 109})
    assert result.values == near({"is": 3e-16, "nf": 1.02, "re": 4, "bf": 120})
    assert mentions(result, "no vce")


def test_a_transistor_without_headers(saved):
    assert cs.fit("nmos", saved(lines("{},{},{}", ID, VDS, VGS))).values == near(MOSFET)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", (SUPPLY, V)),
        ("Vd,Vin\n", (V, SUPPLY)),
        ("U1 (V),U2 (V)\n", (SUPPLY, SUPPLY - V)),
        ("Vr (mV),Vd (V)\n", (220e3 * AMPS, V)),
        ("V_resistor,V_diode\n", (220 * AMPS, V)),
        ("Supply (V),Resistor (V)\n", (SUPPLY, 220 * AMPS)),
    ],
)
def test_a_rig_with_a_series_resistor(saved, header, columns):
    assert cs.fit("diode", saved(header + lines("{},{}", *columns)), series_resistor="220").values == near(
        DIODE
    )


def test_a_zener_s_voltage_does_not_exceed_its_supply():
    i = np.linspace(3e-4, 4e-3, 12)
    v = 5.7 + 0.04 * np.log(i / 1e-3) + 200 * i
    with pytest.raises(cs.InputError, match=r"likeliest first:\n +--columns vs=1,v=2"):
        cs.fit("diode", {"U1": v + 1e3 * i, "U2": v}, series_resistor="1k")  # U1 might be the resistor's
    i, v = np.r_[np.zeros(6), i], np.r_[0:6, v]
    result = cs.fit("diode", {"U1": v + 1e3 * i, "U2": v}, series_resistor="1k")
    assert result.values["rs"] == pytest.approx(200, rel=0.01)


@pytest.mark.parametrize("header", ["", "Vin,Vout\n"])
def test_two_voltages_ask_for_the_resistor(saved, header):
    v, i = diode(np.geomspace(1e-5, 4e-3, 30))
    with pytest.raises(cs.InputError, match="--series-resistor"):
        cs.fit("diode", saved(header + lines("{},{}", v + 1e3 * i, v)))


@pytest.mark.parametrize("seed", range(0, 18, 2))
def test_spoiled_files_never_mislead(tmp_path, seed):
    assert spoiled.outcome(spoiled.generated(seed), tmp_path / "a.csv")[0] != "silently wrong"


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(5137, id="compliance without headers"),
        pytest.param(6415, id="compliance with scatter just over the finest band"),
        pytest.param(6144, id="compliance with scatter and an offset"),
        pytest.param(5054, id="a base current without headers"),
        pytest.param(5009, id="a base current in unstated microamperes"),
        pytest.param(271, id="a power without headers"),
        pytest.param(5044, id="a zero that has no logarithm"),
    ],
)
def test_a_spoiled_file_gives_the_card_that_it_was_made_from(tmp_path, seed):
    assert spoiled.outcome(spoiled.generated(seed), tmp_path / "a.csv")[0] == "right"


def test_a_column_that_is_all_plateau_is_not_offered_as_the_current(saved):
    case = spoiled.generated(7198)  # no headers, and a thermometer in column 4
    with pytest.raises(cs.InputError, match="more than one way") as refusal:
        cs.fit(case.kind, saved(case.text))
    assert "id=4" not in str(refusal.value)
