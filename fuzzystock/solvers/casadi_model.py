"""What Ipopt and Bonmin get of a Program: CasADi functions, with exact sparse derivatives.

Parameters, limits and scales are inputs, so changing them rebuilds nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, pairwise
from typing import Any

import casadi as ca

from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.shapes import ARITHMETIC, FUNCTIONS, Operations


def _binary(code: int) -> Callable[[Any, Any], Any]:
    """CasADi's operators take five times as long, since they try each of its types in turn."""
    return lambda first, second: ca.SX.binary(code, as_sx(first), as_sx(second))


def as_sx(value: Any) -> Any:
    return value if isinstance(value, ca.SX) else ca.SX(value)


SX_OPERATIONS: Operations = {
    **ARITHMETIC,
    **{name: getattr(ca, name) for name in FUNCTIONS},
    "+": lambda *terms: reduce(_binary(ca.OP_ADD), terms),
    "*": _binary(ca.OP_MUL),
    "/": _binary(ca.OP_DIV),
    "<=": _binary(ca.OP_LE),
    "<": _binary(ca.OP_LT),
    "neg": lambda value: ca.SX.unary(ca.OP_NEG, as_sx(value)),
    "**": ca.power,
    "abs": ca.fabs,
    "if": ca.if_else,
    "max": lambda *values: reduce(ca.fmax, values),
    "min": lambda *values: reduce(ca.fmin, values),
}


@dataclass(frozen=True)
class CasadiModel:
    """Minimise the objective over y, with x = scale × y and each row times its factor.

    p is (parameters, scale, moving, factors). Slopes in a variable that is not moving are 0, since
    they need not be defined, as that of xⁿ in n is not where x < 0.
    """

    nlp: Any
    derivatives: dict[str, Any]


class Inputs:
    """The symbols of a CasadiModel. `kind` is CasADi's SX or MX."""

    def __init__(self, kind: Any, program: Program) -> None:
        size, row_count = len(program.lower), len(program.row_lower)
        ends = list(accumulate([0, len(program.parameters), size, size, row_count]))
        self.y, self.p = kind.sym("x", size), kind.sym("p", ends[-1])
        self.parameters, self.scale, self.moving, self.factors = (
            self.p[first:last, :] for first, last in pairwise(ends)
        )
        self.x = kind.binary(ca.OP_MUL, self.scale, self.y)
        self._duals = kind.sym("lam_f"), kind.sym("lam_g", row_count - 1)
        self.duals = ca.vertcat(*self._duals)

    def model(self, f: Any, g: Any, f_slopes: Any, g_slopes: Any, curvature: Any) -> CasadiModel:
        """`curvature` is the upper triangle of the Hessian of the rows times their `duals`."""
        inputs = [self.y, self.p]
        return CasadiModel(
            nlp=ca.Function("nlp", inputs, [f, g], ["x", "p"], ["f", "g"]),
            derivatives={
                "grad_f": ca.Function("grad_f", inputs, [f, ca.densify(f_slopes)]),
                "jac_g": ca.Function("jac_g", inputs, [g, g_slopes]),
                "hess_lag": ca.Function("hess_lag", [*inputs, *self._duals], [curvature]),
            },
        )


def picked(vector: Any, positions: Array | list[int]) -> Any:
    """These entries, as a column."""
    found = vector.nz[positions if isinstance(positions, list) else positions.astype(int).tolist()]
    return found if found.is_column() else ca.vec(found)


def gathering(targets: Array, count: int) -> Any:
    """The pattern of a matrix that adds each entry of a column to one of so many targets."""
    return ca.Sparsity(count, len(targets), list(range(len(targets) + 1)), targets.tolist())
