"""Choosing among the readings of a table: fit each, and weigh its misfit and its plausibility."""

from __future__ import annotations

import math
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from circuitsim.errors import ConvergenceError, InputError, Location
from circuitsim.fitting.columns.assignment import Reading
from circuitsim.fitting.columns.candidates import AGAINST_THE_HEADERS, CLEAR, UNLIKELY, UNSTATED, strangeness
from circuitsim.fitting.columns.choices import Choices
from circuitsim.fitting.columns.load import rows_of
from circuitsim.fitting.diagnosis import absurd_values
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.models.fit_model import COMPLIANCE, FitModel
from circuitsim.fitting.selection import Selection
from circuitsim.fitting.temperatures import with_temperatures
from circuitsim.tables.table import Table

MOST_TRIALS, MOST_LISTED = 60, 4
SAMPLE_ROWS, TRIAL_ROWS, FEWEST_ROWS = 2000, 80, 12
STRONG = 0.01  # of the largest current; a log trial keeps to these rows, which are the device's own
EXACT = 0.05  # real devices come no closer than this to a simple model
HOPELESS = 0.35  # a misfit beyond this is not that of the right columns
STRAIGHT = 0.03  # a current with no more than this share of its spread off a line shows no device
FOR_EACH_E_FOLD = 2.0  # the doubt that a misfit casts
_doubt = attrgetter("doubt")


@dataclass
class _Trial:
    """The doubt is first what the headers and the sizes of the numbers cast, and then also what the fit does."""

    model: FitModel
    reading: Reading
    temp: float | None
    misfit: float = 0.0
    is_absurd: bool = False
    verdict: str = "too few rows to judge"

    def __post_init__(self) -> None:
        rows = self.model.prepared(rows_of([self.reading], self.model.needed))
        sample = rows.rows(rows.faults == "").thinned(SAMPLE_ROWS)
        self.data, self.nominal = with_temperatures(sample, self.temp, [])
        peaks = self.model.peaks(self.data) if len(self.data) else {}
        self.doubt = self.reading.doubt + sum(strangeness(x, *self.model.usual[n]) for n, x in peaks.items())

    def run(self) -> None:
        model, selection = self.model, Selection(self.data)
        suspects = model.screen(Selection(self.data), "linear").get(COMPLIANCE, False)
        selection.drop(self.data.limited | model.clipped(selection) | suspects, COMPLIANCE)
        if selection.kept.sum() < min(FEWEST_ROWS, len(self.data) / 2):  # one plateau, as of a thermometer
            self.doubt += AGAINST_THE_HEADERS
        if len(data := selection.used) < 2:
            return
        objective = model.objective(data, model.trial_parameters(data), {"tnom": self.nominal})
        size = np.nan_to_num(np.abs(objective.measured(data)[0]))
        if objective.scale == "log":
            data = data.rows(size >= min(STRONG * size.max(), np.sort(size)[-FEWEST_ROWS:][0]))
        if len(data := data.thinned(TRIAL_ROWS)) <= len(objective.unknowns):
            return
        measured, is_log = objective.measured(data), objective.scale == "log"
        if not (spread := 1.0 if is_log else np.nanmean(np.abs(measured - np.nanmedian(measured)))):
            self.misfit, self.doubt, self.verdict = 1.0, math.inf, "a constant current"
            return
        try:
            values = objective.glance(model.first_values(objective, data), data, HOPELESS * spread)
        except ConvergenceError:
            self.misfit, self.doubt, self.verdict = math.inf, math.inf, "no fit"
            return
        errors = np.minimum(np.abs(objective.misfit(values, data)) / spread, 1)
        errors[np.isnan(measured)] = np.nan
        is_forward = np.isfinite(model.drive(data)) & is_log  # leakage may go undescribed
        self.misfit = float(np.nanmean(errors[:, is_forward] if is_forward.sum() >= FEWEST_ROWS else errors))
        self.is_absurd = bool(absurd_values(values, model.believable))
        self.verdict = f"misfit {self.misfit:.0%}, " + " ".join(f"{n}={x:.3g}" for n, x in values.items())
        self.doubt += FOR_EACH_E_FOLD * math.log(max(np.nanmean(errors) / EXACT, 1))
        self.doubt += UNLIKELY * self.is_absurd + AGAINST_THE_HEADERS * (self.misfit > 2 * HOPELESS)
        self.doubt += UNLIKELY * _is_straight(self.data, objective.model.outputs[0])
        # A bias that the file does hold would spoil the fit if it were left out.
        self.doubt += UNLIKELY * bool(_unstated(self) and self.misfit > EXACT)
        for name in values.keys() & model.usual.keys():
            self.doubt += min(strangeness(values[name], *model.usual[name]), UNLIKELY)


def _is_straight(data: Measurements, current: str) -> bool:
    """Whether the current is a straight line in some voltage, as a copy of a column or its error is."""
    correlations = (np.corrcoef(data[n], data[current])[0, 1] for n in data.values if n[0] == "v")
    return any(1 - r**2 < STRAIGHT**2 for r in correlations)


def best_reading(model: FitModel, temp: float | None, table: Table, choices: Choices) -> Reading:
    """A fit only adds to a reading's doubt, so those that could not come near the best so far need none."""
    readings = list(model.readings(table, choices))
    if len(readings) == 1 and not readings[0].is_guess:
        return readings[0]
    tried: list[_Trial] = []
    is_exhaustive = True
    for trial in sorted((_Trial(model, reading, temp) for reading in readings), key=_doubt):
        is_rival = bool(tried) and trial.reading.option != tried[0].reading.option
        if not tried or trial.doubt < tried[0].doubt + CLEAR * is_rival:
            if not (is_exhaustive := len(tried) < MOST_TRIALS):
                break
            trial.run()
            tried = sorted([*tried, trial], key=_doubt)
    best = tried[0]
    rivals = [t for t in tried if t.doubt < best.doubt + CLEAR and t.reading.option != best.reading.option]
    # If leaving out a bias spoils the fit, the file does hold it.
    rivals = [t for t in rivals if not (_unstated(t) and t.misfit > best.misfit + EXACT)]
    is_open = not is_exhaustive or any(not _agree(best.data, rival.data) for rival in rivals)
    if best.reading.needs_ohms:
        why = "this looks like two voltages and no current"
        remedy = "If a resistor lies between them, give --series-resistor OHMS; if not, use --columns. "
    elif _unstated(best) and best.misfit <= HOPELESS:
        why = "the file seems to leave out a bias"
        remedy = f"Choose a reading, with a value such as 5V or 50uA in place of ?:\n{_listed(tried)}"
    elif best.reading.is_guess and (best.misfit > HOPELESS or (is_open and best.is_absurd)):
        why = f"the headers leave the columns open, and no reading of them fits the {model.kind} model"
        closest = f"The closest, {best.reading.option}, had {best.verdict}"
        remedy = f"Check the model, or name the columns with --columns. {closest}. "
    elif is_open:
        why = "the columns or their units can be read in more than one way"
        remedy = (
            f"Name the columns, or choose among those that were tried, the likeliest first:\n{_listed(tried)}"
        )
    else:
        return best.reading
    raise InputError(why, f"{remedy}Numbers are in {table.describe()}.", Location(table.source))


def _unstated(trial: _Trial) -> str:
    """The bias that the reading leaves to the user, if any."""
    entries = (entry.partition("=") for entry in trial.reading.option.split(","))
    return next((role for role, _, text in entries if text == UNSTATED), "")


def _listed(tried: list[_Trial]) -> str:
    lines: dict[str, str] = {}
    for trial in tried:
        if trial is tried[0] or (trial.misfit <= 1.5 * HOPELESS and not trial.is_absurd):
            lines.setdefault(trial.reading.option, f"  {_line(trial)}\n")
    return "".join(list(lines.values())[:MOST_LISTED])


def _line(trial: _Trial) -> str:
    if unstated := _unstated(trial):  # the parameters depend on the stand-in
        note = f"misfit {trial.misfit:.0%}; fill in the value of {unstated}"
    else:
        note = trial.verdict + "; needs --series-resistor" * trial.reading.needs_ohms
    return f"--columns {trial.reading.option}  ({note})"


def _agree(one: Measurements, other: Measurements) -> bool:
    """Whether two readings hold the same numbers, to a hundredth of their range."""
    leeways = {name: 0.01 * np.nanmax(np.abs(values), initial=0) for name, values in one.values.items()}
    return len(one) == len(other) and all(
        np.allclose(one[name], other.column(name), 0, leeways[name], equal_nan=True) for name in leeways
    )
