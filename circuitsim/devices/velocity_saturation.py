"""The inversion layer of the level 2 MOSFET, and the drain voltage at which its current saturates."""

from __future__ import annotations

from typing import NamedTuple

import casadi

from circuitsim.expressions.symbolic import Value, maximum, sqrt, where

NEWTON_STEPS = 4


class Inversion(NamedTuple):
    """A channel whose charge, u volts above the source, is `drive - u - body * √(bending + u)`."""

    drive: Value
    body: Value
    bending: Value
    source_root: Value
    """√bending, or what stands in for it under forward body bias."""

    def flow(self, drain: Value, drain_root: Value) -> Value:
        """The integral of the charge from the source to the drain."""
        return (self.drive - drain / 2) * drain - 2 / 3 * self.body * (drain_root**3 - self.source_root**3)

    def pinch_off(self) -> Value:
        """The drain voltage at which the charge runs out."""
        body, total = maximum(self.body, 0.0), self.drive + self.bending
        voltage = self.drive + where(body > 0, body * (body / 2 - sqrt(body * body / 4 + total)), 0.0)
        return where(voltage > 0, voltage, 0.0)

    def velocity_limit(self, drift: Value) -> Value:
        total = self.drive + self.bending
        c3, c2, c1 = 4 / 3 * self.body, -2 * (total + drift), -2 * self.body * drift
        c0 = 2 * total * (self.bending + drift) - self.bending**2 - c3 * self.source_root**3

        def improved(x: Value) -> Value:
            return x - ((((x + c3) * x + c2) * x + c1) * x + c0) / (((4 * x + 3 * c3) * x + 2 * c2) * x + c1)

        pinch = self.pinch_off()
        x = sqrt(maximum(self.bending + pinch + drift - sqrt(pinch * pinch + drift * drift), 0.0))
        for _ in range(NEWTON_STEPS):
            x = improved(x)
        return improved(casadi.floor(x * 2.0**40) * 2.0**-40) ** 2 - self.bending
