"""The values that the adjustable variables take, once the parameters are known."""

from collections.abc import Callable

import numpy as np

from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.states import StateSolver
from fuzzystock.scoring.recourse.choice import Recourse
from fuzzystock.scoring.roles import Roles


class Response:
    """Works on a paired program, whose points are plans followed by parameter values."""

    def __init__(self, program: Program, roles: Roles, name_of: Callable[[int], str]) -> None:
        self._states = roles.states
        self._solver = (
            StateSolver(program, roles.states, roles.equalities) if len(roles.states) else None
        )
        self.recourse = Recourse(program, roles, name_of) if roles.block_count else None

    def __call__(self, points: Array, values: Array, with_recourse: bool = True) -> Array:
        """Each of the points with each line of `values`, as pairs × variables, point by point.

        A state without a solution is NaN, and so is recourse that cannot meet its rows.
        """
        if self._solver is not None and len(values) > 1 and not self._solver.is_linear:
            # The states at one line of values are good starts for the others.
            first = self(points, values[:1], with_recourse=False)[:, : points.shape[1]]
            points = np.where(np.isnan(first), points, first)
        size = points.shape[1]
        pairs = np.empty((len(points), len(values), size + values.shape[1]))
        pairs[:, :, :size], pairs[:, :, size:] = points[:, None], values
        pairs = pairs.reshape(-1, pairs.shape[2])
        if self._solver is not None:
            self._solver.solve(pairs)
        if self.recourse is not None and with_recourse:
            self.recourse.choose(pairs)
        return pairs
