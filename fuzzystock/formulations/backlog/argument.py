"""Why no backlog plan with a very long or a very short cycle is better."""

import math
from typing import Any

from fuzzystock.formulations.backlog.equations import is_linear
from fuzzystock.modelling.argument import Limits, NoProofError

_SPARE = 1.01  # far beyond the rounding of these formulas


def limits(model: Any, low: Any, high: Any, cost: float) -> Limits:
    """Where a plan can cost less than this, for parameters between `low` and `high`.

    Demand is at least its base rate, so a cycle of length t costs at least goods + carrying·t +
    setup/t per unit of time, as in the classical model with backorders.
    """
    totals = low.production_costs.sum(), high.production_costs.sum()
    elasticities = low.price_elasticity, high.price_elasticity
    appeal = min(total**-power for total in totals for power in elasticities)
    base = appeal * low.demand_scale
    holding = low.holding_cost
    if is_linear(low):  # stock on show then sells in proportion, and those units must be made
        holding += totals[0] * appeal * low.stock_sensitivity
    if not (holding > 0 and low.shortage_cost > 0):
        raise NoProofError("without a cost for both stock and backlog, no cycle is too long")
    share = 1 - 1 / low.production_ratio
    carrying = base * share / 2 / (1 / holding + 1 / low.shortage_cost)
    times = low.preparation_time, high.preparation_time
    exponents = low.setup_exponent, high.setup_exponent
    saving = high.setup_saving * max(time**power for time in times for power in exponents)
    setup = low.setup_cost - saving
    room = cost + 1e-9 * abs(cost) - totals[0] * base
    root = math.sqrt(max(room**2 - 4 * carrying * setup, 0.0))
    longest = max(room + root, 0.0) / (2 * carrying)
    shortest = setup / carrying / longest if setup > 0 and longest > 0 else 0.0
    shortest = max(shortest, low.preparation_time / (1 - 1 / high.production_ratio))
    variables = model.restart_time, model.cycle_length
    return Limits(variables, (0.0, shortest / _SPARE), (longest * _SPARE, longest * _SPARE))
