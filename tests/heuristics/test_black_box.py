"""Functions as solvers, and budgets of evaluations."""

import contextlib
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzystock as fs
from tests.support import case, expected, hill, problem, python, selling


def at_random(box, seed, batch=70):
    rng = np.random.default_rng(seed)
    while True:
        box(rng.uniform(box.lower, box.upper, (batch, len(box.names))))


def fenced():
    """The hill below x + y ≤ −2, with a whole y. The top is 4, at (0, −2) or (1, −3)."""
    return problem(
        lambda m: 5 - (m.x - 1) ** 2 - (m.y + 2) ** 2,
        lambda m: m.x + m.y <= -2,
        integer="y",
        x=(-2, 2),
        y=(-4, 0),
    )


def test_the_box_gives_costs_and_violations_and_keeps_the_best_feasible_point():
    seen = {}

    def search(box, seed):
        points = [[1, -2], [-1, -2.3], [3, -4], [np.nan, -4]]
        seen.update(vars(box), answer=box(points), seed=seed)

    result = fs.solve(fenced(), search, seed=7)
    assert (seen["names"], seen["integer"].tolist(), seen["seed"]) == (["x", "y"], [False, True], 7)
    assert (seen["lower"].tolist(), seen["upper"].tolist()) == ([-2, -4], [2, 0])
    assert np.array(seen["answer"]).tolist() == [[-5, -1, 0, np.inf], [1, 0, 1, np.inf]]
    assert (result.status, result.objective, result.plan) == ("feasible", 1, {"x": -1, "y": -2})
    assert (result.solver.name, result.solver.evaluations) == ("search", 4)


def swallowing(box, seed):
    while True:
        with contextlib.suppress(Exception):
            box(np.zeros((70, 2)))


def wrapping(box, seed):
    try:
        at_random(box, seed)
    except Exception as error:
        raise RuntimeError("a library's own error") from error


@pytest.mark.parametrize("search", [at_random, swallowing, wrapping, "de", "rrga", "cmga", "ga"])
@pytest.mark.parametrize("budget", [1, 150])
def test_the_budget_ends_any_search_exactly(search, budget):
    result = fs.solve(hill(), search, max_evaluations=budget)
    assert (result.status, result.solver.stop) == ("feasible", "evaluation limit")
    assert result.solver.evaluations == result.solver.settings["max_evaluations"] == budget


@pytest.mark.parametrize("solver", ["rrga", "ga"])
def test_the_repair_counts(solver):
    """The constraint counts its own calls. A few are for the tolerances and the final check."""
    calls, own = [], hill()
    m = own.model
    m.radius = pyo.ExternalFunction(lambda x, y: calls.append(x) or x**2 + y**2)
    m.ring = pyo.Constraint(expr=m.radius(m.x, m.y) == 5)
    result = fs.solve(own, solver, max_evaluations=2000)
    assert result.solver.evaluations == 2000
    assert 2000 <= len(calls) <= 2010
    assert result.objective == approx(5, abs=0.1)


def test_the_time_limit_and_ctrl_c_keep_the_best_point():
    def interrupted(box, seed):
        box([[1, -2]])
        raise KeyboardInterrupt

    assert fs.solve(hill(), at_random, time_limit=0.3).solver.stop == "time limit"
    result = fs.solve(hill(), interrupted)
    assert (result.objective, result.solver.stop) == (5, "interrupted")


def test_a_function_meets_the_samples_that_ours_meet():
    own = selling(fs.Triangular(2, 3, 7)).under(fs.Necessity(0.75))
    options = {"samples": 3, "corners": False}
    ours = fs.solve(own, "rrga", seed=4, options=options, max_evaluations=100)
    theirs = fs.solve(own, lambda box, seed: box([ours.plan["x"]]), seed=4, options=options)
    assert theirs.details["simulated_objective"] == ours.details["simulated_objective"]
    assert theirs.objective == ours.objective < ours.details["simulated_objective"]


def test_the_global_generators_are_seeded_and_put_back():
    def search(box, seed):
        box([random.random(), np.random.rand()])

    state = random.getstate()
    first, again, other = (fs.solve(hill(), search, seed=seed).plan for seed in (1, 1, 2))
    assert (first == again != other, random.getstate()) == (True, state)


def test_a_case_that_the_samples_miss_is_repaired_within_the_budget():
    """The row is tightest at a = 0.3, where it says x ≤ 1."""
    own = problem(
        lambda m: m.x,
        lambda m: m.x * (1 - (m.a - 0.3) ** 2) <= 1,
        fuzzy={"a": fs.Triangular(0, 0.5, 1)},
        x=(0, 2),
    )
    result = fs.solve(
        own, at_random, criterion=fs.Necessity(1), max_evaluations=500, options={"samples": 2}
    )
    assert (result.objective, result.solver.evaluations) == (approx(1, abs=1e-6), 500)


def test_the_searches_of_a_compromise_share_the_budget():
    result = fs.solve(case("backlog-interval"), "de", max_evaluations=4000)
    assert result.objective == approx(expected("backlog-interval")["objective"], rel=1e-5)
    assert ("payoff" in result.details, result.solver.evaluations <= 4000) == (True, True)
    assert (np.diff(np.array(result.solver.history)[:, 1]) < 0).all()


def test_a_share_of_the_budget_is_not_called_the_whole():
    """Both ends have one best plan, so only two of the five searches are needed."""
    own = problem(lambda m: m.c - m.x**2, fuzzy={"c": fs.Triangular(1, 2, 3)}, x=(-1, 1))

    def endless(box, seed):
        while True:
            box([0.0])

    result = fs.solve(own, endless, criterion=fs.NearestInterval(), max_evaluations=10)
    assert result.solver.evaluations == 4
    assert result.solver.message == "it used one search's share of the limit of 10 evaluations"
    whole = fs.solve(own, endless, criterion=fs.Mode(), max_evaluations=10)
    assert whole.solver.message == "it reached the limit of 10 evaluations"


def test_differential_evolution():
    assert fs.solve(fenced(), "de").objective == approx(4, abs=1e-6)
    ring = problem(lambda m: m.x + m.y, lambda m: m.x**2 + m.y**2 == 2, x=(-2, 2), y=(-2, 2))
    result = fs.solve(ring, "de", options={"popsize": 10}, max_evaluations=3000)
    assert (result.objective, result.solver.settings["popsize"]) == (approx(2, abs=1e-4), 10)


@pytest.mark.parametrize(
    ("solver", "arguments", "cause"),
    [
        (lambda box: None, {}, r"called as <lambda>\(box, seed\)"),
        (lambda box, seed: box(np.zeros((2, 5))), {}, "with 2 decisions"),
        (fs.RRGA, {}, r"as in RRGA\(\)"),
        (3, {}, "a function of a box and a seed"),
        (at_random, {"options": {"bach": 3}}, "did you mean 'batch'"),
        ("de", {"options": {"strategy": "best"}}, "strategy"),
        ("de", {"max_evaluations": 0}, "max_evaluations"),
        ("ipopt", {"max_evaluations": 10}, "heuristics only"),
    ],
)
def test_bad_input_is_named(solver, arguments, cause):
    with pytest.raises(fs.InputError, match=cause):
        fs.solve(hill(), solver, **arguments)


def test_a_functions_own_error_and_an_idle_function():
    with pytest.raises(ZeroDivisionError):
        fs.solve(hill(), lambda box, seed: 1 / 0)
    result = fs.solve(hill(), lambda box, seed: None)
    assert (result.status, "before it evaluated any plan" in result.notes[0]) == ("failed", True)


@pytest.mark.slow
def test_a_mathematical_solve_loads_no_heuristic():
    code = (
        "import sys; from fuzzystock.engine.solve import solve\n"
        "from fuzzystock.files.problem_files import example; solve(example('backlog'))\n"
        "print([name for name in sys.modules if 'deap' in name or '.heuristics' in name])"
    )
    assert python(code).stdout == "[]\n"
