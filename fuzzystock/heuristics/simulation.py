"""Score whole populations from the compiled model, with fuzzy simulation where it is needed."""

import itertools
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from fuzzystock.algebra.feasibility import tolerances
from fuzzystock.algebra.program import Array
from fuzzystock.fuzzy.uncertainty import Box, Goal
from fuzzystock.heuristics.search_box import SearchBox
from fuzzystock.modelling.hints import SearchHints
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.scorer import Score

SAMPLES = 32
_CELLS_AT_ONCE = 4_000_000
_STRICTER = 100  # than the scorer's tolerances
_MISSED_EQUALITY = 1e-7
_CASES_AT_ONCE = 50


def draw_samples(box: Box, count: int, corners: bool, rng: np.random.Generator) -> Array:
    """Parameters × samples, uniform in the box. Corners may take up to half of the places."""
    varies = np.flatnonzero(box.high > box.low)
    unit = rng.random((len(box.low), count if len(varies) else 1))
    if corners and len(varies):
        if 2 ** len(varies) <= count // 2:
            ends = np.array(list(itertools.product((0, 1), repeat=len(varies)))).T
        else:
            ends = rng.integers(0, 2, (len(varies), count // 2))
            ends[:, :2] = np.arange(2)[: count // 2]  # the lowest corner and the highest
        unit[varies, : ends.shape[1]] = ends
    return box.low[:, None] + unit * (box.high - box.low)[:, None]


def gains_for(goal: Goal, best: Array, worst: Array) -> Array:
    """An undefined gain is the least of all."""
    with np.errstate(invalid="ignore"):
        gains = goal.of(best, worst)
    return np.where(np.isfinite(gains), gains, -np.inf)


class Simulation:
    """Genes are the decisions that are free to move. Every plan meets the same samples.

    The best gain over the samples is Maiti's Algorithm 1. With common samples, the search of
    Algorithm 2 converges to the worst gain over them, which is taken directly.
    """

    def __init__(
        self,
        instance: Instance,
        hints: SearchHints,
        samples: int,
        corners: bool,
        rng: np.random.Generator,
    ) -> None:
        self.instance, self.hints, self._scorer = instance, hints, instance.scorer
        self._sample_count, self._rng = samples, rng
        uncertainty, program = instance.uncertainty, instance.program
        self._objective_samples = draw_samples(uncertainty.objective, samples, corners, rng)
        self._constraint_samples = draw_samples(uncertainty.hull, samples, corners, rng)
        self.space = SearchBox(instance, hints, self._constraint_samples)
        self.sign, self.integer = program.sign, self.space.integer
        if corners and not self.space.is_contradictory:
            self._aim_corners()
        self.equalities = program.row_lower == program.row_upper
        size = len(program.row_lower) + len(program.lower)
        width = max(self._objective_samples.shape[1], self._constraint_samples.shape[1])
        self._batch = max(1, _CELLS_AT_ONCE // (size * width))

    @property
    def box(self) -> Box:
        return self.space.current

    @property
    def has_fuzzy_constraints(self) -> bool:
        """Whether the samples could miss a case in which a constraint is broken."""
        scorer = self._scorer
        has_fuzzy_rows = any(len(check.ranges.varying_rows) for check in scorer.checks)
        has_recourse = bool(scorer.recourse_checks) and not self.instance.uncertainty.is_crisp
        return has_fuzzy_rows or has_recourse

    def points(self, genes: Array) -> Array:
        points = np.tile(self.space.template, (len(genes), 1))
        points[:, self.space.genes] = self.space.rounded(genes)
        self.instance.complete(points)
        return points

    def exact_score(self, genes: Array) -> Score:
        return self._scorer.score(self.points(genes[None])[0])

    def extremes(self, genes: Array) -> tuple[Array, Array]:
        """Each plan's best and worst simulated gain. All the heuristics get theirs here."""
        best, worst = self._in_batches(self._scorer.sampled_gains, genes, self._objective_samples)
        return best, worst

    def gains(self, genes: Array, goal: Goal) -> Array:
        return gains_for(goal, *self.extremes(genes))

    def excesses(self, genes: Array) -> Array:
        """Lower and upper limits × rows × plans: how far each is overstepped, or less than 0."""
        return self._in_batches(self._scorer.sampled_excesses, genes, self._constraint_samples)

    def violations(self, excesses: Array) -> Array:
        """Per plan, the summed violation beyond a hundredth of the scorer's tolerance."""
        return np.where(excesses > self._tolerances, excesses, 0.0).sum(axis=(0, 1))

    def breaks_equality(self, excesses: Array) -> bool:
        """Whether some plan misses one. A plan at which the row is undefined does not count."""
        missed = excesses[:, self.equalities]
        return bool(((missed > _MISSED_EQUALITY) & np.isfinite(missed)).any())

    def learn(self, score: Score) -> None:
        """Add the cases in which the scorer, but no sample, found a constraint broken."""
        rows = np.flatnonzero(score.row_violations > score.row_tolerances / _STRICTER)
        cases = score.cases_of(rows[:_CASES_AT_ONCE])
        self._constraint_samples = np.column_stack([self._constraint_samples, *cases])

    @cached_property
    def _tolerances(self) -> Array:
        """A row may be small at the best plan, so only its rounding error follows the centre."""
        centre, least = self.points(self.box.centre[None])[0], self._scorer.least_sizes
        rounding = 1e-14 * np.nan_to_num(self._scorer.magnitudes(centre), posinf=0.0)
        return (tolerances(least, least) / _STRICTER + rounding)[:, None]

    def _aim_corners(self) -> None:
        """Of too many corners, take those at which some random plans have their extremes."""
        box, samples = self.instance.uncertainty.objective, self._objective_samples
        places = samples.shape[1] // 2
        if 2 ** int((box.high > box.low).sum()) <= places:
            return
        genes = self._rng.uniform(self.box.low, self.box.high, (places // 4, len(self.box.low)))
        for number, score in enumerate(map(self._scorer.score, self.points(genes)), 1):
            samples[:, 2 * number : 2 * number + 2] = np.c_[score.best_at, score.worst_at]

    def _in_batches(self, score: Callable[..., Any], genes: Array, samples: Array) -> Array:
        parts = [
            score(self.points(genes[k : k + self._batch]), samples)
            for k in range(0, len(genes), self._batch)
        ]
        return np.concatenate(parts, axis=-1)
