"""Single stages against their closed forms, and what a Stage refuses."""

import math
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pytest import approx
from scipy.integrate import quad

import fuzzystock as fs
from fuzzystock.solvers.casadi_run import forget_models, models_built
from fuzzystock.solvers.helper_process import solver_worker

X = "the decision"


def area(stage):
    return stage.integral(lambda t, q: q)


def integral(function, low, high):
    return quad(function, low, high, epsabs=0, epsrel=1e-12)[0]


def evaluated(rate, given, x, read):
    """`read` is an attribute of the stage or a function of it, and X in `given` has the value x."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.stage = fs.Stage(rate, **{name: m.x if end is X else end for name, end in given.items()})
    m.value = pyo.Objective(expr=read(m.stage) if callable(read) else getattr(m.stage, read))
    return fs.evaluate(fs.Problem(m), {"x": x})


def forwards(initial):
    return {"start": 0, "end": X, "initial": initial}


BACKWARDS = {"start": 0, "end": X, "final": 0}
UNTIL_EMPTY = {"start": 0, "initial": X, "final": 0}
FILLING = {"start": 0, "initial": 0, "final": X}
SINCE = {"end": 5, "initial": X, "final": 0}
WEIBULL_LOT = 100 * integral(lambda t: math.exp(0.5 * t**0.7), 0, 2)

EXACT = {
    "final": (lambda t, q: 1000 - 3 * q, forwards(0), 1, "final", -1000 / 3 * math.expm1(-3)),
    "initial": (lambda t, q: -1000 - 0.3 * q, BACKWARDS, 1, "initial", math.expm1(0.3) / 3e-4),
    "end": (lambda t, q: -2 * t, UNTIL_EMPTY, 9, "end", 3),
    "start": (lambda t, q: -2 * t, SINCE, 9, "start", 4),
    "start without time": (lambda t, q: -2 - q, SINCE, 9, "start", 5 - math.log(5.5)),
    "a constant rate": (lambda t, q: -4, UNTIL_EMPTY, 8, area, 8),
    "no length": (lambda t, q: -1 - q, forwards(3), 0, "final", 3),
    "vast growth": (lambda t, q: -1 - q, BACKWARDS, 30, "initial", math.expm1(30)),
    "stiff": (lambda t, q: 900 - 3 * q, forwards(0), 100, area, 29_900),
    "logistic": (
        lambda t, q: q * (1 - q / 100), forwards(1), 12, area,
        100 * math.log((99 + math.exp(12)) / 100),
    ),
    "near a balance": (lambda t, q: 100 - q, FILLING, 99.999, "end", math.log(1e5)),
    "the first of two times": (lambda t, q: t - 10, UNTIL_EMPTY, 49.995, "end", 9.9),
    "up and then down": (lambda t, q: 3 - t, UNTIL_EMPTY, 8, "end", 8),
    "seasons": (
        lambda t, q: -10 - 9 * pyo.sin(6 * t), UNTIL_EMPTY, 200 + 1.5 * (1 - math.cos(120)),
        "end", 20,
    ),
    "root of time": (lambda t, q: pyo.sqrt(t), forwards(0), 4, area, 4**2.5 * 4 / 15),
    "t^-0.3, backwards": (
        lambda t, q: -100 - 0.35 * t**-0.3 * q, BACKWARDS, 2, "initial", WEIBULL_LOT,
    ),
    "t^-0.3, until empty": (
        lambda t, q: -100 - 0.35 * t**-0.3 * q, UNTIL_EMPTY, WEIBULL_LOT, "end", 2,
    ),
    "steep decay": (
        lambda t, q: -100 - 1.5 * t**2 * q, BACKWARDS, 2, "initial",
        100 * integral(lambda t: math.exp(0.5 * t**3), 0, 2),
    ),
    "q^0.4, until empty": (lambda t, q: -0.5 * q**0.4, UNTIL_EMPTY, 20, "end", 20**0.6 / 0.3),
    "q^0.4, backwards": (lambda t, q: -0.5 * q**0.4, BACKWARDS, 7, "initial", 2.1 ** (1 / 0.6)),
    "q^0.9, its area": (lambda t, q: -5 * q**0.9, BACKWARDS, 4, area, 2**10 * 4 / 11),
    "q^0.4 and t^-0.3": (
        lambda t, q: -(t**-0.3) * q**0.4, BACKWARDS, 2,
        "initial", (0.6 * 2**0.7 / 0.7) ** (1 / 0.6),
    ),
    "making against q^0.4": (
        lambda t, q: 10 - 2 * q**0.4, forwards(0), integral(lambda q: 1 / (10 - 2 * q**0.4), 0, 50),
        "final", 50,
    ),
    "a kink": (lambda t, q: -pyo.Expr_if(t <= 0.3, t, 0.3), BACKWARDS, 1, "initial", 0.255),
    "a jump": (
        lambda t, q: pyo.Expr_if(pyo.inequality(0.3, t, 5), 2, 1), forwards(0), 1, "final", 1.7,
    ),
    "at": (lambda t, q: -1 - q, BACKWARDS, 1, lambda s: s.at(0.4), math.expm1(0.6)),
    "at an end": (lambda t, q: -1 - q, BACKWARDS, 1, lambda s: s.at(0), math.expm1(1)),
    "at a share of the end": (
        lambda t, q: -0.5 * q**0.4, UNTIL_EMPTY, 20, lambda s: s.at(0.9 * s.end),
        20 * 0.1 ** (1 / 0.6),
    ),
    "an integrand that holds the end": (
        lambda t, q: -2 * t, UNTIL_EMPTY, 9,
        lambda s: s.integral(lambda t, q: (s.end - t) * pyo.sqrt(t)), 3**2.5 * 4 / 15,
    ),
    "small units": (lambda t, q: -1e-9 * (1 + t), UNTIL_EMPTY, 4e-9, "end", 2),
}  # fmt: skip


@pytest.mark.parametrize("name", EXACT)
def test_the_fourth_quantity_and_integrals_are_exact(name):
    *case, exact = EXACT[name]
    result = evaluated(*case)
    assert (result.status, result.notes, list(result.plan)) == ("feasible", [], ["x"])
    assert result.objective == approx(exact, rel=1e-7, abs=0)


def test_the_replay_integrates_a_stock_that_is_gone_at_once():
    """All of the area lies before the first node of a rule over the whole stage."""
    result = evaluated(lambda t, q: -1 - 3000 * q, forwards(5000), 1, area)
    exact = (5000 + 1 / 3000) / 3000 - 1 / 3000
    assert result.details["replay"]["objective"] == approx(exact, rel=1e-9)


def test_the_model_that_is_built_ahead_is_the_one_that_is_solved():
    solver_worker().call(forget_models)
    before = solver_worker().call(models_built)
    assert fs.solve(fs.example("trade-credit")).status == "local"
    assert solver_worker().call(models_built) == before + 1


def test_a_bound_on_a_stage_s_own_variable_holds():
    problem = fs.example("decay")
    problem.model.selling.initial.setub(100)
    assert fs.solve(problem).plan["cycle"] == approx(math.log(1.03) / 0.3, rel=1e-7)


def test_a_stage_that_ends_where_it_began_comes_back():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.stage = fs.Stage(lambda t, q: m.x - t, start=0, initial=0, final=0)
    m.value = pyo.Objective(expr=m.stage.end)
    assert fs.evaluate(fs.Problem(m), {"x": 3}).objective == approx(6)


NEVER = {
    "it moves away": (lambda t, q: 5, UNTIL_EMPTY, 8),
    "it moves away ever faster": (lambda t, q: 5 + t, UNTIL_EMPTY, 8),
    "it turns just short": (lambda t, q: t - 10, UNTIL_EMPTY, 50.001),
    "it only approaches": (lambda t, q: -0.3 * q, UNTIL_EMPTY, 8),
    "it only approaches, ever faster": (lambda t, q: -(1 + t) * q, UNTIL_EMPTY, 8),
    "it settles below": (lambda t, q: 100 - q, FILLING, 101),
    "it settles on the way": (lambda t, q: (q - 3) * (q - 4), FILLING, 9),
}


@pytest.mark.parametrize("name", NEVER)
def test_a_level_that_is_never_reached_is_infeasible_and_named(name):
    result = evaluated(*NEVER[name], "end")
    assert (result.status, result.objective) == ("infeasible", None)
    assert "The stage stage never reaches its final level." in result.notes
    assert "stage.level_reached[1]" in result.details["violations"]


def test_a_negative_length_is_infeasible_and_named():
    result = evaluated(lambda t, q: 5, {"start": 1, "end": X, "initial": 0}, 0.25, "final")
    assert result.status == "infeasible"
    assert result.details["violations"] == {"stage.nonnegative_length": approx(0.75)}


@pytest.mark.parametrize(
    "case",
    [
        (lambda t, q: q * q, forwards(1), 1.5),
        (lambda t, q: -0.5 * q**0.4, forwards(20), 25),
        (lambda t, q: -((q - 5) ** 0.4), {"start": 0, "end": X, "final": 5}, 5),
    ],
    ids=["blows up", "runs out too early", "has many solutions"],
)
def test_an_equation_that_cannot_be_followed_is_named(case):
    result = evaluated(*case, area)
    assert result.status == "infeasible"
    assert "The equation of the stage stage cannot be followed to its end." in result.notes


@pytest.mark.slow
def test_an_accuracy_that_cannot_be_had_is_told():
    result = evaluated(lambda t, q: 1 + pyo.sin(900 * t), forwards(0), 1.7, "final")
    assert any("finest discretisation still differs" in note for note in result.notes)


@pytest.mark.parametrize(
    ("rate", "given", "message"),
    [
        (lambda t, q: -1, {"start": 0, "final": 0}, "exactly three .* has start, final"),
        (lambda t, q: -1, {"start": 0, "end": 1, "initial": 1, "final": 0}, "a Constraint can"),
        (lambda t, q: -1, {"start": 0, "end": math.nan, "final": 0}, "the end of a Stage must"),
        (lambda t, q: -1, {"start": 0, "end": "T", "final": 0}, "the end of a Stage must"),
        (lambda t, q: -1, {"start": 0, "end": 1, "final": 0, "level": 3}, "level names a curve"),
        (lambda t, q: q**0.5, {"start": 0, "end": 1, "initial": -1}, "initial cannot be -1"),
        (-5, None, "must be a function of time and level"),
        (lambda q: -q, None, r"function of \(t, q\)"),
        (lambda t, q: -math.exp(t), None, "use pyo.exp"),
        (lambda t, q: -np.exp(t), None, "use pyo.exp"),
        (lambda t, q: -1 if t < 1 else -2, None, "pyo.Expr_if in place of if"),
        (lambda t, q: None, None, "must give a number"),
        (lambda t, q: q >= 1, None, "must give a number"),
    ],
)
def test_bad_input_is_refused_with_its_cause(rate, given, message):
    with pytest.raises(fs.InputError, match=message):
        fs.Stage(rate, **(given or {"start": 0, "end": 1, "final": 0}))


def test_a_clone_and_a_pickle_stand_on_their_own():
    original = fs.example("production")
    copies = original.model.clone(), pickle.loads(pickle.dumps(original.model))
    original.model.rate = 5000
    for model in copies:
        assert fs.evaluate(fs.Problem(model), {"run": 0.339536}).objective == approx(792.773863)


def test_the_model_prints_at_a_sane_size_and_solving_leaves_it_alone(capsys):
    problem = fs.example("ramp-demand")
    problem.model.pprint()
    before = capsys.readouterr().out
    assert fs.solve(problem).details["replay"]["difference"] < 1e-7
    problem.model.pprint()
    assert capsys.readouterr().out == before
    assert len(before) < 60_000


def test_a_named_expression_in_a_rate_may_be_changed_later():
    m = pyo.ConcreteModel()
    m.x, m.demand = pyo.Var(), pyo.Expression(expr=1)
    m.stage = fs.Stage(lambda t, q: -m.demand * t, start=0, end=m.x, final=0)
    m.lot = pyo.Objective(expr=m.stage.initial)
    m.demand.set_value(3 * m.x)
    assert fs.evaluate(fs.Problem(m), {"x": 2}).objective == approx(12)


@pytest.mark.parametrize("exponent", [0, 0.4, 0.97, 1, 1.5])
def test_an_exponent_may_be_changed_to_any_value(exponent):
    problem = fs.example("display").with_values({"exponent": exponent})
    (stage,) = fs.evaluate(problem, {"low": 2, "lot": 18}).details["stages"]
    assert stage["end"] == approx(integral(lambda q: 2 / q**exponent, 2, 20), rel=1e-8)


def test_stages_that_follow_from_each_other_are_refused():
    m = pyo.ConcreteModel()
    m.x, m.carried = pyo.Var(), pyo.Expression(expr=0)
    m.first = fs.Stage(lambda t, q: 1 - q, start=0, end=m.x, initial=m.carried)
    m.second = fs.Stage(lambda t, q: -q, start=m.x, end=5, initial=m.first.final)
    m.carried.set_value(m.second.final)
    m.value = pyo.Objective(expr=m.first.final)
    with pytest.raises(fs.InputError, match="follow from each other"):
        fs.evaluate(fs.Problem(m), {"x": 1})


def test_an_abstract_model_takes_a_stage_in_the_rule_of_a_block():
    a = pyo.AbstractModel()
    a.demand, a.x = pyo.Param(default=5), pyo.Var()
    with pytest.raises(fs.InputError, match="inside the rule of a Block"):
        fs.Stage(lambda t, q: -a.demand, start=0, end=a.x, final=0)

    @a.Block()
    def shop(block):
        m = block.model()
        block.selling = fs.Stage(lambda t, q: -m.demand, start=0, end=m.x, final=0)

    a.lot = pyo.Objective(rule=lambda m: m.shop.selling.initial)
    assert fs.evaluate(fs.Problem(a.create_instance()), {"x": 2}).objective == approx(10)


def two_suppliers(home_of):
    """The second has the lower order cost and the quicker decay."""
    m = pyo.ConcreteModel()
    m.cycle, m.cost = pyo.Var(bounds=(0.1, 2)), pyo.Var(bounds=(0, 1e4))
    m.supplier = Disjunct([0, 1])
    for k, (order, decay) in enumerate([(100, 0.3), (40, 0.9)]):
        stage = fs.Stage(lambda t, q, r=decay: -100 - r * q, start=0, end=m.cycle, final=0)
        home_of(m, k).add_component(f"selling{k}", stage)
        m.supplier[k].pays = pyo.Constraint(expr=m.cost * m.cycle >= order + stage.initial)
    m.either = Disjunction(expr=list(m.supplier.values()))
    m.least = pyo.Objective(expr=m.cost)
    return m


def test_a_stage_in_a_disjunct_is_refused_and_the_advice_works():
    inside = two_suppliers(lambda m, k: m.supplier[k])
    transformed = pyo.TransformationFactory("gdp.bigm").create_using(inside, bigM=1e5)
    for m in inside, transformed:
        with pytest.raises(fs.InputError, match=r"supplier\[0\].selling0 lies in a Disjunct"):
            fs.solve(fs.Problem(m))
    cycles = np.linspace(0.1, 2, 20_001)
    costs = [(a + 100 / r * np.expm1(r * cycles)) / cycles for a, r in [(100, 0.3), (40, 0.9)]]
    result = fs.solve(fs.Problem(two_suppliers(lambda m, k: m)))
    assert result.objective == approx(np.min(costs), rel=1e-7)
