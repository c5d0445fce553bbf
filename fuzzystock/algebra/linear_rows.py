"""The bounds that a program's linear rows imply for its variables."""

from typing import Any

import numpy as np

from fuzzystock.algebra.feasibility import rounded_inwards, tolerances
from fuzzystock.algebra.linear_form import linear_form
from fuzzystock.algebra.program import Array, Program

_PASSES = 5


class LinearRows:
    """The rows that are affine in the variables. A row with a NaN parameter is left out."""

    def __init__(self, program: Program) -> None:
        form = linear_form(program)
        has_limit = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        self.is_linear, self._integer = form.is_linear & has_limit, program.integer
        self._cells = form.cells
        self._limits = program.row_lower - form.offsets, program.row_upper - form.offsets

    def tighten(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        return tightened(self._cells, self._limits, (lower, upper), self._integer)


def tightened(
    cells: Any, limits: tuple[Array, Array], bounds: tuple[Array, Array], integer: Array
) -> tuple[Array, Array]:
    """The bounds, tightened by the limits on the cells' rows and rounded for the integers."""
    lower, upper = bounds[0].copy(), bounds[1].copy()
    sides = []
    for sign, ends in (1, limits[1]), (-1, limits[0]):
        keep = np.isfinite(ends)[cells.row]
        rows = cells.row[keep]
        sides.append((rows, cells.col[keep], sign * cells.data[keep], sign * ends[rows]))
    for _ in range(_PASSES):
        before = lower.copy(), upper.copy()
        for rows, columns, slope, limit in sides:
            least = slope * np.where(slope > 0, lower[columns], upper[columns])
            endless = ~np.isfinite(least)
            least[endless] = 0.0
            others = np.bincount(rows, least)[rows] - least
            known = np.bincount(rows, endless)[rows] == endless
            if not known.any():
                continue
            # Beside a vast term the others are lost in the rounding of their sum.
            known &= np.abs(least) <= 1e9 * np.maximum(np.abs(limit - others), np.abs(slope))
            room = (limit - others) / slope
            np.minimum.at(upper, columns[known & (slope > 0)], room[known & (slope > 0)])
            np.maximum.at(lower, columns[known & (slope < 0)], room[known & (slope < 0)])
        lower, upper = rounded_inwards(lower, upper, integer)
        # Bounds that have crossed would only drift further apart.
        if (lower > upper).any() or all(map(np.array_equal, before, (lower, upper))):
            break
    return lower, upper


def implied_bounds(program: Program) -> tuple[Array, Array]:
    return LinearRows(program).tighten(program.lower, program.upper)


def crossed(lower: Array, upper: Array) -> Array:
    """Which variables these bounds leave no value for."""
    return lower > upper + tolerances(np.abs(upper))


def contradict(lower: Array, upper: Array) -> bool:
    return bool(crossed(lower, upper).any())
