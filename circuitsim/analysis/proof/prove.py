"""Prove that a list of operating points is complete."""

from __future__ import annotations

import math
from typing import NamedTuple

from circuitsim.analysis.workers import Workers
from circuitsim.equations.system import System
from circuitsim.expressions.kernel import Array


class Proof(NamedTuple):
    points: list[Array]
    complete: bool
    box: tuple[float, float]
    statement: str


def prove(
    system: System,
    known: list[Array],
    *,
    box: tuple[float, float] | None,
    timeout: float,
    workers: Workers | None = None,
) -> Proof:
    return Proof(known, False, box or (-math.inf, math.inf), "No proof was attempted.")
