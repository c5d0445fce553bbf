"""Give the stages' own variables their values, for any plans."""

from collections.abc import Callable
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
from fuzzystock.modelling.stages.solutions import Solution, StageSolver
from fuzzystock.modelling.stages.stage import Stage, stages_in

# A stage, and a place among its outputs: 0 for the fourth quantity, and then its integrals.
_Output = tuple[Stage, int]


class StageLayout(PlanLayout):
    def completion(self, statement: Statement, values: Values) -> Callable[[Array], None]:
        return _Completion(statement, values)


def own_variables(stage: Stage) -> list[Any]:
    return [*stage._outputs, *stage.collocation.nodes.values()]


class _Completion:
    def __init__(self, statement: Statement, values: Values) -> None:
        self._statement, self._values = statement, values
        self._order = _in_order(stages_in(statement.model))

    def __call__(self, points: Array) -> None:
        if not len(points):
            return
        solutions: dict[Stage, Solution] = {}
        with np.errstate(all="ignore"):
            for (stage, place), inputs in zip(self._order, self._inputs, strict=True):
                given, (solver, columns) = inputs(points), self._solvers[stage]
                if place == 0:
                    solution = solver.solve(given[:4].reshape(2, 2, -1), given[4:])
                    solutions[stage] = solution
                    _keep_finite(points, columns[len(stage._outputs) :], solution.path[:, 1:-1])
                    output = solution.unknown
                else:
                    _, _, x, y, weights = solutions[stage]
                    integrand = stage._integrands[place - 1]
                    values = stage._course.along_axis(integrand, given[:, :, None])(x, y)
                    output = (weights * values).sum(axis=1)
                _keep_finite(points, columns[place], output)

    @cached_property
    def _inputs(self) -> list[Quantities]:
        values = np.array(list(self._values.values()))
        return [Quantities(self._statement, _inputs(each), values) for each in self._order]

    @cached_property
    def _solvers(self) -> dict[Stage, tuple[StageSolver, Array]]:
        """With the positions of each stage's own variables."""
        return {
            stage: (
                StageSolver(stage._rate, stage._course, stage._collocation.mesh),
                self._statement.index(own_variables(stage)),
            )
            for stage, place in self._order
            if place == 0
        }


def _keep_finite(points: Array, columns: Array, values: Array) -> None:
    points[:, columns] = np.where(np.isfinite(values), values, 1.0)


def _inputs(output: _Output) -> list[Any]:
    """The four ends and the parts of the rate, or the parts of an integrand."""
    stage, place = output
    if place:
        return list(stage._integrands[place - 1].parts)
    return [*stage._ends[0], *stage._ends[1], *stage._rate.parts]


def _in_order(stages: list[Stage]) -> list[_Output]:
    """Each output after those that it follows from."""
    outputs = {
        id(variable): (stage, place)
        for stage in stages
        for place, variable in enumerate(stage._outputs)
    }
    sorter: TopologicalSorter[_Output] = TopologicalSorter()
    for stage, place in outputs.values():
        held = [outputs[key] for key in parts_of(_inputs((stage, place))) if key in outputs]
        if place:
            sorter.add((stage, place), (stage, 0), *held)
        else:
            sorter.add((stage, place), *(each for each in held if each[0] is not stage))
    try:
        return list(sorter.static_order())
    except CycleError as error:
        names = " and ".join(dict.fromkeys(stage.name for stage, _ in error.args[1][1:]))
        raise InputError(
            f"the stages {names} follow from each other; let a Var and a Constraint join them"
        ) from None
