"""Take Pyomo expressions apart into families of terms that share a shape."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.common.numeric_types import native_types
from pyomo.core.base.param import ParamData, ScalarParam
from pyomo.core.expr import numeric_expr, relational_expr

from fuzzystock.algebra.expressions import NearZero, OutsideWindow, fold, split_terms
from fuzzystock.algebra.program import Array, Family, family_of
from fuzzystock.algebra.shapes import CONSTANT, NUMBER, PARAMETER, VARIABLE, Shape, Step
from fuzzystock.common.budget import Budget
from fuzzystock.common.errors import InputError

_OPERATIONS = {
    NearZero: "near_zero",
    numeric_expr.SumExpression: "+",
    numeric_expr.ProductExpression: "*",
    numeric_expr.DivisionExpression: "/",
    numeric_expr.NegationExpression: "neg",
    numeric_expr.Expr_ifExpression: "if",
    numeric_expr.MaxExpression: "max",
    numeric_expr.MinExpression: "min",
    relational_expr.EqualityExpression: "==",
    relational_expr.NotEqualExpression: "!=",
}
# Pyomo's subclasses, such as NPV_SumExpression, mean what their bases mean.
_OPERATIONS |= {
    kind: name
    for base, name in _OPERATIONS.items()
    for kind in vars(numeric_expr).values()
    if isinstance(kind, type) and issubclass(kind, base)
}
_REMEDIES = {
    "PiecewiseLinearExpression": "apply one of Pyomo's contrib.piecewise transformations first",
    "CountIfExpression": "use atleast, atmost or exactly, or sum binary variables",
}

_A_VARIABLE: Shape = ((VARIABLE, 0),)
_A_PARAMETER: Shape = ((PARAMETER, 0),)
_A_CONSTANT: Shape = ((CONSTANT, 0),)
_A_MONOMIAL: Shape = ((PARAMETER, 0), (VARIABLE, 0), ("*", 0, 1))

Recorded = tuple[Shape, Sequence[int], Sequence[int], Sequence[float]]


class Recorder:
    """`positions` places each variable by its id. The `leading` Params take the first slots."""

    def __init__(self, positions: Mapping[int, int], leading: Sequence[Any]) -> None:
        self._positions = positions
        self._leading_count = len(leading)
        self.parameters = list(leading)
        self._slots = {id(parameter): slot for slot, parameter in enumerate(leading)}

    def families(
        self, bodies: Iterable[Any], objective_count: int, budget: Budget | None = None
    ) -> tuple[Family, ...]:
        """The terms of these rows. Objectives, which come first, share no family with the rest."""
        groups: dict[tuple[Shape, bool, bool], list[tuple[Any, ...]]] = defaultdict(list)
        with PauseGC():
            for row, body in enumerate(bodies):
                is_objective = row < objective_count
                for weight, switch, part in split_terms(body):
                    if switch is not None:
                        part = numeric_expr.ProductExpression((switch, part))
                    if (recorded := self._linear(part)) is None:
                        if budget:
                            budget.check()
                        recorded = self._record(part)
                    shape, variables, parameters, constants = recorded
                    is_switched = switch is not None and id(switch) in self._positions
                    terms = groups[shape, is_switched, is_objective]
                    terms.append((row, weight, variables, parameters, constants))
            return tuple(
                family_of(shape, switched, terms) for (shape, switched, _), terms in groups.items()
            )

    def recorded(self, expression: Any) -> Recorded:
        """One expression as a whole."""
        return self._linear(expression) or self._record(expression)

    def values(self) -> Array:
        """The value in each slot that the families use, with NaN for the leading Params."""
        others = [_value(parameter) for parameter in self.parameters[self._leading_count :]]
        return np.array([math.nan] * self._leading_count + others, dtype=float)

    def _linear(self, body: Any) -> Recorded | None:
        """A short cut for the terms of linear models, which gives what `_record` would."""
        position = self._positions.get(id(body))
        if position is not None:
            return _A_VARIABLE, (position,), (), ()
        if body.__class__ is numeric_expr.MonomialTermExpression:
            factor, variable = body.args
            if factor.__class__ is ParamData and id(variable) in self._positions:
                return _A_MONOMIAL, (self._positions[id(variable)],), (self._slot(factor),), ()
        elif body.__class__ is ParamData:
            return _A_PARAMETER, (), (self._slot(body),), ()
        elif body.__class__ in (int, float):
            return _A_CONSTANT, (), (), (body,)
        return None

    def _slot(self, parameter: Any) -> int:
        slot = self._slots.setdefault(id(parameter), len(self.parameters))
        if slot == len(self.parameters):
            self.parameters.append(parameter)
        return slot

    def _record(self, root: Any) -> Recorded:
        steps: list[Step] = []
        variables: list[int] = []
        parameters: list[int] = []
        constants: list[float] = []
        positions, slots = self._positions, self._slots

        def on_leaf(leaf: Any) -> int:
            if (position := positions.get(id(leaf))) is not None:
                steps.append((VARIABLE, len(variables)))
                variables.append(position)
            elif (slot := slots.get(id(leaf))) is not None:
                steps.append((PARAMETER, len(parameters)))
                parameters.append(slot)
            elif leaf.__class__ in native_types or leaf.is_constant():
                steps.append((CONSTANT, len(constants)))
                constants.append(leaf if leaf.__class__ in (int, float) else _value(leaf))
            else:
                if leaf.is_potentially_variable():
                    _refuse_unless_fixed(leaf)
                steps.append((PARAMETER, len(parameters)))
                parameters.append(self._slot(leaf))
            return len(steps) - 1

        def on_node(node: Any, arguments: list[int]) -> int:
            operation = _OPERATIONS.get(node.__class__)
            if operation is not None:
                steps.append((operation, *arguments))
            elif node.is_named_expression_type():
                return arguments[0]
            elif isinstance(node, numeric_expr.PowExpression):
                # A literal exponent belongs to the shape: x**1 must not get x**p's derivatives.
                exponent = steps[arguments[1]]
                if exponent[0] == CONSTANT:
                    steps.append((NUMBER, float(constants[exponent[1]])))
                    arguments[1] = len(steps) - 1
                steps.append(("**", *arguments))
            elif isinstance(node, relational_expr.RangedExpression):
                for strict, pair in zip(node.strict, (arguments[:2], arguments[1:]), strict=True):
                    steps.append(("<" if strict else "<=", *pair))
                steps.append(("*", len(steps) - 2, len(steps) - 1))
            elif isinstance(node, OutsideWindow):
                steps.append((NUMBER, float(node.width)))
                steps.append(("sos", len(steps) - 1, *arguments))
            else:
                steps.append((_other_operation(node), *arguments))
            return len(steps) - 1

        last = fold(root, on_leaf, on_node, _children)
        return tuple(steps[: last + 1]), variables, parameters, constants


def _refuse_unless_fixed(leaf: Any) -> None:
    """A variable from outside the model is data if it is fixed."""
    if not leaf.is_variable_type():
        raise InputError(
            f"{leaf.name} is a {leaf.ctype.__name__}, which cannot stand in an expression; "
            "use its variables"
        )
    if hasattr(leaf.parent_block(), "SOS2_sosconstraint"):
        raise InputError(
            f"{leaf.name} is a weight inside a Piecewise, which is read as a function and has "
            'none; give it pw_repn="CC" to use its weights'
        )
    if not leaf.fixed:
        raise InputError(
            f"the variable {leaf.name} belongs to another model or block; fix it, or state the "
            "problem on a model that holds it"
        )


def _children(node: Any) -> Sequence[Any]:
    if node.__class__ is NearZero:
        magnitude, limit = node.args
        return (*magnitude.args[0].args, limit)
    if isinstance(node, numeric_expr.ExternalFunctionExpression):
        # Pyomo adds an argument that only identifies a Python callback.
        return [argument for argument in node.args if not _is_callback_id(argument)]
    return node.args


def _is_callback_id(argument: Any) -> bool:
    return type(argument).__name__ == "_PythonCallbackFunctionID"


def _other_operation(node: Any) -> Any:
    if isinstance(node, numeric_expr.UnaryFunctionExpression):
        return node.getname()
    if isinstance(node, relational_expr.InequalityExpression):
        return "<" if node.strict else "<="
    if isinstance(node, numeric_expr.ExternalFunctionExpression):
        return node._fcn
    kind = type(node).__name__
    remedy = _REMEDIES.get(kind, "write it with arithmetic and Pyomo's functions")
    raise InputError(f"{node!s:.80} is a {kind}, which is not supported; {remedy}")


def _value(leaf: Any) -> float:
    value = leaf._value if leaf.__class__ in (ParamData, ScalarParam) else None
    if value.__class__ not in (int, float):
        value = pyo.value(leaf, exception=False)
    if hasattr(value, "is_expression_type"):
        raise InputError(
            f"the Param {leaf.name} holds the expression {value}; declare it as an Expression"
        )
    if value is None or isinstance(value, str) or math.isnan(value):
        raise InputError(f"{getattr(leaf, 'name', leaf)} needs a numeric value, not {value!r}")
    return float(value)
