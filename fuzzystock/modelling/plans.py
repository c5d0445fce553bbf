"""How a model's variables make up a plan."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # a replay needs a Plan, and may run in a process without Pyomo
    from fuzzystock.algebra.program import Array
    from fuzzystock.algebra.statement import Statement
    from fuzzystock.fuzzy.uncertainty import Uncertainty

Plan = dict[str, Any]
PlanKey = tuple[str, ...]
Values = Mapping[str, float]  # the fuzzy parameters, by name, at one point of their box


class PlanLayout:
    """By default each variable is a decision under its own name."""

    def key(self, variable: Any) -> PlanKey | None:
        """A decision's place in a plan, or None for a variable that follows from the decisions."""
        return (variable.name,)

    def completion(self, statement: Statement, values: Values) -> Callable[[Array], None]:
        """A function that sets, in points × variables, those that follow from the decisions."""
        return lambda points: None

    def admit(self, model: Any, plan: Plan, uncertainty: Uncertainty) -> Any:
        """A model in which this plan can be scored."""
        return model
