"""`tradeoff`: the plans between the two ends of the interval criterion's pay-off matrix."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fuzzystock.common.budget import Budget, Stop
from fuzzystock.common.checks import whole
from fuzzystock.common.errors import InputError
from fuzzystock.crisp_equivalents.route import ProgrammingRoute
from fuzzystock.engine.scope_search import run_route
from fuzzystock.fuzzy.criteria import NearestInterval
from fuzzystock.fuzzy.uncertainty import CENTRE, Blend
from fuzzystock.modelling.problem import Problem, checked_problem
from fuzzystock.scoring.found import Found, Optimiser
from fuzzystock.scoring.instance import Instance
from fuzzystock.studies.plan_columns import plan_columns

if TYPE_CHECKING:
    import pandas as pd


def tradeoff(problem: Problem, points: int = 9) -> "pd.DataFrame":
    """The `problem`'s best plans between the centre of its objective and the worse end.

    There are `points` rows, in which the weight on the worse end goes from 0 to 1. Weighted sums
    reach only the convex parts of the trade-off curve.
    """
    import pandas as pd

    if not isinstance(checked_problem(problem).criterion, NearestInterval):
        problem = problem.under(NearestInterval())
    weights = np.linspace(0, 1, whole(points, "points", 2)).tolist()

    def pursue(optimise: Optimiser, _: Instance) -> Found:
        scores = []
        for weight in weights:
            found = optimise(Blend((1 - weight) / 2, (1 + weight) / 2))
            if found.stop == Stop.INTERRUPTED or found.plan_score is None:
                return found
            scores.append(found.plan_score)
        return replace(found, anchors=tuple(scores))

    budget = Budget()
    run = run_route(problem, ProgrammingRoute("auto", 0, budget, None, {}), budget, pursue=pursue)
    if run.found.stop == Stop.INTERRUPTED:
        raise KeyboardInterrupt
    if run.instance is None or not run.found.anchors:
        raise InputError(f"there is no trade-off curve: {run.found.message}")
    sign = run.instance.program.sign
    rows = []
    for weight, score in zip(weights, run.found.anchors, strict=True):
        row = {"weight": weight, "centre": sign * score.gain(CENTRE), "worst": sign * score.worst}
        rows.append(row | plan_columns(run.instance.plan_of(score.point), row))
    return pd.DataFrame(rows)
