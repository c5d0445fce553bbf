"""A bound on the worst cost of recourse, from the best rule that is affine in the parameters.

One linear programme finds it. It is often the worst cost itself, and then it spares the branching:
shipments, for one, can shrink in proportion to their demands.
"""

import numpy as np
from scipy import sparse

from fuzzystock.algebra.program import Array
from fuzzystock.scoring.recourse.choice import Moving, optimum_of
from fuzzystock.solvers.linear_program import LinearProgram

_MOST_UNKNOWNS = 60_000


def worst_cost_of_a_rule(moving: Moving, corner: Array) -> float:
    """The rule is y = start + steps @ v, where v in a unit box leads away from the corner.

    It is infinite if no such rule keeps the rows throughout.
    """
    linear, axes = moving.linear, len(corner)
    size, away = len(linear.lower), 1 - 2 * corner
    # Each limit, and last the cost, as: sides @ y + pushes @ u <= ceilings.
    bodies = sparse.vstack([linear.matrix, sparse.eye_array(size)], format="csr")
    shifts = np.vstack([moving.shifts, np.zeros((size, axes))])
    ceilings = np.r_[linear.row_upper, linear.upper, -linear.row_lower, -linear.lower, 0.0]
    keep = np.isfinite(ceilings)
    sides = sparse.vstack([bodies, -bodies, sparse.csr_array(linear.costs[None])], format="csr")
    sides, pushes = sides[keep], np.vstack([shifts, -shifts, moving.slopes])[keep]
    count = len(pushes)
    if (size + count) * axes > _MOST_UNKNOWNS:
        return np.inf
    # The unknowns are the start, the steps, how far each step raises each side, and the worst cost.
    is_cost = sparse.csr_array(_last_unit(count)[:, None])
    total_rise = sparse.kron(np.ones((1, axes)), sparse.eye_array(count))
    stepped_sides = sparse.kron(sparse.eye_array(axes), sides)
    matrix = sparse.block_array(
        [
            [sides, None, total_rise, -is_cost],
            [None, stepped_sides, -sparse.eye_array(count * axes), None],
        ],
        format="csr",
    )
    matrix.eliminate_zeros()
    height, width = matrix.shape
    rule = LinearProgram(
        costs=_last_unit(width),
        offset=0.0,
        matrix=matrix,
        row_lower=np.full(height, -np.inf),
        row_upper=np.r_[ceilings[keep] - pushes @ corner, -(pushes * away).T.ravel()],
        lower=np.r_[np.full(size * (1 + axes), -np.inf), np.zeros(count * axes), -np.inf],
        upper=np.full(width, np.inf),
        integer=np.zeros(width, dtype=bool),
    )
    best = optimum_of(rule)
    return np.inf if best is None else float(best[-1])


def _last_unit(size: int) -> Array:
    return np.r_[np.zeros(size - 1), 1.0]
