"""The parameters in which a row only rises or only falls, whatever the plan.

Such a parameter is at a known end of its cut in the best and in the worst case. It needs no search,
and no variable in the crisp equivalent, so a linear model stays linear.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzystock.algebra.derivatives import Jacobian
from fuzzystock.algebra.incidence import Links, links, mask_of, reach, row_variables
from fuzzystock.algebra.intervals import has_signs, row_ranges
from fuzzystock.algebra.program import Array, Family
from fuzzystock.fuzzy.uncertainty import Box
from fuzzystock.scoring.dependence import Dependence
from fuzzystock.scoring.pieces import Pieces

_MOST_WORK = 20_000  # steps × leaves of a shape that is worth differentiating


def trends(pieces: Pieces, box: Box, states_in_bounds: bool) -> Array:
    """Per coordinate +1, −1, or 0 for no trend. They hold for plans within their bounds."""
    if not len(pieces.slots):
        return np.empty(0, dtype=int)
    dependence, roles = pieces.dependence, pieces.dependence.roles
    lower = np.r_[dependence.program.lower, box.low]
    upper = np.r_[dependence.program.upper, box.high]
    if not states_in_bounds:
        lower[roles.states], upper[roles.states] = -np.inf, np.inf
    keep = mask_of(np.r_[pieces.rows, roles.equalities], pieces.row_count)
    rises, falls, strict = _slopes(dependence, keep, lower, upper)

    # Node k of the doubled graph says that variable k rises, and node count + k that it falls.
    count, slots = len(lower), np.unique(pieces.slots)
    moved = links(slots, dependence.size + slots, (len(dependence.varies), 2 * count))
    if roles.is_adjustable.any():
        along, against = _responses(dependence, rises, falls, strict)
        edges = sparse.block_array([[along, against], [against, along]])
        moved = reach(moved, sparse.csr_array(edges.T))
    up, down = (
        sparse.csr_array(sparse.hstack(pair) @ moved.T)[pieces.rows, pieces.slots]
        for pair in ((rises, falls), (falls, rises))
    )
    return up.astype(int) - down


def _slopes(
    dependence: Dependence, keep: Array, lower: Array, upper: Array
) -> tuple[Links, Links, Links]:
    """Rows × nodes: slopes that may be above 0, that may be below 0, and that stay away from 0."""
    program = dependence.paired.with_rows(keep)
    moving = dependence.needs @ dependence.varies
    plain = tuple(family for family in program.families if _is_plain(family))
    others = tuple(family for family in program.families if not _is_plain(family))
    unknown = row_variables(replace(program, families=others))
    jacobian = Jacobian(replace(program, families=plain), moving)
    low, high = row_ranges(jacobian.program, lower, upper)
    is_defined = low <= high

    def where(marks: Array) -> Links:
        return links(jacobian.rows[marks], jacobian.variables[marks], unknown.shape)

    return (
        where((high > 0) | ~is_defined) + unknown,
        where((low < 0) | ~is_defined) + unknown,
        where(is_defined & ((low > 0) | (high < 0))) > unknown,
    )


def _is_plain(family: Family) -> bool:
    return len(family.shape) * family.variables.shape[1] <= _MOST_WORK and has_signs(family.shape)


def _responses(
    dependence: Dependence, rises: Links, falls: Links, strict: Links
) -> tuple[Links, Links]:
    """Nodes × nodes: the adjustable variables that may move with a node, and against it.

    Only a state that one equality sets alone, with a slope of one sign, has a known direction.
    """
    from scipy.sparse.csgraph import connected_components

    states, rows, inputs = dependence.roles.states, dependence.roles.equalities, dependence.inputs
    if not len(states):
        return inputs, inputs
    circles = connected_components(inputs, connection="strong")[1]
    is_known = (np.bincount(circles)[circles[states]] == 1) & strict[rows, states]
    is_up = rises[rows, states]
    itself = links(states, states, inputs.shape)
    unknown = inputs > links(states[is_known], states[is_known], inputs.shape) @ inputs
    upward, downward = (
        links(states[marks], rows[marks], dependence.setters.shape)
        for marks in (is_known & is_up, is_known & ~is_up)
    )
    along, against = upward @ falls + downward @ rises, upward @ rises + downward @ falls
    return (along > itself) + unknown, (against > itself) + unknown
