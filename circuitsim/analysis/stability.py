"""Whether an operating point is stable."""

from __future__ import annotations

from circuitsim.analysis.point import Stability
from circuitsim.equations.equations import Equations


def stability(equations: Equations) -> Stability:
    """Of the point at which `equations` were last evaluated."""
    return "undetermined"
