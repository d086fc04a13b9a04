"""Checks of what the caller passes, each ending in a clear error."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.errors import InputError, listing, suggest
from circuitsim.optimize.arrays import Matrix, Vector, is_finite, is_sparse
from circuitsim.optimize.differences import Domain

Start: TypeAlias = ArrayLike | Mapping[str, float]
Bounds: TypeAlias = tuple[ArrayLike, ArrayLike]


class Unknowns(NamedTuple):
    start: Vector
    names: tuple[str, ...]
    scalar: bool
    domain: Domain


def read_unknowns(start: Start, bounds: Bounds | None = None, scale: ArrayLike | None = None) -> Unknowns:
    names = tuple(start) if isinstance(start, Mapping) else ()
    given = real_array(list(start.values()) if isinstance(start, Mapping) else start, "the start")
    x = np.atleast_1d(given)
    if x.ndim > 1 or not x.size or not is_finite(x):
        raise InputError("the start must be a finite number or a flat, non-empty list of them")
    lower, upper = _read_bounds(bounds, x.size)
    x = np.clip(x, lower, upper)
    if scale is None:
        typical = np.where(x == 0, 1.0, np.minimum(np.abs(x), 1.0))
    else:
        typical = one_each(scale, x.size, "scale")
        if not (is_finite(typical) and (typical > 0).all()):
            raise InputError("scale must be positive and finite", "Give the typical size of each unknown.")
    return Unknowns(x, names, given.ndim == 0, Domain(lower, upper, typical))


def _read_bounds(bounds: Bounds | None, size: int) -> tuple[Vector, Vector]:
    remedy = "Give bounds=(lower, upper), with -inf or inf for no bound."
    try:
        low, high = (-np.inf, np.inf) if bounds is None else bounds
    except (TypeError, ValueError):
        raise InputError("bounds must be a pair", remedy) from None
    lower, upper = one_each(low, size, "the lower bound"), one_each(high, size, "the upper bound")
    if not ((lower <= upper) & (lower < np.inf) & (upper > -np.inf)).all():
        raise InputError("the bounds leave no room for an unknown", remedy)
    return lower, upper


def real_array(value: object, what: str) -> Vector:
    """A copy of `value` in floats, so that a caller who reuses a buffer does no harm."""
    try:
        array = np.asarray(value)
        if value is not None and array.dtype.kind != "c":
            return array.astype(float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must consist of real numbers")


def one_each(value: ArrayLike, size: int, what: str) -> Vector:
    array = real_array(value, what)
    if array.shape not in ((), (size,)):
        raise InputError(f"{what} has shape {array.shape}", f"Give one number, or a list of {size}.")
    return np.full(size, array)


def read_matrix(value: Matrix, shape: tuple[int, int], what: str) -> Matrix:
    if is_sparse(value):
        from scipy.sparse import csc_array

        matrix: Matrix = csc_array(value, dtype=float, copy=True)
    else:
        matrix = real_array(value, what)
        if matrix.ndim < 2 and 1 in shape and matrix.size == max(shape):
            matrix = matrix.reshape(shape)
    if matrix.shape != shape:
        raise InputError(f"{what} has shape {matrix.shape}, but {shape} is needed")
    return matrix


def check_choice(what: str, name: str, known: Iterable[str]) -> None:
    options = list(known)
    if name not in options:
        remedy = suggest(str(name), options, f"Choose from {listing(options)}.")
        raise InputError(f"unknown {what} '{name}'", remedy)


def check_limits(tolerance: float, max_iterations: int) -> None:
    if not 0 < tolerance < 1:
        raise InputError(f"tolerance must lie between 0 and 1, not {tolerance}")
    if not 0 <= max_iterations < np.inf:
        raise InputError(f"max_iterations must be finite and not negative, not {max_iterations}")
