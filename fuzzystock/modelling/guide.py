"""All that a model may tell the engine. Every part is optional."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fuzzystock.algebra.statement import Statement
from fuzzystock.fuzzy.uncertainty import Uncertainty
from fuzzystock.modelling.argument import Argument
from fuzzystock.modelling.plans import Plan, PlanLayout, Values
from fuzzystock.modelling.presentation import Presentation
from fuzzystock.modelling.scope import Scope

Intervals = Mapping[str, tuple[float, float]]


def whole_model(model: Any, uncertainty: Uncertainty, broad: bool) -> Scope:
    return Scope(model)


def no_states(statement: Statement) -> list[Any]:
    return []


def always(component: Any) -> bool:
    return True


def never(component: Any) -> bool:
    return False


@dataclass(frozen=True)
class Guide:
    """A plain Pyomo model has the defaults."""

    layout: PlanLayout = field(default_factory=PlanLayout)
    presentation: Presentation = field(default_factory=Presentation)
    # What to search, with its hints. A broad scope is for solvers that do not start from them.
    scope: Callable[[Any, Uncertainty, bool], Scope] = whole_model
    # The objective by a route that shares no formula with the model.
    replay: Callable[[Plan, Values], float] | None = None
    # Whether the model only approximates its equations, so that its scope must refine it.
    is_approximate: bool = False
    # Term-by-term lower and upper bounds of the objective.
    enclosure: Callable[[Any, Intervals], list[Any]] | None = None
    # The names of the variables that are set later, or None where the user has not said.
    adjustable: tuple[str, ...] | None = None
    # States that the model has of its own accord, and that a user is never shown.
    states: Callable[[Statement], list[Any]] = no_states
    # Whether the model's formulas need a constraint, so that no level may relax it.
    is_structural: Callable[[Any], bool] = never
    # Whether the replay and the presentation need a variable in the plan.
    is_decision: Callable[[Any], bool] = never
    # Whether a result gives the value of a named Expression, or the price of a constraint.
    is_reported: Callable[[Any], bool] = always
    # Why a proof need bound only a finite region of the plans.
    argument: Argument | None = None
    # The genetic algorithm of the model's paper.
    algorithm: str = "rrga"
