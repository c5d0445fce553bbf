"""The rows of a program that are affine in its free variables, as a sparse matrix."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from scipy import sparse

from fuzzystock.algebra.evaluator import NUMPY
from fuzzystock.algebra.program import Array, Family, Program, per_program
from fuzzystock.algebra.shapes import CONSTANT, PARAMETER, VARIABLE, Operations, run_shape


@dataclass(frozen=True)
class LinearForm:
    """Where `is_linear`, a row is `matrix @ x + offsets`. The objectives are rows too.

    Parameters and fixed variables count as numbers, so a fixed variable's column is empty.
    The other rows are empty, and so is a row with a coefficient that is not finite.
    """

    matrix: Any
    offsets: Array
    is_linear: Array


@per_program
def linear_form(program: Program) -> LinearForm:
    height, width = len(program.row_lower), len(program.lower)
    offsets, is_linear = np.zeros(height), np.ones(height, dtype=bool)
    rows, columns, slopes = [np.empty(0, dtype=int)], [np.empty(0, dtype=int)], [np.empty(0)]
    for family in program.families:
        with np.errstate(all="ignore"):
            terms = _terms_of(family, program)
            weights = family.weights
            if family.switched:  # a term that is switched off is 0, even where it is undefined
                switches = family.variables[:, 0]
                is_off = (program.lower[switches] == 0) & (program.upper[switches] == 0)
                weights = np.where(is_off, 0.0, weights)
            else:
                is_off = np.zeros(len(weights), dtype=bool)
            parts = np.array([weights * part for part in (terms.offset, *terms.slopes.values())])
        parts[:, is_off] = 0.0
        is_affine = is_off | (np.isfinite(parts).all(axis=0) & np.logical_not(terms.is_curved))
        is_linear[family.rows[~is_affine]] = False
        offsets += np.bincount(family.rows[is_affine], parts[0, is_affine], height)
        rows.append(np.tile(family.rows, len(terms.slopes)))
        columns.append(family.variables[:, list(terms.slopes)].T.ravel())
        slopes.append(parts[1:].ravel())
    row, column, slope = map(np.concatenate, (rows, columns, slopes))
    keep = is_linear[row]
    matrix = sparse.csr_array((slope[keep], (row[keep], column[keep])), shape=(height, width))
    matrix.eliminate_zeros()
    return LinearForm(matrix, np.where(is_linear, offsets, 0.0), is_linear)


@dataclass(frozen=True)
class _Affine:
    """offset + Σ slope × variable, for each term of a family that is not curved."""

    offset: Any
    slopes: dict[int, Any]  # by the variable's column in the family
    is_curved: Any = False

    @property
    def varies(self) -> Any:
        return reduce(np.logical_or, (slope != 0 for slope in self.slopes.values()), self.is_curved)


def _terms_of(family: Family, program: Program) -> _Affine:
    lower, upper = program.lower[family.variables].T, program.upper[family.variables].T
    is_fixed = lower == upper
    offsets, slopes = np.where(is_fixed, lower, 0.0), 1.0 - is_fixed
    leaves = {
        VARIABLE: [_Affine(offsets[k], {k: slopes[k]}) for k in range(len(lower))],
        PARAMETER: list(program.parameters[family.parameters].T),
        CONSTANT: list(family.constants.T),
    }
    return _lifted(run_shape(family.shape, leaves, _AFFINE))


def _lifted(value: Any) -> _Affine:
    return value if isinstance(value, _Affine) else _Affine(np.asarray(value, dtype=float), {})


def _scaled(part: _Affine, factor: Any) -> _Affine:
    slopes = {column: factor * slope for column, slope in part.slopes.items()}
    return _Affine(factor * part.offset, slopes, part.is_curved)


def _sum(*parts: _Affine) -> _Affine:
    slopes: dict[int, Any] = {}
    for part in parts:
        for column, slope in part.slopes.items():
            slopes[column] = slopes[column] + slope if column in slopes else slope
    is_curved = reduce(np.logical_or, (part.is_curved for part in parts))
    return _Affine(sum(part.offset for part in parts), slopes, is_curved)


def _product(first: _Affine, second: _Affine) -> _Affine:
    both = _sum(_scaled(first, second.offset), _scaled(second, first.offset))
    is_curved = both.is_curved | (first.varies & second.varies)
    return _Affine(first.offset * second.offset, both.slopes, is_curved)


def _quotient(top: _Affine, bottom: _Affine) -> _Affine:
    slopes = {column: slope / bottom.offset for column, slope in top.slopes.items()}
    return _Affine(top.offset / bottom.offset, slopes, top.is_curved | bottom.varies)


def _choice(condition: _Affine, then: _Affine, otherwise: _Affine) -> _Affine:
    pick = partial(np.where, condition.offset)
    slopes = {
        column: pick(then.slopes.get(column, 0.0), otherwise.slopes.get(column, 0.0))
        for column in then.slopes | otherwise.slopes
    }
    is_curved = pick(then.is_curved, otherwise.is_curved) | condition.varies
    return _Affine(pick(then.offset, otherwise.offset), slopes, is_curved)


def _power(base: _Affine, exponent: _Affine) -> _Affine:
    is_first_power = _Affine(exponent.offset == 1, {}, exponent.varies)
    return _choice(is_first_power, base, _of_numbers(np.power, base, exponent))


def _of_numbers(function: Callable[..., Any], *parts: _Affine) -> _Affine:
    """Any other function is affine only where its arguments are numbers."""
    is_curved = reduce(np.logical_or, (part.varies for part in parts))
    return _Affine(1.0 * function(*(part.offset for part in parts)), {}, is_curved)


def _on_lifted(function: Callable[..., _Affine], *values: Any) -> _Affine:
    return function(*map(_lifted, values))


_RULES: Operations = {
    **{name: partial(_of_numbers, function) for name, function in NUMPY.items()},
    "+": _sum,
    "*": _product,
    "/": _quotient,
    "**": _power,
    "if": _choice,
    "neg": lambda part: _scaled(part, -1.0),
}
_AFFINE: Operations = {
    **{name: partial(_on_lifted, rule) for name, rule in _RULES.items()},
    "external": lambda *_: _Affine(np.float64(0), {}, True),
}
