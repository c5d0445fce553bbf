"""The backlog plan played through its differential equation."""

from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.formulations.integration import Leg
from fuzzystock.modelling.plans import Plan
from fuzzystock.modelling.presentation import StockCurve, spans

_STAGES = "waiting", "clearing", "building", "selling"


class Replay:
    """Four legs in time: waiting, clearing the backlog, building stock and selling it."""

    def __init__(self, p: Any, plan: Plan) -> None:
        self._unit_cost, mu = p.production_costs.sum(), p.production_ratio
        waiting, length = p.preparation_time + plan["restart_time"], plan["cycle_length"]
        clearing, producing = waiting / (mu - 1), length / mu
        stages = (
            (waiting, 0, False),
            (clearing, mu, False),
            (producing - clearing, mu, True),
            (length - waiting - producing, 0, True),
        )
        cost = p.setup_cost - p.setup_saving * p.preparation_time**p.setup_exponent
        time, level, self._legs = 0.0, 0.0, []
        # A power of the stock is too sharp at 0 for a relative tolerance, so no state starts there.
        lot = p.demand_scale / self._unit_cost**p.price_elasticity * length
        share = 1e-4 if p.stock_exponent < 1 else 0.0
        self._offsets = offsets = share * np.array([lot, lot * length, lot])
        for span, ratio, in_stock in stages:

            def rates(
                _: float, state: Array, ratio: float = ratio, in_stock: bool = in_stock
            ) -> list[float]:
                stock = state[0] - offsets[0]
                shown = max(stock, 0.0) ** p.stock_exponent if in_stock else 0.0
                pull = p.demand_scale + p.stock_sensitivity * shown
                demand = pull / self._unit_cost**p.price_elasticity
                return [(ratio - 1) * demand, stock, ratio * demand]

            leg = Leg(rates, list(offsets + np.array([level, 0, 0])), time, span, dense=True)
            self._legs.append(leg)
            level, area, made = leg.final - offsets
            area_cost = p.holding_cost if in_stock else -p.shortage_cost
            cost += area_cost * area + self._unit_cost * made
            time += span
        self.objective = float(cost / length)

    def curve(self) -> StockCurve:
        paths = [leg.path() for leg in self._legs]
        time = np.concatenate([times for times, _ in paths])
        stock = np.concatenate([states[0] for _, states in paths]) - self._offsets[0]
        return StockCurve(
            name="cycle",
            time=time,
            stock={"stock": stock},
            prices={"unit cost": np.full(len(time), self._unit_cost)},
            stages=spans(_STAGES, [0, *(times[-1] for times, _ in paths)]),
        )
