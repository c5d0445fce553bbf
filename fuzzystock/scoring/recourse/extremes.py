"""The extremes of groups that hold recourse, and that are otherwise affine in their parameters."""

import math
from functools import partial

import numpy as np
from scipy import sparse

from fuzzystock.algebra.incidence import ranks_within
from fuzzystock.algebra.program import Array
from fuzzystock.scoring.box_search import BoxSearch
from fuzzystock.scoring.pieces import Pieces
from fuzzystock.scoring.recourse.choice import Moving
from fuzzystock.scoring.recourse.worst_corner import dearest_corner
from fuzzystock.scoring.search_task import Task, within

_FEW_AXES = 6  # recourse is tried at every corner of so many parameters
_FEW_BOXES, _PROVED_OF_MANY = 12, 3


def find_best(pieces: Pieces, task: Task, cells: Array) -> None:
    """One linear programme over the recourse and the parameters, for all the boxes."""
    dependence, moving = pieces.dependence, np.flatnonzero(cells.any(axis=1))
    recourse, groups = dependence.response.recourse, pieces.groups[moving]
    assert recourse is not None
    axes, boxes = ranks_within(groups), cells.shape[1]
    # For each box, its lowest corner and then one step along an axis of every group at once.
    nominal = dependence.program.parameters[: len(dependence.varies)]
    lines = np.tile(nominal, (boxes, axes.max() + 2, 1))
    lines[:, :, pieces.slots] = within(task.low, task.high, task.shares).T[:, None]
    lines[:, axes + 1, pieces.slots[moving]] = task.high[moving].T
    pairs = dependence.response(task.point[None], np.concatenate(lines), with_recourse=False)
    pairs[:, recourse.variables] = 0.0
    costs, offsets = (
        _rises(values.reshape(len(values), *lines.shape[:2]))
        for values in (-task.sign * pieces.at_pairs(pairs), recourse.offsets(pairs))
    )
    holders, blocks = pieces.blocks
    group_of = np.full(dependence.roles.block_count, -1)
    group_of[blocks] = holders - pieces.row_count
    row_groups = group_of[dependence.roles.row_blocks[recourse.rows]]
    row, place = np.nonzero(row_groups[:, None] == groups)
    steps = np.arange(boxes)
    shift_rows = (row[:, None] + steps * len(row_groups)).ravel()
    shift_columns = (place[:, None] * boxes + steps).ravel()
    shifts = sparse.csr_array(
        (offsets[row, :, axes[place]].ravel(), (shift_rows, shift_columns)),
        shape=(boxes * len(row_groups), boxes * len(moving)),
    )
    shifts.eliminate_zeros()
    best = recourse.best_shifts(pairs[:: lines.shape[1]], shifts, costs[groups, :, axes].ravel())
    task.shares[moving] = best.reshape(len(moving), boxes)


def find_worst(pieces: Pieces, task: Task, cells: Array) -> bool:
    """The worst lies at a corner. Say whether those that were found are proved.

    Of many boxes only a few get a proof. The others descend from the corners of those.
    """
    groups, is_proved = pieces.groups, True
    is_large = np.bincount(groups, cells.any(axis=1)) > _FEW_AXES
    task.run(pieces, cells & ~is_large[groups, None], BoxSearch.corner_minimum)
    for group in np.flatnonzero(is_large).tolist():
        left = cells & (groups == group)[:, None]
        boxes = np.flatnonzero(left.any(axis=0))
        if len(boxes) > _FEW_BOXES:
            boxes = boxes[:: math.ceil(len(boxes) / _PROVED_OF_MANY)]
        for box in boxes.tolist():
            coordinates = np.flatnonzero(left[:, box])
            corner, is_sure = dearest_corner(_moving(pieces, task, coordinates, box))
            task.shares[coordinates, box] = corner
            left[coordinates, box] = not is_sure
        if left.any():
            starts = task.shares[np.nonzero(left.T)[1]][:, boxes]
            task.run(pieces, left, partial(BoxSearch.corner_descent, starts=starts))
            is_proved = False
    return is_proved


def _moving(pieces: Pieces, task: Task, coordinates: Array, box: int) -> Moving:
    """The programme of the recourse in these coordinates' groups, as they go from 0 to 1."""
    dependence = pieces.dependence
    own = np.isin(pieces.groups, pieces.groups[coordinates])
    values = dependence.program.parameters[: len(dependence.varies)].copy()
    values[pieces.slots[own]] = within(task.low, task.high, task.shares)[own, box]
    lines = np.tile(values, (len(coordinates) + 1, 1))
    steps = np.arange(1, len(lines))
    lines[steps, pieces.slots[coordinates]] = task.high[coordinates, box]
    pairs = dependence.response(task.point[None], lines, with_recourse=False)
    holders, blocks = pieces.blocks
    recourse = dependence.response.recourse
    assert recourse is not None
    is_held = np.isin(holders, pieces.row_count + pieces.groups[coordinates])
    return recourse.moving(pairs, blocks[is_held])


def _rises(values: Array) -> Array:
    """Along the last axis, from the first value to each of the others."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(values[..., 1:] - values[..., :1], posinf=0.0, neginf=0.0)
