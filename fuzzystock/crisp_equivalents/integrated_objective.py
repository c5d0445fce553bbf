"""The objective of a crisp equivalent under a criterion that integrates over the level.

It is a weighted sum of extremes, at the nodes of a quadrature that suits the latest plan.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.algebra.rewriting import constant_terms
from fuzzystock.crisp_equivalents.assembly import NOWHERE
from fuzzystock.crisp_equivalents.draft import Draft
from fuzzystock.crisp_equivalents.worst_cases import WorstCases
from fuzzystock.fuzzy.uncertainty import Box, Goal
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.level_integral import ACCURACY, LevelIntegral, Nodes
from fuzzystock.scoring.level_mesh import LevelMesh, Rule
from fuzzystock.scoring.ranges import GroupExtremes
from fuzzystock.scoring.scorer import Score

# A plan tends to settle with a kink on a node. On an inner node the next mesh sees that kink.
_OPEN_RULE = Rule.gauss(3)
_SAME_GAIN, _CLOSED_GAP = 1e-8, 1e-7
_PATIENCE = 4  # rounds
_NUDGE = 1e-6


@dataclass(frozen=True)
class _Seen:
    """A plan's extremes at the nodes of its own mesh."""

    score: Score
    mesh: LevelMesh
    nodes: Nodes
    best: GroupExtremes
    worst: GroupExtremes


class IntegratedObjective:
    def __init__(self, instance: Instance, integral: LevelIntegral) -> None:
        self._instance, self._integral, self._ranges = instance, integral, integral.ranges
        self._sign = integral.sign
        self._seen: list[_Seen] = []
        self.is_open = True
        self.is_relaxation = bool(integral.is_affine.all())
        self.is_tangent = not (self.is_relaxation or integral.criterion.is_linear)

    def learn(self, score: Score, gap: float) -> bool:
        """Take a plan as the latest. Say if another round may do better."""
        assert score.integral is not None
        mesh = score.integral.mesh
        nodes = self._integral.nodes(mesh, _OPEN_RULE)
        self._seen.append(_Seen(score, mesh, nodes, *self._integral.extremes(score.point, nodes)))
        if len(self._seen) == 1:
            return True
        before = self._seen[-2]
        if not (score.is_defined or before.score.is_defined) and len(self._seen) > _PATIENCE:
            return False  # no inner node can show the master where the supports' ends fail
        if not self.is_tangent and mesh.equals(before.mesh) and gap <= _SAME_GAIN:
            return False
        if np.allclose(score.point, before.score.point, rtol=1e-9, atol=0):
            return self.is_tangent and len(self._seen) == 2
        gains = np.array([seen.score.worst for seen in self._seen if seen.score.is_feasible])
        if len(gains) < 2 or not score.is_feasible:
            return gap > _CLOSED_GAP or len(self._seen) == 2
        leads = (gains[1:] - np.maximum.accumulate(gains[:-1])) / max(score.integral.size, 1e-300)
        if len(leads) > _PATIENCE and leads[-_PATIENCE:].max() <= _SAME_GAIN and gap <= ACCURACY:
            return False  # the meshes take turns, each a little kinder to the other's plan
        return not -_CLOSED_GAP <= leads[-1] <= _SAME_GAIN or gap > _CLOSED_GAP

    def state(self, draft: Draft, goal: Goal) -> bool:
        """Say whether the master is to be maximised."""
        latest, pieces = self._seen[-1], self._ranges.pieces
        gains = self._sign * np.array([latest.best.values, latest.worst.values])
        # The first plan is only a start, and may be far from any good one.
        is_usable = len(self._seen) > 1 and np.isfinite(gains).all()
        weights = self._integral.weights(latest.nodes, gains if is_usable else None)
        # Every group's weights sum to 1, unless some are negative.
        total = np.maximum(weights[:, :1], 0).sum() if len(pieces.group_rows) else 1.0
        targets = np.r_[0, np.full(pieces.row_count - 1, NOWHERE)]
        draft.assembly.add_crisp(pieces, targets, total)
        cases = [self._nearest_shares(seen, latest.nodes) for seen in self._seen]
        for column, (best, worst) in enumerate(np.maximum(weights, 0).transpose(2, 0, 1)):
            cut = Box(latest.nodes.cuts.low[:, column], latest.nodes.cuts.high[:, column])
            if best.any():
                start = partial(_as_seen, latest.best.shares[:, column])
                draft.add_chosen(self._ranges, cut, self._sign, _targets(best), best, start)
            if worst.any():
                known = WorstCases(self._ranges, -self._sign, cut)
                for shares in cases:
                    known.learn(shares[:, column], targets == 0)
                draft.add_known(known, _targets(worst), worst)
        if (weights < 0).any():
            self._add_tangent(draft, latest, np.minimum(weights[:, 0], 0))
        return self._sign > 0

    def _nearest_shares(self, seen: _Seen, nodes: Nodes) -> Array:
        """Coordinates × columns: an earlier plan's worst cases, each from its nearest node."""
        groups, earlier = self._ranges.pieces.groups, seen.nodes.depths
        distances = np.abs(earlier[:, None, :] - nodes.depths[:, :, None])
        return np.take_along_axis(seen.worst.shares, distances.argmin(axis=2)[groups], axis=1)

    def _add_tangent(self, draft: Draft, latest: _Seen, weights: Array) -> None:
        """The extremes of negative weight, as a linear function of the plan.

        A solver would take the wrong extreme of these, if they were stated as the others are.
        """
        instance, point = self._instance, latest.score.point
        lower, upper = instance.program.lower, instance.program.upper
        moving = np.array(list(instance.decisions.values()), dtype=int)
        moving = moving[~instance.program.integer[moving] & (lower < upper)[moving]]
        steps = np.zeros((len(moving), len(point)))
        steps[np.arange(len(moving)), moving] = _NUDGE * (np.abs(point[moving]) + 1e-3)
        points = np.clip(np.vstack([point + steps, point - steps, point]), lower, upper)
        instance.complete(points)
        settings = np.hstack([latest.best.settings, latest.worst.settings])[:, weights.ravel() < 0]
        crisp, groups = self._ranges.pieces.values(points, settings)
        values = (crisp[0, :, None] + groups.sum(axis=0)) @ weights[weights < 0]
        (above, below), (up, down) = np.split(values[:-1], 2), np.split(points[:-1], 2)
        slopes = (above - below) / (up - down)[np.arange(len(moving)), moving]
        slopes = np.where(np.isfinite(slopes), slopes, 0.0)
        objective = np.zeros(len(moving), dtype=int)
        draft.assembly.add_linear(objective, moving, slopes)
        offset = values[-1:] - slopes @ point[moving]
        draft.assembly.add(constant_terms(np.zeros(1, dtype=int), offset))


def _as_seen(shares: Array, score: Score) -> Array:
    return shares


def _targets(weights: Array) -> Array:
    return np.where(weights > 0, 0, NOWHERE)
