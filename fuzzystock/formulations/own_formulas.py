"""Tell a bundled model's own formulas from those that a user has put in their place.

The model keeps a reference to each of them, which clone() and pickling copy along with it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.core as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core.expr.numvalue import NumericConstant

_ATTRIBUTE = "_fuzzystock_formulas"


@contextmanager
def stating(model: Any) -> Iterator[None]:
    """The formulas that are written meanwhile are the model's own."""
    before = _formulas(model)
    yield
    own = dict(getattr(model, _ATTRIBUTE, {}))
    for name, formulas in _formulas(model).items():
        if not _are_same(formulas, before.get(name)):
            own[name] = formulas
    setattr(model, _ATTRIBUTE, own)


def rewritten(model: Any, kind: Any) -> list[str]:
    """The names of the model's own Constraints, or Expressions, that hold other formulas now."""
    return [
        name
        for name, formulas in getattr(model, _ATTRIBUTE, {}).items()
        if (component := model.component(name)) is not None
        and component.ctype is kind
        and not _are_same(_entries(component), formulas)
    ]


def _formulas(model: Any) -> dict[str, list[Any]]:
    components = model.component_objects((pyo.Constraint, pyo.Expression), descend_into=False)
    return {component.name: _entries(component) for component in components}


def _entries(component: Any) -> list[Any]:
    return [entry.expr for entry in component.values()]


def _are_same(formulas: list[Any], others: list[Any] | None) -> bool:
    if others is None or len(formulas) != len(others):
        return False
    return all(_key(one) == _key(other) for one, other in zip(formulas, others, strict=True))


def _key(formula: Any) -> tuple[float | None, int | None]:
    """A number is known by its value, since a copy of it need not be one object."""
    is_number = formula.__class__ in native_types or formula.__class__ is NumericConstant
    return (pyo.value(formula), None) if is_number else (None, id(formula))
