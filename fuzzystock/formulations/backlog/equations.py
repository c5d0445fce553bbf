"""The backlog model's closed forms. `p` holds the parameters, as Params or as numbers."""

from typing import Any, NamedTuple

from fuzzystock.formulations.calculus import growth, nested_growth


class Rates(NamedTuple):
    """Demand is `base` + `sensitivity` × stock, and a unit costs `unit_cost` (Γ) to make."""

    unit_cost: Any
    base: Any
    sensitivity: Any


class Cycle(NamedTuple):
    """Production starts at t1, clears the backlog at t2 and stops at t3."""

    t1: Any
    t2: Any
    t3: Any
    peak_backlog: Any
    peak_stock: Any
    lot_size: Any
    costs: dict[str, Any]


def rates(p: Any) -> Rates:
    costs = p.production_costs
    total = sum(costs.values() if hasattr(costs, "values") else costs)
    appeal = total**-p.price_elasticity
    return Rates(total, appeal * p.demand_scale, appeal * p.stock_sensitivity)


def cycle(p: Any, restart_time: Any, cycle_length: Any) -> Cycle:
    """Equations (8) to (11) of the paper, in forms that hold at β = 0."""
    (unit_cost, base, sensitivity), mu = rates(p), p.production_ratio
    t1 = p.preparation_time + restart_time
    t2 = mu * t1 / (mu - 1)
    # Stock falls for μ − 1 times as long as it rose, along the same curve.
    fall = (cycle_length - t2) * (mu - 1) / mu
    held_falling = base * nested_growth(0, sensitivity, fall)
    held_rising = held_falling / (mu - 1)
    lot_size = base * cycle_length + mu * sensitivity * held_rising
    costs = {
        "shortage": p.shortage_cost * base * t1 * t2 / 2,
        "holding": p.holding_cost * mu * held_rising,
        "production": unit_cost * lot_size,
        "setup": p.setup_cost - p.setup_saving * p.preparation_time**p.setup_exponent,
    }
    return Cycle(
        t1=t1,
        t2=t2,
        t3=cycle_length / mu + t1,
        peak_backlog=base * t1,
        peak_stock=base * growth(sensitivity, fall),
        lot_size=lot_size,
        costs={part: cost / cycle_length for part, cost in costs.items()},
    )


def term_by_term_bound(p: Any, restart_time: Any, cycle_length: Any, near: Any, far: Any) -> Any:
    """Equations (12) to (16): the lower bound for T in [near, far]. Swap them for the upper."""
    (unit_cost, base, sensitivity), mu = rates(p), p.production_ratio
    t1_near, t1_far = near + restart_time, far + restart_time
    t2_near, t2_far = mu * t1_near / (mu - 1), mu * t1_far / (mu - 1)
    rise = cycle_length / mu + t1_near - t2_far
    fall = cycle_length - cycle_length / mu - t1_far
    surplus, theta = (mu - 1) * base, (mu - 1) * sensitivity
    shortage = base * t1_near**2 / 2 + surplus * (t2_near**2 / 2 - t2_far * t1_far + t1_near**2 / 2)
    held = surplus * nested_growth(0, theta, rise) + base * nested_growth(0, sensitivity, fall)
    held += base / sensitivity * (near - far) * (1 + mu / (mu - 1))
    made = mu * base * (t2_near - t1_far + growth(theta, rise))
    setup = p.setup_cost - p.setup_saving * far**p.setup_exponent
    return (
        p.shortage_cost * shortage + p.holding_cost * held + unit_cost * made + setup
    ) / cycle_length
