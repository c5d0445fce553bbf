"""What a Pyomo model states: its variables, its one objective and its constraint rows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from fuzzystock.algebra.components import Components
from fuzzystock.algebra.contents import Contents, names_of
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.rows import LOWER, UPPER, Row, is_fuzzy, limit_of, one_sided
from fuzzystock.algebra.statement_notes import bound_notes, disjunct_notes, frozen_notes
from fuzzystock.common.errors import InputError, did_you_mean


@dataclass
class Statement:
    """A read-only view of a model. `objectives` holds its objective, or two that enclose it."""

    model: Any
    variables: list[Any]
    lower: Array
    upper: Array
    maximise: bool
    objectives: list[Any]
    rows: list[Row]
    positions: dict[int, int] = field(repr=False)
    fuzzy: list[Any] = field(default_factory=list, repr=False)

    @property
    def bodies(self) -> list[Any]:
        return self.objectives + [row.body for row in self.rows]

    @cached_property
    def notes(self) -> list[str]:
        """What the user must know about this reading of the model, as whole sentences."""
        return [
            *bound_notes(self.variables, self.lower, self.upper),
            *disjunct_notes(self.model, self.fuzzy),
            *frozen_notes(self.model, self.fuzzy, self.objectives, self.rows),
        ]

    @cached_property
    def names(self) -> list[str]:
        return list(names_of(self.variables))

    def row_label(self, row: int) -> str:
        """For a message. Rows count as in the compiled program, where the objectives come first."""
        number = row - len(self.objectives)
        return "the objective" if number < 0 else self.rows[number].source.name

    def named(self, point: Array) -> dict[str, float]:
        return dict(zip(self.names, point.tolist(), strict=True))

    def index(self, variables: Iterable[Any]) -> Array:
        return np.array([self.positions[id(variable)] for variable in variables], dtype=int)

    def initial_point(self) -> Array:
        """The variables' current values inside their bounds, with 0 for those that have none."""
        values = np.array([variable.value or 0.0 for variable in self.variables], dtype=float)
        if not np.isfinite(values).all():
            values = np.nan_to_num(values)
        return values.clip(self.lower, self.upper)


def the_objective(model: Any) -> Any:
    return objective_in(Contents(model, active=True))


def objective_in(active: Contents) -> Any:
    objectives = active.entries(pyo.Objective)
    if len(objectives) != 1:
        raise InputError(f"the model needs exactly one active objective, not {len(objectives)}")
    return objectives[0]


def read_statement(model: Any, fuzzy: Iterable[Any] = ()) -> Statement:
    """Read a model. A variable's bound that holds one of the `fuzzy` Params becomes a row."""
    fuzzy = list(fuzzy)
    fuzzy_ids = {id(parameter) for parameter in fuzzy}
    with PauseGC():
        active = Contents(model, active=True)
        objective, components = objective_in(active), Components(model, active, fuzzy_ids)
        variables, rows = components.variables(), list(components.rows())
        components.refuse_others(objective, rows)
        lower, upper = _bounds(variables, fuzzy_ids, rows)
    positions = {id(variable): position for position, variable in enumerate(variables)}
    for key, binary in components.logic.binaries.items():
        if id(binary) in positions:
            positions[key] = positions[id(binary)]
    return Statement(
        model=model,
        variables=variables,
        lower=lower,
        upper=upper,
        maximise=objective.sense == pyo.maximize,
        objectives=[objective.expr],
        rows=rows,
        positions=positions,
        fuzzy=fuzzy,
    )


def _bounds(variables: list[Any], fuzzy_ids: set[int], rows: list[Row]) -> tuple[Array, Array]:
    """The crisp bounds. The fuzzy ones are added to `rows`."""
    domains: dict[int, tuple[float, float, bool]] = {}
    bounds = []
    for variable in variables:
        if id(variable.domain) not in domains:
            domains[id(variable.domain)] = _domain_of(variable)
        low, high, is_range = domains[id(variable.domain)]
        for side, end in enumerate((variable._lb, variable._ub)):  # without the domain's
            if is_fuzzy(end, fuzzy_ids):
                rows.append(one_sided(variable, variable - end, side))
            elif side == LOWER:
                low = max(low, limit_of(end, side))
            else:
                high = min(high, limit_of(end, side))
        if variable.fixed:
            if variable.value is None:
                raise InputError(f"the variable {variable.name} is fixed but has no value")
            low, high = max(low, variable.value), min(high, variable.value)
        elif not is_range:
            raise InputError(
                f"the domain of {variable.name} must be a range of reals or of integers; write "
                "it as a multiple of an integer variable, or choose its value by a Disjunction"
            )
        bounds.append((low, high))
    lower, upper = np.array(bounds, dtype=float).reshape(-1, 2).T.copy()
    return lower, upper


def _domain_of(variable: Any) -> tuple[float, float, bool]:
    """The ends of the domain, and whether it has all the reals or all the integers between."""
    low, high = variable.domain.bounds()
    is_whole = variable.is_integer() and all(end is None or end % 1 == 0 for end in (low, high))
    return limit_of(low, LOWER), limit_of(high, UPPER), is_whole or variable.is_continuous()


def find_parameters(model: Any, names: Iterable[str]) -> list[Any]:
    """The mutable Params with these names, such as "price" or "room[1]"."""
    if not (names := list(names)):
        return []
    stems = {name.partition("[")[0] for name in names}
    known = {}
    for component in Contents(model).components(pyo.Param):
        if component.mutable and component.name.partition("[")[0] in stems:
            known.update({data.name: data for data in component.values()})
    return [known[name] if name in known else _find_parameter(model, name) for name in names]


def _find_parameter(model: Any, name: str) -> Any:
    """Look up a name that is not spelt as Pyomo prints it, or say what is wrong with it."""
    components = {}
    for component in Contents(model).components(pyo.Param):
        components[component.name] = component
        components[component.getname(fully_qualified=True, relative_to=model)] = component
    if model.parent_block() is None:  # the copy of a sub-block has lost its name
        prefix = model.local_name + "."
        components |= {prefix + key: each for key, each in components.items() if prefix in name}
    stem, _, index = name.rpartition("[") if name.endswith("]") else (name, "", "")
    if stem not in components:
        if model.parent_block() is not None and model.model().component(stem) is not None:
            raise InputError(f"{stem} lies outside {model.name}; state the problem on the model")
        raise InputError(f"the model has no Param {name!r}; {did_you_mean(stem, components)}")
    component, wanted = components[stem], index.removesuffix("]")
    referent: Any = getattr(component, "referent", None)
    if hasattr(referent, "parent_component") and not referent.is_indexed():
        component, wanted = referent, wanted.removeprefix("None")
    found = _entry(component, wanted)
    if found is None and wanted and component.is_indexed():
        found = model.find_component(name)
    owner = found.parent_component() if hasattr(found, "parent_component") else component
    if not owner.mutable and not (found is None and owner.is_reference()):
        raise InputError(f"the Param {stem!r} must be declared with mutable=True")
    if found is None:
        known = [data.name for data in component.values()]
        raise InputError(f"{name!r} is not one entry of the Param; {did_you_mean(name, known)}")
    return found


def _entry(component: Any, wanted: str) -> Any:
    """The entry with this index, as text. A scalar has the empty one."""
    if not component.is_indexed():
        return None if wanted else component
    for key, data in component.items():
        parts = map(str, key if isinstance(key, tuple) else (key,))
        if wanted.replace(", ", ",") == ",".join(parts).replace(", ", ","):
            return data
    return None
