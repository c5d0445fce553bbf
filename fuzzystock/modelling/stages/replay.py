"""A plan played through all of a model's stages, without their collocation."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import pyomo.core as pyo

from fuzzystock.algebra.contents import Contents, entries_in
from fuzzystock.algebra.expressions import split_terms, value_of
from fuzzystock.algebra.statement import the_objective
from fuzzystock.common.errors import InputError
from fuzzystock.modelling.plans import Plan, Values
from fuzzystock.modelling.stages.formulas import TIME, Formula
from fuzzystock.modelling.stages.paths import Path
from fuzzystock.modelling.stages.stage import Stage, outputs_of, stages_in

_KEPT = 16


class Replayer:
    """Plays plans through one model. A result asks for the same plan several times."""

    def __init__(self, model: Any) -> None:
        self.model, self.stages = model, stages_in(model)
        self._kept: dict[frozenset[tuple[int, float]], Replay] = {}

    def __call__(self, values: Mapping[str, float]) -> Replay:
        """`values` has the variables, and the Params that differ from the model's, by name."""
        known = {
            id(self._named[name]): value for name, value in values.items() if name in self._named
        }
        key = frozenset(known.items())
        if key not in self._kept:
            if len(self._kept) == _KEPT:
                self._kept.clear()
            self._kept[key] = Replay(self, known)
        return self._kept[key]

    def stages_of(self, model: Any) -> list[Stage]:
        """Those of this model, or of a refined copy."""
        return self.stages if model is self.model else stages_in(model)

    def objective(self, plan: Plan, values: Values) -> float:
        return self({**plan, **values}).value(self.stated_objective)

    @cached_property
    def stated_objective(self) -> Any:
        return the_objective(self.model).expr

    @cached_property
    def outputs(self) -> dict[int, tuple[Stage, int]]:
        return outputs_of(self.stages)

    @cached_property
    def _named(self) -> dict[str, Any]:
        own = {id(block) for stage in self.stages for block in (stage, stage.collocation)}
        return {
            data.name: data
            for component in Contents(self.model).components(pyo.Var, pyo.Param)
            if id(component.parent_block()) not in own and getattr(component, "mutable", True)
            for data in entries_in(component)
        }


class Replay:
    """One plan at one set of parameter values. Whatever follows from a broken stage is NaN."""

    def __init__(self, replayer: Replayer, known: dict[int, float]) -> None:
        self._replayer, self._known = replayer, known
        self._paths: dict[int, Path] = {}
        self._integrals: dict[int, tuple[float, float]] = {}
        self._pending: set[int] = set()
        for stage in replayer.stages:  # in this order, so that a long chain needs no deep recursion
            self.path(stage)

    def value(self, expression: Any) -> float:
        return float(value_of(expression, self._leaf))

    def numeric(self, formula: Formula) -> Callable[[Any, Any], Any]:
        return formula.with_numbers(self.parts(formula))

    def parts(self, formula: Formula) -> list[Any]:
        return [value_of(part, self._leaf) for part in formula.parts]

    def path(self, stage: Stage) -> Path:
        if id(stage) not in self._paths:
            if id(stage) in self._pending:
                raise InputError(
                    f"the stage {stage.name} follows from itself; let a Var and a Constraint "
                    "close the circle"
                )
            self._pending.add(id(stage))
            unknown = stage._outputs[0]
            ends = [
                [math.nan if each is unknown else value_of(each, self._leaf) for each in end]
                for end in stage._ends
            ]
            self._paths[id(stage)] = Path(stage._course, stage._rate, self.parts(stage._rate), ends)
        return self._paths[id(stage)]

    def output(self, stage: Stage, place: int) -> tuple[float, float]:
        """Its value, and the size against which to measure an error in it."""
        path = self.path(stage)
        if place == 0:
            return path.unknown, path.reach(path.course.unknown)
        key = id(stage._outputs[place])
        if key not in self._integrals:
            integrand = stage._integrands[place - 1]
            self._integrals[key] = path.integral(integrand, self.parts(integrand))
        return self._integrals[key]

    def disagreement(self, stated: Mapping[str, float]) -> float:
        """The greatest relative error in these outputs of the stages, or in their objective."""
        errors, collocated = [0.0], dict(self._known)
        for stage in self._replayer.stages:
            for place, variable in enumerate(stage._outputs):
                value, size = self.output(stage, place)
                # A stage that a solver shrank to nothing is all rounding, and counts for nothing.
                if self._is_vanishing(stage):
                    size = max(size, 1e-3 * self._greatest_reach(self.path(stage).course.unknown))
                collocated[id(variable)] = stated[variable.name]
                if math.isfinite(value):
                    errors.append(_relative(collocated[id(variable)] - value, size))
        objective = self._replayer.stated_objective
        terms = [
            weight * self.value(body if switch is None else switch * body)
            for weight, switch, body in split_terms(objective)
        ]
        if math.isfinite(replayed := sum(terms)):
            given = value_of(objective, lambda leaf: _value_in(collocated, leaf))
            size = max(abs(replayed), 1e-3 * sum(map(abs, terms)))
            errors.append(_relative(given - replayed, size))
        return max(errors)

    def _greatest_reach(self, coordinate: int) -> float:
        paths = map(self.path, self._replayer.stages)
        return max((path.reach(coordinate) for path in paths if path.is_whole), default=0.0)

    def _is_vanishing(self, stage: Stage) -> bool:
        start, end = (ends[TIME] for ends in self.path(stage).ends)
        return abs(end - start) <= 1e-6 * abs(start)

    def _leaf(self, leaf: Any) -> float:
        if id(leaf) not in self._replayer.outputs:
            return _value_in(self._known, leaf)
        stage, place = self._replayer.outputs[id(leaf)]
        return self.output(stage, place)[0] if place else self.path(stage).unknown


def _value_in(known: Mapping[int, float], leaf: Any) -> float:
    value = known[id(leaf)] if id(leaf) in known else leaf(exception=False)
    return math.nan if value is None else value


def _relative(error: float, size: float) -> float:
    return float(abs(error) / max(size, 1e-300)) if math.isfinite(error) else math.inf
