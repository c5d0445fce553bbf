"""The regime, cash flows and stock curve of an EPQ plan."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fuzzystock.formulations.epq import equations
from fuzzystock.formulations.epq.parameters import Epq
from fuzzystock.formulations.epq.replay import Replay
from fuzzystock.modelling.plans import Plan, Values
from fuzzystock.modelling.presentation import Presentation, StockCurve


class EpqPresentation(Presentation):
    def __init__(self, parameters: Epq, numbers: Callable[[Values], Any]) -> None:
        self._parameters, self._numbers = parameters, numbers

    def details(self, plan: Plan, values: Values, prices: Mapping[str, float]) -> dict[str, Any]:
        p = self._numbers(values)
        with np.errstate(all="ignore"):
            one = equations.cycle(p, np.float64(plan["production_time"]))
            share = equations.first_cycle_share(p, one.length, self._parameters.horizon)
        # On the border between the regimes, the one that was asked for holds.
        margin = -1e-7 if self._parameters.regime == "above" else 1e-7
        is_above = one.peak_stock > p.stock_threshold * (1 + margin)
        regime: dict[str, Any] = {"regime": "below"}
        if is_above:
            regime = {
                "regime": "above",
                "above_from": one.above_from,
                "above_until": one.above_until,
            }
        return regime | {
            "cycle_length": one.length,
            "peak_stock": one.peak_stock,
            "raw_order": one.raw_order,
            "breakdown": {
                part: flow / share for part, flow in equations.cash_flows(p, one).items()
            },
        }

    def curves(self, plan: Plan, values: Values) -> Sequence[StockCurve]:
        return [Replay(self._numbers(values), plan, self._parameters.horizon).curve()]
