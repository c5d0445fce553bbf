"""The rows of a program that are affine in its free variables, as a sparse matrix."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from operator import or_
from typing import Any, NamedTuple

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
    is_fixed = program.lower == program.upper
    for family in program.families:
        with np.errstate(all="ignore"):
            terms = _terms_of(family, program, is_fixed)
            if terms is _CURVED and not family.switched:
                is_linear[family.rows] = False
                continue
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


class _Affine(NamedTuple):
    """offset + Σ slope × variable, for each term of a family that is not curved.

    What all terms share is a scalar, which is much quicker than an array.
    """

    offset: Any
    slopes: dict[int, Any]  # by the variable's column in the family
    is_curved: Any = False

    @property
    def varies(self) -> Any:
        return reduce(or_, [slope != 0 for slope in self.slopes.values()], self.is_curved)


_ZERO, _ONE = np.float64(0), np.float64(1)
_CURVED = _Affine(_ZERO, {}, True)  # in every term


def _terms_of(family: Family, program: Program, is_fixed: Array) -> _Affine:
    variables = [_Affine(_ZERO, {k: _ONE}) for k in range(family.variables.shape[1])]
    if (fixed := is_fixed[family.variables.T]).any():
        offsets = np.where(fixed, program.lower[family.variables.T], 0.0)
        variables = [_Affine(offsets[k], {k: 1.0 - fixed[k]}) for k in range(len(fixed))]
    parameters = program.parameters[family.parameters]
    is_shared = len(parameters) and (parameters == parameters[0]).all()
    leaves = {
        VARIABLE: variables,
        PARAMETER: list(parameters[0] if is_shared else parameters.T),
        CONSTANT: list(family.constants.T),
    }
    return _lifted(run_shape(family.shape, leaves, _AFFINE))


def _lifted(value: Any) -> _Affine:
    return value if isinstance(value, _Affine) else _Affine(_ONE * value, {})


def _scaled(part: _Affine, factor: Any) -> _Affine:
    slopes = {column: factor * slope for column, slope in part.slopes.items()}
    return _Affine(factor * part.offset, slopes, part.is_curved)


def _sum(*parts: _Affine) -> _Affine:
    slopes: dict[int, Any] = {}
    for part in parts:
        for column, slope in part.slopes.items():
            slopes[column] = slopes[column] + slope if column in slopes else slope
    is_curved = reduce(or_, (part.is_curved for part in parts))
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
    is_curved = reduce(or_, (part.varies for part in parts))
    return _Affine(1.0 * function(*(part.offset for part in parts)), {}, is_curved)


def _applied(name: str, *values: Any) -> Any:
    """Numbers stay numbers, and what is curved stays so unless a choice passes it over."""
    if not any(isinstance(value, _Affine) for value in values):
        return 1.0 * NUMPY[name](*values)
    if any(value is _CURVED for value in (values[:1] if name == "if" else values)):
        return _CURVED
    result = _RULES[name](*map(_lifted, values))
    return _CURVED if np.logical_and.reduce(result.is_curved, axis=None) else result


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
    **{name: partial(_applied, name) for name in _RULES},
    "external": lambda *_: _CURVED,
}
