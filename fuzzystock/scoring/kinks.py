"""Groups of terms that are piecewise linear in one parameter, as a newsvendor's cost is.

Such a group has its extremes at the ends of the parameter's interval or at its kinks.
"""

from dataclasses import replace

import numpy as np

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.feasibility import by_term
from fuzzystock.algebra.incidence import mask_of, ranks_within, term_rows
from fuzzystock.algebra.program import Array, Family
from fuzzystock.algebra.rewriting import patterns
from fuzzystock.algebra.shapes import PARAMETER, Shape, is_affine
from fuzzystock.scoring.pieces import Pieces

_KINKED = ("abs", "max", "min")


class Kinks:
    """`is_open` marks the coordinates that move. `groups` marks the groups of this kind."""

    def __init__(self, pieces: Pieces, is_open: Array) -> None:
        program, slots = pieces.by_coordinate
        moves = mask_of(slots[is_open], len(program.parameters))
        self.groups = np.bincount(pieces.groups, is_open, len(pieces.group_rows)) == 1
        self.groups &= ~pieces.adjusted_groups
        gaps: list[Family] = []
        for family in program.families:
            family = family.subset(self.groups[family.rows])
            for terms, is_moving in patterns(moves[family.parameters]):
                shapes = _gaps(family.shape, np.flatnonzero(is_moving).tolist())
                if shapes is None:
                    self.groups[family.rows[terms]] = False
                gaps += [replace(family.subset(terms), shape=shape) for shape in shapes or ()]
        program = replace(program, families=tuple(gaps))
        self._owners = term_rows(program)
        self._evaluator = Evaluator(by_term(program), slots)

    def candidates(self, point: Array, low: Array, high: Array) -> Array:
        """Groups × boxes × trials, as shares of the way between settings by coordinate and box."""
        start, end = (self._evaluator(point[None], ends)[:, 0] for ends in (low, high))
        with np.errstate(all="ignore"):
            roots = np.clip(np.nan_to_num(start / (start - end)), 0, 1)
        places = ranks_within(self._owners)
        shares = np.zeros((len(self.groups), low.shape[1], 3 + places.max(initial=-1)))
        shares[:, :, 1] = 1.0
        shares[self._owners, :, 2 + places] = roots
        return shares


def _gaps(shape: Shape, columns: list[int]) -> list[Shape] | None:
    """Shapes that are 0 at the kinks, or None unless the shape is linear between such kinks."""
    gaps, straightened = [], list(shape)
    for number, (operation, *arguments) in enumerate(shape):
        if operation not in _KINKED:
            continue
        if not all(is_affine(shape[: argument + 1], PARAMETER, columns) for argument in arguments):
            return None
        straightened[number] = ("+", *arguments)
        if operation == "abs":
            gaps.append(shape[: arguments[0] + 1])
        for place, first in enumerate(arguments):
            for second in arguments[:place]:
                gaps.append((*shape[:number], ("neg", first), ("+", number, second)))
    return gaps if is_affine(tuple(straightened), PARAMETER, columns) else None
