"""Prove a plan's worst cases, bound every other plan, and take a better one that turns up."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from fuzzystock.algebra.feasibility import least_sizes, with_whole_bounds
from fuzzystock.algebra.program import Array
from fuzzystock.common.budget import Budget, Stop
from fuzzystock.common.checks import positive
from fuzzystock.common.errors import InputError
from fuzzystock.crisp_equivalents.route import ProgrammingRoute
from fuzzystock.engine.proof_regions import Region, Regions
from fuzzystock.engine.scope_search import Route, Run, pursue_criterion
from fuzzystock.modelling.argument import NoProofError
from fuzzystock.modelling.hints import GivenStart
from fuzzystock.proofs.bounding import Aim
from fuzzystock.proofs.search import Work
from fuzzystock.proofs.worst_cases import Certifier, certified
from fuzzystock.scoring.found import Found
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.scorer import Score
from fuzzystock.solvers.request import OPTIMALITY_GAP, gap_margin

# In units of work, of which one core does some 5e7 a second.
_BRIEF = 5e6  # by default, for a user's model
_ARGUED = 2e8  # by default, for a model that has an argument
_WITHOUT_A_LIMIT, _ENDLESS = 3e10, 1e15  # on request, without a time limit and with one
_FIRST_PAUSE = 2e7  # after which the most hopeful box is tried by the local solver
_MOST_ATTEMPTS = 30
_FEW_AXES, _MOST_AXES = 12, 40
_FEW_STEPS, _FEW_VARIABLES = 5000, 200  # of a user's model that is tried by default


@dataclass(frozen=True)
class Ambition:
    """`prove` is None for a brief attempt. A bound within `gap` of a plan proves it."""

    prove: bool | None = None
    gap: float = OPTIMALITY_GAP

    def __post_init__(self) -> None:
        if not isinstance(self.prove, bool | np.bool_ | None):
            raise InputError(f"prove must be True, False or None, not {self.prove!r}")
        positive(self.gap, "the gap")


class Prover:
    """`run` holds the best plan so far, and `bound` the least bound on any plan's gain.

    `beaten` is the gain of the solver's own plan, once a better one has replaced it.
    """

    def __init__(self, run: Run, route: Route, ambition: Ambition, budget: Budget) -> None:
        self.run, self._route, self._ambition, self._budget = run, route, ambition, budget
        self.bound, self.box_count = math.inf, 0
        self.beaten: float | None = None
        equivalent = route.equivalent if isinstance(route, ProgrammingRoute) else None
        self.regions = Regions(equivalent, bool(ambition.prove), budget)
        self._least_size = least_sizes(self.instance.program)[0]
        work = _BRIEF if self.instance.guide.argument is None else _ARGUED
        if ambition.prove:
            work = _WITHOUT_A_LIMIT if budget.seconds == math.inf else _ENDLESS
        self._work = Work(work, budget)

    @property
    def instance(self) -> Instance:
        assert self.run.instance is not None
        return self.run.instance

    def margin(self, gain: float) -> float:
        return gap_margin(gain, self._least_size, self._ambition.gap)

    def closes(self, bound: float | None, gain: float) -> bool:
        return bound is not None and gain > -math.inf and bound <= gain + self.margin(gain)

    def certify(self, may_search: bool) -> None:
        """From now on extremes are proved. If the search had missed one, it may run again."""
        certifier = Certifier(self._budget, min(self._ambition.gap, OPTIMALITY_GAP) / 100)
        if self._ambition.prove:
            certifier = replace(certifier, work=_WITHOUT_A_LIMIT / 15)
        elif may_search and self.instance.guide.argument is not None:
            certifier = replace(certifier, work=_ARGUED / 2)
        instance, found, before = certified(self.instance, certifier), self.run.found, self.run.gain
        if instance.uncertainty.is_crisp or instance.scorer.integral or found.plan_score is None:
            return
        score = instance.scorer.score(found.plan_score.point)
        self.run = replace(self.run, found=replace(found, score=score))
        if abs(self.run.gain - before) > gap_margin(before, self._least_size) / 10:
            self.run = replace(self.run, found=_unpolished(score))
            if may_search:
                again = self._polished(instance, score.point, random_starts=None)
                self.run = replace(self.run, found=again if again.score else self.run.found)

    def bound_all(self) -> None:
        """Raises NoProofError if it cannot go on. The bound that it has by then is valid."""
        run, program = self.run, with_whole_bounds(self.instance.program)
        is_settled = self.closes(run.found.bound, run.gain) and run.scope.covers(run.gain)
        if is_settled or self._route.name == "highs" or (program.lower > program.upper).any():
            return
        steps = sum(len(family.shape) * len(family.rows) for family in program.families)
        is_small = steps <= _FEW_STEPS and len(program.lower) <= _FEW_VARIABLES
        if self._ambition.prove or is_small or self.instance.guide.argument is not None:
            for _ in range(_MOST_ATTEMPTS):
                if not self._attempt() or self.closes(self.bound, self.run.gain):
                    return

    def _attempt(self) -> bool:
        """Try each way to a bound. Say whether it ended because there is something new to try."""
        aim = Aim(self.run.gain, self.margin, _MOST_AXES if self._ambition.prove else _FEW_AXES)
        for region in self.regions.of(self.run, self.instance, aim):
            search = region.bounding.search
            pause = _FIRST_PAUSE if self._ambition.prove else math.inf
            while not search.is_finished:
                before = search.box_count
                region.bounding.run(self._work, pause)
                self.box_count += search.box_count - before
                self.bound = min(self.bound, region.bounding.bound)
                if self.closes(self.bound, self.run.gain):
                    return False
                self._budget.check()
                if self._learns_from(region):
                    return not self._work.is_spent
                if self._work.is_spent or search.is_full:
                    raise NoProofError("the prover reached its limit of work or of memory")
                pause *= 2
        return False

    def _learns_from(self, region: Region) -> bool:
        """Follow up the search's best point, or else the box that keeps its bound high."""
        bounding = region.bounding
        gain, point, parts = bounding.best()
        if not self._is_better(gain, 1 / 4):
            # No point of a box meets a nonlinear equality, but a local solver finds one from it.
            program = bounding.search.parts.program
            has_equalities = (program.row_lower == program.row_upper).any()
            if bounding.bound == -math.inf or not has_equalities:
                return False
            point, parts = bounding.hope()
        if (placed := region.place(point, parts)) is None:
            return False
        instance, point = placed
        instance.complete(point[None])
        is_new = False
        for found in self._polished(instance, point), _unpolished(instance.scorer.score(point)):
            other = Run(instance, self.run.scope, replace(found, bound=None))
            is_new |= found.score is not None and self.regions.learn(instance, found.score)
            if self._is_better(other.gain, 1 / 100):
                self.beaten = self.run.gain if self.beaten is None else self.beaten
                self.run, is_new = other, True
        return is_new

    def _is_better(self, gain: float, share_of_margin: float) -> bool:
        floor = self.run.gain
        return gain > (floor + share_of_margin * self.margin(floor) if floor > -math.inf else floor)

    def _polished(self, instance: Instance, point: Array, random_starts: int | None = 0) -> Found:
        request = self._route.request if isinstance(self._route, ProgrammingRoute) else None
        solver, options = (request.solver, request.options) if request else ("auto", {})
        route = ProgrammingRoute(solver, 0, self._budget, random_starts, options)
        usual = self.run.scope.hints
        hints = GivenStart(point, usual, usual.random_starts)
        try:
            return pursue_criterion(route.optimiser(instance, hints), instance)
        except InputError as error:  # such as a model that only the heuristics take
            return Found(None, Stop.ERROR, str(error))


def _unpolished(score: Score) -> Found:
    return Found(score, Stop.FINISHED, str(Stop.FINISHED))
