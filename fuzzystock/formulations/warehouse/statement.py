"""The warehouse model as a Pyomo NLP. Only the capacity rows tie the items together."""

from collections.abc import Callable
from math import inf
from types import SimpleNamespace
from typing import Any

import pyomo.core as pyo

from fuzzystock.formulations.formulation import restate
from fuzzystock.formulations.warehouse import equations
from fuzzystock.formulations.warehouse.parameters import Item, Warehouse

# The discount and the demand must be above 0, and a solver needs a closed bound.
LEAST_DISCOUNT = 1e-9
_LEAST_DEMAND = 1e-9  # of demand_scale

_ITEM_FIELDS = [field for field in Item.model_fields if field not in ("name", "warehouse")]
_SHARED_FIELDS = ("net_discount_rate", "backlog_decay", "holding_saving_per_distance")
# The limits of order_time − t2 in each scenario.
TIMING = {"I": (-inf, 0), "II": (0, 0), "III": (0, inf), "best": (-inf, inf)}
_DERIVED = ("price", "unit_cost", "demand", "t2", "t3", "t4", "backlog", "item_profit")


def item_parameters(m: Any, item: Item) -> Any:
    """The Params that one item's equations take."""
    shared = {field: getattr(m, field) for field in _SHARED_FIELDS}
    own = {field: getattr(m, field)[item.name] for field in _ITEM_FIELDS}
    return SimpleNamespace(**shared, **own, distance=m.distance[item.warehouse])


def state_items(m: Any, parameters: Warehouse) -> None:
    m.item_names = pyo.Set(initialize=[item.name for item in parameters.items])
    m.primary_stock = pyo.Var(m.item_names, bounds=(0, None), initialize=1)
    m.total_stock = pyo.Var(m.item_names, bounds=(0, None), initialize=2)
    m.order_time = pyo.Var(m.item_names, bounds=(0, None), initialize=0)
    m.backorder_discount = pyo.Var(m.item_names, bounds=(LEAST_DISCOUNT, None), initialize=1)
    w, total, t1, discount = (m.component(name) for name in equations.DECISIONS)

    for name in _DERIVED:
        m.add_component(name, pyo.Expression(m.item_names))
    stored: dict[str, list[str]] = {}
    for item in parameters.items:
        i, p = item.name, item_parameters(m, item)
        stock = equations.depletion(p, w[i], total[i])
        one = equations.cycle(p, stock, w[i], total[i], t1[i], discount[i])
        derived = stock._asdict() | one._asdict() | {"item_profit": one.profit}
        for name in _DERIVED:
            m.component(name)[i] = derived[name]
        stored.setdefault(item.warehouse, []).append(i)

    for name, rule in {
        "shop_stock_within_total": lambda i: w[i] <= total[i],
        "order_before_stock_out": lambda i: t1[i] <= m.t3[i],
        "delivery_after_stock_out": lambda i: m.t3[i] <= m.t4[i],
        "discount_within_margin": lambda i: discount[i] <= (m.markup[i] - 1) * m.unit_cost[i],
        "demand_is_positive": lambda i: m.demand[i] >= _LEAST_DEMAND * m.demand_scale[i],
    }.items():
        _state_each(m, name, m.item_names, rule)
    m.primary_space = pyo.Constraint(
        expr=sum(m.space[i] * w[i] for i in m.item_names) - m.primary_capacity <= 0
    )
    _state_each(
        m,
        "secondary_space",
        list(stored),
        lambda k: sum(m.space[i] * (total[i] - w[i]) for i in stored[k]) - m.capacity[k] <= 0,
    )
    m.stated_objective.expr = sum(m.item_profit.values())
    m.profit = pyo.Objective(expr=m.stated_objective, sense=pyo.maximize)


def state_scenario(m: Any, scenario: str) -> None:
    """When each order is placed: before, as or after its secondary stock runs out."""
    lower, upper = TIMING[scenario]
    items = [] if scenario == "best" else m.item_names
    _state_each(m, "order_timing", items, lambda i: (lower, m.order_time[i] - m.t2[i], upper))


def _state_each(m: Any, name: str, names: Any, rule: Callable[[str], Any]) -> None:
    """One row per name. Pyomo would keep a `rule`, and a model with a lambda cannot pickle."""
    rows = pyo.Constraint(names)
    restate(m, name, rows)
    for index in names:
        rows[index] = rule(index)
