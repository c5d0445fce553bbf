"""Rough solutions of a stage for many plans at once, from which exact methods can start.

Here x is the stage's axis, y its other coordinate, and `slope` is dy/dx as a function of both.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from fuzzystock.algebra.gauss import gauss_rule
from fuzzystock.algebra.program import Array
from fuzzystock.modelling.stages.meshes import NODES

Slope = Callable[[Array, Array], Array]

_LENGTHS = 2.0 ** np.arange(-24, 32)


def rough_span(slope: Slope, x: Array, y: Array, target: Array, way: int) -> Array:
    """How far x goes this way, until y first meets its target or comes nearest to it.

    Lengths of all sizes are tried, with y taken to move in a straight line.
    """
    nodes, weights = gauss_rule(NODES)
    rise, plans, spans = target - y, np.arange(len(x)), way * _LENGTHS[:, None]
    slopes = slope(x + nodes[:, None, None] * spans, y + nodes[:, None, None] * rise)
    slopes = np.broadcast_to(slopes, (len(nodes), len(spans), len(x)))
    gaps = spans * np.tensordot(weights, slopes, 1) - rise
    # A level that is to come back to where it began first moves away from there.
    gaps *= np.where(rise == 0, np.sign(gaps[0]), -np.sign(rise))
    after = (gaps <= 0).argmax(axis=0)
    before = np.maximum(after - 1, 0)
    share = np.nan_to_num(gaps[before, plans] / (gaps[before, plans] - gaps[after, plans]))
    met = _LENGTHS[before] * (1 + np.clip(share, 0, 1))
    nearest = _LENGTHS[np.where(np.isnan(gaps), np.inf, gaps).argmin(axis=0)]
    return way * np.where(gaps[after, plans] <= 0, met, nearest)


def rough_path(slope: Slope, feedback: Slope, xs: Array, y: Array) -> Array:
    """y at each line of `xs`, by the exponential Euler method, which no stiffness upsets."""
    path = [y]
    for before, after in pairwise(xs):
        middle, step = (before + after) / 2, after - before
        growth = np.nan_to_num(step * feedback(middle, y), posinf=0.0, neginf=0.0)
        growth = np.where(growth == 0, 1e-300, np.minimum(growth, 2.0))
        moved = y + step * slope(middle, y) * np.expm1(growth) / growth
        y = np.where(np.isfinite(moved + slope(after, moved)), moved, y)
        path.append(y)
    return np.array(path)
