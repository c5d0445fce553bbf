"""Stages that could mislead both the collocation and an adaptive integrator."""

import math

import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

import fuzzystock as fs


def cycle(rate, integrand):
    m = pyo.ConcreteModel()
    m.length = pyo.Var(bounds=(0.01, 365))
    m.selling = fs.Stage(rate, start=0, end=m.length, final=0)
    m.cost = pyo.Objective(expr=m.selling.integral(integrand))
    return fs.Problem(m)


def on_day_40(t, height):
    return pyo.Expr_if(pyo.inequality(40, t, 41), height, 0)


@pytest.mark.parametrize(
    ("rate", "integrand", "extra"),
    [
        (lambda t, q: -10 - on_day_40(t, 300), lambda t, q: q, 300 * 40.5),
        (lambda t, q: -10, lambda t, q: q + on_day_40(t, 5000), 5000),
        (
            lambda t, q: -10 - 500 * pyo.exp(-(((t - 17.3) / 0.2) ** 2)),
            lambda t, q: q,
            100 * math.sqrt(math.pi) * 17.3,
        ),
    ],
    ids=["promotion", "tariff", "smooth"],
)
def test_the_replay_sees_a_short_pulse(rate, integrand, extra):
    """Without the pulse, the stock-days are 10·T²/2. A unit sold at t is held for t days."""
    result, true = fs.evaluate(cycle(rate, integrand), {"length": 134}), 5 * 134**2 + extra
    assert result.details["replay"]["objective"] == approx(true, rel=1e-7)
    assert result.objective == approx(true, rel=1e-6) or "Do not rely" in result.notes[0]


def test_a_plan_that_the_replay_cannot_follow_has_no_value():
    """The rate has a pole at t = 1.5."""
    own = cycle(lambda t, q: -100 - q / (1.5 - t), lambda t, q: q)
    result = fs.evaluate(own, {"length": 2.2})
    assert (result.status, result.objective) == ("infeasible", None)


def test_a_stage_that_shrinks_to_nothing_raises_no_doubt():
    m = pyo.ConcreteModel()
    m.sell, m.wait = pyo.Var(bounds=(0, 5)), pyo.Var(bounds=(0, 5))
    m.selling = fs.Stage(lambda t, q: -100, start=0, end=m.sell, final=0)
    m.short = fs.Stage(lambda t, q: -100, start=m.sell, end=m.sell + m.wait, initial=0)
    held = m.selling.integral(lambda t, q: q)
    m.cost = pyo.Objective(expr=(200 + held - 50 * m.short.final) / m.short.end)
    result = fs.solve(fs.Problem(m))
    assert (result.status, result.notes, result.objective) == ("local", [], approx(200))


def paid_after_the_cycle(cycle, delay, demand):
    """The cost of the gallery's trade credit, where the cycle ends before payment is due."""
    lot = demand * math.expm1(0.1 * cycle) / 0.1
    income = 0.08 * 30 * demand * (delay * cycle - cycle**2 / 2)
    return (200 + 20 * lot + 2 * (lot - demand * cycle) / 0.1 - income) / cycle


@pytest.mark.parametrize(
    ("delay", "is_fuzzy"), [(0.253, False), (0.6, False), (0.25, True), (0.26, True)]
)
def test_a_stage_that_has_no_length_beyond_a_kink_is_no_limit_there(delay, is_fuzzy):
    problem = fs.example("trade-credit").with_values({"delay": delay})
    if is_fuzzy:
        demand = {"demand": fs.Triangular(900, 1000, 1100)}
        problem = fs.Problem(problem.model, demand, criterion=fs.Necessity(0.7))
    best = minimize_scalar(
        paid_after_the_cycle,
        bounds=(0.01, delay),
        args=(delay, 1070 if is_fuzzy else 1000),
        options={"xatol": 1e-10},
    )
    result = fs.solve(problem)
    assert (result.status, result.objective) == ("local", approx(best.fun, rel=1e-9))


@pytest.mark.parametrize(("least", "delay"), [(0.251, 0.252), (0.4, 0.5)])
def test_a_kinked_constraint_that_binds_is_kept(least, delay):
    problem = fs.example("trade-credit").with_values({"delay": delay})
    m = problem.model
    m.near_the_target = pyo.Constraint(expr=abs(m.cycle - 1) <= 1 - least)
    result = fs.solve(problem)
    assert (result.status, result.plan["cycle"]) == ("local", approx(least, rel=1e-5))


def test_a_stage_with_a_power_of_the_level_may_have_no_length_at_the_optimum():
    def rate(t, q):
        return -200 * q**0.4

    m = pyo.ConcreteModel()
    m.cycle = pyo.Var(bounds=(0.01, 3))
    due = pyo.Expr_if(m.cycle >= 0.8, 0.8, m.cycle)
    m.late = fs.Stage(rate, start=due, end=m.cycle, final=0)
    m.early = fs.Stage(rate, start=0, end=due, final=m.late.initial)
    held = m.early.integral(lambda t, q: q) + 3 * m.late.integral(lambda t, q: q)
    m.cost = pyo.Objective(expr=(100 + held) / m.cycle)
    # The level is (120 × the time left)^(5/3), so its area is this factor times cycle^(8/3).
    factor = 120 ** (5 / 3) * 3 / 8
    result = fs.solve(fs.Problem(m))
    assert (result.status, result.notes) == ("local", [])
    assert result.plan["cycle"] == approx((60 / factor) ** (3 / 8), rel=1e-7)
