"""The warehouse model's guide: it ties together the statement, the hints and the replay."""

from typing import Any

import numpy as np

from fuzzystock.formulations.formulation import Formulation
from fuzzystock.formulations.integration import replayed_objective
from fuzzystock.formulations.warehouse.argument import cover
from fuzzystock.formulations.warehouse.hints import WarehouseHints
from fuzzystock.formulations.warehouse.parameters import Warehouse
from fuzzystock.formulations.warehouse.plans import WarehouseLayout, decisions_of
from fuzzystock.formulations.warehouse.presentation import WarehousePresentation
from fuzzystock.formulations.warehouse.replay import Replay
from fuzzystock.formulations.warehouse.statement import state_items, state_scenario
from fuzzystock.fuzzy.uncertainty import Uncertainty
from fuzzystock.modelling.argument import Claim, Cover
from fuzzystock.modelling.guide import Guide
from fuzzystock.modelling.plans import Plan, Values
from fuzzystock.modelling.scope import Scope


class WarehouseFormulation(Formulation[Warehouse]):
    name = "warehouse"
    parameters_type = Warehouse
    structural = (
        "shop_stock_within_total",
        "order_before_stock_out",
        "delivery_after_stock_out",
        "discount_within_margin",
        "demand_is_positive",
    )

    def state(self, model: Any) -> None:
        state_items(model, self.parameters)

    def configure(self, model: Any) -> None:
        state_scenario(model, self.parameters.scenario)

    def own_guide(self) -> Guide:
        return Guide(
            layout=WarehouseLayout(),
            presentation=WarehousePresentation(self.parameters, self._item_numbers),
            scope=self._scope,
            replay=self._replayed_objective,
            argument=self._argument,
            algorithm="ga",
        )

    def _scope(self, model: Any, uncertainty: Uncertainty, broad: bool) -> Scope:
        count, scenario = len(self.parameters.items), self.parameters.scenario
        return Scope(model, WarehouseHints(count, scenario, self._item_numbers))

    def _argument(self, claim: Claim) -> Cover:
        cases = *claim.ends, claim.named(claim.taken_at)
        return cover(claim, self.parameters, *map(self._item_numbers, cases))

    def _replayed_objective(self, plan: Plan, values: Values) -> float:
        decisions = decisions_of(self.parameters, plan)
        return replayed_objective(Replay, self._item_numbers(values), decisions)

    def _item_numbers(self, values: Values) -> Any:
        """The parameters, with each item's warehouse as `store` and its distance beside it."""
        p = self.numbers(values)
        position = {store.name: k for k, store in enumerate(self.parameters.warehouses)}
        p.store = np.array([position[item.warehouse] for item in self.parameters.items])
        p.distance = p.distance[p.store]
        return p
