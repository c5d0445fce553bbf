"""The sets of a cover's parts that the model's constraints allow together."""

import math

import numpy as np

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.feasibility import tolerances
from fuzzystock.algebra.incidence import mask_of, row_variables
from fuzzystock.algebra.program import Array, Program
from fuzzystock.modelling.argument import Alternatives
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.scorer import Score

_MOST_COMBINATIONS, _COMBINATIONS_AT_ONCE = 2_000_000, 20_000


def allowed_combinations(
    alternatives: Alternatives, instance: Instance, score: Score
) -> Array | None:
    """Choices × the sets of parts that no constraint on the deciding variables alone rules out.

    None stands for all of them.
    """
    members = [np.flatnonzero(alternatives.choices == k) for k in range(len(alternatives.deciders))]
    if math.prod(map(len, members)) > _MOST_COMBINATIONS:
        return None
    program, positions = instance.program, instance.statement.index(alternatives.deciders)
    is_decider = mask_of(positions, len(program.lower))
    is_other = (program.lower < program.upper) & ~is_decider
    is_theirs = program.rows_using(is_decider) & ~program.rows_using(is_other)
    combinations = np.array(np.meshgrid(*members, indexing="ij")).reshape(len(members), -1)
    is_fuzzy, kept = instance.dependence.fuzzy_rows(), np.ones(combinations.shape[1], dtype=bool)
    for check in instance.scorer.checks:
        box = check.ranges.box
        # One case rules a plan out only if the row must hold in every case.
        is_strict = not check.blend.best or box.is_point
        rows = is_theirs & check.ranges.keep & (is_strict | ~is_fuzzy)
        if not rows.any():
            continue
        cases = score.cases_of(np.flatnonzero(rows & is_fuzzy))
        samples = np.clip([box.centre, *cases], box.low, box.high).T
        for first in range(0, len(kept), _COMBINATIONS_AT_ONCE):
            some = slice(first, first + _COMBINATIONS_AT_ONCE)
            points = np.tile(score.point, (len(kept[some]), 1))
            points[:, positions] = alternatives.values[combinations[:, some]].T
            kept[some] &= ~_breaks_a_row(program, rows, points, samples)
    return None if kept.all() else combinations[:, kept]


def _breaks_a_row(program: Program, rows: Array, points: Array, samples: Array) -> Array:
    """Per point. A variable that is NaN has one of many values, so its rows do not count."""
    evaluator = Evaluator(program.with_rows(rows), np.arange(len(samples)))
    values = evaluator(points, samples)[rows]
    sizes = evaluator(points, samples, magnitudes=True)[rows]
    lower, upper = program.row_lower[rows, None, None], program.row_upper[rows, None, None]
    is_broken = np.maximum(lower - values, values - upper) > tolerances(sizes)
    is_known = ~(row_variables(program)[rows] @ np.isnan(points.T))
    return (is_broken.any(axis=2) & is_known).any(axis=0)
