"""Affine forms: ranges that remember how a value moves with the variables.

Over a box, variable j is its centre plus e_j times its radius, with −1 ≤ e_j ≤ 1. A form says that
a value lies within `errors.sum()` of `centre + slopes·e`. The errors shrink with the square of the
box, where a plain range's excess shrinks only with its width. No rule needs continuity, so jumps
and kinks are safe. An argument that is no Form is an array of numbers.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fuzzystock.algebra import intervals
from fuzzystock.algebra.intervals import DOMAINS, ROUNDING, RULES, Range, as_range, outward
from fuzzystock.algebra.program import Array

_TINY = 1e-300
_MORE = 1 + ROUNDING


class Form(NamedTuple):
    """`slopes` and `errors` have one line per variable, and the errors show which to split.

    Where the range is infinite the centre is NaN, and the form says nothing more.
    """

    low: Array
    high: Array
    doubt: Array
    centre: Array
    slopes: Array
    errors: Array

    @property
    def range(self) -> Range:
        return Range(self.low, self.high, self.doubt)

    @property
    def spreads(self) -> Array:
        """How far each variable can move the value from the centre."""
        return np.abs(self.slopes) + self.errors

    @property
    def size(self) -> Array:
        """Of the linear part, which measures its rounding error."""
        return np.abs(self.centre) + np.abs(self.slopes).sum(axis=0)


def middles(low: Array, high: Array) -> tuple[Array, Array]:
    """Centres and radii that cover these intervals. A point has a radius of exactly 0."""
    centre = low + (high - low) / 2
    return centre, np.maximum(high - centre, centre - low) * _MORE


def variable(low: Array, high: Array, place: int, count: int) -> Form:
    centre, radius = middles(low, high)
    is_finite = np.isfinite(radius)
    slopes, errors = np.zeros((2, count, *low.shape))
    slopes[place], errors[place] = np.where(is_finite, radius, 0.0), ~is_finite
    doubt = np.zeros(low.shape)
    return Form(low, high, doubt, np.where(is_finite, centre, np.nan), slopes, errors)


def _range_of(x: Any) -> Range:
    return x.range if isinstance(x, Form) else as_range(x)


def _shares(spreads: Array) -> Array:
    """Each variable's share of the sum. They are even where that is 0."""
    padded = spreads + _TINY
    return padded / padded.sum(axis=0)


def _lifted(x: Any, like: Form) -> Form:
    """Numbers as a form in as many variables as `like`."""
    if isinstance(x, Form):
        return x
    nothing = np.zeros((len(like.slopes), *x.shape))
    return Form(x, x, as_range(x).doubt, x, nothing, nothing)


def _settled(
    plain: Range, centre: Array, slopes: Array, errors: Array, size: Array, *sources: Form
) -> Form:
    """Round outwards, and let the range and the form each improve on the other.

    `size` bounds the numbers that were added to make the centre and the slopes.
    """
    low, high, doubt = outward(plain)
    errors = errors + ROUNDING * (size + errors)
    error = errors.sum(axis=0)
    radius = np.abs(slopes).sum(axis=0) + error
    low, high = np.fmax(low, centre - radius), np.fmin(high, centre + radius)
    width = high - low
    is_useful = (error <= width / 2 + 64 * ROUNDING * size) & np.isfinite(width + centre + error)
    if doubt.shape != low.shape:
        doubt = np.broadcast_to(doubt, low.shape)
    if is_useful.all():
        return Form(low, high, doubt, centre, slopes, errors)
    middle, radius = middles(low, high)
    is_finite = np.isfinite(radius)
    # Where a source is already infinite, only what made it so is worth splitting.
    causes = sum(_shares(x.spreads) * np.where(np.isnan(x.centre), 1.0, 1e-9) for x in sources)
    blame = np.where(np.isfinite(error + centre), errors, causes)
    return Form(
        low,
        high,
        doubt,
        np.where(is_useful, centre, np.where(is_finite, middle, np.nan)),
        np.where(is_useful, slopes, 0.0),
        np.where(is_useful, errors, _shares(blame) * np.where(is_finite, radius, 1.0) * _MORE),
    )


def add(x: Any, y: Any) -> Form:
    x, y = (x, y) if isinstance(x, Form) else (y, x)
    plain = intervals.add(x.range, _range_of(y))
    if not isinstance(y, Form):
        return _settled(plain, x.centre + y, x.slopes, x.errors, x.size + np.abs(y), x)
    centre, slopes, errors = x.centre + y.centre, x.slopes + y.slopes, x.errors + y.errors
    return _settled(plain, centre, slopes, errors, x.size + y.size, x, y)


def negate(x: Form) -> Form:
    return Form(-x.high, -x.low, x.doubt, -x.centre, -x.slopes, x.errors)


def multiply(x: Any, y: Any) -> Form:
    x, y = (x, y) if isinstance(x, Form) else (y, x)
    plain = intervals.multiply(x.range, _range_of(y))
    if not isinstance(y, Form):
        factor = np.abs(y)
        return _settled(plain, x.centre * y, x.slopes * y, x.errors * factor, x.size * factor, x)
    x_spreads, y_spreads = x.spreads, y.spreads
    x_radius, y_radius = x_spreads.sum(axis=0), y_spreads.sum(axis=0)
    x_level, y_level = np.abs(x.centre), np.abs(y.centre)
    squares = x.slopes * y.slopes / 2  # e_j² lies within ½ of ½
    second_order = (x_spreads * y_radius + y_spreads * x_radius) / 2 - np.abs(squares)
    return _settled(
        plain,
        x.centre * y.centre + squares.sum(axis=0),
        x.slopes * y.centre + y.slopes * x.centre,
        second_order + x.errors * y_level + y.errors * x_level,
        (x_level + x_radius) * (y_level + y_radius),
        x,
        y,
    )


def divide(x: Any, y: Any) -> Form:
    """x/y is q + (x − q·y)/y. With q near the quotient, what x and y share cancels beforehand."""
    if not isinstance(y, Form) and y.all():
        return multiply(x, 1 / y)
    y = _lifted(y, x)
    plain = intervals.reciprocal(y.range)
    inverse = _tangent(y, plain, y.range, np.reciprocal, lambda at, value: -(value**2))
    if not isinstance(x, Form):
        return multiply(x, inverse)
    quotient = x.centre / y.centre
    quotient = np.where(np.isfinite(quotient), quotient, 0.0)
    size = np.abs(x.centre) + np.abs(quotient * y.centre) + x.spreads.sum(axis=0)
    rest = _settled(
        intervals.add(outward(x.range), outward(intervals.multiply(y.range, as_range(-quotient)))),
        x.centre - quotient * y.centre,
        x.slopes - quotient * y.slopes,
        x.errors + np.abs(quotient) * y.errors,
        size + np.abs(quotient) * y.spreads.sum(axis=0),
        x,
        y,
    )
    shifted = multiply(rest, inverse)
    plain = intervals.multiply(x.range, inverse.range)
    plain = plain._replace(
        low=np.fmax(plain.low, shifted.low + quotient),
        high=np.fmin(plain.high, shifted.high + quotient),
    )
    size = shifted.size + np.abs(quotient)
    return _settled(plain, shifted.centre + quotient, shifted.slopes, shifted.errors, size, shifted)


def _along(x: Form, plain: Range, at: Array, value: Array, slope: Array, *misses: Array) -> Form:
    """The line through (at, value), from which the function departs by 0 and `misses` at most."""
    under, over = np.minimum(misses[0], 0.0), np.maximum(misses[0], 0.0)
    for miss in misses[1:]:
        under, over = np.minimum(under, miss), np.maximum(over, miss)
    steepness, bend = np.abs(slope), (over - under) / 2
    centre = value + slope * (x.centre - at) + (over + under) / 2
    errors = x.errors * steepness + _shares(x.spreads) * bend
    size = np.abs(value) + 4 * bend + steepness * (x.size + x.errors.sum(axis=0) + np.abs(at))
    return _settled(plain, centre, x.slopes * slope, errors, 4 * size, x)


def _tangent(
    x: Form,
    plain: Range,
    domain: Range,
    function: Callable[[Array], Array],
    slope_at: Callable[[Array, Array], Array],
    is_odd: Any = False,
) -> Form:
    """For a function that is convex or concave, or odd with its one inflection at 0.

    It departs furthest from its tangent at an end, or at the mirror image of the point of contact.
    """
    at = domain.low + (domain.high - domain.low) / 2
    value = function(at)
    slope = np.where(np.isfinite(plain.high - plain.low), slope_at(at, value), np.nan)
    points = [domain.low, domain.high]
    if np.any(is_odd):
        points.append(np.clip(-at, domain.low, domain.high))
    misses = (function(point) - value - slope * (point - at) for point in points)
    return _along(x, plain, at, value, slope, *misses)


def power(x: Any, y: Any) -> Form:
    plain = intervals.power(_range_of(x), _range_of(y))
    if not isinstance(y, Form):
        domain = intervals.within(x.range, np.where(y % 1 == 0, -np.inf, 0.0), np.inf)

        def slope_at(at: Array, value: Array) -> Array:
            return np.where(plain.doubt > 0, np.nan, y * value / at)

        return _tangent(x, plain, domain, lambda at: at**y, slope_at, y % 2 == 1)
    x = _lifted(x, y)
    by_logs = FORMS["exp"](multiply(y, FORMS["log"](x)))
    centre = np.where((x.low > 0) & (plain.doubt == 0), by_logs.centre, np.nan)
    errors = np.where(np.isnan(centre), np.nan, by_logs.errors)
    return _settled(plain, centre, by_logs.slopes, errors, np.abs(centre), x, y)


def _curve(
    name: str, slope_at: Callable[[Array, Array], Array], is_odd: bool
) -> Callable[[Form], Form]:
    def rule(x: Form) -> Form:
        domain = intervals.within(x.range, *DOMAINS[name]) if name in DOMAINS else x.range
        return _tangent(x, RULES[name](x.range), domain, getattr(np, name), slope_at, is_odd)

    return rule


def _wave(name: str, slope_at: Callable[[Array], Array]) -> Callable[[Form], Form]:
    def rule(x: Form) -> Form:
        at, radius = middles(x.low, x.high)
        bend = radius**2 / 2
        return _along(x, RULES[name](x.range), at, getattr(np, name)(at), slope_at(at), -bend, bend)

    return rule


def _absolute(x: Form) -> Form:
    """The chord is parallel to a line through the kink."""
    slope = np.where(x.low >= 0, 1.0, np.clip((x.high + x.low) / (x.high - x.low + _TINY), -1, 1))
    misses = (np.abs(end) - slope * end for end in (x.low, x.high))
    kink = np.zeros_like(slope)
    return _along(x, intervals.absolute(x.range), kink, kink, slope, *misses)


def _extreme(name: str, sign: int) -> Callable[[Any, Any], Form]:
    """max(x, y) is (x + y + |x − y|)/2, unless their ranges tell which it is."""

    def rule(x: Any, y: Any) -> Form:
        x, y = (x, _lifted(y, x)) if isinstance(x, Form) else (y, _lifted(x, y))
        spread = _absolute(add(x, negate(y)))
        twice = add(add(x, y), spread if sign > 0 else negate(spread))
        # Only its linear part is used: the range comes from the interval rule.
        mean = twice._replace(
            centre=twice.centre / 2, slopes=twice.slopes / 2, errors=twice.errors / 2
        )
        above, below = x.low >= y.high, x.high <= y.low
        is_x, is_y = (above, below) if sign > 0 else (below, above)
        found = _where(is_x, x, _where(is_y, y, mean))
        plain = RULES[name](x.range, y.range)
        return _settled(plain, found.centre, found.slopes, found.errors, found.size, x, y)

    return rule


def _where(marks: Array, x: Form, y: Form) -> Form:
    return Form(*(np.where(marks, a, b) for a, b in zip(x, y, strict=True)))


def _choose(condition: Any, then: Any, otherwise: Any) -> Form:
    like = next(x for x in (condition, then, otherwise) if isinstance(x, Form))
    condition, then, otherwise = (_lifted(x, like) for x in (condition, then, otherwise))
    first, second = intervals.branches(condition.range)
    one = _where(first, then, otherwise)
    if not (first & second).any():
        return one
    other = _where(second, otherwise, then)
    jump = np.abs(one.centre - other.centre) + np.abs(one.slopes - other.slopes).sum(axis=0)
    return _settled(
        intervals.choose(condition.range, then.range, otherwise.range),
        (one.centre + other.centre) / 2,
        (one.slopes + other.slopes) / 2,
        np.maximum(one.errors, other.errors) + _shares(condition.errors) * jump / 2,
        one.size + other.size,
        condition,
        one,
        other,
    )


def _stepped(name: str) -> Callable[..., Form]:
    """For a rule whose values are whole numbers, and so exact."""

    def rule(*arguments: Any) -> Form:
        low, high, doubt = RULES[name](*map(_range_of, arguments))
        shares = np.mean([_shares(x.spreads) for x in arguments if isinstance(x, Form)], axis=0)
        centre, radius = middles(low, high)
        is_finite = np.isfinite(radius)
        errors = shares * np.where(is_finite, radius, 1.0) * _MORE
        centre, doubt = np.where(is_finite, centre, np.nan), np.broadcast_to(doubt, low.shape)
        return Form(low, high, doubt, centre, np.zeros_like(errors), errors)

    return rule


_LN10 = np.log(10.0)
# The slope of each function, from its argument x and its value y.
_CONVEX_OR_CONCAVE: dict[str, Callable[[Array, Array], Array]] = {
    "exp": lambda x, y: y,
    "log": lambda x, y: 1 / x,
    "log10": lambda x, y: 1 / (x * _LN10),
    "sqrt": lambda x, y: 0.5 / y,
    "cosh": lambda x, y: np.sinh(x),
    "acosh": lambda x, y: 1 / np.sqrt((x - 1) * (x + 1)),
}
_INFLECTED: dict[str, Callable[[Array, Array], Array]] = {
    "sinh": lambda x, y: np.cosh(x),
    "tanh": lambda x, y: np.cosh(x) ** -2,
    "asinh": lambda x, y: 1 / np.hypot(1, x),
    "atanh": lambda x, y: 1 / ((1 - x) * (1 + x)),
    "asin": lambda x, y: 1 / np.sqrt((1 - x) * (1 + x)),
    "acos": lambda x, y: -1 / np.sqrt((1 - x) * (1 + x)),
    "atan": lambda x, y: 1 / (1 + x * x),
}

# Sums, max and min take two arguments.
FORMS: dict[str, Callable[..., Form]] = {
    "+": add,
    "neg": negate,
    "*": multiply,
    "/": divide,
    "**": power,
    "abs": _absolute,
    "max": _extreme("max", 1),
    "min": _extreme("min", -1),
    **{name: _curve(name, slope, is_odd=False) for name, slope in _CONVEX_OR_CONCAVE.items()},
    **{name: _curve(name, slope, is_odd=True) for name, slope in _INFLECTED.items()},
    "sin": _wave("sin", np.cos),
    "cos": _wave("cos", lambda x: -np.sin(x)),
    "tan": lambda x: divide(FORMS["sin"](x), FORMS["cos"](x)),
    **{name: _stepped(name) for name in ("ceil", "floor", "<", "<=", "==", "!=", "near_zero")},
    "if": _choose,
}
