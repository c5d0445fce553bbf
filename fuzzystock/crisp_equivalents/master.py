"""One round's crisp program, with the way from the model's points to its own."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.incidence import joined
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.reformulation.candidates import kinked_rows
from fuzzystock.algebra.states import StateSolver
from fuzzystock.crisp_equivalents.assembly import NOWHERE, Assembled
from fuzzystock.fuzzy.uncertainty import Compromise, Goal
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.scorer import Score


@dataclass
class Envelopes:
    """Variables that lie beyond some values: way × (value − variable) is at most a row's limit."""

    variables: list[Array] = field(default_factory=list)
    rows: list[Array] = field(default_factory=list)
    ways: list[Array] = field(default_factory=list)

    def add(self, variables: Array, rows: Array, way: int) -> None:
        self.variables.append(variables)
        self.rows.append(rows)
        self.ways.append(np.full(len(rows), way))


@dataclass
class Additions:
    """The variables that a crisp equivalent adds, and how to give them values.

    Each copy of some parameters has a function that finds them in a score. The envelopes of the
    goal rest on those of the worst cases.
    """

    copies: list[tuple[Array, Callable[[Score], Array]]] = field(default_factory=list)
    cases: Envelopes = field(default_factory=Envelopes)
    goal: Envelopes = field(default_factory=Envelopes)


class Master:
    def __init__(
        self, instance: Instance, assembled: Assembled, additions: Additions, goal: Goal
    ) -> None:
        self._instance, self._additions, self._goal = instance, additions, goal
        self.assembled, self.program = assembled, assembled.program
        self.size = len(instance.statement.variables)
        self.evaluator = Evaluator(self.program)
        self.decisions = np.zeros(len(self.program.lower), dtype=bool)
        self.decisions[list(instance.decisions.values())] = True

    def extended(self, points: Array, score: Score | None) -> Array:
        """The model's points, with each copy of a parameter where `score` found it best."""
        origins, lower, upper = self.assembled.origins, self.program.lower, self.program.upper
        extended = np.tile(np.clip(0.0, lower, upper), (len(points), 1))
        extended[:, origins != NOWHERE] = points[:, origins[origins != NOWHERE]]
        for variables, values_in in self._additions.copies if score else ():
            assert score is not None
            extended[:, variables] = np.clip(values_in(score), lower[variables], upper[variables])
        return extended

    def complete(self, points: Array) -> None:
        """Set the variables that follow from the others."""
        self._instance.complete(points[:, : self.size])
        if len(states := self.assembled.states):
            guesses = points[:, states] = points[:, self.assembled.origins[states]]
            self._state_solver.solve(points)
            points[:, states] = np.where(np.isnan(points[:, states]), guesses, points[:, states])
        for envelopes in (self._additions.cases, self._additions.goal):
            if envelopes.rows:
                self._tighten(points, envelopes)

    def gain(self, point: Array) -> float:
        """The goal as the master sees it, which may be too hopeful."""
        value = float(self.evaluator.rows(point[None])[0, 0])
        if isinstance(self._goal, Compromise):
            return -(value ** (1 / self._goal.norm))
        return self.program.sign * value

    @property
    def lazy_rows(self) -> tuple[int, ...]:
        """The model's own inequalities with a kink, which can pass for a limit.

        So T − min(M, T) >= 0, which always holds, would keep a local solver from going below M.
        """
        program, is_stated = self.program, self.assembled.row_origins != NOWHERE
        is_lazy = kinked_rows(program) & is_stated & (program.row_lower < program.row_upper)
        return tuple(np.flatnonzero(is_lazy).tolist())

    def prices(self, duals: Array | None) -> dict[str, float]:
        """The objective's slope in each constraint's limit, by the constraint's own name."""
        if duals is None or isinstance(self._goal, Compromise):
            return {}
        prices: dict[str, float] = {}
        origins, is_reported = self.assembled.row_origins.tolist(), self._instance.guide.is_reported
        for row, dual in sorted(zip(origins, duals.tolist(), strict=True)):
            if row != NOWHERE and is_reported(source := self._instance.row_source(row)):
                name = source.name
                prices[name] = prices.get(name, 0.0) + dual
        return prices

    @cached_property
    def _state_solver(self) -> StateSolver:
        return StateSolver(self.program, self.assembled.states, self.assembled.equalities)

    def _tighten(self, points: Array, envelopes: Envelopes) -> None:
        variables, rows, ways = map(joined, (envelopes.variables, envelopes.rows, envelopes.ways))
        points[:, variables] = 0.0
        reach = np.full(points.T.shape, -np.inf)
        excesses = self.evaluator.rows(points)[rows] - self.program.row_upper[rows, None]
        np.fmax.at(reach, variables, excesses)
        values = np.where(np.isfinite(reach[variables]), ways[:, None] * reach[variables], 0.0)
        points[:, variables] = np.maximum(values.T, self.program.lower[variables])
