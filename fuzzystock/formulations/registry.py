"""The bundled models by name."""

import importlib
from typing import Any

from fuzzystock.common.errors import InputError
from fuzzystock.formulations.formulation import Formulation
from fuzzystock.formulations.parameters import Parameters
from fuzzystock.fuzzy.criteria import CriterionLike
from fuzzystock.modelling.problem import Problem

# Each has a folder of its name. It is imported when it is needed, so that a command starts sooner.
FORMULATIONS = {
    "seasonal": "SeasonalFormulation",
    "epq": "EpqFormulation",
    "backlog": "BacklogFormulation",
    "warehouse": "WarehouseFormulation",
}


def formulation_named(name: str) -> type[Formulation[Any]]:
    module = importlib.import_module(f"fuzzystock.formulations.{name}.formulation")
    return getattr(module, FORMULATIONS[name])


def build(
    parameters: Parameters,
    *,
    criterion: CriterionLike | None = None,
    constraints: CriterionLike | None = None,
    name: str | None = None,
) -> Problem:
    """The problem for a bundled model's typed `parameters`, such as Seasonal(...).

    `criterion`, `constraints` and `name` are those of a `Problem`.
    """
    for formulation in map(formulation_named, FORMULATIONS):
        if isinstance(parameters, formulation.parameters_type):
            model, fuzzy = formulation(parameters).build()
            return Problem(model, fuzzy, criterion=criterion, constraints=constraints, name=name)
    kinds = ", ".join(formulation_named(each).parameters_type.__name__ for each in FORMULATIONS)
    raise InputError(f"build takes one of {kinds}, not {type(parameters).__name__}")
