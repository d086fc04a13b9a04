import subprocess
import sys

import numpy as np
import pytest

from circuitsim import optimize
from circuitsim.errors import InputError
from circuitsim.optimize import find_root, least_squares, linear_least_squares, minimize


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: find_root(np.sin, 1, method="broiden"), "Did you mean 'broyden'"),
        (lambda: find_root(np.sin, 1, method="newton", line_search="wolfe"), "no line search"),
        (lambda: find_root(np.sin, []), "non-empty"),
        (lambda: find_root(np.sin, np.nan), "finite"),
        (lambda: find_root(np.sin, "one"), "real numbers"),
        (lambda: find_root(lambda x: None, 1), "real numbers"),
        (lambda: find_root(lambda x: x + 1j, 1), "real numbers"),
        (lambda: find_root(lambda x: [x, x], 1), "least_squares"),
        (lambda: find_root(np.sin, [1, 2], jacobian=np.cos), r"shape \(2,\)"),
        (lambda: find_root(np.sin, 1, jacobian=np.eye(1)), "function of x"),
        (lambda: find_root(np.sin, 1, tolerance=0), "tolerance"),
        (lambda: find_root(np.sin, 1, max_iterations=np.inf), "max_iterations"),
        (lambda: find_root(np.sin, 1, scale=0), "scale"),
        (lambda: find_root(np.sin, 1, data={"a": 1}), "formulas only"),
        (lambda: find_root(3, 1), "must be a function"),
        (lambda: find_root("x - 1", 1), "named unknowns"),
        (lambda: find_root("x - gian", {"x": 1}, data={"gain": 2}), "Did you mean 'gain'"),
        (lambda: find_root(["x", "x"], {"x": 1, "y": 1}), "no formula contains y"),
        (lambda: find_root("x", {"x": 1}, data={"X": 1}), "used twice"),
        (lambda: find_root("x", {"x": 1}, jacobian=np.cos), "their own derivatives"),
        (lambda: minimize(np.sin, [1, 2]), "2 values"),
        (lambda: minimize(np.sin, 1, hessian=np.eye(2)), "function of x"),
        (lambda: minimize(np.sin, 1, line_search="exact"), "armijo, wolfe"),
        (lambda: least_squares(np.sin, 1, bounds=(2, 1)), "no room"),
        (lambda: least_squares(np.sin, 1, bounds=3), "pair"),
        (lambda: least_squares(np.sin, 1, weights=[1, 2]), "weights has shape"),
        (lambda: least_squares(np.sin, 1, weights=-1), "not negative"),
        (lambda: least_squares(np.sin, 1, loss="l2"), "unknown loss"),
        (lambda: least_squares(np.sin, 1, loss_scale=0), "loss_scale"),
        (lambda: least_squares(lambda x: np.ones(1 + (x != 1)), 1), "1 values at first"),
        (lambda: least_squares("a*u - y", {"a": 1}, data={"u": [1, 2], "y": [1, 2, 3]}), "data 'u'"),
        (lambda: linear_least_squares(np.eye(2), [1, 2, 3]), "does not go with"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_fault_in_the_callers_function_is_not_hidden():
    with pytest.raises(ValueError, match="unpack"):
        find_root(lambda x: [a for a, _, _ in [x]], [1, 2])


def test_a_function_may_overwrite_its_argument_and_reuse_its_result():
    buffer = np.empty(1)

    def f(x):
        x **= 2
        return np.subtract(x, 4, out=buffer)

    assert find_root(f, [1]).x == pytest.approx([2])


def test_results_are_immutable_and_print_their_names():
    result = least_squares("Gain*u - y", {"Gain": 1}, data={"u": [1, 1], "y": [1, 3]}, history=True)
    assert "Gain = 2 ± 1" in repr(result)
    assert len(str(result.history).splitlines()) == len(result.history) + 1 == result.iterations + 2
    with pytest.raises(ValueError, match="read-only"):
        result.x[0] = 0
    with pytest.raises(AttributeError):
        result.value = 0


def test_many_formulas_make_a_sparse_problem():
    n = 300
    chain = [f"x{k}^3 + 3*x{k} - x{(k + 1) % n} - 12" for k in range(n)]
    start = {f"x{k}": 1 + k / n for k in range(n)}
    for result in find_root(chain, start), least_squares(chain, start, method="newton"):
        assert result.converged
        assert result.x == pytest.approx(2)


def test_several_formulas_share_the_rows_of_the_data():
    formulas, u = ["a*u^2 - b", "exp(b*u)"], np.array([1.0, 2, 3])
    result = least_squares(formulas, {"a": 2, "b": 0}, data={"u": u}, max_iterations=0)
    assert result.residual.tolist() == [2, 8, 18, 1, 1, 1]
    assert result.jacobian.T.tolist() == [[1, 4, 9, 0, 0, 0], [-1, -1, -1, 1, 2, 3]]


def test_every_public_name_loads():
    assert [getattr(optimize, name).__name__ for name in optimize.__all__] == optimize.__all__


def test_the_parts_that_the_simulator_uses_import_nothing_slow():
    parts = ", ".join(f"circuitsim.optimize.{part}" for part in ("line_search", "broyden", "continuation"))
    code = f"import sys, {parts}; print([name for name in ('scipy', 'casadi') if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
