"""A seasonal plan: the counts, markups and first cycles, without the binaries behind them."""

from collections.abc import Callable
from typing import Any

from fuzzystock.algebra.program import Array
from fuzzystock.algebra.statement import Statement
from fuzzystock.common.checks import finite
from fuzzystock.common.errors import InputError
from fuzzystock.common.limits import MAX_ORDERS_PER_PHASE
from fuzzystock.formulations.formulation import Formulation
from fuzzystock.formulations.seasonal import statement as seasonal
from fuzzystock.formulations.seasonal.counts import Cases
from fuzzystock.formulations.seasonal.equations import PHASES
from fuzzystock.formulations.seasonal.parameters import Seasonal
from fuzzystock.formulations.seasonal.scope import state_windows, without_counts
from fuzzystock.fuzzy.uncertainty import Uncertainty
from fuzzystock.modelling.plans import Plan, PlanKey, PlanLayout, Values


class SeasonalLayout(PlanLayout):
    def __init__(self, formulation: Formulation[Seasonal]) -> None:
        self._formulation = formulation

    def key(self, variable: Any) -> PlanKey | None:
        return (
            None
            if variable.parent_block().parent_component().name == "counts"
            else (variable.name,)
        )

    def completion(self, statement: Statement, values: Values) -> Callable[[Array], None]:
        return seasonal.completion(statement)

    def admit(self, model: Any, plan: Plan, uncertainty: Uncertainty) -> Any:
        """State the plan's own counts. The range that a search would cover is no constraint."""
        model = without_counts(model)
        model.del_component("steady_orders_in_range")
        state_windows(
            model,
            {phase: [orders_in(plan, phase)] for phase in PHASES},
            Cases(self._formulation, uncertainty),
        )
        return model


def orders_in(plan: Plan, phase: str) -> int:
    """The nearest valid count. The scorer reports a missing, fractional or too small one."""
    orders = finite(plan.get(f"orders_{phase}", 1), f"plan: orders_{phase}")
    if orders > MAX_ORDERS_PER_PHASE:
        raise InputError(
            f"plan: orders_{phase} is {orders:g}, and the limit is {MAX_ORDERS_PER_PHASE}"
        )
    return max(1, round(orders))
