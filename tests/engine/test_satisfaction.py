"""The greatest level at which a goal is reached."""

import math

import pytest
from pytest import approx

import fuzzystock as fs
from fuzzystock import Satisfaction, Triangular
from tests.scoring import two_stage
from tests.support import problem, selling, soft_limits


@pytest.mark.parametrize(
    ("criterion", "level", "objective"),
    [
        (Satisfaction(11), 0.4983154, 11),
        (Satisfaction(14, 2), 0.1636364, 12.327273),
        (Satisfaction(), 0.5080818, 10.959231),
        (Satisfaction(12.947368, 12.947368), 0.7639495, 9.891136),
    ],
    ids=["Zimmermann", "with a tolerance", "Werners", "Tanaka"],
)
def test_published_levels(criterion, level, objective):
    own = soft_limits().under(criterion)
    result = fs.solve(own)
    assert (result.status, result.objective) == ("optimal", approx(objective, abs=1e-6))
    assert result.details["satisfaction"] == approx(level, abs=1e-7)
    assert fs.evaluate(own, result).details["satisfaction"] == approx(level, abs=1e-6)


@pytest.mark.parametrize("maximise", [True, False])
def test_greatest_necessity_of_a_goal(maximise):
    """At level β the price may be as low as 3 − β, and the best profit is (3 − β)²/2."""
    goal = 3 if maximise else -3
    own = selling(Triangular(2, 3, 7), maximise).under(Satisfaction(goal, measure="necessity"))
    result = fs.solve(own, starts=0)
    assert (result.details["satisfaction"], result.objective) == approx((3 - math.sqrt(6), goal))
    assert result.problem["criterion"]["name"] == "satisfaction"


def test_a_given_plan_has_its_own_level():
    """Two batches earn 2·(3 − β) − 2."""
    own = selling(Triangular(2, 3, 7)).under(Satisfaction(3, measure="necessity"))
    assert fs.evaluate(own, {"x": 2}).details["satisfaction"] == approx(0.5)
    hopeless = fs.evaluate(own, {"x": 1})
    assert (hopeless.status, hopeless.plan) == ("infeasible", {"x": 1})


def test_goals_that_are_always_or_never_reached():
    easy, hopeless = (fs.solve(soft_limits(), criterion=Satisfaction(goal)) for goal in (1, 20))
    assert easy.details["satisfaction"] == 1
    assert (hopeless.status, hopeless.plan) == ("infeasible", None)
    assert "where the return is 12.947368" in hopeless.notes[0]


def test_the_level_is_the_far_end_of_a_plateau():
    """Five whole units fit up to the level at which the room, 8 − 4·β, falls to 5."""
    own = problem(
        lambda m: m.n, lambda m: m.n <= m.room, fuzzy={"room": Triangular(4, 4, 8)},
        integer="n", n=(0, 9),
    )  # fmt: skip
    assert fs.solve(own, criterion=Satisfaction(5)).details["satisfaction"] == approx(0.75, 1e-6)


def test_the_constraints_may_give_out_before_the_goal():
    own = problem(
        lambda m: m.x, lambda m: m.x <= m.room, fuzzy={"room": Triangular(4, 4, 8)}, x=(7, 9)
    )
    assert fs.solve(own, criterion=Satisfaction(1)).details["satisfaction"] == approx(0.25, 1e-6)
    werners = fs.solve(own, criterion=Satisfaction())
    assert werners.status == "infeasible"
    assert "optimum at level 1" in werners.notes[0]


def test_a_constraint_with_a_level_of_its_own_keeps_it():
    """With b1 at 4, the first row and the goal fix the plan, and so the b2 that it needs."""
    levels = {"limit1": fs.Possibility(1)}
    result = fs.solve(soft_limits(), criterion=Satisfaction(11), constraints=levels)
    x1 = (4 + 1.5 * 11) / (1.875 + 4.5)
    b2 = 4.75 * x1 + 2.125 * (11 - 3 * x1)
    assert result.details["satisfaction"] == approx((20.5 - b2) / 6)


def test_with_recourse():
    """At level β the newsvendor's least worst cost is 80·β."""
    own = two_stage.newsvendor().under(
        Satisfaction(20, measure="necessity"), None, ["over", "under"]
    )
    assert fs.solve(own).details["satisfaction"] == approx(0.25)
    assert fs.solve(fs.Problem(fs.crisp_equivalent(own))).objective == approx(20)


def test_by_simulation_within_a_budget():
    own = selling(Triangular(2, 3, 7)).under(Satisfaction(3, measure="necessity"))
    result = fs.solve(own, "fsrrga", max_evaluations=12_000)
    assert result.solver.evaluations <= 12_000
    assert result.details["satisfaction"] == approx(3 - math.sqrt(6), rel=1e-3)


def test_the_report_names_the_limits_that_were_given_and_not_one_level_s_share():
    own = selling(Triangular(2, 3, 7)).under(Satisfaction(3, measure="necessity"))
    report = fs.solve(own, "fsrrga", max_evaluations=1200, time_limit=600).solver
    assert (report.settings["max_evaluations"], report.settings["time_limit"]) == (1200, 600)
    assert "share of the limit of 1,200 evaluations" in report.message


def test_a_stopped_search_claims_no_greatest_level():
    result = fs.solve(soft_limits(), criterion=Satisfaction(11), time_limit=1e-9)
    assert (result.status, result.solver.stop) == ("failed", "time limit")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"tolerance": 1}, "needs a goal"),
        ({"goal": 1, "tolerance": -1}, "not be negative"),
        ({"goal": math.nan}, "goal"),
        ({"measure": "credibility"}, "measure must be"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(fs.InputError, match=cause):
        Satisfaction(**settings)
