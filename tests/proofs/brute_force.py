"""Good plans of the bundled models from grids and enumeration, to hold the bounds against."""

from types import SimpleNamespace

import numpy as np

import fuzzystock as fs
from fuzzystock.formulations.backlog import equations as backlog
from fuzzystock.formulations.epq import equations as epq
from tests.formulations import seasonal_oracle


def backlog_costs(p, restart, length):
    with np.errstate(all="ignore"):
        one = backlog.cycle(SimpleNamespace(**p), restart, length)
        costs = sum(one.costs.values())
    return np.where((one.t2 <= length) & np.isfinite(costs), costs, np.inf)


def epq_profits(p, times, horizon="cycle"):
    p = SimpleNamespace(**p)
    with np.errstate(all="ignore"):
        one = epq.cycle(p, times)
        profits = sum(epq.cash_flows(p, one).values()) / epq.first_cycle_share(
            p, one.length, horizon
        )
    return np.where(np.isfinite(profits), profits, -np.inf)


def _zoomed(gain, axes):
    """The best of a grid, refined five times around its best point."""
    for _ in range(6):
        gains = gain(*np.meshgrid(*axes, indexing="ij"))
        best = np.unravel_index(gains.argmax(), gains.shape)
        point = [float(axis[k]) for axis, k in zip(axes, best, strict=True)]
        axes = [
            np.linspace(axis[max(k - 2, 0)], axis[min(k + 2, len(axis) - 1)], 25)
            for axis, k in zip(axes, best, strict=True)
        ]
    return float(gains.max()), point


def best_backlog(p):
    axes = np.r_[0, np.geomspace(1e-4, 1e3, 150)], np.geomspace(1e-3, 1e4, 300)
    gain, (restart, length) = _zoomed(lambda *plan: -backlog_costs(p, *plan), axes)
    return -gain, {"restart_time": restart, "cycle_length": length}


def best_epq(p):
    profit, (time,) = _zoomed(lambda times: epq_profits(p, times), [np.geomspace(1e-3, 1e3, 400)])
    return profit, {"production_time": time}


def seasonal_plan(p, counts):
    plan = {}
    for phase, orders in zip(seasonal_oracle.PHASES, counts, strict=True):
        longest = min(p["lifetime"], 2 * p[f"{phase}_duration"] / orders)
        firsts = np.linspace(2 * p[f"{phase}_duration"] / orders - longest, longest, 41)
        first = max(firsts, key=lambda t: seasonal_oracle.phase_profit(p, phase, orders, t))
        sales, outlay = seasonal_oracle.sales_and_outlay(p, phase, orders, first)
        markup = p["price_elasticity"] / (p["price_elasticity"] - 1) * outlay / sales
        plan |= {f"orders_{phase}": orders, f"markup_{phase}": markup}
        plan |= {} if phase == "steady" else {f"first_cycle_{phase}": first}
    return plan


def best_seasonal(p):
    tables = seasonal_oracle.phase_tables(p, 24)
    counts = [max(table, key=table.get) for table in tables]
    return sum(max(table.values()) for table in tables), seasonal_plan(p, counts)


BRUTE_FORCE = {
    "backlog": best_backlog,
    "epq": best_epq,
    "seasonal": best_seasonal,
}
CRITERIA = [None, None, fs.Possibility(0.5), None, fs.Necessity(0.7)]


def sweep(name, seeds):
    """How many random instances are proved, and the seeds whose bound cuts off a plan."""
    proved, cut_off = 0, []
    for seed in seeds:
        criterion = CRITERIA[seed % len(CRITERIA)]
        problem = fs.generate(name, seed=seed, criterion=criterion)
        result = fs.solve(problem)
        proved += result.status == "optimal"
        data = problem.to_dict()["parameters"] | result.details.get("attained_at", {})
        objective, plan = BRUTE_FORCE[name](data)
        if criterion is not None:
            scored = fs.evaluate(problem, plan)
            objective = scored.objective if scored.is_feasible else result.objective
        sign = 1 if result.sense == "maximise" else -1
        if result.bound is not None and sign * objective > sign * result.bound:
            cut_off.append(seed)
    return proved, cut_off
