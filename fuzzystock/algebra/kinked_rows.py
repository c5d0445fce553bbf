"""Piecewise functions, special ordered sets and complementarity, as rows with kinks.

They need no variables of their own, so a plan holds only the user's.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.piecewise import Bound, PiecewiseData
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression, SumExpression
from pyomo.core.expr.relational_expr import EqualityExpression

from fuzzystock.algebra.expressions import OutsideWindow
from fuzzystock.algebra.rows import LOWER, UPPER, Row, is_constant, one_sided, relation_rows
from fuzzystock.common.errors import InputError


def reader_of(block: Any) -> Callable[[Any], Iterator[Row]] | None:
    """What gives the rows of a block that stands for one condition."""
    if _is_function(block):
        return _piecewise_rows
    return _complementarity_rows if _is_open_complementarity(block) else None


def _is_function(block: Any) -> bool:
    """Whether this is a Piecewise in the default form, without a jump."""
    if not isinstance(block, PiecewiseData) or block.component("SOS2_sosconstraint") is None:
        return False
    return all(pyo.value(left) < pyo.value(right) for left, right in pairwise(block._domain_pts))


def _piecewise_rows(block: Any) -> Iterator[Row]:
    """The function is its first line, plus each change of slope beyond its breakpoint."""
    (x, y), points, heights = block.referenced_variables(), block._domain_pts, block._range_pts
    slopes = [
        (second - first) / (right - left)
        for (left, right), (first, second) in zip(pairwise(points), pairwise(heights), strict=True)
    ]
    bends = [
        (after - before) * MaxExpression((x - point, 0))
        for point, (before, after) in zip(points[1:], pairwise(slopes), strict=False)
    ]
    excess = y - SumExpression([heights[0], slopes[0] * (x - points[0]), *bends])
    if block._bound_type == Bound.Equal:
        yield Row(block, excess, 0.0, 0.0)
    else:
        yield one_sided(block, excess, UPPER if block._bound_type == Bound.Upper else LOWER)
    for side, end in enumerate((points[0], points[-1])):
        bound = (x.lower, x.upper)[side]
        is_known = bound is not None and is_constant(bound) and is_constant(end)
        if not (is_known and pyo.value(points[0]) <= pyo.value(bound) <= pyo.value(points[-1])):
            yield one_sided(block, x - end, side)


def ordered_set_rows(ordered_set: Any) -> Iterator[Row]:
    members = [member for member, _ in sorted(ordered_set.get_items(), key=lambda item: item[1])]
    if len(members) > ordered_set.level:
        yield one_sided(ordered_set, OutsideWindow(members, ordered_set.level), UPPER)


def _is_open_complementarity(block: Any) -> bool:
    """Some of Pyomo's transformations make it a plain Block, but leave the condition unstated."""
    if not hasattr(block, "to_standard_form"):
        return False
    marks = ("_complementarity", "_complementarity_type")
    return block.ctype is not pyo.Block or any(hasattr(block.component("c"), m) for m in marks)


def _complementarity_rows(block: Any) -> Iterator[Row]:
    """Two inequalities of which one binds, a range beside a free expression, or an equality."""
    for side in block._args:
        if isinstance(side, EqualityExpression):
            yield from relation_rows(block, side)
            return
    first, second = (_slacks(block, side) for side in block._args)
    if len(first) + len(second) != 2:
        raise InputError(f"{block.name} must have exactly two finite limits; add or remove one")
    if first and second:
        pairs = [(first[0], second[0])]
    else:
        (above, below), free = (first, block._args[1]) if first else (second, block._args[0])
        pairs = [(above, free), (below, -free)]
    yield from (one_sided(block, slack, LOWER) for slack in first + second)
    yield from (one_sided(block, MinExpression(pair), UPPER) for pair in pairs)


def _slacks(block: Any, side: Any) -> list[Any]:
    if not hasattr(side, "strict"):
        return []
    return [-row.body for row in relation_rows(block, side)]
