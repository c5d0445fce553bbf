"""The values of a model's named Expressions, such as its lot size or the parts of its cost."""

import math
from typing import Any

import pyomo.core as pyo

from fuzzystock.algebra.expressions import value_of
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.scorer import Score

_MOST_ENTRIES = 100  # of one component; a larger one is a building block, not a figure to read


def expression_values(instance: Instance, score: Score) -> dict[str, float]:
    """At the parameter values at which the plan is scored. An undefined one is NaN."""
    statement, point = instance.statement, score.point.tolist()
    fuzzy = dict(zip(map(id, statement.fuzzy), score.scored_at.tolist(), strict=True))

    def leaf_value(leaf: Any) -> float:
        if id(leaf) in statement.positions:
            return point[statement.positions[id(leaf)]]
        if leaf.is_variable_type() and not leaf.fixed:  # the solve never saw it
            return math.nan
        return fuzzy[id(leaf)] if id(leaf) in fuzzy else leaf(exception=False)

    values = {}
    for component in statement.model.component_objects(pyo.Expression, active=True):
        if len(component) <= _MOST_ENTRIES and instance.guide.is_reported(component):
            for entry in component.values():
                try:
                    values[entry.name] = float(value_of(entry, leaf_value))
                except (TypeError, ValueError):  # one that nothing uses may hold anything
                    values[entry.name] = math.nan
    return values
