"""Starting points for a model whose plans are cheap to value, and dear to improve."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.feasibility import ABSOLUTE_TOLERANCE, row_violations
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.statement import Statement
from fuzzystock.modelling.hints import SearchHints
from fuzzystock.modelling.plans import Values
from fuzzystock.scoring.instance import Instance
from fuzzystock.solvers.starts import random_points

_PLANS_PER_DECISION = 128
_MOST_CELLS = 400_000  # plans × variables
_MOST_STARTS = 8


class _Sample(NamedTuple):
    leaders: Array
    is_defined: bool  # whether any of its plans has a value


class ScreenedStarts(SearchHints):
    """Of many plans, those that beat all their neighbours: about one in each valley.

    This is Törn and Viitanen's topographical selection, at the centre of the fuzzy parameters. A
    `known` point comes first.
    """

    has_starts = True

    def __init__(self, instance: Instance, known: Array | None = None) -> None:
        self._instance, self._known = instance, known
        program, decisions = instance.program, np.array([*instance.decisions.values()], dtype=int)
        moves = (program.lower < program.upper) & program.used_variables()
        self._free = decisions[moves[decisions]]
        # A sample is likely to meet every valley, but not of many decisions or of whole numbers.
        self._is_telling = len(self._free) <= 4 and not program.integer[self._free].any()
        self.are_near = self._is_telling and len(self._free) <= 2

    @cached_property
    def random_starts(self) -> int:  # type: ignore[override]
        """The sample says nothing of a plan's fuzzy extremes."""
        is_telling = self._is_telling and self._sample.is_defined
        return (0 if is_telling else 4) + (0 if self._instance.uncertainty.is_crisp else 2)

    def starts(self, statement: Statement, values: Values) -> Array:
        known = [] if self._known is None else [self._known]
        return np.vstack([*known, self._sample.leaders])

    @cached_property
    def _sample(self) -> _Sample:
        return _screened(self._instance, self._free)


def _screened(instance: Instance, free: Array) -> _Sample:
    program, initial = instance.program, instance.statement.initial_point()
    count = min(_PLANS_PER_DECISION * min(len(free), 4), max(16, _MOST_CELLS // len(initial)))
    points = np.tile(initial, (count + 1, 1))
    box = program.lower[free], program.upper[free], initial[free]
    points[1:, free] = random_points(*box, count, np.random.default_rng(0))
    points = np.where(program.integer, np.round(points), points)
    instance.complete(points)
    ranking, is_defined = _ranked(instance, points)
    ranking = ranking[: max(1, int(is_defined.sum()))]
    leaders = ranking[_beats_neighbours(points[ranking][:, free])][:_MOST_STARTS]
    return _Sample(points[leaders], bool(is_defined.any()))


def _ranked(instance: Instance, points: Array) -> tuple[Array, Array]:
    """The feasible plans by their objective, then the others by their violation."""
    program = instance.program
    if instance.shown.any():
        centre = instance.uncertainty.objective.centre[None]
        adjusted = instance.dependence.response(points, centre)[:, : points.shape[1]]
        points[:] = np.where(np.isnan(adjusted), points, adjusted)
    rows = Evaluator(program).rows(points)
    excesses = row_violations(program, rows, rows)
    is_solved = instance.roles.binds_adjustables[:, None] & (excesses < 1e-9 * abs(points).max(1))
    violations = np.where(is_solved | (excesses <= ABSOLUTE_TOLERANCE), 0.0, excesses).sum(axis=0)
    return np.lexsort((-program.sign * np.nan_to_num(rows[0]), violations)), np.isfinite(violations)


def _beats_neighbours(ranked: Array) -> Array:
    """For plans × decisions, the best first. Distances are in ranks, so no unit matters."""
    places = np.zeros(ranked.shape)
    for column, values in enumerate(ranked.T):
        places[:, column] = np.searchsorted(np.sort(values), values)
    squares = (places**2).sum(axis=1)
    distances = squares[:, None] + squares - 2 * places @ places.T
    order = np.arange(len(ranked))
    to_better = np.where(order < order[:, None], distances, np.inf).min(axis=1)
    neighbours = min(len(ranked), 1 + 8 * min(ranked.shape[1], 4))
    return (distances < to_better[:, None]).sum(axis=1) >= neighbours
