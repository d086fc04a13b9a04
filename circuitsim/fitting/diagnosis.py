"""Warnings about a fit: parameters that the data do not settle, and a model that does not describe them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from circuitsim.arrays import Array
from circuitsim.errors import listing
from circuitsim.expressions.numbers import engineering
from circuitsim.fitting.artefacts import BANDS, is_round, is_smooth
from circuitsim.fitting.columns.candidates import Ranges
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.objective import Objective, Optimum
from circuitsim.fitting.predictor import Values
from circuitsim.fitting.result import Estimate
from circuitsim.fitting.unknowns import Unknown

POOR_FIT = 0.1
MISS = {"log": 0.25, "linear": 0.1, "mixed": 0.1}  # as a ratio, or as a share of a file's largest reading
FEW_MISSES = 0.05  # of a file's readings


def parameter_warnings(estimates: Mapping[str, Estimate], unknowns: Sequence[Unknown]) -> Iterator[str]:
    for unknown in unknowns:
        value = estimates[unknown.name].value
        if value in (unknown.low, unknown.high):
            side = "lower" if value == unknown.low else "upper"
            yield f"'{unknown.name}' is on its {side} bound, {value:g}, and has no error bar"
    if open_ones := [name for name, e in estimates.items() if e.stderr == math.inf]:
        yield f"the data do not determine {listing(open_ones)}: other values fit as well; fix some with --set"
    for name, estimate in estimates.items():
        if abs(estimate.value) < estimate.stderr < math.inf:
            low, high = estimate.interval
            yield f"'{name}' is not determined by the data: anything from {low:.3g} to {high:.3g} fits"


def relative_misfit(objective: Objective, data: Measurements, misfit: Array) -> float:
    """The rms error as a share: of each reading in a log fit, else of the readings' standard deviation."""
    rms = math.sqrt(np.mean(misfit**2))
    if objective.scale == "log":
        return math.expm1(min(rms, 50.0))
    readings = objective.measured(data) / np.array(objective.sizes)[:, None]
    spread = math.sqrt(np.mean([np.nanvar(row) for row in readings if np.isfinite(row).any()]))
    return rms / spread if spread else 0.0


def misfit_warnings(
    objective: Objective, data: Measurements, solution: Optimum, misfit: Array
) -> Iterator[str]:
    share, freedom = relative_misfit(objective, data, misfit), len(misfit) - len(objective.unknowns)
    is_weighted = objective.is_weighted(data)
    chi_squared = 2 * solution.search.value / max(freedom, 1)
    if not solution.is_optimum:
        yield "the search ended in a flat valley or on a kink of the model, so the error bars are rough"
    if is_weighted and chi_squared > 4:
        yield f"the model fits badly: it misses by {math.sqrt(chi_squared):.2g} times the stated uncertainty"
    elif not is_weighted and share > POOR_FIT * (1 if len(misfit) < 15 or is_smooth(misfit) else 3):
        of_what = "each reading" if objective.scale == "log" else "the spread of the readings"
        yield f"the model fits badly: the rms error is {share:.0%} of {of_what}; see --plot"
    elif share > POOR_FIT / 10 and is_smooth(misfit):
        yield "the residuals follow a pattern, so the model is not exact and the error bars are too small"


def absurd_values(values: Values, believable: Ranges) -> list[str]:
    return [
        name for name, (low, high) in believable.items() if name in values and not low <= values[name] <= high
    ]


def card_warnings(
    objective: Objective, data: Measurements, values: Values, believable: Ranges, next_model: str
) -> Iterator[str]:
    """The card is simulated at the measured biases. What it misses is told file by file."""
    for name in absurd_values({u.name: values[u.name] for u in objective.unknowns}, believable):
        low, high = believable[name]
        doubts = "--cells, " * ("il" in values) + "the units of the columns, --temp and the model"
        yield f"{name} = {values[name]:.3g} is absurd: real devices have {low:g} to {high:g}; check {doubts}"
    objective = objective.as_reported()
    measured, misfit = objective.measured(data), objective.misfit(values, data)
    simulated, is_log = objective.model.on(data)(values).outputs, objective.scale == "log"
    for rows in data.each_file():
        full_scale = np.nanmax(np.abs(measured[:, rows]), axis=1, initial=1e-300)[:, None]
        errors, limit = np.abs(misfit[:, rows]) / (1.0 if is_log else full_scale), MISS[objective.scale]
        if (count := (errors > limit).any(axis=0).sum()) > FEW_MISSES * len(rows):
            output, row = int(errors.max(axis=1).argmax()), int(rows[errors.max(axis=0).argmax()])
            card, reading = (engineering(float(x[output, row]), "A", 3) for x in (simulated, measured))
            share = f"{limit:.0%}" if is_log else f"{limit:.0%} of full scale"
            here = f"here {objective.model.outputs[output]} is {card}, but {reading} was measured"
            yield data.where(row).describe(
                f"the card misses {count} of the {len(rows)} rows by over {share}; {here}"
            )
        size = np.nan_to_num(np.abs(measured[0]))
        top, *lower = rows[np.argsort(-size[rows])[:3]].tolist()
        is_forced = any(is_round(size[row], 2) for row in lower)
        if is_round(size[top], 1) and not is_forced and abs(simulated[0, top]) > (1 + BANDS[-1]) * size[top]:
            doubt = "the largest current is a round figure, and less than the card's; it may be at compliance"
            yield data.where(top).describe(f"{doubt}. If so, leave it out with --range")
    errors = misfit[np.isfinite(measured)]
    if next_model and relative_misfit(objective, data, errors) > POOR_FIT / 2 and is_smooth(errors):
        yield f"a richer model may fit better: try {next_model}"
