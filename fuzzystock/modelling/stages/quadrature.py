"""Integrals along a replayed stage. The rules here share no node with the collocation's."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array

_TOLERANCE = 1e-10
_COARSE_NODES, _COARSE_WEIGHTS = np.polynomial.legendre.leggauss(9)
_FINE_NODES, _FINE_WEIGHTS = np.polynomial.legendre.leggauss(14)
_NODES = (np.r_[_COARSE_NODES, _FINE_NODES] + 1) / 2


def integral_of(
    function: Callable[[Any], Any], joints: Array, breaks: list[float]
) -> tuple[float, float]:
    """Over [0, 1], and roughly that of its absolute value.

    The `joints` are the ends of the integrator's steps, so two Gauss rules on each step usually
    agree. Where they do not, or the function has `breaks`, SciPy's adaptive rule takes over.
    """
    from scipy.integrate import quad

    widths = np.diff(joints)[:, None]
    nodes = joints[:-1, None] + widths * _NODES
    values = function(nodes.ravel()).reshape(nodes.shape) * widths / 2
    coarse, fine = values[:, : len(_COARSE_NODES)], values[:, len(_COARSE_NODES) :]
    size = float((np.abs(fine) @ _FINE_WEIGHTS).sum())
    if not math.isfinite(size):
        return math.nan, math.nan
    by_step = fine @ _FINE_WEIGHTS
    error = np.abs(by_step - coarse @ _COARSE_WEIGHTS).sum()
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
