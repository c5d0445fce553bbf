"""The warehouse model in coordinates whose box is finite and nearly all feasible.

An item is placed by its stock in the shop and in the rented warehouse, by how long its customers
wait, and by its discount. The capacities, the lead time and the margin limit those four.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from fuzzystock.algebra.program import Array
from fuzzystock.algebra.statement import Row
from fuzzystock.formulations.warehouse import equations
from fuzzystock.formulations.warehouse.parameters import Warehouse
from fuzzystock.formulations.warehouse.plans import decisions_of
from fuzzystock.formulations.warehouse.statement import LEAST_DISCOUNT, TIMING, item_parameters
from fuzzystock.modelling.argument import Claim, Cover, NoProofError
from fuzzystock.modelling.plans import Plan


def cover(claim: Claim, parameters: Warehouse, low: Any, high: Any, at: Any) -> Cover:
    """The parameters lie from `low` to `high`, and give the claim's plan its gain `at` these."""
    if not claim.is_asked_for:
        raise NoProofError("it takes some seconds for each item")
    uncertainty, m = claim.uncertainty, claim.statement.model
    requirements = uncertainty.default, *uncertainty.named.values()
    if not all(each.covers(claim.cases) for each in requirements):
        raise NoProofError(
            "the model's argument needs the constraints to hold where profit is taken"
        )
    shop, store = high.primary_capacity / low.space, high.capacity[high.store] / low.space
    upper = np.array([shop, store, high.lead_time, (high.markup - 1) * high.base_unit_cost]).T
    own = pyo.ConcreteModel()
    own.places = pyo.Var(range(len(upper)), range(4))
    profits, rows, in_shop = [], [], []
    in_store: dict[str, list[Any]] = {}
    for k, item in enumerate(parameters.items):
        p, place = item_parameters(m, item), [own.places[k, axis] for axis in range(4)]
        for variable, least, most in zip(place, (0, 0, 0, LEAST_DISCOUNT), upper[k], strict=True):
            variable.bounds = least, max(least, float(most))
        profit, conditions = _item(p, parameters.scenario, *place)
        profits.append(profit)
        rows += [Row(None, *condition) for condition in conditions]
        in_shop.append(p.space * place[0])
        in_store.setdefault(item.warehouse, []).append(p.space * place[1])
    uses = [(in_shop, m.primary_capacity), *((in_store[k], m.capacity[k]) for k in in_store)]
    rows += [Row(None, sum(use) - capacity, -np.inf, 0.0) for use, capacity in uses]
    program = claim.compiled(list(own.places.values()), [sum(profits)], rows)

    def plan_of(point: Array, parts: Array) -> Plan:
        primary, stored, waiting, discount = point[: upper.size].reshape(-1, 4).T
        with np.errstate(all="ignore"):
            arrival = equations.depletion(at, primary, primary + stored).t3 + waiting
        order_time = np.maximum(np.nan_to_num(arrival - at.lead_time, posinf=0.0), 0.0)
        lines = np.array([primary, primary + stored, order_time, discount]).T.tolist()
        return {
            item.name: dict(zip(equations.DECISIONS, line, strict=True))
            for item, line in zip(parameters.items, lines, strict=True)
        }

    primary, total, order_time, discount = decisions_of(parameters, claim.plan)
    waiting = order_time + at.lead_time - equations.depletion(at, primary, total).t3
    start = np.array([primary, total - primary, waiting, discount]).T.ravel()
    return Cover(program, np.clip(start, program.lower, program.upper), plan_of)


def _item(
    p: Any, scenario: str, primary: Any, stored: Any, waiting: Any, discount: Any
) -> tuple[Any, list[tuple[Any, float, float]]]:
    """An item's profit, and its constraints as a body with its limits."""
    total = primary + stored
    stock = equations.depletion(p, primary, total, stored)
    one = equations.cycle_until(
        p, stock, primary, total, stock.t3 + waiting, waiting, discount, most_retained
    )
    conditions = [
        (one.t4 - p.lead_time, 0.0, np.inf),
        (p.lead_time - waiting, 0.0, np.inf),
        ((p.markup - 1) * stock.unit_cost - discount, 0.0, np.inf),
        (stock.demand, 0.0, np.inf),
    ]
    if scenario != "best":
        conditions.append((stock.shop_time + waiting - p.lead_time, *TIMING[scenario]))
    return one.profit, conditions


def most_retained(rate: Any, time: Any) -> Any:
    """At least `growth` for a rate below 0, and within 1e-9 of it while |rate·time| ≤ 1.

    It is time/(u + u·coth u) for u = |rate·time|/2, with Lambert's continued fraction cut short.
    Its enclosures are far tighter, since it never divides by the rate. Backorders earn a margin
    that is not negative, so more of them can only raise the bound.
    """
    u = -rate * time / 2
    square = u**2
    return time / (u + 1 + square / (3 + square / (5 + square / (7 + square / 9))))
