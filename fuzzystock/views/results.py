"""The view of a result. It follows the shape of the details, and knows no model."""

from collections.abc import Iterator, Mapping
from typing import Any

from fuzzystock.views.view import Section, View, shown

_MEANINGS = {
    "optimal": "a global bound closes the gap",
    "local": "a solver converged; no global bound proves it",
    "feasible": "it keeps every constraint; a better plan may exist",
    "infeasible": "no feasible plan",
    "unbounded": "no plan is best",
    "failed": "no answer",
}
_TITLES = {
    "attained_at": "Parameter values at which the objective is attained",
    "defuzzified": "Defuzzified parameters",
    "interval_centres": "Centres of the nearest intervals, at which the details hold",
    "order_ranges": "Order counts that the profit bound leaves",
    "range_attained_at": "Parameter values at the ends of the range",
    "schedule": "Order schedule",
}


def flat_plan(plan: Mapping[str, Any] | None) -> dict[str, Any]:
    """The decisions under names such as item1.total_stock."""
    flat = {}
    for name, value in (plan or {}).items():
        inner = flat_plan(value) if isinstance(value, Mapping) else None
        flat.update(
            {name: value} if inner is None else {f"{name}.{k}": v for k, v in inner.items()}
        )
    return flat


def result_view(result: Mapping[str, Any]) -> View:
    solver, problem, details = result["solver"], result["problem"], dict(result["details"])
    title = problem.get("name", problem["model"]).replace("unknown", "Pyomo model")
    lines = [f"Status     {result['status']} ({_MEANINGS[result['status']]})"]
    if result["objective"] is not None:
        lines.append(f"Objective  {result['objective']:.9g} ({result['sense']})")
    if result["bound"] is not None:
        lines.append(f"Bound      {result['bound']:.9g}")
    for key in ("criterion", "constraints"):
        if key in problem:
            name, *settings = problem[key].items()
            lines.append(
                f"{key.title():10} "
                + ", ".join([name[1], *(f"{k} {shown(v)}" for k, v in settings)])
            )
    if solver["name"] != "evaluate":
        lines.append(
            f"Solver     {solver['name']} {solver['version']}, {solver['stop']}, "
            f"{solver['seconds']:.2f} s"
        )
    checks = (
        []
        if result["max_violation"] is None
        else [f"largest violation {result['max_violation']:.2g}"]
    )
    if (replay := details.pop("replay", None)) and replay["difference"] is not None:
        checks.append(f"the replay differs by {replay['difference']:.2g}")
    if checks:
        lines.append(f"Checks     {'; '.join(checks)}")
    sections = [*_sections("Plan", result["plan"] or {}, "decision"), *_detail_sections(details)]
    return View(title, lines, result["notes"], sections)


def _detail_sections(details: dict[str, Any]) -> Iterator[Section]:
    if payoff := details.pop("payoff", None):
        aims = ("the centre", "the worse end")
        rows = [[aim, *row] for aim, row in zip(aims, payoff, strict=True)]
        yield Section("Pay-off matrix", ["best plan for", "centre", "worse end"], rows)
    tables: dict[str, Any] = {
        key: value
        for key, value in details.items()
        if isinstance(value, Mapping)
        or (isinstance(value, list) and value and isinstance(value[0], Mapping))
    }
    yield from _sections(
        "Details", {k: v for k, v in details.items() if k not in tables}, "quantity"
    )
    for key, value in tables.items():
        title = _TITLES.get(key, key.replace("_", " ").capitalize())
        if key == "breakdown" and None not in value.values():
            value = value | {"total": sum(value.values())}
        yield from (
            [Section.of(title, value)]
            if isinstance(value, list)
            else _sections(title, value, "name")
        )


def _sections(title: str, entries: Mapping[str, Any], label: str) -> Iterator[Section]:
    """One table for the entries that are records, and one for the others."""
    records = [
        {"name": name, **value} for name, value in entries.items() if isinstance(value, Mapping)
    ]
    pairs = [[name, value] for name, value in entries.items() if not isinstance(value, Mapping)]
    if records:
        yield Section.of(title, records)
    if pairs:
        yield Section(f"{title}, continued" if records else title, [label, "value"], pairs)
