"""Interval arithmetic on arrays, as one more algebra over a Program.

A range holds every value that its expression takes where it is defined. Its ends may be infinite.
The rules round to nearest, which keeps exact zeros exact, and `outward` makes a result rigorous.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from fuzzystock.algebra.program import Array, Family, Program
from fuzzystock.algebra.shapes import CONSTANT, LEAVES, PARAMETER, VARIABLE, Shape, run_shape

# Bounds the relative error of one rule. NumPy's functions stay within 4 units in the last place.
ROUNDING = 16 * np.finfo(float).eps
# In a box an expression is defined everywhere, but for a pole on the edge, in part, or nowhere.
DEFINED, AT_POLE, DOUBTFUL, UNDEFINED = 0.0, 0.5, 1.0, 2.0

DOMAINS = {
    **dict.fromkeys(("log", "log10", "sqrt"), (0.0, np.inf)),
    **dict.fromkeys(("asin", "acos", "atanh"), (-1.0, 1.0)),
    "acosh": (1.0, np.inf),
}
_LARGEST = np.finfo(float).max
_RISING = (
    "exp", "log", "log10", "sqrt", "asin", "atan", "sinh", "tanh", "asinh", "acosh", "atanh",
    "ceil", "floor",
)  # fmt: skip
_CONTINUOUS = {"+", "neg", "*", "/", "**", "exp", "log", "sqrt", "abs", "max", "min", *LEAVES}


class Range(NamedTuple):
    low: Any
    high: Any
    doubt: Any = DEFINED


def as_range(value: Any) -> Range:
    if isinstance(value, Range):
        return value
    value = np.asarray(value, dtype=float)
    return Range(value, value, UNDEFINED * np.isnan(value) + AT_POLE * np.isinf(value))


def outward(x: Range) -> Range:
    """The range widened by its rounding error. An end that is NaN becomes infinite."""
    low, high = np.minimum(x.low, _LARGEST), np.maximum(x.high, -_LARGEST)
    low, high = low - ROUNDING * np.abs(low), high + ROUNDING * np.abs(high)
    return Range(np.fmax(low, -np.inf), np.fmin(high, np.inf), x.doubt)


def add(x: Range, y: Range) -> Range:
    return Range(x.low + y.low, x.high + y.high, np.maximum(x.doubt, y.doubt))


def negate(x: Range) -> Range:
    return Range(-x.high, -x.low, x.doubt)


def multiply(x: Range, y: Range) -> Range:
    """An infinite end is never reached, so 0 times it counts as 0."""
    a, b, c, d = x.low * y.low, x.low * y.high, x.high * y.low, x.high * y.high
    low, high = np.fmin(np.fmin(a, b), np.fmin(c, d)), np.fmax(np.fmax(a, b), np.fmax(c, d))
    if (is_zero := np.isnan(low)).any():
        low, high = np.where(is_zero, 0.0, low), np.where(is_zero, 0.0, high)
    return Range(low, high, np.maximum(x.doubt, y.doubt))


def reciprocal(x: Range) -> Range:
    has_pole = (x.low < 0) & (x.high > 0) | (x.low == 0) & (x.high == 0)
    low = np.where(has_pole | (x.high == 0), -np.inf, 1 / x.high)
    high = np.where(has_pole | (x.low == 0), np.inf, 1 / x.low)
    doubt = np.maximum(has_pole, AT_POLE * ((x.low == 0) | (x.high == 0)))
    return Range(low, high, np.maximum(x.doubt, doubt))


def divide(x: Range, y: Range) -> Range:
    """It holds the true quotients too: 49 × (1/49) is below 1, and a floor would make that 0."""
    low, high, doubt = multiply(x, reciprocal(y))
    for divisor in y.low, y.high:
        for quotient in (end / np.where(divisor == 0, np.nan, divisor) for end in (x.low, x.high)):
            low, high = np.fmin(low, quotient), np.fmax(high, quotient)
    return Range(low, high, doubt)


def absolute(x: Range) -> Range:
    return Range(np.maximum(np.maximum(x.low, -x.high), 0.0), np.maximum(-x.low, x.high), x.doubt)


def within(x: Range, least: Any, greatest: Any) -> Range:
    """The part of a range that lies in a function's domain."""
    doubt = np.maximum(x.doubt, (x.low < least) | (x.high > greatest))
    doubt = np.where((x.high < least) | (x.low > greatest), UNDEFINED, doubt)
    low, high = (np.minimum(np.maximum(end, least), greatest) for end in x[:2])
    return Range(low, high, doubt)


def power(x: Range, y: Range) -> Range:
    """A negative base needs a whole exponent. As in NumPy, x**0 and 1**y are always 1."""
    is_whole, allows_negative = (y.low == y.high) & (y.low % 1 == 0), np.ceil(y.low) <= y.high
    base = within(x, np.where(allows_negative, -np.inf, 0.0), np.inf)
    sizes = absolute(base)
    low, high = _hull(*(np.power(size, end) for size in sizes[:2] for end in y[:2]))
    doubt = np.maximum(np.maximum(base.doubt, y.doubt), AT_POLE * ((sizes.low == 0) & (y.low < 0)))
    if np.any(base.low < 0):
        is_odd, is_negative = is_whole & (y.low % 2 == 1), base.low < 0
        has_pole = is_negative & (base.high > 0) & (y.low < 0)
        ends = _hull(np.power(x.low, y.low), np.power(np.where(x.high == 0, -0.0, x.high), y.low))
        is_plain = is_negative & is_odd & ~has_pole
        low = np.where(is_negative & (is_odd | ~is_whole), -high, low)
        low, high = np.where(is_plain, ends[0], low), np.where(is_plain, ends[1], high)
        doubt = np.maximum(doubt, has_pole | is_negative & ~is_whole)
    if np.any(doubt):
        may_be_one = (x.doubt > 0) & (y.low <= 0) & (y.high >= 0)
        may_be_one = may_be_one | (y.doubt > 0) & (x.low <= 1) & (x.high >= 1)
        low = np.where(may_be_one, np.minimum(low, 1.0), low)
        high = np.where(may_be_one, np.maximum(high, 1.0), high)
        doubt = np.where(may_be_one, np.minimum(doubt, DOUBTFUL), doubt)
    return Range(low, high, doubt)


def branches(condition: Range) -> tuple[Array, Array]:
    """Where a condition may choose its first branch, and where its second."""
    may_be_zero = (condition.low <= 0) & (condition.high >= 0)
    return (condition.low != 0) | (condition.high != 0) | (condition.doubt > 0), may_be_zero


def choose(condition: Range, then: Range, otherwise: Range) -> Range:
    """A branch that is undefined throughout adds no values."""
    first, second = branches(condition)
    doubts = (
        np.where(first, then.doubt, otherwise.doubt),
        np.where(second, otherwise.doubt, then.doubt),
    )
    first, second = first & (then.doubt < UNDEFINED), second & (otherwise.doubt < UNDEFINED)
    return Range(
        np.minimum(
            np.where(first, then.low, otherwise.low), np.where(second, otherwise.low, then.low)
        ),
        np.maximum(
            np.where(first, then.high, otherwise.high), np.where(second, otherwise.high, then.high)
        ),
        np.where(doubts[0] == doubts[1], doubts[0], DOUBTFUL),
    )


def _hull(*values: Any) -> tuple[Any, Any]:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _rising(name: str) -> Callable[[Range], Range]:
    function = getattr(np, name)

    def rule(x: Range) -> Range:
        x = within(x, *DOMAINS[name]) if name in DOMAINS else x
        low, high = function(x.low), function(x.high)
        at_pole = np.isinf(low) & np.isfinite(x.low) | np.isinf(high) & np.isfinite(x.high)
        return Range(low, high, np.maximum(x.doubt, AT_POLE * at_pole))

    return rule


def _acos(x: Range) -> Range:
    x = within(x, *DOMAINS["acos"])
    return Range(np.acos(x.high), np.acos(x.low), x.doubt)


def _may_hold(x: Range, point: float, period: float) -> Array:
    """Whether the range may hold this point, or one a whole number of periods from it."""
    slack = ROUNDING * (np.abs(x.low) + np.abs(x.high) + period)
    return ~(np.ceil((x.low - slack - point) / period) > (x.high + slack - point) / period)


def _wave(function: Callable[[Any], Any], crest: float) -> Callable[[Range], Range]:
    def rule(x: Range) -> Range:
        low, high = _hull(function(x.low), function(x.high))
        has_crest, has_trough = (_may_hold(x, at, 2 * np.pi) for at in (crest, crest + np.pi))
        return Range(np.where(has_trough, -1.0, low), np.where(has_crest, 1.0, high), x.doubt)

    return rule


def _tan(x: Range) -> Range:
    has_pole = _may_hold(x, np.pi / 2, np.pi)
    low, high = (
        np.where(has_pole, -np.inf, np.tan(x.low)),
        np.where(has_pole, np.inf, np.tan(x.high)),
    )
    return Range(low, high, np.maximum(x.doubt, has_pole))


def _truth(x: Range, y: Range, always: Any, sometimes: Any) -> Range:
    """A comparison with an undefined value is false."""
    doubt = np.maximum(x.doubt, y.doubt)
    return Range(1.0 * (always & (doubt == DEFINED)), 1.0 * (sometimes & (doubt < UNDEFINED)))


def _at_most(x: Range, y: Range) -> Range:
    return _truth(x, y, x.high <= y.low, x.low <= y.high)


def _equal(x: Range, y: Range) -> Range:
    always = (x.high <= y.low) & (y.high <= x.low)
    return _truth(x, y, always, (x.low <= y.high) & (y.low <= x.high))


def _unequal(x: Range, y: Range) -> Range:
    same = _equal(x, y)
    return Range(1 - same.high, 1 - same.low)


def _near_zero(rate: Range, time: Range, limit: Range) -> Range:
    """Its two branches are one function, so the closed form serves wherever it is needed at all."""
    always = _at_most(absolute(multiply(rate, time)), limit).low
    return Range(always, always)


def _endwise(function: Callable[..., Any]) -> Callable[..., Range]:
    def rule(*ranges: Range) -> Range:
        lows, highs, doubts = zip(*ranges, strict=True)
        return Range(reduce(function, lows), reduce(function, highs), reduce(np.maximum, doubts))

    return rule


RULES: dict[str, Callable[..., Range]] = {
    "+": lambda *terms: reduce(add, terms),
    "neg": negate,
    "*": multiply,
    "/": divide,
    "**": power,
    "abs": absolute,
    "max": _endwise(np.maximum),
    "min": _endwise(np.minimum),
    **{name: _rising(name) for name in _RISING},
    "acos": _acos,
    "cosh": lambda x: _rising("cosh")(absolute(x)),
    "sin": _wave(np.sin, np.pi / 2),
    "cos": _wave(np.cos, 0.0),
    "tan": _tan,
    "<=": _at_most,
    "<": lambda x, y: _truth(x, y, x.high < y.low, x.low < y.high),
    "==": _equal,
    "!=": _unequal,
    "near_zero": _near_zero,
    "if": choose,
}


def _on_any_values(rule: Callable[..., Range]) -> Callable[..., Range]:
    return lambda *values: rule(*map(as_range, values))


INTERVALS = {name: _on_any_values(rule) for name, rule in RULES.items()}


def has_signs(shape: Shape) -> bool:
    """Whether the shape has no jumps, so that the signs of its slopes show its trends."""
    return all(step[0] in _CONTINUOUS for step in shape)


def step_range(program: Program, family: Family, step: int, box: tuple[Array, Array]) -> Range:
    """The range of one step in each term, over a box."""
    leaves: dict[str, list[Any]] = {
        VARIABLE: [Range(box[0][column], box[1][column]) for column in family.variables.T],
        PARAMETER: list(program.parameters[family.parameters].T),
        CONSTANT: list(family.constants.T),
    }
    with np.errstate(all="ignore"):
        return as_range(run_shape(family.shape[: step + 1], leaves, INTERVALS))


def row_ranges(program: Program, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Each row's ends over a box, or NaN where a pole or an undefined value may lie inside."""
    ends = np.zeros((2, len(program.row_lower)))
    for family in program.families:
        whole = step_range(program, family, len(family.shape) - 1, (lower, upper))
        with np.errstate(all="ignore"):
            terms = INTERVALS["*"](family.weights, whole)
            for end, values in zip(ends, terms[:2], strict=True):
                np.add.at(end, family.rows, np.where(terms.doubt > AT_POLE, np.nan, values))
    return ends[0], ends[1]
