"""One run of a solver, as the helper process receives it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array, Program


@dataclass(frozen=True)
class Job:
    """The rows' `sizes` are those at the start, and never less than their `least_sizes`.

    A start that `is_near` lies in the valley of the optimum that is wanted.
    """

    solver: str
    program: Program
    start: Array
    sizes: Array
    least_sizes: Array
    seconds: float
    options: Mapping[str, Any]
    gap: float
    is_verbose: bool = False
    is_near: bool = False

    @property
    def row_factors(self) -> Array:
        return row_factors(self.sizes, self.least_sizes)


def row_factors(sizes: Array, least_sizes: Array) -> Array:
    """Solvers' tolerances are absolute, so a row in very small or large units is rescaled.

    Only the least size shrinks a row, since a start far out makes any row look large.
    """
    large = np.where(least_sizes > 1e3, least_sizes, 1.0)
    return 1 / power_of_two(np.where(sizes < 0.1, sizes, large))


def power_of_two(sizes: Any) -> Any:
    """The nearest one. As a factor it changes no digit."""
    return 2.0 ** np.round(np.log2(sizes))
