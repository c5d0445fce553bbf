"""The crisp program that stands for a fuzzy problem under a criterion.

It states only the worst cases that are known, so it is a relaxation, which `learn` tightens.
"""

import numpy as np

from fuzzystock.crisp_equivalents.assembly import NOWHERE, Assembled, Assembly
from fuzzystock.crisp_equivalents.constraints import CrispConstraints
from fuzzystock.crisp_equivalents.draft import Draft
from fuzzystock.crisp_equivalents.integrated_objective import IntegratedObjective
from fuzzystock.crisp_equivalents.master import Additions, Master
from fuzzystock.crisp_equivalents.objective import CrispObjective
from fuzzystock.fuzzy.uncertainty import Goal
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.scorer import Score


class CrispEquivalent:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        integral = instance.scorer.integral
        self._objective = (
            IntegratedObjective(instance, integral) if integral else CrispObjective(instance.scorer)
        )
        self._constraints = CrispConstraints(instance.scorer)
        # Whether a master's bound holds for the problem. A quadrature's does not.
        self.is_relaxation = self._objective.is_relaxation
        # Whether the master's objective only touches the true one at the latest plan.
        self.is_tangent = self._objective.is_tangent
        # Whether the master is the model's own program. The layout completes a model's own states.
        roles = instance.roles
        adjusts = instance.shown.any() or len(roles.bounded) or roles.block_count
        self.is_as_stated = instance.uncertainty.is_crisp and not adjusts

    @property
    def is_open(self) -> bool:
        """Whether it needs a first plan's cases, since some extreme depends on the plan."""
        return self._objective.is_open or self._constraints.is_open

    def learn(self, score: Score, gap: float, every_row: bool = False) -> bool:
        """Take in a point's worst cases: the objective's, and those of the rows that it breaks.

        `gap` is the share by which the master overrated the point. Say if anything is new.
        """
        is_new = self._constraints.learn(score, every_row)
        return self._objective.learn(score, gap) or is_new

    def master(self, goal: Goal) -> Master:
        """The program for this goal and the worst cases known now."""
        instance = self.instance
        if self.is_as_stated:
            return Master(instance, _as_it_stands(instance), Additions(), goal)
        draft = Draft(Assembly(instance.dependence, instance.levels))
        self._constraints.state(draft)
        maximise = self._objective.state(draft, goal)
        return Master(instance, draft.assembly.finish(maximise), draft.additions, goal)


def _as_it_stands(instance: Instance) -> Assembled:
    program, none = instance.program, np.empty(0, dtype=int)
    rows = np.r_[NOWHERE, 1 : len(program.row_lower)]
    return Assembled(program, np.arange(len(program.lower)), rows, none, none)
