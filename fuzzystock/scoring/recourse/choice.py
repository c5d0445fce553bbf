"""Choose the recourse variables by linear programming, at many points at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from fuzzystock.algebra.derivatives import Jacobian, has_variables
from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.incidence import mask_of, ranks_within
from fuzzystock.algebra.program import Array, Program
from fuzzystock.common.budget import Budget, Stop
from fuzzystock.common.errors import InputError
from fuzzystock.common.listing import some_of
from fuzzystock.scoring.recourse.memory import BlockMemory
from fuzzystock.scoring.roles import NO_BLOCK, Roles
from fuzzystock.solvers.highs_run import run_highs
from fuzzystock.solvers.linear_program import LinearProgram, Units
from fuzzystock.solvers.outcome import Outcome

_VARIABLES_AT_ONCE = 4_000
_FEW_POINTS, _MOST_TAUGHT = 8, 256
_TRIED = 200  # the size of a block up to which its structure is worth studying
# A plan that a solver left on the edge of its recourse's reach still has a value.
_FORGIVEN = 1e-6


@dataclass(frozen=True)
class Moving:
    """A linear program whose rows gain `shifts @ u` and whose cost gains `slopes @ u`."""

    linear: LinearProgram
    shifts: Array
    slopes: Array


class Recourse:
    """The points' programs are solved together, as the blocks of one."""

    def __init__(self, program: Program, roles: Roles, name_of: Callable[[int], str]) -> None:
        self._name_of = name_of
        self.variables = np.flatnonzero(roles.is_recourse)
        self.rows = np.flatnonzero(roles.row_blocks != NO_BLOCK)
        self._variable_blocks = roles.variable_blocks[self.variables]
        self._row_blocks, self._cost_rows = roles.row_blocks[self.rows], roles.cost_rows
        self._block_count = roles.block_count
        keep = mask_of(np.r_[self.rows, roles.cost_rows], len(program.row_lower))
        self._program = program = program.with_rows(keep)
        self._evaluator = Evaluator(program)
        self._jacobian = Jacobian(program, mask_of(self.variables, len(program.lower)))
        self._is_cost = np.isin(self._jacobian.rows, roles.cost_rows)
        self._columns = np.searchsorted(self.variables, self._jacobian.variables)
        self._entry_blocks = self._variable_blocks[self._columns]
        self._lines = np.searchsorted(self.rows, self._jacobian.rows[~self._is_cost])

    def choose(self, points: Array) -> None:
        """Set the recourse in points × variables. A block that has no best choice is NaN."""
        points[:, self.variables] = 0.0
        chosen = np.full((len(points), len(self.variables)), np.nan)
        shared = []
        if len(points) > _FEW_POINTS:
            slopes, offsets = self._jacobian(points).T, self.offsets(points).T
            shared = [(block, *each) for block in self._memory for each in block.sorted_out(slopes)]
        is_waiting, count = np.ones(len(points), dtype=bool), _FEW_POINTS
        while is_waiting.any():
            for block, policies, places in shared:
                places = places[is_waiting[places] & np.isnan(chosen[places, block.columns[0]])]
                found = policies.choices(offsets[np.ix_(places, block.rows)])
                chosen[np.ix_(places, block.columns)] = found
            waiting = np.flatnonzero(is_waiting & np.isnan(chosen).any(axis=1))
            # A few points from all over the list teach the policies that serve most of the rest.
            taught = waiting[:: max(1, len(waiting) // count)] if shared else waiting
            chosen[taught] = self._solved_at(points[taught])
            is_waiting[:] = False
            is_waiting[np.setdiff1d(waiting, taught)] = True
            count *= 2
            if count > _MOST_TAUGHT:
                continue
            for block, policies, places in shared:
                for place in np.intersect1d(places, taught).tolist():
                    choice = chosen[place, block.columns]
                    if np.isfinite(choice).all():
                        policies.learn(offsets[place, block.rows], choice)
        points[:, self.variables] = chosen

    def best_shifts(self, points: Array, shifts: Any, slopes: Array) -> Array:
        """The u in a unit box at which the points' programs, taken together, cost least.

        Their rows, point by point, gain `shifts @ u`, and their cost gains `slopes @ u`.
        """
        linear, failed = self._stacked(points)
        joint = replace(
            linear,
            costs=np.r_[linear.costs, slopes],
            matrix=sparse.hstack([linear.matrix, shifts], format="csr"),
            lower=np.r_[linear.lower, np.zeros(len(slopes))],
            upper=np.r_[linear.upper, np.ones(len(slopes))],
            integer=np.r_[linear.integer, np.zeros(len(slopes), dtype=bool)],
        )
        best = self._optimum(joint, failed)
        return np.zeros(len(slopes)) if best is None else np.clip(best[len(linear.costs) :], 0, 1)

    def offsets(self, points: Array) -> Array:
        """Rows × points, for points whose recourse is 0."""
        return self._evaluator.rows(points)[self.rows]

    def moving(self, points: Array, blocks: Array) -> Moving:
        """These blocks' program at the first point, with its change towards each of the others."""
        points[:, self.variables] = 0.0
        values = self._evaluator.rows(points)
        changes = np.nan_to_num(values[:, 1:] - values[:, :1])
        rows, columns = np.isin(self._row_blocks, blocks), np.isin(self._variable_blocks, blocks)
        whole, _ = self._stacked(points[:1])
        linear = LinearProgram(
            whole.costs[columns],
            0.0,
            whole.matrix[rows][:, columns],
            whole.row_lower[rows],
            whole.row_upper[rows],
            whole.lower[columns],
            whole.upper[columns],
            whole.integer[columns],
        )
        slopes = -self._program.sign * changes[self._cost_rows].sum(axis=0)
        return Moving(linear, changes[self.rows[rows]], slopes)

    @cached_property
    def meets_any_limits(self) -> Array:
        """Per block: whether it can meet its rows wherever their limits lie, at any point."""
        ranks = ranks_within(self._row_blocks)
        slopes = self._jacobian.program.with_rows(~self._is_cost)
        if any(has_variables(family.shape) for family in slopes.families) or ranks.max() > _TRIED:
            return np.zeros(self._block_count, dtype=bool)
        # Then each row can be pushed past either limit, while the others keep to their side of 0.
        pushes = (ranks == np.arange(ranks.max() + 1)[:, None]).astype(float)
        pushes = np.vstack([pushes, -pushes]).ravel()
        linear, failed = self._stacked(np.zeros((2 * ranks.max() + 2, len(self._program.lower))))
        self._loosened(_cone(linear, pushes, reach=np.inf), failed)
        return np.logical_not(failed.any(axis=0))

    @cached_property
    def _memory(self) -> list[BlockMemory]:
        program = self._program
        lines = np.full(len(self._columns), -1)
        lines[~self._is_cost] = ranks_within(self._row_blocks)[self._lines]
        cells = np.array([lines, ranks_within(self._variable_blocks)[self._columns]])
        memory = []
        for block in np.flatnonzero(np.bincount(self._variable_blocks) <= _TRIED).tolist():
            rows, columns, entries = (
                np.flatnonzero(blocks == block)
                for blocks in (self._row_blocks, self._variable_blocks, self._entry_blocks)
            )
            limits = (
                program.row_lower[self.rows[rows]],
                program.row_upper[self.rows[rows]],
                program.lower[self.variables[columns]],
                program.upper[self.variables[columns]],
            )
            memory.append(BlockMemory(rows, columns, entries, cells[:, entries], limits))
        return memory

    def _solved_at(self, points: Array) -> Array:
        if not len(points):
            return np.empty((0, len(self.variables)))
        if len(points) == 1 or len(points) * len(self.variables) <= _VARIABLES_AT_ONCE:
            linear, failed = self._stacked(points)
            if (best := self._optimum(linear, failed)) is not None:
                chosen = best.reshape(len(points), -1)
                return np.where(failed[:, self._variable_blocks], np.nan, chosen)
        if len(points) == 1:
            return np.full((1, len(self.variables)), np.nan)
        return np.vstack([self._solved_at(half) for half in np.array_split(points, 2)])

    def _optimum(self, linear: LinearProgram, failed: Array) -> Array | None:
        units = Units.of(linear)
        linear = units.applied_to(linear)
        outcome = solved(linear)
        if outcome.stop != Stop.CONVERGED:
            outcome = solved(self._loosened(linear, failed))
        # Coefficients that follow the plan may open a ray only where that plan is infeasible.
        if outcome.stop == Stop.UNBOUNDED and self._jacobian.is_constant:
            self._refuse_a_ray(linear)
        is_solved = outcome.stop == Stop.CONVERGED and outcome.point is not None
        return units.variables * outcome.point if is_solved else None

    def _refuse_a_ray(self, linear: LinearProgram) -> None:
        ray = solved(_cone(linear, 0.0, reach=1.0)).point
        if ray is not None and linear.costs @ ray < 0:
            moving = self.variables[np.unique(np.flatnonzero(ray) % len(self.variables))]
            raise InputError(
                f"adjustable: moving {some_of(list(map(self._name_of, moving.tolist())))} improves "
                "the objective without limit; check the signs of the costs, or add bounds"
            )

    def _loosened(self, linear: LinearProgram, failed: Array) -> LinearProgram:
        """The program with the least room that it lacks. Blocks that need much have `failed`."""
        least = solved(linear.elastic()).point
        if least is None:
            failed[:] = True
            return linear
        short, over = least[len(linear.lower) :].reshape(2, -1)
        limits = np.where(short > over, linear.row_lower, linear.row_upper)
        is_broken = short + over > _FORGIVEN * np.maximum(np.nan_to_num(np.abs(limits)), 1.0)
        point, row = np.nonzero(is_broken.reshape(len(failed), -1))
        failed[point, self._row_blocks[row]] = True
        return replace(
            linear, row_lower=linear.row_lower - short, row_upper=linear.row_upper + over
        )

    def _stacked(self, points: Array) -> tuple[LinearProgram, Array]:
        """One program for all the points, and points × blocks: where its data are undefined."""
        program, count = self._program, len(points)
        slopes, offsets = self._jacobian(points).T, self.offsets(points).T
        failed = np.zeros((count, self._block_count), dtype=bool)
        for data, blocks in ((slopes, self._entry_blocks), (offsets, self._row_blocks)):
            point, place = np.nonzero(~np.isfinite(data))
            failed[point, blocks[place]] = True
        slopes = np.where(failed[:, self._entry_blocks], 0.0, slopes)
        is_dropped = failed[:, self._row_blocks]
        costs = np.zeros((count, len(self.variables)))
        costs[:, self._columns[self._is_cost]] = -program.sign * slopes[:, self._is_cost]
        steps = np.arange(count)[:, None]
        lines = self._lines + steps * len(self.rows)
        columns = self._columns[~self._is_cost] + steps * len(self.variables)
        matrix = sparse.csr_array(
            (slopes[:, ~self._is_cost].ravel(), (lines.ravel(), columns.ravel())),
            shape=(offsets.size, costs.size),
        )
        matrix.eliminate_zeros()
        offsets = np.where(is_dropped, 0.0, offsets)
        linear = LinearProgram(
            costs=costs.ravel(),
            offset=0.0,
            matrix=matrix,
            row_lower=np.where(is_dropped, -np.inf, program.row_lower[self.rows] - offsets).ravel(),
            row_upper=np.where(is_dropped, np.inf, program.row_upper[self.rows] - offsets).ravel(),
            lower=np.tile(program.lower[self.variables], count),
            upper=np.tile(program.upper[self.variables], count),
            integer=np.zeros(costs.size, dtype=bool),
        )
        return linear, failed


def _cone(linear: LinearProgram, limits: Array | float, reach: float) -> LinearProgram:
    """The directions that no bound stops, up to `reach`, with the rows' finite limits replaced."""
    return replace(
        linear,
        row_lower=np.where(np.isfinite(linear.row_lower), limits, -np.inf),
        row_upper=np.where(np.isfinite(linear.row_upper), limits, np.inf),
        lower=np.where(np.isfinite(linear.lower), 0.0, -reach),
        upper=np.where(np.isfinite(linear.upper), 0.0, reach),
    )


def solved(linear: LinearProgram, **options: Any) -> Outcome:
    outcome = run_highs(linear, Budget(), options)
    if outcome.stop == Stop.INTERRUPTED:
        raise KeyboardInterrupt
    return outcome


def optimum_of(linear: LinearProgram) -> Array | None:
    outcome = solved(linear)
    return outcome.point if outcome.stop == Stop.CONVERGED else None
