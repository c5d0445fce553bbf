"""A plan's score under a criterion that integrates the cuts of its objective over the level.

An affine group of terms needs no quadrature: its integral is its extreme over the mean cuts. Under
a linear criterion every other group has a mesh of its own, since each has its own kinks.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.fuzzy.criteria import Integrated
from fuzzystock.fuzzy.cuts import Cuts
from fuzzystock.fuzzy.numbers import FuzzyNumber
from fuzzystock.fuzzy.uncertainty import Box
from fuzzystock.scoring.level_mesh import LevelMesh, Rule
from fuzzystock.scoring.ranges import GroupExtremes, RowRanges

# Shares of the score: the estimated error that is aimed at, and the one that is promised.
_AIM, ACCURACY = 1e-7, 1e-6
_MOST_PASSES, _MOST_INTERVALS = 40, 500
_CLOSED_RULE = Rule.lobatto(7)
_KINKS = {"abs", "max", "min", "ceil", "floor", "<", "<="}


@dataclass(frozen=True)
class Integral:
    gain: float
    size: float  # against which its error is measured
    mesh: LevelMesh
    is_accurate: bool
    is_exact: bool  # whether the worst cases are proved


@dataclass(frozen=True)
class Nodes:
    """A quadrature laid out in columns. The first column is for the affine groups alone."""

    depths: Array  # groups × columns
    widths: Array  # the length of level that each stands for, or 0
    cuts: Box  # coordinates × columns


class LevelIntegral:
    """`ranges` are those of the objective, which is row 0, over the supports."""

    def __init__(
        self, ranges: RowRanges, criterion: Integrated, numbers: tuple[FuzzyNumber, ...]
    ) -> None:
        self.ranges, self.criterion, self._cuts = ranges, criterion, Cuts(numbers)
        self._pieces = pieces = ranges.pieces
        self.sign = int(pieces.program.sign)
        means = [criterion.mean_cut(numbers[slot]) for slot in pieces.slots.tolist()]
        is_affine = ~(pieces.curved_groups(pieces.slots) | pieces.recourse_groups)
        is_affine[pieces.groups[[mean is None for mean in means]]] = False
        self.is_affine = is_affine if criterion.is_linear else is_affine & is_affine.all()
        self._means = Box.of(mean or numbers[0].core for mean in means)
        self._hope = criterion.weight_of_best
        if self._hope == 0.5:  # the two extremes of an affine group lie evenly about its centre
            self._means, self._hope = Box(self._means.centre, self._means.centre), 0.0
        # Each group that is not affine belongs to one of the functions that are integrated.
        self._curved = np.flatnonzero(~self.is_affine)
        self._owners = np.arange(len(self._curved)) * criterion.is_linear
        self._count = int(self._owners.max(initial=-1)) + 1

    def score(self, point: Array, use_trends: bool = True) -> Integral:
        """Halve the roughest intervals until the estimated error is small."""
        mesh = fresh = LevelMesh.even(self._count)
        ends, is_exact = np.empty((2, 0, len(_CLOSED_RULE.nodes))), True
        for _ in range(_MOST_PASSES):
            found = self.extremes(point, self.nodes(fresh, _CLOSED_RULE), use_trends)
            is_exact &= found[1].is_exact
            gains = self.sign * np.array([each.values for each in found])
            base = self.sign * found[0].crisp[0] + self._affine_gain(gains)
            ends = np.hstack([ends, self._by_interval(gains, fresh, _CLOSED_RULE)])
            if not (np.isfinite(ends).all() and math.isfinite(base)):
                return Integral(-math.inf, math.inf, LevelMesh.even(self._count), True, is_exact)
            total, errors = self._summed(mesh, ends)
            size = max(abs(base + total), 1e-3 * np.abs(ends).max(initial=0.0))
            # At a kink the plan is only as sharp as the mesh, which a fixed cost must not coarsen.
            sharp = (
                min(size, max(self._spread(mesh, ends), 1e-5 * size)) if self._is_kinked else size
            )
            is_rough = self._rough(mesh, errors, _AIM * sharp)
            if not is_rough.any() or np.bincount(mesh.owners).max() > _MOST_INTERVALS:
                break
            fresh = mesh.subset(is_rough).halved()
            mesh, ends = mesh.subset(~is_rough).joined(fresh), ends[:, ~is_rough]
        is_accurate = bool(errors.sum() <= ACCURACY * size)
        return Integral(float(base + total), float(sharp), mesh, is_accurate, is_exact)

    def nodes(self, mesh: LevelMesh, rule: Rule) -> Nodes:
        groups, depths = self._pieces.groups, mesh.nodes(rule)
        tables = np.zeros((2, len(self.is_affine), 1))
        if self._count:
            widths = mesh.weights(rule) * self._cuts.stretch(depths)
            lines = np.array([mesh.table(rule, each, self._count) for each in (depths, widths)])
            tables = np.zeros((2, len(self.is_affine), 1 + lines.shape[2]))
            tables[:, self._curved, 1:] = lines[:, self._owners]
        low, high = self._cuts.ends(self._pieces.slots, tables[0, groups])
        is_mean = self.is_affine[groups]
        low[is_mean, 0], high[is_mean, 0] = self._means.low[is_mean], self._means.high[is_mean]
        return Nodes(tables[0], tables[1], Box(low, high))

    def extremes(
        self, point: Array, nodes: Nodes, use_trends: bool = True
    ) -> tuple[GroupExtremes, GroupExtremes]:
        """The best and the worst."""
        low, high, sign = nodes.cuts.low, nodes.cuts.high, self.sign
        return (
            self.ranges.group_extremes(point, low, high, sign, True, use_trends),
            self.ranges.group_extremes(point, low, high, -sign, False, use_trends),
        )

    def weights(self, nodes: Nodes, gains: Array | None = None) -> Array:
        """Best and worst × groups × columns: the weights that make the score of these gains.

        Without gains, a criterion that needs them has the weights of the signed distance.
        """
        levels = self._cuts.levels(nodes.depths)
        if self.criterion.is_linear:
            weights = self.criterion.weights(levels, nodes.widths, None, None)
        elif gains is None or not self._count:
            weights = nodes.widths / 2, nodes.widths / 2
        else:
            line = self.criterion.weights(levels[0], nodes.widths[0], *gains.sum(axis=1))
            weights = np.tile(line[0], (len(levels), 1)), np.tile(line[1], (len(levels), 1))
        table = np.array(weights)
        table[:, self.is_affine, 0] = [[self._hope], [1 - self._hope]]
        return table

    def sampled(self, points: Array, samples: Array) -> Array:
        """Each point's simulated gain. Parameters × samples are scaled into each node's cut."""
        nodes, pieces, box = self._simulated, self._pieces, self.ranges.cut
        spread = np.where(box.high > box.low, box.high - box.low, 1.0)[:, None]
        shares = (samples[pieces.slots] - box.low[:, None]) / spread
        low, high = nodes.cuts.low[:, :, None], nodes.cuts.high[:, :, None]
        if np.array_equal(low, high):
            shares = shares[:, :1]
        settings = low + shares[:, None] * (high - low)
        crisp, groups = pieces.values(points, settings.reshape(len(settings), -1))
        groups = self.sign * groups.reshape(*groups.shape[:2], *settings.shape[1:])
        gains = np.array([groups.max(axis=3), groups.min(axis=3)]).transpose(2, 0, 1, 3)
        # The cuts are nested, and the columns run outwards, so an inner sample serves them all.
        gains[:, 0, :, 1:] = np.maximum.accumulate(gains[:, 0, :, 1:], axis=2)
        gains[:, 1, :, 1:] = np.minimum.accumulate(gains[:, 1, :, 1:], axis=2)
        with np.errstate(invalid="ignore"):
            if self.criterion.is_linear or not self._count:
                weights = self.weights(nodes)
            else:
                weights = np.array([self.weights(nodes, own) for own in gains])
            return self.sign * crisp[0] + (weights * gains).sum(axis=(1, 2, 3))

    @cached_property
    def _is_kinked(self) -> bool:
        program = self._pieces.by_coordinate[0].with_rows(~self.is_affine)
        steps = {step[0] for family in program.families for step in family.shape}
        return bool(self._pieces.recourse_groups.any()) or not _KINKS.isdisjoint(steps)

    @cached_property
    def _simulated(self) -> Nodes:
        """Few levels serve a smooth integrand. A kink needs many.

        The supports are among them, so that a plan which is undefined there has no gain.
        """
        if self._is_kinked:
            supports = LevelMesh(
                np.arange(self._count), np.ones(self._count), np.zeros(self._count)
            )
            return self.nodes(LevelMesh.even(self._count, 12).joined(supports), Rule.gauss(2))
        return self.nodes(
            LevelMesh.even(self._count), Rule.lobatto(9 if self.ranges.is_open.any() else 5)
        )

    def _affine_gain(self, gains: Array) -> float:
        best, worst = gains[:, self.is_affine, 0].sum(axis=1)
        return float(self._hope * best + (1 - self._hope) * worst)

    def _by_interval(self, gains: Array, mesh: LevelMesh, rule: Rule) -> Array:
        """Best and worst × intervals × nodes, from the groups' gains."""
        functions = np.zeros((2, self._count, gains.shape[2]))
        with np.errstate(invalid="ignore"):
            for side in (0, 1):
                np.add.at(functions[side], self._owners, gains[side, self._curved])
        lines, columns = mesh.cells(rule)
        return functions[:, lines, 1 + columns]

    def _summed(self, mesh: LevelMesh, ends: Array) -> tuple[float, Array]:
        """The integral, and each interval's estimated error."""
        if not self._count:
            return 0.0, np.zeros(0)
        depths, plain = mesh.nodes(_CLOSED_RULE), mesh.weights(_CLOSED_RULE)
        levels, widths = self._cuts.levels(depths), plain * self._cuts.stretch(depths)
        weights = np.array(self.criterion.weights(levels, widths, *ends))
        total = float((weights * ends).sum())
        origin = 0.0 if self.criterion.is_linear else total
        integrand = (weights * (ends - origin)).sum(axis=0) / plain
        return total, mesh.widths * _CLOSED_RULE.roughness(integrand)

    def _spread(self, mesh: LevelMesh, ends: Array) -> float:
        """The width of the objective's support, as far as it is integrated."""
        widest = np.zeros(self._count)
        np.maximum.at(widest, mesh.owners, (ends[0] - ends[1]).max(axis=1))
        return float(widest.sum())

    def _rough(self, mesh: LevelMesh, errors: Array, allowed: float) -> Array:
        """The intervals with more than their share of a function's error, if that is too much."""
        if not self._count or errors.sum() <= allowed:
            return np.zeros(len(errors), dtype=bool)
        share = allowed / self._count
        totals, counts = np.bincount(mesh.owners, errors), np.bincount(mesh.owners)
        return (totals > share)[mesh.owners] & (errors > share / counts[mesh.owners])
