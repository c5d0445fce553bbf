"""Quadrature rules over [0, 1] for many functions at once, each on intervals of its own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from fuzzystock.algebra.gauss import gauss_rule
from fuzzystock.algebra.incidence import ranks_within
from fuzzystock.algebra.program import Array


@dataclass(frozen=True)
class Rule:
    """Nodes in [0, 1], and weights that sum to 1."""

    nodes: Array
    weights: Array

    @classmethod
    def gauss(cls, count: int) -> Rule:
        return cls(*gauss_rule(count))

    @classmethod
    def lobatto(cls, count: int) -> Rule:
        """It has both ends among its nodes, so that no kink can hide beside an end."""
        last = legendre.Legendre.basis(count - 1)
        nodes = np.r_[-1, last.deriv().roots().real, 1]  # NumPy 2.5 gives them a complex type
        return cls((nodes + 1) / 2, 1 / (count * (count - 1) * last(nodes) ** 2))

    def roughness(self, values: Array) -> Array:
        """For intervals × nodes, the two highest Legendre coefficients, as a cautious error.

        The difference of two rules can vanish by chance at a kink, but not both of these.
        """
        basis = legendre.legvander(2 * self.nodes - 1, len(self.nodes) - 1)
        return np.abs(np.linalg.solve(basis, values.T)[-2:]).sum(axis=0)


@dataclass(frozen=True)
class LevelMesh:
    """Interval k belongs to function `owners[k]`."""

    owners: Array
    starts: Array
    widths: Array

    @classmethod
    def even(cls, functions: int, intervals: int = 1) -> LevelMesh:
        owners, places = np.divmod(np.arange(functions * intervals), intervals)
        return cls(owners, places / intervals, np.full(len(owners), 1 / intervals))

    def nodes(self, rule: Rule) -> Array:
        """Intervals × nodes."""
        return self.starts[:, None] + self.widths[:, None] * rule.nodes

    def weights(self, rule: Rule) -> Array:
        return self.widths[:, None] * rule.weights

    def cells(self, rule: Rule) -> tuple[Array, Array]:
        """Where each of intervals × nodes lies in a table with one line per function."""
        count = len(rule.nodes)
        return self.owners[:, None], count * ranks_within(self.owners)[:, None] + np.arange(count)

    def table(self, rule: Rule, values: Array, functions: int) -> Array:
        """Values by interval and node, as such a table. Shorter lines end in zeros."""
        lines, columns = self.cells(rule)
        table = np.zeros((functions, columns.max(initial=0) + 1))
        table[lines, columns] = values
        return table

    def subset(self, keep: Array) -> LevelMesh:
        return LevelMesh(self.owners[keep], self.starts[keep], self.widths[keep])

    def halved(self) -> LevelMesh:
        half = self.widths / 2
        return LevelMesh(
            np.tile(self.owners, 2), np.r_[self.starts, self.starts + half], np.tile(half, 2)
        )

    def joined(self, other: LevelMesh) -> LevelMesh:
        return LevelMesh(
            np.r_[self.owners, other.owners],
            np.r_[self.starts, other.starts],
            np.r_[self.widths, other.widths],
        )

    def equals(self, other: LevelMesh) -> bool:
        return np.array_equal([self.owners, self.starts], [other.owners, other.starts])
