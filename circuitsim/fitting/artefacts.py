"""Rows that show the instrument rather than the device, found without a model."""

from __future__ import annotations

import numpy as np

from circuitsim.expressions.kernel import Array, Mask

NOISE_MARGIN = 10.0
CLIP_BAND = 1e-3
_FEWEST_LEVELS = 6  # the noise floor is never put above this many of the largest readings


def plateau(current: Array, band: float = CLIP_BAND) -> Mask:
    """The rows at the largest current."""
    top = current.max(initial=0.0)
    at_top: Mask = (current >= top * (1 - band)) & (top > 0)
    return at_top


def clipped(current: Array, bias: Array) -> Mask:
    """Rows at a largest current that many more share than share the next. A junction never levels off."""
    top = plateau(current)
    count, next_count = top.sum(), max(plateau(np.where(top, 0.0, current)).sum(), 1)
    if count == 2 and next_count == 1:
        step = np.median(np.abs(np.diff(bias)))
        return top & bool(np.ptp(bias[top]) > step / 2)
    return top & bool(3 * next_count <= count < len(current) - 1)


def clipped_family(current: Array, control: Array) -> Mask:
    """Rows at a largest current that different drives reach, although more drive should give more current."""
    top = plateau(current)
    is_shared = top.sum() >= 3 and np.ptp(control[top]) > 0.02 * np.ptp(control) > 0
    below = plateau(np.where(top, 0.0, current))
    return top & bool(is_shared and top.sum() > 2 * below.sum())


def at_round_limit(current: Array) -> Mask:
    """Rows on a plateau at a figure that one would type as a limit. Saturation may look the same."""
    top = plateau(current, 2e-4)
    largest = float(current.max(initial=0.0))
    return top & (top.sum() >= 3 and abs(float(f"{largest:.1e}") - largest) < 3e-4 * largest)


def below_noise(current: Array, forward: Mask) -> Mask:
    """Rows under ten times the readings that oppose a `forward` bias, as only noise or an offset can.

    A reading of exactly zero is off by up to half the meter's last digit.
    """
    opposed, levels = -current[forward & (current <= 0)], np.unique(current[current > 0])
    half_digit = np.diff(levels, prepend=0.0).min(initial=np.inf) / 2
    floor = NOISE_MARGIN * np.median(np.where(opposed > 0, opposed, half_digit)) if opposed.size else 0.0
    highest = min(levels[-1] / 30, levels[-_FEWEST_LEVELS:][0]) if levels.size else 0.0
    quiet: Mask = np.abs(current) < min(floor, highest)
    return quiet | (forward & (current <= 0))


def beyond_jump(current: Array, bias: Array) -> Mask:
    """Rows past a step far steeper than those around it, as where a transistor starts to oscillate."""
    order = np.argsort(bias)
    rise, run = np.diff(np.log(current[order])), np.diff(bias[order])
    if len(rise) < 8 or not (run > 0).all():
        return np.zeros(len(bias), dtype=bool)
    slope = rise / run
    around = np.lib.stride_tricks.sliding_window_view(np.abs(slope), 5)[:, [0, 1, 3, 4]].max(axis=1)
    jumps = np.flatnonzero((slope[2:-2] > 3 * around) & (rise[2:-2] > np.log(2))) + 2
    jumps = jumps[jumps >= 5]  # with fewer rows before it, those are the odd ones
    return bias > (bias[order][jumps[0]] if jumps.size else np.inf)


def spikes(readings: Array) -> Mask:
    """Single rows far larger than their neighbours and than the bulk of the readings."""
    size: Array = np.nan_to_num(np.abs(readings))
    return (size > 5 * neighbours(size)) & (size > 2 * float(np.percentile(size, 90)))


def breaks_trend(readings: Array) -> Mask:
    """Rows that do not lie between their neighbours, as those at a sharp knee do. The ends cannot tell."""
    steps = np.diff(readings)
    return np.pad(steps[:-1] * steps[1:] < 0, 1, constant_values=True)


def neighbours(values: Array) -> Array:
    """For each row, the larger value of the rows before and after it."""
    padded = np.pad(values, 1)
    larger: Array = np.maximum(padded[:-2], padded[2:])
    return larger
