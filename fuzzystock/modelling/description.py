"""What a problem holds, in a page or so: one line for each component, however large it is."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pyomo.core as pyo
from pyomo.gdp import Disjunction

from fuzzystock.algebra.contents import Contents
from fuzzystock.algebra.short_text import short_text
from fuzzystock.fuzzy.numbers import FuzzyNumber, mode_of
from fuzzystock.modelling.guide import Guide
from fuzzystock.modelling.names import adjustable_variables
from fuzzystock.modelling.stages.formulas import Formula, placeholder
from fuzzystock.modelling.stages.guide import belongs_to_stage
from fuzzystock.modelling.stages.stage import Reading, Stage, stages_in
from fuzzystock.views.cells import shown
from fuzzystock.views.displayed import Displayed
from fuzzystock.views.view import Section, View

Record = dict[str, Any]

_MOST_LISTED, _MOST_FUZZY_LISTED = 3, 12  # entries of one component
_CONDITIONS = (pyo.Constraint, pyo.LogicalConstraint, pyo.SOSConstraint, Disjunction)
_TITLES = {
    "decisions": "Decisions",
    "adjustable": "Set once the parameters are known",
    "parameters": "Parameters",
    "stages": "Stages",
    "stage_values": "Taken from the stages",
    "expressions": "Named expressions",
    "constraints": "Constraints",
}


@dataclass(frozen=True, repr=False)
class Description(Displayed):
    """Where a component has many entries, its formula is that of the first."""

    name: str
    sense: str | None
    objective: str | None
    criterion: str | None
    levels: str | None
    decisions: list[Record]
    adjustable: list[Record]
    parameters: list[Record]
    stages: list[Record]
    stage_values: list[Record]
    expressions: list[Record]
    constraints: list[Record]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _view(self) -> View:
        facts = {
            (self.sense or "").capitalize(): self.objective,
            "Criterion": self.criterion,
            "Constraints": self.levels,
        }
        lines = [f"{label:<11} {text}" for label, text in facts.items() if text]
        tables = {title: getattr(self, field) for field, title in _TITLES.items()}
        notes = [] if self.objective else ["The model needs exactly one active objective."]
        return View(
            self.name, lines, notes, [Section.of(*each) for each in tables.items() if each[1]]
        )

    def __repr__(self) -> str:
        return str(self)


def description_of(
    name: str,
    model: Any,
    fuzzy: Mapping[str, FuzzyNumber],
    guide: Guide,
    criterion: Any,
    levels: Any,
) -> Description:
    later = {id(each) for each in adjustable_variables(model, guide.adjustable or ())}
    decisions, adjustable = [], []
    for stem, entries in _families(model, pyo.Var):
        own = [each for each in entries if guide.layout.key(each) is not None]
        decisions += _variables(stem, [each for each in own if id(each) not in later])
        adjustable += _variables(stem, [each for each in own if id(each) in later])
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    objective = objectives[0] if len(objectives) == 1 else None
    stages = stages_in(model)
    return Description(
        name=name,
        sense=None if objective is None else _sense(objective),
        objective=None if objective is None else f"{objective.name} = {short_text(objective.expr)}",
        criterion=None if criterion is None else repr(criterion),
        levels=None if levels is None else repr(levels),
        decisions=decisions,
        adjustable=adjustable,
        parameters=[
            record for family in _families(model, pyo.Param) for record in _params(*family, fuzzy)
        ],
        stages=[_stage(stage) for stage in stages if not isinstance(stage, Reading)],
        stage_values=[record for stage in stages for record in _stage_values(stage)],
        expressions=[_formulas(*family) for family in _families(model, pyo.Expression)],
        constraints=[_formulas(*family) for family in _families(model, *_CONDITIONS)],
    )


def _sense(objective: Any) -> str:
    return "minimise" if objective.is_minimizing() else "maximise"


def _stem(component: Any, model: Any) -> str:
    """Its name within the model, with […] for each index."""
    name = f"{component.local_name}[…]" if component.is_indexed() else component.local_name
    block = component.parent_block()
    if block is model or block is None:
        return name
    return f"{_stem(block.parent_component(), model)}.{name}"


def _families(model: Any, *kinds: Any) -> Iterator[tuple[str, list[Any]]]:
    """The entries of each component, together with its likes in the other blocks of an index."""
    found: dict[str, list[Any]] = {}
    for component in Contents(model, active=True).components(*kinds):
        if belongs_to_stage(component):
            continue
        stem = _stem(component, model)
        is_single_param = component.ctype is pyo.Param and not component.is_indexed()
        entries = [component] if is_single_param else component.values()
        found.setdefault(stem, []).extend(e for e in entries if getattr(e, "active", True))
    return ((stem, entries) for stem, entries in found.items() if entries)


def _variables(stem: str, entries: list[Any]) -> list[Record]:
    def record(name: str, group: list[Any]) -> Record:
        lower, upper = (_spread(side) for side in zip(*map(_bounds, group), strict=True))
        kind = " or ".join(sorted(set(map(_kind, group))))
        return {"name": name, "entries": len(group), "kind": kind, "lower": lower, "upper": upper}

    if len(entries) <= _MOST_LISTED:
        return [record(each.name, [each]) for each in entries]
    return [record(stem, entries)]


def _kind(variable: Any) -> str:
    if variable.fixed:
        return "fixed"
    if variable.is_binary():
        return "binary"
    return "integer" if variable.is_integer() else "real"


def _bounds(variable: Any) -> tuple[Any, ...]:
    ends = (variable.value,) * 2 if variable.fixed else (variable.lower, variable.upper)
    return tuple(None if end is None else pyo.value(end, exception=False) for end in ends)


def _params(stem: str, entries: list[Any], fuzzy: Mapping[str, FuzzyNumber]) -> list[Record]:
    def record(name: str, count: int, value: str, kind: str) -> Record:
        return {"name": name, "entries": count, "value": value, "kind": kind}

    # A Param that is not mutable has mere values for entries, unless it has only one.
    if not hasattr(entries[0], "parent_component") or not entries[0].parent_component().mutable:
        values = [each(exception=False) if callable(each) else each for each in entries]
        return [record(stem, len(values), _spread(values), "constant")]
    count = sum(each.name in fuzzy for each in entries)
    if len(entries) <= (_MOST_FUZZY_LISTED if count else _MOST_LISTED):
        return [
            record(each.name, 1, repr(fuzzy[each.name]), "fuzzy")
            if each.name in fuzzy
            else record(each.name, 1, _spread([each(exception=False)]), "crisp")
            for each in entries
        ]
    values = [mode_of(fuzzy.get(each.name, each(exception=False))) for each in entries]
    return [record(stem, len(entries), _spread(values), f"{count} fuzzy" if count else "crisp")]


def _spread(values: Sequence[Any]) -> str:
    """One value, or the least and the greatest."""
    known = [value for value in values if value is not None]
    if not all(isinstance(value, int | float) for value in known):
        known = list(map(str, known))
    ends = dict.fromkeys(shown(end(known), 10) for end in (min, max)) if known else ()
    return " to ".join(ends) + (", or none" if 0 < len(known) < len(values) else "")


def _formulas(stem: str, entries: list[Any]) -> Record:
    first = entries[0]
    if first.ctype is Disjunction:
        text = " or ".join(each.name for each in first.disjuncts[:_MOST_FUZZY_LISTED])
    elif first.ctype is pyo.SOSConstraint:
        text = f"special ordered set of type {first.level}"
    else:
        text = short_text(first.expr)
    return {
        "name": stem if len(entries) > 1 else first.name,
        "entries": len(entries),
        "formula": text,
    }


def _stage(stage: Stage) -> Record:
    ends = {
        name: "follows" if name == stage._unknown_name else short_text(stage.component(name).expr)
        for name in ("start", "end", "initial", "final")
    }
    level = {} if stage.level is None else {"level": stage.level}
    return {"name": stage.name, **level, "rate": _in_t_and_q(stage._stated_rate), **ends}


def _stage_values(stage: Stage) -> Iterator[Record]:
    if isinstance(stage, Reading):
        time = stage.end if stage._unknown_name == "final" else stage.start
        meaning = f"the level of {stage.parent_block().name} at {short_text(time.expr)}"
        yield {"name": stage.component(stage._unknown_name).name, "meaning": meaning}
    for variable, integrand in zip(stage.integrals.values(), stage._stated_integrands, strict=True):
        yield {"name": variable.name, "meaning": f"∫ {_in_t_and_q(integrand)} dt"}


def _in_t_and_q(formula: Formula) -> str:
    return short_text(formula(placeholder("t"), placeholder("q")))
