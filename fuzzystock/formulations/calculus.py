"""Integrals of exponentials that keep their digits at any rate, 0 included.

Each takes Pyomo expressions or NumPy arrays, so one formula serves the statement, the
breakdown and the starting points.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import SumExpression
from pyomo.core.pyomoobject import PyomoObject

from fuzzystock.algebra.expressions import NearZero
from fuzzystock.algebra.gauss import gauss_rule

# Below this rate × time a series is exact to 1e-11, and above it the closed form is.
_SERIES_LIMIT = 5e-3
_NO_RATE = 1e-100


def _elementwise(name: str) -> Callable[[Any], Any]:
    symbolic, numeric = getattr(pyo, name), getattr(np, name)
    return lambda x: symbolic(x) if isinstance(x, PyomoObject) else numeric(x)


exp, log, tanh, atanh = map(_elementwise, ("exp", "log", "tanh", "atanh"))


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    if isinstance(condition, PyomoObject):
        if not condition.is_potentially_variable():
            # Pyomo's NL writer fails on a comparison of Params, unless it looks like a variable's.
            left, right = condition.args
            condition = condition.create_node_with_local_data((SumExpression([left]), right))
        return pyo.Expr_if(condition, then, otherwise)
    if np.ndim(condition) == 0:
        return then if condition else otherwise
    return np.where(condition, then, otherwise)


class Rate:
    """Exponential growth at one rate. Reusing it shares the terms that hold the rate alone."""

    def __init__(self, rate: Any) -> None:
        self._is_zero = _near_zero(rate, 1, _NO_RATE)
        self._rate = where(self._is_zero, _NO_RATE, rate)
        self._half, self._twice_inverse = self._rate / 2, 2 / self._rate

    def growth(self, time: Any) -> Any:
        """∫ exp(rate·s) ds over [0, time], which is (exp(rate·time) − 1) / rate."""
        closed = (1 + exp(self._rate * time)) * tanh(self._half * time) / self._rate
        return where(self._is_zero, time, closed)

    def time_for(self, amount: Any) -> Any:
        """The time at which `growth` reaches `amount`, which is log(1 + rate·amount) / rate."""
        closed = self._twice_inverse * atanh(amount / (self._twice_inverse + amount))
        return where(self._is_zero, amount, closed)


def growth(rate: Any, time: Any) -> Any:
    """(exp(rate·time) − 1) / rate.

    >>> round(float(growth(1e-12, 2.0)), 14)
    2.000000000002
    """
    return Rate(rate).growth(time)


def growth_time(rate: Any, amount: Any) -> Any:
    """log(1 + rate·amount) / rate."""
    return Rate(rate).time_for(amount)


def nested_growth(outer: Any, inner: Any, time: Any) -> Any:
    """∫ exp(outer·s)·growth(inner, s) ds over [0, time].

    Integrating directly divides by `inner`, and by parts divides by `outer`. The mean of the
    two, weighted by the squared rates, holds while either rate is not small.

    >>> float(nested_growth(0.0, 0.0, 3.0))
    4.5
    """
    is_small = _near_zero(abs(outer) + abs(inner), time, _SERIES_LIMIT)
    both = outer + inner
    whole = growth(both, time)
    closed = (
        outer * exp(outer * time) * growth(inner, time)
        + (inner - outer) * whole
        - inner * growth(outer, time)
    ) / where(is_small, 1, outer**2 + inner**2)
    total, squares = outer + both, outer**2 + both**2
    series = time**2 * (
        1 / 2
        + time
        * (total / 6 + time * ((squares + outer * both) / 24 + time * (total * squares / 120)))
    )
    return where(is_small, series, closed)


def log_excess(rate: Any, time: Any) -> Any:
    """(−log(1 − rate·time) − rate·time) / rate², for a rate above 0."""
    x = rate * time
    series = time**2 * (1 / 2 + x * (1 / 3 + x * (1 / 4 + x / 5)))
    return where(_near_zero(rate, time, _SERIES_LIMIT / 2), series, (-log(1 - x) - x) / rate**2)


def graded_gauss_rule(size: int, power: int) -> list[tuple[float, float]]:
    """Gauss-Legendre nodes and weights on [0, 1], crowded towards 0 by this power."""
    u, weights = gauss_rule(size)
    return list(
        zip((u**power).tolist(), (weights * power * u ** (power - 1)).tolist(), strict=True)
    )


def _near_zero(rate: Any, time: Any, limit: float) -> Any:
    if isinstance(rate, PyomoObject) or isinstance(time, PyomoObject):
        return NearZero.of(rate, time, limit)
    return np.abs(rate * time) <= limit
