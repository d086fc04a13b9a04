"""Synthetic measurements from the textbook equations, written explicitly so that nothing is solved."""

import numpy as np

DIODE = {"is": 2.5e-9, "n": 1.75, "rs": 0.6}
SOLAR = {"il": 0.76, "is": 3e-7, "n": 1.48, "rs": 0.036, "rsh": 53.0}
MOSFET = {"vto": 1.2, "kp": 2e-3, "lambda": 0.02}
BIPOLAR = {"bf": 150.0, "br": 3.0, "vaf": 70.0}


def thermal_voltage(celsius=27.0):
    return 1.38064852e-23 / 1.6021766208e-19 * (celsius + 273.15)


def diode(i=None, celsius=27.0, eg=1.11, **changes):
    p = DIODE | changes
    i = np.geomspace(1e-6, 0.05, 30) if i is None else np.asarray(i)
    ratio, slope = (celsius + 273.15) / 300.15, p["n"] * thermal_voltage(celsius)
    saturation = p["is"] * np.exp((ratio - 1) * eg / slope) * ratio ** (3 / p["n"])
    return slope * np.log1p(i / saturation) + i * p["rs"], i


def solar(cells=1, top=0.585, **changes):
    p = SOLAR | changes
    u = np.linspace(0.03, top, 40) * cells
    i = p["il"] - p["is"] * np.expm1(u / (p["n"] * cells * thermal_voltage())) - u / p["rsh"]
    return u - i * p["rs"], i


def drain_current(vgs, vds, vbs=0.0, gamma=0.0, **changes):
    p = MOSFET | changes
    overdrive = np.maximum(vgs - p["vto"] - gamma * (np.sqrt(0.6 - vbs) - np.sqrt(0.6)), 0)
    across = np.minimum(vds, overdrive)
    return p["kp"] * across * (overdrive - across / 2) * (1 + p["lambda"] * vds)


def family(controls, sweep):
    return tuple(grid.ravel() for grid in np.meshgrid(controls, sweep, indexing="ij"))


def collector_current(ib, vce, bf=150.0, br=3.0, vaf=70.0):
    """Ebers and Moll with the Early effect, for is = 1e-16 far below ib."""
    reverse_share = np.exp(-vce / thermal_voltage())
    forward = ib / (1 / bf + reverse_share / br)
    vbc = thermal_voltage() * np.log(forward / 1e-16) - vce
    return forward * ((1 - reverse_share) * (1 - vbc / vaf) - reverse_share / br)


def gummel(ic=None, saturation=3e-16, nf=1.02, bf=120.0, re=4.0):
    """With the inner collector junction off: (vbe, ic, ib)."""
    ic = np.geomspace(1e-8, 1e-2, 40) if ic is None else ic
    return nf * thermal_voltage() * np.log1p(ic / saturation) + re * ic * (1 + 1 / bf), ic, ic / bf


def lines(template, *columns):
    return "".join(template.format(*row) + "\n" for row in zip(*np.broadcast_arrays(*columns), strict=True))


def scattered(values, share, seed=0):
    return values * np.exp(np.random.default_rng(seed).normal(0, share, len(values)))


def mentions(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)
