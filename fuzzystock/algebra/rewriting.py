"""New programs from the terms of others, such as those in which parameters become variables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzystock.algebra.incidence import joined
from fuzzystock.algebra.program import Array, Family, Program
from fuzzystock.algebra.shapes import NUMBER, PARAMETER, VARIABLE, Shape, is_affine

STAYS = -1
_LEAF_FIELDS = "variables", "parameters", "constants"


def linear_terms(rows: Array, variables: Array, weights: Array | float) -> Family:
    """The terms weight·variable."""
    nothing = np.empty((len(rows), 0), dtype=int)
    order = np.argsort(rows, kind="stable")
    weights = np.full(len(rows), weights, dtype=float)
    family = Family(((VARIABLE, 0),), False, rows, weights, variables[:, None], nothing, nothing)
    return family.subset(order)


def constant_terms(rows: Array, values: Array) -> Family:
    nothing = np.empty((len(rows), 0), dtype=int)
    return Family(((NUMBER, 1.0),), False, rows, values, nothing, nothing, nothing)


def with_variables_for(family: Family, variables: Array) -> Iterator[Family]:
    """The family with these variables, terms × parameters, in place of parameters."""
    for terms, is_replaced in patterns(variables != STAYS):
        part = family.subset(terms)
        yield replace(
            part,
            shape=_relabelled(family.shape, is_replaced, family.variables.shape[1]),
            variables=np.hstack([part.variables, variables[terms][:, is_replaced]]),
            parameters=part.parameters[:, ~is_replaced],
        )


def merged(families: Iterable[Family]) -> tuple[Family, ...]:
    """One family for each shape, and another where that shape is in row 0, the objective."""
    alike: dict[tuple[Any, ...], list[Family]] = {}
    for family in families:
        widths = (getattr(family, name).shape[1] for name in _LEAF_FIELDS)
        key = family.shape, family.switched, *widths
        for is_objective in np.unique(family.rows == 0).tolist():
            part = family.subset((family.rows == 0) == is_objective)
            alike.setdefault((is_objective, *key), []).append(part)
    return tuple(map(_stacked, alike.values()))


def paired(program: Program, varies: Array) -> Program:
    """The program with one more variable per leading parameter, in place of those that vary.

    Each of its points pairs a plan with parameter values of its own.
    """
    size, count = len(program.lower), len(varies)
    if not count:
        return program
    variable_of = np.full(len(program.parameters), STAYS)
    variable_of[:count][varies] = size + np.flatnonzero(varies)
    return replace(
        program,
        families=tuple(
            part
            for family in program.families
            for part in with_variables_for(family, variable_of[family.parameters])
        ),
        lower=np.r_[program.lower, np.full(count, -np.inf)],
        upper=np.r_[program.upper, np.full(count, np.inf)],
        integer=np.r_[program.integer, np.zeros(count, dtype=bool)],
    )


def curved_terms(program: Program, moving: Array) -> Array:
    """The numbers of the terms that are not affine in the marked variables together."""
    found, first = [], 0
    for family in program.families:
        for terms, columns in patterns(moving[family.variables]):
            chosen = np.flatnonzero(columns).tolist()
            if chosen and not is_affine(family.shape, VARIABLE, chosen):
                found.append(first + terms)
        first += len(family.rows)
    return joined(found)


def _stacked(families: list[Family]) -> Family:
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(family, name) for family in families])
        for name in ("rows", "weights", *_LEAF_FIELDS)
    }
    return replace(families[0], **arrays).subset(np.argsort(arrays["rows"], kind="stable"))


def patterns(marks: Array) -> Sequence[tuple[Array, Array]]:
    """Each distinct line of terms × leaves, after the terms that have it."""
    if (marks == marks[:1]).all():
        return [(np.arange(len(marks)), marks[0])] if len(marks) else []
    distinct, inverse = np.unique(marks, axis=0, return_inverse=True)
    return [(np.flatnonzero(inverse == k), pattern) for k, pattern in enumerate(distinct)]


def _relabelled(shape: Shape, is_replaced: Array, first: int) -> Shape:
    if not is_replaced.any():
        return shape
    leaves = {}
    for place, column in enumerate(np.flatnonzero(is_replaced).tolist()):
        leaves[PARAMETER, column] = VARIABLE, first + place
    for place, column in enumerate(np.flatnonzero(~is_replaced).tolist()):
        leaves[PARAMETER, column] = PARAMETER, place
    return tuple(leaves.get(step, step) for step in shape)
