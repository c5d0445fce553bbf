"""Shapes: expressions with their leaves taken out, as lists of steps.

A large model repeats a few shapes many times. Each shape is differentiated once, and evaluated
for all of its instances at once.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import accumulate
from typing import Any

# A leaf step is (kind, column), a literal is (NUMBER, value), and any other step is
# (operation, *earlier steps).
Step = tuple[Any, ...]
Shape = tuple[Step, ...]
Operations = Mapping[str, Callable[..., Any]]

VARIABLE, PARAMETER, CONSTANT, NUMBER = "variable", "parameter", "constant", "number"
LEAVES = (VARIABLE, PARAMETER, CONSTANT, NUMBER)

FUNCTIONS = (
    "exp", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "ceil", "floor",
)  # fmt: skip


def _outside_window(width: float, *members: Any) -> Any:
    """The summed size of the members outside the heaviest `width` neighbours."""
    sizes = [abs(member) for member in members]
    before, after = ([0.0, *accumulate(ordered)] for ordered in (sizes, sizes[::-1]))
    spare = len(sizes) - int(width)
    outside = (before[count] + after[spare - count] for count in range(spare + 1))
    return reduce(lambda a, b: (a + b - abs(a - b)) / 2, outside)  # the least, in any algebra


ARITHMETIC: Operations = {
    "+": lambda *terms: reduce(operator.add, terms),
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "neg": operator.neg,
    "abs": abs,
    "<=": operator.le,
    "<": operator.lt,
    "==": operator.eq,
    "!=": operator.ne,
    "near_zero": lambda rate, time, limit: abs(rate * time) <= limit,
    "sos": _outside_window,
}


class UnsupportedOperationError(Exception):
    """A back end has no counterpart of an operation in the model."""


def function_for(operation: Any, operations: Operations) -> Callable[..., Any]:
    """What performs an operation. An external function is its own operation."""
    if not isinstance(operation, str):
        if "external" not in operations:
            raise UnsupportedOperationError("an ExternalFunction")
        return lambda *arguments: operations["external"](operation, *arguments)
    if operation not in operations:
        raise UnsupportedOperationError("Expr_if" if operation == "if" else operation)
    return operations[operation]


def run_shape(shape: Shape, leaves: Mapping[str, Sequence[Any]], operations: Operations) -> Any:
    """The value of a shape in any algebra, given its leaves by kind."""
    values: list[Any] = []
    for operation, *arguments in shape:
        if operation == NUMBER:
            values.append(arguments[0])
        elif operation in LEAVES:
            values.append(leaves[operation][arguments[0]])
        else:
            values.append(function_for(operation, operations)(*map(values.__getitem__, arguments)))
    return values[-1]


def always_taken(shape: Shape) -> set[int]:
    """The steps that the value depends on, whichever branches are chosen."""
    taken = {len(shape) - 1}
    for step in reversed(range(len(shape))):
        if step in taken and (operation := shape[step][0]) not in LEAVES:
            taken.update(shape[step][1 : 2 if operation == "if" else None])
    return taken


def is_affine(shape: Shape, kind: str, columns: Sequence[int]) -> bool:
    """Whether the shape is affine in these leaves, all others being fixed."""
    degrees: list[int] = []
    for operation, *arguments in shape:
        if operation in LEAVES:
            degrees.append(int(operation == kind and arguments[0] in columns))
            continue
        inner = [degrees[i] for i in arguments]
        if operation == "*":
            degrees.append(min(2, sum(inner)))
        elif (
            operation in ("+", "neg")
            or (operation == "/" and not inner[1])
            or (operation == "if" and not inner[0])
        ):
            degrees.append(max(inner))
        else:
            degrees.append(2 if any(inner) else 0)
    return degrees[-1] <= 1
