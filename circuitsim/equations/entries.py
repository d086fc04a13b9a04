"""A sparse matrix as a list of its entries, for work too small to repay importing SciPy."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from circuitsim.arrays import Array, Indices, Mask
from circuitsim.linear.pattern import Pattern, distinct


class Entries(NamedTuple):
    """Repeats add up."""

    rows: Indices
    columns: Indices
    values: Array

    def where(self, chosen: Mask | Indices) -> Entries:
        return Entries(self.rows[chosen], self.columns[chosen], self.values[chosen])

    def scaled(self, factors: Array | float) -> Entries:
        return Entries(self.rows, self.columns, self.values * factors)

    def transposed(self) -> Entries:
        return Entries(self.columns, self.rows, self.values)

    def renumbered(self, numbers: Indices) -> Entries:
        """Rows and columns with one number are summed, and those with -1 left out."""
        moved = Entries(numbers[self.rows], numbers[self.columns], self.values)
        return moved.where((moved.rows >= 0) & (moved.columns >= 0))

    def summed(self, size: int) -> Entries:
        """Without repeats or zeros."""
        keys, slots = distinct(self.rows * size + self.columns)
        values = np.bincount(slots, self.values, len(keys)).astype(np.float64)
        return Entries(keys // size, keys % size, values).where(values != 0)

    def occupied_rows(self) -> Indices:
        return np.flatnonzero(np.bincount(self.rows))  # np.unique would import numpy.ma, which is slow

    def times(self, x: Array) -> Array:
        return np.asarray(np.bincount(self.rows, self.values * x[self.columns], len(x)), dtype=np.float64)

    def pattern(self, size: int) -> Pattern:
        """Its `assemble` takes a value for each of these entries."""
        return Pattern(size, self.rows, self.columns)

    def dense(self, size: int) -> Array:
        sums = np.bincount(self.rows * size + self.columns, self.values, size * size)
        return sums.reshape(size, size).astype(np.float64)

    def sparse(self, size: int) -> Any:
        from scipy.sparse import csc_array

        return csc_array((self.values, (self.rows, self.columns)), shape=(size, size))


NO_ENTRIES = Entries(np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp), np.empty(0))


def joined(pieces: Iterable[Entries]) -> Entries:
    return Entries(*(np.concatenate(arrays) for arrays in zip(NO_ENTRIES, *pieces, strict=True)))


def diagonal(indices: Indices, values: Array) -> Entries:
    return Entries(indices, indices, values)


def corners(rows: Indices, columns: Indices, slopes: Array, ground: int) -> Entries:
    """Of slopes that each tie two rows to two columns, given as arrays of shape (2, slopes)."""
    live = (slopes != 0) & (rows[0] != rows[1]) & (columns[0] != columns[1])
    row, column, slope = np.nonzero(live & (rows != ground)[:, None] & (columns != ground)[None, :])
    return Entries(rows[row, slope], columns[column, slope], np.where(row == column, 1, -1) * slopes[slope])
