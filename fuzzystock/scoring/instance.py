"""A model compiled under a criterion: what the solvers, the heuristics and the scorer share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from fuzzystock.algebra.compiler import compile_statement
from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.feasibility import row_violations
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.statement import Statement, find_parameters, read_statement
from fuzzystock.common.budget import Budget
from fuzzystock.common.checks import finite
from fuzzystock.common.errors import InputError, did_you_mean
from fuzzystock.fuzzy.criteria import NearestInterval, Necessity
from fuzzystock.fuzzy.criterion_text import CRITERIA
from fuzzystock.fuzzy.uncertainty import Box, Uncertainty
from fuzzystock.modelling.guide import Guide
from fuzzystock.modelling.plans import Plan, PlanKey
from fuzzystock.modelling.problem import Problem
from fuzzystock.scoring.declarations import (
    marks,
    named_adjustable,
    roles_in,
    row_levels,
    with_all_recourse_valued,
    with_bounds_as_rows,
)
from fuzzystock.scoring.dependence import Dependence
from fuzzystock.scoring.scorer import Score, Scorer


def uncertainty_of(problem: Problem) -> Uncertainty:
    """The problem's boxes. A level for the constraints is enough when the objective is crisp."""
    if problem.fuzzy and problem.criterion is None:
        name = _fuzzy_in_objective(problem) if problem.constraints else next(iter(problem.fuzzy))
        if name is not None:
            raise InputError(
                f"criterion: {name} is fuzzy, so a criterion is needed: "
                f"one of {', '.join(CRITERIA)}"
            )
    return Uncertainty.of(problem.fuzzy, problem.criterion, problem.constraints)


def _fuzzy_in_objective(problem: Problem) -> str | None:
    """A fuzzy parameter that moves the objective, also through adjustable variables."""
    whole = Uncertainty.of(problem.fuzzy, Necessity(1), None)
    pieces = Instance(problem.model, problem._guide, whole).scorer.objective.pieces
    return whole.names[pieces.slots[0]] if len(pieces.slots) else None


def read_under(model: Any, guide: Guide, uncertainty: Uncertainty) -> tuple[Statement, list[Any]]:
    """The model's statement, with the objectives that the criterion needs, and its fuzzy Params."""
    fuzzy = find_parameters(model, uncertainty.names)
    statement = read_statement(model, fuzzy)
    criterion, box = uncertainty.criterion, uncertainty.objective
    if isinstance(criterion, NearestInterval) and criterion.bounds == "arithmetic":
        if guide.enclosure is None:
            raise InputError(
                'bounds = "arithmetic" needs a model that states term-by-term bounds, and this '
                'model does not; use bounds = "exact"'
            )
        intervals = zip(box.low.tolist(), box.high.tolist(), strict=True)
        named = dict(zip(uncertainty.names, intervals, strict=True))
        statement.objectives = guide.enclosure(model, named)
    return statement, fuzzy


class Instance:
    """Reads the model once, and translates between its points and plans."""

    def __init__(
        self, model: Any, guide: Guide, uncertainty: Uncertainty, budget: Budget | None = None
    ) -> None:
        self.guide = guide
        self.uncertainty = uncertainty
        self.statement, fuzzy = read_under(model, guide, uncertainty)
        compiled = compile_statement(self.statement, fuzzy, budget)
        program = compiled.with_values(uncertainty.objective.centre)
        self.shown = named_adjustable(self.statement, guide)
        self.adjustable = self.shown | marks(self.statement, guide.states(self.statement))
        roles = roles_in(self.statement, program, self.adjustable, len(fuzzy))
        if roles.block_count:
            program = with_all_recourse_valued(program, roles)
        self.program, self.roles = with_bounds_as_rows(self.statement, program, roles)
        self.levels = row_levels(self.statement, guide, uncertainty)
        varies = uncertainty.hull.low < uncertainty.hull.high
        variables = self.statement.variables
        self.dependence = Dependence(self.program, varies, self.roles, lambda k: variables[k].name)
        self.scorer = Scorer(self.dependence, uncertainty, self.levels)
        self.complete = guide.layout.completion(self.statement, self.nominal)

    def scorer_under(self, narrower: Uncertainty) -> Scorer:
        """A scorer for other boxes, which lie within those of this instance."""
        return Scorer(self.dependence, narrower, row_levels(self.statement, self.guide, narrower))

    @cached_property
    def decisions(self) -> dict[PlanKey, int]:
        """The position of each decision among the variables."""
        key_of, variables = self.guide.layout.key, self.statement.variables
        keys = {key_of(variables[k]): k for k in np.flatnonzero(~self.adjustable).tolist()}
        return {key: position for key, position in keys.items() if key is not None}

    def adjustable_values(self, point: Array) -> dict[str, float]:
        """Those that the user named."""
        variables = self.statement.variables
        return {variables[k].name: point[k] + 0.0 for k in np.flatnonzero(self.shown).tolist()}

    def named(self, values: Array) -> dict[str, float]:
        return dict(zip(self.uncertainty.names, values.tolist(), strict=True))

    @property
    def nominal(self) -> dict[str, float]:
        return self.named(self.uncertainty.objective.centre)

    def plan_of(self, point: Array) -> Plan:
        plan: Plan = {}
        for (*groups, name), position in self.decisions.items():
            place = plan
            for group in groups:
                place = place.setdefault(group, {})
            value = float(point[position]) + 0.0
            is_whole = self.program.integer[position] and value.is_integer()
            place[name] = int(value) if is_whole else value
        return plan

    def point_of(self, plan: Plan) -> Array:
        """The point of a plan that a user gives. Fixed and unused variables may be left out."""
        given = dict(_flatten(plan, ()))
        for key in given:
            if key not in self.decisions:
                if ".".join(key) in self.adjustable_values(self.program.lower):
                    raise InputError(f"plan: {'.'.join(key)} is adjustable, so no plan can set it")
                hint = did_you_mean(".".join(key), map(".".join, self.decisions))
                raise InputError(f"plan: unknown decision {'.'.join(key)!r}; {hint}")
        point = self.statement.initial_point()
        needed = self.program.used_variables() & (self.program.lower != self.program.upper)
        for key, position in self.decisions.items():
            if key in given:
                point[position] = finite(given[key], f"plan: {'.'.join(key)}")
            elif needed[position]:
                raise InputError(f"plan: the decision {'.'.join(key)} is missing")
        self.complete(point[None])
        return point

    def objective_at(self, point: Array, values: Array) -> tuple[float, float]:
        """The model's own objective at these fuzzy values, and the summed size of its terms."""
        program = self.program
        if program.objective_count > 1:
            fuzzy = find_parameters(self.statement.model, self.uncertainty.names)
            program = compile_statement(read_statement(self.statement.model, fuzzy), fuzzy)
        is_objective = np.arange(len(program.row_lower)) == 0
        evaluator = Evaluator(program.with_rows(is_objective).with_values(values))
        points = self.scorer.adjusted(point, values)[None]
        return float(evaluator(points)[0, 0, 0]), float(evaluator(points, magnitudes=True)[0, 0, 0])

    def violated(self, score: Score) -> dict[str, float]:
        """The size of each violation, by the name of its constraint or variable."""
        found = {
            self.statement.variables[position].name: float(score.variable_violations[position])
            for position in np.flatnonzero(score.variable_violations > score.variable_tolerances)
        }
        for row in np.flatnonzero(score.row_violations > score.row_tolerances).tolist():
            found[self.row_name(row)] = float(score.row_violations[row])
        return dict(sorted(found.items(), key=lambda entry: -entry[1]))

    def broken_at(self, score: Score) -> list[str]:
        """The constraints that share a parameter with the objective and fail where it is taken."""
        values, objective = score.scored_at, self.scorer.objective.pieces
        if all(each.covers(Box(values, values)) for each in self.levels.requirements):
            return []
        program = self.program.with_values(values)
        rows = Evaluator(program).rows(score.point[None])
        broken = row_violations(program, rows, rows)[:, 0] > score.row_tolerances
        shares = np.zeros_like(broken)
        for check in self.scorer.checks:
            pieces = check.ranges.pieces
            shares[pieces.rows[np.isin(pieces.slots, objective.slots)]] = True
        return [self.row_name(row) for row in np.flatnonzero(broken & shares).tolist()]

    def row_source(self, row: int) -> Any:
        return self.statement.rows[row - self.program.objective_count].source

    def row_name(self, row: int) -> str:
        return self.row_source(row).name


def _flatten(plan: Mapping[Any, Any], prefix: PlanKey) -> Iterator[tuple[PlanKey, Any]]:
    for name, value in plan.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, (*prefix, str(name)))
        else:
            yield (*prefix, str(name)), value
