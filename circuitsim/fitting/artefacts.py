"""Rows that show the instrument rather than the device, found without a model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from circuitsim.arrays import Array, Mask
from circuitsim.fitting.instrument import NOISE_MARGIN

BANDS = (1e-3, 4e-3, 1.5e-2)  # the scatter of readings at a limit, from a fine meter to a coarse one


def _top(current: Array, band: float) -> Mask:
    """The rows within a share `band` of the largest current."""
    largest = current.max(initial=0.0)
    at_top: Mask = (current >= largest * (1 - band)) & (largest > 0)
    return at_top


def plateau(readings: Array, bands: Sequence[float] = BANDS) -> Mask:
    """Rows at a largest reading that many more share than share the next, in the narrowest band that shows it."""
    for band in bands:
        top = _top(readings, band)
        if 3 * max(_top(np.where(top, 0.0, readings), band).sum(), 1) <= top.sum() < len(readings) - 1:
            is_crest = band != bands[0] and is_smooth(readings[top] - readings[top].mean())
            if not is_crest:
                return _top(readings, 2 * band)  # the band may hold only the upper half of the scatter
    return np.zeros(len(readings), dtype=bool)


def is_smooth(deviations: Array) -> bool:
    """Durbin and Watson's ratio is near 2 for independent errors."""
    return len(deviations) >= 15 and bool(np.sum(np.diff(deviations) ** 2) < 0.5 * np.sum(deviations**2))


def clipped(current: Array, bias: Array) -> Mask:
    """Rows on a plateau, or the two largest if they are alike at different biases. A junction never levels off."""
    top = _top(current, BANDS[0])
    is_pair = top.sum() == 2 and _top(np.where(top, 0.0, current), BANDS[0]).sum() <= 1
    is_apart = is_pair and np.ptp(bias[top]) > np.median(np.abs(np.diff(bias))) / 2
    return plateau(current) | (top & bool(is_apart))


def clipped_family(current: Array, control: Array, bands: Sequence[float] = BANDS) -> Mask:
    """Rows on a plateau that different drives reach, although more drive should give more current."""
    top = plateau(current, bands)
    return top & bool(top.any() and np.ptp(control[top]) > 0.02 * np.abs(control).max())


def is_round(reading: float, digits: int, within: float = 3e-4) -> bool:
    """Whether it is a figure that one would type as a limit, or 5% over it, as instruments allow."""
    return any(abs(float(f"{x:.{digits - 1}e}") - x) < within * x for x in (reading, reading / 1.05))


def at_round_limit(current: Array) -> Mask:
    """Rows on a plateau at a round figure, which a meter's offset may shift. Saturation may look the same."""
    top = plateau(current, BANDS[:2])
    level = float(np.median(current[top])) if top.any() else 0.0
    return top & (is_round(level, 2) or is_round(level, 1, BANDS[1]))


def beyond_jump(current: Array, bias: Array) -> Mask:
    """Rows past a step far steeper than those around it, as where a transistor starts to oscillate."""
    order = np.argsort(bias)
    rise, run = np.diff(np.log(current[order])), np.diff(bias[order])
    if len(rise) < 8 or not (run > 0).all():
        return np.zeros(len(bias), dtype=bool)
    slope = rise / run
    around = np.lib.stride_tricks.sliding_window_view(np.abs(slope), 5)[:, [0, 1, 3, 4]].max(axis=1)
    jumps = np.flatnonzero((slope[2:-2] > 3 * around) & (rise[2:-2] > np.log(2))) + 2
    is_established = (jumps >= 5) & (current[order][jumps] > NOISE_MARGIN * current.min())
    is_established &= (rise[jumps - 1] > 0) & (rise[jumps - 2] > 0)
    jumps = jumps[is_established]  # else the rows before it are the odd ones
    return bias > (bias[order][jumps[0]] if jumps.size else np.inf)


def spikes(readings: Array) -> Mask:
    """Single rows far larger than their neighbours and than the bulk of the readings."""
    size: Array = np.nan_to_num(np.abs(readings))
    return (size > 5 * neighbours(size)) & (size > 2 * float(np.percentile(size, 90)))


def breaks_trend(readings: Array) -> Mask:
    """Rows that do not lie between their neighbours, as those at a sharp knee do. The ends cannot tell."""
    steps = np.diff(readings)
    return np.pad(steps[:-1] * steps[1:] < 0, 1, constant_values=True)


def isolated(bias: Array) -> Mask:
    """Rows so far from any other that none can speak against them, as one in a tunnel diode's valley."""
    gaps = np.diff(ordered := np.sort(bias), prepend=-np.inf, append=np.inf)
    is_far = np.minimum(gaps[:-1], gaps[1:]) > 3 * np.ptp(bias) / len(bias)
    return np.isin(bias, ordered[is_far])


def neighbours(values: Array) -> Array:
    """For each row, the larger value of the rows before and after it."""
    padded = np.pad(values, 1)
    larger: Array = np.maximum(padded[:-2], padded[2:])
    return larger
