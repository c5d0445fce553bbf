"""The tables of a result. They follow the shape of its plan and details, and know no model."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from fuzzystock.views.cells import largest
from fuzzystock.views.indexed import by_index
from fuzzystock.views.view import Section

_TITLES = {
    "adjustable": "Set later, where the plan is scored",
    "at_modes": "Modes of the parameters, at which the details hold",
    "attained_at": "Parameter values at which the objective is attained",
    "defuzzified": "Defuzzified parameters",
    "expressions": "Named expressions",
    "interval_centres": "Centres of the nearest intervals, at which the details hold",
    "order_ranges": "Order counts that the profit bound leaves",
    "range_attained_at": "Parameter values at the ends of the range",
    "schedule": "Order schedule",
}
# Each criterion gives the values at which the details hold under one of these keys.
PARAMETER_VALUES = ("attained_at", "defuzzified", "interval_centres", "at_modes")
# The heading or a plot shows these.
_SHOWN_ELSEWHERE = ("replay", "fixed_beforehand", "satisfaction", "proof", "range_history")
# However small their numbers are, they are no solver's noise.
_EXACT = (*PARAMETER_VALUES, "range_attained_at", "violations")
_INDEXED = (*PARAMETER_VALUES, "shadow_prices", "expressions")
_SHORT_LIST = 6
_MOST_DETAIL_ROWS = 40


def flat_plan(plan: Mapping[str, Any] | None) -> dict[str, Any]:
    """The decisions under names such as item1.total_stock."""
    flat = {}
    for name, value in (plan or {}).items():
        if isinstance(value, Mapping):
            flat.update({f"{name}.{key}": entry for key, entry in flat_plan(value).items()})
        else:
            flat[name] = value
    return flat


def plan_by_name(result: Mapping[str, Any]) -> list[Section]:
    """The plan with a row for each decision, or for each item of a plan that is keyed by item."""
    sections = _by_name("Plan", "decision", result["plan"] or {})
    return [section.with_scale(_plan_scale(result)) for section in sections]


def plan_sections(result: Mapping[str, Any]) -> list[Section]:
    """The plan for people, in which variables that share their indices stand side by side."""
    plan = result["plan"] or {}
    if any(isinstance(value, Mapping) for value in plan.values()):
        return plan_by_name(result)
    sections = by_index("Plan", "decision", plan)
    return [section.with_scale(_plan_scale(result)) for section in sections]


def whole_plan(result: Mapping[str, Any]) -> Section:
    """The plan as one table, for a file that holds only one."""
    sections = plan_sections(result)
    if len(sections) == 1:
        return sections[0]
    table = Section("Plan", ["decision", "value"], list(flat_plan(result["plan"]).items()))
    return table.with_scale(_plan_scale(result))


def detail_sections(result: Mapping[str, Any], side_by_side: bool = True) -> Iterator[Section]:
    """With `side_by_side`, long lists of parameters or constraints get a row for each index."""
    details = {k: v for k, v in result["details"].items() if k not in _SHOWN_ELSEWHERE}
    if later := details.pop("adjustable", None):
        for section in by_index(_TITLES["adjustable"], "variable", later):
            scale = max(_plan_scale(result), largest(later.values()))
            yield replace(section.with_scale(scale), most_rows=_MOST_DETAIL_ROWS)
    if payoff := details.pop("payoff", None):
        aims = ("the centre", "the worse end")
        rows = [[aim, *row] for aim, row in zip(aims, payoff, strict=True)]
        yield Section("Pay-off matrix", ["best plan for", "centre", "worse end"], rows)
    tables = {key: value for key, value in details.items() if _is_table(value)}
    others = {key: value for key, value in details.items() if key not in tables}
    for key, value in {"details": others, **tables}.items():
        for section in _detail(key, value, side_by_side):
            yield section.with_scale(_detail_scale(key, section, largest([result["objective"]])))


def _detail_scale(key: str, section: Section, objective: float) -> float:
    if key in _EXACT:
        return 0.0
    if key == "shadow_prices":  # all of them may be noise
        return objective
    # In a tiny unit of money, tiny sums stand beside ordinary times and quantities.
    return min(largest(section.values()), objective * 1e3)


def _detail(key: str, value: Any, side_by_side: bool) -> list[Section]:
    title = _TITLES.get(key, key.replace("_", " ").capitalize())
    if isinstance(value, list):
        return [Section.of(title, value)]
    if key == "breakdown" and None not in value.values():
        value = value | {"total": sum(value.values())}
    is_long = key in _INDEXED and len(value) > _SHORT_LIST
    arrange = by_index if side_by_side and is_long else _by_name
    sections = arrange(title, "quantity" if key == "details" else "name", value)
    return [replace(section, most_rows=_MOST_DETAIL_ROWS) for section in sections]


def _plan_scale(result: Mapping[str, Any]) -> float:
    return largest([*flat_plan(result["plan"]).values(), result["objective"]])


def _is_table(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], Mapping)
    return isinstance(value, Mapping)


def _by_name(title: str, label: str, values: Mapping[str, Any]) -> list[Section]:
    """One table for the entries that are records, and one for the others."""
    records = [
        {"name": name, **value} for name, value in values.items() if isinstance(value, Mapping)
    ]
    pairs = [[name, value] for name, value in values.items() if not isinstance(value, Mapping)]
    sections = [Section.of(title, records)] if records else []
    if pairs:
        sections.append(
            Section(f"{title}, continued" if records else title, [label, "value"], pairs)
        )
    return sections
