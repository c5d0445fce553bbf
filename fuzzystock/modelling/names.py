"""The names in `adjustable=` and in `constraints=`, looked up in a model."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import pyomo.core as pyo

from fuzzystock.common.errors import InputError, did_you_mean

# By name, since importing pyomo.gdp and pyomo.dae is slow.
_KINDS = {
    "adjustable": ("Var", "DerivativeVar"),
    "constraints": (
        "Constraint", "Var", "Block", "Disjunct", "Disjunction", "LogicalConstraint",
        "Complementarity",
    ),
}  # fmt: skip


def read_adjustable(model: Any, names: Any) -> tuple[str, ...]:
    """The names as Pyomo prints them. A Var of the model stands for its name."""
    if isinstance(names, str) or hasattr(names, "parent_component"):
        names = [names]
    if not isinstance(names, Iterable):
        raise InputError(f'adjustable takes a list of names, such as ["stock"], not {names!r}')
    found = tuple(dict.fromkeys(_component(model, name, "adjustable").name for name in names))
    for variable in adjustable_variables(model, found):
        if not (variable.is_continuous() or variable.fixed):
            raise InputError(
                f"adjustable: {variable.name} takes whole values, and only a continuous variable "
                "can be set later; leave it in the plan"
            )
    return found


def adjustable_variables(model: Any, names: Iterable[str]) -> list[Any]:
    """The entries that these names cover. A derivative from pyomo.dae follows its variable."""
    found: list[Any] = []
    for name in names:
        component = _component(model, name, "adjustable")
        found += component.values() if component.is_indexed() else [component]
        for derivative in getattr(component, "_derivative", {}).values():
            found += derivative().values()
    return found


def constraint_named(model: Any, name: str) -> Any:
    """A constraint or one entry of it, a variable for its bounds, or a whole block."""
    return _component(model, name, "constraints")


def _component(model: Any, name: Any, argument: str) -> Any:
    kinds = _KINDS[argument]
    if hasattr(name, "parent_component"):
        name = name.name
    if not isinstance(name, str):
        raise InputError(f"{argument}: name a {kinds[0]} by text, not by {name!r}")
    try:
        component = model.find_component(name)
    except (OSError, ValueError, KeyError, IndexError, TypeError, AssertionError):
        component = None  # the text is no Pyomo name
    if re.search(r"[\[,]\s*(\*+|:)\s*[\],]", name):
        raise InputError(f"{argument}: {name} is a slice; name each entry, or a Reference to them")
    if component is None:
        stem = model.component(name.partition("[")[0])
        known = _all_named(model, kinds[0]) if stem is None else stem.values()
        hint = did_you_mean(name, (each.name for each in known))
        raise InputError(f"{argument}: the model has no {kinds[0]} {name!r}; {hint}")
    if component.ctype.__name__ not in kinds:
        raise InputError(
            f"{argument}: {name} is not a {kinds[0]}, but of the type {component.ctype.__name__}"
        )
    return component


def _all_named(block: Any, kind: str) -> Iterator[Any]:
    for component in block.component_objects(descend_into=False):
        if component.ctype.__name__ == kind:
            yield component
        elif isinstance(component, pyo.Block):
            for inner in component.values():
                yield from _all_named(inner, kind)
