"""Sparse LU behind one small interface: KLU where it is installed, SuperLU elsewhere and for big meshes."""

from __future__ import annotations

import os
import weakref
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from circuitsim.arrays import Array
from circuitsim.linear.pattern import Pattern
from circuitsim.optimize.loop import Halt, Stop

_SUPERNODAL_OPERATIONS = 5e8  # above this SuperLU's dense blocks repay importing SciPy
_PANEL_COLUMNS = 4  # a circuit's dense blocks are narrow: a mesh factors a quarter faster than by default
_LEAST_PIVOT = 1e-3  # against the largest entry of its column; a smaller diagonal entry is passed over
_WORST_GROWTH = 1e-5  # of reciprocal pivot growth, against that of the last fresh factorisation
_LEAST_GROWTH = 1e-8  # below it half the digits are lost, as with diagonal pivots round a ring of gain


class Solver(Protocol):
    def factor(self, entries: Array) -> None:
        """Raises Halt(Stop.SINGULAR)."""

    def solve(self, right: Array) -> Array:
        """With the latest factors."""


class SparseSolver(Solver, Protocol):
    def solve_transposed(self, right: Array) -> Array: ...

    def pivoted_on_positive_diagonal(self) -> bool:
        """Of the latest factors."""


def sparse_solver(pattern: Pattern, least_pivot: float = _LEAST_PIVOT) -> SparseSolver:
    """Setting CIRCUITSIM_SOLVER=superlu turns KLU off."""
    if pattern.size and len(pattern) and os.environ.get("CIRCUITSIM_SOLVER") != "superlu":
        try:
            klu = Klu(pattern, least_pivot)
        except ImportError:
            return SuperLu(pattern, least_pivot)
        if klu.operations < _SUPERNODAL_OPERATIONS:
            return klu
    return SuperLu(pattern, least_pivot)


def is_positive_definite(pattern: Pattern, entries: Array) -> bool:
    """A symmetric matrix is, if elimination along its diagonal meets only positive pivots."""
    solver = sparse_solver(pattern, least_pivot=0.0)
    try:
        solver.factor(entries)
    except Halt:
        return False
    return solver.pivoted_on_positive_diagonal()


def _pivot_rules(least_pivot: float) -> tuple[float, ...]:
    """If diagonal pivots let the factors grow, the largest of each column is taken; unless they are insisted on."""
    return (least_pivot, 1.0) if least_pivot else (least_pivot,)


class Klu:
    """Refactors on the old pivots, and chooses new ones when those have gone bad."""

    def __init__(self, pattern: Pattern, least_pivot: float = _LEAST_PIVOT) -> None:
        import nbklu

        self._singular = nbklu.KLUSingularException
        self._too_large = nbklu.KLUOutOfMemoryException, nbklu.KLUTooLargeException
        self._klu = nbklu.KLUSolver(singular_as_error=True)
        weakref.finalize(self, _release, self._klu)
        # If KLU halts on a singular matrix, nbklu 0.3 keeps a pointer to the freed factors and frees them again.
        self._klu.common.halt_if_singular = 0
        self._least_pivot = least_pivot
        try:
            self._klu.analyze(pattern.size, *pattern.compressed)
        except self._too_large:
            self._klu.symbolic = None
            raise MemoryError from None
        self.operations: float = self._klu.symbolic.est_flops
        self._least_growth: float | None = None

    def factor(self, entries: Array) -> None:
        least, self._least_growth = self._least_growth, None
        if least is None or not self._growth_after(self._klu.refactor, entries) >= least:
            least = _WORST_GROWTH * self._factor_afresh(entries)
        if not least > 0:
            raise Halt(Stop.SINGULAR)
        self._least_growth = least

    def _factor_afresh(self, entries: Array) -> float:
        for least_pivot in _pivot_rules(self._least_pivot):
            self._klu.common.tol = least_pivot
            if (growth := self._growth_after(self._klu.factor, entries)) > _LEAST_GROWTH:
                break
        return growth

    def _growth_after(self, factorise: Callable[[Array], None], entries: Array) -> float:
        """The reciprocal pivot growth, or zero if a pivot is zero. Only `rcond` always reports that."""
        try:
            factorise(entries)
            self._klu.rcond()
            return float(self._klu.rgrowth(entries))
        except self._singular:
            return 0.0
        except self._too_large:
            self._klu.numeric = None  # KLU has freed these factors already
            raise MemoryError from None

    def solve(self, right: Array) -> Array:
        solution: Array = self._klu.solve(right)
        return solution

    def solve_transposed(self, right: Array) -> Array:
        solution: Array = self._klu.tsolve(right)
        return solution

    def pivoted_on_positive_diagonal(self) -> bool:
        factors = self._klu.extract()
        pivots = factors["Ux"][factors["Up"][1:] - 1]  # each column of U ends with its pivot
        return bool((factors["P"] == factors["Q"]).all() and (pivots > 0).all())


def _release(klu: Any) -> None:
    """Also runs at exit, where nbklu would print a report on every object still alive."""
    klu.close()
    klu.common = None


class SuperLu:
    """Rows are scaled and diagonal pivots preferred, as KLU does, which keeps the fill of an ordering for A + Aᵀ."""

    def __init__(self, pattern: Pattern, least_pivot: float = _LEAST_PIVOT) -> None:
        self._pattern, self._least_pivot = pattern, least_pivot
        self._factors: Any = None
        self._scales = np.ones(pattern.size)

    def factor(self, entries: Array) -> None:
        from scipy.sparse.linalg import splu

        largest = np.zeros(self._pattern.size)
        np.maximum.at(largest, self._pattern.rows, np.abs(entries))
        if not (np.isfinite(largest).all() and (largest > 1e-300).all()):
            raise Halt(Stop.SINGULAR)
        self._scales, self._factors = 1 / largest, None
        matrix = self._pattern.sparse(entries * self._scales[self._pattern.rows])
        try:
            for least_pivot in _pivot_rules(self._least_pivot):
                options = {"SymmetricMode": True}
                self._factors = splu(matrix, "MMD_AT_PLUS_A", least_pivot, 1, _PANEL_COLUMNS, options)
                if self._solves_back(matrix):
                    break
        except RuntimeError as error:
            if "singular" not in str(error):  # its other complaints are all of a failed allocation
                raise MemoryError from None
            raise Halt(Stop.SINGULAR) from None

    @np.errstate(all="ignore")
    def _solves_back(self, matrix: Any) -> bool:
        """Growth shows in the backward error of a solve. Reading it from U would keep a copy of the factors."""
        right = matrix @ np.cos(np.arange(self._pattern.size))
        x = self._factors.solve(right)
        return bool(np.abs(matrix @ x - right).max(initial=0.0) < np.finfo(float).eps / _LEAST_GROWTH)

    def solve(self, right: Array) -> Array:
        solution: Array = self._factors.solve(right * self._scales)
        return solution

    def solve_transposed(self, right: Array) -> Array:
        solution: Array = self._factors.solve(right, "T") * self._scales
        return solution

    def pivoted_on_positive_diagonal(self) -> bool:
        factors = self._factors
        return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())
