"""The rows of a program that are affine in its free variables, as a sparse matrix."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fuzzystock.algebra.evaluator import NUMPY
from fuzzystock.algebra.incidence import is_uniform, run_starts
from fuzzystock.algebra.program import Array, Family, Program, per_program
from fuzzystock.algebra.shapes import (
    CONSTANT,
    NUMBER,
    PARAMETER,
    VARIABLE,
    Operations,
    always_taken,
    function_for,
)


class Cells(NamedTuple):
    """A matrix's entries other than 0, named as in SciPy's COO format, which is slow to set up."""

    row: Array
    col: Array
    data: Array


@dataclass(frozen=True)
class LinearForm:
    """Where `is_linear`, a row is `matrix @ x + offsets`. The objectives are rows too.

    Parameters and fixed variables count as numbers, so a fixed variable's column is empty.
    The other rows are empty, and so is a row with a coefficient that is not finite.
    """

    cells: Cells
    width: int
    offsets: Array
    is_linear: Array

    @cached_property
    def matrix(self) -> Any:
        row, column, slope = self.cells
        return sparse.csr_array((slope, (row, column)), shape=(len(self.offsets), self.width))


@per_program
@np.errstate(all="ignore")
def linear_form(program: Program) -> LinearForm:
    height, width = len(program.row_lower), len(program.lower)
    offsets, is_linear = np.zeros(height), np.ones(height, dtype=bool)
    rows, columns, slopes = [np.empty(0, dtype=int)], [np.empty(0, dtype=int)], [np.empty(0)]
    is_fixed = program.lower == program.upper
    for family in program.families:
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
    cells = _summed((row * width + column)[keep], slope[keep], width)
    return LinearForm(cells, width, np.where(is_linear, offsets, 0.0), is_linear)


def _summed(places: Array, slopes: Array, width: int) -> Cells:
    order = places.argsort(kind="stable")
    places = places[order]
    starts = run_starts(places)
    sums = np.add.reduceat(slopes[order], starts)
    rows, columns = np.divmod(places[starts][sums != 0], width)
    return Cells(rows, columns, sums[sums != 0])


class _Affine(NamedTuple):
    """offset + Σ slope × variable, for each term of a family that is not curved.

    What all terms share is a scalar, which is much quicker than an array.
    """

    offset: Any
    slopes: dict[int, Any]  # by the variable's column in the family
    is_curved: Any = np.False_  # NumPy is slow to mix its booleans with Python's

    @property
    def varies(self) -> Any:
        return reduce(or_, [slope != 0 for slope in self.slopes.values()], self.is_curved)


_ZERO, _ONE = np.float64(0), np.float64(1)
_CURVED = _Affine(_ZERO, {}, True)  # in every term


def _terms_of(family: Family, program: Program, is_fixed: Array) -> _Affine:
    """What is curved stays so unless a choice passes it over, so the rest need not be looked at."""
    taken = always_taken(family.shape)
    values: list[Any] = []
    for step, (operation, *arguments) in enumerate(family.shape):
        if operation == NUMBER:
            value = arguments[0]
        elif operation == CONSTANT:
            value = family.constants[:, arguments[0]]
        elif operation == PARAMETER:
            slots = family.parameters[:, arguments[0]]
            value = program.parameters[slots[0] if is_uniform(slots) else slots]
        elif operation == VARIABLE:
            value = _variable(arguments[0], family.variables[:, arguments[0]], program, is_fixed)
        else:
            value = function_for(operation, _AFFINE)(*map(values.__getitem__, arguments))
        if value is _CURVED and step in taken:
            return _CURVED
        values.append(value)
    return _lifted(values[-1])


def _variable(column: int, positions: Array, program: Program, is_fixed: Array) -> _Affine:
    if not np.count_nonzero(fixed := is_fixed[positions]):
        return _Affine(_ZERO, {column: _ONE})
    return _Affine(np.where(fixed, program.lower[positions], 0.0), {column: 1.0 - fixed})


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
    is_curved = reduce(or_, [part.varies for part in parts])
    return _Affine(1.0 * function(*[part.offset for part in parts]), {}, is_curved)


def _applied(name: str, *values: Any) -> Any:
    """Numbers stay numbers."""
    if _Affine not in map(type, values):
        return 1.0 * NUMPY[name](*values)
    if any(value is _CURVED for value in (values[:1] if name == "if" else values)):
        return _CURVED
    result = _RULES[name](*map(_lifted, values))
    is_curved = result.is_curved.all() if type(result.is_curved) is np.ndarray else result.is_curved
    return _CURVED if is_curved else result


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
