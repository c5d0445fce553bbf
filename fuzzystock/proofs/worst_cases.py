"""Prove a plan's extremes over a box of parameters, however narrow they are."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from fuzzystock.algebra.incidence import ranks_within
from fuzzystock.algebra.program import Array, Family, Program
from fuzzystock.algebra.rewriting import STAYS, with_variables_for
from fuzzystock.algebra.shapes import UnsupportedOperationError
from fuzzystock.common.budget import Budget
from fuzzystock.proofs.parts import NONE, Parts
from fuzzystock.proofs.search import Search, Work
from fuzzystock.proofs.substitution import substituted
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.pieces import Pieces
from fuzzystock.scoring.search_task import Task, within

_MOST_AXES = 30


@dataclass(frozen=True)
class Certifier:
    """Bounds each searched group of terms to within `tolerance` of its row, for so much `work`."""

    budget: Budget = field(default_factory=Budget)
    tolerance: float = 1e-8
    work: float = 2e7

    def __call__(self, pieces: Pieces, task: Task, searched: Array) -> bool:
        """Move the task's shares to any further extreme, and say whether all are now proved."""
        axis_counts = np.bincount(pieces.groups, searched.any(axis=1))
        wanted = (axis_counts > 0) & (axis_counts <= _MOST_AXES)
        program, is_taken = _without_states(pieces, wanted)
        cells = searched & is_taken[pieces.groups, None]
        if not cells.any():
            return False
        # Each cell is a variable after the plan's own, and each pair of a box and a group a part.
        box, coordinate = np.nonzero(cells.T)
        variables = len(task.point) + box * len(pieces.slots) + coordinate
        keys = box * len(pieces.group_rows) + pieces.groups[coordinate]
        pairs, owners = np.unique(keys, return_inverse=True)
        settings = within(task.low, task.high, task.shares)
        start = np.r_[task.point, settings.T.ravel()]
        all_owners = np.full(len(start), NONE)
        all_owners[variables] = owners
        try:
            parts = Parts(_in_parameters(program, pieces, task, cells, pairs), all_owners)
        except UnsupportedOperationError:
            return False
        search = Search(parts, start, strict=not task.skip_undefined)
        known, margins = search.best.copy(), self._margins(pieces, task.point, settings, pairs)
        unlimited = np.full(len(pairs), -np.inf)
        search.run(
            lambda best, _: (best + margins, unlimited),
            Work(self.work * searched.shape[1], self.budget),
        )
        is_further = search.best > known + margins / 2
        found = search.point(np.flatnonzero(is_further), start)[variables]
        low, high, moved = task.low[coordinate, box], task.high[coordinate, box], is_further[owners]
        task.shares[coordinate[moved], box[moved]] = ((found - low) / (high - low))[moved]
        return bool((search.bounds <= search.best + margins).all() and (cells == searched).all())

    def _margins(self, pieces: Pieces, point: Array, settings: Array, pairs: Array) -> Array:
        crisp, groups = (
            np.nan_to_num(values[:, 0], posinf=0.0, neginf=0.0)
            for values in pieces.values(point[None], settings)
        )
        totals = np.repeat(crisp[:, None], settings.shape[1], axis=1)
        sizes = np.abs(totals)
        np.add.at(totals, pieces.group_rows, groups)
        np.add.at(sizes, pieces.group_rows, np.abs(groups))
        # A constraint's terms cancel where it binds, and an objective's may.
        scales = np.maximum(np.abs(totals), sizes / 100) + 1e-4 * (sizes == 0)
        box, group = np.divmod(pairs, len(pieces.group_rows))
        row = pieces.group_rows[group]
        return self.tolerance * scales[row, box] / np.bincount(pieces.group_rows)[row]


def certified(instance: Instance, certifier: Certifier | None = None) -> Instance:
    """The instance, which now proves its extremes unless one score needs those of many boxes."""
    if instance.scorer.integral is None:
        instance.dependence.certifier = certifier or Certifier()
    return instance


@contextmanager
def certifying_constraints_only(instance: Instance) -> Iterator[None]:
    """For scores of which only the feasibility is read."""
    dependence, certifier = instance.dependence, instance.dependence.certifier

    def unless_objective(pieces: Pieces, task: Task, searched: Array) -> bool:
        is_constraint = pieces.group_rows.min() >= instance.program.objective_count
        return bool(certifier and is_constraint and certifier(pieces, task, searched))

    dependence.certifier = unless_objective
    try:
        yield
    finally:
        dependence.certifier = certifier


def _without_states(pieces: Pieces, wanted: Array) -> tuple[Program, Array]:
    """The pieces' program, and which of the wanted groups hold no adjustable variable in it."""
    program, dependence = pieces.program, pieces.dependence
    if not (adjusted := wanted & pieces.adjusted_groups).any():
        return program, wanted
    is_adjusted = np.r_[np.zeros(pieces.row_count, dtype=bool), adjusted]
    explicit = substituted(program.with_rows(is_adjusted), dependence.program, dependence.roles)
    if explicit is None:
        return program, wanted & ~adjusted
    families = program.with_rows(~is_adjusted).families + explicit
    return replace(program, families=families), wanted


def _in_parameters(
    program: Program, pieces: Pieces, task: Task, cells: Array, pairs: Array
) -> Program:
    """One objective per pair of a box and a group, with a variable per box and coordinate."""
    count = len(pieces.slots)
    width, size = len(program.parameters), len(task.point)
    box, group = np.divmod(pairs, len(pieces.group_rows))
    keys = pieces.rows * width + pieces.slots
    families: list[Family] = []
    for family in program.families:
        own = family.rows - pieces.row_count
        firsts, lasts = np.searchsorted(own, group), np.searchsorted(own, group, side="right")
        parts = np.repeat(np.arange(len(pairs)), lasts - firsts)
        terms = firsts[parts] + ranks_within(parts)
        family = replace(family.subset(terms), rows=parts)
        wanted = pieces.group_rows[group[parts], None] * width + family.parameters
        found = np.minimum(np.searchsorted(keys, wanted), count - 1)
        variables = np.where(keys[found] == wanted, size + box[parts, None] * count + found, STAYS)
        families += with_variables_for(family, variables)
    settings, free = within(task.low, task.high, task.shares), np.full(len(pairs), np.inf)
    lower, upper = (
        np.r_[task.point, np.where(cells, end, settings).T.ravel()] for end in (task.low, task.high)
    )
    integer = np.zeros(len(lower), dtype=bool)
    return Program(
        tuple(families), program.parameters, lower, upper, integer, -free, free,
        maximise=task.sign > 0, objective_count=len(pairs),
    )  # fmt: skip
