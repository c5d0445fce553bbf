"""What an outside optimiser is given: a box, and the cost and violation of any points in it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.common.budget import OutOfTimeError
from fuzzystock.common.errors import InputError
from fuzzystock.heuristics.allowance import OutOfEvaluationsError
from fuzzystock.heuristics.contest import Contest

_ROUNDING = 1e-9  # of a decision's range
_MOST_REFUSALS = 1000


class SearchAbandoned(BaseException):
    """Gets past `except Exception`, in a search that goes on however often it is refused."""


class BlackBox:
    """A problem as `solve` hands it to your function: `cost, violation = box(points)`.

    `lower` and `upper` bound the decisions, `integer` marks the whole ones, and `names` names
    them. The box keeps the best point, and raises an exception when the evaluations or the time
    are spent. Let that pass: `solve` catches it.
    """

    def __init__(self, contest: Contest, advance: Callable[[], None]) -> None:
        self._contest, self._advance = contest, advance
        simulation = contest.simulation
        names = {place: ".".join(key) for key, place in simulation.instance.decisions.items()}
        self.names: list[str] = [names[place] for place in simulation.space.genes.tolist()]
        self.lower: Array = simulation.box.low.copy()
        self.upper: Array = simulation.box.high.copy()
        self.integer: Array = simulation.integer.copy()
        self._start = contest.allowance.effort.evaluations
        self._ending: BaseException | None = None
        self._refusals = 0

    @property
    def evaluations(self) -> int:
        """How many this search has used."""
        return self._contest.allowance.effort.evaluations - self._start

    @property
    def max_evaluations(self) -> int | None:
        """How many it may use, if there is a limit."""
        limit = self._contest.allowance.limit
        return int(limit) - self._start if np.isfinite(limit) else None

    @property
    def broke_equality(self) -> bool:
        """Whether a point so far has broken an equality, which chance alone will not meet."""
        return self._contest.broke_equality

    def __call__(self, points: Any) -> tuple[Array, Array]:
        """The cost and the violation of `points`, which have a line each and a column per decision.

        A lower cost is better, so a profit is negated. A feasible point has a violation of 0, and
        an undefined one an infinite cost. Integers are rounded. A point beyond a bound of the
        model has the cost of the nearest one within, and its distance is a violation.
        """
        genes, outside = self._admitted(points)
        with self._refusing():
            violations, gains = self._contest.evaluate(genes, every_gain=True, added=outside)
        self._advance()
        return np.where(np.isinf(outside), np.inf, -gains), violations

    def repair(self, points: Any) -> Array:
        """The `points`, moved onto the constraints that they break, as our own algorithms' are.

        A point costs one evaluation. Each step costs it one more, and one per real-valued decision.
        """
        box = self._contest.simulation.box
        genes = np.clip(self._admitted(points)[0], box.low, box.high)
        allowance = self._contest.allowance
        with self._refusing():
            moved = self._contest.repair(genes).genes if len(genes) else genes
        allowance.spend(allowance.affordable(len(genes)))
        return moved

    def __repr__(self) -> str:
        return f"BlackBox({len(self.names)} decisions, {self.evaluations} evaluations)"

    def _admitted(self, points: Any) -> tuple[Array, Array]:
        """The nearest points within the hard limits, and how far they are."""
        simulation, count = self._contest.simulation, len(self.names)
        try:
            given = np.atleast_2d(np.array(points, dtype=float))
        except (TypeError, ValueError):
            raise InputError(f"the box takes an array of numbers, not {points!r:.60}") from None
        if given.ndim != 2 or given.shape[1] != count:
            raise InputError(
                f"the box takes points × decisions, with {count} decisions, and not an array of "
                f"shape {np.shape(points)}"
            )
        box, limits = simulation.box, simulation.space.limits
        is_finite = np.isfinite(given)
        given = np.where(is_finite, given, box.low)
        given = simulation.space.rounded(given)
        genes = np.clip(given, limits.low, limits.high)
        beyond = np.abs(given - genes)
        outside = np.where(beyond > _ROUNDING * (box.high - box.low), beyond, 0.0).sum(axis=1)
        return genes, np.where(is_finite.all(axis=1), outside, np.inf)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except (OutOfEvaluationsError, OutOfTimeError, KeyboardInterrupt) as error:
            self._ending = self._ending or error
            self._refusals += 1
            if self._refusals > _MOST_REFUSALS:
                raise SearchAbandoned from None
            raise


def search_with(function: Callable[[BlackBox], Any], box: BlackBox) -> None:
    """Run the function. The box's reason to stop stands, even if a library wraps or hides it."""
    try:
        function(box)
    except (Exception, SearchAbandoned):
        if box._ending is None:
            raise
    if box._ending is not None:
        raise box._ending
