"""The array types that the methods share, and a norm that does not overflow."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]

EPSILON = float(np.finfo(float).eps)


def length(v: Vector) -> float:
    """‖v‖, also where the squares of its entries overflow or underflow."""
    with np.errstate(all="ignore"):
        squared = float(v @ v)
        if 1e-280 < squared < math.inf:
            return math.sqrt(squared)
        largest = float(np.abs(v).max(initial=0.0))
        return largest * float(np.linalg.norm(v / largest)) if 0 < largest < math.inf else largest
