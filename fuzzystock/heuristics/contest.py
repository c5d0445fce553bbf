"""One search for one goal. Every heuristic has its plans scored here, so all are treated alike."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.common.budget import Budget
from fuzzystock.fuzzy.uncertainty import Goal
from fuzzystock.heuristics.allowance import Allowance, OutOfEvaluationsError
from fuzzystock.heuristics.repair import Repair, repaired
from fuzzystock.heuristics.simulation import Simulation, gains_for
from fuzzystock.scoring.scorer import Score

_MISSED_CASES = 30
# The exact check of the best plan may call for a repair, so it also comes before the budget's end.
_CHECKPOINT = 0.9


@dataclass(frozen=True)
class Leader:
    """A plan with its simulated violation and gain."""

    genes: Array
    violation: float
    gain: float

    @property
    def is_feasible(self) -> bool:
        return self.violation == 0

    def beats(self, other: Leader | None) -> bool:
        return other is None or (-self.violation, self.gain) > (-other.violation, other.gain)


class Checked(NamedTuple):
    leader: Leader
    score: Score


class Contest:
    """Counts the evaluations, ends the search at its allowance, and keeps the `best` plan.

    `trail` has the count of evaluations, and the best and worst gain, of each feasible leader.
    """

    def __init__(self, simulation: Simulation, goal: Goal, allowance: Allowance) -> None:
        self.simulation, self.goal, self.allowance = simulation, goal, allowance
        self.best: Leader | None = None
        self.trail: list[tuple[int, float, float]] = []
        self.broke_equality = False
        self._checked: Checked | None = None
        self._checkpoint = math.inf
        if simulation.has_fuzzy_constraints and math.isfinite(allowance.limit):
            spent = allowance.effort.evaluations
            self._checkpoint = spent + math.ceil(_CHECKPOINT * (allowance.limit - spent))

    def evaluate(
        self,
        genes: Array,
        violations: Array | None = None,
        every_gain: bool = False,
        added: Array | None = None,
    ) -> tuple[Array, Array]:
        """Each plan's violation, unless it is given, plus what is `added`; and its gain.

        An infeasible plan has a gain only with `every_gain`. Where the allowance does not cover
        all the plans, it scores the first ones and raises OutOfEvaluationsError.
        """
        allowance, simulation = self.allowance, self.simulation
        added = np.zeros(len(genes)) if added is None else added
        found = np.empty((2, len(genes)))
        done = 0
        while done < len(genes):
            allowance.budget.check()
            if allowance.effort.evaluations >= self._checkpoint:
                self._checkpoint = math.inf
                self._check_best()
                violations = None
            count = allowance.affordable(len(genes) - done)
            if not count:
                raise OutOfEvaluationsError
            count = int(min(count, self._checkpoint - allowance.effort.evaluations))
            part = slice(done, done + count)
            if violations is None:
                excesses = simulation.excesses(genes[part])
                own = simulation.violations(excesses)
                self.broke_equality |= simulation.breaks_equality(excesses)
            else:
                own = violations[part]
            found[:, part] = self._scored(genes[part], own + added[part], every_gain)
            done += count
        return found[0], found[1]

    def repair(self, genes: Array) -> Repair:
        """Only the plans that the allowance could also evaluate are looked at."""
        count = self.allowance.affordable(len(genes))
        if not count:
            raise OutOfEvaluationsError
        allowance = replace(self.allowance, limit=min(self.allowance.limit, self._checkpoint))
        repair = repaired(self.simulation, genes[:count], allowance)
        return Repair(
            np.r_[repair.genes, genes[count:]],
            np.r_[repair.violations, np.full(len(genes) - count, np.inf)],
            repair.broke_equality,
        )

    def winner(self) -> Checked | None:
        """The best plan with its exact score, or the last that passed if that one does not."""
        earlier = self._checked
        self._check_best()
        latest = self._checked
        if earlier and latest and earlier.score.is_feasible and not latest.score.is_feasible:
            return earlier
        return latest

    def _scored(self, genes: Array, violations: Array, every_gain: bool) -> Array:
        is_feasible = violations == 0
        wanted = is_feasible | every_gain
        ends = np.full((2, len(genes)), np.nan)
        if wanted.any():
            ends[:, wanted] = self.simulation.extremes(genes[wanted])
        gains = gains_for(self.goal, *ends)
        # An undefined objective never wins.
        violations = np.where(is_feasible & np.isinf(gains), np.inf, violations)
        self.allowance.spend(len(genes))
        first = np.lexsort((-gains, violations))[0]
        leader = Leader(genes[first].copy(), float(violations[first]), float(gains[first]))
        if leader.beats(self.best):
            self.best = leader
            if leader.is_feasible:
                best, worst = ends[:, first].tolist()
                self.trail.append((self.allowance.effort.evaluations, best, worst))
        return np.array([violations, gains])

    def _check_best(self) -> None:
        """Score the best plan exactly. If the samples missed a broken constraint, repair it."""
        if self.best is None or (self._checked and self._checked.leader is self.best):
            return
        simulation = self.simulation
        allowance = replace(self.allowance, budget=Budget())
        best, score = self.best, simulation.exact_score(self.best.genes)
        for _ in range(_MISSED_CASES if simulation.has_fuzzy_constraints else 0):
            if score.is_feasible or not best.is_feasible or not allowance.affordable(1):
                break
            simulation.learn(score)
            genes, violations, _ = repaired(simulation, best.genes[None], allowance)
            # The leaders so far were judged without the new cases.
            self.best = None
            violation, gain = self._scored(genes, violations, every_gain=False)[:, 0].tolist()
            best, score = Leader(genes[0], violation, gain), simulation.exact_score(genes[0])
            self.trail = [entry for entry in self.trail if self.goal.of(*entry[1:]) <= gain]
        self.best, self._checked = best, Checked(best, score)
