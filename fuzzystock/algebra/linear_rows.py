"""The bounds that a program's linear rows imply for its variables."""

import numpy as np

from fuzzystock.algebra.evaluator import NUMPY
from fuzzystock.algebra.feasibility import ABSOLUTE_TOLERANCE, tolerances
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.shapes import CONSTANT, PARAMETER, VARIABLE, is_affine, run_shape

_PASSES = 5


class LinearRows:
    """The rows that are affine in the variables. A row with a NaN parameter is left out."""

    def __init__(self, program: Program) -> None:
        self._program = program
        width = max(1, len(program.lower))
        self._offsets = np.zeros(len(program.row_lower))
        linear = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        cells, slopes = [np.empty(0, dtype=int)], [np.empty(0)]
        for family in program.families:
            size = family.variables.shape[1]
            if not linear[family.rows].any() or not is_affine(family.shape, VARIABLE, range(size)):
                linear[family.rows] = False
                continue
            leaves = {
                VARIABLE: list(np.eye(size, size + 1)),
                PARAMETER: list(program.parameters[family.parameters].T[:, :, None]),
                CONSTANT: list(family.constants.T[:, :, None]),
            }
            with np.errstate(all="ignore"):
                values = family.weights[:, None] * run_shape(family.shape, leaves, NUMPY)
                slopes.append((values[:, :size] - values[:, -1:]).ravel())
            is_known = np.isfinite(values).all(axis=1)
            linear[family.rows[~is_known]] = False
            np.add.at(self._offsets, family.rows[is_known], values[is_known, -1])
            cells.append((family.rows[:, None] * width + family.variables).ravel())
        distinct, inverse = np.unique(np.concatenate(cells), return_inverse=True)
        summed = np.bincount(inverse, np.concatenate(slopes), len(distinct))
        rows, columns = np.divmod(distinct, width)
        self.is_linear = linear
        keep = linear[rows] & (summed != 0)
        self._rows, self._columns, self._slopes = rows[keep], columns[keep], summed[keep]

    def tighten(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """These bounds, tightened by the rows and rounded for the integer variables."""
        program, rows, columns = self._program, self._rows, self._columns
        lower, upper = lower.copy(), upper.copy()
        for _ in range(_PASSES):
            before = lower.copy(), upper.copy()
            for sign, limits in ((1, program.row_upper), (-1, program.row_lower)):
                slope = sign * self._slopes
                least = slope * np.where(slope > 0, lower[columns], upper[columns])
                endless = ~np.isfinite(least)
                least[endless] = 0.0
                others = np.bincount(rows, least, len(limits))[rows] - least
                known = np.bincount(rows, endless, len(limits))[rows] == endless
                room = (sign * (limits - self._offsets)[rows] - others) / slope
                np.minimum.at(upper, columns[known & (slope > 0)], room[known & (slope > 0)])
                np.maximum.at(lower, columns[known & (slope < 0)], room[known & (slope < 0)])
            lower = np.where(program.integer, np.ceil(lower - ABSOLUTE_TOLERANCE), lower)
            upper = np.where(program.integer, np.floor(upper + ABSOLUTE_TOLERANCE), upper)
            # Bounds that have crossed would only drift further apart.
            if (lower > upper).any() or all(map(np.array_equal, before, (lower, upper))):
                break
        return lower + 0.0, upper + 0.0


def implied_bounds(program: Program) -> tuple[Array, Array]:
    return LinearRows(program).tighten(program.lower, program.upper)


def contradict(lower: Array, upper: Array) -> bool:
    return bool((lower > upper + tolerances(np.abs(upper))).any())
