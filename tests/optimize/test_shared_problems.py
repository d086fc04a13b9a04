"""Every solver on the same problems, beside SciPy.

The problems and their least sums of squares are from Moré, Garbow and Hillstrom, "Testing Unconstrained
Optimization Software", ACM Transactions on Mathematical Software 7 (1981).
"""

from functools import cache

import numpy as np
import pytest
import scipy.optimize

from circuitsim.optimize import find_root, least_squares, minimize

TENTHS = np.arange(1, 14) / 10


def helical_valley(x):
    turn = np.arctan(x[1] / x[0]) / (2 * np.pi) + 0.5 * (x[0] < 0)
    return [10 * (x[2] - 10 * turn), 10 * (np.hypot(x[0], x[1]) - 1), x[2]]


def box(x):
    t = TENTHS[:10]
    return np.exp(-t * x[0]) - np.exp(-t * x[1]) - x[2] * (np.exp(-t) - np.exp(-10 * t))


def wood(x):
    a, b, c, d = x
    return [10 * (b - a * a), 1 - a, 90**0.5 * (d - c * c), 1 - c, 10**0.5 * (b + d - 2), (b - d) / 10**0.5]


def powell_singular(x):
    a, b, c, d = x
    return [a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2]


def jennrich_sampson(x):
    i = np.arange(1, 11)
    return 2 + 2 * i - np.exp(i * x[0]) - np.exp(i * x[1])


def brown_dennis(x):
    t = np.arange(1, 21) / 5
    return (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2


def variably_dimensioned(x):
    total = np.arange(1, 5) @ (x - 1)
    return [*(x - 1), total, total**2]


def boundary_value(x):
    padded, t = np.pad(x, 1), np.arange(1, 6) / 6
    return 2 * x - padded[:-2] - padded[2:] + (x + t + 1) ** 3 / 72


def broyden_tridiagonal(x):
    padded = np.pad(x, 1)
    return (3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1


def freudenstein_roth(x):
    a, b = x
    return [a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((b + 1) * b - 14) * b]


PROBLEMS = {  # residuals, start, and the sums of squares at the known minima
    "rosenbrock": (lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [-1.2, 1], [0]),
    "freudenstein-roth": (freudenstein_roth, [0.5, -2], [0, 48.9842]),
    "powell-badly-scaled": (lambda x: [1e4 * x[0] * x[1] - 1, np.exp(-x).sum() - 1.0001], [0, 1], [0]),
    "brown-badly-scaled": (lambda x: [x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2], [1, 1], [0]),
    "beale": (lambda x: [1.5, 2.25, 2.625] - x[0] * (1 - x[1] ** [1, 2, 3]), [1, 1], [0]),
    "jennrich-sampson": (jennrich_sampson, [0.3, 0.4], [124.362]),
    "helical-valley": (helical_valley, [-1, 0, 0], [0]),
    "box": (box, [0, 10, 20], [0]),
    "powell-singular": (powell_singular, [3, -1, 0, 1], [0]),
    "wood": (wood, [-3, -1, -3, -1], [0]),
    "brown-dennis": (brown_dennis, [25, 5, -5, -1], [85822.2]),
    "variably-dimensioned": (variably_dimensioned, [0.75, 0.5, 0.25, 0], [0]),
    "boundary-value": (boundary_value, [t / 6 * (t / 6 - 1) for t in range(1, 6)], [0]),
    "broyden-tridiagonal": (broyden_tridiagonal, [-1] * 5, [0]),
}
SOLVERS = [
    *(("root", method) for method in ("newton", "damped", "broyden")),
    *(("squares", method) for method in ("auto", "gauss-newton", "levenberg-marquardt", "newton")),
    *(("minimum", m) for m in ("newton", "damped", "steepest-descent", "conjugate-gradient", "nelder-mead")),
]
# The known weaknesses. Here a solver must still either be right or say that it failed.
MAY_FAIL = {
    ("root", "damped"): "freudenstein-roth",  # ‖f‖ has a local minimum
    ("root", "broyden"): "freudenstein-roth",
    ("squares", "gauss-newton"): "freudenstein-roth jennrich-sampson brown-dennis",  # large residuals
    ("minimum", "newton"): "powell-badly-scaled brown-badly-scaled beale wood",  # saddles attract it
    ("minimum", "steepest-descent"): "powell-badly-scaled brown-badly-scaled powell-singular wood",
    ("minimum", "conjugate-gradient"): "powell-badly-scaled brown-badly-scaled",
}


def residuals(name):
    return lambda x: np.asarray(PROBLEMS[name][0](x), float)


def is_square(name):
    start = np.array(PROBLEMS[name][1], float)
    return residuals(name)(start).size == start.size


@cache
def scipys_answer(name):
    with np.errstate(all="ignore"):
        return scipy.optimize.least_squares(
            residuals(name), PROBLEMS[name][1], "3-point", xtol=1e-15, ftol=1e-15, gtol=1e-15, max_nfev=5000
        )


@pytest.mark.parametrize(
    ("name", "verb", "method"),
    [(name, *solver) for name in PROBLEMS for solver in SOLVERS if solver[0] != "root" or is_square(name)],
)
def test_the_answer_is_the_published_one_and_scipys(name, verb, method):
    f, (_, start, minima) = residuals(name), PROBLEMS[name]
    if verb == "minimum":
        result = minimize(lambda x: np.sum(f(x) ** 2), start, method=method, max_iterations=2500)
    else:
        result = {"root": find_root, "squares": least_squares}[verb](f, start, method=method)
    assert result.converged or name in MAY_FAIL.get((verb, method), "").split(), result
    if result.converged:
        total, expected = np.sum(f(result.x) ** 2), scipys_answer(name)
        assert any(total == pytest.approx(least, rel=1e-5, abs=1e-9) for least in minima)
        if total == pytest.approx(2 * expected.cost, rel=1e-5, abs=1e-9) and name != "box":  # box has many
            assert result.x == pytest.approx(expected.x, rel=1e-4, abs=1e-3 if "singular" in name else 1e-6)
