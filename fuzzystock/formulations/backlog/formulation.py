"""The backlog model as a Pyomo NLP, and its guide."""

from collections.abc import Mapping
from typing import Any

import pyomo.core as pyo

from fuzzystock.common.errors import InputError
from fuzzystock.formulations.backlog import argument, equations
from fuzzystock.formulations.backlog.hints import BacklogHints
from fuzzystock.formulations.backlog.parameters import Backlog
from fuzzystock.formulations.backlog.presentation import BacklogPresentation
from fuzzystock.formulations.backlog.replay import Replay
from fuzzystock.formulations.formulation import Formulation
from fuzzystock.formulations.integration import replayed_objective
from fuzzystock.fuzzy.numbers import support_of
from fuzzystock.fuzzy.uncertainty import Uncertainty
from fuzzystock.modelling.argument import Claim, Limits
from fuzzystock.modelling.guide import Guide
from fuzzystock.modelling.plans import Plan, PlanLayout, Values
from fuzzystock.modelling.scope import Scope

_DERIVED = ("peak_backlog", "peak_stock", "lot_size")


class BacklogFormulation(Formulation[Backlog]):
    name = "backlog"
    parameters_type = Backlog
    sense = pyo.minimize
    structural = ("backlog_cleared_in_cycle",)

    def state(self, m: Any) -> None:
        m.restart_time = pyo.Var(bounds=(0, None), initialize=0)
        m.cycle_length = pyo.Var(bounds=(0, None), initialize=1)
        for name in _DERIVED:
            m.add_component(name, pyo.Expression())
        one = self._state_cycle(m)
        m.backlog_cleared_in_cycle = pyo.Constraint(expr=one.t2 <= m.cycle_length)
        m.cost = pyo.Objective(expr=m.stated_objective, sense=self.sense)

    def configure(self, m: Any) -> None:
        if not self._suits(m):
            self._state_cycle(m)

    def suited(self, model: Any) -> Any:
        """The model, or a copy in the other form if its stock exponent has left or reached 1."""
        if not self._suits(model):
            model = model.clone()
            self._state_cycle(model)
        return model

    def _suits(self, m: Any) -> bool:
        return getattr(m, "has_linear_demand", True) == equations.is_linear(self.parameters)

    def _state_cycle(self, m: Any) -> equations.Cycle:
        m.has_linear_demand = equations.is_linear(self.parameters)
        one = equations.cycle(m, m.restart_time, m.cycle_length, m.has_linear_demand)
        for name in _DERIVED:
            m.component(name).expr = getattr(one, name)
        m.stated_objective.expr = sum(one.costs.values())
        return one

    def own_guide(self) -> Guide:
        return Guide(
            layout=_Layout(self),
            presentation=BacklogPresentation(self.numbers),
            scope=self._scope,
            replay=self._replayed_objective,
            enclosure=self._enclosure,
            argument=self._argument,
            algorithm="cmga",
        )

    def _scope(self, model: Any, uncertainty: Uncertainty, broad: bool) -> Scope:
        hints = BacklogHints(self.numbers, is_edited=bool(self.edits(model)))
        return Scope(self.suited(model), hints)

    def _argument(self, claim: Claim) -> Limits:
        low, high = map(self.numbers, claim.ends)
        return argument.limits(claim.statement.model, low, high, -claim.gain)

    def _enclosure(self, model: Any, intervals: Mapping[str, tuple[float, float]]) -> list[Any]:
        if not self.has_own_objective(model):
            raise InputError('bounds = "arithmetic" needs the model\'s own objective')
        early, late = intervals.get("preparation_time", (0.0, 0.0))
        if early == late:
            return [model.stated_objective]
        if not equations.is_linear(self.parameters):
            raise InputError(
                "the paper gives its term-by-term bounds for a stock_exponent of 1 only; use "
                'bounds = "exact"'
            )
        if support_of(self.parameters.stock_sensitivity).left == 0:
            raise InputError(
                'bounds = "arithmetic" divides by stock_sensitivity, so its bounds are infinite '
                'at 0; use bounds = "exact"'
            )
        plan = model.restart_time, model.cycle_length
        return [
            equations.term_by_term_bound(model, *plan, *ends)
            for ends in ((early, late), (late, early))
        ]

    def _replayed_objective(self, plan: Plan, values: Values) -> float:
        return replayed_objective(Replay, self.numbers(values), plan)


class _Layout(PlanLayout):
    def __init__(self, formulation: BacklogFormulation) -> None:
        self._formulation = formulation

    def admit(self, model: Any, plan: Plan, uncertainty: Uncertainty) -> Any:
        return self._formulation.suited(model)
