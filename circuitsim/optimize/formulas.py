"""Problems written as formulas, with exact derivatives from their expression graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import casadi
import numpy as np
from numpy.typing import ArrayLike

from circuitsim.errors import InputError, listing
from circuitsim.expressions.evaluation import Scope, evaluate
from circuitsim.expressions.formula import Formula
from circuitsim.expressions.kernel import Kernel
from circuitsim.expressions.symbolic import Value, column, jacobian, symbol
from circuitsim.expressions.tree import names_in
from circuitsim.optimize.arguments import real_array
from circuitsim.optimize.arrays import Matrix, Vector, is_finite

LARGEST_DENSE = 200  # unknowns


class Formulas:
    """Formulas in the named unknowns, each evaluated on every row of `data` before the next."""

    def __init__(self, texts: Sequence[str], names: Sequence[str], data: Mapping[str, ArrayLike]) -> None:
        if not names:
            raise InputError(
                "formulas need named unknowns", "Give the start as a mapping, such as {'x': 1.0}."
            )
        symbols = {str(name).lower(): symbol(str(name)) for name in (*names, *data)}
        if len(symbols) < len(names) + len(data):
            raise InputError(
                f"a name is used twice among {listing([*names, *data])}", "Names ignore letter case."
            )
        trees = [Formula(text).tree for text in texts]
        scope = Scope(symbols)
        self._f = column([evaluate(tree, scope) for tree in trees])
        used = {name for tree in trees for name in names_in(tree)}
        if unused := [name for name in names if str(name).lower() not in used]:
            raise InputError(f"no formula contains {listing(unused)}", "Remove it from the start.")
        inputs = list(symbols.values())
        self._inputs = [inputs[: len(names)], inputs[len(names) :]]
        self._x, self._table = column(self._inputs[0]), _table(data)
        self._values = Kernel(self._inputs, [self._f.nonzeros()])

    def values(self, x: Vector) -> Vector:
        return self._values(x, self._table)[0].ravel()

    def jacobian(self, x: Vector) -> Matrix:
        kernel, rows, columns = self._first
        entries, cases = kernel(x, self._table)[0], self._table.shape[1]
        rows = rows[:, None] * cases + np.arange(cases)
        return _matrix(
            entries.ravel(), rows.ravel(), columns.repeat(cases), (self._f.numel() * cases, len(x))
        )

    def hessian(self, x: Vector, weights: Vector) -> Matrix:
        kernel, rows, columns = self._second
        entries = kernel(x, self._table, weights.reshape(self._f.numel(), -1))[0]
        return _matrix(entries.sum(axis=1), rows, columns, (len(x), len(x)))

    @cached_property
    def _first(self) -> tuple[Kernel, np.ndarray, np.ndarray]:
        return _sparse_kernel(self._inputs, jacobian(self._f, self._x))

    @cached_property
    def _second(self) -> tuple[Kernel, np.ndarray, np.ndarray]:
        weights = [symbol("weight") for _ in range(self._f.numel())]
        gradient = casadi.mtimes(jacobian(self._f, self._x).T, column(weights))
        return _sparse_kernel([*self._inputs, weights], jacobian(gradient, self._x))


def _table(data: Mapping[str, ArrayLike]) -> Vector:
    """One row for each name, with numbers repeated to the length of the columns."""
    columns = {name: np.atleast_1d(real_array(values, f"data '{name}'")) for name, values in data.items()}
    cases = max((values.size for values in columns.values()), default=1)
    for name, values in columns.items():
        if values.shape not in ((1,), (cases,)) or not is_finite(values):
            raise InputError(f"data '{name}' must be one finite number or a list of {cases}")
    return np.array([np.full(cases, values) for values in columns.values()]).reshape(len(columns), cases)


def _sparse_kernel(inputs: list[list[Value]], matrix: Value) -> tuple[Kernel, np.ndarray, np.ndarray]:
    rows, columns = matrix.sparsity().get_triplet()
    return Kernel(inputs, [matrix.nonzeros()]), np.array(rows, int), np.array(columns, int)


def _matrix(entries: Vector, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> Matrix:
    if shape[1] > LARGEST_DENSE:
        from scipy.sparse import csc_array

        return csc_array((entries, (rows, columns)), shape)
    matrix = np.zeros(shape)
    matrix[rows, columns] = entries
    return matrix
