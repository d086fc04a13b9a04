"""The level 2 MOSFET (Vladimirescu and Liu, UCB/ERL M80/7)."""

from __future__ import annotations

import math
from functools import cached_property

from circuitsim.devices.channel import Bias, Conduction
from circuitsim.devices.junction import built_in_potential
from circuitsim.devices.mosfet import CHARGE, PER_CM2, SILICON_PERMITTIVITY, Mosfet
from circuitsim.devices.parameter import Parameter, reciprocal
from circuitsim.devices.velocity_saturation import Inversion
from circuitsim.expressions.symbolic import Value, both, either, exp, log, sqrt, where


class Mosfet2(Mosfet):
    """Grove-Frohman MOSFET: bulk charge, short and narrow channels, weak inversion and velocity saturation."""

    inert = Mosfet.inert | {"utra"}

    lambda_ = Parameter(0.0, "1/V", "channel-length modulation; from nsub if 0")
    pb = Parameter(0.8, "V", "bulk junction potential, which sets punch-through", at_least=0)
    xj = Parameter(0.0, "m", "junction depth; 0 for no short-channel effect")
    delta = Parameter(0.0, "", "narrow-channel effect")
    nfs = Parameter(0.0, "1/cm²", "fast surface state density; 0 for no weak inversion")
    ucrit = Parameter(1e4, "V/cm", "field above which the mobility falls", at_least=0)
    uexp = Parameter(0.0, "", "exponent of that fall")
    vmax = Parameter(0.0, "m/s", "greatest drift velocity; 0 for none")
    neff = Parameter(1.0, "", "channel charge coefficient, used with vmax", above=0)

    def conduction(self, bias: Bias) -> Conduction:
        source_root, drain_root = self.depletion_root(bias.bulk), self.depletion_root(bias.bulk - bias.drain)
        body, body_slope = self._shared_body_effect(bias, source_root, drain_root)
        band_bending = self.surface_potential - bias.bulk
        bare = self.bare_threshold + self._narrowing * band_bending
        swing = self._swing(body * self._root_slope(bias.bulk, source_root) + body_slope * source_root)
        threshold = bare + body * source_root + where(self.nfs != 0, swing, 0.0)
        overdrive = bias.gate - threshold
        weak = both(self.nfs != 0, overdrive < 0)

        stiffness = 1 + self._narrowing
        drive = (where(weak, threshold, bias.gate) - bare) * (1 / stiffness)
        layer = Inversion(drive, body * (1 / stiffness), band_bending, source_root)
        mobility = self._mobility(overdrive)
        saturation = where(
            self.vmax > 0, layer.velocity_limit(self._drift_voltage / mobility), layer.pinch_off()
        )

        saturated = bias.drain > saturation
        end_root = where(saturated, self.depletion_root(bias.bulk - saturation), drain_root)
        flow = layer.flow(where(saturated, saturation, bias.drain), end_root)
        current = (
            self.gain * stiffness * mobility * flow / self._length_left(bias.drain, saturation, mobility)
        )
        below = where(saturation > 0, current * exp(overdrive / swing), 0.0)
        return Conduction(
            where(weak, below, where(either(self.nfs != 0, drive > 0), current, 0.0)), threshold, saturation
        )

    @cached_property
    def _narrowing(self) -> Value:
        return self.delta * math.pi / 4 * SILICON_PERMITTIVITY / (self.oxide_capacitance * self.width)

    @cached_property
    def _drift_voltage(self) -> Value:
        """The drain voltage that would drive carriers of full mobility at `vmax`."""
        return self.vmax * self.length * PER_CM2 / self.uo

    def _root_slope(self, bulk: Value, root: Value) -> Value:
        """The growth of `depletion_root` with reverse bias."""
        phi = self.surface_potential
        return where(bulk <= 0, 0.5 / root, root * root * (0.5 / (phi * sqrt(phi))))

    def _shared_body_effect(self, bias: Bias, source_root: Value, drain_root: Value) -> tuple[Value, Value]:
        """The body effect left when both junctions hold part of the charge (Yau); its growth with reverse bias."""
        depth = where(self.xj > 0, self.depletion_depth, 0.0)
        at_source, at_drain = (
            sqrt(1 + 2 * depth * reciprocal(self.xj) * root) for root in (source_root, drain_root)
        )
        scale = self.body_effect / (2 * self.length)
        growth = (
            self._root_slope(bias.bulk, source_root) / at_source
            + self._root_slope(bias.bulk - bias.drain, drain_root) / at_drain
        )
        return self.body_effect - scale * self.xj * (at_source + at_drain - 2), -scale * depth * growth

    def _swing(self, depletion_share: Value) -> Value:
        """The gate voltage that changes the weak-inversion current by a factor of e."""
        surface_share = CHARGE * PER_CM2 * self.nfs / self.oxide_capacitance
        return self.thermal_voltage * (1 + surface_share + self._narrowing + depletion_share)

    def _mobility(self, overdrive: Value) -> Value:
        """As a share of `uo`."""
        knee = 100 * self.ucrit * SILICON_PERMITTIVITY / self.oxide_capacitance
        return where(both(overdrive > knee, self.uexp != 0), exp(self.uexp * log(knee / overdrive)), 1.0)

    def _length_left(self, drain: Value, saturation: Value, mobility: Value) -> Value:
        """The share of the channel outside the drain's depletion layer, kept positive at punch-through."""
        depth = self.depletion_depth / self.length
        left = 1 - where(
            either(self.lambda_ > 0, self.nsub == 0),
            self.lambda_ * drain,
            depth * self._intrusion(drain - saturation, mobility),
        )
        resting = depth * sqrt(built_in_potential(self.pb, self))
        least = where(self.nsub > 0, resting, 0.25e-6 / self.length)
        return where(left < least, least * least / (least + resting - left), left)

    def _intrusion(self, excess: Value, mobility: Value) -> Value:
        """How far the drain's depletion layer reaches into the channel, in root volts."""
        gradual = sqrt(excess / 4 + sqrt(1 + excess * excess / 16))
        field = self._drift_voltage / self.length * self.depletion_depth / (2 * sqrt(self.neff)) / mobility
        abrupt = where(excess > 0, (sqrt(field * field + excess) - field) * (1 / sqrt(self.neff)), 0.0)
        return where(self.vmax > 0, abrupt, gradual)
