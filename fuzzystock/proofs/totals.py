"""A bound on a sum of parts, of which a plan takes one from each choice."""

from collections.abc import Callable

import numpy as np

from fuzzystock.algebra.intervals import ROUNDING
from fuzzystock.algebra.program import Array

# Finite stand-ins, so that a choice with no part left outweighs one with no bound yet.
_UNLIMITED, _IMPOSSIBLE = 1e200, -1e250


class Totals:
    """`combinations` lists the sets of parts that may go together, choices × sets. None is all.

    Only gains above `floor` matter, and `margin` says how near to a gain its bound must come.
    """

    def __init__(
        self,
        choices: Array,
        combinations: Array | None,
        floor: float,
        margin: Callable[[float], float],
    ) -> None:
        self._choices, self._combinations = choices, combinations
        self._floor, self._margin = floor, margin
        self._count, self._target = int(choices.max()) + 1, -np.inf

    def best(self, gains: Array) -> tuple[float, Array]:
        """The greatest sum, and the parts that give it."""
        gains = np.clip(gains, _IMPOSSIBLE, _UNLIMITED)
        if self._combinations is None:
            order = np.lexsort((gains, self._choices))
            is_last_of_choice = np.diff(self._choices[order], append=self._count) > 0
            taken = order[is_last_of_choice]
        elif self._combinations.size:
            taken = self._combinations[:, gains[self._combinations].sum(axis=0).argmax()]
        else:
            return -np.inf, np.empty(0, dtype=int)
        total = gains[taken].sum()
        return float(total if abs(total) < _UNLIMITED / 2 else np.sign(total) * np.inf), taken

    def bound(self, bounds: Array) -> float:
        """Boxes that could not pass the target have been dropped, so the bound is at least that."""
        return float(max(self.best(bounds)[0], self._target))

    def thresholds(self, gains: Array, bounds: Array) -> tuple[Array, Array]:
        """A box must come near its own part's best gain, or be unable to lift the whole."""
        found = self.best(gains)[0]
        level, tolerance = max(self._floor, found), 0.0
        if np.isfinite(level):
            # Far above the floor a rough answer will do: either the floor rises, or the gap stays.
            tolerance = self._margin(level) / 2 + min((level - self._floor) / 10, abs(level) / 100)
            self._target = max(self._target, level + tolerance)
        bounds = np.clip(bounds, _IMPOSSIBLE, _UNLIMITED)
        if self._combinations is None:
            gains = self._by_choice(gains)[self._choices]
            others = _sums_of_others(self._by_choice(bounds))[self._choices]
        else:
            is_open = bounds[self._combinations].sum(axis=0) > self._target
            self._combinations = self._combinations[:, is_open]
            others = np.full(len(bounds), _IMPOSSIBLE)
            np.maximum.at(others, self._combinations, _sums_of_others(bounds[self._combinations]))
        irrelevant = self._target - others - ROUNDING * np.abs(others)
        irrelevant[others > _UNLIMITED / 2] = -np.inf
        return gains + tolerance / self._count, irrelevant

    def _by_choice(self, values: Array) -> Array:
        greatest = np.full(self._count, -np.inf)
        np.maximum.at(greatest, self._choices, values)
        return greatest


def _sums_of_others(values: Array) -> Array:
    """For each line, the sum of the others. Subtracting it from the total would lose digits."""
    sums = np.zeros_like(values)
    sums[1:] += np.cumsum(values[:-1], axis=0)
    sums[:-1] += np.cumsum(values[:0:-1], axis=0)[::-1]
    return sums
