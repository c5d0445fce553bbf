"""Branch and bound over all the boxes of all the parts at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.common.budget import Budget
from fuzzystock.proofs.boxes import Boxes
from fuzzystock.proofs.parts import NONE, Parts
from fuzzystock.proofs.relaxation import Relaxation

_MOST_CELLS = 16_000_000  # axes × open boxes, which is about 1 GiB while they are copied
_BATCH_WORK, _BATCH_CELLS = 2e7, 400_000
_WIDTH_BLAME = 1e-4  # so that an axis that causes no error is split at last
_FEASIBLE, _NEARLY_FEASIBLE = 1e-10, 1e-6  # of the size of a row's terms

# From each part's best gain and its bound: the bound that is good enough for one of its boxes, and
# the one at which a box no longer matters at all.
Thresholds = Callable[[Array, Array], tuple[Array, Array]]


@dataclass
class Work:
    """What a proof may still spend. The unit is one value in one step, so results repeat."""

    left: float
    budget: Budget = field(default_factory=Budget)

    @property
    def is_spent(self) -> bool:
        return self.left <= 0 or self.budget.remaining <= 0


class Search:
    """`best` is each part's greatest gain so far, and `points` is where.

    In a `strict` search an undefined gain counts as infinite. Otherwise such a point is infeasible.
    """

    def __init__(self, parts: Parts, start: Array | None = None, strict: bool = False) -> None:
        self.parts, self._strict, self.box_count = parts, strict, 0
        self.best, self._settled = np.full((2, parts.count), -np.inf)
        self.points = np.clip(0.0, parts.low, parts.high)
        every, unknown = np.arange(parts.count), np.full(parts.count, np.inf)
        self._open = Boxes(every, unknown, parts.low, parts.high, np.ones(parts.low.shape))
        self._spans = np.nan_to_num(parts.high - parts.low, posinf=1.0) + 1e-300
        if start is not None:
            with np.errstate(all="ignore"):
                points = np.clip(np.append(start, 0.0)[parts.variables], parts.low, parts.high)
                self._try(every, points, _NEARLY_FEASIBLE)

    @property
    def is_finished(self) -> bool:
        return not len(self._open.part)

    @property
    def is_full(self) -> bool:
        return self._open.low.size > _MOST_CELLS

    @property
    def bounds(self) -> Array:
        """Per part, over the boxes that still matter."""
        bounds = self._settled.copy()
        np.maximum.at(bounds, self._open.part, self._open.bound)
        return bounds

    def point(self, chosen: Array, base: Array, hopeful: bool = False) -> Array:
        """`base` with the chosen parts at their best points, or in their most hopeful boxes."""
        points, boxes = self.points.copy(), self._open
        if hopeful:
            boxes = boxes.where(np.flatnonzero(boxes.bound == self.bounds[boxes.part]))
            with np.errstate(all="ignore"):
                middles = np.nan_to_num((boxes.low + boxes.high) / 2, posinf=0.0, neginf=0.0)
            points[:, boxes.part] = np.clip(middles, boxes.low, boxes.high)
        points = np.where(self.parts.integer, np.round(points), points)
        point, variables = base.copy(), self.parts.variables[:, chosen]
        is_used = variables != NONE
        point[variables[is_used]] = points[:, chosen][is_used]
        return point

    def run(self, thresholds: Thresholds, work: Work, at_most: float = math.inf) -> None:
        """Go on until no box is open, or the work is spent. A later call resumes."""
        pause = work.left - at_most
        with np.errstate(all="ignore"):
            while not (self.is_finished or self.is_full or work.is_spent or work.left <= pause):
                self._round(thresholds, work)

    def _round(self, thresholds: Thresholds, work: Work) -> None:
        parts, bounds = self.parts, self.bounds
        batch, rest = self._batch(np.maximum(*thresholds(self.best, bounds)), work)
        work.left -= parts.overhead + parts.costs[batch.part].sum()
        self.box_count += len(batch.part)
        relaxation = Relaxation(parts, batch.part, batch.low, batch.high)
        batch = batch._replace(bound=self._bounds_of(batch, relaxation))

        enough, irrelevant = thresholds(self.best, bounds)
        limits = np.maximum(np.maximum(enough, irrelevant), self._settled)
        limit = limits[batch.part]
        narrowed = self._narrowed(batch, relaxation, limit)
        # What was cut off may gain as much as the limit.
        is_cut: Array = np.any((narrowed.low > batch.low) | (narrowed.high < batch.high), axis=0)
        self._settle(batch.part[is_cut], np.minimum(batch.bound, limit)[is_cut], irrelevant)

        # A box that has just shrunk to a point needs one more look, so it is not yet stuck.
        is_stuck = ~narrowed.can_split().any(axis=0) & ~is_cut
        left = np.flatnonzero((narrowed.low <= narrowed.high).all(axis=0))
        boxes = narrowed.where(left).joined(rest)
        is_done = boxes.bound <= limits[boxes.part]
        is_done[: len(left)] |= is_stuck[left]
        self._settle(boxes.part[is_done], boxes.bound[is_done], irrelevant)
        self._open = boxes.where(np.flatnonzero(~is_done))

    def _bounds_of(self, batch: Boxes, relaxation: Relaxation) -> Array:
        """Also tries two points of each hopeful box. A box that is a point is worth its gain."""
        bound = np.minimum(relaxation.bound, batch.bound)
        if self._strict:
            bound[relaxation.is_doubtful] = np.inf
        hopeful = np.flatnonzero(bound > self.best[batch.part])
        if len(hopeful):
            points = np.hstack([each[:, hopeful] for each in relaxation.points()])
            gains = self._try(np.tile(batch.part[hopeful], 2), points, _FEASIBLE)
            is_point = (batch.low == batch.high).all(axis=0)[hopeful]
            bound[hopeful[is_point]] = gains[: len(hopeful)][is_point]
        return bound

    def _narrowed(self, batch: Boxes, relaxation: Relaxation, limit: Array) -> Boxes:
        """The boxes without what is infeasible or gains less than `limit`, and with new blame."""
        low, high = relaxation.narrowed(np.where(batch.bound < np.inf, limit, -np.inf))
        kept = np.nan_to_num((high - low) / (batch.high - batch.low), nan=1.0)
        widths = np.minimum((high - low) / self._spans[:, batch.part], 1.0)
        blame = np.nan_to_num(relaxation.blame(limit)) * kept + _WIDTH_BLAME * widths
        return Boxes(batch.part, batch.bound, low, high, blame)

    def _batch(self, limits: Array, work: Work) -> tuple[Boxes, Boxes]:
        """The most hopeful boxes, split until they are worth a batch, and the others."""
        parts, boxes = self.parts, self._open
        excess = np.nan_to_num(boxes.bound - np.nan_to_num(limits, neginf=0.0)[boxes.part])
        order = np.argsort(-excess, kind="stable")
        allowed = min(max(_BATCH_WORK, 30 * boxes.low.size), max(work.left, parts.overhead))
        count = int(np.searchsorted(np.cumsum(2 * parts.costs[boxes.part[order]]), allowed)) + 1
        count = min(count, _BATCH_CELLS // (len(boxes.low) * len(parts.row_lower)) + 1)
        batch = boxes.where(order[:count]).halves(parts.integer)
        while 2 * parts.costs[batch.part].sum() < parts.overhead and batch.can_split().any():
            batch = batch.halves(parts.integer)
        return batch, boxes.where(order[count:])

    def _settle(self, part: Array, bound: Array, irrelevant: Array) -> None:
        """Keep the greatest bound that matters, among those of the boxes that are closed."""
        matters = bound > irrelevant[part]
        np.maximum.at(self._settled, part[matters], bound[matters])

    def _try(self, part: Array, points: Array, tolerance: float) -> Array:
        """Keep the best feasible points. Returns the gains, and −∞ where they are undefined."""
        values, sizes = self.parts.values(part, points)
        lower, upper = self.parts.row_lower[1:, part], self.parts.row_upper[1:, part]
        violations = np.maximum(lower - values[1:], values[1:] - upper)
        is_feasible = (violations <= tolerance * np.nan_to_num(sizes[1:])).all(axis=0)
        gains = np.where(np.isfinite(values[0]), values[0], np.inf if self._strict else -np.inf)
        counted, before = np.where(is_feasible, gains, -np.inf), self.best.copy()
        np.maximum.at(self.best, part, counted)
        is_record = (counted == self.best[part]) & (counted > before[part])
        self.points[:, part[is_record]] = points[:, is_record]
        return np.where(np.isfinite(values[1:]).all(axis=0), gains, -np.inf)
