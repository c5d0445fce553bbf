"""A result gives the values of the model's named Expressions."""

import math

import pyomo.environ as pyo
from pytest import approx

import fuzzystock as fs
from tests.support import model


def eoq():
    m = model(lambda m: m.q, maximise=False, params={"demand": 1000}, q=(1, 2000))
    m.ordering = pyo.Expression(expr=50 * m.demand / m.q)
    m.holding = pyo.Expression(expr=m.q)
    m.objective.set_value(m.ordering + m.holding)
    return m


def test_they_hold_where_the_objective_is_attained():
    fuzzy = {"demand": fs.Triangular(600, 1000, 1800)}
    result = fs.solve(fs.Problem(eoq(), fuzzy, criterion=fs.Necessity(1)))
    assert result.details["expressions"] == approx({"ordering": 300, "holding": 300})
    assert "Named expressions" in str(result)


def test_a_stage_shows_the_user_s_and_not_its_own():
    lot = 1000 * math.expm1(0.3 * 0.5) / 0.3
    result = fs.evaluate(fs.example("decay"), {"cycle": 0.5})
    assert result.details["expressions"] == approx({"lot": lot, "held": (lot - 500) / 0.3})


def test_one_without_a_value_is_null_and_a_long_one_is_left_out():
    m, other = eoq(), eoq()
    m.label = pyo.Param(initialize="shop", mutable=True, within=pyo.Any)
    m.undefined = pyo.Expression(expr=pyo.log(-m.q))
    m.empty = pyo.Expression()
    m.text = pyo.Expression(expr=m.label)
    m.foreign = pyo.Expression(expr=other.q)
    m.short = pyo.Expression([2], rule=lambda m, k: k * m.q)
    m.long = pyo.Expression(range(101), rule=lambda m, k: k * m.q)
    values = fs.evaluate(fs.Problem(m), {"q": 100}).details["expressions"]
    nulls = dict.fromkeys(["undefined", "empty", "text", "foreign"])
    assert values == {"ordering": 500, "holding": 100, "short[2]": 200} | nulls
