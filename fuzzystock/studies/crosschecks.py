"""`crosscheck`: mathematical programming beside a heuristic."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fuzzystock.common.budget import CUT_SHORT, Stop
from fuzzystock.common.checks import positive
from fuzzystock.common.errors import InputError
from fuzzystock.common.solver_names import HEURISTIC
from fuzzystock.engine.details import REPLAY_TOLERANCE
from fuzzystock.engine.heuristic_solvers import (
    Solver,
    check_max_evaluations,
    check_solver,
    is_heuristic,
)
from fuzzystock.engine.result import FORMAT, Result, Status
from fuzzystock.engine.solve import own_algorithm, solve
from fuzzystock.fuzzy.criteria import CriterionLike
from fuzzystock.heuristics.catalogue import heuristic_for
from fuzzystock.heuristics.ga import GA
from fuzzystock.modelling.problem import Problem, checked_problem
from fuzzystock.solvers.request import OPTIMALITY_GAP
from fuzzystock.studies.interrupts import unless_interrupted
from fuzzystock.studies.plan_columns import plan_columns
from fuzzystock.studies.yardsticks import Yardstick, row_of, yardstick_for
from fuzzystock.views.displayed import Displayed
from fuzzystock.views.results import title_of
from fuzzystock.views.view import Section, View

# How far short the algorithm may fall and still agree. The plain GA never refines its region.
_TOLERANCE = 1e-3
_PLAIN_GA_TOLERANCE = 1e-2
_AT_CENTRES = "value at the centres"


@dataclass(frozen=True)
class Crosscheck(Displayed):
    """`results` are the mathematical solver's and the heuristic's.

    They `agree` if their relative `gap` is within `tolerance`, and the `verdict` says so in words.
    """

    agree: bool
    gap: float | None
    tolerance: float
    verdict: str
    results: tuple[Result, Result]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "agree": self.agree,
            "gap": self.gap,
            "tolerance": self.tolerance,
            "verdict": self.verdict,
            "results": [result.to_dict() for result in self.results],
        }

    def _view(self) -> View:
        columns = [_column(result) for result in self.results]
        lines = [self.verdict]
        if common := _common_yardstick(*self.results):
            lines.append(common.remark)
            for column, result in zip(columns, self.results, strict=True):
                column |= common.columns(row_of(result.to_dict()))
        if any(column[_AT_CENTRES] is not None for column in columns):
            lines.append(
                "The replay takes each parameter at its centre, so it checks the model's value "
                "there, which is not the objective."
            )
        rows = [
            [name, *(column.get(name) for column in columns)] for name in columns[0] | columns[1]
        ]
        return View(
            title=f"Cross-check of {title_of(self.results[0].to_dict())}",
            lines=lines,
            notes=[
                f"{result.solver.name}: {note}" for result in self.results for note in result.notes
            ],
            sections=[
                Section(
                    "Both routes",
                    ["", *(result.solver.name for result in self.results)],
                    [row for row in rows if row[1:] != [None, None]],
                )
            ],
        )


def _column(result: Result) -> dict[str, Any]:
    details = result.details
    replay, ends = details.get("replay", {}), details.get("range")
    stated = replay.get("model_objective")
    # A criterion that blends several cases has no one case whose replay gives the objective.
    is_blend = stated is not None and (
        ends is not None or not math.isclose(stated, result.objective or 0.0)
    )
    worse_end = None
    if ends is not None:
        worse_end = ends[0] if result.sense == "maximise" else ends[1]
    column = {
        "status": result.status.value,
        "objective": result.objective,
        "worse end": worse_end,
        "distance": None,  # these two keep their places for a common yardstick
        "satisfaction": None,
        _AT_CENTRES: stated if is_blend else None,
        "its replay" if is_blend else "replayed objective": replay.get("objective"),
        "simulated estimate": details.get("simulated_objective"),
        "evaluations": result.solver.evaluations,
        "seconds": round(result.solver.seconds, 2),
    }
    return column | plan_columns(result.plan, column)


def _common_yardstick(*results: Result) -> Yardstick | None:
    """Where the criterion ranks plans by something other than their objective."""
    if not all(result.is_feasible for result in results):
        return None
    yardstick = yardstick_for([row_of(result.to_dict()) for result in results])
    return yardstick if yardstick and yardstick.remark else None


def crosscheck(
    problem: Problem,
    solver: Solver = "auto",
    heuristic: Solver | None = None,
    *,
    criterion: CriterionLike | None = None,
    constraints: CriterionLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    tolerance: float | None = None,
    progress: bool | None = None,
    max_evaluations: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> Crosscheck:
    """Solve the `problem` twice, by a mathematical `solver` and by a `heuristic`, and compare.

    The heuristic defaults to the model's own algorithm, and gets `max_evaluations` and `options`.
    It agrees when it is no better than the solver, and at most `tolerance` worse: 0.1%, or 1% for
    the plain GA. `criterion`, `constraints`, `seed`, `time_limit` and `progress` are as in `solve`,
    and apply to each route.
    """
    problem = checked_problem(problem).under(criterion, constraints)
    if heuristic is None and is_heuristic(check_solver(solver)):
        solver, heuristic = "auto", solver
    heuristic = own_algorithm(problem) if heuristic is None else heuristic
    if is_heuristic(check_solver(solver)) or not is_heuristic(check_solver(heuristic)):
        raise InputError(
            "a cross-check needs one mathematical solver and one genetic algorithm or other "
            "heuristic"
        )
    check_max_evaluations(max_evaluations)
    is_plain = isinstance(heuristic_for(heuristic, options or {}), GA)
    default = _PLAIN_GA_TOLERANCE if is_plain else _TOLERANCE
    tolerance = default if tolerance is None else positive(tolerance, "the tolerance")
    exact = unless_interrupted(
        solve(problem, solver, seed=seed, time_limit=time_limit, progress=progress)
    )
    evolved = solve(
        problem,
        heuristic,
        seed=seed,
        time_limit=time_limit,
        progress=progress,
        max_evaluations=max_evaluations,
        options=options,
    )
    return _judged(exact, evolved, tolerance)


def _judged(exact: Result, evolved: Result, tolerance: float) -> Crosscheck:
    """The verdict on a solver's result and a heuristic's."""
    solver, heuristic, gap = exact.solver.name, evolved.solver.name, None
    if solver in HEURISTIC:
        agree, verdict = False, f"No cross-check: {exact.solver.fallback}."
    elif exact.status == evolved.status == Status.INFEASIBLE:
        agree, verdict = True, "Neither route found a feasible plan."
    elif exact.objective is None or evolved.objective is None:
        ends = f"{solver} ends as {exact.status}, and {heuristic} as {evolved.status}"
        agree, verdict = False, f"They disagree: {ends}."
    else:
        lead = _lead(exact, evolved)
        gap = abs(lead)
        fault = _disagreement(exact, evolved, lead, tolerance)
        agree = fault is None
        if agree:
            verdict = f"They agree: {heuristic} is within {100 * gap:.2g}% of {solver}."
        else:
            verdict = f"They disagree: {fault}"
    return Crosscheck(agree, gap, tolerance, verdict, (exact, evolved))


def _lead(exact: Result, evolved: Result) -> float:
    """How much better the heuristic's plan is, as a share of the objective."""
    if common := _common_yardstick(exact, evolved):
        return common.gap(row_of(exact.to_dict())) - common.gap(row_of(evolved.to_dict()))
    assert exact.objective is not None and evolved.objective is not None
    if evolved.objective == exact.objective:
        return 0.0
    # An optimum near 0 has no size of its own, so the algorithm's progress lends it one.
    history = evolved.solver.history
    progress = abs(history[0][1] - evolved.objective) if history else 0.0
    size = max(abs(exact.objective), abs(evolved.objective), min(1.0, progress))
    sign = 1 if exact.sense == "maximise" else -1
    return sign * (evolved.objective - exact.objective) / size


def _disagreement(exact: Result, evolved: Result, lead: float, tolerance: float) -> str | None:
    solver, heuristic = exact.solver.name, evolved.solver.name
    for result in (exact, evolved):
        difference = result.details.get("replay", {"difference": 0})["difference"]
        if difference is None or difference > REPLAY_TOLERANCE:
            return f"the replay does not confirm {result.solver.name}."
    if lead > OPTIMALITY_GAP:
        return (
            f"the heuristic wins. {heuristic} found a plan that is {100 * lead:.3g}% better, so "
            f"the answer of {solver} is not the optimum."
        )
    if abs(lead) <= tolerance:
        return None
    if lead > 0:
        return (
            f"{heuristic} is {100 * lead:.3g}% ahead of {solver}, beyond the tolerance of "
            f"{100 * tolerance:.3g}%."
        )
    is_cut_short = evolved.solver.stop in (*CUT_SHORT, Stop.EVALUATION_LIMIT)
    reason = " It was stopped early." if is_cut_short else ""
    return (
        f"{heuristic} is {100 * abs(lead):.3g}% short of {solver}, beyond the tolerance of "
        f"{100 * tolerance:.3g}%.{reason}"
    )
