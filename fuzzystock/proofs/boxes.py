"""The boxes that a branch and bound has still to settle, and how they are split."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fuzzystock.algebra.program import Array

# An axis whose ends are further apart than this factor is split at their geometric mean.
_WIDE = 1e3
_FAR = 1e60  # an infinite axis is not followed beyond this


class Boxes(NamedTuple):
    """One column per box. `blame` ranks the axes for splitting."""

    part: Array
    bound: Array
    low: Array
    high: Array
    blame: Array

    def where(self, chosen: Array) -> Boxes:
        return Boxes(*(values[..., chosen] for values in self))

    def joined(self, other: Boxes) -> Boxes:
        return Boxes(*(np.concatenate(pair, axis=-1) for pair in zip(self, other, strict=True)))

    def can_split(self) -> Array:
        """Axes × boxes."""
        nearest = np.minimum(np.abs(self.low), np.abs(self.high))
        width, holds_zero = self.high - self.low, (self.low < 0) & (self.high > 0)
        is_near = np.isfinite(width) | (nearest < _FAR) | holds_zero
        least_width = np.where(np.isinf(nearest), 0, 1e-12 * nearest) + 1 / _FAR
        return is_near & (width > least_width)

    def halves(self, integer: Array) -> Boxes:
        """Each box split along its most blamed axis. `integer` is axes × parts."""
        can_split = self.can_split()
        columns = np.flatnonzero(can_split.any(axis=0))
        axes = np.where(can_split, self.blame, -1.0).argmax(axis=0)[columns]
        cuts = _cuts(self.low[axes, columns], self.high[axes, columns])
        is_whole = integer[axes, self.part[columns]]
        cuts = np.where(is_whole, np.floor(cuts), cuts)
        first = self._replace(high=self.high.copy(), blame=self.blame.copy())
        first.blame[axes, columns] /= 3
        second = first.where(columns)
        first.high[axes, columns] = cuts
        has_next = is_whole & (np.abs(cuts) < 2**53)  # past that, adding 1 may add 2
        second.low[axes, np.arange(len(columns))] = np.where(has_next, cuts + 1, cuts)
        return first.joined(second)


def _cuts(low: Array, high: Array) -> Array:
    """Where to split. An infinite axis is cut at 0, or else ever further from it."""
    signs = np.where(high <= 0, -1.0, 1.0)
    near, far = np.minimum(signs * low, signs * high), np.maximum(signs * low, signs * high)
    cuts = near + (far - near) / 2
    cuts = np.where((near > 0) & (far > _WIDE * near), np.sqrt(near) * np.sqrt(far), cuts)
    cuts = np.where(np.isinf(far), np.maximum(near, 1.0) * np.maximum(np.sqrt(near), 16.0), cuts)
    return np.where((near < 0) & np.isinf(far - near), 0.0, signs * cuts)
