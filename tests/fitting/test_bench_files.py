"""Synthetic tables in the shapes that students' and hobbyists' files have."""

import re

import numpy as np
import pytest
from fitting.synthetic import (
    DIODE,
    MOSFET,
    SOLAR,
    collector_current,
    diode,
    drain_current,
    family,
    lines,
    mentions,
    scattered,
    solar,
)

import circuitsim as cs

GATE, DRAIN = np.linspace(0, 4, 33), np.linspace(0, 6, 31)


def near(truth, rel=1e-3):
    return pytest.approx(truth, rel=rel, abs=0)


def offered(kind, path, **options):
    with pytest.raises(cs.InputError) as refusal:
        cs.fit(kind, path, **options)
    return re.findall(r"--columns (\S+)  \(", str(refusal.value))


@pytest.mark.parametrize(
    ("kind", "columns", "option", "value", "truth"),
    [
        ("nmos", (GATE, drain_current(GATE, 5)), "id=2,vds=?,vgs=1", "5V", {"vto": 1.2}),
        ("nmos", (DRAIN, drain_current(3, DRAIN)), "id=2,vds=1,vgs=?", "3V", MOSFET),
        (
            "npn",
            (DRAIN / 3, 1e3 * collector_current(1e-4, DRAIN / 3)),
            "ic=2:mA,vce=1,ib=?",
            "100uA",
            {"bf": 150},
        ),
    ],
    ids=["transfer", "output", "bipolar"],
)
def test_a_bias_that_the_file_leaves_out_is_asked_for(saved, kind, columns, option, value, truth):
    path = saved(lines("{} {}", *columns))
    assert offered(kind, path)[0] == option
    values = cs.fit(kind, path, columns=option.replace("?", value)).values
    assert {name: values[name] for name in truth} == near(truth)


def test_a_constant_error_is_no_current(saved):
    vce = np.linspace(0.2, 4, 40)
    milliamperes = 40 * np.tanh(vce / 0.4) * (1 + vce / 10)  # a softer knee than the model has
    path = saved(lines("{} {} {:.2f} {}", vce, milliamperes, 0.05 + 0.06 * vce, 0.01))
    options = offered("npn", path, columns="ib=200uA")
    assert "ic=2:mA,vce=1,ib=200uA" in options[:2]
    assert not any("ic=4" in option or "vbe" in option for option in options)


def test_a_straight_line_is_no_transistor(saved):
    vgs = np.linspace(-0.005, -0.38, 20)
    milliamperes = scattered(17 * (vgs + 0.48) ** 2, 0.05)
    path = saved(lines("{} {} {}", vgs, milliamperes, vgs + 0.001))
    assert not any(option.startswith("id=1,vds=3") for option in offered("njf", path)[:2])


def test_a_gate_is_not_swept_over_millivolts(saved):
    vds, vgs = family([1, 5], np.linspace(0.4, 10.4, 51))
    amps = drain_current(vgs, vds**0.3, vto=2.3) / (1 + 0.3 * np.maximum(vgs - 2.3, 0))
    assert mentions(cs.fit("nmos", saved("Uds;Id;Ugs\n" + lines("{};{};{}", vds, amps, vgs))), "vgs in V")


def test_a_jfet_carries_milliamperes(saved):
    vgs = np.linspace(-3.2, -2.2, 12)
    result = cs.fit("njf", saved(lines("{} {}", vgs, 1.2 * (vgs + 3.4) ** 2)), columns="vds=10V")
    assert result.values == near({"vto": -3.4, "beta": 1.2e-3})


def test_each_sweep_of_a_long_table_takes_its_own_value(saved):
    vgs, vds = family([2, 2.5, 3], DRAIN)
    path = saved("Vds,Id\n" + lines("{},{}", vds, drain_current(vgs, vds)))
    assert cs.fit("nmos", path, columns="vgs=2V/2.5V/3V").values == near(MOSFET)
    with pytest.raises(cs.InputError, match="2 entries for vgs"):
        cs.fit("nmos", path, columns="vgs=2V/3V")


def test_a_chosen_column_that_is_written_once_holds_for_all_rows(saved):
    first, *rest = lines("{},{}", GATE, drain_current(GATE, 9)).splitlines()
    result = cs.fit(
        "nmos", saved("\n".join(["vgs,id,battery,max_vgs", f"{first},9,4", *rest])), columns="vds=3"
    )
    assert result.values["vto"] == near(1.2)
    assert mentions(result, "'battery'", "empty cells")
    assert not mentions(result, "max_vgs")


def test_counts_of_a_converter_take_the_size_of_one(saved):
    v, i = diode(np.geomspace(1e-5, 0.01, 30))
    path = saved(lines("{} {}", (v + 330 * i) / 4.88e-3, v / 4.88e-3))
    result = cs.fit("diode", path, columns="vs=1:4.88mV,v=2:4.88mV", series_resistor=330)
    assert result.values == near(DIODE)


def test_a_source_at_the_supply_is_suggested(saved):
    path = saved("Vg,I\n" + lines("{},{}", GATE, -drain_current(4 - GATE, 4)))
    assert mentions(cs.fit("pmos", path, columns="vds=-4V"), "flows at vgs = 0", "vs=")
    mended = cs.fit("pmos", path, columns="vs=4V,vd=0V")
    assert mended.values["vto"] == near(-1.2)
    assert not mentions(mended, "vgs = 0")


def test_the_crest_of_a_falling_mobility_is_no_compliance(saved):
    vgs = np.linspace(0, 4, 81)
    overdrive = np.maximum(vgs - 0.4, 0)
    amps = 1e-5 * overdrive / (1 + 0.9 * overdrive + 0.13 * overdrive**2)
    result = cs.fit("nmos", saved("vgs,id\n" + lines("{},{}", vgs, amps)), columns="vds=50mV")
    assert not mentions(result, "clipped")


def test_flagged_cells_cost_only_their_rows(saved):
    rows = lines(
        "{:.3f} V\t{:.4f} uA\t{:.1f} ms\t5 V", GATE, 1e6 * drain_current(GATE, 5), 20 + GATE
    ).splitlines()
    rows = [f"{k}\t{row}" for k, row in enumerate(rows)]
    rows[20:22] = [row.replace("V\t", "V\tX ", 1) for row in rows[20:22]]
    result = cs.fit("nmos", saved("\n".join(["Index\tVg\tId\tTime\tVd", *rows])))
    assert result.values["vto"] == near(1.2)
    assert [group.lines for group in result.left_out] == [(22,), (23,)]


def test_the_last_column_of_a_latex_table_is_read(saved):
    rows = lines("{} & {}\\\\ \\hline", *diode())
    assert cs.fit("diode", saved(f"\\begin{{tabular}}{{cc}}\n{rows}\\end{{tabular}}\n")).values == near(DIODE)


def test_an_led_that_blocks_in_reverse_is_no_zener(saved):
    v = np.linspace(-2, 2.9, 99)
    i = 10 ** np.interp(v, [1.0, 2.15, 2.3, 2.6, 2.9], [-16, -4.1, -3.3, -2.4, -1.7])  # a soft knee
    result = cs.fit("diode", saved("v,i\n" + lines("{},{}", v, i + 2.6e-7)))
    assert list(result.values) == ["is", "n", "rs"]


def test_the_first_steps_of_a_coarse_meter_are_no_offset(saved):
    v = np.arange(0.40, 0.73, 0.02)
    milliamperes = np.round(4e-6 * np.exp(v / (2.05 * 0.025865)), 2)
    result = cs.fit("diode", saved("V (V),I (mA)\n" + lines("{},{}", v, milliamperes)))
    assert result.values["n"] == near(2.05, 0.05)  # the first reading is rounded by a third, over six e-folds
    assert not mentions(result, "offset is subtracted")


def test_the_only_point_in_a_tunnel_diode_s_valley_is_kept():
    v = np.r_[np.linspace(0.002, 0.025, 45), 0.15, np.linspace(0.42, 0.46, 25)]
    i = 5.5e-3 * v / 0.08 * np.exp(1 - v / 0.08) + 1e-10 * np.exp(v / 0.026)
    i[45] = 1e-3
    assert cs.fit("tunnel", {"v": v, "i": scattered(i, 0.002)}).used.all()


def test_a_model_that_describes_no_range_keeps_all_rows_and_says_so():
    v = np.r_[np.arange(1.0, 53), np.linspace(53, 57, 9)]
    i = 4e-9 + 1e-10 * v + 2e-8 * np.maximum(v - 53, 0) ** 2
    result = cs.fit("diode", {"v": -v, "i": -scattered(i, 0.02)}, params="bv,nbv,rs,rsh")
    assert result.used.sum() > len(result.params)
    assert mentions(result, "fits badly") or result.rms < 0.05


def test_a_module_without_its_cells_is_fitted_as_one(saved):
    v, i = solar(cells=36, rs=1.3, rsh=2e3)
    result = cs.fit("solar", saved(lines("{} {} {}", v, 1e3 * i, v * i)))
    assert result.values["n"] == near(36 * SOLAR["n"])
    assert mentions(result, "--cells")
    assert not mentions(result, "absurd")


def test_a_dark_curve_beside_a_lit_one_is_pointed_out(saved):
    dark, lit = solar(il=1e-4), solar()
    result = cs.fit("solar", saved("V_D,J_D,V_L,J_L\n" + lines("{},{},{},{}", *dark, *lit)))
    assert mentions(result, "'J_L' is not used")
    assert mentions(result, "no photocurrent")


def test_a_short_channel_card_without_a_size_says_so(saved):
    vgs, vds = family([2, 3], np.linspace(0, 5, 8))
    data = {"vgs": vgs, "vds": vds, "id": drain_current(vgs, vds)}
    assert mentions(cs.fit("nmos", data, level=3, params="vto,kp"), "no size is given")
    assert not mentions(cs.fit("nmos", data, level=3, params="vto,kp", fixed={"l": 1e-6}), "no size")


def test_a_file_without_a_usable_row_says_why(saved):
    with pytest.raises(cs.InputError, match="every current is zero"):
        cs.fit("nmos", saved("vgs,vds,id\n" + lines("{},5,0", GATE)))


def test_an_overflow_is_named(saved):
    text = "v,i\n" + lines("{},{}", *diode()) + "0.9,9.9e37\n"
    assert mentions(cs.fit("diode", saved(text)), "instrument's overflow")
