"""A row of a statement, and the rows of one relation."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core.expr.numeric_expr import ProductExpression, SumExpression
from pyomo.core.expr.relational_expr import EqualityExpression, RangedExpression

from fuzzystock.algebra.expressions import leaf_ids
from fuzzystock.common.errors import InputError

LOWER, UPPER = 0, 1


class Row(NamedTuple):
    """lower <= body <= upper. `source` is the component that states it, or a bounded variable."""

    source: Any
    body: Any
    lower: float
    upper: float


def one_sided(source: Any, body: Any, side: int) -> Row:
    """The row whose limit on this side is 0."""
    return Row(source, body, -math.inf, 0.0) if side == UPPER else Row(source, body, 0.0, math.inf)


def constraint_rows(constraint: Any, fuzzy_ids: set[int]) -> Iterator[Row]:
    """A limit that holds a mutable Param moves into the body."""
    try:
        lower, body, upper = constraint.to_bounded_expression()
    except ValueError:  # Pyomo's solvers take no variable at the ends of a <= b <= c
        yield from relation_rows(constraint, constraint.expr)
        return
    if is_constant(lower) and is_constant(upper):
        yield Row(constraint, body, limit_of(lower, LOWER), limit_of(upper, UPPER))
    elif constraint.equality:
        yield Row(constraint, body - upper, 0.0, 0.0)
    else:
        for side, end in enumerate((lower, upper)):
            if is_fuzzy(end, fuzzy_ids) or math.isfinite(limit_of(end, side)):
                yield one_sided(constraint, body - end, side)


def relation_rows(source: Any, relation: Any) -> Iterator[Row]:
    """The rows of a == b, a <= b or a <= b <= c."""
    sides = relation.args
    if isinstance(relation, EqualityExpression):
        yield Row(source, sides[0] - sides[1], 0.0, 0.0)
        return
    strict: Any = getattr(relation, "strict", True)
    if any(strict) if isinstance(relation, RangedExpression) else strict:
        raise InputError(f"{source.name} holds {relation}; write it with <=, >= or ==")
    for less, more in pairwise(sides):
        if less is not None and more is not None:
            yield one_sided(source, less - more, UPPER)


def rows_if(switch: Any, row: Row) -> Iterator[Row]:
    """Rows that say nothing where the switch is 0, whatever the data. They need no big M.

    An equality becomes two inequalities, since it determines no variable while it is off.
    """
    for side, limit in enumerate((row.lower, row.upper)):
        if math.isfinite(limit):
            excess = SumExpression([row.body, -limit] if limit else [row.body])
            yield one_sided(row.source, ProductExpression((switch, excess)), side)


def is_constant(end: Any) -> bool:
    return end.__class__ in native_types or end.is_constant()


def is_fuzzy(end: Any, fuzzy_ids: set[int]) -> bool:
    return bool(fuzzy_ids) and not is_constant(end) and not fuzzy_ids.isdisjoint(leaf_ids(end))


def limit_of(end: Any, side: int) -> float:
    if end is None:
        return math.inf if side == UPPER else -math.inf
    value = end if end.__class__ in (int, float) else pyo.value(end, exception=False)
    if hasattr(value, "is_expression_type"):
        raise InputError(
            f"the Param {end} holds the expression {value}; declare it as an Expression"
        )
    if value is None or math.isnan(value):
        raise InputError(f"the limit {end} has no value")
    return float(value)
