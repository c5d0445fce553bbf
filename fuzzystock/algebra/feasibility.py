"""How far points are from feasible."""

import numpy as np

from fuzzystock.algebra.program import Array, Program

# A plan is feasible when no violation exceeds ABSOLUTE + RELATIVE × the size of the row's terms.
ABSOLUTE_TOLERANCE = 1e-6
RELATIVE_TOLERANCE = 1e-9


def tolerances(magnitudes: Array) -> Array:
    return ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * np.nan_to_num(magnitudes, posinf=0.0)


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
