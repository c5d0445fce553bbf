"""A large Program in CasADi. Each shape is differentiated once and mapped over its terms.

So the time to build does not grow with the number of items.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from fuzzystock.algebra.program import Array, Family, Program
from fuzzystock.algebra.shapes import CONSTANT, PARAMETER, VARIABLE, Shape, run_shape
from fuzzystock.solvers.casadi_model import SX_OPERATIONS, CasadiModel, Inputs, gathering, picked

_InY = Callable[[Any, Array], Any]


@dataclass(frozen=True)
class _Kernel:
    """One shape's functions of its leaves: the variables, the parameters and the constants."""

    value: Any
    gradient: Any
    hessian: Any
    hessian_rows: Array
    hessian_columns: Array


@lru_cache(maxsize=512)
def _kernel(shape: Shape, widths: tuple[int, ...]) -> _Kernel:
    leaves = ca.SX.sym("leaves", sum(widths))
    symbols, parameters, constants = leaves.elements(), widths[0], widths[0] + widths[1]
    by_kind = {VARIABLE: symbols, PARAMETER: symbols[parameters:], CONSTANT: symbols[constants:]}
    value = ca.cse(ca.densify(ca.SX(run_shape(shape, by_kind, SX_OPERATIONS))))
    hessian, gradient = ca.hessian(value, ca.SX(ca.vertcat(*symbols[:parameters])))
    hessian = ca.triu(hessian)
    rows, columns = hessian.sparsity().get_triplet()
    return _Kernel(
        value=ca.Function("value", [leaves], [value]),
        gradient=ca.Function("gradient", [leaves], [ca.densify(gradient)]),
        hessian=ca.Function("hessian", [leaves], [hessian.nz[:]]) if rows else None,
        hessian_rows=np.array(rows, dtype=int),
        hessian_columns=np.array(columns, dtype=int),
    )


forget_kernels = _kernel.cache_clear


class _Sums:
    """Sums the terms' values, or their derivatives, into the cells of a sparse matrix.

    A call of CasADi costs more than its work, so all but the kernels is done once for all terms.
    """

    def __init__(self, height: int, width: int, is_on: Any) -> None:
        self._shape, self._is_on = (height, width), is_on
        self._values: list[Any] = []
        self._entries: list[Array] = []

    def add(self, kernel: Any, leaves: Any, family: Family, rows: Array, columns: Array) -> None:
        """`rows` and `columns` place the kernel's outputs, with one line per term."""
        count = len(family.rows)
        self._values.append((kernel.map(count) if count > 1 else kernel)(leaves))
        cells = columns * self._shape[0] + rows
        switches = 1 + family.variables[:, 0] if family.switched else np.zeros(count)
        by_term = np.repeat([family.weights, family.rows, switches], cells.shape[1], axis=1)
        self._entries.append(np.vstack([cells.ravel(), by_term]))

    def matrix(self, row_weights: Any, down: _InY | None = None, across: _InY | None = None) -> Any:
        """`row_weights` are by the program's rows. An axis that runs over x has its way to y."""
        if not self._values:
            return ca.MX(*self._shape)
        cells, weights, owners, switches = np.hstack(self._entries)
        values = ca.veccat(*self._values) * picked(row_weights, owners)
        if switches.any():  # a term that is switched off is 0, even where it is undefined
            values = ca.if_else(picked(self._is_on, switches), values, 0)
        cells, target = np.unique(cells.astype(int), return_inverse=True)
        columns, rows = np.divmod(cells, self._shape[0])
        starts = np.searchsorted(columns, np.arange(self._shape[1] + 1))
        sums = ca.mtimes(ca.DM(gathering(target, len(cells)), weights.tolist()), values)
        if down is not None:
            sums = down(sums, rows)
        if across is not None:
            sums = across(sums, columns)
        return ca.sparsity_cast(sums, ca.Sparsity(*self._shape, starts.tolist(), rows.tolist()))


def build_by_shape(program: Program) -> CasadiModel:
    size, row_count = len(program.lower), len(program.row_lower) - 1
    inputs = Inputs(ca.MX, program)
    x, scale, moving, factors = inputs.x, inputs.scale, inputs.moving, inputs.factors

    is_on = ca.vertcat(1, ca.logic_or(x, moving))
    objective, gradient = _Sums(1, 1, is_on), _Sums(size, 1, is_on)
    constraints, jacobian = _Sums(row_count, 1, is_on), _Sums(row_count, size, is_on)
    hessian = _Sums(size, size, is_on)
    for family, leaves in zip(program.families, _leaves(program, inputs), strict=True):
        kernel = _kernel(family.shape, _widths(family))
        rows, variables = family.rows[:, None], family.variables
        if family.rows[0] == 0:
            objective.add(kernel.value, leaves, family, rows, rows)
            if variables.size:
                gradient.add(kernel.gradient, leaves, family, variables, rows)
        else:
            constraints.add(kernel.value, leaves, family, rows - 1, 0 * rows)
            if variables.size:
                jacobian.add(kernel.gradient, leaves, family, rows - 1, variables)
        if kernel.hessian is not None:
            pair = variables[:, kernel.hessian_rows], variables[:, kernel.hessian_columns]
            hessian.add(kernel.hessian, leaves, family, np.minimum(*pair), np.maximum(*pair))

    def in_y(slopes: Any, variables: Array) -> Any:
        """Slopes in x as slopes in y. They are 0 where it is not moving, even if undefined."""
        return ca.if_else(picked(moving, variables), slopes * picked(scale, variables), 0)

    f, g = ca.densify(objective.matrix(factors)), ca.densify(constraints.matrix(factors))
    f_slopes = gradient.matrix(factors, down=in_y)
    g_slopes = jacobian.matrix(factors, across=in_y)
    curvature = hessian.matrix(factors * inputs.duals, down=in_y, across=in_y)
    return inputs.model(f, g, f_slopes, g_slopes, curvature)


def _leaves(program: Program, inputs: Inputs) -> list[Any]:
    """For each family, a matrix of its leaves with one column per term."""
    constants = np.concatenate([[], *(family.constants.ravel() for family in program.families)])
    pool = ca.vertcat(inputs.x, inputs.parameters, ca.DM(constants.tolist()))
    found, size, first = [], len(program.lower), len(program.lower) + len(program.parameters)
    for family in program.families:
        own = first + np.arange(family.constants.size).reshape(family.constants.shape)
        places = np.hstack([family.variables, size + family.parameters, own])
        found.append(ca.reshape(picked(pool, places.ravel()), *places.shape[::-1]))
        first += own.size
    return found


def _widths(family: Family) -> tuple[int, ...]:
    return family.variables.shape[1], family.parameters.shape[1], family.constants.shape[1]
