"""Rows split into groups of terms that share no fuzzy parameter.

The extreme of a row is the sum of its groups' extremes, so a thousand items with a fuzzy parameter
each are a thousand searches along a line, not one search in a thousand dimensions.
"""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.incidence import links, mask_of, row_variables, term_rows
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.rewriting import curved_terms, paired
from fuzzystock.scoring.dependence import Dependence
from fuzzystock.scoring.roles import NO_BLOCK


class Pieces:
    """The rows of `program` are the pieces: each row's crisp terms, and after those the groups.

    Each row has its own worst case, so a coordinate is one parameter in one row. Coordinate k is
    parameter `slots[k]` in row `rows[k]`, and belongs to group `groups[k]`.
    """

    def __init__(self, dependence: Dependence, keep: Array) -> None:
        self.dependence = dependence
        self._whole = self.program = dependence.program.with_rows(keep)
        self.row_count = len(keep)
        self.rows = self.slots = self.groups = self.group_rows = np.empty(0, dtype=int)
        if dependence.varies.any():
            self._split()
        self._is_adjusted = bool(
            (self.program.used_variables() & dependence.roles.is_adjustable).any()
        )

    def values(self, points: Array, settings: Array) -> tuple[Array, Array]:
        """Rows × points of the crisp terms, and groups × points × trials.

        The settings are coordinates × trials.
        """
        if not len(self.group_rows):
            if self._is_adjusted:
                values = self.program.parameters[None, : len(self.dependence.varies)]
                pairs = self.dependence.response(points, values, bool(len(self.blocks[0])))
                points = pairs[:, : points.shape[1]]
            return self._crisp.rows(points), np.empty((0, len(points), settings.shape[1]))
        if not self._is_adjusted:
            return self._crisp.rows(points), self._direct(points, settings)
        cases, case_of = self._cases(settings)
        pairs = self.dependence.response(points, cases, bool(len(self.blocks[0])))
        crisp = self._crisp.rows(pairs[:: len(cases), : points.shape[1]])
        groups = self.at_pairs(pairs).reshape(-1, len(points), len(cases))
        return crisp, np.take_along_axis(groups, case_of[self._lanes][:, None], axis=2)

    def at_pairs(self, pairs: Array) -> Array:
        """Groups × pairs, where a pair is a point followed by values of the parameters."""
        return self._paired.rows(pairs)

    def curved_groups(self, slots: Array) -> Array:
        """Which groups are not affine in these parameters, with the variables that they move."""
        dependence, roles = self.dependence, self.dependence.roles
        marked = mask_of(slots, len(dependence.varies))
        moving = dependence.needs @ marked
        moving[: dependence.size] |= roles.is_recourse
        curved = np.zeros(len(self.program.row_lower), dtype=bool)
        curved[term_rows(self._paired_program)[curved_terms(self._paired_program, moving)]] = True
        if self._is_adjusted:
            rows = np.zeros(self.row_count, dtype=bool)
            rows[term_rows(dependence.paired)[curved_terms(dependence.paired, moving)]] = True
            curved |= row_variables(self._paired_program) @ dependence.following(rows)
        return curved[self.row_count :]

    @cached_property
    def members(self) -> list[Array]:
        """Each group's coordinates."""
        order = np.argsort(self.groups, kind="stable")
        starts = np.searchsorted(self.groups[order], np.arange(len(self.group_rows) + 1)).tolist()
        return [order[first:last] for first, last in pairwise(starts)]

    @cached_property
    def adjusted_groups(self) -> Array:
        """Which groups hold an adjustable variable."""
        return self.program.rows_using(self.dependence.roles.is_adjustable)[self.row_count :]

    @cached_property
    def recourse_groups(self) -> Array:
        return self.program.rows_using(self.dependence.roles.is_recourse)[self.row_count :]

    @cached_property
    def blocks(self) -> tuple[Array, Array]:
        """Pairs of a piece and a block of recourse that it holds."""
        if not self.dependence.roles.block_count:
            return np.empty(0, dtype=int), np.empty(0, dtype=int)
        pieces, variables = row_variables(self.program).nonzero()
        blocks = self.dependence.roles.variable_blocks[variables]
        return pieces[blocks != NO_BLOCK], blocks[blocks != NO_BLOCK]

    def _split(self) -> None:
        from scipy.sparse.csgraph import connected_components

        width, rows = len(self.dependence.varies), term_rows(self._whole)
        terms, slots = self.dependence.term_slots(self._whole).nonzero()
        if not len(terms):
            return
        cells, coordinates = np.unique(rows[terms] * width + slots, return_inverse=True)
        self.rows, self.slots = np.divmod(cells, width)
        leaders = np.full(len(rows), -1)
        leaders[terms] = coordinates
        graph = links(coordinates, leaders[terms], (len(cells), len(cells)))
        self.groups = connected_components(graph, directed=False)[1].astype(int)
        self.group_rows = self.rows[np.unique(self.groups, return_index=True)[1]]
        pieces = np.where(leaders >= 0, self.row_count + self.groups[leaders], rows)
        ends = np.cumsum([len(family.rows) for family in self._whole.families])
        families = (
            replace(family, rows=own).subset(np.argsort(own, kind="stable"))
            for family, own in zip(self._whole.families, np.split(pieces, ends[:-1]), strict=True)
        )
        free = np.full(self.row_count + len(self.group_rows), np.inf)
        self.program = replace(
            self._whole, families=tuple(families), row_lower=-free, row_upper=free
        )

    @cached_property
    def _crisp(self) -> Evaluator:
        is_crisp = np.arange(len(self.program.row_lower)) < self.row_count
        return Evaluator(replace(self._whole, families=self.program.with_rows(is_crisp).families))

    @cached_property
    def _grouped(self) -> Program:
        """One row for each group."""
        is_group = np.arange(len(self.program.row_lower)) >= self.row_count
        families = self.program.with_rows(is_group).families
        return replace(
            self.program,
            families=tuple(replace(each, rows=each.rows - self.row_count) for each in families),
            row_lower=self.program.row_lower[is_group],
            row_upper=self.program.row_upper[is_group],
        )

    @cached_property
    def _direct(self) -> Evaluator:
        return Evaluator(*self.by_coordinate)

    @cached_property
    def by_coordinate(self) -> tuple[Program, Array]:
        """The groups, with a parameter for each coordinate, and those parameters' places.

        So one call tries all the rows' cases.
        """
        program, width = self._grouped, len(self.program.parameters)
        cells = self.rows * width + self.slots
        families = []
        for family in program.families:
            own = self.group_rows[family.rows, None] * width + family.parameters
            found = np.minimum(np.searchsorted(cells, own), len(cells) - 1)
            parameters = np.where(cells[found] == own, width + found, family.parameters)
            families.append(replace(family, parameters=parameters))
        values = np.r_[program.parameters, program.parameters[self.slots]]
        program = replace(program, families=tuple(families), parameters=values)
        return program, width + np.arange(len(cells))

    @cached_property
    def _paired_program(self) -> Program:
        return paired(self.program, self.dependence.varies)

    @cached_property
    def _paired(self) -> Evaluator:
        return Evaluator(paired(self._grouped, self.dependence.varies))

    @cached_property
    def _lanes(self) -> Array:
        """Groups in one lane share no parameter, so one response serves them all."""
        next_lane = np.zeros(len(self.dependence.varies), dtype=int)
        lanes = np.empty(len(self.group_rows), dtype=int)
        for group, coordinates in enumerate(self.members):
            slots = self.slots[coordinates]
            lanes[group] = next_lane[slots].max()
            next_lane[slots] = lanes[group] + 1
        return lanes

    def _cases(self, settings: Array) -> tuple[Array, Array]:
        """The distinct lines of parameter values, and lanes × trials: which of them each takes."""
        count, trials = len(self.dependence.varies), settings.shape[1]
        # A lane fills its gaps from the others, so lanes that agree are the same line.
        shared = np.tile(self.program.parameters[:count, None], trials)
        shared[self.slots] = settings
        lines = np.tile(shared.T, (self._lanes.max(initial=0) + 1, 1, 1))
        lines[self._lanes[self.groups], :, self.slots] = settings
        flat = lines.reshape(len(lines) * trials, count)
        seen: dict[bytes, int] = {}
        case_of = np.array([seen.setdefault(line.tobytes(), len(seen)) for line in flat])
        return flat[np.unique(case_of, return_index=True)[1]], case_of.reshape(-1, trials)
