"""What LTspice, PSpice, KiCad and the kits write. Every value is by analysis."""

import math

import ngspice
import pytest
from support import assert_voltages, deck, refusal, solve

import circuitsim as cs
from circuitsim.netlist.spice.origin import recognise

ONE_AMPERE = "I1 0 a 1 | "
THREE_VOLTS = "V1 x 0 3 | "
THERMAL_VOLTS = 1.38064852e-23 * 300.15 / 1.6021766208e-19
LATCH = "B1 o 0 V=4*tanh(5*V(q)) | R1 o q 10k | "

ANY_DIALECT = [
    (ONE_AMPERE + "R1 a 0 1k/0.25W | C1 a 0 10u/16V | C2 a 0 1n 50V", 1000),
    (ONE_AMPERE + "R1 a 0 1k/1/4W | R2 a 0 1k/1%/250mW | R3 a 0 500 1/8W", 250),
    (ONE_AMPERE + "R1 a 0 12V/2A", 6),
    (ONE_AMPERE + "R1 a 0 {f(r$_x)} | .param r$_x=3 | .function f(x) {2*x}", 6),
    ("V1 a 0 PULSE(1 2 0 1 1 1 4) Trigger=V(a)>3", 1),
    (ONE_AMPERE + "R1 a 0 {x}k | .param x=2", 2000),
    (ONE_AMPERE + "R1 a 0 2*{x}*{x} 5% | .param x=3", 18),
    (ONE_AMPERE + "R1 a 0 r = x * 3 + 1 m=2 | .param x=3", 5),
    (ONE_AMPERE + "R1 a 0 R = (time<1m ? {x} : {x/2}) | .param x=3", 3),
    (ONE_AMPERE + "R1 a 0 2 TC=(0.1, 0.01) | .temp 37", 6),
    (ONE_AMPERE + 'R1 a 0 m 1 | .model m r tc1={"x-1"} | .param x="1+1" | .temp 29', 3),
    (THREE_VOLTS + ONE_AMPERE + "R1 a 0 '2*v(x)' tc1=0.1 dtemp=5 w=1u | .temp 32", 12),
    (THREE_VOLTS + "B1 a 0 V=v(x) tc1=0.1 reciproctc=1 temp=47", 1),
    (ONE_AMPERE + "R1 a 0 2 | C1 a 0 1u x3 Rpar=12 noiseless | C2 a 0 1u Rpar=0", 4 / 3),
    (ONE_AMPERE + "I2 a 0 R=7", 7),
    (ONE_AMPERE + "I2 a 0 tbl=(0 0 4 2)", 2),
    (ONE_AMPERE + "I2 a 0 0.5 load | R1 a 0 4", 2),
    (ONE_AMPERE + "V1 a 0 dc 1 ac 1 portnum 1 z0 75", 76),
    ('V1 a b -{x} | V2 b 0 "" AC 1 | .param x 2 y 3', -2),
    (THREE_VOLTS + "E1 a 0 x 0 2 max=5 min=-5", 5),
    (THREE_VOLTS + "E1 a 0 x 0 Laplace=2/(1+s)^2 window=1m", 6),
    (THREE_VOLTS + "B1 a 0 V=cbrt(-9*v(x)) + fabs(-5) + gt0(v(x)) + mod(7,v(x))", 4),
    (THREE_VOLTS + "B1 a 0 V=id(k) | .func id(u) {2*u} | .param k=2", 4),
    (THREE_VOLTS + "I1 0 b 1m | Q1 x b 0 q | .model q npn(bf=50) | B1 a 0 V=100*Ic(Q1)", 5),
    (ONE_AMPERE + "O1 a 0 b 0 cable | R1 b 0 1 | .model cable LTRA(len=2 R=1 L=1u C=1p)", 3),
    (ONE_AMPERE + "R1 b 0 2 | .connect a b", 2),
    (ONE_AMPERE + "D1 a 0 d n=2 | .model d D(Ron=2 Roff=1G Vfwd=1)", 6),
    (ONE_AMPERE + "X1 a s {r=2 q=3} | .SUBCKT s p {r=1 q=1} | R1 p 0 {r*q} | .ENDS", 6),
    (ONE_AMPERE + "X1 a / s {} $X=1 | .SUBCKT s p {} | R1 p 0 2 | .ENDS", 2),
    (ONE_AMPERE + "X1 a r={2} s | .subckt s p r=1 | R1 p 0 {r} | .ends", 2),
    (THREE_VOLTS + "X1 a x s | .subckt s p GND | E1 p gnd VALUE={v(gnd)+1} | .ends", 7),
    ("V1 $G_T 0 6 | X1 a s | R1 a 0 2 | .SUBCKT s p OPTIONAL: t=$G_T PARAMS: r=1 | R1 t p {r} | .ENDS", 4),
    ("V1 b[0] 0 0 | V2 a 0 1 | M1 a 0 0 b[0] n | .model n nmos | B1 c 0 V=v(b[0])", 1),
    (
        ONE_AMPERE
        + "M1 a a 0 0 n w=2u l=1u | .model n.0 nmos kp=9 wmax=1u | .model n.1 nmos kp=0.25 wmin=1u",
        2,
    ),
    (LATCH + "X1 q s | V1 a q 0 | .subckt s p | R1 p 0 1g | .nodeset v(p)=-4 | .ends", -4 / 1.00001),
]
CONDITIONAL = (
    ONE_AMPERE + "X1 a s k={k} | .subckt s p k=0 | .if (k==1) | R1 p 0 1 | .elseif (k<4) | .param r=2 | "
    ".if (k==2) | R1 p 0 {r} | .else | R1 p 0 3 | .endif | .else | R1 p 0 4 | .endif | .ends | .param k="
)


@pytest.mark.parametrize(("cards", "volts"), ANY_DIALECT)
def test_cards(cards, volts):
    point = solve(cards)
    assert_voltages(point, {"a": volts}, 1e-6)
    assert point.warnings == ()


@pytest.mark.parametrize(("cards", "volts"), ANY_DIALECT)
@pytest.mark.parametrize("ending", [".yaml", ".cir"])
def test_they_survive_conversion(tmp_path, cards, volts, ending):
    cs.save(deck(cards), tmp_path / f"copy{ending}")
    assert_voltages(cs.operating_point(cs.load(tmp_path / f"copy{ending}")), {"a": volts}, 1e-6)


@pytest.mark.parametrize(
    ("dialect", "cards", "volts"),
    [
        ("ltspice", "L1 a 0 1m", 1e-3),
        ("ltspice", "L1 a 0 Flux=1m*tanh(5*x)", 1e-3),
        ("ltspice", "L1 a b 1m | L2 b c 1m | K1 L1 L2 1 | L3 c d 1m Rser=0 | R1 d 0 1", 1),
        ("ltspice", "L1 a b 1m | R1 b 0 1 | .options Thev_Induc=1", 1),
        ("ngspice", "L1 a 0 1m | .options rseries=2", 2),
        ("ltspice", "R1 a 0 {if(0.3, 1, 2) + (0.4 ? 10 : 20) + !0.2 + (0.1 & 1)}", 23),
        ("ltspice", "V1 a b SINE() AC 1 | R1 b 0 2", 2),
        ("ltspice", "X1 a s | .subckt s p | R1 p m 1 | R2 m 0 1 | .ends | B1 0 a I=V(x1:m)/2", 4),
        ("ltspice", "D1 a 0 D", THERMAL_VOLTS * math.log(1e14)),
        ("ltspice", "D1 a 0 led | .model led D(Is=1e-40)", THERMAL_VOLTS * math.log(1e40)),
        ("pspice", "D1 0 a z | .model z D(Is=1e-20 Bv=5 N=3)", 5 + THERMAL_VOLTS * math.log(1 / 1e-10)),
        ("pspice", "R1 a 0 m 2 | .model m RES(R=3 DEV=5%)", 6),
        ("pspice", "R1 a 0 2 | G1 a 0 VALUE={V([a])/2} | .ALIASES | R_R1 R1(1=a 2=0) | .ENDALIASES", 1),
    ],
)
def test_each_simulators_defaults(dialect, cards, volts):
    point = solve(ONE_AMPERE + cards, dialect=dialect)
    assert_voltages(point, {"a": volts}, 1e-6)
    assert point.warnings == ()


@pytest.mark.parametrize(
    ("text", "simulator"),
    [
        ("* C:\\work\\Draft1.asc\n{}", "LTspice"),
        ("t\n{}.backanno\n", "LTspice"),
        ("t\n{}R§load b 0 1\n", "LTspice"),
        ("* source AMP\n{}", "PSpice"),
        ("t\n{}.lib nom.lib\n.INC amp.als\n", "PSpice"),
        ("t\n{}.backanno\n.control\nop\n.endc\n", ""),
        ("t\n{}", ""),
    ],
)
def test_the_origin_is_recognised_and_said(text, simulator):
    text = text.format("I1 0 a 1\nL1 a b 1m\nV1 b 0 {2^3}\n")
    point = cs.operating_point(cs.loads(text))
    assert_voltages(point, {"a": {"LTspice": 1e-3, "PSpice": 0, "": 8}[simulator]})
    assert (f"{simulator} deck" in " ".join(point.warnings)) == bool(simulator)
    named = cs.operating_point(cs.loads(text, dialect="ngspice"))
    assert (named.voltages["a"], named.warnings) == (pytest.approx(8), ())


def test_names_from_ltspice_do_not_change_a_converted_deck(tmp_path):
    cs.save(
        deck("I§in 0 a 1 | L1 a b 1m Rser=0 | L2 b c 1 | R1 c 0 1", dialect="ngspice"), tmp_path / "a.cir"
    )
    assert_voltages(cs.operating_point(cs.load(tmp_path / "a.cir")), {"a": 1})


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "card",
    [
        ".ic V(q)={}",
        ".IC V([q],0) = {}",
        ".ic q = {}",
        ".ic V(o)=0,q={}",
        "C1 q 0 1n IC={}",
        "C1 0 q 1n IC={{-({})}}",
    ],
)
def test_an_initial_condition_chooses_the_state(card, sign):
    point = solve(LATCH + card.format(3 * sign))
    assert_voltages(point, {"q": 4 * sign})
    assert "only start the solver" in point.warnings[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_nodeset_may_name_a_node_bare(sign):
    point = solve(LATCH + f".nodeset q={3 * sign}")
    assert_voltages(point, {"q": 4 * sign})
    assert not point.warnings


@pytest.mark.parametrize("command", [".ic", ".nodeset"])
@pytest.mark.parametrize("unread", ["q 3", "all=3", "subckt=latch", "V(q"])
@pytest.mark.parametrize("before", ["", "V(q)=3"])
def test_words_that_are_no_starting_voltage_are_named(command, before, unread):
    point = solve(LATCH + f"{command} {before} {unread}", dialect="ngspice")
    assert f"{command} takes V(node)=volts; '{unread}' is ignored" in point.warnings[0]


def test_initial_conditions_that_start_nothing():
    assert "is ignored" in solve(LATCH + "C1 q o 1n IC=1").warnings[0]
    assert solve(LATCH + ".ic v(q)=4", dialect="ngspice").warnings == ()
    assert solve(LATCH + ".subckt unused p | C1 p 0 1n IC=1 | .ends", dialect="pspice").warnings == ()


def test_diodes_in_series():
    model = " | .model d D(Is=1e-12 N=2 Rs=4 Bv=5 Isr=1n Nr=3)"
    for amperes in (0.02, -0.02):
        one, three = (solve(f"I1 0 a {amperes} | D1 a 0 d {n}{model}").voltages["a"] for n in ("", "n=3"))
        assert three == pytest.approx(3 * one, rel=1e-8)


def test_pspices_breakdown_parameters():
    soft = solve("I1 0 k 20u | D1 0 k z | .model z D(Is=1f Bv=6 Ibv=1n Ibvl=2m Nbvl=10)")
    assert_voltages(soft, {"k": 6 + 10 * THERMAL_VOLTS * math.log(20e-6 / 2e-3)}, 1e-6)
    warm = solve("I1 0 k 5m | D1 0 k z | .model z D(Bv=10 Ibv=5m Tbv1=1m Tbv2=10u) | .temp 77")
    assert_voltages(warm, {"k": 10 * (1 + 0.05 + 0.025)}, 1e-6)
    knee = "V1 a 0 0.8 | D1 a 0 d | .temp 77 | .model d D"
    currents = [solve(knee + law).currents["V1"] for law in ("(Ikf=1m Tikf=0.02)", "(Ikf=2m)")]
    assert currents[0] == pytest.approx(currents[1])


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_conditional_cards(tmp_path, k):
    assert_voltages(solve(f"{CONDITIONAL}{k}"), {"a": k})
    cs.save(deck(f"{CONDITIONAL}{k}"), tmp_path / "copy.cir")
    assert_voltages(cs.operating_point(cs.load(tmp_path / "copy.cir")), {"a": k})
    assert "YAML has no .if" in refusal(cs.save, deck(f"{CONDITIONAL}{k}"), tmp_path / "copy.yaml")


@ngspice.needs_ngspice
@pytest.mark.parametrize(
    "cards",
    [
        "V1 k 0 2 | R1 a 0 '5*v(k)' tc1=0.004 tc2=1e-5 | .temp 77",
        "V1 k 0 2 | B1 a 0 V=v(k) tc1=0.004 dtemp=9 | .options tnom=50",
        "V1 a 0 dc 3 ac 1 portnum 1 z0 50",
    ],
)
def test_against_ngspice(cards):
    text = f"t | {ONE_AMPERE}{cards} | ".replace(" | ", "\n")
    assert_voltages(cs.operating_point(cs.loads(text)), {"a": ngspice.run(text).voltages["a"]}, 1e-6)


@pytest.mark.parametrize(
    ("cards", "volts", "warning"),
    [
        ("R1 a 0 100MOhm", 0.1, "100 milliohms"),
        ("R1 a 0 1M5", 1.5e-3, "write 1.5meg or 1.5m"),
        ("R1 a 0 1M", 1e-3, "write 1meg or 1m"),
        ("I2 a 0 2 load", (1 - math.sqrt(0.5)) / 2, "our law for a load"),
        ("G1 a 0 a 0 0.25 dir=1 vto=1 | R1 a 0 1t", 3, "square law"),
        ("B1 a 0 V=idt(v(a),2)", 2, "held at its initial value"),
        ("B1 a 0 V=rand(time)+white(time)*0", 0.5, "at its mean"),
        ("R1 a 0 m 1 | .model m r tc1=0.1 tref=30", 1, "tref is ignored"),
    ],
)
def test_a_doubtful_reading_is_pointed_out(cards, volts, warning):
    point = solve(ONE_AMPERE + cards)
    assert_voltages(point, {"a": volts})
    assert warning in point.warnings[0]


@pytest.mark.parametrize(
    ("cards", "culprit"),
    [
        ("V1 a 0 type=vdc vdc=7", "V1: it has no value, and 'type' is unknown"),
        ("V1 a 0 AC 1 wavefile=a.wav", "from a file"),
        ("U1 __U1", "U1: its symbol has no simulation model"),
        ("R1 a 0 1k * 2 + 1", "'*' is not expected"),
        ("B1 a 0 V=sdt(1)", "has no initial value"),
        ("E1 a 0 PWL(1) b 0 0,0 1,1", "the PWL form"),
        (".else", ".else follows no .if"),
        (".if (1) | .else | .else | .endif", ".else follows no .if"),
        ("R1 a 0 1 | .if (1) | .temp 50 | .endif", ".temp cannot stand inside .if"),
        ("X1 a s | .subckt s p | .if (1) | R1 p 0 1 | .ends", ".if has no .endif"),
        (" | ".join([".if (1)"] * 100), "limit of 64"),
    ],
)
def test_refusals(cards, culprit):
    assert culprit in refusal(solve, cards)


def test_output_cards_and_a_sweep_in_control_are_kept():
    circuit = deck("V1 a 0 1 | .measure dc x when v(a) = 1 | .control | dc V1 0 1 1 | plot a | .endc")
    kept = [(card, " ".join(words)) for card, words, _ in circuit.directives]
    assert kept == [("meas", "dc x when v(a) = 1"), ("dc", "V1 0 1 1")]


def test_the_default_models_of_an_export_give_way_to_the_users():
    cards = ONE_AMPERE + "D1 a 0 D | .model D D | .model D D(Ron=1 Vfwd=2)"
    point = solve(cards, dialect="ltspice")
    assert_voltages(point, {"a": 3})
    assert not point.warnings


@pytest.mark.parametrize(("volts", "root"), [(-4, 0), (4, 2)])
def test_ltspice_takes_the_real_part_of_a_root(tmp_path, volts, root):
    circuit = deck(f"V1 x 0 {volts} | B1 a 0 V=1+sqrt(v(x))", dialect="ltspice")
    assert_voltages(cs.operating_point(circuit), {"a": 1 + root})
    for name in ("a.cir", "a.yaml"):
        cs.save(circuit, tmp_path / name)
        assert_voltages(cs.operating_point(cs.load(tmp_path / name)), {"a": 1 + root})


@pytest.mark.parametrize("dialect", ["ltspice", "pspice"])
@pytest.mark.parametrize(
    ("formula", "warns"), [("v(x)^2/3", True), ("v(x)^1", False), ("v(x)^(2<v(x))", False)]
)
def test_an_exclusive_or_that_looks_like_a_power_is_pointed_out(tmp_path, dialect, formula, warns):
    circuit = deck(THREE_VOLTS + f"B1 a 0 V=5+({formula})", dialect=dialect)
    point = cs.operating_point(circuit)
    assert ("write ** for a power" in "".join(point.warnings)) == warns
    cs.save(circuit, tmp_path / "a.cir")
    for solved in (point, cs.operating_point(cs.load(tmp_path / "a.cir"))):
        assert_voltages(solved, {"a": 5})


@pytest.mark.parametrize("card", [".lib models/sky130.lib.spice tt", '.include "design.ngspice"'])
def test_a_kit_for_ngspice_marks_its_deck(card):
    assert recognise(f"title\n{card}\n").simulator == "ngspice"
