"""Where to look first in the backlog model."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.algebra.statement import Statement
from fuzzystock.formulations.backlog import equations
from fuzzystock.modelling.hints import SearchHints
from fuzzystock.modelling.plans import Values

_SPARE_TIMES = np.geomspace(1e-7, 1e8, 121)[:, None]
_BACKLOG_SHARES = np.r_[0, np.geomspace(1e-4, 0.1, 4), np.linspace(0.2, 1, 9)]


class BacklogHints(SearchHints):
    """A scan over all time scales finds the start, whatever the units."""

    has_starts = True

    def __init__(self, numbers: Callable[[Values], Any], is_edited: bool) -> None:
        self._numbers = numbers
        self.random_starts = 8 if is_edited else 1

    def starts(self, statement: Statement, values: Values) -> Array:
        plans, costs = self._scan(values)
        point = statement.initial_point()
        point[self._positions(statement)] = plans[:, costs.argmin()]
        return point[None]

    def box(self, statement: Statement, values: Values) -> tuple[Array, Array]:
        """The plans whose avoidable cost is within three times the least that the scan saw."""
        plans, costs = self._scan(values)
        rates = equations.rates(self._numbers(values))
        fair = costs <= costs.min() + 2 * abs(costs.min() - rates.unit_cost * rates.base)
        longest = 1.5 * plans[1, fair].max()
        lower, upper = statement.lower.copy(), statement.upper.copy()
        upper[self._positions(statement)] = max(1.5 * plans[0, fair].max(), 1e-4 * longest), longest
        return lower, upper

    def _positions(self, statement: Statement) -> Array:
        return statement.index([statement.model.restart_time, statement.model.cycle_length])

    def _scan(self, values: Values) -> tuple[Array, Array]:
        """Feasible plans, as restart times and cycle lengths, and their costs."""
        p = self._numbers(values)
        stretch = p.production_ratio / (p.production_ratio - 1)
        plans = (
            _BACKLOG_SHARES * _SPARE_TIMES / stretch,
            stretch * p.preparation_time + _SPARE_TIMES,
        )
        restart, length = (times.ravel() for times in np.broadcast_arrays(*plans))
        with np.errstate(all="ignore"):
            costs = sum(equations.cycle(p, restart, length).costs.values())
        return np.array([restart, length]), np.where(np.isfinite(costs), costs, np.inf)
