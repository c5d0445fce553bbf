"""A problem's data: reading it from the model, changing it, and writing it down."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pyomo.core as pyo

from fuzzystock.algebra.contents import Contents, entries_in
from fuzzystock.algebra.statement import find_parameters
from fuzzystock.common.errors import InputError
from fuzzystock.common.model_names import OWN_MODEL
from fuzzystock.fuzzy.numbers import FuzzyNumber, mode_of, read_quantity, write_quantity
from fuzzystock.modelling.guide import Guide
from fuzzystock.modelling.stages.guide import stage_guide
from fuzzystock.modelling.stages.replay import Replayer

# The inputs travel with the model, so that they survive clone() and pickling.
INPUTS_ATTRIBUTE = "_fuzzystock_inputs"


class Inputs:
    """The mutable Params of a plain Pyomo model, and the base of the bundled models."""

    name = OWN_MODEL

    def synced(self, model: Any, fuzzy: Mapping[str, FuzzyNumber]) -> Inputs:
        """The inputs for the model's Params as they are now."""
        return self

    def changed(
        self, model: Any, fuzzy: Mapping[str, FuzzyNumber], changes: Mapping[str, Any]
    ) -> tuple[Any, dict[str, FuzzyNumber]]:
        """A copy of the model with other parameter values, and its fuzzy parameters."""
        copy, fuzzy = model.clone(), dict(fuzzy)
        # The names in the clone of a block lack the block's own.
        keys = [each.name for each in find_parameters(model, changes)]
        for name, key, parameter in zip(changes, keys, find_parameters(copy, changes), strict=True):
            try:
                value = read_quantity(changes[name])
                parameter.set_value(mode_of(value))
            except ValueError as error:
                raise InputError(f"{name}: {error}") from None
            if isinstance(value, FuzzyNumber):
                fuzzy[key] = value
            else:
                fuzzy.pop(key, None)
        return copy, fuzzy

    def current(self, model: Any, fuzzy: Mapping[str, FuzzyNumber], name: str) -> Any:
        """The value that `changed` would replace."""
        (parameter,) = find_parameters(model, [name])
        return fuzzy.get(parameter.name, parameter.value)

    def document(self, model: Any, fuzzy: Mapping[str, FuzzyNumber]) -> dict[str, Any]:
        """The input, in the shape of a problem file as far as it has one."""
        parameters = {
            data.name: pyo.value(data, exception=False)
            for component in Contents(model).components(pyo.Param)
            if component.mutable
            for data in entries_in(component)
        }
        parameters |= {name: write_quantity(number) for name, number in fuzzy.items()}
        return {"model": self.name, "name": model.local_name, "parameters": parameters}

    def guide(self, model: Any) -> Guide:
        """What the model tells the engine, for these inputs."""
        replayer = Replayer(model)
        return stage_guide(replayer) if replayer.stages else Guide()
