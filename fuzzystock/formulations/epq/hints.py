"""Where to look first in the EPQ model."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.algebra.statement import Statement
from fuzzystock.formulations.epq import equations
from fuzzystock.formulations.epq.parameters import Epq
from fuzzystock.modelling.hints import SearchHints
from fuzzystock.modelling.plans import Values

_TIMES = np.geomspace(1e-7, 1e9, 321)
_MOST_PEAKS = 3
_LARGEST_EXPONENT = 200


class EpqHints(SearchHints):
    """Profit can peak once in each regime, so a scan over all time scales finds the starts."""

    has_starts = True

    def __init__(self, parameters: Epq, numbers: Callable[[Values], Any], is_edited: bool) -> None:
        self._parameters, self._numbers = parameters, numbers
        self.random_starts = 8 if is_edited else 0

    def starts(self, statement: Statement, values: Values) -> Array:
        times, _, profit = self._scan(values)
        padded = np.r_[-np.inf, profit, -np.inf]
        tops = np.flatnonzero((profit > padded[:-2]) & (profit >= padded[2:]))
        tops = tops[np.argsort(-profit[tops])[:_MOST_PEAKS]] if len(tops) else np.array([0])
        points = np.tile(statement.initial_point(), (len(tops), 1))
        points[:, statement.index([statement.model.production_time])] = times[tops, None]
        return points

    def box(self, statement: Statement, values: Values) -> tuple[Array, Array]:
        """Up to where a cycle loses its fixed costs twice over."""
        times, cycle_profit, _ = self._scan(values)
        bearable = np.flatnonzero(cycle_profit >= cycle_profit[0] - abs(cycle_profit[0]))
        lower, upper = statement.lower.copy(), statement.upper.copy()
        longest = 1.5 * times[bearable.max(initial=0)]
        upper[statement.index([statement.model.production_time])] = longest
        return lower, upper

    def _scan(self, values: Values) -> tuple[Array, Array, Array]:
        """Production times that the regime allows, the profit of one cycle, and the objective."""
        options, p = self._parameters, self._numbers(values)
        with np.errstate(all="ignore"):
            is_reached, reach_time = equations.threshold_time(p)
            fastest = max(abs(p.discount_rate - p.inflation_rate), p.deterioration_rate)
            times = _TIMES[: max(1, np.count_nonzero(_TIMES * fastest < _LARGEST_EXPONENT))]
            if is_reached and options.regime != "best":
                clip = np.minimum if options.regime == "below" else np.maximum
                times = np.unique(clip(times, reach_time))
            one = equations.cycle(p, times)
            cycle_profit: Any = sum(equations.cash_flows(p, one).values())
            profit = cycle_profit / equations.first_cycle_share(p, one.length, options.horizon)
        return times, cycle_profit, np.where(np.isfinite(profit), profit, -np.inf)
