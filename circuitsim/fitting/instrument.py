"""The meter behind each column of current: reading = current + offset + noise."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Array, Mask
from circuitsim.errors import Location
from circuitsim.expressions.numbers import engineering
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.temperatures import DRIFT

NOISE_MARGIN = 10.0  # a reading under this many times the noise says little
FAINT = 1 / 30  # of the largest reading: no noise floor is put higher
FLAT_SPAN = 0.05  # volts over which a junction's current would more than double; an offset stays put
OFFSET_DRIFT = 1 / 3  # an offset changes with the meter's range, so this share of it counts as noise
FEWEST_FOR_OFFSET = 3
FEWEST_CLEAR = 6  # the largest so many readings of a coarse table are kept, and merely weigh less


class Meter(NamedTuple):
    offset: float = 0.0
    noise: float = 0.0


def meter_of(drive: Array, readings: Array) -> Meter:
    """From the rows before the current sets in. It must rise with `drive`, and be zero where that is."""
    order = np.argsort(drive, kind="stable")
    sign = np.sign(readings[np.abs(readings).argmax()])
    drive, y = drive[order], sign * readings[order]
    early = y[: np.argmax(y >= 3 * FAINT * y.max())]
    # A real current only rises. The quiet stretch ends where a reading last falls back to the first ones' level.
    falls_back = (early <= np.median(y[:5])) & (early <= np.maximum.accumulate(np.r_[-np.inf, early])[:-1])
    is_no_current = (early <= 0) | (drive[: len(early)] == 0)
    quiet = early[: np.flatnonzero(falls_back | is_no_current).max(initial=-1) + 1]
    is_flat = quiet.size and drive[len(quiet) - 1] - drive[0] >= FLAT_SPAN
    # A coarse meter shows a rising current in flat steps.
    doubles = is_flat and (np.diff(quiet) >= 0).all() and quiet[-1] >= 2 * quiet[0]
    if not ((is_flat and not doubles) or is_no_current.any()):
        return Meter()
    is_rounded = drive[len(quiet) - 1] > 0 and (not quiet.all() or len(np.unique(quiet)) < len(quiet))
    digit = np.diff(np.unique(y)).min() if is_rounded else 0.0
    level, noise = float(np.median(quiet)), max(scatter(quiet - np.median(quiet)), digit / 2)
    is_significant = abs(level) > max(digit, 4 * quiet.std() / len(quiet) ** 0.5)
    if len(quiet) >= FEWEST_FOR_OFFSET and is_significant and (is_flat or level < 0):
        return Meter(sign * level, float(np.hypot(OFFSET_DRIFT * level, noise)))
    return Meter(0.0, float(np.hypot(level, noise)))


def calibrated(data: Measurements, outputs: Sequence[str], drive: Array, warnings: list[str]) -> Measurements:
    """The data less each meter's offset, and with its noise as `noise_i`. `drive` is NaN in rows that cannot tell."""
    columns: dict[str, Array] = {}
    for name in outputs:
        readings, noise = data[name].copy(), np.zeros(len(data))
        for curve in data.each_curve():
            rows = curve[np.isfinite(drive[curve] + readings[curve])]
            rows = rows[np.abs(data["temp"][rows] - data["temp"][rows[:1]]) <= DRIFT]
            offset, noise[curve] = (
                meter_of(drive[rows], readings[rows]) if len(rows) > FEWEST_FOR_OFFSET else Meter()
            )
            readings[curve] -= offset
            if offset:
                note = f"{name} reads {engineering(offset, 'A', 2)} where no current flows; this offset is subtracted"
                warnings.append(Location(data.files[curve[0]]).describe(note))
        columns |= {name: readings, f"noise_{name}": noise}
    return data.with_values(columns)


def below_noise(data: Measurements, outputs: Sequence[str]) -> Mask:
    """The rows in which no reading stands clear of its meter's noise."""
    is_clear = np.zeros(len(data), dtype=bool)
    for name in outputs:
        size = np.nan_to_num(np.abs(data[name]))
        for curve in (curve for curve in data.each_curve() if curve.size):
            largest = np.unique(size[curve])[-FEWEST_CLEAR - 1 :]
            floor = min(NOISE_MARGIN * data[f"noise_{name}"][curve[0]], FAINT * largest[-1], largest[0])
            is_clear[curve] |= size[curve] > floor
    return ~is_clear


def scatter(deviations: Array) -> float:
    """The standard deviation, as the median absolute deviation estimates it."""
    return 1.4826 * float(np.median(np.abs(deviations)))
