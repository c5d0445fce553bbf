"""A user's function of time and level, traced once and then used with numbers or with Pyomo.

A trace holds no Python function, so a model with stages clones and pickles like any other.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import PyomoException
from pyomo.common.numeric_types import check_if_numeric_type, native_types
from pyomo.core.expr import numeric_expr

from fuzzystock.algebra.derivatives import derivative
from fuzzystock.algebra.evaluator import NUMPY
from fuzzystock.algebra.expressions import fold
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.pyomo_operations import PYOMO
from fuzzystock.algebra.recorder import Recorder
from fuzzystock.algebra.shapes import (
    CONSTANT,
    NUMBER,
    VARIABLE,
    Shape,
    Step,
    is_affine,
    run_shape,
)
from fuzzystock.common.errors import InputError

TIME, LEVEL = 0, 1
Function = Callable[[Any, Any], Any]
Parts = Sequence[Any] | Array


@dataclass(frozen=True)
class Formula:
    """The shape's variables are the time, the level, and then the `parts`.

    A part is one of the model's own expressions, which holds neither the time nor the level.
    """

    shape: Shape
    parts: tuple[Any, ...]

    def __call__(self, time: Any, level: Any) -> Any:
        """As a Pyomo expression."""
        return run_shape(self.shape, {VARIABLE: (time, level, *self.parts)}, PYOMO)

    def holds(self, coordinate: int) -> bool:
        return (VARIABLE, coordinate) in self.shape

    @property
    def is_affine(self) -> bool:
        """In the time and the level together."""
        return is_affine(self.shape, VARIABLE, (TIME, LEVEL))

    def slope_in(self, coordinate: int) -> Formula:
        return Formula(derivative(self.shape, coordinate), self.parts)

    def reciprocal(self) -> Formula:
        last = len(self.shape) - 1
        return Formula((*self.shape, (NUMBER, 1.0), ("/", last + 1, last)), self.parts)

    def generalised(self) -> Formula:
        """With its numbers as parts, so that formulas which differ only in those share a shape."""
        parts, shape = list(self.parts), list(self.shape)
        for step, (operation, *arguments) in enumerate(self.shape):
            if operation == NUMBER:
                shape[step] = VARIABLE, 2 + len(parts)
                parts += arguments
        return Formula(tuple(shape), tuple(parts))

    def with_numbers(self, parts: Parts) -> Function:
        """As a function of numbers or arrays, given the values of the parts."""
        known: list[Any] = [None] * len(self.shape)
        places: list[tuple[int, int]] = []
        steps = []
        for step, (operation, *arguments) in enumerate(self.shape):
            if operation == NUMBER:
                known[step] = np.float64(arguments[0])
            elif operation != VARIABLE:
                steps.append((step, NUMPY[operation], arguments))
            elif arguments[0] in (TIME, LEVEL):
                places.append((step, arguments[0]))
            else:
                known[step] = parts[arguments[0] - 2]

        def function(*coordinates: Any) -> Any:
            values = known.copy()
            for step, coordinate in places:
                values[step] = coordinates[coordinate]
            for step, operation, arguments in steps:
                values[step] = operation(*map(values.__getitem__, arguments))
            return values[-1]

        return function

    def fragile_parts(self) -> list[Formula]:
        """What stands under a root, a logarithm or a fraction: where it is 0, smoothness ends."""
        found = []
        for operation, *arguments in self.shape:
            if operation in ("sqrt", "log", "log10", "/"):
                found.append(arguments[-1])
            elif operation == "**":
                kind, exponent, *_ = self.shape[arguments[1]]
                if kind != NUMBER or exponent < 0 or not exponent.is_integer():
                    found.append(arguments[0])
        return [Formula(self.shape[: step + 1], self.parts) for step in found]


def is_quantity(value: Any) -> bool:
    """Whether this is a finite number, or a single Pyomo expression."""
    if hasattr(value, "is_numeric_type"):
        return bool(value.is_numeric_type()) and not value.is_indexed()
    return not isinstance(value, bool) and check_if_numeric_type(value) and math.isfinite(value)


def traced(function: Function, what: str) -> Formula:
    """Call the function once, with variables for its two arguments."""
    leaves = [placeholder("t"), placeholder("q")]
    if not callable(function):
        raise InputError(f"{what} must be a function of time and level, such as lambda t, q: -q")
    try:
        expression = function(*leaves)
    except (TypeError, PyomoException) as error:
        raise InputError(
            f"{what} must be a function of (t, q) that builds a Pyomo expression: use pyo.exp and "
            "pyo.sqrt in place of math or NumPy, and pyo.Expr_if in place of if, min and max. "
            f"It raised: {' '.join(str(error).split())[:160]}"
        ) from error
    if not is_quantity(expression):
        raise InputError(f"{what} must give a number or a Pyomo expression, not {expression!r:.60}")
    parts: list[Any] = []
    moving = {id(leaf): leaf for leaf in leaves}

    def set_aside(part: Any) -> Any:
        if part.__class__ in native_types or id(part) in moving:
            return part
        if part.is_constant():
            return pyo.value(part)
        parts.append(part)
        leaves.append(placeholder("part"))
        return leaves[-1]

    def rebuild(node: Any, arguments: list[Any]) -> Any:
        if not any(id(argument) in moving for argument in arguments):
            return node
        if isinstance(node, numeric_expr.ExternalFunctionExpression):
            raise InputError(f"{what} cannot pass the time or the level to an ExternalFunction")
        rebuilt = _with_arguments(node, [set_aside(argument) for argument in arguments])
        moving[id(rebuilt)] = rebuilt
        return rebuilt

    root = set_aside(fold(expression, lambda leaf: leaf, rebuild))
    return Formula(_shape_of(root, leaves), tuple(parts))


def placeholder(name: str) -> Any:
    variable = pyo.Var(name=name)
    variable.construct()
    return variable


def _with_arguments(node: Any, arguments: list[Any]) -> Any:
    for kind in (numeric_expr.SumExpression, numeric_expr.ProductExpression):
        if isinstance(node, kind):
            return kind(arguments)
    return node.create_node_with_local_data(tuple(arguments))


def _shape_of(root: Any, leaves: list[Any]) -> Shape:
    """Its variables are numbered as the `leaves`, and its constants are numbers."""
    recorder = Recorder({id(leaf): k for k, leaf in enumerate(leaves)}, ())
    shape, variables, _, constants = recorder.recorded(root)
    steps: dict[Step, Step] = {(VARIABLE, k): (VARIABLE, at) for k, at in enumerate(variables)}
    steps |= {(CONSTANT, k): (NUMBER, float(value)) for k, value in enumerate(constants)}
    return tuple(steps.get(step, step) for step in shape)
