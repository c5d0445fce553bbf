"""Run one route over a problem: search the model's scope, and again for as long as it widens."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from fuzzystock.common.budget import CUT_SHORT, EARLY_STOPS, Budget, Stop, stop_for
from fuzzystock.common.errors import UnsuitableSolverError
from fuzzystock.crisp_equivalents.interval import find_compromise
from fuzzystock.engine.refining import feasible_nearby, refined
from fuzzystock.engine.screening import ScreenedStarts
from fuzzystock.fuzzy.criteria import NearestInterval
from fuzzystock.modelling.hints import GivenStart, SearchHints
from fuzzystock.modelling.plans import Plan
from fuzzystock.modelling.problem import Problem
from fuzzystock.modelling.scope import Scope
from fuzzystock.scoring.found import Found, Optimiser
from fuzzystock.scoring.instance import Instance, uncertainty_of
from fuzzystock.solvers.outcome import Effort

_MOST_SEARCHES = 8
_MOST_LEAPS = 3  # searches that end where the model is no guide at all, as on an endless ray
_SLIGHT_ERROR = 1e-4
_SAME_GAIN = 2e-7
_ONLY_DISCRETISED = "the best plan of the discretised model fails its differential equations"


class Route(Protocol):
    """A way to maximise a goal over an instance."""

    name: str
    version: str
    settings: dict[str, Any]
    effort: Effort
    is_broad: bool

    def optimiser(self, instance: Instance, hints: SearchHints) -> Optimiser: ...


@dataclass(frozen=True)
class Run:
    """A finished search. The instance is missing if it ended before the model was compiled."""

    instance: Instance | None
    scope: Scope
    found: Found
    doubts: Sequence[str] = ()  # about the accuracy of an approximate model

    @property
    def gain(self) -> float:
        score = self.found.plan_score
        if score is None or self.instance is None:
            return -math.inf
        return score.gain(self.instance.uncertainty.blend)


def pursue_criterion(optimise: Optimiser, instance: Instance) -> Found:
    criterion = instance.uncertainty.criterion
    if isinstance(criterion, NearestInterval):
        return find_compromise(optimise, instance.program.sign, criterion.norm)
    return optimise(instance.uncertainty.blend)


def run_route(
    problem: Problem,
    route: Route,
    budget: Budget,
    *,
    forgiving: bool = False,
    pursue: Callable[[Optimiser, Instance], Found] = pursue_criterion,
) -> Run:
    """A `forgiving` run treats a missing or unsuitable solver as a failure, not as bad input."""
    guide, uncertainty = problem._guide, uncertainty_of(problem)
    scope = guide.scope(problem.model, uncertainty, route.is_broad)
    if scope.obstacle:
        return Run(None, scope, Found(None, Stop.INFEASIBLE, scope.obstacle))

    def search(known: Plan | None = None, is_near: bool = False) -> Run:
        """Of the scope as it now stands. A `known` plan may be near the best."""
        instance, hints = Instance(scope.model, guide, uncertainty, budget), scope.hints
        if guide.is_approximate:
            point = None if known is None else instance.point_of(known)
            if point is not None and is_near:
                hints = GivenStart(point, hints, random_starts=0)
            else:
                hints = ScreenedStarts(instance, point)
        return Run(instance, scope, pursue(route.optimiser(instance, hints), instance))

    best = Run(None, scope, Found(None, Stop.ERROR, ""))
    while True:
        try:
            run = search()
            if guide.is_approximate:
                run = _accurate(run, search, route.is_broad)
        except EARLY_STOPS as error:
            return _stopped(best, stop_for(error))
        except UnsuitableSolverError as error:
            if not forgiving:
                raise
            return Run(None, scope, Found(None, Stop.ERROR, str(error)))
        found, instance = run.found, run.instance
        assert instance is not None
        # A compromise is measured against its own pay-off matrix, so the wider one always holds.
        if best.gain == -math.inf or run.gain >= best.gain - 1e-9 * abs(best.gain) or found.anchors:
            best = run
        if found.stop in CUT_SHORT and best is not run:
            return _stopped(best, found.stop)
        if found.stop in (*CUT_SHORT, Stop.UNBOUNDED, Stop.ERROR):
            return run if found.stop == Stop.UNBOUNDED else best
        scores = [score for score in (found.plan_score, *found.anchors) if score is not None]
        if not scope.widen([instance.plan_of(score.point) for score in scores], run.gain):
            return best if best is run else replace(best, found=replace(best.found, bound=None))


def _accurate(run: Run, search: Callable[[Plan | None, bool], Run], is_broad: bool) -> Run:
    """Refine the model at what was found and search again, until the plan needs no finer one."""
    best, leaps = None, 0
    for searches_left in reversed(range(_MOST_SEARCHES)):
        stop = run.found.stop
        run, error = _rescored(run, is_last=stop in CUT_SHORT or not searches_left)
        best = _better(best, run)
        is_near = error < _SLIGHT_ERROR
        # A broad search is dear, and so slight an error hardly moves its plan.
        is_good_enough = is_broad and is_near and run.found.plan_score is not None
        if stop in CUT_SHORT:
            return best if best is run else _stopped(best, stop)
        leaps += error == math.inf
        if not error or is_good_enough or not searches_left or leaps > _MOST_LEAPS:
            break
        score, instance = run.found.score, run.instance
        try:
            run = search(instance.plan_of(score.point) if score and instance else None, is_near)
        except EARLY_STOPS as stopped:
            return _stopped(best, stop_for(stopped))
    assert best is not None
    return best


def _rescored(run: Run, is_last: bool) -> tuple[Run, float]:
    """The run in a model that is accurate at its point, and the error of the model before."""
    found, scope = run.found, run.scope
    if found.score is None or run.instance is None:
        return run, scope.refine([]) if found.stop == Stop.INFEASIBLE else 0.0
    scored = refined(scope, run.instance, found.score)
    stop, message, doubts = found.stop, found.message, []
    if scored.error and stop == Stop.CONVERGED:
        stop, message = Stop.FINISHED, "the discretisation was still being refined"
    if not scored.score.is_feasible and stop != Stop.UNBOUNDED:
        if found.plan_score and stop not in CUT_SHORT:
            stop, message = Stop.INFEASIBLE, _ONLY_DISCRETISED
        if (is_last or not scored.error) and (nearby := feasible_nearby(scope, scored)):
            doubts = [f"Better plans lead to one that fails. {doubt}" for doubt in scored.doubts]
            scored = nearby
            if stop == Stop.INFEASIBLE:
                stop = Stop.FINISHED
                message = message if found.plan_score else "its last plan was infeasible"
        elif message == _ONLY_DISCRETISED and not scored.instance.violated(scored.score):
            stop = Stop.ERROR  # the discretisation failed, which says nothing of other plans
    elif scored.error == math.inf:
        doubts = ["Better plans may lie further out than the stages could be followed."]
    found = replace(found, score=scored.score, stop=stop, message=message)
    return Run(scored.instance, scope, found, scored.doubts + doubts), scored.error


def _better(earlier: Run | None, later: Run) -> Run:
    """Gains that come from different meshes differ a little even for one plan."""
    if earlier is None or later.found.stop == Stop.UNBOUNDED or later.found.anchors:
        return later
    return earlier if later.gain < earlier.gain - _SAME_GAIN * abs(earlier.gain) else later


def _stopped(run: Run, stop: Stop) -> Run:
    return replace(run, found=replace(run.found, stop=stop, message=str(stop), bound=None))
