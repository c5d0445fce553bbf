"""The EPQ model as a Pyomo NLP in the production time, and its guide."""

from typing import Any

import pyomo.core as pyo

from fuzzystock.formulations.epq import argument, equations
from fuzzystock.formulations.epq.hints import EpqHints
from fuzzystock.formulations.epq.parameters import Epq
from fuzzystock.formulations.epq.presentation import EpqPresentation
from fuzzystock.formulations.epq.replay import Replay
from fuzzystock.formulations.formulation import Formulation, restate
from fuzzystock.formulations.integration import replayed_objective
from fuzzystock.fuzzy.uncertainty import Uncertainty
from fuzzystock.modelling.argument import Claim, Limits
from fuzzystock.modelling.guide import Guide
from fuzzystock.modelling.plans import Plan, Values
from fuzzystock.modelling.scope import Scope


class EpqFormulation(Formulation[Epq]):
    name = "epq"
    parameters_type = Epq

    def state(self, m: Any) -> None:
        m.production_time = pyo.Var(bounds=(0, None), initialize=1)
        one = equations.cycle(m, m.production_time)
        m.cycle_length = pyo.Expression(expr=one.length)
        m.peak_stock = pyo.Expression(expr=one.peak_stock)
        m.raw_order = pyo.Expression(expr=one.raw_order)
        m.cycle_profit = pyo.Expression(expr=sum(equations.cash_flows(m, one).values()))
        m.first_cycle_share = pyo.Expression(expr=1)
        m.stated_objective.expr = m.cycle_profit / m.first_cycle_share
        m.profit = pyo.Objective(expr=m.stated_objective, sense=pyo.maximize)

    def configure(self, m: Any) -> None:
        m.first_cycle_share.expr = equations.first_cycle_share(
            m, m.cycle_length, self.parameters.horizon
        )
        room = equations.room_below_threshold(m, m.production_time)
        restate(m, "stock_regime", pyo.ConstraintList())
        if self.parameters.regime != "best":
            m.stock_regime.add(room >= 0 if self.parameters.regime == "below" else room <= 0)

    def own_guide(self) -> Guide:
        return Guide(
            presentation=EpqPresentation(self.parameters, self.numbers),
            scope=self._scope,
            replay=self._replayed_objective,
            argument=self._argument,
            algorithm="cmga",
        )

    def _scope(self, model: Any, uncertainty: Uncertainty, broad: bool) -> Scope:
        scope = Scope(model, EpqHints(self.parameters, self.numbers, bool(self.edits(model))))
        if self.parameters.regime == "above" and not uncertainty.somewhere:
            centres = dict(zip(uncertainty.names, uncertainty.constraints.centre, strict=True))
            p = self.numbers(centres)
            is_reached, _ = equations.threshold_time(p)
            if not is_reached:
                scope.obstacle = (
                    'the regime "above" cannot be reached, because at the stock_threshold of '
                    f"{p.stock_threshold:g} deterioration takes all that production adds"
                )
        return scope

    def _argument(self, claim: Claim) -> Limits:
        low, high = map(self.numbers, claim.ends)
        return argument.limits(
            claim.statement.model, low, high, self.parameters.horizon, claim.gain
        )

    def _replayed_objective(self, plan: Plan, values: Values) -> float:
        return replayed_objective(Replay, self.numbers(values), plan, self.parameters.horizon)
