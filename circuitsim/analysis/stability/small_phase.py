"""Stability from the phases of G and C, which settles logic at rest although a MOSFET's charges are not reciprocal.

A pole with the mode x is s = −x*Gx / x*Cx. If the phases that the two forms can take sum to less than 90°, every pole
has a negative real part. Added capacitance only narrows the phase of C, so no stray can change that.
"""

from __future__ import annotations

import numpy as np

from circuitsim.analysis.stability.blocks import Block
from circuitsim.equations.entries import Entries, diagonal, joined
from circuitsim.linear.lu import is_positive_definite

_TANGENT = 0.1  # G gets 6° and C the other 84°, since a gate at rest has next to no gain
# Shares of a row's entries. G must pass despite its rounding. An island of capacitors has x*Cx = 0, and must not
# fail by it.
_G_MARGIN, _C_MARGIN = -4e-16, 1e-14


def has_small_phase(block: Block) -> bool:
    if not (block.is_fully_known and _is_in_sector(block.g, block.size, _TANGENT, _G_MARGIN)):
        return False
    stores = np.bincount(np.append(block.c.rows, block.c.columns), minlength=block.size) > 0
    c = block.c.renumbered(np.cumsum(stores) - 1)
    return not stores.any() or _is_in_sector(c, int(stores.sum()), 1 / _TANGENT, _C_MARGIN)


def _is_in_sector(matrix: Entries, size: int, tangent: float, margin: float) -> bool:
    """Whether |Im x*Ax| < tangent·Re x*Ax for every x.

    With A's symmetric part S and skew part K, that holds if [[S, −K/tangent], [K/tangent, S]] is positive definite.
    """
    row_sums = np.bincount(matrix.rows, np.abs(matrix.values), size).astype(np.float64)
    matrix = joined([matrix, diagonal(np.arange(size), margin * row_sums)])
    both = joined([matrix, matrix.transposed()]).pattern(size)
    sums = (both.assemble(np.append(matrix.values, sign * matrix.values)) for sign in (1, -1))
    s, k = (Entries(both.rows, both.columns, values).where(values != 0) for values in sums)
    quarters = (s, 0, 0), (k.scaled(1 / tangent), size, 0), (k.scaled(-1 / tangent), 0, size), (s, size, size)
    whole = joined(Entries(a.rows + down, a.columns + right, a.values) for a, down, right in quarters)
    pattern = whole.pattern(2 * size)
    return is_positive_definite(pattern, pattern.assemble(whole.values))
