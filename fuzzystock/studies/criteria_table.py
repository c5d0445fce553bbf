"""`compare_criteria`: each criterion's plan, and that plan's score under all the others."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from fuzzystock.common.errors import InputError, naming
from fuzzystock.engine.evaluate import evaluate
from fuzzystock.engine.heuristic_solvers import Solver
from fuzzystock.engine.result import Result
from fuzzystock.engine.solve import solve
from fuzzystock.fuzzy.criteria import (
    Centroid,
    Criterion,
    CriterionLike,
    GradedMean,
    Mode,
    Necessity,
    Possibility,
    Satisfaction,
    SignedDistance,
)
from fuzzystock.fuzzy.criterion_text import label_of, read_objective_criterion
from fuzzystock.modelling.problem import Problem, checked_problem
from fuzzystock.studies.interrupts import unless_interrupted
from fuzzystock.studies.plan_columns import plan_columns

if TYPE_CHECKING:
    import pandas as pd

_USUAL = (
    Mode(),
    SignedDistance(),
    GradedMean(of="objective"),
    Centroid(of="objective"),
    Possibility(0.5),
    Necessity(0.5),
)
_FIXED_COLUMNS = ("criterion", "status", "reason")


def compare_criteria(
    problem: Problem,
    criteria: Iterable[CriterionLike] | Mapping[str, CriterionLike] | None = None,
    solver: Solver = "auto",
    *,
    constraints: CriterionLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> pd.DataFrame:
    """Solve a `problem` under each of the `criteria`, and score each plan under all of them.

    They are a list, or a dict by label. By default they are the mode, the signed distance, the
    objective's graded mean and centroid, possibility and necessity at 0.5, and the problem's own.

    Each row is a plan. The columns are criterion, status, one score for each criterion, and the
    decisions. A score is missing where the plan breaks the constraints as that criterion holds
    them, and a last column then gives the reason. The score of `Satisfaction` is its level.

    `solver`, `constraints`, `seed` and `time_limit` are as for `solve`.
    """
    import pandas as pd

    problem = checked_problem(problem).under(constraints=constraints)
    labelled = _labelled(problem, criteria)
    results = {}
    for label, criterion in labelled.items():
        result = solve(problem, solver, criterion=criterion, seed=seed, time_limit=time_limit)
        results[label] = unless_interrupted(result)
        if isinstance(criterion, Satisfaction) and "goal" in result.details:
            goal, tolerance = result.details["goal"], result.details["tolerance"]
            labelled[label] = Satisfaction(goal, tolerance, criterion.measure)
    table = pd.DataFrame([_row(problem, labelled, label, results[label]) for label in labelled])
    reasons = table.pop("reason")
    table = table.astype(dict.fromkeys(labelled, float))
    return table.assign(reason=reasons) if any(reasons) else table


def _labelled(problem: Problem, criteria: Any) -> dict[str, Criterion]:
    if criteria is None:
        criteria = [*_USUAL, problem.criterion] if problem.criterion else _USUAL
    if isinstance(criteria, str | Criterion):
        criteria = [criteria]
    with naming("criteria"):
        if isinstance(criteria, Mapping):
            labelled = {str(key): read_objective_criterion(each) for key, each in criteria.items()}
        else:
            labelled = {label_of(each): each for each in map(read_objective_criterion, criteria)}
        if not labelled:
            raise InputError("give at least one")
        if taken := labelled.keys() & _FIXED_COLUMNS:
            raise InputError(f"{taken.pop()!r} is a column of the table, so it cannot be a label")
    return labelled


def _row(
    problem: Problem, criteria: Mapping[str, Criterion], label: str, result: Result
) -> dict[str, Any]:
    row: dict[str, Any] = {"criterion": label, "status": result.status.value}
    row |= dict.fromkeys(criteria)
    reasons = list(result.notes)
    if result.plan is not None:
        for other, criterion in criteria.items():
            scored = result if other == label else evaluate(problem, result, criterion=criterion)
            if scored.is_feasible:
                row[other] = scored.details.get("satisfaction", scored.objective)
            else:
                reasons.append(f"Under {other}: {scored.notes[-1]}")
    return row | plan_columns(result.plan, {*row, *_FIXED_COLUMNS}) | {"reason": " ".join(reasons)}
