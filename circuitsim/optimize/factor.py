"""Factorisations of square matrices, dense or sparse, each returned as a function that solves."""

from __future__ import annotations

import numpy as np

from circuitsim.optimize.arrays import Matrix, Solve, Vector, is_finite, is_sparse
from circuitsim.optimize.loop import Halt, Stop


def lu(matrix: Matrix) -> Solve:
    """Halts as singular, now or when solving, if the matrix has no inverse."""
    solve = _sparse_lu(matrix) if is_sparse(matrix) else _dense_lu(matrix)

    def checked(b: Vector) -> Vector:
        if not is_finite(x := solve(b)):
            raise Halt(Stop.SINGULAR)
        return x

    return checked


def _dense_lu(matrix: Matrix) -> Solve:
    from scipy.linalg.lapack import dgetrf, dgetrs

    factors, pivots, zero_pivot = dgetrf(matrix)
    if zero_pivot:
        raise Halt(Stop.SINGULAR)
    return lambda b: dgetrs(factors, pivots, b)[0]


def _sparse_lu(matrix: Matrix) -> Solve:
    from scipy.sparse.linalg import splu

    try:
        solve: Solve = splu(matrix.tocsc()).solve
    except RuntimeError:
        raise Halt(Stop.SINGULAR) from None
    return solve


def cholesky(matrix: Matrix) -> Solve | None:
    """None if the symmetric matrix is not positive definite."""
    if is_sparse(matrix):
        return _sparse_cholesky(matrix)
    try:
        lower = np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return None
    return (lambda b: _substitute(lower, b)) if is_finite(lower) else None


def _substitute(lower: Matrix, b: Vector) -> Vector:
    """Solve LLᵀx = b. NumPy has no triangular solve, and importing SciPy's takes longer than a fit."""
    x = b.copy()
    for k in range(len(x)):
        x[k] = (x[k] - lower[k, :k] @ x[:k]) / lower[k, k]
    for k in reversed(range(len(x))):
        x[k] = (x[k] - lower[k + 1 :, k] @ x[k + 1 :]) / lower[k, k]
    return x


def _sparse_cholesky(matrix: Matrix) -> Solve | None:
    """SciPy has none, but LU with pivots on the diagonal is LDLᵀ, and D shows definiteness."""
    from scipy.sparse.linalg import splu

    try:
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    definite = np.array_equal(factors.perm_r, factors.perm_c) and (factors.U.diagonal() > 0).all()
    return factors.solve if definite else None
