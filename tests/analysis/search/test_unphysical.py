"""Solutions at which a passive element delivers power."""

import json
import pickle

import numpy as np
import pytest
from analysis.search.multistable import assert_same_set
from support import deck, solve

import circuitsim as cs
from circuitsim.analysis.search.find import find_points
from circuitsim.equations.assembly import assembled
from circuitsim.equations.equations import Equations
from circuitsim.equations.passivity import is_physical

# 1 mA·R(v) = v gives v² + v − 6 = 0: the resistor is 2 kΩ at 2 V, and −3 kΩ at −3 V.
OHMS = "1k*(6-v(a)*v(a))"
FADING = f"I1 0 a 1m | R1 a 0 r={{{OHMS}}}"
ONLY_UNPHYSICAL = f"V1 a 0 3 | R1 a 0 r={{{OHMS}}}"


@pytest.mark.parametrize("start", [{}, {"a": -3}])
def test_op_gives_the_physical_point(start):
    point = cs.operating_point(deck(FADING), start=start)
    assert point.voltages["a"] == pytest.approx(2)
    assert not point.warnings


def test_op_searches_when_every_strategy_ends_on_an_unphysical_point(monkeypatch):
    from circuitsim.solver.fallbacks import Fallbacks

    every = Fallbacks.strategies
    monkeypatch.setattr(Fallbacks, "strategies", lambda self, start: iter([next(every(self, start))]))
    point = cs.operating_point(deck(f"{FADING} | .nodeset v(a)=-3"))
    assert point.voltages["a"] == pytest.approx(2)


def test_op_warns_if_there_is_no_other():
    (warning,) = solve(ONLY_UNPHYSICAL).warnings
    assert "unphysical" in warning
    assert "R1 is passive but delivers 3 mW" in warning


@pytest.mark.parametrize("prove", [False, True])
def test_they_are_listed_apart(prove):
    points = pickle.loads(pickle.dumps(cs.all_operating_points(deck(FADING), prove=prove, starts=20)))
    assert_same_set(points, ["a"], [2])
    (other,) = points.unphysical
    assert other.voltages["a"] == pytest.approx(-3)
    assert "R1 is passive but delivers 3 mW" in other.reason
    assert points.complete is prove


def test_sweeps_and_samples_do_not_see_them():
    found = find_points(Equations(assembled(deck(FADING))), starts=20, known=[np.array([-3.0])])
    assert np.ravel(found) == pytest.approx([2])


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        (f"I1 0 a 1m | B1 a 0 i=v(a)/({OHMS})", [-3, 2]),
        (f"I1 0 a 1m | R1 a 0 r={{-{OHMS}}}", [-2, 3]),
        ("I1 0 a 1m | R1 a 0 -2k", [-2]),
    ],
)
def test_what_is_negative_on_purpose_keeps_its_points(cards, expected):
    points = cs.all_operating_points(deck(cards))
    assert_same_set(points, ["a"], expected)
    assert not points.unphysical


def test_each_lane_is_judged_alone():
    equations = Equations(assembled(deck(FADING)), 3)
    equations.residual(np.array([[2.0, -3.0, 0.0]]))
    assert is_physical(equations).tolist() == [True, False, True]


def test_the_command_gives_the_reason(run, tmp_path):
    def saved(cards):
        (path := tmp_path / "deck.cir").write_text("title\n" + cards.replace(" | ", "\n"))
        return path

    assert "R1 is passive" in run("op", saved(FADING), "--all").stdout
    result = run("op", saved(ONLY_UNPHYSICAL), "--all", "--json")
    data = json.loads(result.stdout)
    assert (result.exit_code, data["points"]) == (1, [])
    assert data["unphysical"][0]["voltages"] == {"a": 3}
    assert "R1" in data["unphysical"][0]["reason"]


def test_a_regulator_has_no_point_above_its_input():
    # Its other solution drives kiloamperes round the body diode and a channel that lambda has reversed.
    regulator = deck(
        "V1 in 0 5 | Vr r 0 1.2 | G1 g in r fb 2m | Rg g in 100k | M1 o g in p | R1 o fb 17.5k | R2 fb 0 10k"
        " | RL o 0 100 | .model p vdmos pchan vto=-1 rd=.05 rs=.02 kp=3 lambda=.02 is=1p"
    )
    points = cs.all_operating_points(regulator, prove=True, starts=4, box=(-300, 300), timeout=600)
    assert points.complete
    assert not points.warnings
    assert points.voltages["o"] == pytest.approx([1.2 * 2.75], rel=0.01)
    assert points.unphysical[0].reason.startswith("M1 is passive")


@pytest.mark.parametrize("gate", [-20, 0, 2.1, 20])
@pytest.mark.parametrize("supply", [-20, -0.3, 20])
def test_a_power_mosfet_is_physical_in_either_direction(gate, supply):
    card = ".model n vdmos vto=2 kp=10 lambda=0.1 theta=0.1 rd=.02 rs=.01 rb=.02"
    assert not solve(f"V1 s 0 {supply} | V2 g 0 {gate} | R1 s d 1 | M1 d g 0 n | {card}").warnings


@pytest.mark.parametrize("samples", [30, 300])  # one by one, and in lanes
@pytest.mark.parametrize("value", ["{ohms}", "r={ohms*(1+v(a)*v(a)/1k)}"])
def test_a_resistor_that_is_drawn_negative_is_named(samples, value):
    cards = f"V1 a 0 1 | R1 a 0 {value} | R2 a 0 {{aunif(-1k, 100)}} | .param ohms="
    wide = cs.monte_carlo(deck(cards + "{aunif(1k, 3k)}"), samples=samples)
    assert ["the resistance of R1 is negative in some samples" in text for text in wide.warnings] == [True]
    assert not cs.monte_carlo(deck(cards + "{aunif(1k, 900)}"), samples=samples).warnings
