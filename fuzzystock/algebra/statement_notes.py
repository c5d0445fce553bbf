"""Sentences on what a model may not mean as it is written.

Pyomo keeps only the number where a rule takes a Param's value, so a fuzzy Param is frozen there.
Rules are never run again to find out, since they may draw random numbers or read files: their code
is searched for the Param's name.
"""

import contextlib
from collections.abc import Iterable, Iterator
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.initializer import InitializerBase
from pyomo.core.expr.numvalue import NumericValue
from pyomo.gdp import Disjunct, Disjunction

from fuzzystock.algebra.contents import Contents, entries
from fuzzystock.algebra.expressions import parts_of
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.rows import Row
from fuzzystock.common.bytecode import instructions_of
from fuzzystock.common.listing import some_of

_MOST_NAMED = 5
_WHOLE = 1e-6
# Where Pyomo's initializers keep what they were given.
_GIVEN = ("val", "_dict", "_fcn", "_init", "_initializer", "_base_initializer", "_default")


def bound_notes(variables: list[Any], lower: Array, upper: Array) -> Iterator[str]:
    is_crossed = lower > upper
    for position in np.flatnonzero(np.ceil(lower - _WHOLE) > upper + _WHOLE).tolist():
        is_crossed[position] |= variables[position].is_integer()
    for position in np.flatnonzero(is_crossed)[:_MOST_NAMED].tolist():
        variable, low, high = variables[position], lower[position], upper[position]
        if low <= high:
            yield f"{variable.name} must be whole, but lies between {low:g} and {high:g}."
        elif variable.fixed:
            yield f"{variable.name} is fixed at {variable.value:g}, outside its bounds."
        else:
            yield f"The bounds of {variable.name} cross: {low:g} is above {high:g}."


def disjunct_notes(model: Any, fuzzy: list[Any]) -> Iterator[str]:
    disjuncts = entries(model, Disjunct)
    if not disjuncts:
        return
    offered = {id(d) for each in entries(model, Disjunction, active=True) for d in each.disjuncts}
    claimed = parts_of(each.expr for each in entries(model, pyo.LogicalConstraint, active=True))
    offered |= {id(each) for each in disjuncts if id(each.indicator_var) in claimed}
    loose = [
        disjunct
        for disjunct in entries(model, Disjunct, active=True)
        if id(disjunct) not in offered and not disjunct.indicator_var.fixed
    ]
    if loose:
        yield (
            f"No active Disjunction offers {_some(loose)}, so a plan need not meet the "
            "constraints in it. Add a Disjunction, or fix its indicator_var."
        )
    transformed = [each for each in disjuncts if each.transformation_block is not None]
    held = parts_of(c.expr for each in transformed for c in entries(each, pyo.Constraint))
    variables = [part for part in held.values() if getattr(part, "ctype", None) is pyo.Var]
    held |= parts_of(end for variable in variables for end in (variable._lb, variable._ub))
    if frozen := [parameter for parameter in fuzzy if id(parameter) in held]:
        yield (
            f"A gdp transformation took the value of {_some(frozen)} for its big Ms, bounds or "
            "coefficients, so the answer may be wrong at other values. Pass the model with its "
            "Disjunctions untransformed."
        )


def frozen_notes(
    model: Any, fuzzy: list[Any], objectives: list[Any], rows: list[Row]
) -> Iterator[str]:
    """On fuzzy Params that nothing holds, and on those whose value was taken somewhere."""
    if not fuzzy:
        return
    held = parts_of([*objectives, *(row.body for row in rows)])
    takers = _Takers(model, fuzzy, held)
    if unheld := [parameter for parameter in fuzzy if id(parameter) not in held]:
        yield (
            f"No active expression holds {_some(unheld)}, so its fuzzy number has no effect. "
            + takers.likely_cause(unheld)
        )
    for component, frozen, remedy in takers.found:
        if any(id(parameter) in held for parameter in frozen):
            yield (
                f"{component.name} seems to have taken the value of {_some(frozen)}, and so "
                f"does not follow its fuzzy number. {remedy}"
            )


class _Takers:
    """`found` holds each component that keeps a fuzzy Param's number, the Params and the remedy."""

    def __init__(self, model: Any, fuzzy: list[Any], held: dict[int, Any]) -> None:
        self._model, self._fuzzy, self._held = model, fuzzy, held
        self._fuzzy_ids = {id(parameter) for parameter in fuzzy}
        self._owners = {id(p.parent_component()): p.parent_component() for p in fuzzy}
        self._read: dict[int, tuple[Any, tuple[set[int], set[str]]]] = {}
        self.found: list[tuple[Any, list[Any], str]] = []
        for component in Contents(model, active=True).all_components:
            frozen, remedy = self._taken_by(component)
            if frozen and len(self.found) < _MOST_NAMED:
                self.found.append((component, frozen, remedy))

    def likely_cause(self, unheld: list[Any]) -> str:
        wanted = {id(parameter) for parameter in unheld}
        for component, frozen, remedy in self.found:
            if not wanted.isdisjoint(map(id, frozen)):
                return f"Probably {component.name} took its value. {remedy}"
        for entry in entries(self._model, pyo.Constraint, pyo.Objective):
            if not wanted.isdisjoint(parts_of([entry.expr])):
                return f"{entry.name} holds it, but is switched off or has been transformed."
        return (
            "Perhaps value(), another Param or a Var's fix() took its value. Write the Param "
            "itself into the objective or a constraint."
        )

    def _taken_by(self, component: Any) -> tuple[list[Any], str]:
        kind = component.ctype
        if isinstance(component, pyo.Piecewise):
            remedy = "Write the function with abs or MaxExpression, or scale its result."
            return self._mentioned(component._f_rule), remedy
        if kind is pyo.Param and self._is_crisp_data(component):
            named = self._mentioned(component._rule, component.default())
            frozen = [each for each in named if each.parent_component() is not component]
            return frozen, "Declare it as an Expression, not as a Param."
        if kind is pyo.RangeSet:
            frozen = self._mentioned(component._init_data, component._init_bounds)
            return frozen, "A set cannot be fuzzy: give a Var `bounds` in place of such a domain."
        remedy = "Use the Param itself, without value()."
        if kind is pyo.Var:
            ends = (end for each in component.values() for end in (each._lb, each._ub))
            return self._evaluated(component._rule_bounds, ends), remedy
        if kind in (pyo.Constraint, pyo.Objective, pyo.Expression):
            bodies = (each.expr for each in component.values())
            return self._evaluated(getattr(component, "_rule", None), bodies), remedy
        return [], ""

    def _is_crisp_data(self, component: Any) -> bool:
        """Whether the answer may depend on a Param's own numbers."""
        if not component.mutable:
            return True
        keys = map(id, component._data.values())
        return any(key in self._held and key not in self._fuzzy_ids for key in keys)

    def _evaluated(self, rule: Any, results: Iterable[Any]) -> list[Any]:
        """The Params that a rule names beside `value`, and of which its results hold no entry."""
        functions = [each for each in _contents(rule) if isinstance(each, FunctionType)]
        if not any("value" in self._reading(function)[1] for function in functions):
            return []
        parts = parts_of(results)
        kept = {id(each.parent_component()) for each in self._fuzzy if id(each) in parts}
        return [p for p in self._mentioned(functions) if id(p.parent_component()) not in kept]

    def _mentioned(self, *given: Any) -> list[Any]:
        ids: set[int] = set()
        expressions = []
        for each in _contents(given):
            if isinstance(each, FunctionType):
                objects, names = self._reading(each)
                ids |= objects
                ids |= {key for key, owner in self._owners.items() if owner.local_name in names}
            elif isinstance(each, NumericValue):
                expressions.append(each)
            else:
                ids.add(id(each))
        ids |= parts_of(expressions).keys()
        if ids.isdisjoint(self._owners) and ids.isdisjoint(self._fuzzy_ids):
            return []
        return [p for p in self._fuzzy if id(p) in ids or id(p.parent_component()) in ids]

    def _reading(self, function: FunctionType) -> tuple[set[int], set[str]]:
        if id(function) not in self._read:
            self._read[id(function)] = function, _references(function)
        return self._read[id(function)][1]


def _contents(given: Any) -> Iterator[Any]:
    """The functions, expressions and components inside an initializer or a collection."""
    pending = [given]
    while pending:
        each = pending.pop()
        if isinstance(each, InitializerBase):
            pending += [getattr(each, name, None) for name in _GIVEN]
        elif isinstance(each, partial):
            pending.append(each.func)
        elif isinstance(each, dict | list | tuple):
            pending += each.values() if isinstance(each, dict) else each
        elif not isinstance(each, int | float | None):
            yield each


def _references(function: FunctionType) -> tuple[set[int], set[str]]:
    """The ids of the outer objects that a function uses, and the attributes that it reads."""
    attributes, objects = set(), set()
    for instruction in instructions_of(function.__code__):
        if instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            attributes.add(instruction.argval)
        elif instruction.opname == "LOAD_GLOBAL":
            objects.add(id(function.__globals__.get(instruction.argval)))
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # an empty cell
            objects.add(id(cell.cell_contents))
    return objects, attributes | ({"value"} if id(pyo.value) in objects else set())


def _some(components: list[Any]) -> str:
    return some_of([component.name for component in components])
