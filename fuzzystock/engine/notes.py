"""The sentences that tell a user what is wrong with a plan, or why there is none."""

import math

import numpy as np

from fuzzystock.common.budget import Stop
from fuzzystock.common.listing import some_of
from fuzzystock.engine.result import Status
from fuzzystock.engine.scope_search import Run
from fuzzystock.scoring.found import Found
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.scorer import Score


def leniency_notes(instance: Instance, score: Score) -> list[str]:
    """Where a feasible plan's score may be too kind."""
    notes = []
    if broken := instance.broken_at(score):
        notes.append(
            f"The plan keeps its constraints at the level asked for, but breaks {some_of(broken)} "
            "at the parameter values that give its objective. The model may not hold there."
        )
    if instance.roles.block_count and not score.is_exact:
        notes.append(
            "The worst case is not exact: with recourse in the model it was searched for and not "
            "proved, so the plan may fare worse."
        )
    return notes


def violation_notes(instance: Instance, score: Score, subject: str) -> list[str]:
    listed = [
        f"{name} by {size:.4g}" if math.isfinite(size) else f"{name} (undefined)"
        for name, size in instance.violated(score).items()
    ]
    notes = [] if score.is_defined else [f"{subject} has no defined objective."]
    if listed:
        notes.append(f"{subject} violates {some_of(listed)}.")
    return notes


def why_stopped(found: Found) -> str:
    reason = {
        Stop.TIME_LIMIT: "The time limit stopped the search",
        Stop.INTERRUPTED: "The search was interrupted",
    }.get(found.stop)
    if reason is None:
        return f"The search ended: {found.message}."
    if found.lacks_compromise:
        return f"{reason} before the compromise was found."
    return f"{reason}."


def why_no_plan(run: Run, status: Status) -> list[str]:
    found = run.found
    if status == Status.UNBOUNDED:
        note = "The objective improves without limit"
        if run.instance and found.score:
            decisions, sizes = run.instance.decisions, np.abs(found.score.point)
            key = max(decisions, key=lambda key: sizes[decisions[key]])
            note += f" as {'.'.join(key)} grows in size"
        return [note + ", so no plan is best."]
    if status == Status.FAILED:
        notes = [f"{why_stopped(found)} It found no feasible plan."]
    else:
        notes = [f"No feasible plan was found: {found.message}."]
    if run.instance and found.score:
        notes += violation_notes(run.instance, found.score, "The closest point")
    return notes
