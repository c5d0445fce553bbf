"""Give the stages' own variables their values, for any plans."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from fuzzystock.algebra.expressions import parts_of
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.quantities import Quantities
from fuzzystock.algebra.statement import Statement
from fuzzystock.common.errors import InputError
from fuzzystock.modelling.plans import PlanLayout, Values
from fuzzystock.modelling.stages.formulas import Formula
from fuzzystock.modelling.stages.solutions import Solution, StageSolver
from fuzzystock.modelling.stages.stage import Stage, outputs_of

_PATHS_AT_ONCE = 1000

# A stage, and a place among its outputs: 0 for the fourth quantity, and then its integrals.
_Output = tuple[Stage, int]


class StageLayout(PlanLayout):
    def __init__(self, stages_of: Callable[[Any], list[Stage]]) -> None:
        self._stages_of = stages_of

    def completion(self, statement: Statement, values: Values) -> Callable[[Array], None]:
        return _Completion(statement, values, self._stages_of(statement.model))


def own_variables(stage: Stage) -> list[Any]:
    return [*stage._outputs, *stage.collocation.nodes.values()]


class _Completion:
    def __init__(self, statement: Statement, values: Values, stages: list[Stage]) -> None:
        self._statement, self._values = statement, np.array(list(values.values()))
        self._generations = _generations(stages)

    def __call__(self, points: Array) -> None:
        if not len(points):
            return
        solutions: dict[Stage, Solution] = {}
        with np.errstate(all="ignore"):
            for step in self._steps:
                step.complete(points, solutions)

    @cached_property
    def _steps(self) -> list[_Paths | _Integral]:
        steps: list[_Paths | _Integral] = []
        for generation in self._generations:
            alike: dict[Any, dict[Stage, Formula]] = defaultdict(dict)
            for stage, place in generation:
                if place:
                    steps.append(_Integral(self._statement, self._values, stage, place))
                else:
                    rate = stage._rate.generalised()
                    alike[rate.shape, stage._course, stage._collocation.mesh][stage] = rate
            steps += [_Paths(self._statement, self._values, each) for each in alike.values()]
        return steps


class _Paths:
    """Stages that differ only in their ends and numbers, as items do, are solved together."""

    def __init__(self, statement: Statement, values: Array, rates: dict[Stage, Formula]) -> None:
        self._stages = list(rates)
        first = self._stages[0]
        self._solver = StageSolver(rates[first], first._course, first._collocation.mesh)
        self._inputs = [
            Quantities(statement, [*stage._ends[0], *stage._ends[1], *rate.parts], values)
            for stage, rate in rates.items()
        ]
        self._columns = [
            statement.index([stage._outputs[0], *stage.collocation.nodes.values()])
            for stage in rates
        ]

    def complete(self, points: Array, solutions: dict[Stage, Solution]) -> None:
        count = len(points)
        at_once = max(1, _PATHS_AT_ONCE // count)
        for first in range(0, len(self._stages), at_once):
            some = range(first, min(first + at_once, len(self._stages)))
            given = np.concatenate([self._inputs[k](points) for k in some], axis=1)
            solved = self._solver.solve(given[:4].reshape(2, 2, -1), given[4:])
            for line, k in enumerate(some):
                own = Solution(*[each[line * count : (line + 1) * count] for each in solved])
                solutions[self._stages[k]] = own
                points[:, self._columns[k]] = _finite(own.variables)


class _Integral:
    def __init__(self, statement: Statement, values: Array, stage: Stage, place: int) -> None:
        self._stage, self._integrand = stage, stage._integrands[place - 1]
        self._parts = Quantities(statement, self._integrand.parts, values)
        self._column = statement.positions[id(stage._outputs[place])]

    def complete(self, points: Array, solutions: dict[Stage, Solution]) -> None:
        _, x, y, weights = solutions[self._stage]
        integrand = self._stage._course.along_axis(self._integrand, self._parts(points)[:, :, None])
        points[:, self._column] = _finite((weights * integrand(x, y)).sum(axis=1))


def _finite(values: Array) -> Array:
    """Even an undefined value must serve as a start."""
    return np.where(np.isfinite(values), values, 1.0)


def _generations(stages: list[Stage]) -> list[list[_Output]]:
    """Each output after those that it follows from."""
    outputs = outputs_of(stages)

    def held_by(expressions: Iterable[Any]) -> list[_Output]:
        return [outputs[key] for key in parts_of(expressions) if key in outputs]

    sorter: TopologicalSorter[_Output] = TopologicalSorter()
    for stage in stages:
        inputs = held_by([*stage._ends[0], *stage._ends[1], *stage._rate.parts])
        sorter.add((stage, 0), *(each for each in inputs if each[0] is not stage))
        for place, integrand in enumerate(stage._integrands, 1):
            sorter.add((stage, place), (stage, 0), *held_by(integrand.parts))
    try:
        sorter.prepare()
    except CycleError as error:
        names = " and ".join(dict.fromkeys(stage.name for stage, _ in error.args[1][1:]))
        raise InputError(
            f"the stages {names} follow from each other; let a Var and a Constraint join them"
        ) from None
    generations = []
    while ready := sorter.get_ready():
        generations.append(list(ready))
        sorter.done(*ready)
    return generations
