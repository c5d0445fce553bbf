"""The mathematical route: solve the crisp equivalent, adding worst cases until none is new."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fuzzystock.algebra.feasibility import least_sizes
from fuzzystock.common.budget import CUT_SHORT, EARLY_STOPS, Budget, Stop, stop_for
from fuzzystock.crisp_equivalents.equivalent import CrispEquivalent
from fuzzystock.crisp_equivalents.line_search import best_between
from fuzzystock.crisp_equivalents.master import Master
from fuzzystock.fuzzy.uncertainty import Blend, Goal
from fuzzystock.modelling.hints import SearchHints
from fuzzystock.scoring.found import Found, Optimiser
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.scorer import Score
from fuzzystock.solvers.backends import build_ahead
from fuzzystock.solvers.dispatch import solve_program
from fuzzystock.solvers.hints import Hints
from fuzzystock.solvers.outcome import Outcome
from fuzzystock.solvers.request import Choice, Request

MOST_ROUNDS = 300
_FINAL_STOPS = (*CUT_SHORT, Stop.INFEASIBLE)
_SMALL_GAP = 1e-6
_RANDOM_STARTS = ((20, 32), (200, 12), (math.inf, 2))  # up to so many decisions, so many starts


class ProgrammingRoute:
    """`choice` says which solver took the latest master, and `notes` what it had to tell."""

    def __init__(
        self, solver: str, seed: int, budget: Budget, starts: int | None, options: Mapping[str, Any]
    ) -> None:
        self.request = Request(solver, budget, np.random.default_rng(seed), options)
        self.budget, self.effort, self._starts = budget, self.request.effort, starts
        self.choice = Choice(solver)
        self.name, self.version = solver, ""
        self.notes: tuple[str, ...] = ()
        self.settings: dict[str, Any] = dict(options)
        self.is_broad = solver == "scip"
        self.equivalent: CrispEquivalent | None = None  # of the latest instance

    def optimiser(self, instance: Instance, hints: SearchHints) -> Optimiser:
        search = _Search(self, instance, hints, self._starts)
        self.settings["starts"], self.equivalent = search.random_starts, search.equivalent
        return search.optimise


class _Search:
    """Solves one instance for one goal after another. Worst cases and optima carry over."""

    def __init__(
        self,
        route: ProgrammingRoute,
        instance: Instance,
        hints: SearchHints,
        random_starts: int | None,
    ) -> None:
        self._route, self._instance = route, instance
        self.equivalent = CrispEquivalent(instance)
        self._are_near = hints.are_near and self.equivalent.is_as_stated
        if hints.has_starts and self.equivalent.is_as_stated:
            build_ahead(route.request.solver, instance.program, self._are_near)
        self._good = hints.starts(instance.statement, instance.nominal)
        self._box = hints.box(instance.statement, instance.nominal)
        if random_starts is None:
            size = len(instance.decisions)
            affordable = next(count for limit, count in _RANDOM_STARTS if size <= limit)
            random_starts = min(hints.random_starts, affordable)
        self.random_starts = random_starts
        self._latest: Score | None = None
        self._optima: list[Score] = []

    def optimise(self, goal: Goal) -> Found:
        best: Found | None = None
        bounds = []  # a bound from any round holds
        try:
            for found in self._rounds(goal):
                if found.bound is not None:
                    bounds.append(found.bound)
                best = found if _supersedes(found, best, goal) else _stopped_as(best, found)
        except EARLY_STOPS as error:
            stop = stop_for(error)
            best = _stopped_as(best, Found(None, stop, str(stop)))
        assert best is not None
        if best.plan_score is not None:
            self._optima.append(best.plan_score)
        return replace(best, bound=min(bounds, default=None))

    def _rounds(self, goal: Goal) -> Iterator[Found]:
        """Each round's answer. Between the first and the last, a round has one warm start."""
        instance, equivalent = self._instance, self.equivalent
        if equivalent.is_open and self._latest is None:
            self._learn_from_start()
        thorough, underrated = True, None
        for number in range(MOST_ROUNDS):
            self._route.budget.check()
            master = equivalent.master(goal)
            outcome = self._solve(master, thorough, warm=number > 0)
            if not thorough and outcome.stop in (Stop.INFEASIBLE, Stop.ERROR):
                thorough = True  # a failure from one start says nothing of the others
                outcome = self._solve(master, thorough, warm=True)
            if outcome.point is None:
                yield Found(None, outcome.stop, outcome.message)
                return
            score = instance.scorer.score(outcome.point[: master.size])
            is_final = instance.uncertainty.is_crisp or outcome.stop in _FINAL_STOPS
            promised = math.nan if is_final else master.gain(outcome.point)
            if equivalent.is_tangent and number and self._latest and not is_final:
                score = best_between(instance, self._latest, score, promised, self._route.budget)
            self._latest = score
            bound = outcome.bound if equivalent.is_relaxation else None
            bound = None if bound is None else master.program.sign * bound
            found = Found(score, outcome.stop, outcome.message, bound, master.prices(outcome.duals))
            if is_final:
                yield found
                return
            gap = self._gap(promised, score, goal)
            learnt = equivalent.learn(score, gap)
            if (thorough or outcome.bound is not None) and not learnt:
                # A plan that beats its promise gives the next master a better start, once.
                if not gap < -_SMALL_GAP or _is_same_gain(score, underrated, goal):
                    yield found if gap <= _SMALL_GAP else _unsettled(found)
                    return
                underrated = score
            yield _unsettled(found)
            thorough = not learnt or not score.is_defined or outcome.stop != Stop.CONVERGED

    def _learn_from_start(self) -> None:
        instance = self._instance
        first = self._good[:1].copy()
        if not len(first):
            first = instance.statement.initial_point()[None]
        instance.complete(first)
        self._latest = instance.scorer.score(first[0])
        self.equivalent.learn(self._latest, math.inf, every_row=True)

    def _gap(self, promised: float, score: Score, goal: Goal) -> float:
        """The share by which a master overrated a point."""
        if not score.is_defined:
            return 1.0
        gain = score.gain(goal)
        size = max(abs(gain), self._least_size) if isinstance(goal, Blend) else 100.0
        return (promised - gain) / size

    @cached_property
    def _least_size(self) -> float:
        return 1e-3 * min(1.0, float(least_sizes(self._instance.program)[0]))

    def _solve(self, master: Master, thorough: bool, warm: bool) -> Outcome:
        latest = [self._latest] if warm and self._latest else []
        starts = [
            master.extended(score.point[None], score)
            for score in latest + (self._optima if thorough else [])
        ]
        if thorough:
            starts.append(master.extended(self._good, self._latest))
        lower, upper = master.program.lower.copy(), master.program.upper.copy()
        lower[: master.size], upper[: master.size] = self._box
        initial = master.extended(self._instance.statement.initial_point()[None], self._latest)
        if thorough and not len(self._good):
            starts.append(initial)
        known = Hints(
            master.evaluator,
            initial[0],
            np.vstack(starts),
            (lower, upper),
            master.decisions,
            master.complete,
            is_guided=len(self._good) > 0,
            name_of=lambda position: self._instance.statement.variables[position].name,
            are_near=self._are_near,
            lazy_rows=master.lazy_rows,
        )
        route, random_starts = self._route, self.random_starts if thorough else 0
        outcome, route.choice = solve_program(master.program, known, route.request, random_starts)
        route.name, route.version = route.choice.name, route.choice.version
        route.notes = outcome.notes
        return outcome


def _unsettled(found: Found) -> Found:
    """A round's answer while worst cases are still turning up."""
    message = "new worst cases were still turning up"
    return replace(found, stop=Stop.ITERATION_LIMIT, message=message, prices={})


def _is_same_gain(score: Score, other: Score | None, goal: Goal) -> bool:
    return other is not None and math.isclose(score.gain(goal), other.gain(goal), rel_tol=1e-9)


def _supersedes(found: Found, best: Found | None, goal: Goal) -> bool:
    if best is None or best.plan_score is None or found.stop == Stop.UNBOUNDED:
        return True
    if found.plan_score is None:
        return False
    earlier = best.plan_score.gain(goal)
    return found.plan_score.gain(goal) >= earlier - _SMALL_GAP * abs(earlier)


def _stopped_as(best: Found | None, last: Found) -> Found:
    """The best plan so far, with the last round's reason for stopping."""
    if best is None:
        return last
    if last.stop in (Stop.CONVERGED, Stop.INFEASIBLE):
        return replace(best, stop=Stop.FINISHED, message="a later round found no better plan")
    return replace(best, stop=last.stop, message=last.message)
