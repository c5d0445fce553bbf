"""Score a plan in a model that only approximates its equations, refining it as far as needed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.engine.screening import ScreenedStarts
from fuzzystock.fuzzy.uncertainty import Uncertainty
from fuzzystock.modelling.plans import Plan
from fuzzystock.modelling.problem import Problem
from fuzzystock.modelling.scope import Case, Scope
from fuzzystock.proofs.worst_cases import certified
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.scorer import Score

_MOST_REFINEMENTS = 6
_MOST_CASES = 6
_RETREATS = (1e-7, 1e-5, 1e-3, 1e-1, 1.0)


class Scored(NamedTuple):
    """`error` is how wrong the model was before it was refined, and 0 if it did not need that."""

    instance: Instance
    score: Score
    doubts: list[str]
    error: float = 0.0


def scored_plan(problem: Problem, plan: Plan, uncertainty: Uncertainty) -> Scored:
    """A plan that a user gives, in a model that admits it and is accurate for it."""
    instance = _admitting(problem, plan, uncertainty)
    score = _score(instance, plan)
    if not instance.guide.is_approximate:
        return Scored(instance, score, [])
    return refined(instance.guide.scope(problem.model, uncertainty, False), instance, score)


def instance_for_cuts(problem: Problem, plan: Plan, uncertainty: Uncertainty) -> Instance:
    """The same, accurate at both ends of the plan's objective."""
    instance = _admitting(problem, plan, uncertainty)
    if not instance.guide.is_approximate:
        return instance
    scope, score = instance.guide.scope(problem.model, uncertainty, False), _score(instance, plan)
    best = instance.scorer.objective.extremes(score.point, int(instance.program.sign), True)
    return refined(scope, instance, score, [best.at(0), uncertainty.objective.centre]).instance


def refined(
    scope: Scope, instance: Instance, score: Score, also_at: Sequence[Array] = ()
) -> Scored:
    """The score of the same plan, once the scope's model agrees with its equations there."""
    plan, worst = instance.plan_of(score.point), 0.0
    for _ in range(_MOST_REFINEMENTS):
        cases = [
            _case(instance, score.point, values)
            for values in (*_telling_values(instance, score), *also_at)
        ]
        if not (error := scope.refine(cases)):
            break
        worst = max(worst, error)
        instance = Instance(scope.model, instance.guide, instance.uncertainty)
        score = _score(instance, plan)
    required = [score.scored_at, *([score.worst_at] if instance.uncertainty.blend.worst else [])]
    broken = {
        name
        for values in _distinct(required)
        for name in scope.broken(_case(instance, score.point, values))
    }
    if broken:
        rows = np.arange(instance.program.objective_count, len(score.row_violations))
        violations = score.row_violations.copy()
        violations[[row for row in rows.tolist() if instance.row_name(row) in broken]] = np.inf
        score = replace(
            score, row_violations=violations, best=np.nan, worst=np.nan, is_defined=False
        )
    return Scored(instance, score, scope.doubts(), worst)


def feasible_nearby(scope: Scope, failed: Scored) -> Scored | None:
    """The first feasible plan on the way from one that failed to the best of a sample."""
    instance, start = failed.instance, failed.score.point
    good = ScreenedStarts(instance).starts(instance.statement, instance.nominal)[0]
    if not instance.scorer.score(good).is_feasible:
        return None
    is_whole, error = instance.program.integer, 0.0
    for share in _RETREATS:
        point = np.where(is_whole & (share < 1), start, start + share * (good - start))
        plan = failed.instance.plan_of(point)
        scored = refined(scope, instance, _score(instance, plan))
        instance, error = scored.instance, max(error, scored.error)
        if scored.score.is_feasible:
            return scored._replace(error=error)
    return None


def _admitting(problem: Problem, plan: Plan, uncertainty: Uncertainty) -> Instance:
    guide = problem._guide
    model = guide.layout.admit(problem.model, plan, uncertainty)
    return certified(Instance(model, guide, uncertainty))


def _score(instance: Instance, plan: Plan) -> Score:
    point = instance.point_of(plan)
    score = instance.scorer.score(point)
    return score if score.is_feasible else instance.scorer.score(point, use_trends=False)


def _telling_values(instance: Instance, score: Score) -> list[Array]:
    """Where the objective is taken, and where the constraints are tightest."""
    values = [score.scored_at, *(end.at(0) for end in score.objective_ends.values())]
    rows = np.argsort(-score.row_violations, kind="stable")
    rows = rows[instance.dependence.fuzzy_rows()[rows]][: 10 * _MOST_CASES]
    return _distinct(values + score.cases_of(rows))[:_MOST_CASES]


def _distinct(values: list[Array]) -> list[Array]:
    return list({each.tobytes(): each for each in values}.values())


def _case(instance: Instance, point: Array, values: Array) -> Case:
    point = instance.scorer.adjusted(point, values)
    return instance.statement.named(point) | instance.named(values)
