"""Ranks and tests of significance, against figures worked by hand."""

import math

import pytest
from pytest import approx

import fuzzystock as fs
from fuzzystock.reports.study_plots import plot_gaps, plot_targets
from fuzzystock.studies.records import environment


def study_of(costs):
    """From costs by problem and solver. None is a run without a plan, and "skipped" no run."""
    records = [
        {
            "problem": problem,
            "solver": solver,
            "seed": seed,
            "status": "skipped" if cost == "skipped" else "feasible" if cost else "failed",
            "objective": None if cost == "skipped" else cost,
            "sense": "minimise",
            "seconds": 1.0,
            "evaluations": 100,
            "history": [[10, 150.0], [50, cost]] if isinstance(cost, int) else [],
            "reason": "",
        }
        for problem, by_solver in costs.items()
        for solver, runs in by_solver.items()
        for seed, cost in enumerate(runs)
    ]
    return fs.Study(records, {}, 1e-4, environment())


def always_in_order(problems):
    return study_of(
        {f"p{k}": {"a": [100], "b": [101 + k], "c": [120 + 3 * k]} for k in range(problems)}
    )


def test_mean_deviation_and_worst():
    (row,) = study_of({"p": {"a": [2, 4, 9, None]}}).summary.itertuples()
    assert (row.best, row.mean, row.std, row.worst) == approx((2, 5, math.sqrt(13), 9))


def test_a_solver_that_wins_every_problem():
    """Friedman's statistic is 2n, with two degrees of freedom. Wilcoxon's p is 2 / 2ⁿ."""
    statistics = always_in_order(8).statistics()
    assert statistics.ranks.to_dict() == {"a": 1, "b": 2, "c": 3}
    assert statistics.friedman_p == approx(math.exp(-8))
    first = statistics.pairwise.iloc[0].tolist()
    assert first == ["a", "b", 8, approx(2 / 256), approx(6 / 256), 1, "a is better"]


def test_the_effect_weighs_wins_by_their_rank():
    """b loses by the least margin and wins the other three: (1 − 2 − 3 − 4) / 10."""
    pairs = (100, 101), (102, 100), (103, 100), (104, 100)
    study = study_of({str(pair): {"a": pair[:1], "b": pair[1:]} for pair in pairs})
    (pair,) = study.statistics().pairwise.itertuples()
    assert (pair.effect, pair.p) == approx((-0.8, 4 / 16))
    assert study.statistics().friedman_p is None


def test_one_problem_is_tested_on_its_runs():
    study = study_of({"p": {"a": [110, 111, 112, 113, None], "b": [100, 101, 102, 103, 104]}})
    (pair,) = study.statistics().pairwise.itertuples()
    assert (pair.p, pair.effect, pair.verdict) == (approx(2 / 252), -1, "b is better")
    assert "Runs without a plan count as worse" in str(study)


@pytest.mark.parametrize(
    ("study", "what"),
    [(always_in_order(6), "problems"), (study_of({"p": {"a": [1, 2, 3], "b": [4, 5, 6]}}), "runs")],
)
def test_too_few_to_conclude_anything(study, what):
    statistics = study.statistics()
    assert set(statistics.pairwise["verdict"]) == {"too few to tell"}
    assert f"too few {what} to conclude anything" in " ".join(statistics.notes)


def test_ties_failures_and_skipped_problems():
    tied = study_of({name: {solver: [5] for solver in "abc"} for name in "pq"}).statistics()
    assert (tied.friedman_p, set(tied.pairwise["p"]), set(tied.ranks)) == (1, {1}, {2})
    costs = {
        "p": {"a": [100, None, None], "b": [120] * 3, "missing": ["skipped"]},
        "q": {"a": [100] * 3, "b": ["skipped"], "missing": ["skipped"]},
    }
    statistics = study_of(costs).statistics()
    assert statistics.ranks.to_dict() == {"b": 1, "a": 2}
    assert "leave out 1 of the problems" in statistics.notes[0]
    assert study_of({"p": {"a": ["skipped"]}}).statistics().ranks.empty


def test_plots_of_gaps_and_targets():
    study = study_of({"p": {"a": [100, 100], "b": [105, None]}})
    (axis,) = plot_targets(study, [0.6, 0.1, 0.01]).axes
    shares = [dict(zip(*line.get_data(), strict=True)) for line in axis.lines]
    assert [(each[10], each[100]) for each in shares] == [(1 / 3, 1), (1 / 6, 1 / 3)]
    (axis,) = plot_gaps(study).axes
    assert [label.get_text() for label in axis.get_yticklabels()] == ["a", "b (1 failed)"]
    assert axis.patches[1].get_path().vertices[0, 0] == approx(0.05)
