"""A small Program as one graph of scalars, which CasADi differentiates as a whole."""

from typing import Any

import casadi as ca
import numpy as np

from fuzzystock.algebra.incidence import term_rows
from fuzzystock.algebra.program import Array, Family, Program
from fuzzystock.algebra.shapes import CONSTANT, PARAMETER, VARIABLE, run_shape
from fuzzystock.solvers.casadi_model import SX_OPERATIONS, CasadiModel, Inputs, picked, summed

_MOST_STEPS = 1500  # about where building shape by shape becomes the quicker


def is_small(program: Program) -> bool:
    """Terms with a switch are left out, since the slopes of one that is off may be undefined."""
    steps = sum(len(family.rows) * len(family.shape) for family in program.families)
    return 0 < steps <= _MOST_STEPS and not any(family.switched for family in program.families)


def build_whole(program: Program) -> CasadiModel:
    inputs, count = Inputs(ca.SX, program), len(program.row_lower)
    terms = ca.vcat([_terms(family, inputs) for family in program.families])
    weights = np.concatenate([family.weights for family in program.families])
    rows = ca.times(inputs.factors, ca.densify(summed(terms, weights, term_rows(program), count)))
    f, g = ca.vertsplit(rows, [0, 1, count])
    slopes = _in_moving(ca.jacobian(rows, inputs.y), inputs.moving)
    f_slopes, g_slopes = ca.vertsplit(slopes, [0, 1, count])
    hessian = ca.triu(ca.hessian(ca.dot(inputs.duals, rows), inputs.y)[0])
    curvature = _in_moving(_in_moving(hessian.T, inputs.moving).T, inputs.moving)
    return inputs.model(f, g, f_slopes.T, g_slopes, curvature)


def _terms(family: Family, inputs: Inputs) -> Any:
    leaves = {
        VARIABLE: [_leaf(inputs.x, column) for column in family.variables.T],
        PARAMETER: [_leaf(inputs.parameters, column) for column in family.parameters.T],
        CONSTANT: [ca.SX(column) for column in family.constants.T.tolist()],
    }
    values = ca.SX(run_shape(family.shape, leaves, SX_OPERATIONS))
    return values if values.numel() == len(family.rows) else ca.repmat(values, len(family.rows))


def _leaf(vector: Any, positions: Array) -> Any:
    """One that all terms share stays a scalar, so that they share what is made of it too."""
    first, *others = positions.tolist()
    return vector[first] if others.count(first) == len(others) else picked(vector, positions)


def _in_moving(slopes: Any, moving: Any) -> Any:
    """With 0 in the columns of the other variables."""
    pattern = slopes.sparsity()
    is_moving = ca.SX(pattern, picked(moving, np.array(pattern.get_col())))
    return ca.SX.binary(ca.OP_IF_ELSE_ZERO, is_moving, slopes)
