"""The cross-check agrees with right answers and catches wrong ones."""

import casadi
import pyomo.environ as pyo
import pytest

import fuzzystock as fs
from fuzzystock.common.budget import Stop
from fuzzystock.formulations.backlog import equations
from fuzzystock.solvers import backends
from fuzzystock.solvers.outcome import Outcome
from tests.support import case, hill, problem


@pytest.mark.parametrize(
    ("name", "names"),
    [("seasonal-necessity", ["bonmin", "fsrrga"]), ("backlog-interval", ["ipopt", "cmga"])],
)
@pytest.mark.slow
def test_agreement_with_the_models_own_algorithm(name, names):
    check = fs.crosscheck(case(name))
    assert check.agree
    assert [result.solver.name for result in check.results] == names
    exact, evolved = (result.objective for result in check.results)
    if "interval" in name:
        assert "checks the model's value there, which is not the objective" in str(check)
    else:
        assert check.gap == pytest.approx(abs(exact - evolved) / exact, rel=1e-3)
    assert all("replay" in result.details for result in check.results)
    assert check.results[1] == fs.solve(case(name), names[1])  # it had no help from the solver


def test_own_model_with_an_optimum_of_zero():
    own = problem(
        lambda m: (m.x - m.a) ** 2, fuzzy={"a": fs.Triangular(0, 1, 2)}, maximise=False, x=(-5, 5)
    )
    assert fs.crosscheck(own, criterion=fs.Possibility(0.9)).agree


def test_planted_solver_that_stops_where_it_starts(monkeypatch):
    monkeypatch.setattr(
        backends.Backend, "run", lambda _, job, *__: Outcome(job.start, Stop.CONVERGED, "done")
    )
    check = fs.crosscheck(hill(), "ipopt")  # auto's proof would find the top
    assert (check.agree, check.results[0].status) == (False, "local")
    assert "the heuristic wins" in check.verdict


def test_planted_error_in_a_formula_that_both_routes_share(monkeypatch):
    right = equations.nested_growth
    monkeypatch.setattr(equations, "nested_growth", lambda *arguments: 1.01 * right(*arguments))
    check = fs.crosscheck(case("backlog"))
    assert not check.agree
    assert "the replay does not confirm" in check.verdict
    assert check.results[0].status == "feasible"
    assert check.results[0].notes[0].startswith("Do not rely on this value")


def test_weak_heuristic():
    check = fs.crosscheck(case("seasonal"), heuristic=fs.GA(population=4, generations=1))
    assert not check.agree
    assert "short of bonmin" in check.verdict


def test_a_fallback_is_no_crosscheck(monkeypatch):
    monkeypatch.setattr(casadi, "has_nlpsol", lambda name: False)
    check = fs.crosscheck(hill())
    assert not check.agree
    assert check.verdict.startswith("No cross-check")


@pytest.mark.slow
def test_both_routes_find_nothing():
    check = fs.crosscheck(problem(lambda m: m.x, lambda m: pyo.sin(m.x) >= 2, x=(0, 9)))
    assert (check.agree, check.gap) == (True, None)


def test_a_decision_hides_no_row_of_its_name():
    own = problem(lambda m: 5 - (m.seconds - 300) ** 2, seconds=(0, 400))
    (section,) = fs.crosscheck(own, max_evaluations=100)._view().sections
    exact = {name: value for name, value, _ in section.rows}
    assert exact["plan.seconds"] == pytest.approx(300)
    assert exact["seconds"] < 100


def test_a_slight_lead_is_not_called_a_shortfall(monkeypatch):
    """The top of the profit is 1, at x = 1. At x = 1.0005 it lacks 2.5e-7."""
    monkeypatch.setattr(
        backends.Backend,
        "run",
        lambda _, job, *__: Outcome(0 * job.start + 1.0005, Stop.CONVERGED, "done"),
    )
    own = problem(lambda m: 1 - (m.x - 1) ** 2, x=(0, 2))
    check = fs.crosscheck(own, "ipopt", lambda box, seed: box([1.0]), tolerance=1e-8)
    assert not check.agree
    assert "2.5e-05% ahead of ipopt" in check.verdict
