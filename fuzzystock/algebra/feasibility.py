"""How far points are from feasible."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.incidence import term_rows
from fuzzystock.algebra.program import Array, Program, per_program

# A row is kept within ABSOLUTE + RELATIVE × its size. Below a size of 1, ABSOLUTE shrinks with it.
ABSOLUTE_TOLERANCE = 1e-6
RELATIVE_TOLERANCE = 1e-9
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def tolerances(magnitudes: Array, least: Array | float = 1.0) -> Array:
    """From the summed sizes of each row's terms at a point, and the rows' `least_sizes`."""
    sizes = row_sizes(magnitudes, least)
    return ABSOLUTE_TOLERANCE * np.minimum(sizes, 1.0) + RELATIVE_TOLERANCE * sizes


def row_sizes(magnitudes: Array, least: Array | float) -> Array:
    """A row that is undefined or infinite has its least size."""
    return np.where(magnitudes < np.inf, np.maximum(magnitudes, least), least)


class Magnitudes:
    """The summed sizes of each row's terms at a point.

    Terms without a continuous variable are exact, so they count by their sum. Otherwise the M of
    `M * (1 - y)` would loosen the very row that y = 1 enforces.
    """

    def __init__(self, program: Program) -> None:
        self._program, self._all = program, Evaluator(program)
        self._has_integer = program.rows_using(program.integer)
        self._has_integer[: program.objective_count] = False

    def __call__(self, point: Array) -> Array:
        sizes = self._all(point[None], magnitudes=True)[:, 0, 0]
        if not self._has_integer.any():
            return sizes
        gross, net = (self._exact(point[None], magnitudes=m)[:, 0, 0] for m in (True, False))
        limits = np.array([self._program.row_lower, self._program.row_upper])
        with np.errstate(invalid="ignore"):
            # A millionth of the gross size covers the rounding of their sum.
            netted = sizes - gross + np.abs(net - limits).min(axis=0) + 1e-6 * gross
        return np.where(self._has_integer, np.fmin(sizes, netted), sizes)

    @cached_property
    def _exact(self) -> Evaluator:
        program = self._program.with_rows(self._has_integer)
        exact = (
            family.subset(np.asarray(program.integer[family.variables].all(axis=1)))
            for family in program.families
        )
        return Evaluator(replace(program, families=tuple(f for f in exact if len(f.rows))))


@per_program
def least_sizes(program: Program) -> Array:
    """Each row's smallest term or limit, with every variable near one unit.

    It is the size of a row whose terms all vanish, as those of `make <= 500 * setup` do.
    """
    # No two variables are equal, so that a difference within a term does not vanish.
    shares = 1 - (np.arange(len(program.lower)) * _GOLDEN_RATIO % 1) / 2
    signs = np.where(program.upper > 0, 1.0, -1.0)
    point = np.clip(signs * shares * variable_units(program), program.lower, program.upper)
    sizes = np.abs(Evaluator(program).terms(point, with_switches=False))
    least = np.full(len(program.row_lower), np.inf)
    np.minimum.at(least, term_rows(program)[sizes > 0], sizes[sizes > 0])
    for limits in np.abs(program.row_lower), np.abs(program.row_upper):
        least = np.where(limits > 0, np.minimum(least, limits), least)
    return np.where(np.isfinite(least), least, 1.0)


def by_term(program: Program) -> Program:
    """The program with each term in a row of its own, and evaluated even where switched off."""
    families, count = [], 0
    for family in program.families:
        families.append(replace(family, rows=count + np.arange(len(family.rows)), switched=False))
        count += len(family.rows)
    unlimited = np.full(count, np.inf)
    return replace(program, families=tuple(families), row_lower=-unlimited, row_upper=unlimited)


def variable_units(program: Program) -> Array:
    """1, or less for a variable whose bounds keep it smaller than that."""
    reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
    return np.where((reach > 0) & ~program.integer, np.minimum(reach, 1.0), 1.0)


def with_whole_bounds(program: Program) -> Program:
    """The same plans, with whole bounds for integers, and equal ones where rounding differs."""
    lower, upper = rounded_inwards(program.lower, program.upper, program.integer)
    with np.errstate(invalid="ignore"):
        lower = np.where(np.abs(lower - upper) < 1e-12 * np.abs(upper), upper, lower)
    return program.with_bounds(lower, upper)


def rounded_inwards(lower: Array, upper: Array, integer: Array) -> tuple[Array, Array]:
    """Whole bounds for the integers, and no negative zero."""
    lower = np.where(integer, np.ceil(lower - ABSOLUTE_TOLERANCE), lower)
    upper = np.where(integer, np.floor(upper + ABSOLUTE_TOLERANCE), upper)
    return lower + 0.0, upper + 0.0


def row_violations(program: Program, least: Array, greatest: Array) -> Array:
    """Rows × points: by how much `least` is below and `greatest` above each row's limits.

    A row that is not finite, an objective included, is violated without limit.
    """
    lower, upper = program.row_lower[:, None], program.row_upper[:, None]
    with np.errstate(invalid="ignore"):
        short = np.where(np.isfinite(lower), lower - least, 0.0)
        over = np.where(np.isfinite(upper), greatest - upper, 0.0)
    excess = np.maximum(np.maximum(short, over), 0.0)
    return np.where(np.isfinite(least) & np.isfinite(greatest), excess, np.inf)


def variable_violations(program: Program, points: Array) -> Array:
    """Points × variables: the distance from the bounds, and from an integer where one is due."""
    outside = np.maximum(np.maximum(program.lower - points, points - program.upper), 0.0)
    return np.maximum(outside, np.where(program.integer, np.abs(points - np.round(points)), 0.0))
