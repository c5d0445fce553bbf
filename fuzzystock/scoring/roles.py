"""Sort the adjustable variables into states, which equalities determine, and recourse."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from fuzzystock.algebra.incidence import links, mask_of, reach, row_variable_pairs, row_variables
from fuzzystock.algebra.program import Array, Program

NO_BLOCK = -1


def _none() -> Array:
    return np.empty(0, dtype=int)


@dataclass(frozen=True)
class Roles:
    """`equalities[k]` determines `states[k]`. Recourse variables that share rows form a block.

    The recourse is chosen for the best sum of the `cost_rows`. `bound_rows` repeat the bounds of
    the `bounded` states.
    """

    states: Array
    equalities: Array
    variable_blocks: Array
    row_blocks: Array
    cost_rows: Array
    bounded: Array = field(default_factory=_none)
    bound_rows: Array = field(default_factory=_none)

    @classmethod
    def of(cls, program: Program, adjustable: Array, fuzzy_count: int) -> Roles:
        states, equalities = _states(program, adjustable, fuzzy_count)
        is_recourse = adjustable & ~mask_of(states, len(adjustable))
        variable_blocks, row_blocks = _blocks(program, is_recourse)
        return cls(
            states, equalities, variable_blocks, row_blocks, np.arange(program.objective_count)
        )

    @property
    def is_recourse(self) -> Array:
        return self.variable_blocks != NO_BLOCK

    @property
    def is_adjustable(self) -> Array:
        marked = self.is_recourse
        marked[self.states] = True
        return marked

    @property
    def binds_adjustables(self) -> Array:
        """Which rows set the adjustable variables, and so are no constraints on a plan."""
        marked = self.row_blocks != NO_BLOCK
        marked[self.equalities] = True
        return marked

    @cached_property
    def block_count(self) -> int:
        return int(self.variable_blocks.max(initial=NO_BLOCK)) + 1


def _is_equality(program: Program) -> Array:
    return program.row_lower == program.row_upper


def _states(program: Program, adjustable: Array, fuzzy_count: int) -> tuple[Array, Array]:
    """The adjustable variables that no free one can move, and the equalities that determine them.

    This is the Dulmage-Mendelsohn decomposition, and is the same for every largest matching.
    """
    if not adjustable.any():
        return _none(), _none()
    from scipy.sparse.csgraph import maximum_bipartite_matching

    rows, variables = row_variable_pairs(program)
    keep = _is_equality(program)[rows] & adjustable[variables]
    held = links(rows[keep], variables[keep], (len(program.row_lower), len(adjustable)))
    row_of = maximum_bipartite_matching(held, perm_type="row")
    states, free = np.flatnonzero(row_of >= 0), np.flatnonzero(adjustable & (row_of < 0))
    if len(free):
        moves = sparse.csr_array(held.T @ links(row_of[states], states, held.shape))
        moved = reach(links(np.zeros_like(free), free, (1, len(adjustable))), moves)
        states = np.flatnonzero(adjustable & ~moved.toarray()[0])
    elif len(states) == np.count_nonzero(np.diff(held.indptr)):  # no equality is left over
        return states, row_of[states].astype(int)
    return states, _determining_rows(program, adjustable, states, fuzzy_count)


def _determining_rows(
    program: Program, adjustable: Array, states: Array, fuzzy_count: int
) -> Array:
    """One equality per state. Of too many, the last that merely pin states constrain the plan.

    So a stock follows from its first value and its balances, and a final value is a constraint.
    """
    from scipy.sparse.csgraph import maximum_bipartite_matching, min_weight_full_bipartite_matching

    if not len(states):
        return states
    held = row_variables(program)
    others = adjustable & ~mask_of(states, len(adjustable))
    rows = np.flatnonzero(_is_equality(program) & (held[:, states].sum(axis=1) > 0))
    rows = rows[~(held[rows] @ others)]
    candidates = sparse.csr_array(held[rows][:, states].T)
    if len(rows) == len(states):
        return rows[maximum_bipartite_matching(candidates, perm_type="column")]
    is_pin = ~(held @ (~adjustable & (program.lower < program.upper)))
    for family in program.families:
        is_pin[family.rows[(family.parameters < fuzzy_count).any(axis=1)]] = False
    reluctance = 1.0 + np.arange(len(rows)) + len(rows) * is_pin[rows]
    return rows[min_weight_full_bipartite_matching(sparse.csr_array(candidates * reluctance))[1]]


def _blocks(program: Program, is_recourse: Array) -> tuple[Array, Array]:
    variable_blocks = np.full(len(program.lower), NO_BLOCK)
    row_blocks = np.full(len(program.row_lower), NO_BLOCK)
    if not is_recourse.any():
        return variable_blocks, row_blocks
    from scipy.sparse.csgraph import connected_components

    held = row_variables(program)
    rows, variables = held.nonzero()
    keep = is_recourse[variables] & (rows >= program.objective_count)
    rows, variables, size = rows[keep], variables[keep], sum(held.shape)
    graph = links(held.shape[1] + rows, variables, (size, size))
    components = connected_components(graph, directed=False)[1][: held.shape[1]]
    variable_blocks[is_recourse] = np.unique(components[is_recourse], return_inverse=True)[1]
    row_blocks[rows] = variable_blocks[variables]
    return variable_blocks, row_blocks
