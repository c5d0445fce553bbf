"""Which rows and terms hold which variables, as sparse matrices of booleans."""

from typing import Any

import numpy as np
from scipy import sparse

from fuzzystock.algebra.program import Array, Program

Links = Any  # a sparse.csr_array of booleans


def links(first: Array, second: Array, shape: tuple[int, int]) -> Links:
    """The matrix that is true at these pairs."""
    return sparse.csr_array((np.ones(len(first), dtype=bool), (first, second)), shape=shape)


def mask_of(positions: Array | list[int], count: int) -> Array:
    """So many booleans, true at these positions."""
    marks = np.zeros(count, dtype=bool)
    marks[positions] = True
    return marks


def joined(arrays: list[Array]) -> Array:
    """Arrays of positions in one, also where there are none."""
    return np.concatenate([np.empty(0, dtype=int), *arrays], axis=None)


def is_uniform(positions: Array) -> bool:
    """Whether there is one position only. For a few, bytes are quicker than a reduction."""
    data = positions.tobytes()
    return bool(data) and data == data[: positions.itemsize] * len(positions)


def run_starts(positions: Array) -> Array:
    """Where each run of equal positions starts, as `reduceat` takes it."""
    is_first = np.ones(len(positions), dtype=bool)
    is_first[1:] = positions[1:] != positions[:-1]
    return is_first.nonzero()[0]


def ranks_within(groups: Array) -> Array:
    """Each entry's place among those of its group."""
    order = np.argsort(groups, kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks


def term_rows(program: Program) -> Array:
    """The row of each term. Terms are numbered family by family."""
    return joined([family.rows for family in program.families])


def term_variables(program: Program) -> Links:
    """Terms × variables."""
    widths = joined([np.full(len(f.rows), f.variables.shape[1]) for f in program.families])
    variables = joined([family.variables for family in program.families])
    terms = np.repeat(np.arange(len(widths)), widths)
    return links(terms, variables, (len(widths), len(program.lower)))


def row_variable_pairs(program: Program) -> tuple[Array, Array]:
    """The row and the variable of each use of a variable."""
    rows = joined([family.rows.repeat(family.variables.shape[1]) for family in program.families])
    return rows, joined([family.variables for family in program.families])


def row_variables(program: Program) -> Links:
    """Rows × variables."""
    return links(*row_variable_pairs(program), (len(program.row_lower), len(program.lower)))


def reach(sources: Links, edges: Links) -> Links:
    """For each line of `sources`, its nodes and all that the edges lead to from them."""
    reached = frontier = sources
    while frontier.nnz:
        frontier = (frontier @ edges) > reached
        reached = reached + frontier
    return reached
