"""Pictures of Monte Carlo samples and of corners."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from circuitsim.report.figures import figure
from circuitsim.report.histogram import Histogram
from circuitsim.report.montecarlo import MonteCarloRecord
from circuitsim.report.sweep_plot import label_ticks


def plot_monte_carlo(path: Path, record: MonteCarloRecord) -> None:
    """A panel for each featured reading: its histogram, or its value at each corner."""
    rows, layout, table, histograms = record.featured, record.layout, record.table, record.histograms()
    with figure(path, (7.5, 1.6 + 2.4 * len(rows))) as drawing:
        plots = drawing.subplots(len(rows), squeeze=False)[:, 0]
        for k, (plot, row) in enumerate(zip(plots, rows, strict=True)):
            if histograms:
                _bars(plot, histograms[k])
            else:
                plot.plot(table[row], range(table.shape[1]), "o")
                plot.set_yticks(range(table.shape[1]), list(record.job.corners)[: table.shape[1]])
                plot.set(xlabel=layout.names[row], ylim=(table.shape[1] - 0.5, -0.5))
            bounds = [end for limit in record.tally.limits if limit.row == row for end in limit[1:]]
            lines = [plot.axvline(end, color="C3", linestyle="--") for end in bounds if math.isfinite(end)]
            if lines:
                plot.legend(lines[:1], ["limit"], loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
            plot.locator_params("x", nbins=7)
            label_ticks(plot.xaxis, layout.units[row])
        plots[0].set_title(record.job.request.circuit.title, wrap=True)


def _bars(plot: Any, histogram: Histogram) -> None:
    bins = int(np.clip(math.sqrt(len(histogram.values)), 5, 60))
    values = (
        histogram.values if len(histogram.counts) > 1 else np.repeat(histogram.edges[:1], histogram.counts)
    )
    plot.hist(values, bins, edgecolor="white", linewidth=0.4)
    plot.set(xlabel=histogram.caption, ylabel="samples")
