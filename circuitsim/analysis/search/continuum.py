"""Solutions that are not isolated: the samples of one continuum become one entry."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from circuitsim.analysis.search.batch import Catch
from circuitsim.analysis.search.catalogue import Found
from circuitsim.circuit.branches import components
from circuitsim.expressions.kernel import Array, Indices

_LEAST_EXTENT = 1e-3  # volts; anything smaller is one point that rounding has smeared
_SHARES = np.array([0.21, 0.5, 0.77])


def merge_continua(entries: list[Found], voltages: int, solve: Callable[[Array], Catch]) -> list[Found]:
    """Neighbours belong together if one is singular and solutions lie all along the way between them."""
    singular = np.array([entry.sign == 0 for entry in entries], dtype=bool)
    if len(entries) < 2 or not singular.any():
        return entries
    points = np.transpose([entry.x for entry in entries])
    a, b = _spanning_tree(points[:voltages])
    suspect = singular[a] | singular[b]
    a, b = a[suspect], b[suspect]
    joined = _are_joined(points[:, a], points[:, b], voltages, solve)
    labels = components(len(entries), a[joined], b[joined])
    groups = (np.flatnonzero(labels == label) for label in np.unique(labels))
    return [_merged([entries[k] for k in group], voltages) for group in groups]


def _spanning_tree(volts: Array) -> tuple[Indices, Indices]:
    from scipy.sparse.csgraph import minimum_spanning_tree

    distances = np.array([np.linalg.norm(volts.T - point, axis=1) for point in volts.T])
    a, b = minimum_spanning_tree(distances + 1.0).nonzero()  # SciPy takes a tiny distance for no edge
    return a.astype(np.intp), b.astype(np.intp)


def _are_joined(a: Array, b: Array, voltages: int, solve: Callable[[Array], Catch]) -> Indices:
    between = (a[..., None] + (b - a)[..., None] * _SHARES).reshape(len(a), -1)
    catch = solve(between)
    drifts = np.full(between.shape[1], np.inf)
    drifts[catch.lanes] = np.linalg.norm((catch.x - between[:, catch.lanes])[:voltages], axis=0)
    gaps = np.linalg.norm((b - a)[:voltages], axis=0)
    # A point on a continuum may slide along it, so one sample that stays is enough.
    stays = (drifts.reshape(-1, len(_SHARES)) <= 0.1 * gaps[:, None]).any(axis=1)
    return np.flatnonzero(stays | (gaps < _LEAST_EXTENT))


def _merged(samples: list[Found], voltages: int) -> Found:
    points = np.array([sample.x for sample in samples])
    extent = np.array([points.min(axis=0), points.max(axis=0)])
    if np.ptp(extent, axis=0)[:voltages].max() < _LEAST_EXTENT:
        return samples[0]
    middle = np.argmin(np.linalg.norm((points - extent.mean(axis=0))[:, :voltages], axis=1))
    return samples[middle]._replace(sign=0, extent=extent)
