"""Walks over Pyomo expressions.

Pyomo's own visitors enter a shared subexpression once per use, which is exponential in the depth
of the sharing. These enter it once.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core.expr.numeric_expr import (
    AbsExpression,
    MonomialTermExpression,
    NegationExpression,
    NumericExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.core.expr.relational_expr import InequalityExpression

T = TypeVar("T")


class NearZero(InequalityExpression):
    """The condition |rate·time| <= limit, which picks a series over a closed form.

    To Pyomo it is an ordinary inequality. It tells SCIP, which takes no conditions, that the
    two branches are the same function.
    """

    __slots__ = ()

    @classmethod
    def of(cls, rate: Any, time: Any, limit: float) -> "NearZero":
        return cls((AbsExpression((ProductExpression((rate, time)),)), limit), False)

    def create_node_with_local_data(self, args: Sequence[Any], classtype: Any = None) -> Any:
        return NearZero(args, False)


class OutsideWindow(NumericExpression):
    """The summed size of the members outside the heaviest `width` neighbours.

    It is 0 just where the members form a special ordered set of that level.
    """

    __slots__ = ("_members", "width")

    def __init__(self, members: Sequence[Any], width: int) -> None:
        self._members, self.width = tuple(members), width

    @property
    def args(self) -> tuple[Any, ...]:
        return self._members

    def nargs(self) -> int:
        return len(self._members)

    def create_node_with_local_data(self, args: Sequence[Any], classtype: Any = None) -> Any:
        return OutsideWindow(args, self.width)


def is_node(expression: Any) -> bool:
    return expression.__class__ not in native_types and expression.is_expression_type()


def split_terms(expression: Any) -> Iterator[tuple[float, Any, Any]]:
    """The additive terms of an expression, each as weight, switch and body.

    The term is their product. A switch is a binary variable, or None if the body is always on.
    """
    pending = [(1.0, None, expression)]
    while pending:
        weight, switch, body = pending.pop()
        if body.__class__ is MonomialTermExpression:  # the commonest term, so it comes first
            factor, variable = body.args
            if factor.__class__ in native_types:
                yield weight * factor, switch, variable
                continue
        if not is_node(body):
            yield weight, switch, body
        elif isinstance(body, SumExpression):
            pending += [(weight, switch, part) for part in reversed(body.args)]
        elif isinstance(body, ProductExpression):
            first, second = body.args
            if second.__class__ in native_types or _is_binary(second):
                first, second = second, first
            if first.__class__ in native_types:
                pending.append((weight * first, switch, second))
            elif switch is None and _is_binary(first) and is_node(second):
                pending.append((weight, first, second))
            else:
                yield weight, switch, body
        elif isinstance(body, NegationExpression):
            pending.append((-weight, switch, body.args[0]))
        elif body.is_named_expression_type():
            pending.append((weight, switch, body.expr))
        else:
            yield weight, switch, body


def _is_binary(expression: Any) -> bool:
    return (
        expression.__class__ not in native_types
        and expression.is_variable_type()
        and expression.is_binary()
    )


def fold(
    root: Any,
    on_leaf: Callable[[Any], T],
    on_node: Callable[[Any, list[T]], T],
    children: Callable[[Any], Sequence[Any]] = attrgetter("args"),
) -> T:
    """Reduce an expression from the leaves up, without recursion."""
    done: dict[int, T] = {}
    stack: list[tuple[Any, Iterator[Any], list[T]]] = []
    node, waiting, results = None, iter((root,)), list[T]()
    while True:
        for child in waiting:
            if child.__class__ in native_types:
                results.append(on_leaf(child))
            elif (key := id(child)) in done:
                results.append(done[key])
            elif child.is_expression_type():
                stack.append((node, waiting, results))
                node, waiting, results = child, iter(children(child)), []
                break
            else:
                done[key] = result = on_leaf(child)
                results.append(result)
        else:
            if not stack:
                return results[0]
            done[id(node)] = result = on_node(node, results)
            node, waiting, results = stack.pop()
            results.append(result)


def value_of(expression: Any, leaf_value: Callable[[Any], float]) -> Any:
    """A Pyomo expression at these values of its Vars and Params, and NaN where it is undefined."""

    def on_leaf(leaf: Any) -> Any:
        return leaf if leaf.__class__ in native_types else float(leaf_value(leaf))

    def on_node(node: Any, arguments: list[Any]) -> Any:
        try:
            value = node._apply_operation(arguments)
        except (ArithmeticError, ValueError):
            return math.nan
        return math.nan if isinstance(value, complex) else value

    return np.float64(fold(expression, on_leaf, on_node))


def parts_of(expressions: Iterable[Any]) -> dict[int, Any]:
    """Every node and leaf of these expressions but the plain numbers, by id."""
    found: dict[int, Any] = {}
    pending = list(expressions)
    while pending:
        part = pending.pop()
        if part.__class__ not in native_types and id(part) not in found:
            found[id(part)] = part
            if part.is_expression_type():
                pending += part.args
    return found


def leaf_ids(expression: Any) -> set[int]:
    """The ids of the variables and parameters in an expression."""
    return {key for key, part in parts_of([expression]).items() if not part.is_expression_type()}
