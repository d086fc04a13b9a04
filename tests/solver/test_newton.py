"""The ladder of netlists/ladder.yaml against its equations written out by hand."""

import math
from itertools import pairwise

import numpy as np
import pytest
from support import NETLISTS, assert_voltages, deck, solve

import circuitsim as cs
from circuitsim.circuit.flatten import flatten
from circuitsim.equations.equations import Equations
from circuitsim.equations.system import System

E, R = 5.0, 1e3


def f(v1, v2):
    g1, g2 = 1e-3 * v1 + 0.5e-3 * v1**3, 0.2e-3 * math.expm1(v2)
    return np.array([g1 + (v1 - E) / R + (v1 - v2) / R, g2 + (v2 - v1) / R])


def df(v1, v2):
    slope1, slope2 = 1e-3 + 1.5e-3 * v1**2, 0.2e-3 * math.exp(v2)
    return np.array([[slope1 + 2 / R, -1 / R], [-1 / R, slope2 + 1 / R]])


@pytest.fixture(scope="module")
def trace():
    return cs.operating_point(cs.load(NETLISTS / "ladder.yaml"), start={"n1": 3, "n2": 3}, trace=True).trace


def nodes(iteration):
    return np.array([iteration.voltages["n1"], iteration.voltages["n2"]])


def test_f_and_df_are_those_of_the_textbook():
    system = System(flatten(cs.load(NETLISTS / "ladder.yaml")))
    assert system.flat.nodes == ["0", "in", "n1", "n2"]
    equations = Equations(system)
    assert equations.residual(np.array([E, 1.3, 0.4, 0.0]))[1:3] == pytest.approx(f(1.3, 0.4), rel=1e-14)
    assert system.pattern.dense(equations.jacobian())[1:3, 1:3] == pytest.approx(df(1.3, 0.4), rel=1e-14)


def test_solving_the_companion_circuit_gives_the_next_iterate(trace):
    assert nodes(trace[0]).tolist() == [3, 3]
    for here, following in pairwise(trace):
        linear = cs.Circuit().add("V1", "vsource", ["in", 0], value=E)
        linear.add("R1", "resistor", ["in", "n1"], value=R).add("R2", "resistor", ["n1", "n2"], value=R)
        for name, node in (("G1", "n1"), ("G2", "n2")):
            linear.add(f"R{name}", "resistor", [node, 0], value=here.companions[name].resistance)
            linear.add(f"I{name}", "isource", [node, 0], value=here.companions[name].current)
        by_hand = nodes(here) - np.linalg.solve(df(*nodes(here)), f(*nodes(here)))
        assert nodes(cs.operating_point(linear)) == pytest.approx(nodes(following), rel=1e-13)
        assert nodes(following) == pytest.approx(by_hand, rel=1e-13)


def test_convergence_is_quadratic(trace):
    errors = [np.linalg.norm(nodes(step) - nodes(trace[-1])) for step in trace]
    a, b, c = [error for error in errors if error > 1e-13][-3:]
    assert math.log(c / b) / math.log(b / a) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("method", ["newton", "damped", "broyden"])
@pytest.mark.parametrize(("start", "volts"), [(0, 0.062636), (0.3, 0.285369), (1.0, 0.884430)])
def test_the_start_picks_the_tunnel_diodes_point(method, start, volts):
    point = cs.operating_point(cs.load(NETLISTS / "tunnel_diode.yaml"), start={"a": start}, method=method)
    assert point.voltages["a"] == pytest.approx(volts, abs=5e-7)
    assert point.method == method


def test_nodeset_picks_it_too():
    cubic = "V1 in 0 0 | R1 in a 1 | B1 a 0 i=v(a)*v(a)*v(a)-2*v(a) | .nodeset v(a)={}"
    assert [solve(cubic.format(start)).voltages["a"] for start in (-2, 0.1, 2)] == pytest.approx([-1, 0, 1])


def test_a_flat_curve_has_an_infinite_companion_resistance():
    point = solve("V1 in 0 5 | R1 in a 1k | B1 a 0 i=min(v(a), 1m)")
    assert_voltages(point, {"a": 4})
    assert point.companions["B1"] == (math.inf, 1e-3)


def test_the_companion_of_a_current_controlled_resistor():
    circuit = deck("I1 0 a 10m").add("N1", "nonlinear", ["a", 0], v="100*i + 1e6*i**3")
    point = cs.operating_point(circuit)
    assert_voltages(point, {"a": 2})
    assert point.companions["N1"] == pytest.approx((400, 10e-3 - 2 / 400))


def test_a_diodes_companion_includes_its_series_resistance():
    point = solve("I1 0 a 1m | D1 a 0 d | .model d d(rs=10)")
    resistance = 10 + 0.0258649 / 1e-3
    assert point.companions["D1"] == pytest.approx(
        (resistance, 1e-3 - point.voltages["a"] / resistance), rel=1e-5
    )


def test_a_transistors_small_signal_values():
    state = solve("VD d 0 5 | VG g 0 2 | M1 d g 0 0 n | .model n nmos(vto=1 kp=1m lambda=0.1)").devices["M1"]
    assert (state.current, state.gm, state.go) == pytest.approx((0.75e-3, 1.5e-3, 0.05e-3))
    assert state.region == "saturation"


def test_the_current_of_a_power_mosfets_body_diode_is_its_drain_current():
    state = solve("I1 d 0 5m | M1 d 0 0 power | .model power vdmos(vto=3 kp=1 rb=0.1)").devices["M1"]
    assert state.current == pytest.approx(-5e-3)


@pytest.mark.parametrize("law", [{"i": lambda v: 1e-3 * math.sinh(v)}, {"v": lambda i: math.asinh(i / 1e-3)}])
def test_a_python_function_as_a_law(law):
    point = cs.operating_point(deck("I1 0 a 3m").add("N1", "nonlinear", ["a", 0], **law))
    assert_voltages(point, {"a": math.asinh(3)})
    assert point.companions["N1"].resistance == pytest.approx(1e3 / math.sqrt(10), rel=1e-6)


def test_a_python_function_that_is_at_fault_is_named():
    with pytest.raises(cs.InputError, match=r"N1.*TypeError"):
        cs.operating_point(deck("I1 0 a 3m").add("N1", "nonlinear", ["a", 0], i=lambda v: "x" + v))


def test_results_cannot_be_changed():
    point = solve("V1 A 0 1 | R1 a 0 1")
    assert list(point.voltages) == ["A"]
    with pytest.raises(ValueError, match="read-only"):
        point.voltages.array[0] = 2
    with pytest.raises(AttributeError):
        point.method = "other"


def test_results_print_and_escape_names():
    point = solve("V1 <b> 0 1m | R1 <b> 0 1")
    assert "v(<b>)" in repr(point)
    assert "v(&lt;b&gt;)</td><td>1 mV" in point._repr_html_()
