"""The worst case of a linear programme whose limits move over a unit box.

Its least cost is convex in u. So the worst lies at a corner, which a mixed-integer programme over
the dual prices finds.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzystock.algebra.program import Array
from fuzzystock.common.budget import Stop
from fuzzystock.scoring.recourse.affine_rules import worst_cost_of_a_rule
from fuzzystock.scoring.recourse.choice import Moving, optimum_of, solved
from fuzzystock.solvers.linear_program import LinearProgram, Units

# Work, not time, so that results repeat.
_MOST_NODES, _MOST_CAPS = 2_000, 20
_SAME_COST = 1e-9


def dearest_corner(moving: Moving) -> tuple[Array, bool]:
    """The corner of the greatest least cost, and whether that is proved."""
    units = Units.of(moving.linear)
    moving = Moving(
        units.applied_to(moving.linear),
        units.rows[:, None] * moving.shifts,
        units.cost * moving.slopes,
    )
    ends = np.zeros(len(moving.slopes)), np.ones(len(moving.slopes))
    cost, corner = max(((_cost_at(moving, end), end) for end in ends), key=lambda pair: pair[0])
    if cost == np.inf:
        return corner, False
    # A cost of 0 is mostly a shortfall that never arises, which branching is slow to prove.
    if cost != 0 and (found := _by_prices(moving)):
        return found
    for _ in range(_MOST_CAPS):
        if worst_cost_of_a_rule(moving, corner) <= cost + _SAME_COST * (1 + abs(cost)):
            return corner, True
        other, is_sure = _by_prices(_capped(moving, cost)) or (corner, False)
        other_cost = _cost_at(moving, other)
        if other_cost <= cost + _SAME_COST * abs(cost):
            return corner, is_sure
        if other_cost == np.inf:
            return other, False
        cost, corner = other_cost, other
    return corner, False


def _cost_at(moving: Moving, corner: Array) -> float:
    linear, shifts = moving.linear, moving.shifts @ corner
    lower, upper = linear.row_lower - shifts, linear.row_upper - shifts
    best = optimum_of(replace(linear, row_lower=lower, row_upper=upper))
    return np.inf if best is None else float(linear.costs @ best + moving.slopes @ corner)


def _capped(moving: Moving, cost: float) -> Moving:
    """The least shortfall in the rows and in a cap on the cost. Its prices are always limited."""
    linear = moving.linear
    capped = replace(
        linear,
        matrix=sparse.vstack([linear.matrix, sparse.csr_array(linear.costs[None])], format="csr"),
        row_lower=np.r_[linear.row_lower, -np.inf],
        row_upper=np.r_[linear.row_upper, cost],
    )
    return Moving(capped.elastic(), np.vstack([moving.shifts, moving.slopes]), 0 * moving.slopes)


def _by_prices(moving: Moving) -> tuple[Array, bool] | None:
    """None if the price of some u has no limit, as where the rows cannot always be met."""
    dual, prices = _dual(moving.linear, moving.shifts)
    limits = []
    for costs in (*prices, *-prices):
        if (least := _least_of(dual, costs)) is None:
            return None
        limits.append(least)
    count = len(prices)
    low, high = np.array(limits[:count]), -np.array(limits[count:])
    # The new variables are u, and w = u × price: w <= high·u, and w <= price − low·(1 − u).
    one, free = sparse.eye_array(count), np.full(count, np.inf)
    matrix = sparse.block_array(
        [
            [dual.matrix, None, None],
            [None, sparse.diags_array(-high), one],
            [sparse.csr_array(-prices), sparse.diags_array(-low), one],
        ],
        format="csr",
    )
    corners = LinearProgram(
        costs=np.r_[dual.costs, -moving.slopes, -np.ones(count)],
        offset=0.0,
        matrix=matrix,
        row_lower=np.r_[dual.row_lower, -free, -free],
        row_upper=np.r_[dual.row_upper, np.zeros(count), -low],
        lower=np.r_[dual.lower, np.zeros(count), -free],
        upper=np.r_[dual.upper, np.ones(count), free],
        integer=np.r_[dual.integer, np.ones(count, dtype=bool), np.zeros(count, dtype=bool)],
    )
    outcome = solved(corners, mip_rel_gap=1e-9, mip_abs_gap=1e-9, mip_max_nodes=_MOST_NODES)
    if outcome.point is None:
        return None
    return np.round(outcome.point[-2 * count : -count]), outcome.stop == Stop.CONVERGED


def _dual(linear: LinearProgram, shifts: Array) -> tuple[LinearProgram, Array]:
    """The dual, with one multiplier per finite limit, and u × multipliers: the price of each u."""
    size = len(linear.lower)
    bodies = sparse.vstack([linear.matrix, sparse.eye_array(size)], format="csr")
    shifts = np.vstack([shifts, np.zeros((size, shifts.shape[1]))])
    # Each limit as: sides @ y >= floors − pushes @ u.
    floors = np.r_[linear.row_lower, linear.lower, -linear.row_upper, -linear.upper]
    is_finite = np.isfinite(floors)
    sides = sparse.vstack([bodies, -bodies], format="csr")[is_finite]
    pushes = np.vstack([shifts, -shifts])[is_finite]
    count = int(is_finite.sum())
    dual = LinearProgram(
        costs=-floors[is_finite],
        offset=0.0,
        matrix=sparse.csr_array(sides.T),
        row_lower=linear.costs,
        row_upper=linear.costs,
        lower=np.zeros(count),
        upper=np.full(count, np.inf),
        integer=np.zeros(count, dtype=bool),
    )
    return dual, -pushes.T


def _least_of(dual: LinearProgram, costs: Array) -> float | None:
    size = np.abs(costs).max() or 1.0
    best = optimum_of(replace(dual, costs=costs / size))
    return None if best is None else float(costs @ best)
