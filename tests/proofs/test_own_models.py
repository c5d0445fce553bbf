"""Proofs of users' small models. Each optimum is derived by hand or found by enumeration."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzystock as fs
from fuzzystock.proofs.search import Search
from tests.support import hill, model, problem, selling


def dip(x, at=7.3217, width=1e-4):
    return pyo.exp(-(((x - at) / width) ** 2))


def assert_proved(result, objective, gap=1e-6):
    assert result.status == "optimal", result.notes
    assert result.objective == approx(objective, rel=gap, abs=1e-8)
    sign = 1 if result.sense == "maximise" else -1
    assert -1e-12 <= sign * (result.bound - objective) <= 2 * gap * abs(objective) + 1e-8


def test_a_small_model_is_proved_by_default_and_not_when_that_is_declined():
    assert_proved(fs.solve(hill()), 5)
    for result in fs.solve(hill(), prove=False), fs.solve(hill(), "ipopt"):
        assert (result.status, result.bound) == ("local", None)
    assert_proved(fs.solve(hill(), "ipopt", prove=True), 5)


def test_a_narrow_dip_in_a_decision_is_found():
    narrow = problem(lambda m: 1 + (m.x - 2) ** 2 / 100 - 3 * dip(m.x), maximise=False, x=(0, 10))
    assert fs.solve(narrow, prove=False).objective == approx(1)
    result = fs.solve(narrow)
    assert_proved(result, 1 + 5.3217**2 / 100 - 3)
    assert result.plan["x"] == approx(7.3217, abs=1e-6)
    assert "The search for a proof found this plan" in result.notes[0]


def narrow_parameter(sign):
    return problem(
        lambda m: 4 * m.x - m.x**2 + m.u / 100 + sign * 2 * m.x * dip(m.u),
        fuzzy={"u": fs.Triangular(0, 5, 10)},
        x=(0, 5),
    )


@pytest.mark.parametrize(
    ("sign", "criterion", "best"), [(-1, fs.Necessity(1), 1), (1, fs.Possibility(0), 3)]
)
def test_a_narrow_extreme_in_a_parameter_is_found(sign, criterion, best):
    scored = fs.evaluate(narrow_parameter(sign), {"x": 2}, criterion=criterion, cuts=[0])
    assert scored.objective == approx(4.073217 + 4 * sign, abs=1e-7)
    assert scored.details["attained_at"]["u"] == approx(7.3217, abs=1e-6)
    cut = scored.details["objective_cuts"][0]
    assert cut["high" if sign > 0 else "low"] == approx(scored.objective, abs=1e-7)
    result = fs.solve(narrow_parameter(sign), criterion=criterion)
    assert_proved(result, best**2 + 0.073217)
    assert result.plan["x"] == approx(best, abs=1e-3)


def test_a_narrow_extreme_in_a_constraint_is_found():
    capped = problem(
        lambda m: m.x + pyo.log(m.x),
        lambda m: m.x <= 4 - 3 * dip(m.u),
        fuzzy={"u": fs.Triangular(0, 5, 10)},
        x=(0.1, 9),
    ).under(fs.Necessity(1))
    assert fs.evaluate(capped, {"x": 2}).status == "infeasible"
    assert_proved(fs.solve(capped), 1)


def test_a_narrow_extreme_is_found_through_states():
    """The same model as above, with its price and its revenue in equalities."""
    own = problem(
        lambda m: m.revenue - m.x**2 + m.u / 100,
        lambda m: 2 * m.price + 4 * dip(m.u) == 8,
        lambda m: m.revenue == m.price * m.x,
        fuzzy={"u": fs.Triangular(0, 5, 10)},
        x=(0, 5),
        price=(None, None),
        revenue=(None, None),
    )
    own = fs.Problem(
        own.model, own.fuzzy, criterion=fs.Necessity(1), adjustable=["price", "revenue"]
    )
    assert fs.evaluate(own, {"x": 2}).objective == approx(0.073217, abs=1e-7)
    assert_proved(fs.solve(own), 1.073217)


def test_a_state_without_a_formula_leaves_the_worst_case_unproved():
    own = problem(
        lambda m: m.s * m.x - m.x**2,
        lambda m: m.s**3 + m.s == 10 + (m.u - 1) ** 2,
        fuzzy={"u": fs.Triangular(0, 1, 3)},
        x=(0, 5),
        s=(0, 9),
    )
    own = fs.Problem(own.model, own.fuzzy, criterion=fs.Necessity(1), adjustable=["s"])
    result = fs.solve(own, prove=True)
    assert (result.status, result.objective, result.bound) == ("local", approx(1), approx(1))
    assert "worst case rests on a search" in result.notes[0]


def test_an_interrupt_during_the_proof_keeps_the_plan(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Search, "run", interrupt)
    result = fs.solve(hill())
    assert (result.status, result.solver.stop) == ("feasible", "interrupted")
    assert result.objective == approx(5)


def test_a_worst_case_that_moves_with_the_plan():
    """The worst of −(x − u)² is at the further end of [1, 5], so the best x is 3."""
    fuzzy = {"u": fs.Triangular(1, 2, 5)}
    target = problem(lambda m: 10 - (m.x - m.u) ** 2, fuzzy=fuzzy, x=(0, 9))
    assert_proved(fs.solve(target, criterion=fs.Necessity(1)), 6)


@pytest.mark.parametrize("maximise", [True, False])
@pytest.mark.parametrize(
    ("criterion", "price"),
    [(fs.Necessity(0.5), 3), (fs.Possibility(0.5), 6), (fs.Credibility(0.75), 3), ("mode", 4)],
)
def test_each_criterion_of_one_box(criterion, price, maximise):
    result = fs.solve(selling(fs.Triangular(2, 4, 8), maximise), criterion=criterion)
    assert_proved(result, price**2 / 2 * (1 if maximise else -1))


def test_a_stationary_point_is_not_taken_for_the_optimum():
    bowl = problem(lambda m: m.x**2 + m.y**2, x=(-1, 1), y=(-1.1, 1.1))
    assert_proved(fs.solve(bowl, "ipopt", starts=0, prove=True), 2.21)


def test_the_objective_itself_can_limit_a_variable():
    eoq = problem(lambda m: 100 * 1000 / m.q + 2 * m.q / 2, maximise=False, q=(0, None))
    assert_proved(fs.solve(eoq), math.sqrt(2 * 100 * 1000 * 2))


def test_a_better_plan_far_beyond_any_likely_box_is_found():
    far = problem(lambda m: 1 / (1 + (m.x - 1) ** 2) + 2 * dip(m.x, 3e7, 50), x=(0, None))
    assert_proved(fs.solve(far, prove=True), 2)


def test_no_proof_where_large_plans_cannot_be_ruled_out():
    ratio = problem(lambda m: (100 + m.t**2) / m.t, maximise=False, t=(0.1, None))
    result = fs.solve(ratio, prove=True)
    assert result.status == "local"
    assert result.objective == approx(20)
    assert "finite bounds" in result.notes[0]
    ratio.model.t.setub(1e6)
    assert_proved(fs.solve(ratio, prove=True), 20)


def test_nonlinear_equalities_and_a_free_variable():
    """On the unit circle x·y is greatest at ½."""
    circle = problem(
        lambda m: m.z,
        lambda m: m.x**2 + m.y**2 == 1,
        lambda m: m.z == m.x * m.y,
        x=(-2, 2),
        y=(-2, 2),
        z=(None, None),
    )
    assert_proved(fs.solve(circle, prove=True), 0.5)


def test_integers_against_enumeration():
    def gain(a, b, sin=math.sin):
        return sin(a * b) * (a + b) - (a - 9) ** 2 / 10

    pairs = [pair for pair in itertools.product(range(21), repeat=2) if math.prod(pair) <= 150]
    wavy = problem(
        lambda m: gain(m.a, m.b, pyo.sin),
        lambda m: m.a * m.b <= 150,
        integer=("a", "b"),
        a=(0, 20),
        b=(0, 20),
    )
    assert_proved(fs.solve(wavy, "bonmin", prove=True), max(gain(*pair) for pair in pairs))


def test_jumps_and_kinks():
    """All units are cheaper from 500 on, and the cost is least at that break."""

    def cost(m):
        price = pyo.Expr_if(m.q >= 500, 9.5, 10)
        return 1000 * price + 20_000 / m.q + 0.1 * price * m.q + abs(m.q - 100) / 100

    result = fs.solve(problem(cost, maximise=False, q=(1, 2000)), prove=True)
    assert_proved(result, 9500 + 40 + 475 + 4)


def test_a_step_that_only_one_corner_reaches_is_not_cut_off():
    """At x = y = 49 the floor is 1, although 49 × (1/49) rounds to less than 1."""
    step = problem(
        lambda m: m.z + 1 + pyo.log(m.y) / 10,
        lambda m: m.z <= pyo.floor(m.x / m.y),
        x=(1, 49),
        y=(49, 60),
        z=(None, None),
    )
    assert fs.solve(step, "ipopt", prove=True).bound == approx(2 + math.log(49) / 10)


def test_many_items_that_share_one_constraint():
    """With equal space per unit, each lot is √(2·K·D/(h + 2λ)), so all shrink by one factor."""
    orderings = np.linspace(1000, 9000, 30)
    m = pyo.ConcreteModel()
    m.q = pyo.Var(range(30), bounds=(1, None))
    m.room = pyo.Constraint(expr=sum(m.q.values()) <= 1200)
    m.cost = pyo.Objective(expr=sum(float(orderings[i]) / m.q[i] + m.q[i] for i in m.q))
    assert_proved(fs.solve(fs.Problem(m)), np.sqrt(orderings).sum() ** 2 / 1200 + 1200)


def test_a_feasible_plan_that_the_local_solver_misses():
    hidden = problem(lambda m: m.x, lambda m: dip(m.x) >= math.exp(-1), x=(0, 10))
    assert_proved(fs.solve(hidden), 7.3218)


def test_a_wider_gap_takes_less_work():
    wavy = problem(lambda m: 9 + 2 * m.x - m.x**2 - (m.x - m.y) ** 2, x=(0, 3), y=(0, 3))
    rough, fine = (fs.solve(wavy, prove=True, gap=gap) for gap in (1e-2, 1e-9))
    assert_proved(rough, 10, 1e-2)
    assert_proved(fine, 10, 1e-9)
    assert rough.details["proof"]["boxes"] < fine.details["proof"]["boxes"]


def test_a_heuristics_plan_is_bounded_but_stays_its_own():
    plain = fs.solve(hill(), "rrga", max_evaluations=60)
    result = fs.solve(hill(), "rrga", max_evaluations=60, prove=True)
    assert (result.status, result.plan) == ("feasible", plain.plan)
    assert result.bound == approx(5, rel=1e-6)


@pytest.mark.slow
def test_the_time_limit_ends_a_proof_with_a_valid_bound():
    names = [f"x{k}" for k in range(9)]

    def rough(m):
        x = [m.component(name) for name in names]
        return sum(pyo.sin(k * a * b + k) for k, (a, b) in enumerate(itertools.combinations(x, 2)))

    hard = problem(rough, **dict.fromkeys(names, (-3, 3)))
    fs.solve(hard, "ipopt", starts=0)  # so that starting the solver takes none of the time
    result = fs.solve(hard, "ipopt", starts=0, prove=True, time_limit=2)
    assert result.status == "local"
    assert result.objective < result.bound <= 36.001
    assert "the time limit passed" in result.notes[-1]
    assert result.solver.seconds < 4


def test_what_the_prover_does_not_take_is_named():
    m = model(lambda m: m.x, x=(0, 2))
    m.f = pyo.ExternalFunction(lambda x: 1 - (x - 1) ** 2)
    m.objective.expr = m.f(m.x)
    result = fs.solve(fs.Problem(m), "rrga", max_evaluations=200, prove=True)
    assert result.bound is None
    assert "ExternalFunction" in result.notes[-1]


@pytest.mark.parametrize("bad", [{"gap": 0}, {"gap": math.nan}, {"gap": "tight"}, {"prove": "yes"}])
def test_bad_settings_are_refused(bad):
    with pytest.raises(fs.InputError, match=next(iter(bad))):
        fs.solve(hill(), **bad)
