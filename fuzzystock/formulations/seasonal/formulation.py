"""The seasonal model's guide: it ties together the statement, the scope and the replay."""

from typing import Any

import pyomo.core as pyo

from fuzzystock.common.errors import InputError
from fuzzystock.formulations.formulation import Formulation
from fuzzystock.formulations.integration import replayed_objective
from fuzzystock.formulations.own_formulas import rewritten
from fuzzystock.formulations.seasonal import statement as seasonal
from fuzzystock.formulations.seasonal.argument import cover
from fuzzystock.formulations.seasonal.parameters import Seasonal
from fuzzystock.formulations.seasonal.plans import SeasonalLayout
from fuzzystock.formulations.seasonal.presentation import SeasonalPresentation
from fuzzystock.formulations.seasonal.replay import Replay
from fuzzystock.formulations.seasonal.scope import SeasonalScope, without_counts
from fuzzystock.fuzzy.uncertainty import Uncertainty
from fuzzystock.modelling.guide import Guide
from fuzzystock.modelling.plans import Plan, Values
from fuzzystock.modelling.scope import Scope


class SeasonalFormulation(Formulation[Seasonal]):
    name = "seasonal"
    parameters_type = Seasonal
    structural = (
        "steady_cycles_within_lifetime",
        "first_cycle_within_lifetime",
        "last_cycle_within_lifetime",
        "last_cycle_not_negative",
    )

    def state(self, model: Any) -> None:
        seasonal.state_decisions(model)

    def configure(self, model: Any) -> None:
        """State the counts that suit the modes, so that any Pyomo solver can take the model."""
        SeasonalScope(self, model, Uncertainty.of({}, None, None), broad=True, is_edited=False)

    def own_guide(self) -> Guide:
        return Guide(
            layout=SeasonalLayout(self),
            presentation=SeasonalPresentation(self.numbers),
            scope=self._scope,
            replay=self._replayed_objective,
            argument=lambda claim: cover(claim, *map(self.numbers, claim.ends)),
        )

    def _scope(self, model: Any, uncertainty: Uncertainty, broad: bool) -> Scope:
        if "profit_of_counts" in rewritten(model, pyo.Expression):
            raise InputError(
                "profit_of_counts is written anew for each range of order counts, so an edit of "
                "it would be lost; edit the objective, profit, instead"
            )
        return SeasonalScope(
            self, without_counts(model), uncertainty, broad, bool(self.edits(model))
        )

    def _replayed_objective(self, plan: Plan, values: Values) -> float:
        return replayed_objective(Replay, self.numbers(values), plan)
