"""Find where each group of terms has its extreme, by the surest method that suits the group."""

from functools import cached_property, partial

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.fuzzy.uncertainty import Box
from fuzzystock.scoring.box_search import BoxSearch
from fuzzystock.scoring.kinks import Kinks
from fuzzystock.scoring.pieces import Pieces
from fuzzystock.scoring.recourse.extremes import find_best, find_worst
from fuzzystock.scoring.search_task import Task, within


class ExtremeSearch:
    """A trend gives an end of the cut, an affine group a corner, a piecewise linear one a kink, and
    linear recourse a programme.

    These are exact. Any other group is searched, and a very narrow extreme can escape that.
    """

    def __init__(self, pieces: Pieces, box: Box, trends: Array) -> None:
        self._pieces, self._trends = pieces, trends
        self._is_open = (trends == 0) & (box.low < box.high)[pieces.slots]
        self._is_curved = self._has_recourse = np.zeros(len(trends), dtype=bool)
        if self._is_open.any():
            self._is_curved = pieces.curved_groups(pieces.slots[self._is_open])[pieces.groups]
            self._has_recourse = pieces.recourse_groups[pieces.groups]

    def shares(
        self, point: Array, low: Array, high: Array, sign: int, skip_undefined: bool
    ) -> tuple[Array, bool]:
        """Coordinates × boxes: where in each interval the extreme lies, and whether surely."""
        ends = np.repeat(1.0 * (sign * self._trends > 0)[:, None], low.shape[1], axis=1)
        if not (cells := self._is_open[:, None] & (low < high)).any():
            return ends, True
        pieces, task = self._pieces, Task(point, low, high, sign, skip_undefined, ends)
        is_curved, has_recourse = self._is_curved[:, None], self._has_recourse[:, None]
        task.run(pieces, cells & ~is_curved & ~has_recourse, BoxSearch.affine_minimum)
        searched, is_proved = cells & is_curved, True
        if (programmed := cells & ~is_curved & has_recourse).any():
            if sign == pieces.program.sign:
                find_best(pieces, task, programmed)
            else:
                is_proved = find_worst(pieces, task, programmed)
        if searched.any():
            searched &= ~self._try_kinks(task, searched)
        task.run(pieces, searched, BoxSearch.minimum)
        if searched.any():
            certifier = pieces.dependence.certifier
            is_proved &= certifier is not None and certifier(pieces, task, searched)
        return task.shares, is_proved

    @cached_property
    def _kinks(self) -> Kinks:
        return Kinks(self._pieces, self._is_open)

    def _try_kinks(self, task: Task, cells: Array) -> Array:
        """Settle those of the cells that are piecewise linear, and mark them."""
        groups = self._pieces.groups
        if (cells := cells & self._kinks.groups[groups, None]).any():
            ends = (
                within(task.low, task.high, np.where(cells, end, task.shares)) for end in (0, 1)
            )
            box, coordinate = np.nonzero(cells.T)
            trials = self._kinks.candidates(task.point, *ends)[groups[coordinate], box]
            task.run(self._pieces, cells, partial(BoxSearch.least_of, trials=trials))
        return cells
