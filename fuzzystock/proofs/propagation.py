"""Finite limits for variables that have none, from the rows in which they are linear."""

from dataclasses import replace

import numpy as np

from fuzzystock.algebra.derivatives import Jacobian
from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.feasibility import by_term, with_whole_bounds
from fuzzystock.algebra.incidence import joined, term_rows
from fuzzystock.algebra.intervals import row_ranges
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.shapes import VARIABLE, is_affine

_PASSES = 12
_SLACK = 1e-6  # of the numbers in a row; far beyond their rounding, and harmless in a first box


def with_implied_limits(program: Program, floor: float) -> Program:
    """The program without plans that break a row or gain less than `floor`.

    A term that is linear in one variable limits it, given the ranges of the other terms.
    """
    program = with_whole_bounds(program)
    if np.isfinite(program.upper - program.lower)[program.used_variables()].all():
        return program
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    if program.maximise:
        row_lower[0] = floor
    else:
        row_upper[0] = -floor
    terms, rows = by_term(program), term_rows(program)
    lower, upper = program.lower.copy(), program.upper.copy()
    own, variables, offsets, slopes = _linear_terms(terms)
    with np.errstate(all="ignore"):
        for _ in range(_PASSES):
            known = np.isfinite(np.r_[lower, upper]).sum()
            low, high = row_ranges(terms, lower, upper)
            # With a sign of −1, a row's lower limit is the upper limit of its negative.
            for sign, limits, ends in ((1, row_upper, low), (-1, row_lower, high)):
                room = _room(rows, sign * limits, sign * ends)[own]
                room += _SLACK * (np.abs(room) + np.abs(offsets)) - sign * offsets
                implied, rises = room / (sign * slopes), sign * slopes > 0
                np.fmin.at(upper, variables[rises], implied[rises])
                np.fmax.at(lower, variables[~rises], implied[~rises])
            if np.isfinite(np.r_[lower, upper]).sum() == known:
                break
    limited = with_whole_bounds(replace(program, lower=lower, upper=upper))
    return limited if (limited.lower <= limited.upper).all() else program


def _linear_terms(terms: Program) -> tuple[Array, Array, Array, Array]:
    """The terms that are offset + slope·variable: their numbers, variables, offsets and slopes."""
    families = tuple(
        family
        for family in terms.families
        if family.variables.shape[1] == 1 and is_affine(family.shape, VARIABLE, [0])
    )
    own, variables = joined([f.rows for f in families]), joined([f.variables for f in families])
    linear, zeros = replace(terms, families=families), np.zeros((1, len(terms.lower)))
    jacobian = Jacobian(linear, np.ones(len(terms.lower), dtype=bool))
    slopes = np.zeros(len(terms.row_lower))
    slopes[jacobian.rows] = jacobian(zeros)[:, 0]
    own, variables = own[slopes[own] != 0], variables[slopes[own] != 0]
    return own, variables, Evaluator(linear).rows(zeros)[own, 0], slopes[own]


def _room(rows: Array, limits: Array, least: Array) -> Array:
    """The most that each term can be, given its row's upper limit and the others' least values."""
    is_endless = ~np.isfinite(least)
    least = np.where(is_endless, 0.0, least)
    others = np.bincount(rows, least, len(limits))[rows] - least
    sizes = np.bincount(rows, np.abs(least), len(limits))[rows]
    is_known = np.bincount(rows, is_endless, len(limits))[rows] == is_endless
    return np.where(is_known, limits[rows] - others + _SLACK * sizes, np.inf)
