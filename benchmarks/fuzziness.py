"""Fuzzy models against the same models with crisp data."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

import fuzzystock as fs
from benchmarks.measuring import Rows, in_turns
from fuzzystock.fuzzy.criterion_text import label_of


def planning(items: int, periods: int, setups: bool = False, backlog: bool = False) -> Any:
    """Items share one machine, and each has a stock balance."""
    rng, m = np.random.default_rng(0), pyo.ConcreteModel()
    m.I, m.T = pyo.RangeSet(items), pyo.RangeSet(periods)
    m.demand = pyo.Param(m.I, m.T, initialize=lambda *_: int(rng.integers(20, 80)), mutable=True)
    m.make = pyo.Var(m.I, m.T, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.I, m.T, domain=pyo.NonNegativeReals)
    net = dict(m.stock.items())
    cost = sum(rng.uniform(2, 4) * m.make[k] + rng.uniform(0.5, 1) * m.stock[k] for k in m.make)
    if backlog:
        m.owed = pyo.Var(m.I, m.T, domain=pyo.NonNegativeReals)
        net = {k: m.stock[k] - m.owed[k] for k in m.make}
        cost += 4 * sum(m.owed.values())
    m.balance = pyo.Constraint(
        m.I,
        m.T,
        rule=lambda m, i, t: net.get((i, t - 1), 0) + m.make[i, t] - m.demand[i, t] == net[i, t],
    )
    if setups:
        m.setup = pyo.Var(m.I, m.T, domain=pyo.Binary)
        m.link = pyo.Constraint(
            m.I, m.T, rule=lambda m, i, t: m.make[i, t] <= 104 * periods * m.setup[i, t]
        )
        cost += sum(rng.uniform(80, 120) * each for each in m.setup.values())
    else:
        m.machine = pyo.Constraint(
            m.T, rule=lambda m, t: sum(m.make[i, t] for i in m.I) <= 75 * items
        )
    m.cost = pyo.Objective(expr=cost)
    return m


def integrated_against_crisp() -> Rows:
    """A profit that is linear in its fuzzy costs, under the criteria of the fuzzy objective."""
    epq = fs.example("epq")
    for criterion in (
        fs.SignedDistance(),
        fs.GradedMean(0.3, of="objective"),
        fs.Centroid(of="objective"),
    ):
        solves = [partial(fs.solve, epq, criterion=each) for each in (fs.Mode(), criterion)]
        (crisp, _), (seconds, result) = in_turns(solves)
        yield {
            "epq under": label_of(criterion),
            "status": result.status,
            "seconds": seconds,
            "times the crisp solve": seconds / crisp,
        }


def fuzzy_against_crisp() -> Rows:
    for name, model, adjustable in (
        ("planning LP, 84 × 12", planning(84, 12), ["stock"]),
        ("lot sizing, 1 × 52", planning(1, 52, setups=True), ["stock"]),
        ("planning with backlog, 10 × 12", planning(10, 12, backlog=True), ["stock", "owed"]),
    ):
        demands = {
            each.name: fs.Triangular(0.8 * each.value, each.value, 1.3 * each.value)
            for each in model.demand.values()
        }
        fuzzy = fs.Problem(model, demands, criterion=fs.Necessity(0.5), adjustable=adjustable)
        solves = [partial(fs.solve, each) for each in (fs.Problem(model), fuzzy)]
        (crisp, _), (seconds, result) = in_turns(solves)
        yield {
            "model": name,
            "fuzzy demands": len(demands),
            "status": result.status,
            "crisp (s)": crisp,
            "necessity (s)": seconds,
            "ratio": seconds / crisp,
        }
