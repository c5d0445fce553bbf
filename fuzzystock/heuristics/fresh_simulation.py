"""Fuzzy simulation as Maiti states it: each plan draws samples of its own, anew at every step."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.program import Array
from fuzzystock.fuzzy.criteria import Measure
from fuzzystock.heuristics.simulation import Simulation

# The paper leaves ε and its tolerance open. These are shares of the spread of a plan's values.
_FIRST_STEP = 0.1
_TOLERANCE = 0.01
_NO_VALUES = np.empty((1, 0))


class FreshSimulation(Simulation):
    """Algorithm 1 for possibility, and Algorithm 2 for necessity.

    The paper has none for other criteria or for constraints, which keep the common samples.
    """

    @cached_property
    def _is_fresh(self) -> bool:
        is_measure = isinstance(self.instance.uncertainty.criterion, Measure)
        return is_measure and len(self._scorer.objective.varying_rows) > 0

    @cached_property
    def _paired(self) -> Evaluator:
        return Evaluator(self.instance.dependence.paired.with_rows(self._scorer.objective.keep))

    def extremes(self, genes: Array) -> tuple[Array, Array]:
        if not self._is_fresh:
            return super().extremes(genes)
        unused = np.full(len(genes), np.nan)
        if self.instance.uncertainty.blend.best:
            return np.fmax.reduce(self._fresh_gains(genes), axis=1), unused
        return unused, pessimistic_return(lambda plans: self._fresh_gains(genes[plans]), len(genes))

    def _fresh_gains(self, genes: Array) -> Array:
        """Plans × samples."""
        box, parts = self.instance.uncertainty.objective, []
        for first in range(0, len(genes), self._batch):
            plans = self.points(genes[first : first + self._batch])
            points = np.repeat(plans, self._sample_count, axis=0)
            values = self._rng.uniform(box.low, box.high, (len(points), len(box.low)))
            pairs = self.instance.dependence.response(np.hstack([points, values]), _NO_VALUES)
            parts.append(self._paired.rows(pairs)[0])
        return self.sign * np.concatenate(parts).reshape(len(genes), self._sample_count)


def pessimistic_return(sample: Callable[[Array], Array], count: int) -> Array:
    """Algorithm 2, for `count` plans at once. `sample` gives plans × N new values for some of them.

    z rises by ε for as long as no value falls below it. Then ε is divided by N, and z rises again
    from the last level that passed. If the first level fails, it is lowered until it passes.
    """
    first = sample(np.arange(count))
    with np.errstate(invalid="ignore"):
        spread = first.max(axis=1) - first.min(axis=1)
    step, tolerance = _FIRST_STEP * spread, _TOLERANCE * spread
    passed = first.min(axis=1) - step  # F
    level = passed.copy()  # z
    # A step that is lost in rounding would never end.
    todo = np.flatnonzero(tolerance > 1e-12 * np.abs(passed))
    while len(todo):
        least = sample(todo).min(axis=1)
        passed[todo[~np.isfinite(least)]] = np.nan
        todo, least = todo[np.isfinite(least)], least[np.isfinite(least)]
        holds, is_first = least >= level[todo], level[todo] == passed[todo]
        is_over = ~holds & ~is_first & (step[todo] < tolerance[todo])
        rising, sinking, refining = todo[holds], todo[~holds & is_first], todo[~holds & ~is_first]
        passed[rising] = level[rising]
        passed[sinking] -= step[sinking]
        step[refining] /= max(first.shape[1], 2)
        level[todo] = passed[todo] + step[todo]
        level[sinking] = passed[sinking]
        todo = todo[~is_over]
    return passed
