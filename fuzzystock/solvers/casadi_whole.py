"""A small Program as one graph of scalars, which CasADi differentiates as a whole."""

from typing import Any

import casadi as ca
import numpy as np

from fuzzystock.algebra.program import Family, Program
from fuzzystock.algebra.shapes import CONSTANT, NUMBER, PARAMETER, VARIABLE, Step, function_for
from fuzzystock.solvers.casadi_model import SX_OPERATIONS, CasadiModel, Inputs, gathering, picked

_MOST_STEPS = 1500  # about where building shape by shape becomes the quicker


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
    factors = ca.times(ca.SX(weights.tolist()), picked(inputs.factors, rows))
    gather, parts = ca.SX(gathering(rows, count), factors), [0, 1, count]
    f, g = ca.vertsplit(ca.densify(ca.mtimes(gather, terms)), parts)
    slopes = _in_moving(ca.mtimes(gather, ca.jacobian(terms, inputs.y)), inputs.moving)
    f_slopes, g_slopes = ca.vertsplit(slopes, parts)
    # A term that is a single leaf has no curvature.
    steps = np.concatenate([np.full(len(each.rows), len(each.shape)) for each in program.families])
    curved = np.flatnonzero(steps > 1)
    duals = ca.times(picked(factors, curved), picked(inputs.duals, rows[curved]))
    hessian = ca.triu(ca.hessian(ca.dot(duals, picked(terms, curved)), inputs.y)[0])
    curvature = _in_moving(_in_moving(hessian.T, inputs.moving).T, inputs.moving)
    return inputs.model(f, g, f_slopes.T, g_slopes, curvature)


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
        values, count = ca.SX(self._nodes[numbers[-1]]), len(family.rows)
        return values if values.numel() == count else ca.repmat(values, count)

    def _node(self, operation: Any, arguments: list[Any]) -> Any:
        if operation == NUMBER:
            return arguments[0]
        if operation == CONSTANT:
            return ca.SX(arguments)
        if operation in self._vectors:
            vector = self._vectors[operation]
            return picked(vector, np.array(arguments)) if arguments[1:] else vector[arguments[0]]
        return function_for(operation, SX_OPERATIONS)(*(self._nodes[each] for each in arguments))


def _in_moving(slopes: Any, moving: Any) -> Any:
    """With 0 in the columns of the other variables."""
    pattern = slopes.sparsity()
    is_moving = ca.SX(pattern, picked(moving, np.array(pattern.get_col())))
    return ca.SX.binary(ca.OP_IF_ELSE_ZERO, is_moving, slopes)
