"""Solve a program's equalities for its states, at many points at once."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.incidence import Links, mask_of, row_variables
from fuzzystock.algebra.newton import SETTLED, Newton
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.rewriting import curved_terms

_MOST_LAYERS = 40
_UNKNOWNS_AT_ONCE = 100_000


class StateSolver:
    """`rows` are as many equalities as there are `states`, and determine them.

    States are solved for in layers, each after those that it follows from. A layer's equations are
    small and often linear, where all of them together are neither.
    """

    def __init__(self, program: Program, states: Array, rows: Array) -> None:
        self._program = program.with_rows(mask_of(rows, len(program.row_lower)))
        self._states, self._rows = states, rows
        self._latest: dict[bytes, bool] = {}  # scoring asks about one point again and again

    @cached_property
    def is_linear(self) -> bool:
        return not len(curved_terms(self._program, mask_of(self._states, len(self._program.lower))))

    def solve(self, points: Array) -> None:
        """Set the states in points × variables, starting from their values there.

        They are NaN where no solution is found. Of several, one within the bounds is preferred.
        """
        batch = max(1, _UNKNOWNS_AT_ONCE // len(self._states))
        with np.errstate(all="ignore"):
            for first in range(0, len(points), batch):
                part = points[first : first + batch]
                if self._are_solved(part):
                    continue
                by_variable = np.ascontiguousarray(part.T)
                for columns, newton in self._layers:
                    by_variable[columns[: newton.size]] = newton.solved(by_variable[columns])
                part[:] = by_variable.T

    def _are_solved(self, points: Array) -> bool:
        """One point is tried first, since as a rule either all of them are solved or none is."""
        last = points[-1:]
        if last.tobytes() not in self._latest:
            self._latest = {last.tobytes(): self._all_hold(last)}
        return self._latest[last.tobytes()] and self._all_hold(points[:-1])

    def _all_hold(self, points: Array) -> bool:
        if not len(points):
            return True
        program, states = self._program, points[:, self._states]
        lower, upper = program.lower[self._states], program.upper[self._states]
        if not ((states >= lower) & (states <= upper)).all():
            return False
        residuals = self._evaluator.rows(points)[self._rows] - program.row_lower[self._rows, None]
        sizes = self._evaluator(points, magnitudes=True)[self._rows, :, 0]
        return bool((np.abs(residuals) <= SETTLED * sizes).all() and np.isfinite(sizes).all())

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._program)

    @cached_property
    def _layers(self) -> list[tuple[Array, Newton]]:
        """Each layer's variables, with its states first, and its equations in those alone."""
        from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

        held = sparse.csr_array(row_variables(self._program)[self._rows][:, self._states])
        order = maximum_bipartite_matching(held, perm_type="row")
        rows, needs = self._rows[order], held[order]
        blocks = connected_components(needs, connection="strong")[1]
        depths = _depths(needs, blocks)
        if depths is None:
            blocks, depths = connected_components(needs, directed=False)[1], np.zeros_like(blocks)
        layers = []
        for depth in range(depths.max() + 1):
            members = np.flatnonzero(depths == depth)
            members = members[np.argsort(blocks[members], kind="stable")]
            columns, equations = _alone(self._program, self._states[members], rows[members])
            layers.append((columns, Newton(equations, blocks[members])))
        return layers


def _depths(needs: Links, blocks: Array) -> Array | None:
    """For each state, the longest chain of blocks before its own, unless one is too long."""
    later, earlier = (blocks[each] for each in needs.nonzero())
    later, earlier = later[later != earlier], earlier[later != earlier]
    depths = np.zeros(blocks.max() + 1, dtype=int)
    for _ in range(_MOST_LAYERS):
        if (depths[later] > depths[earlier]).all():
            return depths[blocks]
        np.maximum.at(depths, later, depths[earlier] + 1)
    return None


def _alone(program: Program, states: Array, rows: Array) -> tuple[Array, Program]:
    """The variables of these rows, and a program with only those and the rows, in this order."""
    line = np.full(len(program.row_lower), -1)
    line[rows] = np.arange(len(rows))
    program = program.with_rows(line >= 0)
    is_input = program.used_variables()
    is_input[states] = False
    columns = np.r_[states, np.flatnonzero(is_input)]
    place = np.zeros(len(is_input), dtype=int)
    place[columns] = np.arange(len(columns))
    families = (
        replace(family, rows=line[family.rows], variables=place[family.variables])
        for family in program.families
    )
    return columns, replace(
        program,
        families=tuple(each.subset(np.argsort(each.rows, kind="stable")) for each in families),
        lower=program.lower[columns],
        upper=program.upper[columns],
        integer=program.integer[columns],
        row_lower=program.row_lower[rows],
        row_upper=program.row_upper[rows],
    )
