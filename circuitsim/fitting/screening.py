"""Finding the rows that a model can describe: fit a trusted core, then admit the rows that agree with it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from circuitsim.arrays import Array, Indices, Mask
from circuitsim.fitting.artefacts import breaks_trend, isolated, neighbours
from circuitsim.fitting.instrument import NOISE_MARGIN, scatter
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.objective import SEARCH_ROWS, Objective
from circuitsim.fitting.predictor import Values
from circuitsim.fitting.selection import Selection

LOG_TOLERANCE = 0.15  # a row within this ratio of the model is never left out
LINEAR_TOLERANCE = 0.03  # the same, as a share of the full scale
DESCRIBED = 0.25  # if one curve comes within this ratio of all rows, none is left out
CLOSE = 0.01  # a suspect within this ratio agrees, however small the scatter
SIGMAS, LONE_SIGMAS = 3.5, 8.0
UPPER, MIDDLE = (0.5, 1.0), (0.2, 0.65)  # cores, as shares of the decades of current
DECISIVE = 3.0  # the factor by which a rival explanation must shrink the misfit
MOSTLY = 0.7
MOST_ROUNDS = 6

LOW_CURRENT = "the model does not describe currents this low (leakage, recombination, noise or an offset)"
HIGH_CURRENT = "the model does not describe currents this high"
OUTLIER = "far from the fitted curve"


@dataclass
class Screen:
    """`suspects`, by reason, are left out unless the model fitted without them agrees with them."""

    objective: Objective
    selection: Selection
    suspects: Mapping[str, Mask]
    starts: Callable[[Measurements], list[Values]]

    def __post_init__(self) -> None:
        self.rows = np.flatnonzero(self.selection.kept)
        self.data = self.selection.used
        self.measured = self.objective.measured(self.data)
        self.doubted = np.any(
            [np.zeros(len(self.rows), bool), *(m[self.rows] for m in self.suspects.values())], axis=0
        )
        self.fewest = 2 * len(self.objective.unknowns) + 1

    def run(self, may_trim_top: bool) -> Values | None:
        """Drop the rows that disagree. Gives the values reached, if there are enough rows to judge by."""
        if (~self.doubted).sum() < self.fewest:
            self._drop_suspects(self.doubted & ((~self.doubted).sum() > len(self.objective.unknowns)))
            return None
        if self.objective.scale != "log":
            values, kept = self._without_outliers()
        else:
            values, kept = self._described_range(may_trim_top)
        self._drop_suspects(~kept)
        self._drop(~kept, OUTLIER)
        return values

    def _drop(self, rows: Mask, reason: str) -> None:
        everywhere = np.zeros(len(self.selection.data), dtype=bool)
        everywhere[self.rows] = rows
        self.selection.drop(everywhere, reason)

    def _drop_suspects(self, rows: Mask) -> None:
        for reason, suspected in self.suspects.items():
            self._drop(rows & suspected[self.rows], reason)

    def _fit(
        self, rows: Mask | Indices, soft_from: float, start: Values | None = None
    ) -> tuple[Values, Array]:
        """A robust fit to `rows`, and its misfit in every row."""
        sample = self.data.rows(rows).thinned(SEARCH_ROWS)
        values = self.objective.best([start] if start else self.starts(sample), sample, soft_from).values
        return values, self._misfit(values)

    def _misfit(self, values: Values) -> Array:
        """Every row's worst misfit, positive where the model is too large."""
        misfit = self.objective.misfit(values, self.data) * np.where(self.measured < 0, -1.0, 1.0)
        worst: Array = np.take_along_axis(misfit, np.abs(misfit).argmax(axis=0)[None], axis=0)[0]
        return worst

    def _without_outliers(self) -> tuple[Values, Mask]:
        """What merely fits badly is kept: only lone outliers and suspects that disagree are dropped."""
        trusted, self.objective = ~self.doubted, self.objective.as_reported()
        full_scale = float(np.nanpercentile(np.abs(self.measured[0, trusted]), 90)) or 1.0
        values, misfit = self._fit(trusted, 0.1 * full_scale)
        spread = _clipped_rms(misfit[trusted])
        if self.doubted.any():  # the fit may miss them only because it extrapolates
            wider = self._fit(np.ones_like(trusted), 10 * full_scale)
            if _clipped_rms(wider[1][trusted]) <= 2 * spread:
                values, misfit = wider
        size = np.abs(misfit)
        tolerance = LINEAR_TOLERANCE * full_scale
        lone = (size > max(LONE_SIGMAS * spread, tolerance)) & breaks_trend(self.measured[0])
        lone &= (size > 3 * neighbours(np.where(trusted, size, 0.0))) & ~isolated(self.data.column("v"))
        return values, np.where(trusted, ~lone, size <= max(SIGMAS * spread, tolerance))

    def _described_range(self, may_trim_top: bool) -> tuple[Values, Mask]:
        """Parasitic paths add to the low currents, so where one curve cannot serve, the upper ones decide."""
        kept, height = ~self.doubted, self._heights()
        values, misfit = self._fit(kept, 2 * LOG_TOLERANCE)
        if (np.abs(misfit[kept]) > DESCRIBED).any():
            values, kept, spread = self._grow(self._core(height, *UPPER), height)
            if may_trim_top and spread > LOG_TOLERANCE / DECISIVE:
                lower = self._grow(self._core(height, *MIDDLE), height)
                if DECISIVE * lower[2] < spread and DECISIVE * lower[1].sum() > kept.sum():
                    values, kept, spread = lower
            if not self._drop_tails(kept, height):
                return self._fit(~self.doubted, 2 * LOG_TOLERANCE)[0], ~self.doubted
            misfit, kept = self._misfit(values), kept & self.selection.kept[self.rows]
        self._drop(self._swamped(values, kept), LOW_CURRENT)
        agrees = self.doubted & (np.abs(misfit) <= max(SIGMAS * scatter(misfit[kept]), CLOSE))
        return values, kept | (agrees & (2 * agrees.sum() > self.doubted.sum()))

    def _swamped(self, values: Values, kept: Mask) -> Mask:
        """The rows under a stray current that no quiet row showed, if one explains most of the misfit."""
        swamped, size = np.zeros_like(kept), np.abs(self.measured[:, kept])
        if kept.sum() < 2 * self.fewest:
            return swamped
        misfit, slopes = self.objective.linearised(values, self.data.rows(kept))
        strays = np.eye(len(size))[:, :, None] * np.nanmin(size, axis=1)[:, None] / size
        terms = np.column_stack([slopes, *strays[:, np.isfinite(size)]])
        if np.isfinite(terms).all():
            terms /= (lengths := np.linalg.norm(terms, axis=0) + 1e-300)
            weights = np.linalg.lstsq(terms, misfit)[0]
            if DECISIVE / 2 * np.linalg.norm(terms @ weights - misfit) < np.linalg.norm(misfit):
                floors = NOISE_MARGIN * np.abs(weights / lengths)[-len(size) :] * np.nanmin(size, axis=1)
                floors = np.minimum(floors, np.nanpercentile(size, 100 / 3, axis=1))
                swamped[kept] = (size < floors[:, None]).any(axis=0)
        return swamped

    def _drop_tails(self, kept: Mask, height: Array) -> bool:
        """Drop the stretch at each end of a curve that mostly disagrees; unless that leaves no range at all."""
        tails = {reason: np.zeros_like(kept) for reason in (LOW_CURRENT, HIGH_CURRENT)}
        for curve in self.data.each_curve():
            rising = curve[~self.doubted[curve]]
            rising = rising[np.argsort(height[rising])]
            for ordered, reason in ((rising, LOW_CURRENT), (rising[::-1], HIGH_CURRENT)):
                tails[reason][_tail(ordered, kept)] = True
        if (kept & ~tails[LOW_CURRENT] & ~tails[HIGH_CURRENT]).sum() <= len(self.objective.unknowns):
            return False
        for reason, rows in tails.items():
            self._drop(rows, reason)
        return True

    def _heights(self) -> Array:
        """Each row's place, from 0 to 1, in the logarithmic range of its file's currents of its sign."""
        current, height = self.measured[0], np.zeros(len(self.rows))
        for rows, sign in product(self.data.each_file(), (1, -1)):
            if (trusted := rows[(sign * current[rows] > 0) & ~self.doubted[rows]]).size:
                level = np.log(np.abs(current[trusted]))
                low, high = np.percentile(level, 10), level.max()
                height[trusted] = (level - low) / (high - low) if high > low else 1.0
        return height

    def _core(self, height: Array, low: float, high: float) -> Mask:
        """The rows between two heights, and as many of the nearest others as it takes to have enough."""
        distance = np.where(self.doubted, np.inf, np.maximum(np.maximum(low - height, height - high), 0.0))
        core: Mask = distance <= np.sort(distance)[self.fewest - 1]
        return core

    def _grow(self, core: Mask, height: Array) -> tuple[Values, Mask, float]:
        """The values, the rows that agree with them, and those rows' scatter."""
        values, misfit = self._fit(core, LOG_TOLERANCE)
        # Parasitic paths add current, so a lower row with less than the model is the device's own.
        is_own = ~self.doubted & (height < height[core].min()) & (misfit > 0) & np.isfinite(misfit)
        kept = core
        for _ in range(MOST_ROUNDS):
            agreeing = is_own | (
                ~self.doubted & (np.abs(misfit) <= max(SIGMAS * scatter(misfit[kept]), LOG_TOLERANCE))
            )
            if ((agreeing == kept).all() and not is_own.any()) or agreeing.sum() < self.fewest:
                break
            kept, is_own = agreeing, np.zeros_like(core)
            values, misfit = self._fit(kept, 2 * LOG_TOLERANCE, values)
        return values, kept, scatter(misfit[kept])


def _clipped_rms(misfit: Array) -> float:
    size = np.abs(misfit)
    return float(np.sqrt(np.mean(np.minimum(size, np.percentile(size, 90)) ** 2)))


def _tail(ordered: Indices, kept: Mask) -> Indices:
    """The first rows of `ordered`, up to the last dropped one before which few are kept."""
    dropped = ~kept[ordered]
    ends = np.flatnonzero(dropped & (np.cumsum(dropped) >= MOSTLY * np.arange(1, len(ordered) + 1)))
    return ordered[: ends[-1] + 1 if ends.size else 0]
