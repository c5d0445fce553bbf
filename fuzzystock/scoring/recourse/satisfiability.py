"""Whether the recourse can meet its rows throughout a box of parameters."""

from dataclasses import replace

import numpy as np

from fuzzystock.algebra.incidence import mask_of
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.rewriting import linear_terms
from fuzzystock.fuzzy.uncertainty import Box
from fuzzystock.scoring.dependence import Dependence
from fuzzystock.scoring.ranges import Extremes, RowRanges
from fuzzystock.scoring.roles import NO_BLOCK

_MOST_EXPLAINED = 20


class Satisfiability:
    """A block's shortfall is the least total by which it must break its rows.

    That is the cost of recourse in a program with one more variable for each limit of a row, and
    one more row for each block. So its worst case is found like any other.
    """

    def __init__(self, dependence: Dependence, blocks: Array, box: Box) -> None:
        program, roles = dependence.program, dependence.roles
        self._row_count, size = len(program.row_lower), dependence.size
        rows = np.flatnonzero(np.isin(roles.row_blocks, blocks))
        sides, places = np.nonzero(np.isfinite([program.row_lower[rows], program.row_upper[rows]]))
        self._rows, self._slack = rows[places], size + np.arange(len(places))
        self._slack_blocks = roles.row_blocks[self._rows]
        self.blocks, firsts = np.unique(self._slack_blocks, return_index=True)
        self._first_rows = self._rows[firsts]
        owners = self._row_count + np.searchsorted(self.blocks, self._slack_blocks)
        free, endless = np.full(len(self.blocks), np.inf), np.full(len(places), np.inf)
        is_kept = mask_of(np.r_[rows, roles.equalities], self._row_count)
        elastic = replace(
            program,
            families=(
                *program.with_rows(is_kept).families,
                linear_terms(self._rows, self._slack, np.where(sides, -1.0, 1.0)),
                linear_terms(owners, self._slack, 1.0),
            ),
            lower=np.r_[program.lower, np.zeros(len(places))],
            upper=np.r_[program.upper, endless],
            integer=np.r_[program.integer, np.zeros(len(places), dtype=bool)],
            row_lower=np.r_[program.row_lower, -free],
            row_upper=np.r_[program.row_upper, free],
            maximise=False,
        )
        is_shortfall = np.arange(len(elastic.row_lower)) >= self._row_count
        elastic_roles = replace(
            roles,
            variable_blocks=np.r_[
                self._renumbered(roles.variable_blocks), owners - self._row_count
            ],
            row_blocks=np.r_[self._renumbered(roles.row_blocks), np.full(len(free), NO_BLOCK)],
            cost_rows=np.flatnonzero(is_shortfall),
        )
        self._dependence = Dependence(elastic, dependence.varies, elastic_roles)
        self.ranges = RowRanges(self._dependence, is_shortfall, box)

    def worst(self, point: Array, use_trends: bool) -> tuple[Extremes, Array]:
        """The blocks' worst cases, and by how much each of the model's rows is broken in them."""
        padded = self._padded(point[None])
        found = self.ranges.extremes(padded[0], 1, use_trends=use_trends)
        shortfalls, violations = self.shortfalls(found), np.zeros(self._row_count)
        violations[self._first_rows] = shortfalls
        short = np.flatnonzero((shortfalls > 0) & np.isfinite(shortfalls))[:_MOST_EXPLAINED]
        for place in short.tolist():
            (pair,) = self._dependence.response(padded, found.at(self._row_count + place)[None])
            own = self._slack_blocks == self.blocks[place]
            violations[self._first_rows[place]] = 0.0
            np.add.at(violations, self._rows[own], pair[self._slack[own]])
        return found, violations

    def shortfalls(self, found: Extremes) -> Array:
        return np.where(np.isnan(found.values), np.inf, found.values)[self._row_count :]

    def sampled(self, points: Array, samples: Array) -> Array:
        """Rows × points: each block's greatest shortfall at its first row, where it has one."""
        greatest = self.ranges.sampled(self._padded(points), samples, False)[1][self._row_count :]
        excesses = np.full((self._row_count, len(points)), -np.inf)
        excesses[self._first_rows] = np.where(np.isnan(greatest), np.inf, greatest)
        return excesses

    def _renumbered(self, blocks: Array) -> Array:
        return np.where(
            np.isin(blocks, self.blocks), np.searchsorted(self.blocks, blocks), NO_BLOCK
        )

    def _padded(self, points: Array) -> Array:
        return np.hstack([points, np.zeros((len(points), len(self._slack)))])
