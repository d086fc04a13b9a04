"""What Newton's method needs of every device: true slopes, finite values, and limits that let go."""

import numpy as np
import pytest
from devices.cards import BIPOLARS, DIODES, JFETS, MOSFETS, VDMOSES, Probe

from circuitsim.devices.catalog import KINDS
from circuitsim.devices.tracing import trace

TESTED_APART = (".bsim", ".vbic", ".blocks")

OTHERS = [
    ("resistor", "value=50 tc1=1e-3"),
    ("capacitor", "rpar=1e3"),
    ("inductor", ""),
    ("line", ""),
    ("line", "len=3 r=2 g=0.1"),
    ("diode", "level=3"),
    ("isource", "value=1 load=1"),
    ("switch", "level=2 vt=0.1 vh=-0.4"),
    ("njf", "vto=-1 isr=1e-9 alpha=1e-3 vk=2"),
    ("vsource", "value=1"),
    ("vsource", "value=1 rser=2"),
    *((kind, "value=2") for kind in ("vcvs", "vccs", "ccvs", "cccs")),
    ("tunnel", ""),
    ("diode", "ron=2 roff=1e3 vfwd=0.1 vrev=0.3 rrev=5 epsilon=0.2 revepsilon=0.1 ilimit=0.2 revilimit=0.1"),
    ("diode", "ron=2"),
    ("switch", "vt=0.1 vh=0.2 roff=1e4"),
    ("switch", "vt=0.1 vh=-0.4"),
    ("switch", "von=-0.3 voff=0.4"),
    ("cswitch", "it=0.1 ih=-0.4"),
    ("cswitch", "ion=0.5"),
]
FAMILIES = {"diode": DIODES, "npn pnp": BIPOLARS, "nmos pmos": MOSFETS, "njf pjf": JFETS, "vdmos": VDMOSES}
CASES = [pytest.param(kind, card, id=f"{kind} {card[:12]}") for kind, card in OTHERS] + [
    pytest.param(kind, card, id=f"{kind} {name}")
    for kinds, cards in FAMILIES.items()
    for kind in kinds.split()
    for name, card in cards.items()
]
CHANNELS = [case for case in CASES if case.values[0] in ("nmos", "pmos", "njf", "pjf", "vdmos")]


def probe_of(kind, card):
    return Probe(kind, card, **({"w": 4e-6, "l": 1.5e-6} if kind in ("nmos", "pmos") else {}))


def biases(probe, count=200):
    """Junctions stay below 0.7 V; gates and channels go further."""
    controls = np.random.default_rng(1).uniform(-0.7, 0.7, (len(probe.trace.controls), count))
    if "bs" in probe.device.ports:
        sign = probe.table[list(probe.device.parameters).index("polarity"), 0]
        controls[:2] *= 5
        controls[2] = sign * (np.minimum(sign * controls[1], 0) + 0.4 - 3 * abs(controls[2]))
    elif "body" in probe.device.ports:
        controls[:2] *= 6
    return controls


def test_every_device_with_a_slope_is_covered():
    devices = {device for kind in KINDS.values() for device in (*kind.levels.values(), *kind.variants)}
    classic = {device for device in devices if not any(part in device.__module__ for part in TESTED_APART)}
    assert {device for device in classic if trace(device).slopes} == {
        Probe(*case.values).device for case in CASES
    }


@pytest.mark.parametrize(("kind", "card"), CASES)
def test_slopes_match_central_differences(kind, card):
    probe, step = probe_of(kind, card), 1e-6
    controls = biases(probe)
    _, flows, jacobian = probe.step(controls)
    for k, nudge in enumerate(step * np.eye(len(controls))[..., None]):
        estimate = (probe.step(controls + nudge)[1] - probe.step(controls - nudge)[1]) / (2 * step)
        allowed = 1e-5 * abs(estimate) + 1e-7 * abs(flows) + 1e-18
        assert (abs(jacobian[:, k] - estimate) <= allowed).all()


@pytest.mark.parametrize(("kind", "card"), CASES)
def test_a_small_step_is_not_limited(kind, card):
    probe = probe_of(kind, card)
    controls = biases(probe)
    assert (probe.step(controls, controls + 1e-3)[0] == controls).all()
    assert (probe.step(controls, controls - 1e-3)[0] == controls).all()


@pytest.mark.parametrize(("kind", "card"), CASES)
def test_a_wild_step_from_the_start_gives_finite_values(kind, card):
    probe = probe_of(kind, card)
    controls = np.random.default_rng(2).choice(
        [-1e4, -30, -1, 0, 1, 30, 1e4], (len(probe.trace.controls), 500)
    )
    rest = np.zeros_like(controls)
    start = rest.copy()
    if probe.trace.start:
        chosen, values = probe.trace.start
        start[chosen] = values(probe.table)[0]
    for part in probe.step(controls, start):
        assert np.isfinite(part).all()


@pytest.mark.parametrize(("kind", "card"), CHANNELS)
def test_an_open_channel_keeps_its_conductance_at_zero_drain_voltage(kind, card):
    probe = probe_of(kind, card)
    gate = {"njf": 0, "pjf": 0, "pmos": -4}.get(kind, 4)
    _, flows, jacobian = probe.step(probe.controls(gs=gate))
    assert flows[0, 0] == pytest.approx(0, abs=1e-18)
    assert jacobian[0, 1, 0] > 0
    for drain in (1e-7, -1e-7):
        assert jacobian[0, 1, 0] == pytest.approx(probe.current(gs=gate, ds=drain) / drain, rel=1e-4)
