"""Levels for named constraints, and the rows that no level relaxes."""

import json

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx

import fuzzystock as fs
from fuzzystock import Necessity, Possibility, Triangular
from fuzzystock.cli.arguments import open_problem
from tests.support import ROOT

SHOP = ROOT / "tests" / "reports" / "shop.toml"


def three_limits():
    """Each of x[0], x[1] and y is limited by a number from 2 to 8, whose 0.5-cut is [3, 6]."""
    m = pyo.ConcreteModel()
    m.limit = pyo.Param(initialize=4, mutable=True)
    m.x, m.y = pyo.Var([0, 1], bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    m.room = pyo.Constraint([0, 1], rule=lambda m, k: m.x[k] <= m.limit)
    m.store = pyo.Block()
    m.store.service = pyo.Constraint(expr=m.y <= m.limit)
    m.total = pyo.Objective(expr=m.x[0] + m.x[1] + m.y, sense=pyo.maximize)
    return fs.Problem(m, {"limit": Triangular(2, 4, 8)}, criterion=Necessity(0.5))


@pytest.mark.parametrize("solver", ["auto", "cmga"])
@pytest.mark.parametrize(
    ("levels", "plan"),
    [
        ({"room": Possibility(0.5), "store.service": Necessity(0.5)}, [6, 6, 3]),
        ({"room": Possibility(0.5)}, [6, 6, 2]),
        ({"room[1]": Possibility(0), "room": Necessity(0), "*": Necessity(0.5)}, [4, 8, 3]),
        ({"store": {"name": "possibility", "level": 0.5}}, [2, 2, 6]),
    ],
)
def test_each_constraint_keeps_its_own_level(levels, plan, solver):
    result = fs.solve(three_limits(), solver, constraints=levels)
    assert list(result.plan.values()) == approx(plan, rel=1e-7 if solver == "auto" else 0.02)


@pytest.mark.parametrize(
    ("levels", "cause"),
    [
        ({"rooms": Necessity(1)}, "did you mean 'room'"),
        ({"room": fs.Mode()}, "room: constraints hold by"),
        ({"limit": Necessity(1)}, "limit is not a Constraint"),
        ({"room[1": Necessity(1)}, "has no Constraint"),
        ({"room": 0.9}, r"room: a level needs its measure, as in Necessity\(0.9\)"),
    ],
)
def test_bad_levels_are_named(levels, cause):
    with pytest.raises(fs.InputError, match=cause):
        three_limits().under(constraints=levels)


def test_a_reference_names_its_entries():
    own = three_limits()
    own.model.both = pyo.Reference(own.model.room[:])
    plan = fs.solve(own, constraints={"both": Possibility(0.5)}).plan
    assert list(plan.values()) == approx([6, 6, 2])


def test_a_disjunction_names_its_disjuncts():
    own = three_limits()
    m = own.model
    m.store.deactivate()
    m.either = Disjunction(expr=[[m.y <= m.limit], [m.y <= 1]])
    assert fs.solve(own, constraints={"either": Necessity(0.5)}).plan["y"] == approx(3)


def test_a_flag_for_one_constraint_keeps_the_levels_of_the_others(tmp_path):
    path = tmp_path / "season.json"
    path.write_text(json.dumps(fs.example("seasonal").under(None, Necessity(0.5)).to_dict()))
    flags = ["steady_cycles_within_lifetime:necessity=1"]
    levels = open_problem(str(path), None, None, None, flags).constraints
    assert levels == {"*": Necessity(0.5), "steady_cycles_within_lifetime": Necessity(1)}


def test_named_levels_survive_a_saved_result(tmp_path):
    levels = {"primary_space": Possibility(0.5), "*": Necessity(0.25)}
    fs.solve(fs.load(SHOP), constraints=levels, time_limit=1e-9).save(tmp_path / "result.json")
    assert fs.load(tmp_path / "result.json").constraints == levels


def test_cuts_say_that_a_plan_for_the_graded_means_fails_at_the_modes():
    shop = fs.load(SHOP)
    result = fs.solve(shop, cuts=[1])
    assert result.is_feasible
    assert fs.evaluate(shop, result, criterion="mode").status == "infeasible"
    assert [cut["feasible"] for cut in result.details["objective_cuts"]] == [False]


@pytest.mark.parametrize("criterion", [fs.Mode(), Possibility(0.8), Necessity(0.3)])
def test_a_lenient_level_never_prices_an_impossible_cycle(criterion):
    shop = fs.load(SHOP)
    result = fs.solve(shop, criterion=criterion, constraints=Possibility(0.1), starts=0)
    model = shop.model
    for name, value in (result.details.get("attained_at") or result.details["defuzzified"]).items():
        model.find_component(name).value = value
    for item, decisions in result.plan.items():
        for name, value in decisions.items():
            model.component(name)[item].value = value
        assert pyo.value(model.t3[item]) <= pyo.value(model.t4[item]) + 1e-6
        assert decisions["order_time"] <= pyo.value(model.t3[item]) + 1e-6
    assert not any("breaks" in note for note in result.notes)
