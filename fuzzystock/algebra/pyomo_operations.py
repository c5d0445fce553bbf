"""The operations of a shape, as Pyomo expressions that compile to that shape again."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.core.expr.relational_expr import RelationalExpression

from fuzzystock.algebra.evaluator import NUMPY
from fuzzystock.algebra.expressions import NearZero
from fuzzystock.algebra.shapes import ARITHMETIC, FUNCTIONS, Operations


def _folding(name: str, symbolic: Callable[..., Any]) -> Callable[..., Any]:
    def apply(*arguments: Any) -> Any:
        if all(isinstance(argument, int | float) for argument in arguments):
            with np.errstate(all="ignore"):
                return np.asarray(NUMPY[name](*arguments)).item()
        return symbolic(*arguments)

    return apply


def _choose(condition: Any, then: Any, otherwise: Any) -> Any:
    if isinstance(condition, int | float):  # the NL writer would take the wrong branch
        return then if condition else otherwise
    return pyo.Expr_if(condition, then, otherwise)


def _product(first: Any, second: Any) -> Any:
    """Two conditions multiply where both must hold."""
    is_condition = isinstance(first, RelationalExpression)
    return pyo.Expr_if(first, second, 0) if is_condition else first * second


_SYMBOLIC: Operations = {
    **ARITHMETIC,
    **{name: getattr(pyo, name) for name in FUNCTIONS},
    "*": _product,
    "max": lambda *values: MaxExpression(values),
    "min": lambda *values: MinExpression(values),
    "near_zero": NearZero.of,
}
PYOMO: Operations = {
    **{name: _folding(name, symbolic) for name, symbolic in _SYMBOLIC.items()},
    "if": _choose,
    "external": lambda function, *arguments: function(*arguments),
}
