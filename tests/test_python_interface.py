"""Arguments of the wrong kind, and results that leave the process."""

import copy
import pickle

import numpy as np
import pytest
from support import NETLISTS, refusal

import circuitsim as cs

TUNNEL = NETLISTS / "tunnel_diode.yaml"
ANALYSES = {
    "op": lambda circuit: cs.operating_point(circuit, trace=True),
    "all": lambda circuit: cs.all_operating_points(circuit, starts=16),
    "sweep": lambda circuit: cs.sweep(circuit, {"E": [0, 1]}),
    "sens": lambda circuit: cs.sensitivity(circuit, "a"),
    "mc": lambda circuit: cs.monte_carlo(circuit, samples=4, vary={"E": "5%"}),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_a_path_is_no_circuit(name):
    with pytest.raises(TypeError, match="expected a Circuit"):
        ANALYSES[name](str(TUNNEL))


@pytest.mark.parametrize("name", ANALYSES)
def test_results_can_be_pickled_and_copied(name):
    result = ANALYSES[name](cs.load(TUNNEL))
    for other in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert repr(other) == repr(result)
        assert not getattr(other, "point", other).voltages.array.flags.writeable


def test_a_pickled_result_still_answers_questions():
    point, run = pickle.loads(pickle.dumps([ANALYSES[name](cs.load(TUNNEL)) for name in ("op", "mc")]))
    assert point.stability == "stable"
    assert point.devices["R1"].current == pytest.approx((1.2 - 0.062636) / 1500, rel=1e-5)
    assert cs.operating_point(run.circuit(2)).voltages["in"] == pytest.approx(run["E"][2])


@pytest.mark.parametrize(
    "action",
    [
        lambda circuit: cs.operating_point(circuit, start=[1, 2]),
        lambda circuit: cs.monte_carlo(circuit, vary="E=5%"),
        lambda circuit: cs.monte_carlo(circuit, corners=["hot"]),
        lambda circuit: circuit.with_values(3),
        lambda circuit: cs.Circuit(params=[1]),
    ],
)
def test_a_mapping_is_due(action):
    assert "must map names to values" in refusal(action, cs.load(TUNNEL))


def test_a_run_too_large_for_memory():
    assert "in memory" in refusal(cs.monte_carlo, cs.load(TUNNEL), samples=10**9, vary={"E": "5%"})


def test_numpy_integers_name_nodes_and_a_law_must_return_a_number():
    circuit = (
        cs.Circuit().add("I1", "isource", np.array([0, 1]), value=2).add("R1", "resistor", [1, 0], value=3)
    )
    assert cs.operating_point(circuit).voltages["1"] == pytest.approx(6)
    circuit.add("N1", "nonlinear", [1, 0], i=lambda v: "1")
    assert "must take one float and return one" in refusal(cs.operating_point, circuit)
