"""Which card a model's name means, where an element stands."""

from __future__ import annotations

from functools import cache

from circuitsim.circuit.bins import Bins, bins_in
from circuitsim.circuit.context import Context
from circuitsim.circuit.elements import Model
from circuitsim.circuit.hierarchy import missing_part
from circuitsim.errors import InputError


class ModelFinder:
    def __init__(self) -> None:
        self._bins_in = cache(bins_in)
        self.find = cache(self._find)

    def _find(self, name: str, context: Context) -> tuple[Model | Bins, Context]:
        """The model or its bins, with the context in which their values are evaluated."""
        visible = context.model_scopes()
        for home in visible:
            models = home.definition.models
            if name.lower() in models:
                return self._complete(models[name.lower()], home), home
            if keys := self._bins_in(home.definition).get(name.lower()):
                return Bins(name, [self._complete(models[key], home) for key in keys], home), home
        known = [model.name for home in visible for model in home.definition.models.values()]
        known += [name for home in visible for name in self._bins_in(home.definition)]
        raise missing_part("model", name, known, context.shared.missing_libraries, context.definition)

    def _complete(self, model: Model, home: Context) -> Model:
        """With whatever it inherits merged in."""
        seen = {model.name.lower()}
        while model.base and not model.fault:
            if model.base.lower() in seen:
                raise InputError(
                    f"model {model.name} inherits from itself", "Break the ako: chain.", model.where
                )
            seen.add(key := model.base.lower())
            tables = [scope.definition.models for scope in home.model_scopes()]
            base = next((models[key] for models in tables if key in models), None)
            if base is None:
                known = [other.name for models in tables for other in models.values()]
                raise missing_part("model", model.base, known, home.shared.missing_libraries, home.definition)
            model = model.inheriting(base)
        if model.fault:
            raise InputError(f"model {model.name}: {model.fault}", "Mend or replace the card.", model.where)
        return model
