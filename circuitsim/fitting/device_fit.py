"""Fitting a device: read the tables, model the meters, choose the rows, fit, and judge the card."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from circuitsim.errors import InputError, Location, listing
from circuitsim.fitting import artefacts
from circuitsim.fitting.bench import Bench
from circuitsim.fitting.cards.devices import device_cards
from circuitsim.fitting.columns.choices import parse_choices
from circuitsim.fitting.columns.load import load
from circuitsim.fitting.diagnosis import card_warnings
from circuitsim.fitting.final_fit import FinalFit
from circuitsim.fitting.instrument import below_noise, calibrated
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.models.fit_model import COMPLIANCE, FitModel
from circuitsim.fitting.models.layouts import TransistorFitModel
from circuitsim.fitting.predictor import Values
from circuitsim.fitting.result import FitResult
from circuitsim.fitting.screening import OUTLIER, Screen
from circuitsim.fitting.selection import Selection
from circuitsim.fitting.temperatures import DRIFT, SAME, with_temperatures
from circuitsim.fitting.trial import best_reading

FEWEST_STARTS = 5
FEW_PARAMETERS, MANY_PARAMETERS = 3, 12  # between them, random starts find other optima at a bearable cost
WORTH_DESCRIBING = 1 / 4  # so many rows left out, over those kept, call for more parameters
UNUSUAL = 2.0  # times the top of the usual range
NOISE = "below the noise floor"
PADDING = "exactly zero where the curve is not (padding, or a missed reading)"


@np.errstate(all="ignore")  # a reading of 0, or a card that gives none, has no logarithm
def fit_device(model: FitModel) -> FitResult:
    return _DeviceFit(model).run()


class _DeviceFit:
    def __init__(self, model: FitModel) -> None:
        self.model, self.request = model, (request := model.request)
        choices = parse_choices(request.columns, model.roles)
        read = partial(best_reading, model.simplest(), request.temp)
        joins = isinstance(model, TransistorFitModel)
        data, _, self.warnings = load(request.data, choices, request.sheet, read, model.needed, joins)
        data, nominal = with_temperatures(model.prepared(data), request.temp, self.warnings)
        self.nominal = request.card_values.get("tnom", nominal)
        self.selection = Selection(self._calibrated(data))
        self.selection.restrict(request.ranges)
        data = self.selection.used
        if not (len(data) and np.nan_to_num(data[model.outputs(data)[0]]).any()):
            why = "every current is zero" if len(data) else listing(dict.fromkeys(self.selection.reasons), 3)
            where = Location(listing(dict.fromkeys(self.selection.data.files)))
            raise InputError(
                f"too few rows: {why or 'there are none'}", "Check the columns, and any --range.", where
            )
        thermal = model.thermal if data.varies("temp", DRIFT) else ()
        usual = dict.fromkeys([*model.usual_parameters(data), *thermal, *request.start, *request.bounds])
        self.free = request.params or [name for name in usual if name not in request.fixed]
        model.named = {*self.free, *request.given}
        objective = model.objective(data, self.free, request.given | {"tnom": self.nominal})
        unknowns = request.constrained(objective.unknowns)
        self.objective = replace(objective, unknowns=unknowns, scale=request.residual or objective.scale)

    def _calibrated(self, data: Measurements) -> Measurements:
        """Rows that the user chose stand as they are, unless some have no logarithm without a noise floor."""
        drive, outputs = self.model.drive(data), self.model.outputs(data)
        if self.request.screens:
            return calibrated(data, outputs, drive, self.warnings)
        forward = {name: data[name][np.isfinite(data[name]) & (drive > 0)] for name in outputs}
        noisy = [name for name, readings in forward.items() if len(set(np.sign(readings))) > 1]
        return calibrated(data, noisy, drive, []).with_values(data.values)

    def run(self) -> FitResult:
        model, selection = self.model, self.selection
        self.objective.check_enough(selection.used)
        screened = self._screen() if self.request.screens else None
        self.objective.check_enough(selection.used)
        starts = self._starts(selection.used) + self._explored(selection.used)
        if screened:
            starts = [screened, *starts] if len(starts) > 1 else [screened]
        final = FinalFit(self.objective, selection, starts, self.warnings)
        assert isinstance(self.objective.model, Bench)
        values = {**final.solution.values, **self.objective.model.fixed}
        self.warnings += [*self._doubts(final.data), *model.doubts(values, selection.data)]
        self.warnings += card_warnings(self.objective, final.data, values, model.believable, model.richer())
        cards = device_cards(model, values, final.data)
        return final.result(model.kind, cards, self.request.fixed, self.nominal)

    def _doubts(self, data: Measurements) -> Iterator[str]:
        if data.varies("temp", DRIFT) and not self._fits_temperature():
            span = f"{data['temp'].min():g} to {data['temp'].max():g} °C"
            yield f"the data span {span}, but no temperature parameter is fitted"
        for name, peak in self.model.peaks(data).items():
            if peak > UNUSUAL * self.model.usual[name][1]:
                yield f"{name} reaches {peak:.3g}, which is unusual for this device; check its unit"

    def _screen(self) -> Values | None:
        selection, data, model, objective = self.selection, self.selection.data, self.model, self.objective
        readable = set(data.files[selection.kept])
        selection.drop(data.limited | model.clipped(selection), COMPLIANCE)
        at_nominal = np.abs(data["temp"] - self.nominal) <= SAME
        is_in_every_file = readable <= set(data.files[at_nominal & selection.kept])
        if model.thermal and is_in_every_file and not self._fits_temperature():
            reason = f"not at {self.nominal:g} °C; add {model.thermal[0]} to --fit to use them"
            selection.drop(~at_nominal, reason)
        if objective.scale == "log":
            selection.drop(below_noise(data, objective.model.outputs), NOISE)
        suspects = dict(model.screen(selection, objective.scale))
        if objective.scale != "log":
            readings = objective.measured(data)[0]
            suspects |= {OUTLIER: artefacts.spikes(readings), PADDING: readings == 0}
        objective.check_enough(selection.used)
        explored = self._explored(selection.used)
        screen = Screen(objective, selection, suspects, lambda rows: self._starts(rows) + explored)
        values = screen.run(model.may_trim_top)
        for file in sorted(readable - set(data.files[selection.kept])):
            why = listing(dict.fromkeys(selection.reasons[data.files == file]))
            remedy = "Fit it on its own to see why, or leave it out, or use --keep-all."
            raise InputError(f"no row of this file can be fitted: {why}", remedy, Location(file))
        for reason, names in model.extensions.items():
            count, absent = (selection.reasons == reason).sum(), [n for n in names if n not in model.named]
            if absent and count > WORTH_DESCRIBING * selection.kept.sum():
                self.warnings.append(f"adding {','.join(absent)} to --fit may describe {count} more rows")
        return values

    def _fits_temperature(self) -> bool:
        thermal = {*self.model.thermal, *self.model.further_thermal}
        return not thermal.isdisjoint({*self.free, *self.request.fixed})

    def _starts(self, data: Measurements) -> list[Values]:
        """The best guesses: one with the user's values, and others in case those lead astray."""
        count = max(FEWEST_STARTS, len(self.free))
        guesses = self.objective.most_promising(self.model.first_values(self.objective, data), data, count)
        on_card = {name: x for name, x in self.request.card_values.items() if name in self.free and x}
        own = {**on_card, **self.request.start}
        return [{**guesses[0], **own}, *guesses] if own else guesses

    def _explored(self, data: Measurements) -> list[Values]:
        if not FEW_PARAMETERS < len(self.free) < MANY_PARAMETERS:
            return []
        return [self.objective.explored(self._starts(data), data, self.request.seed)]
