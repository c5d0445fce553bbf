"""Give the stages' own variables their values, for any plans."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from fuzzystock.algebra.compiler import compile_statement
from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.expressions import leaf_ids
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.statement import Statement, find_parameters
from fuzzystock.algebra.states import StateSolver
from fuzzystock.common.errors import InputError
from fuzzystock.modelling.plans import PlanLayout, Values
from fuzzystock.modelling.stages.estimates import rough_path, rough_span
from fuzzystock.modelling.stages.stage import Stage, stages_in


class StageLayout(PlanLayout):
    def completion_in(
        self, statement: Statement, program: Program, values: Values
    ) -> Callable[[Array], None]:
        stages = stages_in(statement.model)
        first = program.objective_count
        row_of = {id(row.source): first + k for k, row in enumerate(statement.rows)}
        steps = [_Step(statement, program, values, row_of, each) for each in _generations(stages)]

        def complete(points: Array) -> None:
            with np.errstate(all="ignore"):
                for step in steps if len(points) else ():
                    step.complete(points)

        return complete


def own_variables(stage: Stage) -> list[Any]:
    return [*stage._outputs, *stage.collocation.nodes.values()]


def _inputs(stage: Stage) -> list[Any]:
    """The four ends, and then the parts of the rate."""
    return [*stage._ends[0], *stage._ends[1], *stage._rate.parts]


def _generations(stages: list[Stage]) -> list[list[Stage]]:
    """Each stage after those that it follows from."""
    owners = {id(variable): k for k, stage in enumerate(stages) for variable in stage._outputs}
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for k, stage in enumerate(stages):
        held = set().union(*(leaf_ids(each) for each in _inputs(stage)))
        sorter.add(k, *{owners[leaf] for leaf in held & owners.keys()} - {k})
    try:
        sorter.prepare()
    except CycleError as error:
        names = " and ".join(stages[k].name for k in error.args[1][1:])
        raise InputError(
            f"the stages {names} follow from each other; let a Var and a Constraint join them"
        ) from None
    generations = []
    while ready := sorter.get_ready():
        generations.append([stages[k] for k in ready])
        sorter.done(*ready)
    return generations


class _Step:
    """Stages that do not follow from each other: estimates first, and then Newton's method."""

    def __init__(
        self,
        statement: Statement,
        program: Program,
        values: Values,
        row_of: dict[int, int],
        stages: list[Stage],
    ) -> None:
        self._statement, self._program, self._values = statement, program, values
        self._stages = stages
        self._states = statement.index(v for stage in stages for v in own_variables(stage))
        equations = (row for stage in stages for row in stage.collocation.equations.values())
        self._rows = np.array([row_of[id(row)] for row in equations])

    def complete(self, points: Array) -> None:
        """Where the equations have no solution the estimates stay, as a start for other values."""
        if self._solver.are_solved(points):
            return
        if not self._solver.is_linear:
            inputs = iter(self._evaluator.rows(points))
            for stage in self._stages:
                self._estimate(stage, [next(inputs) for _ in _inputs(stage)], points)
        estimates = points[:, self._states]
        self._solver.solve(points)
        solved = points[:, self._states]
        points[:, self._states] = np.where(np.isfinite(solved), solved, estimates)

    @cached_property
    def _solver(self) -> StateSolver:
        return StateSolver(self._program, self._states, self._rows, as_one=True)

    @cached_property
    def _evaluator(self) -> Evaluator:
        wanted = [each for stage in self._stages for each in _inputs(stage)]
        fuzzy = find_parameters(self._statement.model, self._values)
        program = compile_statement(replace(self._statement, objectives=wanted, rows=[]), fuzzy)
        return Evaluator(program.with_values(np.array(list(self._values.values()))))

    def _estimate(self, stage: Stage, inputs: list[Array], points: Array) -> None:
        course, ends, parts = stage._course, (inputs[:2], inputs[2:4]), inputs[4:]
        formula = course.slope(stage._rate)
        slope = course.along_axis(formula, parts)
        x, y = ends[course.anchor][course.axis], ends[course.anchor][course.other]
        far = ends[1 - course.anchor]
        shares = np.r_[stage._collocation.shares(), 1.0][:, None]
        if course.unknown == course.axis:
            unknown = x + rough_span(slope, x, y, far[course.other], course.way)
            path = y + shares * (far[course.other] - y)
        else:
            order = slice(None, None, 1 if course.origin == course.anchor else -1)
            near, other = (ends[end][course.axis] for end in (course.origin, 1 - course.origin))
            feedback = course.along_axis(formula.slope_in(course.other), parts)
            path = rough_path(slope, feedback, (near + shares * (other - near))[order], y)
            unknown, path = path[-1], path[order]
        variables = self._statement.index([stage._outputs[0], *stage.collocation.nodes.values()])
        estimates = np.vstack([unknown, path[1:-1]]).T
        points[:, variables] = np.where(np.isfinite(estimates), estimates, 1.0)
