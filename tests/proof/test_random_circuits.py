"""On random circuits the proved set equals one that is computed in another way."""

from itertools import product

import mpmath
import numpy as np
import pytest
from numpy.polynomial import Polynomial
from proof.proving import assert_same_set, proved
from scipy.optimize import brentq


def text_of(polynomial, voltage):
    return "+".join(f"({c!r})" + f"*{voltage}" * k for k, c in enumerate(polynomial.coef.tolist()))


def real_roots(polynomial):
    with mpmath.workdps(40):
        roots = mpmath.polyroots(list(polynomial.coef), maxsteps=2000, extraprec=400, asc=True)
        return [root.real for root in roots if abs(root.imag) < 1e-25]


@pytest.mark.parametrize("seed", range(8))
def test_one_polynomial_of_any_sign_and_degree(seed):
    rng = np.random.default_rng(seed)
    law = Polynomial.fromroots(rng.uniform(-3, 3, rng.integers(2, 8))) * rng.choice([-1, 1]) + rng.normal()
    proof, found = proved(f"B1 a 0 i={text_of(law, 'v(a)')}\nR1 a 0 8", "a")
    assert proof.complete
    assert_same_set(found, real_roots(law + Polynomial([0, 1 / 8])))


@pytest.mark.parametrize("seed", range(8))
def test_two_cubics_in_series(seed):
    """With v(b) as the parameter, the current and the other voltage are polynomials in it."""
    rng = np.random.default_rng(seed)
    upper, lower = (Polynomial.fromroots(rng.uniform(0, 3, 3)) * rng.uniform(1, 3) for _ in range(2))
    supply, ohms = rng.uniform(2, 4), 2.0 ** rng.integers(-4, 2)
    proof, found = proved(
        f"V1 s 0 {supply!r}\nR1 s a {float(ohms)}\n"
        f"B1 a b i={text_of(upper, 'v(a,b)')}\nB2 b 0 i={text_of(lower, 'v(b)')}",
        "b",
    )
    upper, lower, b = (Polynomial([mpmath.mpf(c) for c in p]) for p in (upper.coef, lower.coef, [0, 1]))
    with mpmath.workdps(40):
        across = supply - ohms * lower - b
        expected = real_roots(sum(c * across**k for k, c in enumerate(upper.coef)) - lower)
    assert proof.complete
    assert_same_set(found, expected)


@pytest.mark.parametrize("seed", range(4))
def test_a_multivariate_triangular_system(seed):
    """a solves a cubic; then b solves a quadratic whose coefficients hold a."""
    rng = np.random.default_rng(seed)
    cubic, (p, q) = Polynomial.fromroots(rng.uniform(-2, 2, 3)), rng.uniform(-2, 2, 2).tolist()
    proof, found = proved(
        f"B1 a 0 i={text_of(cubic, 'v(a)')}\nB2 b 0 i=v(b)*v(b)+({p})*v(a)*v(b)+({q})*v(a)*v(a)*v(a)",
        "a",
        "b",
    )
    firsts = map(float, real_roots(cubic))
    assert proof.complete
    assert_same_set(found, [(a, b) for a in firsts for b in real_roots(Polynomial([q * a**3, p * a, 1]))])


@pytest.mark.parametrize("seed", range(8))
def test_piecewise_linear_networks(seed):
    """Every combination of pieces is a linear circuit, whose solution counts if it lies in those pieces."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 5))
    knots = np.sort(rng.uniform(0, 3, (count, 4)))
    currents = rng.uniform(0.2, 1, (count, 4)) * [-1, 1, -1, 1]
    coupling = rng.uniform(-0.1, 0.1, (count, count))
    lines = []
    for k in range(count):
        table = ",".join(map(repr, np.column_stack([knots[k], currents[k]]).ravel().tolist()))
        lines += [f"B{k} n{k} 0 i=pwl(v(n{k}),{table})"]
        lines += [f"G{k}_{j} n{k} 0 n{j} 0 {float(coupling[k, j])!r}" for j in range(count)]
    slopes, rows, expected = np.diff(currents) / np.diff(knots), np.arange(count), []
    edges = np.column_stack([np.full(count, -np.inf), knots[:, 1:3], np.full(count, np.inf)])
    for pieces in map(np.array, product(range(3), repeat=count)):
        slope = slopes[rows, pieces]
        v = np.linalg.solve(coupling + np.diag(slope), slope * knots[rows, pieces] - currents[rows, pieces])
        if ((edges[rows, pieces] <= v) & (v < edges[rows, pieces + 1])).all():
            expected.append(v)
    proof, found = proved("\n".join(lines), *(f"n{k}" for k in range(count)))
    assert proof.complete
    assert_same_set(found, expected)


@pytest.mark.parametrize("seed", range(6))
def test_a_wavy_law_against_a_dense_scan(seed):
    gain, rate, shift = np.random.default_rng(seed).uniform(1, 6, 3).tolist()
    proof, found = proved(f"B1 a 0 i={gain}*sin({rate}*v(a)+{shift})+tanh(v(a))\nR1 a 0 1", "a")

    def balance(v):
        return gain * np.sin(rate * v + shift) + np.tanh(v) + v

    grid = np.linspace(-8, 8, 200_001)
    changes = np.flatnonzero(np.diff(np.sign(balance(grid))))
    assert proof.complete
    assert_same_set(found, [brentq(balance, grid[k], grid[k + 1]) for k in changes])
