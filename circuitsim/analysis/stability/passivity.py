"""Circuits that can only lose energy, and so are stable without any pole being found."""

from __future__ import annotations

import numpy as np

from circuitsim.analysis.stability.blocks import Block
from circuitsim.analysis.stability.small_signal import alignment, slope_ends
from circuitsim.arrays import Array, Indices, Mask
from circuitsim.devices.charge_trace import Term
from circuitsim.devices.device import ChargeParameter
from circuitsim.equations.charges import Linearisation, Stamp
from circuitsim.equations.entries import Entries, joined
from circuitsim.equations.equations import Equations
from circuitsim.equations.system import Part, System
from circuitsim.linear.lu import is_positive_definite

_ROUNDING = 1e-12  # of a sum of capacitances, or an eigenvalue of the coupling coefficients
_MOST_COILS = 2000  # in one dense matrix


def is_passive(linear: Linearisation) -> bool:
    """Whether the linearised circuit is all positive resistors, capacitors and inductors, and supplies."""
    return (
        is_resistive(linear.equations)
        and all(_only_stores(linear.system, stamp) for stamp in linear.stamps)
        and _are_possible(linear.couplings)
    )


def is_resistive(equations: Equations) -> bool:
    """Whether it is so at DC, which is known without working out any charge."""
    system = equations.system
    return all(_only_resists(system, part, equations.slopes[part.slopes]) for part in system.parts)


def is_dissipative(block: Block) -> bool:
    """Whether C is that of positive capacitors and G + Gᵀ is positive definite.

    The stored energy then falls along every disturbance, whatever capacitance is added.
    """
    g, c, size = block.g, block.c, block.size
    rounding = _ROUNDING * np.bincount(c.rows, np.abs(c.values), size)
    margins = np.bincount(c.rows, np.where(c.rows == c.columns, c.values, -np.abs(c.values)), size)
    skew = joined([c, c.transposed().scaled(-1.0)]).summed(size)
    if (margins < -rounding).any() or (np.abs(skew.values) > rounding[skew.rows]).any():
        return False
    losses = joined([g, g.transposed()]).summed(size)  # the wiring of the sources cancels
    lossy = np.bincount(losses.rows, minlength=size) > 0
    pattern = losses.renumbered(np.cumsum(lossy) - 1).pattern(int(lossy.sum()))
    return is_positive_definite(pattern, pattern.assemble(losses.values))


def _is_positive_element(system: System, rows: Indices, columns: Indices, slopes: Array) -> Mask:
    is_law = (rows[0] >= system.voltage_count) & (rows[0] < system.size)
    shorted = (rows[0] == rows[1]) | (columns[0] == columns[1])
    positive: Mask = shorted | (np.where(is_law, -slopes, slopes) * alignment(rows, columns) > 0)
    return positive


def _only_resists(system: System, part: Part, slopes: Array) -> bool:
    device, (rows, columns) = part.group.device, slope_ends(system, part)
    only_wiring = device.sets_voltage() and not (device.ports or device.senses)
    is_law = (rows[0] >= system.voltage_count) & (rows[0] < system.size)
    idle = np.where(alignment(rows, columns) == 0, only_wiring | (slopes == 0), is_law & (slopes == 0))
    return not device.unstated_dynamics and bool(
        (idle | _is_positive_element(system, rows, columns, slopes)).all()
    )


def _only_stores(system: System, stamp: Stamp) -> bool:
    traced, device = stamp.trace, stamp.group.device
    if device.is_passive and traced.is_linear and len(device.terminals) == 2:  # a network of its parameters
        own = [isinstance(p, ChargeParameter) or p.name == device.main for p in device.parameters.values()]
        return not (stamp.table[own] < 0).any()
    chosen = traced.terms != Term.STEADY  # a state that no charge drives stays zero
    rows, columns = (stamp.places[ends[:, chosen]].reshape(2, -1) for ends in (traced.rows, traced.columns))
    slopes = stamp.slopes[chosen].ravel()
    return bool(((slopes == 0) | _is_positive_element(system, rows, columns, slopes)).all())


def _are_possible(couplings: list[tuple[Indices, Array]]) -> bool:
    """Whether no currents in the coupled coils store a negative energy."""
    if not couplings:
        return True
    coils, ends = np.unique(np.hstack([pairs for pairs, _ in couplings]), return_inverse=True)
    if len(coils) > _MOST_COILS:
        return False
    first, second = ends.reshape(2, -1)
    mutual = Entries(first, second, np.concatenate([k for _, k in couplings])).dense(len(coils))
    return bool(np.linalg.eigvalsh(mutual + mutual.T)[0] >= -1 - _ROUNDING)
