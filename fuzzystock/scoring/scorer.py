"""Score a point under a criterion. No solver's word is taken for what a plan is worth."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuzzystock.algebra.feasibility import (
    ABSOLUTE_TOLERANCE,
    Magnitudes,
    least_sizes,
    tolerances,
    variable_units,
    variable_violations,
)
from fuzzystock.algebra.program import Array, Program
from fuzzystock.fuzzy.criteria import Integrated
from fuzzystock.fuzzy.uncertainty import Goal, Uncertainty
from fuzzystock.scoring.checks import RowLevels, recourse_checks, row_checks
from fuzzystock.scoring.dependence import Dependence
from fuzzystock.scoring.level_integral import Integral, LevelIntegral
from fuzzystock.scoring.ranges import Extremes, RowRanges


@dataclass(frozen=True)
class Score:
    """A point's gains and violations. A gain is the objective, negated when it is minimised.

    `best` is NaN when the criterion has no use for it, and so is `worst`. The point's adjustable
    variables have their values at `scored_at`.
    """

    point: Array
    best: float
    worst: float
    best_at: Array
    worst_at: Array
    scored_at: Array
    objective_ends: dict[int, Extremes]  # the least values under -1, and the greatest under +1
    row_ends: tuple[dict[int, Extremes], ...]  # the same for each of the scorer's checks
    shortfalls: tuple[Extremes, ...]  # for each of its checks of the recourse
    row_violations: Array
    row_tolerances: Array
    variable_violations: Array
    variable_tolerances: Array
    is_defined: bool
    integral: Integral | None  # under a criterion that integrates over the level
    is_exact: bool  # whether the worst cases are proved, and not merely searched for

    @property
    def max_violation(self) -> float:
        return float(max(self.row_violations.max(), self.variable_violations.max(initial=0.0)))

    @cached_property
    def is_feasible(self) -> bool:
        return bool(
            self.is_defined
            and (self.row_violations <= self.row_tolerances).all()
            and (self.variable_violations <= self.variable_tolerances).all()
        )

    def gain(self, goal: Goal) -> float:
        return float(goal.of(self.best, self.worst))

    def cases_of(self, rows: Array) -> list[Array]:
        """Parameter values at which these rows have their extremes, or the recourse falls short."""
        ends = [end for check in self.row_ends for end in check.values()]
        cases = [end.at(row) for row in rows.tolist() for end in ends if row in end.rows]
        return cases + [
            end.at(row)
            for end in self.shortfalls
            for row in np.flatnonzero(end.values > 0)[: len(rows)].tolist()
        ]


class Scorer:
    """The program's leading parameters are the uncertainty's fuzzy ones."""

    def __init__(self, dependence: Dependence, uncertainty: Uncertainty, levels: RowLevels) -> None:
        self.dependence, self.uncertainty = dependence, uncertainty
        self.program = program = dependence.program
        self._is_adjustable = dependence.roles.is_adjustable
        self.checks = tuple(row_checks(dependence, uncertainty, levels))
        self.recourse_checks = (
            tuple(recourse_checks(dependence, uncertainty, levels))
            if dependence.roles.block_count
            else ()
        )
        is_objective = np.arange(len(program.row_lower)) < program.objective_count
        is_strict = all(each.covers(uncertainty.objective) for each in levels.requirements)
        self.objective = RowRanges(dependence, is_objective, uncertainty.objective, is_strict)
        # Of two objective rows, the first bounds the objective from below.
        last = program.objective_count - 1
        self.best_row, self.worst_row = (last, 0) if program.maximise else (0, last)
        self.integral = None
        criterion = uncertainty.criterion
        if isinstance(criterion, Integrated) and len(self.objective.varying_rows):
            self.integral = LevelIntegral(self.objective, criterion, uncertainty.numbers)

    def score(self, point: Array, use_trends: bool = True) -> Score:
        """Trends hold for feasible plans. Without them, an infeasible one's gains are right too."""
        blend, sign = self.uncertainty.blend, int(self.program.sign)
        centre = self.uncertainty.objective.centre
        ends = {
            way: self.objective.extremes(point, way, way == sign, use_trends)
            for way, weight in ((sign, blend.best), (-sign, blend.worst))
            if weight or self.integral
        }
        (best, best_at), (worst, worst_at) = (
            (sign * float(ends[way].values[row]), ends[way].at(row))
            if way in ends
            else (math.nan, centre)
            for way, row in ((sign, self.best_row), (-sign, self.worst_row))
        )
        scored_at = centre if len(ends) == 2 else best_at if blend.best else worst_at
        integral = self.integral.score(point, use_trends) if self.integral else None
        if integral:
            best = worst = integral.gain
        if isinstance(self.uncertainty.criterion, Integrated):
            scored_at = self.uncertainty.modes
        row_ends = tuple(check.extremes(point, use_trends) for check in self.checks)
        shortfalls = [check.worst(point, use_trends) for check in self.recourse_checks]
        violations = np.zeros(len(self.program.row_lower))
        for check, found in zip(self.checks, row_ends, strict=True):
            excesses = check.excesses({way: end.values[:, None] for way, end in found.items()})
            violations = np.maximum(violations, excesses.max(axis=(0, 2)))
        for _, excess in shortfalls:
            violations = np.maximum(violations, excess)
        worst_cases = [
            *([ends[-sign]] if blend.worst else []),
            *(
                end
                for check, found in zip(self.checks, row_ends, strict=True)
                for end in found.values()
                if check.blend.worst
            ),
            *(end for end, _ in shortfalls),
        ]
        point = self.adjusted(point, scored_at)
        outside = variable_violations(self.program, point)
        return Score(
            point=point,
            best=best,
            worst=worst,
            best_at=best_at,
            worst_at=worst_at,
            scored_at=scored_at,
            objective_ends=ends,
            row_ends=row_ends,
            shortfalls=tuple(end for end, _ in shortfalls),
            row_violations=violations,
            row_tolerances=self.tolerances(point),
            variable_violations=np.where(self._is_adjustable, 0.0, outside),
            variable_tolerances=ABSOLUTE_TOLERANCE * variable_units(self.program),
            is_defined=math.isfinite(blend.of(best, worst)),
            integral=integral,
            is_exact=all(each.is_exact for each in (*worst_cases, integral) if each),
        )

    def adjusted(self, point: Array, values: Array) -> Array:
        """The point with its adjustable variables at these parameter values, where they exist."""
        if not self._is_adjustable.any():
            return point
        moved = self.dependence.response(point[None], values[None])[0, : len(point)]
        return np.where(np.isnan(moved), point, moved)

    def sampled_gains(self, points: Array, samples: Array) -> tuple[Array, Array]:
        """Each point's best and worst gain over parameters × samples."""
        if self.integral:
            gains = self.integral.sampled(points, samples)
            return gains, gains
        low, high = self.objective.sampled(points, samples, not self.uncertainty.blend.worst)
        if self.program.maximise:
            return high[self.best_row], low[self.worst_row]
        return -low[self.best_row], -high[self.worst_row]

    def sampled_excesses(self, points: Array, samples: Array) -> Array:
        """Lower and upper limits × rows × points: how far each is overstepped, or less than 0."""
        excesses = np.full((2, len(self.program.row_lower), len(points)), -np.inf)
        for check in self.checks:
            np.maximum(excesses, check.sampled(points, samples), out=excesses)
        for recourse in self.recourse_checks:
            np.maximum(excesses[1], recourse.sampled(points, samples), out=excesses[1])
        return excesses

    def tolerances(self, point: Array) -> Array:
        """By how much each row may be broken. They follow its size, at the centre of the box."""
        return tolerances(self.magnitudes(point), self.least_sizes)

    def magnitudes(self, point: Array) -> Array:
        """The summed sizes of each constraint's terms. A state's bound borrows its equality's."""
        sizes, roles = self._magnitudes(point), self.dependence.roles
        if len(roles.bounded):
            sizes[roles.bound_rows] += sizes[roles.equalities[np.isin(roles.states, roles.bounded)]]
        return sizes

    @cached_property
    def least_sizes(self) -> Array:
        return least_sizes(self._central)

    @cached_property
    def _central(self) -> Program:
        return self.program.with_values(self.uncertainty.constraints.centre)

    @cached_property
    def _magnitudes(self) -> Magnitudes:
        return Magnitudes(self._central.with_rows(~self.objective.keep))
