"""Where a search should look first. Hints never change which plan is best."""

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.algebra.statement import Statement
from fuzzystock.modelling.chromosome import Chromosome
from fuzzystock.modelling.plans import Values


class SearchHints:
    """By default there are none, and a search starts at random within the variables' bounds."""

    random_starts = 32  # at most, besides those from `starts`
    has_starts = False  # known beforehand, so that the helper can build its model meanwhile
    are_near = False  # whether each start is complete, and close to an optimum of the crisp model

    def starts(self, statement: Statement, values: Values) -> Array:
        """Good starting points, one per line, the best first."""
        return np.empty((0, len(statement.variables)))

    def box(self, statement: Statement, values: Values) -> tuple[Array, Array]:
        """Where to look first: limits for the variables that the model leaves unbounded."""
        return statement.lower, statement.upper

    def chromosome(self, statement: Statement, values: Values) -> Chromosome | None:
        """The genes of the model's paper, where they are not simply the decisions."""
        return None


class GivenStart(SearchHints):
    """One point to start from. Random starts are drawn where the `usual` hints would draw them."""

    def __init__(self, point: Array, usual: SearchHints, random_starts: int) -> None:
        self._point, self._usual, self.random_starts = point, usual, random_starts

    def starts(self, statement: Statement, values: Values) -> Array:
        return self._point[None].copy()

    def box(self, statement: Statement, values: Values) -> tuple[Array, Array]:
        return self._usual.box(statement, values)
