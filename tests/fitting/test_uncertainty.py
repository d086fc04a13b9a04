"""Standard errors, correlations, weights and the coverage of the intervals."""

import numpy as np
import pytest
from fitting.synthetic import DIODE, diode, mentions, scattered
from scipy import optimize, stats

import circuitsim as cs

X = np.linspace(0, 5, 12)
Y = 2 * X + 1 + np.random.default_rng(0).normal(0, 0.3, 12)


def test_a_line_agrees_with_linear_regression():
    line, result = stats.linregress(X, Y), cs.fit("y = a*x + b", {"x": X, "y": Y})
    a, b = result.params["a"], result.params["b"]
    assert (a.value, a.stderr, b.value, b.stderr) == pytest.approx(
        (line.slope, line.stderr, line.intercept, line.intercept_stderr)
    )
    assert a.interval == pytest.approx(stats.t.interval(0.95, 10, line.slope, line.stderr))
    assert result.correlation[0, 1] == pytest.approx(-X.mean() / np.sqrt(np.mean(X**2)))


def test_a_diode_agrees_with_scipy_in_its_own_parameters():
    v, i = diode(rs=0.0)
    i = scattered(i, 0.05)

    def log_current(v, saturation, n):
        return np.log(saturation * 1e-9 * np.expm1(v / (n * 0.025864917)))

    values, covariance = optimize.curve_fit(log_current, v, np.log(i), [2.5, 1.75])
    errors = np.sqrt(covariance.diagonal())
    result = cs.fit("diode", {"v": v, "i": i}, params="is,n", keep_all=True)
    assert [e.value for e in result.params.values()] == pytest.approx(values * [1e-9, 1], rel=1e-5, abs=0)
    assert [e.stderr for e in result.params.values()] == pytest.approx(errors * [1e-9, 1], rel=1e-4, abs=0)
    assert result.correlation[0, 1] == pytest.approx(covariance[0, 1] / errors.prod(), rel=1e-5)


@pytest.mark.parametrize("name", ["sigma", "sigma_y", "dy", "y_err"])
def test_an_uncertainty_column_weighs_the_rows(name):
    sigma = np.linspace(0.1, 1, 12)
    result = cs.fit("y = a*x + b", {"x": X, "y": Y, name: sigma})
    assert list(result.values.values()) == pytest.approx(np.polyfit(X, Y, 1, w=1 / sigma))
    assert mentions(result, "uncertainty of y") == ("sigma" not in name)


def test_uncertainty_in_x_adds_to_the_variance():
    sigma_x, sigma_y = np.linspace(0.3, 0.01, 12), np.linspace(0.1, 0.5, 12)
    result = cs.fit("y = a*x + b", {"x": X, "y": Y, "sigma_x": sigma_x, "sigma_y": sigma_y})
    weights = 1 / np.hypot(sigma_y, result.values["a"] * sigma_x)
    assert list(result.values.values()) == pytest.approx(np.polyfit(X, Y, 1, w=weights), rel=1e-5)


def test_a_device_takes_its_weights_in_the_unit_of_the_reading():
    v, i = diode()
    spoiled, sigma = i.copy(), 0.01 * i
    spoiled[5], sigma[5] = 2 * i[5], 1e3 * i[5]
    result = cs.fit("diode", {"V": v, "I (mA)": spoiled * 1e3, "error": sigma * 1e3}, keep_all=True)
    assert result.data["sigma_i"] == pytest.approx(sigma)
    assert result.values == pytest.approx(DIODE, rel=1e-6, abs=0)


def test_an_uncertainty_of_zero_is_named():
    result = cs.fit("y = a*x + b", {"x": X, "y": Y, "sigma": np.arange(12) / 10})
    assert mentions(result, "line 1:", "weigh the same")


def test_intervals_cover_the_truth_95_times_in_100():
    v, i = diode()
    fits = [cs.fit("diode", {"v": v, "i": scattered(i, 0.03, seed)}).params for seed in range(500)]
    for name, truth in DIODE.items():
        assert (
            0.92 <= np.mean([fit[name].interval[0] <= truth <= fit[name].interval[1] for fit in fits]) <= 0.98
        )
