"""What a Pyomo model holds, in whatever sort of block it lies."""

from collections.abc import Iterable, Iterator
from itertools import compress
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.component_namer import index_repr
from pyomo.gdp import Disjunct
from pyomo.mpec import Complementarity

BLOCKS = (pyo.Block, Disjunct, Complementarity)


class Contents:
    """One walk for many questions. Pyomo walks anew for each, which a small solve would feel.

    With `active`, whatever is deactivated is left out. The order is Pyomo's.
    """

    def __init__(self, model: Any, active: bool = False) -> None:
        self._active = active
        self.all_components: list[Any] = []
        self._kinds: list[Any] = []  # `ctype` is a property, and each question would call it
        pending, seen = [model] if model.active or not active else [], set()
        while pending:
            if id(block := pending.pop()) not in seen:  # a Reference repeats blocks
                seen.add(id(block))
                own = list(block.component_map(active=active or None).values())
                kinds = [component.ctype for component in own]
                self.all_components += own
                self._kinds += kinds
                pending += reversed(self._entries_of(_among(own, kinds, BLOCKS)))

    def components(self, *kinds: Any) -> list[Any]:
        return _among(self.all_components, self._kinds, kinds)

    def entries(self, *kinds: Any) -> list[Any]:
        return self._entries_of(self.components(*kinds))

    def _entries_of(self, components: list[Any]) -> list[Any]:
        found = {
            id(entry): entry  # a Reference repeats entries
            for component in components
            for entry in entries_in(component)
            if not self._active or getattr(entry, "active", True)
        }
        return list(found.values())


def _among(components: list[Any], kinds: list[Any], wanted: tuple[Any, ...]) -> list[Any]:
    return list(compress(components, map(wanted.__contains__, kinds)))


def entries(model: Any, *kinds: Any, active: bool = False) -> list[Any]:
    """The entries of all components of these kinds."""
    return Contents(model, active).entries(*kinds)


def entries_in(component: Any) -> Iterable[Any]:
    """Its `values()`, which for a scalar take a long way round."""
    if component.is_indexed():
        return component.values()
    return (component,) if len(component) else ()


def names_of(found: Iterable[Any]) -> Iterator[str]:
    """As Pyomo gives them, but without spelling out a component's path for each of its entries."""
    stems: dict[int, str] = {}
    for entry in found:
        component = entry.parent_component()
        if component is entry or component is None:
            yield entry.name
            continue
        if id(component) not in stems:
            stems[id(component)] = component.name
        yield stems[id(component)] + index_repr(entry.index())
