import networkx as nx
import numpy as np
import pytest
from support import assert_voltages, deck, refusal, solve

import circuitsim as cs
from circuitsim.circuit.branches import components


@pytest.mark.parametrize(
    ("cards", "culprits"),
    [
        ("V1 a b 1 | R1 a b 1", ["no ground", "a, b"]),
        ("V1 a b 1 | Q1 a a b q | .model q npn", ["no ground"]),
        ("V1 a 0 1 | L1 a b 1m | V2 b 0 2", ["voltage loop", "V1", "L1", "V2"]),
        ("I1 0 a 1 | L1 a 0 1m | L2 a 0 1m", ["voltage loop", "L1", "L2"]),
        ("V1 a 0 1 | R1 a 0 0", ["voltage loop", "V1", "R1"]),
        ("V1 a a 1 | R1 a 0 1", ["voltage loop", "V1 forms"]),
        ("V1 a 0 1 | E1 a 0 a 0 2", ["voltage loop", "E1"]),
        ("R1 b 0 1 | Ifill 0 a 1m | C1 a 0 1u", ["line 3", "no return path", "Ifill", "into a"]),
        ("V1 a 0 1 | G1 0 b a 0 1m | C1 b 0 1u", ["no return path", "G1"]),
        ("R1 a 0 1 | r1 a 0 2", ["line 3", "duplicate name", "R1 at line 2"]),
        ("D1 a 0 fast | .model fats d", ["line 2", "D1", "unknown model 'fast'", "'fats'"]),
        ("D1 a 0 q | .model q npn", ["D1", "model q is a npn"]),
        ("M1 a a 0 0 b | .model b nmos level=44", ["line 3", "level 44"]),
        ("R1 a 0 {rr} | .param r=1", ["R1", "unknown parameter 'rr'", "'r'"]),
        ("R1 a 0 {p} | .param p={q} q={2*p}", ["p -> q -> p"]),
        ("R1 a 0 {1/0}", ["R1", "division by zero"]),
        ("D1 a 0 d | .model d d n=0", ["D1", "n = 0", "above 0"]),
        (
            "X1 a s | .subckt s p | X2 p t | .ends | .subckt t p | X3 p s | .ends",
            ["recursive", "s -> t -> s"],
        ),
        ("X1 a b s | .subckt s p | .ends", ["X1 has 2 nodes", "1 ports"]),
        ("X1 a amp | .subckt amps p | .ends", ["unknown subcircuit 'amp'", "'amps'"]),
        ("D1 a 0 s | .subckt s p n | .ends | .model ss d", ["D1", "s is a subcircuit", "X card"]),
        ("R1 a 0 s w=1 l=2 | .subckt s p n | .ends", ["R1", "s is a subcircuit", "X card"]),
        ("X1 a 0 metal | .model metal r rsh=1", ["X1", "metal is a model of type r"]),
        ("R1 a 0 1 | F1 a 0 Vx 2", ["F1", "unknown element 'Vx'"]),
        ("I1 a 0 1 | R1 a 0 1 | H1 b 0 I1.gate 2", ["H1", "I1", "plus, minus"]),
        ("R1 out 0 1 | B1 a 0 v=v(otu)", ["B1", "unknown node 'otu'", "'out'"]),
        ("B1 a 0 v=2*(v(a)", ["line 2", "B1", "2*(v(a)"]),
        ("B1 a 0 v=foo(v(a))", ["line 2", "B1", "foo"]),
        ("* nothing", ["no elements"]),
    ],
)
def test_the_culprits_are_named(cards, culprits):
    message = refusal(solve, cards)
    assert [culprit for culprit in culprits if culprit not in message] == []


def test_a_floating_part_is_tied_and_disturbs_nothing():
    point = solve("V1 a 0 6 | R1 a b 1t | R2 b 0 2t | C1 b x 1u | V2 y x 3 | R3 y x 1k")
    assert_voltages(point, {"b": 4, "x": 0, "y": 3})
    assert point.warnings == ("floating node: no DC path from x, y; x tied to ground",)


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        ("V1 in 0 2 | G1 0 a in a 1m | C1 a 0 1u", 2),  # an integrator in a loop
        ("V1 b 0 2 | H1 b 0 V1 1k | F1 0 a V1 1 | R1 a 0 1k", 2),  # a loop whose current is read and answered
        ("V1 in 0 2 | L1 in a 1m rser=1 | L2 a 0 1m rser=3", 1.5),
        ("I1 0 a AC 1 | C1 a 0 1u", 0),
        ("I1 0 a 1n | C1 a 0 1u | .options rshunt=1g", 1),
    ],
)
def test_sound_circuits_that_look_like_faults(cards, expected):
    assert_voltages(solve(cards), {"a": expected})


def test_the_graph():
    graph = deck("V1 a 0 1 | X1 a s | .subckt s p | R1 p m 1 | R2 p m 1 | E1 o 0 m 0 2 | .ends").graph
    assert isinstance(graph, nx.MultiGraph)
    assert set(graph) == {"0", "a", "X1.m", "X1.o"}
    assert set(graph["a"]["X1.m"]) == {"X1.R1", "X1.R2"}
    assert graph["X1.o"]["0"]["X1.E1"]["role"] == "sets voltage"
    assert [edge["role"] for edge in graph["X1.m"]["0"].values()] == ["reads"]


@pytest.mark.parametrize("seed", range(20))
def test_array_components_are_those_of_networkx(seed):
    graph = nx.gnm_random_graph(60, 3 * seed + 1, seed)
    lowest = {node: min(part) for part in nx.connected_components(graph) for node in part}
    assert components(60, *np.array(graph.edges).T).tolist() == [lowest[node] for node in range(60)]


def test_a_device_may_reach_ground_inside_itself():
    class Supply(cs.Device):
        terminals = ("out",)
        ports = {"u": ("out", "0")}

        def currents(self, v):
            return {("out", "0"): v.u - 2}

    assert cs.operating_point(cs.Circuit().add("S1", Supply, ["a"])).voltages["a"] == pytest.approx(2)
