"""The view of a result: the facts at its head, its notes and its tables."""

from collections.abc import Iterable, Mapping
from typing import Any

from fuzzystock.common.model_names import OWN_MODEL
from fuzzystock.common.solver_names import ASKED_FOR
from fuzzystock.views.cells import shown
from fuzzystock.views.indexed import split_name
from fuzzystock.views.result_tables import (
    detail_sections,
    plan_by_name,
    plan_sections,
    whole_plan,
)
from fuzzystock.views.view import Section, View

_OBJECTIVE_DIGITS = 9
_MOST_NAMES = 8
_UNNAMED = "unknown"  # Pyomo's name for a model that was given none
_MEANINGS = {
    "optimal": "proved: no plan is better, within the gap",
    "local": "a solver converged; no global bound proves it",
    "feasible": "the plan meets the constraints under its criterion; a better one may exist",
    "infeasible": "no feasible plan",
    "unbounded": "no plan is best",
    "failed": "no answer",
}


def title_of(result: Mapping[str, Any]) -> str:
    """The problem's name. A Pyomo model without one is called "model" in its Problem."""
    name, problem = result.get("name"), result["problem"]
    stated = problem.get("name", problem["model"])
    if stated == _UNNAMED and name in (None, "model"):
        return "Pyomo model"
    return name or stated


def result_view(result: Mapping[str, Any]) -> View:
    title, details, problem = title_of(result), result["details"], result["problem"]
    facts = {
        "Model": "" if problem["model"] in (OWN_MODEL, title) else problem["model"],
        "Status": _status(result),
        "Objective": _objective(result),
        "Bound": _bound(result),
        "Criterion": _criterion(problem.get("criterion")),
        "Satisfaction": shown(details.get("satisfaction")),
        "Constraints": _criterion(problem.get("constraints")),
        "Decided": _timing(result),
        "Solver": _solver(result["solver"]),
        "Checks": _checks(result),
    }
    stated = {label: fact for label, fact in facts.items() if fact}
    width = max(map(len, stated)) + 2
    notes = [*result["notes"], *_cut_notes(details)]
    detail = list(detail_sections(result))
    return View(
        title,
        [label.ljust(width) + fact for label, fact in stated.items()],
        notes,
        sections=[*plan_sections(result), *detail],
        frames=[*plan_by_name(result), *detail_sections(result, side_by_side=False)],
        exports=[whole_plan(result), *detail, _summary(result, stated, notes)],
    )


def _summary(result: Mapping[str, Any], facts: Mapping[str, str], notes: Iterable[str]) -> Section:
    """The head of the view as a table, in which the objective and the bound are numbers."""
    figures = {"Objective": result["objective"], "Bound": result["bound"]}
    rows = [["Problem", title_of(result)]]
    rows += [[label, figures.get(label, fact)] for label, fact in facts.items()]
    rows.append(["Sense", result["sense"]])
    rows += [["Note", note] for note in notes]
    return Section("Summary", ["quantity", "value"], rows).with_scale(0)


def _status(result: Mapping[str, Any]) -> str:
    if result["status"] == "infeasible" and result["solver"]["name"] == "evaluate":
        return "infeasible (this plan breaks a constraint)"
    return f"{result['status']} ({_MEANINGS[result['status']]})"


def _timing(result: Mapping[str, Any]) -> str:
    """Which variables are fixed before the fuzzy parameters are known, and which after."""
    details = result["details"]
    if "fixed_beforehand" not in details or "criterion" not in result["problem"]:
        return ""
    first = _variables(details["fixed_beforehand"]) or "nothing"
    if later := details.get("adjustable"):
        return f"{first} beforehand; {_variables(later)} once the parameters are known"
    return f"{first} before the fuzzy parameters are known"


def _variables(entries: Iterable[str]) -> str:
    names = list(dict.fromkeys(split_name(entry)[0] for entry in entries))
    others = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {others:,} more" if others > 0 else "")


def _objective(result: Mapping[str, Any]) -> str:
    if result["objective"] is None:
        return ""
    return f"{shown(result['objective'], _OBJECTIVE_DIGITS)} ({result['sense']})"


def _bound(result: Mapping[str, Any]) -> str:
    bound = shown(result["bound"], _OBJECTIVE_DIGITS)
    gap = result["details"].get("proof", {}).get("gap")
    return f"{bound} (relative gap {gap:z.2g})" if bound and gap is not None else bound


def _criterion(criterion: Mapping[str, Any] | None) -> str:
    """A criterion with its settings, or one for each of some named constraints."""
    if criterion is None:
        return ""
    if not isinstance(criterion.get("name"), str):
        return "; ".join(
            f"{'the others' if row == '*' else row}: {_criterion(own)}"
            for row, own in criterion.items()
        )
    settings = [
        f"{key} {shown(value)}"
        for key, value in criterion.items()
        if key != "name" and value is not None
    ]
    return ", ".join([criterion["name"], *settings])


def _solver(solver: Mapping[str, Any]) -> str:
    if solver["name"] == "evaluate":
        return ""
    program = f"{solver['name']} {solver['version']}".strip()
    if solver["reason"] not in ("", ASKED_FOR):
        program += f", since {solver['reason']}"
    return f"{program}; {solver['stop']}, {solver['seconds']:.2f} s"


def _checks(result: Mapping[str, Any]) -> str:
    checks = []
    if result["max_violation"] is not None:
        checks.append(f"largest violation {result['max_violation']:z.2g}")
    difference = result["details"].get("replay", {}).get("difference")
    if difference is not None:
        checks.append(f"the replay differs by {difference:.2g}")
    return "; ".join(checks)


def _cut_notes(details: Mapping[str, Any]) -> list[str]:
    cuts = details.get("objective_cuts", ())
    broken = [cut["level"] for cut in cuts if cut.get("feasible") is False]
    if not broken:
        return []
    # The cuts are nested, so a plan that fails in one fails in those below it.
    highest = max(broken)
    levels = {0: "level 0", 1: "every level"}.get(highest, f"levels up to {highest:g}")
    return [
        f"At {levels}, some parameter values in the cuts make this plan infeasible, so it may "
        "not reach the objectives that are listed there."
    ]
