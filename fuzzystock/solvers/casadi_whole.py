"""A small Program as one graph of scalars, which CasADi differentiates as a whole."""

from typing import Any

import casadi as ca
import numpy as np

from fuzzystock.algebra.program import Family, Program
from fuzzystock.algebra.shapes import CONSTANT, NUMBER, PARAMETER, VARIABLE, Step, function_for
from fuzzystock.solvers.casadi_model import (
    SX_OPERATIONS,
    CasadiModel,
    Inputs,
    as_sx,
    gathering,
    picked,
)

_MOST_STEPS = 1500  # about where building shape by shape becomes the quicker
_times = SX_OPERATIONS["*"]


def is_small(program: Program) -> bool:
    """Terms with a switch are left out, since the slopes of one that is off may be undefined."""
    steps = sum(len(family.rows) * len(family.shape) for family in program.families)
    return 0 < steps <= _MOST_STEPS and not any(family.switched for family in program.families)


def build_whole(program: Program) -> CasadiModel:
    """The terms are differentiated before they are summed, since each holds few variables."""
    inputs, count = Inputs(ca.SX, program), len(program.row_lower)
    # Not `term_rows`, whose module would load SciPy in the helper.
    rows = np.concatenate([family.rows for family in program.families])
    graph = _Graph(inputs)
    terms = ca.vcat([graph.terms(family) for family in program.families])
    weights = np.concatenate([family.weights for family in program.families])
    factors = _times(ca.SX(weights.tolist()), picked(inputs.factors, rows))
    gather = ca.SX(gathering(rows, count), factors)
    sums = ca.densify(ca.mtimes(gather, terms))
    slopes = ca.mtimes(gather, ca.jacobian(terms, inputs.y))
    slopes = _where(slopes, inputs.moving, slopes.sparsity().get_col())
    # A term that is a single leaf has no curvature.
    steps = [len(each.shape) for each in program.families]
    curved = np.flatnonzero(np.repeat(steps, [len(each.rows) for each in program.families]) > 1)
    duals = _times(picked(factors, curved), picked(inputs.duals, rows[curved]))
    curvature = ca.triu(ca.hessian(ca.dot(duals, picked(terms, curved)), inputs.y)[0])
    for variables in curvature.sparsity().get_triplet():
        curvature = _where(curvature, inputs.moving, variables)
    return inputs.model(sums[0], sums[1:, :], slopes[0, :].T, slopes[1:, :], curvature)


class _Graph:
    """Makes each step once, however many families have it.

    A leaf that all terms of a family share is a scalar, and so is what is made of such leaves.
    """

    def __init__(self, inputs: Inputs) -> None:
        self._vectors = {VARIABLE: inputs.x, PARAMETER: inputs.parameters}
        self._nodes: list[Any] = []
        self._numbers: dict[Step, int] = {}

    def terms(self, family: Family) -> Any:
        leaves = {
            VARIABLE: family.variables.T.tolist(),
            PARAMETER: family.parameters.T.tolist(),
            CONSTANT: family.constants.T.tolist(),
        }
        numbers: list[int] = []
        for operation, *arguments in family.shape:
            if operation in leaves:
                entries = leaves[operation][arguments[0]]
                arguments = entries[:1] if len(set(entries)) == 1 else entries
            elif operation != NUMBER:
                arguments = [numbers[each] for each in arguments]
            numbers.append(self._numbers.setdefault((operation, *arguments), len(self._nodes)))
            if numbers[-1] == len(self._nodes):
                self._nodes.append(self._node(operation, arguments))
        values, count = as_sx(self._nodes[numbers[-1]]), len(family.rows)
        return values if values.numel() == count else ca.repmat(values, count)

    def _node(self, operation: Any, arguments: list[Any]) -> Any:
        if operation == NUMBER:
            return arguments[0]
        if operation == CONSTANT:
            return ca.SX(arguments)
        if operation in self._vectors:
            vector = self._vectors[operation]
            return picked(vector, arguments) if arguments[1:] else vector[arguments[0]]
        return function_for(operation, SX_OPERATIONS)(*[self._nodes[each] for each in arguments])


def _where(matrix: Any, marks: Any, positions: list[int]) -> Any:
    """Each entry has a position among the marks, and becomes 0 where that mark is 0."""
    is_kept = ca.SX(matrix.sparsity(), picked(marks, positions))
    return ca.SX.binary(ca.OP_IF_ELSE_ZERO, is_kept, matrix)
