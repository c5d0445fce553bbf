"""A big M lets an integer variable that is nearly 0 switch a row off."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from fuzzystock.algebra.linear_form import LinearForm
from fuzzystock.algebra.program import Array, Program
from fuzzystock.common.errors import InputError
from fuzzystock.solvers.linear_program import LinearProgram

# Times an integer tolerance of 1e-6, an M from here on lets a noticeable amount through.
_BIG = 1e5
_SWALLOWING = 1e14


def leak_note(name: str, value: float) -> str:
    return (
        f"A big M defeats the solver's integer tolerance, which took {name} = {value:.10g} for "
        f"{round(value)}. The model was solved again more strictly. Make M as small as it can be."
    )


def doubt_note(name: str) -> str:
    return (
        f"The coefficient of {name} is a big M, which can defeat the solver's integer tolerance "
        "and so hide better plans. Make it as small as it can be."
    )


def big_m_variables(matrix: Any, integer: Array) -> Array:
    """The integer variables whose coefficient dwarfs another one in its row."""
    cells = matrix.tocoo()
    sizes, least = np.abs(cells.data), np.full(cells.shape[0], np.inf)
    np.minimum.at(least, cells.row, sizes)
    return cells.col[integer[cells.col] & (sizes >= _BIG * least[cells.row])]


def has_big_m(linear: LinearProgram) -> bool:
    return len(big_m_variables(linear.matrix, linear.integer)) > 0


def check_big_m(program: Program, form: LinearForm, name_of: Callable[[int], str]) -> None:
    """Refuse an M so large that adding it to its row's limit rounds the row's own numbers away."""
    if not program.integer.any():
        return
    limits = np.abs([program.row_lower - form.offsets, program.row_upper - form.offsets])
    cells, least = form.cells, np.full(len(form.offsets), np.inf)
    np.minimum.at(least, cells.row, np.abs(cells.data))
    vast = _SWALLOWING * least[cells.row]
    limit = limits.min(axis=0)[cells.row]
    swallows = program.integer[cells.col] & (np.abs(cells.data) >= vast) & (limit >= vast)
    if (swallows := swallows & np.isfinite(limit)).any():
        cell = int(swallows.argmax())
        raise InputError(
            f"the big M of {name_of(int(cells.col[cell]))}, {abs(cells.data[cell]):g}, is so large "
            "that the other numbers of its row are lost in rounding; make it as small as it can be"
        )


def leaks(linear: LinearProgram, point: Array) -> Array:
    """How far each integer variable lies from its rounded value."""
    return np.where(linear.integer, point - np.round(point), 0.0)


def with_least_m(linear: LinearProgram, cost: float, most: float = np.inf) -> LinearProgram:
    """The program with each M as small as it can be for plans that cost no more than this.

    An M that must be greater than `most` is cut to that, which may leave plans out.
    """
    lower, upper = linear.implied_bounds(cost + 1e-3 * abs(cost) + 1)
    cells = linear.matrix.tocoo()
    rows, slopes = cells.row, cells.data.copy()
    row_lower, row_upper = linear.row_lower.copy(), linear.row_upper.copy()
    is_binary = (linear.integer & (linear.lower == 0) & (linear.upper == 1))[cells.col]
    largest = np.zeros(len(row_lower))
    np.maximum.at(largest, rows[is_binary], np.abs(slopes[is_binary]))
    is_m = is_binary & (np.abs(slopes) == largest[rows])
    is_m &= np.bincount(rows, is_m, len(largest))[rows] == 1
    for sign, limits, other in (1, row_upper, row_lower), (-1, row_lower, row_upper):
        # In a row `rest + m·y <= limit`, the value of y that frees the rest need only just do so.
        terms = sign * slopes * np.where(sign * slopes > 0, upper[cells.col], lower[cells.col])
        rest = np.bincount(rows[~is_m], terms[~is_m], len(largest))[rows]
        m, at_0 = sign * slopes, sign * limits[rows]
        tight, free = np.minimum(at_0, at_0 - m), np.maximum(at_0, at_0 - m)
        with np.errstate(invalid="ignore"):
            enough = np.minimum(np.maximum(rest, tight) + 1e-6 * np.abs(rest), tight + most)
            shrinks = is_m & np.isinf(other[rows]) & np.isfinite(at_0) & (enough < free)
        new_at_0, new_at_1 = np.where(m > 0, enough, tight), np.where(m > 0, tight, enough)
        limits[rows[shrinks]] = sign * new_at_0[shrinks]
        slopes[shrinks] = sign * (new_at_0[shrinks] - new_at_1[shrinks])
    smaller = sparse.csr_array((slopes, (rows, cells.col)), shape=cells.shape)
    return replace(linear, matrix=smaller, row_lower=row_lower, row_upper=row_upper)
