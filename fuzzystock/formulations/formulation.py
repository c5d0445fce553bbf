"""What the bundled models share: Params from typed parameters, and the way back."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from fuzzystock.algebra.statement import find_parameters, the_objective
from fuzzystock.common.errors import InputError
from fuzzystock.formulations.own_formulas import rewritten, stating
from fuzzystock.formulations.parameters import Key, Parameters
from fuzzystock.fuzzy.numbers import FuzzyNumber, mode_of, write_quantity
from fuzzystock.modelling.guide import Guide
from fuzzystock.modelling.inputs import INPUTS_ATTRIBUTE, Inputs

P = TypeVar("P", bound=Parameters)

# In a result's problem, this key lists the changes that a problem file cannot hold.
EDITS_KEY = "python_edits"


class Formulation(Inputs, ABC, Generic[P]):
    """A bundled model. Each parameter is a mutable Param that holds its value, or its mode.

    The Params and the problem's fuzzy numbers are the truth: `synced` reads them back, so a
    change made on the model reaches the bounds, the details and the replay too.
    """

    parameters_type: ClassVar[type[Parameters]]
    # The constraints that the model's formulas need, and that no level may relax.
    structural: ClassVar[tuple[str, ...]] = ()
    sense: ClassVar[Any] = pyo.maximize

    def __init__(self, parameters: P) -> None:
        self.parameters = parameters
        self.columns = parameters.columns()
        self.fuzzy_keys: dict[str, Key] = {}
        self._declared: dict[str, Any] = {}  # each own component, with a variable's bounds

    @abstractmethod
    def state(self, model: Any) -> None:
        """Add the variables, the constraints and an objective on `model.stated_objective`."""

    def configure(self, model: Any) -> None:
        """Write the parts of the model that depend on the options. This can repeat."""

    @abstractmethod
    def own_guide(self) -> Guide:
        """What the model tells the engine while it has its own objective."""

    def guide(self, model: Any) -> Guide:
        guide = replace(
            self.own_guide(),
            is_structural=lambda row: row.parent_component().local_name in self.structural,
            is_decision=lambda v: v.parent_component().name.partition("[")[0] in self._declared,
            # Its presentation has a breakdown in place of the Expressions.
            is_reported=lambda component: component.ctype is not pyo.Expression,
        )
        if not self.has_own_objective(model):
            return replace(guide, replay=None, argument=None)
        is_tightened = self._is_only_tightened(model) and not rewritten(model, pyo.Constraint)
        return guide if is_tightened else replace(guide, argument=None)

    def build(self) -> tuple[Any, dict[str, FuzzyNumber]]:
        model = pyo.ConcreteModel(name=self.name)
        with PauseGC(), stating(model):
            for name, column in self.columns.items():
                modes = {index: mode_of(value) for index, value in column.items()}
                sets = [] if None in column else [list(column)]
                model.add_component(
                    name, pyo.Param(*sets, initialize=modes, mutable=True, within=pyo.Reals)
                )
            model.stated_objective = pyo.Expression(expr=0)
            self.state(model)
            self.configure(model)
        for component in model.component_objects(descend_into=False):
            is_variable = component.ctype is pyo.Var
            self._declared[component.name] = (
                next(iter(component.values())).bounds if is_variable else None
            )
        setattr(model, INPUTS_ATTRIBUTE, self)
        return model, self._fuzzy_in(model)

    def synced(self, model: Any, fuzzy: Mapping[str, FuzzyNumber]) -> Self:
        keys = {
            name: (parameter.parent_component().name, parameter.index())
            for name, parameter in zip(fuzzy, find_parameters(model, fuzzy), strict=True)
            if parameter.parent_component().name in self.columns
        }
        current = {
            (name, index): parameter.value
            for name in self.columns
            for index, parameter in model.component(name).items()
        } | {key: fuzzy[name] for name, key in keys.items()}
        changes = {
            key: value for key, value in current.items() if value != self.columns[key[0]][key[1]]
        }
        synced = self._with(self.parameters.with_entries(changes)) if changes else copy.copy(self)
        synced.fuzzy_keys = keys
        return synced

    def changed(
        self, model: Any, fuzzy: Mapping[str, FuzzyNumber], changes: Mapping[str, Any]
    ) -> tuple[Any, dict[str, FuzzyNumber]]:
        added = {name: changes[name] for name in changes if self._is_added(model, name)}
        changed = self._with(
            self.parameters.with_values({n: changes[n] for n in changes if n not in added})
        )
        if any(
            column.keys() != self.columns[name].keys() for name, column in changed.columns.items()
        ):
            if self.edits(model):
                raise InputError("the length of a list cannot change in a model that was edited")
            return type(self)(changed.parameters).build()
        others = {name: number for name, number in fuzzy.items() if name not in self.fuzzy_keys}
        model, others = super().changed(model, others, added)
        for name, column in changed.columns.items():
            model.component(name).store_values(
                {index: mode_of(value) for index, value in column.items()}
            )
        with stating(model):
            changed.configure(model)
        setattr(model, INPUTS_ATTRIBUTE, changed)
        return model, changed._fuzzy_in(model) | others

    def current(self, model: Any, fuzzy: Mapping[str, FuzzyNumber], name: str) -> Any:
        if self._is_added(model, name):
            return super().current(model, fuzzy, name)
        return self.parameters.value_of(name)

    def document(self, model: Any, fuzzy: Mapping[str, FuzzyNumber]) -> dict[str, Any]:
        data = self.parameters.to_dict()
        options = {name: data.pop(name) for name in self.parameters.OPTIONS if name in data}
        tables = {name: data.pop(name) for name in self.parameters.tables()}
        document = {"model": self.name, "parameters": data, "options": options, **tables}
        edits = self.edits(model) + [
            f"{name} = {write_quantity(fuzzy[name])}"
            for name in fuzzy
            if name not in self.fuzzy_keys
        ]
        return document | ({EDITS_KEY: edits} if edits else {})

    def has_own_objective(self, model: Any) -> bool:
        is_own = the_objective(model).expr is model.stated_objective
        return is_own and not rewritten(model, pyo.Expression)

    def edits(self, model: Any) -> list[str]:
        """What a user has changed in the model, besides the values of its Params."""
        found = [f"removed {name}" for name in self._declared if model.component(name) is None]
        for component in model.component_objects(descend_into=False):
            if component.name not in self._declared:
                found.append(f"added the {component.ctype.__name__} {component.name}")
            else:
                found += _changes_to(component, self._declared[component.name])
        found += [f"rewrote {name}" for name in rewritten(model, pyo.Constraint)]
        return found + ([] if self.has_own_objective(model) else ["replaced the objective"])

    def numbers(self, values: Mapping[str, Any]) -> Any:
        """The parameters as attributes: a number for a scalar, an array for an indexed one."""
        given = {self.fuzzy_keys[name]: values[name] for name in self.fuzzy_keys if name in values}
        arrays = {
            name: np.array(
                [given.get((name, index), mode_of(value)) for index, value in column.items()]
            )
            for name, column in self.columns.items()
        }
        return SimpleNamespace(
            **{
                name: array[0] if None in self.columns[name] else array
                for name, array in arrays.items()
            }
        )

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self  # it never changes once built, so a cloned model can share it

    def _is_only_tightened(self, model: Any) -> bool:
        """Whether every plan still keeps the model's own bounds and constraints, and its aim."""
        if the_objective(model).sense != self.sense:
            return False
        for name, bounds in self._declared.items():
            component = model.component(name)
            if component is None:
                return False
            if component.ctype is pyo.Constraint and not all(r.active for r in component.values()):
                return False
            if bounds is not None and any(_may_be_below(v, bounds[0]) for v in component.values()):
                return False
        return True

    def _with(self, parameters: P) -> Self:
        other = type(self)(parameters)
        other._declared = self._declared
        return other

    def _fuzzy_in(self, model: Any) -> dict[str, FuzzyNumber]:
        return {
            model.component(name)[index].name: value
            for name, column in self.columns.items()
            for index, value in column.items()
            if isinstance(value, FuzzyNumber)
        }

    def _is_added(self, model: Any, name: str) -> bool:
        stem = name.partition("[")[0]
        return stem not in self._declared and model.find_component(stem) is not None


def restate(model: Any, name: str, component: Any) -> None:
    """Add a component in place of the one of that name, if there is one."""
    model.del_component(name)
    model.add_component(name, component)


def _may_be_below(variable: Any, least: float) -> bool:
    """A bound that holds a Param may be fuzzy, so only a number is trusted."""
    lower = variable.value if variable.fixed else variable.lower
    return not isinstance(lower, int | float) or lower < least


def _changes_to(component: Any, bounds: Any) -> Iterator[str]:
    if component.ctype is pyo.Var:
        for variable in component.values():
            if variable.fixed:
                yield f"fixed {variable.name} at {variable.value}"
            elif variable.bounds != bounds:
                yield f"bounded {variable.name} by {variable.bounds}"
    elif component.ctype is pyo.Constraint:
        yield from (f"deactivated {row.name}" for row in component.values() if not row.active)
