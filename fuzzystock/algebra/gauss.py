"""Gauss-Legendre quadrature."""

from functools import cache

import numpy as np

from fuzzystock.algebra.program import Array


@cache
def gauss_rule(count: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]. Callers must not change them."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2
