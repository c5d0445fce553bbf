"""Where a heuristic searches: within the hard limits, and at first within the model's hints."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fuzzystock.algebra.linear_rows import contradict, implied_bounds
from fuzzystock.algebra.program import Array
from fuzzystock.common.errors import UnsuitableSolverError
from fuzzystock.fuzzy.uncertainty import Box
from fuzzystock.modelling.hints import SearchHints
from fuzzystock.scoring.instance import Instance

Bounds = tuple[Array, Array]

# Shares of a gene's range. Crossover draws plans inwards, so a search stops short of an edge that
# holds it back. Once a hint has proved wrong, the whole outer half is suspect.
_EDGE, _SUSPECT_EDGE = 0.01, 0.5
_GROWTH = 5


class SearchBox:
    """The `genes` are the positions of the decisions that are free to move.

    `current` may widen up to `limits`. `is_pushed` marks the genes that a constraint keeps above
    their hinted range: their best value is likely to be their least.
    """

    def __init__(self, instance: Instance, hints: SearchHints, samples: Array) -> None:
        program = instance.program
        hard, likely = _bounds_from_rows(instance, samples)
        self.is_contradictory = contradict(*hard)
        self.template = np.clip(instance.statement.initial_point(), hard[0], np.maximum(*hard))
        positions = np.array(list(instance.decisions.values()), dtype=int)
        is_free = program.used_variables() & (hard[0] < hard[1])
        self.genes = genes = positions[is_free[positions]]
        self.integer = program.integer[genes]
        hinted = hints.box(instance.statement, instance.nominal)
        # A scope widens its own integer ranges, so the search box never grows past those.
        lowest, highest = np.where(program.integer, np.clip(hinted, *hard), hard)[:, genes]
        self.limits = Box(lowest, highest)
        low, high = np.where(np.isfinite(hinted), hinted, likely)[:, genes]
        is_soft = ~self.integer & np.isfinite(low) & (low < high) & (high < self.limits.high)
        self.is_pushed = is_soft & (high <= self.limits.low)
        self._is_suspect = bool(self.is_pushed.any())
        if self._is_suspect:
            # The hints are for plans on a smaller scale than the constraints allow.
            pushed = self.is_pushed
            scale = 2 * ((self.limits.low - low)[pushed] / (high - low)[pushed]).max()
            high[is_soft] = low[is_soft] + scale * (high - low)[is_soft]
        low, high = (np.clip(end, hard[0][genes], hard[1][genes]) for end in (low, high))
        self.current = Box(low, np.maximum(low, high))
        self._first = self.current
        is_bounded = np.isfinite(low) & np.isfinite(high)
        if not self.is_contradictory and not is_bounded.all():
            name = instance.statement.variables[genes[np.argmin(is_bounded)]].name
            raise UnsuitableSolverError(f"a heuristic needs both bounds of {name}")

    def rounded(self, genes: Array) -> Array:
        return np.where(self.integer, np.round(genes), genes)

    def wider(self, best: Array, is_feasible: bool) -> Box | None:
        """The next box, if the best plan presses on a mere hint of a limit."""
        box, limits = self.current, self.limits
        width = box.high - box.low
        edge = _SUSPECT_EDGE if self._is_suspect else _EDGE
        margin = edge * width if is_feasible else np.inf
        genes = self.rounded(best)
        down = (genes <= box.low + margin) & (box.low > limits.low)
        up = (genes >= box.high - margin) & (box.high < limits.high)
        if not (down | up).any():
            return None
        reach = _GROWTH * np.where(width > 0, width, np.maximum(np.abs(box.low), 1.0))
        return Box(
            np.maximum(box.low - reach * down, limits.low),
            np.minimum(box.high + reach * up, limits.high),
        )

    def widen_to(self, box: Box) -> None:
        self.current, self._is_suspect = box, True

    @contextmanager
    def around(self, best: Array) -> Iterator[None]:
        """For a while, search as far to either side of a plan as the first box is wide."""
        wide, first = self.current, self._first
        centre, reach = self.rounded(best), first.high - first.low
        self.current = Box(
            np.maximum(centre - reach, wide.low), np.minimum(centre + reach, wide.high)
        )
        try:
            yield
        finally:
            self.current = wide


def _bounds_from_rows(instance: Instance, samples: Array) -> tuple[Bounds, Bounds]:
    """The bounds that every feasible plan keeps, and those within which to look first."""
    box = instance.uncertainty.constraints

    def implied_at(values: Array) -> Bounds:
        return implied_bounds(instance.program.with_values(values))

    central = implied_at(box.centre)
    if not instance.uncertainty.somewhere:
        return central, central
    # A fuzzy row may hold at any point of its box, so it gives only a hint: the widest sampled.
    lower, upper = central
    for low, high in map(implied_at, np.clip(samples.T, box.low, box.high)):
        lower = np.where(np.isfinite(low), np.minimum(lower, low), lower)
        upper = np.where(np.isfinite(high), np.maximum(upper, high), upper)
    return implied_at(np.where(box.low == box.high, box.low, np.nan)), (lower, upper)
