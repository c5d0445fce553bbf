"""Linear models through `solve`, against Pyomo with HiGHS called directly."""

import random
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

import fuzzystock as fs
from benchmarks.measuring import Rows, in_turns

_SEEDS = (0, 1, 2)


def lot_sizing(items: int, periods: int, rng: random.Random) -> Any:
    """Several items share a capacity of 1.6 times the mean demand."""
    m = pyo.ConcreteModel()
    m.cells = pyo.Set(initialize=[(i, t) for i in range(items) for t in range(periods)])
    demand = {cell: rng.randint(20, 80) for cell in m.cells}
    setup = {cell: rng.randint(80, 120) for cell in m.cells}
    m.make = pyo.Var(m.cells, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.cells, domain=pyo.NonNegativeReals)
    m.setup = pyo.Var(m.cells, domain=pyo.Binary)

    @m.Constraint(m.cells)
    def balance(m: Any, i: int, t: int) -> Any:
        return (m.stock[i, t - 1] if t else 0) + m.make[i, t] - demand[i, t] == m.stock[i, t]

    @m.Constraint(m.cells)
    def link(m: Any, i: int, t: int) -> Any:
        return m.make[i, t] <= sum(demand[i, s] for s in range(t, periods)) * m.setup[i, t]

    if items > 1:
        m.capacity = pyo.Constraint(
            range(periods), rule=lambda m, t: sum(m.make[:, t]) <= 80 * items
        )
    m.cost = pyo.Objective(expr=sum(setup[c] * m.setup[c] + m.stock[c] for c in m.cells))
    return m


def facility_location(sites: int, customers: int, rng: random.Random) -> Any:
    """Capacitated, with sites and customers at random places in a square."""
    m = pyo.ConcreteModel()
    m.sites, m.customers = pyo.RangeSet(sites), pyo.RangeSet(customers)
    site = {i: complex(rng.random(), rng.random()) for i in m.sites}
    customer = {j: complex(rng.random(), rng.random()) for j in m.customers}
    demand = {j: rng.randint(5, 35) for j in m.customers}
    capacity = 3 * sum(demand.values()) / sites
    m.open = pyo.Var(m.sites, domain=pyo.Binary)
    m.share = pyo.Var(m.sites, m.customers, bounds=(0, 1))
    m.served = pyo.Constraint(m.customers, rule=lambda m, j: sum(m.share[:, j]) == 1)
    m.link = pyo.Constraint(m.sites, m.customers, rule=lambda m, i, j: m.share[i, j] <= m.open[i])

    @m.Constraint(m.sites)
    def room(m: Any, i: int) -> Any:
        return sum(demand[j] * m.share[i, j] for j in m.customers) <= capacity * m.open[i]

    fixed = sum(rng.randint(300, 700) * m.open[i] for i in m.sites)
    freight = sum(10 * demand[j] * abs(site[i] - customer[j]) * m.share[i, j] for i, j in m.share)
    m.cost = pyo.Objective(expr=fixed + freight)
    return m


def planning(products: int, periods: int, rng: random.Random) -> Any:
    """Production, stock and sales on five machines, with paid overtime."""
    m = pyo.ConcreteModel()
    m.products, m.periods, m.machines = map(pyo.RangeSet, (products, periods, 5))
    hours = {(i, k): rng.uniform(0.1, 1) for i in m.products for k in m.machines}
    m.make = pyo.Var(m.products, m.periods, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.products, m.periods, domain=pyo.NonNegativeReals)
    m.sell = pyo.Var(m.products, m.periods, bounds=lambda *_: (0, rng.randint(10, 90)))
    m.overtime = pyo.Var(m.machines, m.periods, bounds=(0, 5 * products))

    @m.Constraint(m.products, m.periods)
    def balance(m: Any, i: int, t: int) -> Any:
        return (m.stock[i, t - 1] if t > 1 else 0) + m.make[i, t] == m.sell[i, t] + m.stock[i, t]

    @m.Constraint(m.machines, m.periods)
    def time(m: Any, k: int, t: int) -> Any:
        used = sum(hours[i, k] * m.make[i, t] for i in m.products)
        return used <= 20 * products + m.overtime[k, t]

    sales = sum(rng.uniform(8, 15) * m.sell[c] - 4 * m.make[c] - 0.3 * m.stock[c] for c in m.sell)
    m.profit = pyo.Objective(expr=sales - 3 * sum(m.overtime.values()), sense=pyo.maximize)
    return m


MODELS: dict[str, Callable[[random.Random], Any]] = {
    "lot sizing, 1 × 52": lambda rng: lot_sizing(1, 52, rng),
    "lot sizing, 10 × 12": lambda rng: lot_sizing(10, 12, rng),
    "facility location, 16 × 50": lambda rng: facility_location(16, 50, rng),
    "planning LP, 50 × 52": lambda rng: planning(50, 52, rng),
}


def against_highs() -> Rows:
    """Both sides prove the same gap, of 1e-6."""
    for name, build in MODELS.items():
        for seed in _SEEDS:
            yield {"model": name, "seed": seed, **_race(build(random.Random(seed)))}


def _race(model: Any) -> dict[str, Any]:
    (ours, result), (theirs, direct) = in_turns([
        lambda: fs.solve(fs.Problem(model)),
        lambda: SolverFactory("highs").solve(model, rel_gap=1e-6),
    ])  # fmt: skip
    assert result.status == "optimal", result
    assert abs(result.objective / direct.incumbent_objective - 1) <= 2e-6, result
    return {
        "Pyomo and HiGHS (s)": theirs,
        "fuzzystock (s)": ours,
        "ratio": ours / theirs,
    }
