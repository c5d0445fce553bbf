"""Integrals along a replayed stage. The rules here share no node with the collocation's."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from fuzzystock.algebra.gauss import gauss_rule
from fuzzystock.algebra.program import Array

_TOLERANCE = 1e-10
_COARSE, _FINE = 9, 14  # nodes on each step


def integral_of(
    function: Callable[[Any], Any], joints: Array, breaks: list[float]
) -> tuple[float, float]:
    """Over [0, 1], and roughly that of its absolute value.

    The `joints` are the ends of the integrator's steps, so two Gauss rules on each step usually
    agree. Where they do not, or the function has `breaks`, SciPy's adaptive rule takes over.
    """
    from scipy.integrate import quad

    (coarse_nodes, coarse_weights), (fine_nodes, fine_weights) = map(gauss_rule, (_COARSE, _FINE))
    widths = (joints[1:] - joints[:-1])[:, None]
    nodes = joints[:-1, None] + widths * np.concatenate([coarse_nodes, fine_nodes])
    values = function(nodes.ravel()).reshape(nodes.shape) * widths
    coarse, fine = values[:, :_COARSE], values[:, _COARSE:]
    size = float((np.abs(fine) @ fine_weights).sum())
    if not math.isfinite(size):
        return math.nan, math.nan
    by_step = fine @ fine_weights
    error = np.abs(by_step - coarse @ coarse_weights).sum()
    if not breaks and error <= _TOLERANCE * size:
        return float(by_step.sum()), size
    with warnings.catch_warnings(action="ignore"):
        value, _ = quad(
            function,
            0,
            1,
            epsabs=_TOLERANCE * size,
            epsrel=_TOLERANCE,
            limit=1000,
            points=breaks or None,
        )
    return value, max(size, abs(value))
