"""The crisp seasonal model against enumeration of its order counts."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzystock as fs
from tests.formulations import seasonal_oracle as oracle
from tests.support import example_data, expected, log_uniform

DATA = example_data("seasonal")


def seasonal(**changes):
    return fs.build(fs.Seasonal(**DATA | changes))


def counts(result):
    return [result.plan[f"orders_{phase}"] for phase in oracle.PHASES]


def check_against_enumeration(data, most, status="optimal"):
    result = fs.solve(seasonal(**data))
    best, best_counts = oracle.optimum(DATA | data, most)
    assert (result.status, result.solver.name) == (status, "bonmin")
    assert result.objective == approx(best, rel=1e-7)
    assert counts(result) == best_counts
    assert result.details["replay"]["objective"] == approx(result.objective, rel=1e-7)
    for phase, count in zip(oracle.PHASES, best_counts, strict=True):
        fewest, greatest = result.details["order_ranges"][phase]
        assert fewest <= count <= greatest
    return result


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_random_seasons(seed):
    rng = np.random.default_rng(seed)
    data = {f"{phase}_duration": log_uniform(rng, 1, 12) for phase in oracle.PHASES} | {
        "initial_price": log_uniform(rng, 1, 100),
        "price_decay": log_uniform(rng, 0.01, 0.3),
        "price_elasticity": rng.uniform(1.2, 4),
        "holding_cost": log_uniform(rng, 0.01, 3),
        "unit_order_cost": log_uniform(rng, 0.01, 2),
        "lifetime": log_uniform(rng, 0.6, 15),
    }
    lowest = data["initial_price"] * np.exp(-data["price_decay"] * data["falling_duration"])
    worth = (lowest + data["unit_order_cost"]) ** (data["price_elasticity"] - 1)
    check_against_enumeration(data | {"demand_scale": log_uniform(rng, 20, 2000) * worth}, 70)


def test_one_order_in_each_phase():
    result = check_against_enumeration({"order_cost": 400, "lifetime": 30}, 6)
    assert counts(result) == [1, 1, 1]
    assert result.plan["first_cycle_falling"] == approx(5)


@pytest.mark.slow
def test_fifty_orders_and_more():
    assert min(counts(check_against_enumeration({"order_cost": 0.02}, 330, "local"))) >= 50


def test_a_loss():
    assert check_against_enumeration({"order_cost": 100}, 15).objective < 0


def test_days_and_prices_in_the_thousands():
    data = {
        "initial_price": 4200, "price_decay": 0.02, "falling_duration": 35, "steady_duration": 105,
        "rising_duration": 49, "demand_scale": 4e10, "holding_cost": 12, "order_cost": 30000,
        "unit_order_cost": 80, "lifetime": 21,
    }  # fmt: skip
    check_against_enumeration(data, 60)


@pytest.mark.parametrize(
    "data",
    [
        {"price_decay": 0},
        {"price_decay": 1e-12, "holding_cost": 0, "unit_order_cost": 0},
        {"lifetime": 1e9},
        {"lifetime": 2.5, "order_cost": 300},  # every falling cycle is the whole lifetime
    ],
)
def test_limits(data):
    check_against_enumeration(data, 30)


def test_profit_never_falls_as_the_cap_grows_and_a_binding_cap_is_reported():
    results = {cap: fs.solve(seasonal(max_orders=cap)) for cap in (6, 12, 24)}
    for cap, result in results.items():
        tables = oracle.phase_tables(DATA, cap)
        assert result.objective == approx(sum(max(table.values()) for table in tables))
        assert any("binds in the steady phase" in note for note in result.notes) == (cap < 13)


def test_cap_below_what_the_lifetime_needs():
    result = fs.solve(seasonal(max_orders=4))
    assert result.status == "infeasible"
    assert "needs at least 5 orders" in result.notes[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"lifetime": 1e-9}, "the lifetime calls for at least"), ({"order_cost": 0}, "max_orders")],
)
def test_endless_orders_are_refused(changes, cause):
    with pytest.raises(fs.InputError, match=cause):
        fs.solve(seasonal(**changes))


@pytest.fixture(scope="module")
def tables():
    return oracle.phase_tables(DATA, 48)


@pytest.mark.parametrize(
    "rule",
    [
        lambda a, b, c: a + b + c <= 15,
        lambda a, b, c: a + b + c >= 45,
        lambda a, b, c: a >= 40,
        lambda a, b, c: a == b,
        lambda a, b, c: a * c >= 60,
    ],
)
@pytest.mark.slow
def test_added_constraint_on_the_counts(rule, tables):
    problem = seasonal()
    m = problem.model
    m.trucks = pyo.Constraint(expr=rule(m.orders_falling, m.orders_steady, m.orders_rising))
    best, _ = oracle.best_allowed(tables, rule)
    result = fs.solve(problem)
    assert (result.status, result.objective) == ("optimal", approx(best))
    assert rule(*counts(result))
    assert result.problem["python_edits"] == ["added the Constraint trucks"]


def test_fixed_markup_and_first_cycle():
    problem = seasonal()
    problem.model.markup_steady.fix(1.8)
    problem.model.first_cycle_rising.fix(0.4)
    best = (
        max(oracle.best_by_count(DATA, "falling", 10).values())
        + max(oracle.phase_profit(DATA, "steady", n, None, 1.8) for n in range(5, 40))
        + max(oracle.phase_profit(DATA, "rising", n, 0.4) for n in range(5, 30))
    )
    assert fs.solve(problem).objective == approx(best)


def test_impossible_added_constraint():
    problem = seasonal()
    m = problem.model
    m.trucks = pyo.Constraint(expr=m.orders_falling + m.orders_steady + m.orders_rising <= 9)
    assert fs.solve(problem).status == "infeasible"


def test_a_param_changed_on_the_model_is_obeyed():
    problem = seasonal()
    problem.model.price_elasticity = 2.4
    result = fs.solve(problem)
    assert result.objective == approx(expected("seasonal-elasticity")["objective"])
    assert result.problem["parameters"]["price_elasticity"] == 2.4


def test_the_model_itself_goes_to_a_pyomo_solver():
    m = seasonal().model
    pyo.SolverFactory("fuzzystock.bonmin").solve(m)
    assert pyo.value(m.profit) == approx(281.379043)


def test_schedule_adds_up():
    schedule = fs.solve(seasonal()).details["schedule"]
    assert len(schedule) == 3 + 13 + 4
    assert schedule[-1]["time"] + schedule[-1]["length"] == approx(27)
    first = schedule[0]
    sold = 1500 * first["selling_price"] ** -2.5 * first["length"]
    assert (first["buying_price"], first["quantity"] - first["spoiled"]) == approx((10, sold))


def test_evaluate_takes_any_counts_and_names_what_a_plan_breaks():
    plan = expected("seasonal")["plan"] | {"orders_falling": 90, "first_cycle_falling": 0.1}
    assert fs.evaluate(seasonal(), plan).objective == approx(oracle.profit(DATA, plan))
    for change, name, size in [
        ({"orders_steady": 4}, "steady_cycles_within_lifetime", 1),
        ({"orders_steady": 12.5}, "orders_steady", 0.5),
        ({"markup_rising": 0.75}, "markup_rising", 0.25),
    ]:
        result = fs.evaluate(seasonal(), plan | change)
        assert result.status == "infeasible"
        assert result.details["violations"] == approx({name: size})
    with pytest.raises(fs.InputError, match="did you mean 'markup_steady'"):
        fs.evaluate(seasonal(), plan | {"markup_stedy": 2})
