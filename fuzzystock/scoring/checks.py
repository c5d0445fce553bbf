"""What a plan must pass: each constraint at its level, and the recourse being possible."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.fuzzy.uncertainty import Blend, Requirement, Uncertainty
from fuzzystock.scoring.dependence import Dependence
from fuzzystock.scoring.ranges import Extremes, RowRanges
from fuzzystock.scoring.recourse.satisfiability import Satisfiability
from fuzzystock.scoring.roles import NO_BLOCK

DEFAULT = 0


@dataclass(frozen=True)
class RowLevels:
    """Row k has requirement `choices[k]`, of which the first is the default."""

    requirements: Sequence[Requirement]
    choices: Array
    is_structural: Array


class RowCheck:
    """Rows that share a requirement. A limit is compared with a blend of its row's extremes."""

    def __init__(self, dependence: Dependence, keep: Array, requirement: Requirement) -> None:
        program = dependence.program
        self.ranges = RowRanges(dependence, keep, requirement.box)
        self.blend = Blend(1 - requirement.caution, requirement.caution)
        self.limits = {-1: program.row_lower, 1: program.row_upper}
        self.rows = {side: keep & np.isfinite(limit) for side, limit in self.limits.items()}

    def extremes(self, point: Array, use_trends: bool) -> dict[int, Extremes]:
        """The least values under -1 and the greatest under +1, where a limit needs them."""
        wanted = {
            direction * side
            for side, rows in self.rows.items()
            for direction, weight in ((-1, self.blend.best), (1, self.blend.worst))
            if weight and rows.any()
        }
        skip_undefined = not self.blend.worst
        return {
            sign: self.ranges.extremes(point, sign, skip_undefined, use_trends)
            for sign in sorted(wanted)
        }

    def excesses(self, ends: dict[int, Array], count: int = 1) -> Array:
        """Lower and upper limits × rows × points, from the rows × points at each extreme."""
        excesses = np.full((2, len(self.ranges.keep), count), -np.inf)
        for excess, (side, rows) in zip(excesses, self.rows.items(), strict=True):
            if rows.any():
                with np.errstate(invalid="ignore"):
                    values = self.blend.of(ends.get(-side), ends.get(side))[rows]
                over = side * (values - self.limits[side][rows, None])
                excess[rows] = np.where(np.isfinite(values), over, np.inf)
        return excesses

    def sampled(self, points: Array, samples: Array) -> Array:
        least, greatest = self.ranges.sampled(points, samples, not self.blend.worst)
        return self.excesses({-1: least, 1: greatest}, len(points))


def row_checks(
    dependence: Dependence, uncertainty: Uncertainty, levels: RowLevels
) -> Iterator[RowCheck]:
    """One per requirement, and one for the structural rows that theirs would let fail."""
    is_constraint = ~dependence.roles.binds_adjustables
    is_constraint[: dependence.program.objective_count] = False
    is_exposed = np.zeros_like(is_constraint)
    for choice, requirement in enumerate(levels.requirements):
        keep = is_constraint & (levels.choices == choice)
        if keep.any():
            yield RowCheck(dependence, keep, requirement)
        if not requirement.covers(uncertainty.objective):
            is_exposed |= keep & levels.is_structural
    if is_exposed.any() and (keep := is_exposed & dependence.fuzzy_rows()).any():
        yield RowCheck(dependence, keep, Requirement(uncertainty.objective, caution=1))


def recourse_checks(
    dependence: Dependence, uncertainty: Uncertainty, levels: RowLevels
) -> Iterator[Satisfiability]:
    """A block's rows hold together, at the levels named for any of them or else at the default."""
    rows = _limiting_rows(dependence)
    blocks, choices = dependence.roles.row_blocks[rows], levels.choices[rows]
    follows_default = ~np.isin(blocks, blocks[choices != DEFAULT])
    exposed = np.unique(blocks)
    for choice, requirement in enumerate(levels.requirements):
        own = np.unique(blocks[follows_default if choice == DEFAULT else choices == choice])
        if len(own) and requirement.caution == 1:
            yield Satisfiability(dependence, own, requirement.box)
            if requirement.covers(uncertainty.objective):
                exposed = np.setdiff1d(exposed, own)
    # A best case alone finds its own way to where the rows can be met.
    if len(exposed) and (uncertainty.blend.worst or uncertainty.objective.is_point):
        yield Satisfiability(dependence, exposed, uncertainty.objective)


def unrelaxed_rows(dependence: Dependence, uncertainty: Uncertainty, levels: RowLevels) -> Array:
    """Rows of the recourse whose level is not what decides where they must be satisfiable."""

    def decides(requirement: Requirement) -> bool:
        if requirement.caution == 0 and not uncertainty.blend.worst:
            return Requirement(requirement.box, caution=1).covers(uncertainty.objective)
        return requirement.covers(uncertainty.objective)

    is_idle = np.array([not decides(requirement) for requirement in levels.requirements])
    if not (is_idle.any() and dependence.roles.block_count):
        return np.empty(0, dtype=int)
    rows = _limiting_rows(dependence)
    return rows[is_idle[levels.choices[rows]]]


def _limiting_rows(dependence: Dependence) -> Array:
    """The rows of the blocks that cannot meet just any limits."""
    row_blocks, recourse = dependence.roles.row_blocks, dependence.response.recourse
    rows = np.flatnonzero(row_blocks != NO_BLOCK)
    if recourse is None or not len(rows):
        return rows
    return rows[~recourse.meets_any_limits[row_blocks[rows]]]
