"""The seasonal model by quadrature and enumeration. It uses nothing from the package."""

import itertools
import math

import numpy as np
from scipy.optimize import minimize_scalar

PHASES = ("falling", "steady", "rising")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def cycle_lengths(p, phase, orders, first):
    total = p[f"{phase}_duration"]
    if phase == "steady" or orders == 1:
        return np.full(orders, total / orders)
    return np.linspace(first, 2 * total / orders - first, orders)


def sales_and_outlay(p, phase, orders, first):
    """At a markup of 1."""
    lengths = cycle_lengths(p, phase, orders, first)
    share = (np.cumsum(lengths) - lengths) / p[f"{phase}_duration"]
    fallen = {"falling": share, "steady": 1 + 0 * share, "rising": 1 - share}[phase]
    price = p["initial_price"] * np.exp(-p["price_decay"] * p["falling_duration"] * fallen)
    demand = p["demand_scale"] * price ** -p["price_elasticity"]

    def stock(age):
        left = 1 + p["lifetime"] - age
        return left * np.log(left / (1 + p["lifetime"] - lengths))

    held = _WEIGHTS @ stock(np.outer(_NODES + 1, lengths / 2)) * lengths / 2
    outlay = (price + p["unit_order_cost"]) * stock(0) + p["holding_cost"] * held
    return demand @ (price * lengths), demand @ outlay


def phase_profit(p, phase, orders, first, markup=None):
    sales, outlay = sales_and_outlay(p, phase, orders, first)
    elasticity = p["price_elasticity"]
    markup = markup or max(1, elasticity / (elasticity - 1) * outlay / sales)
    return markup**-elasticity * (markup * sales - outlay) - orders * p["order_cost"]


def profit(p, plan):
    return sum(
        phase_profit(
            p, phase, *(plan.get(f"{kind}_{phase}") for kind in ("orders", "first_cycle", "markup"))
        )
        for phase in PHASES
    )


def best_by_count(p, phase, most):
    """The best profit of a phase for each count up to `most` that the lifetime allows."""
    total, best = p[f"{phase}_duration"], {}
    for orders in range(math.ceil(total / p["lifetime"] - 1e-12), most + 1):

        def loss(first, orders=orders):
            return -phase_profit(p, phase, orders, first)

        high = min(p["lifetime"], 2 * total / orders)
        grid = np.linspace(2 * total / orders - high, high, 1 if phase == "steady" else 9)
        losses = [loss(first) for first in grid]
        top = int(np.argmin(losses))
        bracket = grid[max(top - 1, 0)], grid[min(top + 1, len(grid) - 1)]
        if bracket[1] > bracket[0]:
            losses.append(minimize_scalar(loss, bounds=bracket, options={"xatol": 1e-9}).fun)
        best[orders] = -min(losses)
    return best


def phase_tables(p, most):
    return [best_by_count(p, phase, most) for phase in PHASES]


def best_allowed(tables, is_allowed):
    """The best profit, and its three counts."""
    return max(
        (sum(table[count] for table, count in zip(tables, counts, strict=True)), counts)
        for counts in itertools.product(*tables)
        if is_allowed(*counts)
    )


def optimum(p, most):
    """The best profit and counts. `most` must leave room, which is checked."""
    tables = phase_tables(p, most)
    counts = [max(table, key=table.get) for table in tables]
    assert max(counts) < most
    return sum(max(table.values()) for table in tables), counts
