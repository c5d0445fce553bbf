"""What the gaps of a study are measured from."""

import numpy as np
import pytest
from pytest import approx

import fuzzystock as fs
from fuzzystock.studies.yardsticks import yardstick_for
from tests.support import problem


def row(objective, status="feasible", sense="maximise", **more):
    base = {"objective": objective, "status": status, "sense": sense}
    return base | {"evaluations": 100, "history": []} | more


def ranged(low, high):
    """A profit whose run saw no conflict between the centre and the worse end."""
    pair = [(low + high) / 2, low]
    return row(pair[0], range=[low, high], payoff=[pair, pair], range_history=None, norm=2)


def test_only_a_proved_reference_moves_the_gaps():
    run = row(90)
    proved = yardstick_for([run], None, row(100, "optimal"))
    assert (proved.gap(run), proved.source) == (0.1, "proved optimum")
    unproved = yardstick_for([run], None, row(100, "local", bound=108))
    assert (unproved.gap(run), unproved.source) == (0, "best run")
    assert "auto reaches 100, without a proof" in unproved.notes[0]
    assert "better than 108, which is 0.2 from the best run" in unproved.notes[1]


def test_a_value_beyond_the_proof_is_not_called_proved():
    yardstick = yardstick_for([row(90)], 101, row(100, "optimal"))
    assert (yardstick.best, yardstick.source) == (101, "given value")
    assert "one of them is wrong" in yardstick.notes[0]


def test_a_bound_of_zero_is_a_bound():
    yardstick = yardstick_for([row(-4)], None, row(-4, "local", bound=0.0))
    assert "no plan is better than 0, which is 1 from the best run" in yardstick.notes[0]


def test_a_value_beyond_a_bound_is_called_in_question():
    (note,) = yardstick_for([row(90)], 110, row(90, "local", bound=108)).notes
    assert "given value is better than the proved bound of 108, so one of them is wrong" in note


def test_without_a_plan_the_reference_tells_the_sense():
    assert "auto reaches 100" in yardstick_for([row(None)], 90, row(100, "local")).notes[0]
    assert not yardstick_for([row(None)], 110, row(100, "local")).notes


def test_a_given_value_does_not_make_the_objective_the_rank():
    """A greater profit comes with less satisfaction, or with a worse end that is far worse."""
    best = row(7, "optimal", satisfaction=0.5, goal=8, tolerance=2)
    greedy = row(9.5, satisfaction=0.1, goal=8, tolerance=2)
    yardstick = yardstick_for([greedy, best], 7)
    assert [yardstick.gap(best), yardstick.gap(greedy)] == approx([0, 0.4])
    assert "the given value of 7 is not used" in yardstick.notes[0]
    bold, cautious, middle = ranged(60, 140), ranged(80, 100), ranged(72, 122)
    assert yardstick_for([bold, cautious, middle], 97).gap(middle) == 0


def test_compromises_are_ranked_on_one_matrix():
    """The centres span 10 and the worse ends 20. The middle plan falls short by 3 and by 8."""
    bold, cautious, middle = ranged(60, 140), ranged(80, 100), ranged(72, 122)
    yardstick = yardstick_for([bold, cautious, middle])
    assert (yardstick.payoff, yardstick.best) == ([[100, 60], [90, 80]], 97)
    assert [yardstick.columns(each)["distance"] for each in (bold, cautious, middle)] == [1, 1, 0.5]
    assert [yardstick.gap(each) for each in (bold, middle)] == approx([0.5 * 15 / 100, 0])
    middle["range_history"] = [[10, 60, 140], [20, 0, 10], [30, 72, 122]]
    assert yardstick.curve(middle)[1] == approx([0.075, 0.075, 0, 0])


def test_a_weak_run_gains_nothing_by_its_own_low_goal():
    strong = row(90, satisfaction=0.5, goal=100, tolerance=20)
    weak = row(84, satisfaction=0.6, goal=88, tolerance=10)
    yardstick = yardstick_for([strong, weak])
    assert [yardstick.gap(strong), yardstick.gap(weak)] == approx([0, 0.3])


@pytest.mark.slow
def test_interval_study_and_crosscheck():
    """The centre 2x − x²/2 is best at 2, and the worse end x − x²/2 at 1. Between them lies 1.5."""
    price = {"price": fs.Triangular(0, 2, 4)}
    own = problem(lambda m: 10 + m.price * m.x - m.x**2 / 2, fuzzy=price, x=(0, 4))
    own = own.under(fs.NearestInterval())

    def bold(box, seed):
        box([2.0])

    study = fs.compare(own, [bold, "de"], 1, jobs=1)
    assert study.runs["objective"].tolist() == approx([12, 11.875], abs=1e-3)
    assert study.runs["distance"].tolist() == approx([1, 2**0.5 / 4], abs=1e-3)
    assert study.summary["success_rate"].tolist() == [0, 1]
    for line in fs.plot_convergence(study).axes[0].lines:
        assert (np.diff(line.get_ydata()) <= 0).all()
    assert fs.crosscheck(own, heuristic="de").agree
    assert "short of" in fs.crosscheck(own, heuristic=bold).verdict


@pytest.mark.slow
def test_a_study_of_satisfaction():
    """With a capacity of 10 − 5β, the profit x reaches 8 − 2·(1 − β) up to β = 4/7."""
    own = problem(
        lambda m: m.x, lambda m: m.x <= m.room, fuzzy={"room": fs.Triangular(0, 5, 10)}, x=(0, 10)
    ).under(fs.Satisfaction(goal=8, tolerance=2))

    def timid(box, seed):
        box([6.5])

    study = fs.compare(own, [timid, "highs"], 1, jobs=1)
    assert study.runs["satisfaction"].tolist() == approx([1 / 4, 4 / 7], abs=1e-4)
    assert study.runs["gap"].tolist() == approx([4 / 7 - 1 / 4, 0], abs=1e-4)
    assert not fs.crosscheck(own, "highs", timid).agree
