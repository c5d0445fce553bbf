"""abs, max, min, ceil, floor, Expr_if, SOS and Piecewise reach solvers in a form that they take."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo import mpec
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.gdp import Disjunction
from pytest import approx

import fuzzystock as fs
from fuzzystock.algebra.compiler import compile_statement
from fuzzystock.algebra.reformulation.reformulated import reformulate
from fuzzystock.algebra.reformulation.selection import Reach
from fuzzystock.algebra.statement import read_statement
from tests.support import model


def most(*values):
    return MaxExpression(values)


def least(*values):
    return MinExpression(values)


def solved(m, solver="auto", **settings):
    """The result, once Pyomo itself has confirmed its objective."""
    result = fs.solve(fs.Problem(m), solver, **settings)
    for name, value in result.plan.items():
        m.find_component(name).set_value(value, skip_validation=True)
    assert pyo.value(m.objective) == approx(result.objective, rel=1e-9, abs=1e-9)
    return result


def binaries_added(m):
    program = compile_statement(read_statement(m))
    return reformulate(program, Reach.USEFUL, hopeful=True).program.integer.sum()


def test_a_convex_cost_is_a_linear_programme_with_duals():
    demands = [3, 8, 9, 14]
    m = model(
        lambda m: sum(most(m.q - d, 0) + 4 * most(d - m.q, 0) for d in demands),
        lambda m: m.q <= 10,
        maximise=False,
        q=(None, None),
    )
    result = solved(m)
    assert (result.status, result.solver.name, binaries_added(m)) == ("optimal", "highs", 0)
    assert result.objective == approx(7 + 2 + 1 + 4 * 4)
    assert result.details["shadow_prices"]["limit1"] == approx(3 - 4)


def test_kinks_at_one_place_are_weighed_together():
    """Sales are concave and the salvage is convex, but the newsvendor's profit is concave."""
    m = model(lambda m: 9 * least(m.q, 80) + most(2 * m.q - 160, 0) - 5 * m.q, q=(0, None))
    result = solved(m)
    assert (binaries_added(m), result.status, result.objective) == (0, "optimal", approx(320))


@pytest.mark.parametrize("threshold", [1e-3, 1e-6])
def test_a_fee_above_a_tiny_threshold(threshold):
    m = model(
        lambda m: pyo.Expr_if(m.q >= threshold, 50, 0) + 2 * m.rush,
        lambda m: m.q + m.rush >= 10,
        maximise=False,
        q=(0, 900),
        rush=(0, None),
    )
    assert solved(m).objective == approx(20, abs=2 * threshold)


def test_a_convex_cost_needs_no_binaries_when_equalities_name_its_parts():
    m = model(
        lambda m: m.total,
        lambda m: m.gap == abs(m.x - 3),
        lambda m: m.total == 2 * m.gap + m.x,
        maximise=False,
        x=(0, None),
        gap=(0, None),
        total=(0, None),
    )
    assert binaries_added(m) == 0
    assert solved(m).plan == approx({"x": 3, "gap": 0, "total": 3})


def test_a_defined_variable_keeps_its_own_bounds():
    m = model(
        lambda m: m.gap + m.x / 10,
        lambda m: m.gap == abs(m.x - 3),
        maximise=False,
        x=(2, 9),
        gap=(2, 9),
    )
    result = solved(m)
    assert (result.status, result.plan) == ("optimal", approx({"x": 5, "gap": 2}))


@pytest.mark.parametrize("solver", ["auto", "ipopt", "scip"])
def test_a_kink_in_a_smooth_model_is_reached(solver):
    m = model(lambda m: m.x**2 / 10 + abs(m.x - 3) ** 1.5 + abs(m.x - 3), maximise=False, x=(0, 9))
    result = solved(m, solver, starts=2)
    assert result.status in ("optimal", "local")
    assert result.objective == approx(0.9, abs=1e-6)


@pytest.mark.parametrize("solver", ["auto", "bonmin"])
def test_freight_by_the_truck(solver):
    m = model(
        lambda m: (40 + 90 * pyo.ceil(m.q / 130)) * 1000 / m.q + 1.1 * m.q,
        maximise=False,
        q=(10, 900),
    )
    assert solved(m, solver, starts=4).objective == approx(220 * 1000 / 260 + 1.1 * 260)


def test_a_rebate_by_the_dozen():
    result = solved(model(lambda m: 20 * pyo.floor(m.q / 12) - m.q, q=(0, 100)))
    assert (result.status, result.objective, result.plan) == ("optimal", 64, {"q": 96})


@pytest.mark.parametrize("size", [0.1, 0.3, 0.7, 1 / 3, 49, 1e5 / 7])
def test_the_plan_is_on_the_right_side_of_a_jump_whatever_the_rounding(size):
    for count in (3, 7):
        m = model(
            lambda m: 2 * m.q / size - pyo.ceil(m.q / size),
            lambda m: m.q <= (count + 0.2) * size,  # noqa: B023
            q=(0, None),
        )
        result = solved(m)
        assert (result.status, result.objective) == ("optimal", approx(count))


def test_a_best_value_that_is_only_approached():
    result = solved(model(lambda m: 2 * pyo.ceil(m.x) - m.x, x=(0, 2.5)))
    assert result.objective == approx(4)
    assert "beside a jump" in result.notes[0]


def test_the_far_side_of_a_jump_is_not_claimed():
    m = model(lambda m: pyo.ceil(m.x) + pyo.ceil(m.y), lambda m: m.x + m.y <= 3, x=(0, 3), y=(0, 3))
    assert solved(m).objective == 4
    for variable in (m.x, m.y):
        variable.domain = pyo.Integers
    result = solved(m)
    assert (result.status, result.objective) == ("optimal", 3)


def test_a_discount_on_all_units():
    def cost(m):
        price = pyo.Expr_if(m.q >= 500, 9.5, 10)
        return 1000 * price + 50 * 1000 / m.q + 0.2 * price * m.q / 2

    assert solved(model(cost, maximise=False, q=(10, 2000))).objective == approx(9500 + 100 + 475)


@pytest.mark.parametrize(
    ("kind", "points", "heights", "best"),
    [
        ("EQ", [0, 2, 5, 9], [0, 8, 9, 20], 9 - 10),
        ("LB", [0, 2, 5, 9], [0, 8, 9, 20], 9 - 10),
        ("EQ", [0, 2, 5, 9], [6, 0, 3, 20], 3 - 10),
        ("EQ", [0, 4, 4, 9], [0, 12, 5, 20], 5 - 8),
    ],
)
def test_piecewise_in_its_default_form(kind, points, heights, best):
    m = model(lambda m: m.cost - 2 * m.q, maximise=False, q=(0, 9), cost=(0, None))
    m.tariff = pyo.Piecewise(m.cost, m.q, pw_pts=points, f_rule=heights, pw_constr_type=kind)
    result = solved(m)
    assert (result.status, result.solver.name) == ("optimal", "highs")
    assert result.objective == approx(best)
    assert (binaries_added(m) == 0) == (heights[0] == 6)


def test_a_piecewise_cost_of_a_stock_that_follows_fuzzy_demand():
    m = model(
        lambda m: m.cost,
        lambda m: m.stock == m.q - m.demand,
        maximise=False,
        params={"demand": 150},
        q=(0, 300),
        stock=(-200, 200),
        cost=(None, None),
    )
    m.tariff = pyo.Piecewise(
        m.cost, m.stock, pw_pts=[-200, 0, 200], f_rule=[800, 0, 200], pw_constr_type="EQ"
    )
    demand = {"demand": fs.Triangular(100, 150, 200)}
    problem = fs.Problem(m, demand, criterion=fs.Necessity(0.5), adjustable=["stock", "cost"])
    result = fs.solve(problem)
    assert (result.objective, result.plan) == (approx(40), approx({"q": 165}))


@pytest.mark.parametrize(("level", "best"), [(1, 6), (2, 9), (3, 12)])
def test_special_ordered_sets_follow_their_weights(level, best):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(-1, 1))
    m.objective = pyo.Objective(expr=5 * m.x[0] - 6 * m.x[1] + m.x[2] + 3 * m.x[3], sense=-1)
    weights = {0: 1, 2: 2, 1: 3, 3: 4}
    m.few = pyo.SOSConstraint(var=m.x, sos=level, weights=weights)
    result = solved(m)
    assert (result.status, result.objective) == ("optimal", approx(best))


def test_complementarity_is_solved():
    m = model(lambda m: m.x + 2 * m.y, x=(0, 5), y=(0, 2))
    m.either = mpec.Complementarity(expr=mpec.complements(m.x >= 0, m.y >= 0))
    assert solved(m).plan == approx({"x": 5, "y": 0})


@pytest.mark.parametrize("needs_a_limit", [False, True])
def test_a_kinked_inequality_that_always_holds_passes_for_no_limit(needs_a_limit):
    """From above, T − min(T, 0.5) >= 0 looks like T >= 0.5. Each 1/T + 25 T is least at 0.2."""
    m = pyo.ConcreteModel()
    m.cycle = pyo.Var(range(40), bounds=(0.01, 2), initialize=1)
    m.late = pyo.Constraint(range(40), rule=lambda m, k: m.cycle[k] - least(m.cycle[k], 0.5) >= 0)
    m.sold = pyo.Var(bounds=(0, None if needs_a_limit else 3))
    m.limit = pyo.Constraint(expr=pyo.Expr_if(m.sold >= 1, 2 * m.sold - 1, m.sold) <= 5)
    m.cost = pyo.Objective(expr=sum(1 / each + 25 * each for each in m.cycle.values()) - m.sold)
    result = fs.solve(fs.Problem(m), "ipopt", starts=0)
    assert (result.status, result.objective) == ("local", approx(40 * 10 - 3))


def test_big_ms_follow_from_the_disjuncts_where_bounds_are_missing():
    m = model(lambda m: m.fee - m.q, maximise=False, q=(0, None), fee=(None, None))
    m.choice = Disjunction(expr=[[m.q == 0, m.fee == 0], [m.q >= 4, m.q <= 9, m.fee == m.q / 3]])
    result = solved(m)
    assert (result.status, result.solver.name, result.objective) == ("optimal", "highs", approx(-6))


def test_a_disjunction_without_any_big_m_is_still_solved():
    m = model(lambda m: abs(m.q - 3) + m.fee, maximise=False, q=(0, None), fee=(0, None))
    m.choice = Disjunction(expr=[[m.q <= 0], [m.q >= 4, m.fee >= 1]])
    assert solved(m).objective == approx(2, abs=1e-6)


def random_expression(rng, variables, depth):
    if depth == 0:
        return sum(int(rng.integers(-3, 4)) * x for x in variables) + rng.integers(-6, 7) / 2
    a, b, c = (random_expression(rng, variables, int(rng.integers(depth))) for _ in range(3))
    return [
        lambda: abs(a) - b,
        lambda: most(a, b, c),
        lambda: least(a, b) + c,
        lambda: pyo.ceil(a / 4) + b,
        lambda: 3 * pyo.floor(a / 2) - b,
        lambda: variables[0] * a + b,
        lambda: pyo.Expr_if(a + variables[1] / 8 <= 1, b, c),
        lambda: pyo.Expr_if(a + variables[1] / 8 < 1, b, c),
    ][rng.integers(8)]()


def random_model(seed, is_whole):
    rng = np.random.default_rng(seed)
    integer = "bxy" if is_whole else "b"
    m = model(lambda m: m.b, integer=integer, b=(0, 1), x=(-3, 3), y=(0, 4), z=(None, None))
    first, second, third = (random_expression(rng, [m.b, m.x, m.y], 2) for _ in range(3))
    m.objective.expr = first + int(rng.choice([-1, 1])) * m.z
    m.named = pyo.Constraint(expr=m.z == second)
    m.limit = pyo.Constraint(expr=third + m.b <= 3)
    best = -math.inf
    step = 1 if is_whole else 0.5
    for values in itertools.product([0, 1], np.arange(-3, 3.1, step), np.arange(0, 4.1, step)):
        m.b.value, m.x.value, m.y.value = values
        m.z.value = pyo.value(second)
        if pyo.value(m.limit.expr):
            best = max(best, pyo.value(m.objective))
    return m, best


@pytest.mark.parametrize(
    "seeds", [range(3), pytest.param(range(3, 130, 4), marks=pytest.mark.slow)], ids=["few", "many"]
)
@pytest.mark.parametrize("is_whole", [True, False])
def test_random_kinked_models_against_a_grid(seeds, is_whole):
    for seed in seeds:
        m, best = random_model(seed, is_whole)
        if best == -math.inf:
            continue
        result = solved(m)
        assert result.solver.name == "highs", seed
        assert result.objective >= best - 1e-6, seed
        assert result.bound is None or result.bound >= result.objective - 1e-6, seed
        if is_whole:
            assert (result.status, result.objective) == ("optimal", approx(best)), seed
