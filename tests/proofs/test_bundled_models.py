"""Proofs of the bundled models, and the arguments that they rest on, against brute force."""

import pickle
from functools import cache
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzystock as fs
from fuzzystock.formulations.backlog import argument as backlog_argument
from fuzzystock.formulations.epq import argument as epq_argument
from fuzzystock.formulations.seasonal import counts, scope
from fuzzystock.formulations.seasonal.screening import ceilings
from fuzzystock.formulations.warehouse.argument import most_retained
from tests.formulations import seasonal_oracle
from tests.proofs import brute_force
from tests.support import case, example_data, expected, log_uniform

ANY_MODEL = SimpleNamespace(restart_time=None, cycle_length=None, production_time=None)
SEASON = example_data("seasonal")


def modes(name):
    problem = fs.example(name)
    return example_data(name) | {key: number.mode() for key, number in problem.fuzzy.items()}


def scattered(rng, data, factor):
    """The data with each value scaled at random, and the ends of a box around it."""
    sets = []
    for name, value in data.items():
        base = 1.0 if name == "production_ratio" else 0.0
        value = base + (np.array(value) - base) * log_uniform(rng, 1 / factor, factor)
        value = min(value, 0.8) if name in ("demand_shape", "stock_exponent") else value
        width = (value - base) * rng.choice([0, 0.1]) * rng.random(2)[:, *[None] * np.ndim(value)]
        sets.append((value, value - width[0], value + width[1]))
    inside, low, high = (dict(zip(data, values, strict=True)) for values in zip(*sets, strict=True))
    return inside, SimpleNamespace(**low), SimpleNamespace(**high)


@pytest.mark.parametrize("seed", range(12))
def test_no_cheap_backlog_plan_lies_outside_the_arguments_box(seed):
    rng = np.random.default_rng(seed)
    p, low, high = scattered(rng, modes("backlog"), 20)
    if seed % 2:
        p["stock_exponent"] = low.stock_exponent = high.stock_exponent = 1.0
    p["price_elasticity"] = low.price_elasticity = high.price_elasticity = rng.uniform(0, 1.5)
    restart, length = np.meshgrid(
        np.r_[0, np.geomspace(1e-4, 1e4, 30)], np.geomspace(1e-4, 1e5, 90)
    )
    costs = brute_force.backlog_costs(p, restart, length)
    for cost in np.sort(costs[np.isfinite(costs)])[[0, 10, 200]]:
        limits = backlog_argument.limits(ANY_MODEL, low, high, cost)
        for values, least, most in zip((restart, length), limits.lower, limits.upper, strict=True):
            assert least <= values[costs <= cost].min() <= values[costs <= cost].max() <= most


@pytest.mark.parametrize("seed", range(12))
def test_no_good_production_time_lies_outside_the_arguments_limits(seed):
    rng, horizon = np.random.default_rng(seed), ["cycle", "infinite"][seed % 2]
    p, low, high = scattered(rng, modes("epq"), 5)
    inflation = (
        low.discount_rate / 2 if seed % 4 else high.discount_rate + low.deterioration_rate / 2
    )
    p["inflation_rate"] = low.inflation_rate = high.inflation_rate = inflation
    times = np.geomspace(1e-6, 2e3, 300)
    profits = brute_force.epq_profits(p, times, horizon)
    for profit in np.sort(profits)[[-1, -30, -150]]:
        limits = epq_argument.limits(ANY_MODEL, low, high, horizon, profit)
        good = times[profits >= profit]
        assert limits.lower[0] <= good.min() <= good.max() <= limits.upper[0]


@cache
def season_tables():
    return seasonal_oracle.phase_tables(SEASON, 22)


def test_no_count_earns_more_than_its_ceiling():
    p = SimpleNamespace(**SEASON)
    for phase, table in zip(seasonal_oracle.PHASES, season_tables(), strict=True):
        assert (ceilings(p, p, phase, np.array(list(table))) >= list(table.values())).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["seasonal", "seasonal-possibility", "seasonal-necessity"])
def test_the_proof_finds_the_best_season_when_the_solver_is_given_the_wrong_counts(
    name, monkeypatch
):
    peaks = counts.peaks
    monkeypatch.setattr(
        counts, "peaks", lambda p, phase, fewest, *rest: peaks(p, phase, fewest + 7, *rest)
    )
    widen = scope.SeasonalScope.widen
    asked = []

    def only_for_the_proof(self, plans, gain):
        asked.append(plans)
        return len(asked) > 1 and widen(self, plans, gain)

    monkeypatch.setattr(scope.SeasonalScope, "widen", only_for_the_proof)
    result = fs.solve(case(name))
    assert "The search for a proof found this plan" in result.notes[0]
    assert result.status == "optimal"
    assert result.objective == approx(expected(name)["objective"], rel=1e-8)


@pytest.mark.parametrize(
    "rule",
    [
        lambda falling, steady, rising: falling + steady + rising <= 14,
        pytest.param(
            lambda falling, steady, rising: falling * rising >= 30, marks=pytest.mark.slow
        ),
        pytest.param(lambda falling, steady, rising: falling == rising, marks=pytest.mark.slow),
        pytest.param(lambda falling, steady, rising: steady >= 19, marks=pytest.mark.slow),
    ],
)
def test_a_users_constraint_on_the_order_counts(rule):
    problem = fs.example("seasonal")
    m = problem.model
    m.rule = pyo.Constraint(expr=rule(m.orders_falling, m.orders_steady, m.orders_rising))
    profit, counts = seasonal_oracle.best_allowed(season_tables(), rule)
    result = fs.solve(problem, prove=True)
    assert (result.status, result.notes) == ("optimal", [])
    assert tuple(result.plan[f"orders_{phase}"] for phase in seasonal_oracle.PHASES) == counts
    assert result.objective == approx(profit, rel=1e-8)
    assert profit <= result.bound <= profit * (1 + 1e-6)


@pytest.mark.slow
def test_a_constraint_that_the_cover_leaves_out_gives_a_bound_but_no_proof():
    problem = fs.example("seasonal")
    problem.model.rule = pyo.Constraint(
        expr=problem.model.markup_falling * problem.model.markup_rising <= 4
    )
    result = fs.solve(problem, prove=True)
    assert result.status == "local"
    assert result.objective < 281 < 281.379 < result.bound < 285
    assert "Optimality is not proved" in result.notes[-1]


def test_the_argument_is_void_once_the_models_own_limits_are_loosened():
    problem = fs.example("backlog")
    problem.model.restart_time.setlb(-5)
    assert problem._guide.argument is None
    problem = fs.example("backlog")
    problem.model.backlog_cleared_in_cycle.deactivate()
    assert problem._guide.argument is None


@pytest.mark.parametrize("rewrite", ["constraint", "expression"])
def test_the_argument_is_void_once_an_own_formula_is_rewritten(rewrite):
    problem = fs.example("backlog")
    m = problem.model
    if rewrite == "constraint":
        m.backlog_cleared_in_cycle.set_value(m.restart_time <= m.cycle_length)
    else:
        m.stated_objective.expr += m.cycle_length
    for edited in (problem, problem.with_values({"holding_cost": 2})):
        assert "python_edits" in edited.to_dict()
        assert edited._guide.argument is None


@pytest.mark.parametrize("name", ["seasonal", "epq", "backlog", "warehouse"])
def test_a_copy_of_a_model_is_not_taken_for_an_edit(name):
    problem = fs.example(name)
    parameter = {"warehouse": "primary_capacity"}.get(name, "holding_cost")
    changed = problem.with_values({parameter: 1.1 * problem.value_of(parameter)})
    for copy in (changed, pickle.loads(pickle.dumps(changed))):
        assert "python_edits" not in copy.to_dict()


def test_no_edit_of_the_seasonal_objective_is_lost():
    problem = fs.example("seasonal")
    problem.model.profit_of_counts.expr -= problem.model.orders_steady
    with pytest.raises(fs.InputError, match="edit the objective, profit"):
        fs.solve(problem)
    problem = fs.example("seasonal")
    problem.model.profit.expr -= 1
    assert fs.solve(problem).objective == approx(281.379043 - 1)


def test_the_argument_is_void_once_the_objectives_sense_is_turned():
    problem = fs.example("epq")
    assert problem._guide.argument is not None
    problem.model.profit.sense = pyo.minimize
    assert problem._guide.argument is None


def test_a_users_constraint_on_the_backlog_model():
    problem = fs.example("backlog")
    problem.model.long = pyo.Constraint(expr=problem.model.cycle_length >= 200)
    result = fs.solve(problem)
    assert result.status == "optimal"
    costs = brute_force.backlog_costs(modes("backlog"), np.linspace(0, 100, 200_001), 200.0)
    assert result.bound <= costs.min() == approx(result.objective, rel=1e-6)


@pytest.mark.slow
def test_a_model_without_an_argument_for_its_data_says_so():
    free = {"raw_unit_cost": 0, "raw_holding_cost": 0, "raw_deterioration_cost": 0}
    result = fs.solve(fs.example("epq").with_values(free), prove=True, time_limit=60)
    assert result.status == "local"
    assert "the cost of raw material does not rule out long production runs" in result.notes[0]


def test_the_warehouse_cover_never_underrates_the_backlog():
    rates = np.geomspace(1e-6, 1e9, 400)
    excess = most_retained(-rates, 1.0) / (-np.expm1(-rates) / rates) - 1
    assert (excess > -1e-15).all()
    assert (excess[rates <= 1] < 1e-9).all()


def one_item():
    document = fs.example("warehouse").to_dict()
    document["parameters"]["primary_capacity"] = 12
    return fs.from_dict(document | {"items": document["items"][:1]})


@pytest.mark.slow
def test_the_warehouse_model_is_bounded_on_request():
    assert fs.solve(one_item()).bound is None
    result = fs.solve(one_item(), prove=True, gap=0.05)
    assert result.status == "optimal"
    assert 0 < result.details["proof"]["gap"] <= 0.05


@pytest.mark.slow
def test_the_warehouse_bound_holds_from_a_poor_plan():
    """The first plans of a genetic algorithm are poor, and give no useful prices."""
    best = fs.solve(one_item()).objective
    result = fs.solve(one_item(), "ga", max_evaluations=100, prove=True, gap=1e-3)
    assert result.objective < best <= result.bound <= best * 1.001


@pytest.mark.slow
@pytest.mark.parametrize("name", brute_force.BRUTE_FORCE)
def test_random_instances_are_proved_and_no_bound_cuts_off_a_plan(name):
    """The first of the 200 seeds that the benchmarks take."""
    proved, cut_off = brute_force.sweep(name, range(60))
    assert proved >= 57
    assert cut_off == []
