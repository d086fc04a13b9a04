"""Where Df(v) can be non-zero, worked out once."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from circuitsim.arrays import Array, Indices
from circuitsim.linear.scatter import Scatter

_CORNER_SIGNS = np.array([1.0, -1.0, -1.0, 1.0])


class Pattern:
    """A compressed-column pattern. A matrix is the array of its entries, in this order."""

    def __init__(self, size: int, rows: Indices, columns: Indices, diagonal: int = 0) -> None:
        """Each slope ties two rows to two columns, given as arrays of shape (2, slopes); `size` is ground.

        Vectors give each slope a single entry. The first `diagonal` unknowns get a diagonal entry in any case.
        """
        self.size, count = size, rows.shape[-1]
        if rows.ndim == 1:
            keys, sources, signs = columns * size + rows, np.arange(count), np.ones(count)
        else:
            keys, sources, signs = _corners(size, rows, columns)
        entries, slots = distinct(np.concatenate([keys, np.arange(diagonal) * (size + 1)]))
        self.columns = entries // max(size, 1)
        self.rows = entries - self.columns * size
        self.starts = self.columns.searchsorted(np.arange(size + 1))
        self.diagonal = slots[len(keys) :]
        self.assemble = Scatter(slots[: len(keys)], sources, signs, (len(entries), count))

    def __len__(self) -> int:
        return len(self.rows)

    def dense(self, entries: Array) -> Array:
        """The matrix; for lanes, a stack of them with the lane first."""
        matrix = np.zeros((*entries.shape[1:], self.size, self.size))
        matrix[..., self.rows, self.columns] = entries.T
        return matrix

    def sparse(self, entries: Array) -> Any:
        from scipy.sparse import csc_array

        return csc_array((entries, *self.compressed[::-1]), shape=(self.size, self.size))

    @cached_property
    def compressed(self) -> tuple[Any, Any]:
        """Column starts and row indices, as the sparse solvers want them."""
        return self.starts.astype(np.int32), self.rows.astype(np.int32)


def _corners(size: int, rows: Indices, columns: Indices) -> tuple[Indices, Indices, Array]:
    """The place, the slope and the sign of each entry."""
    live = (rows[0] != rows[1]) & (columns[0] != columns[1])
    corners = (live & (rows < size)[:, None] & (columns < size)).reshape(4, -1)
    keys = (columns * size + rows[:, None]).reshape(4, -1)[corners]
    by_corner = [corner.nonzero()[0] for corner in corners]
    return keys, np.concatenate(by_corner), _CORNER_SIGNS.repeat([len(each) for each in by_corner])


def distinct(keys: Indices) -> tuple[Indices, Indices]:
    """The distinct keys in order, and the place of each key among them.

    It is `np.unique` with a merge sort, which gains from the runs that a netlist's order leaves in the keys.
    """
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    is_first = np.ones(len(keys), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_first[1:])
    places = np.empty_like(order)
    places[order] = is_first.cumsum() - 1
    return ordered[is_first], places
