"""Monte Carlo samples or corners as a summary in text and JSON, and as rows of CSV."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from circuitsim.analysis.montecarlo.job import MonteCarloJob
from circuitsim.analysis.montecarlo.tally import Limit, Statistics, confidence_interval
from circuitsim.analysis.montecarlo.trials import TrialResults
from circuitsim.analysis.readings import with_unit
from circuitsim.arrays import Array
from circuitsim.circuit.circuit import Circuit
from circuitsim.report.data import csv_numbers, csv_text
from circuitsim.report.histogram import Histogram
from circuitsim.report.report import Report, Rows, Section, Verbatim
from circuitsim.report.sweep import readings_json

_MOST_KEPT = 4_000_000  # numbers, for the histograms
_MOST_LISTED = 12


class MonteCarloRecord:
    def __init__(self, job: MonteCarloJob, command_for: Callable[[Circuit], str]) -> None:
        """`command_for` gives the command line that finds all points of a sample."""
        self.job, self.ledger, self.tally, self.layout = job, job.ledger, job.tally, job.ledger.layout
        self._command_for, self._reproduction = command_for, ""
        self._rows = [*range(len(self.layout.varied)), *self.layout.shown]
        self._kept: list[TrialResults] = []
        self._room = _MOST_KEPT

    def add(self, outcome: TrialResults) -> None:
        block, census = outcome.block, outcome.census
        if self._room > 0 or self.job.corners:
            self._kept.append(outcome)
            self._room -= block.table.size
        if census is not None and not self._reproduction and (census[1] > 1).any():
            k = int((census[1] > 1).argmax())
            self._reproduction = self._command_for(
                self.job.members.circuit_of(self._first(outcome) + k, block.table[:, k])
            )

    def csv_header(self) -> str:
        label = "corner" if self.job.corners else "sample"
        return csv_text([[label, *self.layout.narrowed().names, *self._verdicts(self._kept[0])]])

    def csv_rows(self, outcome: TrialResults) -> str:
        first, block = self._first(outcome), outcome.block
        columns = [*block.table[self._rows], *(v.astype(int) for v in self._verdicts(outcome).values())]
        if self.job.corners:
            return csv_text([[list(self.job.corners)[first], *(column.item() for column in columns)]])
        return csv_numbers([np.arange(len(block.solved)) + first + 1, *columns])

    def report(self) -> Report:
        return Report(self._text, self._json, list, self.ledger.warnings)

    @property
    def table(self) -> Array:
        """Of the first samples, as many as are kept."""
        return np.hstack([outcome.block.table for outcome in self._kept])

    @property
    def featured(self) -> list[int]:
        """The rows of the probes, or else of the voltage that spreads most without being a varied value."""
        if self.layout.probes:
            return list(self.layout.shown)
        statistics, names = self.tally.statistics(), self.layout.names
        inputs = np.reshape([statistics[name] for name in self.layout.varied], (-1, len(Statistics._fields)))

        def interest(row: int) -> tuple[bool, float]:
            own = statistics[names[row]]
            return not np.isclose(inputs, own, atol=0).all(axis=1).any(), own.std

        return [max(self.layout.shown[: len(self.layout.nodes)], key=interest)]

    def histograms(self) -> list[Histogram]:
        table, names, units = self.table, self.layout.names, self.layout.units
        rows = [] if self.job.corners else self.featured
        return [Histogram.of(names[row], units[row], table[row], self.ledger.count) for row in rows]

    def _first(self, latest: TrialResults) -> int:
        return self.ledger.count - len(latest.block.solved)

    def _verdicts(self, outcome: TrialResults) -> dict[str, Any]:
        verdicts = {"solved": outcome.block.solved}
        if self.tally.limits:
            verdicts["passed"] = self.tally.passing(outcome.block)
        if outcome.census is not None:
            verdicts |= {"points": outcome.census[0], "stable_points": outcome.census[1]}
        return verdicts

    def _text(self) -> Iterator[Section]:
        job, count = self.job, self.ledger.count
        yield job.request.circuit.title
        if job.corners:
            yield self._corner_table()
        else:
            yield self._variation_table()
            yield self._statistics_table()
            yield from (histogram.text() for histogram in self.histograms())
        yield f"{count - self.ledger.failed} of {count} {self.ledger.noun} solved" + (
            "." if job.corners else f", with seed {job.request.seed}."
        )
        if self.tally.changed:
            yield f"The state changed in {self._share_text(self.tally.changed)}."
        if self.tally.limits:
            met = zip(self.tally.limits, self.tally.within, strict=True)
            yield [["limit", "met by"], *([self._limit_text(limit), f"{n} of {count}"] for limit, n in met)]
            yield f"Yield: {self._share_text(self.tally.passed)}."
        if job.request.all_points:
            yield f"A second stable state was found in {self._share_text(self.tally.multistable)}."
        if self._reproduction:
            yield "To see the first such circuit:"
            yield Verbatim(self._reproduction)

    def _variation_table(self) -> Rows:
        rows = [[variation.knob.name, str(variation)] for variation in self.job.request.variations]
        if len(rows) > _MOST_LISTED:
            rows[_MOST_LISTED:] = [[f"{len(rows) - _MOST_LISTED} more", ""]]
        if draws := len(self.job.trials.variations) - len(self.job.request.variations):
            rows.append([f"{draws} draw{'s' * (draws > 1)}", "as in the netlist"])
        return [["varied", "distribution"], *rows]

    def _statistics_table(self) -> Rows:
        statistics, names, units = self.tally.statistics(), self.layout.names, self.layout.units
        rows = (
            [names[k], *(with_unit(v, units[k]) for v in statistics[names[k]])] for k in self.layout.shown
        )
        return [["quantity", *Statistics._fields], *rows]

    def _corner_table(self) -> Rows:
        table, names, units = self.table, self.layout.names, self.layout.units
        rows = [[names[k], *(with_unit(value, units[k]) for value in table[k])] for k in self._rows]
        verdicts = [self._verdicts(outcome) for outcome in self._kept]
        for key in verdicts[0]:
            cells = (each[key].item() for each in verdicts)
            rows.append(
                [key.replace("_", " "), *(("no", "yes")[c] if type(c) is bool else str(c) for c in cells)]
            )
        return [["corner", *list(self.job.corners)[: len(verdicts)]], *rows]

    def _limit_text(self, limit: Limit) -> str:
        unit = self.layout.units[limit.row]
        low = f"{with_unit(limit.low, unit)} ≤ " if math.isfinite(limit.low) else ""
        high = f" ≤ {with_unit(limit.high, unit)}" if math.isfinite(limit.high) else ""
        return low + self.layout.names[limit.row] + high

    def _share_text(self, hits: int) -> str:
        count = self.ledger.count
        text = f"{hits} of {count} {self.ledger.noun}"
        low, high = (f"{100 * end:.4g}%" for end in confidence_interval(hits, count))
        return (
            text
            if self.job.corners
            else f"{text}, {100 * hits / count:.4g}% (95% confidence: {low} to {high})"
        )

    def _share_json(self, hits: int) -> dict[str, Any]:
        interval = None if self.job.corners else confidence_interval(hits, self.ledger.count)
        return {"count": hits, "share": hits / self.ledger.count, "interval": interval}

    def _json(self) -> dict[str, Any]:
        job, tally, names = self.job, self.tally, self.layout.names
        statistics = tally.statistics()
        data: dict[str, Any] = {
            "samples": self.ledger.count,
            "solved": self.ledger.count - self.ledger.failed,
            "seed": job.request.seed,
            "varied": {variation.knob.name: str(variation) for variation in job.trials.variations},
            "statistics": {names[row]: statistics[names[row]]._asdict() for row in self._rows},
            "histograms": {h.name: {"edges": h.edges, "counts": h.counts} for h in self.histograms()},
        }
        if job.corners:
            data["corners"] = {
                name: readings_json(self.layout.narrowed(), outcome.block.table[self._rows, 0])
                | {key: verdict.item() for key, verdict in self._verdicts(outcome).items()}
                for name, outcome in zip(job.corners, self._kept, strict=False)
            }
        else:
            data["changed_state"] = self._share_json(tally.changed)
        if tally.limits:
            met = zip(tally.limits, tally.within, strict=True)
            data["limits"] = {names[k.row]: {"low": k.low, "high": k.high, "count": n} for k, n in met}
            data["yield"] = self._share_json(tally.passed)
        if job.request.all_points:
            data["multistable"] = self._share_json(tally.multistable) | {
                "command": self._reproduction or None
            }
        return data | {"warnings": self.ledger.warnings}
