"""Take a program apart into parts that share no variable.

A row that ties parts together moves into their gains at a price. Any prices of the right sign give
a valid bound, Lagrange's, and those that make the known plan stationary usually give a tight one.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzystock.algebra.derivatives import Jacobian
from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.incidence import Links, links, mask_of, row_variables, term_variables
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.rewriting import STAYS, constant_terms, with_variables_for
from fuzzystock.fuzzy.uncertainty import Box
from fuzzystock.modelling.argument import NoProofError
from fuzzystock.proofs.parts import NONE, owned_entries

_ACTIVE = 1e-6  # of a row's size, or of a variable's
_MOST_SLOPES = 5_000_000  # in one dense matrix


def owners_by_terms(program: Program) -> Array:
    """Each variable's part, where those in one term go together."""
    return _components(program, term_variables(program))


def owners_by_rows(program: Program) -> Array:
    """The same, where those in one constraint go together too."""
    constraints = row_variables(program)[program.objective_count :]
    return _components(program, sparse.vstack([term_variables(program), constraints], format="csr"))


def _components(program: Program, held: Links) -> Array:
    from scipy.sparse.csgraph import connected_components

    free = np.flatnonzero((program.lower < program.upper) & program.used_variables())
    owners = np.full(len(program.lower), NONE)
    holders, variables = held[:, free].nonzero()
    graph = links(len(free) + holders, variables, (len(free) + held.shape[0],) * 2)
    labels = connected_components(graph, directed=False)[1][: len(free)]
    owners[free] = np.unique(labels, return_inverse=True)[1]
    return owners


def in_parts(program: Program, owners: Array, point: Array | None) -> Program:
    """The program with one objective row per part, and with prices from the plan at `point`."""
    count = owners.max(initial=NONE) + 2  # the last part takes the terms without a free variable
    is_shared = _shared_rows(program, owners)
    factors = np.zeros(len(is_shared))  # with which the rows enter the objective
    if is_shared.any() and point is not None:
        factors = np.where(is_shared, -program.sign * _prices(program, point), 0.0)
    limits = np.where(factors * program.sign < 0, program.row_upper, program.row_lower)
    offset = -factors[factors != 0] @ limits[factors != 0]
    factors[0], is_shared[0] = 1.0, True  # the objective is shared out as well
    families = [constant_terms(np.array([count - 1]), np.array([offset]))]
    for family in program.families:
        moved = is_shared[family.rows]
        part = owners[family.variables].max(axis=1, initial=NONE)
        rows = np.where(moved, np.where(part == NONE, count - 1, part), family.rows + count)
        weights = family.weights * np.where(moved, factors[family.rows], 1.0)
        families.append(replace(family, rows=rows, weights=weights).subset(weights != 0))
    free = np.full(count, np.inf)
    return replace(
        program,
        families=tuple(family for family in families if len(family.rows)),
        row_lower=np.r_[-free, np.where(is_shared, -np.inf, program.row_lower)],
        row_upper=np.r_[free, np.where(is_shared, np.inf, program.row_upper)],
        objective_count=count,
    )


def _shared_rows(program: Program, owners: Array) -> Array:
    """Which constraints hold the variables of more than one part."""
    rows, variables = owned_entries(program, owners)
    some_part = np.full(len(program.row_lower), NONE)
    some_part[rows] = owners[variables]
    is_shared = np.zeros(len(some_part), dtype=bool)
    is_shared[rows[owners[variables] != some_part[rows]]] = True
    is_shared[0] = False
    return is_shared


def _prices(program: Program, point: Array) -> Array:
    """The gain's slope in each row's limit, by least squares on the conditions for an optimum."""
    evaluator = Evaluator(program)
    values, sizes = (evaluator(point[None], magnitudes=flag)[:, 0, 0] for flag in (False, True))
    at_upper = program.row_upper - values <= _ACTIVE * sizes
    at_lower = values - program.row_lower <= _ACTIVE * sizes
    room = np.minimum(point - program.lower, program.upper - point)
    is_free = ~program.integer & (room > _ACTIVE * np.maximum(np.abs(point), 1.0))
    active, prices = np.flatnonzero(at_upper | at_lower), np.zeros(len(values))
    if not (len(active) and is_free.any()):
        return prices
    if len(active) * len(point) > _MOST_SLOPES:
        raise NoProofError(f"{len(point):,} variables are too many to price their constraints")
    kept = np.r_[0, active]
    jacobian = Jacobian(program.with_rows(mask_of(kept, len(values))), is_free)
    slopes = np.zeros((len(kept), len(point)))
    entries = np.nan_to_num(jacobian(point[None])[:, 0], posinf=0.0, neginf=0.0)
    slopes[np.searchsorted(kept, jacobian.rows), jacobian.variables] = entries
    prices[active] = np.linalg.lstsq(slopes[1:].T, program.sign * slopes[0])[0]
    return np.clip(prices, np.where(at_lower, -np.inf, 0.0), np.where(at_upper, np.inf, 0.0))


def with_own_parameters(program: Program, owners: Array, box: Box) -> tuple[Program, Array, Array]:
    """Let each part choose the leading parameters for itself, within the box.

    Returns the program with a variable for each such choice, the owners, and those choices' slots.
    """
    size, width = len(owners), len(program.parameters)
    varies = np.r_[box.low < box.high, np.zeros(width - len(box.low), dtype=bool)]
    rows, variables = owned_entries(program, owners)
    row_parts = np.full(len(program.row_lower), NONE)
    np.maximum.at(row_parts, rows, owners[variables])
    row_parts[: program.objective_count] = np.arange(program.objective_count)
    program = program.with_rows(row_parts != NONE)
    # One number stands for each pair of a part and a parameter.
    keys = [row_parts[family.rows, None] * width + family.parameters for family in program.families]
    cells = np.unique(np.concatenate([own[varies[own % width]] for own in keys]))
    families = [
        part
        for family, own in zip(program.families, keys, strict=True)
        for part in with_variables_for(
            family, np.where(varies[family.parameters], size + np.searchsorted(cells, own), STAYS)
        )
    ]
    parts, slots = np.divmod(cells, width)
    program = replace(
        program,
        families=tuple(families),
        lower=np.r_[program.lower, box.low[slots]],
        upper=np.r_[program.upper, box.high[slots]],
        integer=np.r_[program.integer, np.zeros(len(cells), dtype=bool)],
    )
    return program, np.r_[owners, parts], slots
