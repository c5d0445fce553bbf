"""Move plans onto the constraints that they break. The objective plays no part.

Random genes never meet an equality, and seldom a tight inequality.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fuzzystock.algebra.feasibility import ABSOLUTE_TOLERANCE
from fuzzystock.algebra.program import Array
from fuzzystock.heuristics.allowance import Allowance
from fuzzystock.heuristics.simulation import Simulation

_STEPS = 25
_USUAL_STEPS = 5
_NUDGE = 1e-7  # of a gene's range
# Just outside an inequality, within the tolerance, a model can reward the wrong moves.
_INSIDE = ABSOLUTE_TOLERANCE / 200
_MOST_CELLS = 4_000_000  # in the Jacobians of one call
_DAMPING = 1e-10
# Past this size a dense solve is slow, and starts threads that fight those of other runs.
_MOST_DENSE_ROWS = 40


class Repair(NamedTuple):
    genes: Array
    violations: Array
    broke_equality: bool  # whether some plan did so at first


def repaired(simulation: Simulation, genes: Array, allowance: Allowance) -> Repair:
    """Gauss-Newton steps in the real-valued genes, for as many plans as is affordable.

    Each plan that it looks at on the way costs an evaluation. Those that it returns are for the
    caller to pay for, and enough is left for that.
    """
    box, genes = simulation.box, genes.copy()
    moving = np.flatnonzero(~simulation.integer & (box.high > box.low))
    excesses = simulation.excesses(genes)
    violations = simulation.violations(excesses)
    repair = Repair(genes, violations, simulation.breaks_equality(excesses))
    if not len(moving):
        return repair
    step_cost = len(moving) + 1
    cells_each = len(moving) * len(simulation.equalities)
    todo = np.arange(min(len(genes), _MOST_CELLS // cells_each))
    todo = todo[(violations[todo] > 0) & np.isfinite(violations[todo])]
    # A few plans brought all the way are worth more than one step for each.
    todo = todo[: max(1, allowance.affordable(len(todo), _USUAL_STEPS * step_cost, len(genes)))]
    excesses = excesses[:, :, todo]
    for step in range(_STEPS):
        allowance.budget.check()
        count = allowance.affordable(len(todo), step_cost, len(genes))
        if not count:
            break
        todo, excesses = todo[:count], excesses[:, :, :count]
        allowance.spend(count * step_cost)
        genes[todo[:, None], moving] = _stepped(simulation, genes[todo], moving, excesses, step)
        excesses = simulation.excesses(genes[todo])
        now = simulation.violations(excesses)
        # A plan that makes no headway is stuck on its integers or on a bound.
        hopeful = (now > 0) & np.isfinite(now) & (now != violations[todo])
        violations[todo] = now
        todo, excesses = todo[hopeful], excesses[:, :, hopeful]
    return repair


def _stepped(
    simulation: Simulation, genes: Array, moving: Array, excesses: Array, step: int
) -> Array:
    """The moving genes after one step."""
    box = simulation.box
    low, width = box.low[moving], (box.high - box.low)[moving]
    inside = np.where(simulation.equalities, 0.0, _INSIDE)[:, None]
    unit = (genes[:, moving] - low) / width
    nudges = np.where(unit > 0.5, -_NUDGE, _NUDGE)
    trials = np.repeat(genes[:, None], len(moving), axis=1)
    trials[:, np.arange(len(moving)), moving] += nudges * width
    nudged = simulation.excesses(trials.reshape(-1, genes.shape[1])) + inside
    residuals = (excesses + inside).reshape(-1, len(genes)).T
    nudged = nudged.reshape(residuals.shape[1], len(genes), -1).transpose(1, 0, 2)
    # Rows that were just met stay in play, or two constraints would push a plan to and fro.
    active = residuals > (-1e-9 if step else 0)
    rows = active.any(axis=0)
    active, residuals = active[:, rows], np.where(active, residuals, 0.0)[:, rows]
    with np.errstate(invalid="ignore"):
        slopes = (nudged[:, rows] - residuals[:, :, None]) / nudges[:, None]
    slopes = np.where(active[:, :, None] & np.isfinite(slopes), slopes, 0.0)
    move = least_move(slopes, residuals)
    blocked = ((unit <= 0) & (move < 0)) | ((unit >= 1) & (move > 0))
    if blocked.any():
        move = least_move(slopes * ~blocked[:, None], residuals)
    return low + np.clip(unit + move, 0, 1) * width


def least_move(slopes: Array, residuals: Array) -> Array:
    """Per plan, the shortest move that brings the linearised residuals to 0.

    `slopes` are plans × rows × genes.
    """
    sizes = np.linalg.norm(slopes, axis=2)
    is_live = sizes > 0
    sizes[~is_live] = 1.0
    slopes, residuals = slopes / sizes[:, :, None], residuals / sizes
    if slopes.shape[1] > _MOST_DENSE_ROWS:
        return _least_sparse_move(slopes, residuals * is_live)
    gram = slopes @ slopes.transpose(0, 2, 1) + _DAMPING * np.eye(slopes.shape[1])
    return -(slopes.transpose(0, 2, 1) @ np.linalg.solve(gram, residuals[:, :, None]))[:, :, 0]


def _least_sparse_move(slopes: Array, residuals: Array) -> Array:
    """All the plans in one block-diagonal system, without the rows that no gene moves."""
    from scipy.sparse.linalg import spsolve

    plans, rows, genes = slopes.shape
    plan, row, gene = np.nonzero(slopes)
    if not len(plan):
        return np.zeros((plans, genes))
    live, lines = np.unique(plan * rows + row, return_inverse=True)
    matrix = sparse.csr_array(
        (slopes[plan, row, gene], (lines, plan * genes + gene)), shape=(len(live), plans * genes)
    )
    gram = matrix @ matrix.T + _DAMPING * sparse.eye_array(len(live))
    return -(matrix.T @ spsolve(gram.tocsc(), residuals.ravel()[live])).reshape(plans, genes)
