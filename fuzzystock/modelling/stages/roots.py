"""A rate that vanishes like q^0.4 lets a level rest at 0 for any time, so its stage is ambiguous.

The root z = q^0.6 moves at a steady rate right down to 0. Its equation has one solution: the one in
which the stock runs out just as the stage ends.
"""

import math
from typing import Any

import pyomo.core as pyo

from fuzzystock.algebra.shapes import VARIABLE
from fuzzystock.modelling.stages.formulas import Formula, traced
from fuzzystock.modelling.stages.probes import Probe

# Any root gives a valid equation. Beyond this exponent, its powers would underflow.
_STEEPEST = 0.95
_OFF_ZERO = 1e-15  # at 0 the root's rate is 0/0, and the level's curvature is infinite


def root_exponent(rate: Formula) -> Any:
    """The exponent of the root to follow, as a number or an expression, or None for the level."""
    probe = Probe()
    time = probe.arbitrary()
    if not (probe.breaks([rate], time, 0.0) and probe.at(rate, time, 0.0) == 0):
        return None
    near, nearer = (abs(probe.at(rate, time, level)) for level in (1e-60, 1e-80))
    if not near > nearer > 0:
        return None
    order = math.log10(near / nearer) / 20
    for exponent in _exponents_that_may_change(rate):
        if abs(probe.value(exponent) - order) < 0.01:
            return 1 - pyo.Expr_if(exponent <= _STEEPEST, exponent, _STEEPEST)
    return 1 - min(round(order, 9), _STEEPEST) if order < 1 - 1e-6 else None


def rate_of_root(rate: Formula, exponent: Any) -> Formula:
    def slope(time: Any, root: Any) -> Any:
        root = root + _OFF_ZERO
        return exponent * rate(time, root ** (1 / exponent)) / root ** (1 / exponent - 1)

    return traced(slope, "the rate")


def level_of(root: Any, exponent: Any) -> Any:
    return (root + _OFF_ZERO) ** (1 / exponent)


def in_root(formula: Formula, exponent: Any) -> Formula:
    return traced(lambda time, root: formula(time, level_of(root, exponent)), "the formula")


def _exponents_that_may_change(rate: Formula) -> list[Any]:
    steps = [rate.shape[step[2]] for step in rate.shape if step[0] == "**"]
    return [rate.parts[column - 2] for kind, column, *_ in steps if kind == VARIABLE and column > 1]
