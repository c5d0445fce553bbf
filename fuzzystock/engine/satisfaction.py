"""The greatest level at which a goal is reached, by one solve or one evaluation for each level.

The return only worsens as the level rises, while more of the goal is asked for. So there is one
level at which the two meet, and Brent's method finds it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from fuzzystock.common.budget import CUT_SHORT, Budget, Stop
from fuzzystock.engine.given_plan import result_for
from fuzzystock.engine.result import Result, Status, plain
from fuzzystock.fuzzy.criteria import OTHERS, Satisfaction
from fuzzystock.modelling.plans import Plan
from fuzzystock.modelling.problem import Problem

# How closely the level is sought, and in how many steps at most. A heuristic's noise allows less.
_EXACTLY, _ROUGHLY = (1e-8, 100), (1e-4, 10)
_ROUNDING = 1e-10  # of the goal


def at_level(problem: Problem, criterion: Satisfaction, level: float) -> Problem:
    """Constraints that have a level of their own keep it."""
    measure, own = criterion.at(level), problem.constraints
    return problem.under(
        measure, {OTHERS: measure, **own} if isinstance(own, Mapping) else own or measure
    )


def satisfy(
    problem: Problem,
    criterion: Satisfaction,
    solve: Callable[[Problem, Budget, int | None], Result],
    budget: Budget,
    is_heuristic: bool,
    max_evaluations: int | None,
) -> Result:
    """`solve` takes a problem, the budget, and its share of `max_evaluations`."""
    precision = _ROUGHLY if is_heuristic else _EXACTLY

    def solved(level: float) -> Result:
        share = None
        if max_evaluations is not None:
            left = max_evaluations - levels.evaluations
            share = max(left // max(precision[1] + 2 - len(levels.results), 1), min(left, 1))
        if levels.results and (share == 0 or budget.remaining <= 0):
            raise _CutShortError(Stop.EVALUATION_LIMIT if share == 0 else Stop.TIME_LIMIT)
        return solve(at_level(problem, criterion, level), budget, share)

    levels = _Levels(solved)
    target = levels.target(criterion)
    result = levels.search(target, precision) if target else levels.without_target()
    if target and is_heuristic and result.plan is not None:
        result = _at_its_own_level(result, problem, criterion, target)
    solver = replace(result.solver, evaluations=levels.evaluations)
    return replace(result, solver=solver, problem=plain(problem.to_dict()))


def satisfaction_of(
    problem: Problem, criterion: Satisfaction, plan: Plan, solve: Callable[[Problem], Result]
) -> Result:
    """A given plan's own level. Werners' method needs `solve` for its goal."""
    optima = _Levels(lambda level: solve(at_level(problem, criterion, level)))
    if target := optima.target(criterion):
        result = _own_level(problem, criterion, plan, target)
    else:
        result = optima.without_target()
    return replace(result, plan=result.plan or plan, problem=plain(problem.to_dict()))


class _CutShortError(Exception):
    """Its argument is the reason."""


@dataclass(frozen=True)
class _Target:
    goal: float
    tolerance: float

    def margin(self, level: float, result: Result) -> float | None:
        """By how much a result exceeds what this level asks, or None without a feasible plan."""
        if result.objective is None or not result.is_feasible:
            return None
        lead = (result.objective - self.goal) * (1 if result.sense == "maximise" else -1)
        return lead + (1 - level) * self.tolerance + _ROUNDING * abs(self.goal) + 1e-300


class _Levels:
    """The results so far by level, and why the search was cut short, if it was."""

    def __init__(self, result_at: Callable[[float], Result]) -> None:
        self._result_at = result_at
        self.results: dict[float, Result] = {}
        self._stop: Stop | None = None

    @property
    def evaluations(self) -> int:
        return sum(result.solver.evaluations for result in self.results.values())

    def target(self, criterion: Satisfaction) -> _Target | None:
        if criterion.goal is not None:
            return _Target(criterion.goal, criterion.tolerance)
        with suppress(_CutShortError):
            best, worst = self._at(0.0).objective, self._at(1.0).objective
            if best is not None and worst is not None and self._stop is None:
                return _Target(best, abs(best - worst))
        return None

    def without_target(self) -> Result:
        level, result = next(
            (each for each in self.results.items() if not each[1].is_feasible),
            (1.0, replace(self.results[0.0], status=Status.FAILED)),
        )
        note = (
            f"Werners' method needs the optimum at level {level:g}, which was not found. "
            "Give a goal and a tolerance instead."
        )
        return _without_plan(result, result.status, note)

    def search(self, target: _Target, precision: tuple[float, int]) -> Result:
        from scipy.optimize import brentq

        def margin(level: float) -> float:
            result = self._at(level)
            if (found := target.margin(level, result)) is not None:
                return found
            size = abs(target.margin(0.0, self.results[0.0]) or 1.0)
            return size if result.status == Status.UNBOUNDED else -size

        with suppress(_CutShortError):
            if margin(0.0) > 0 > margin(1.0):
                brentq(margin, 0.0, 1.0, xtol=precision[0], maxiter=precision[1], disp=False)
        reached = [level for level in self.results if margin(level) > 0]
        result = self._reached(max(reached)) if reached else self._unreached()
        details = {"goal": target.goal, "tolerance": target.tolerance}
        return replace(result, details=result.details | details)

    def _at(self, level: float) -> Result:
        if level not in self.results:
            if self._stop:
                raise _CutShortError
            try:
                result = self.results[level] = self._result_at(level)
            except _CutShortError as error:
                self._stop = error.args[0]
                raise
            except KeyboardInterrupt:
                if not any(result.is_feasible for result in self.results.values()):
                    raise
                self._stop = Stop.INTERRUPTED
                raise _CutShortError from None
            if result.solver.stop in CUT_SHORT:
                self._stop = Stop(result.solver.stop)
        return self.results[level]

    def _reached(self, level: float) -> Result:
        """The status is also a claim that no higher level can be reached."""
        result = self.results[level]
        result = replace(result, details=result.details | {"satisfaction": level})
        if level == 1 or not result.is_feasible:
            return result
        if self._stop:
            note = f"The search was stopped ({self._stop}), so a higher level may be reachable."
            solver = replace(result.solver, stop=self._stop.value, message=str(self._stop))
            return replace(
                result, status=Status.FEASIBLE, notes=[*result.notes, note], solver=solver
            )
        missed = self.results[min(other for other in self.results if other > level)]
        is_global = missed.solver.name in ("highs", "scip")
        is_ruled_out = is_global and missed.status == Status.INFEASIBLE
        if missed.status == Status.OPTIMAL or is_ruled_out or result.status == Status.FEASIBLE:
            return result
        is_settled = missed.status in (Status.LOCAL, Status.INFEASIBLE)
        return replace(result, status=Status.LOCAL if is_settled else Status.FEASIBLE)

    def _unreached(self) -> Result:
        result = self.results[0.0]
        if not result.is_feasible:
            return result
        note = (
            f"The goal is not reached even at level 0, where the return is {result.objective:.9g}."
        )
        return _without_plan(result, Status.FAILED if self._stop else Status.INFEASIBLE, note)


def _own_level(problem: Problem, criterion: Satisfaction, plan: Plan, target: _Target) -> Result:
    levels = _Levels(lambda level: result_for(at_level(problem, criterion, level), plan))
    return levels.search(target, _EXACTLY)


def _at_its_own_level(
    found: Result, problem: Problem, criterion: Satisfaction, target: _Target
) -> Result:
    """A plan that was found for one level may serve at a higher one."""
    assert found.plan is not None
    own = _own_level(problem, criterion, found.plan, target)
    if own.details.get("satisfaction", 0.0) <= found.details["satisfaction"]:
        return found
    return replace(
        found, objective=own.objective, details=own.details, max_violation=own.max_violation
    )


def _without_plan(result: Result, status: Status, note: str) -> Result:
    return replace(
        result, status=status, objective=None, bound=None, plan=None, details={},
        max_violation=None, notes=[note, *result.notes],
    )  # fmt: skip
