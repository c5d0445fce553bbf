"""Plots of solver comparisons. Each returns a Matplotlib Figure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fuzzystock.common.checks import positive
from fuzzystock.common.errors import InputError
from fuzzystock.engine.result import Result
from fuzzystock.reports.layout import dashes, literal, log_x, panels
from fuzzystock.studies.records import SKIPPED
from fuzzystock.studies.study import Study
from fuzzystock.studies.yardsticks import Yardstick, row_of
from fuzzystock.views.results import title_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SMALLEST_GAP = 1e-10
_TARGETS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)


def plot_profile(study: Study, cost: str = "seconds") -> Figure:
    """Dolan and Moré's performance profile of a `study`. The `cost` is seconds or evaluations.

    Each problem and seed is one case, and a run that does not succeed never finishes it.
    """
    if cost not in ("seconds", "evaluations"):
        raise InputError(f'cost must be "seconds" or "evaluations", not {cost!r}')
    runs = study.runs
    runs["cost"] = runs[cost].astype(float).clip(lower=1e-9).where(runs["gap"] <= study.tolerance)
    ratios = runs["cost"] / runs.groupby(["problem", "seed"])["cost"].transform("min")
    widest = 2 * np.nanmax([*ratios, 1.0])
    figure, (axis,) = panels(1, 1, (6.5, 4))
    for number, (solver, own) in enumerate(ratios.groupby(runs["solver"], sort=False)):
        steps = np.r_[1.0, np.sort(own.dropna()), widest]
        shares = [(own <= step).mean() for step in steps]
        axis.step(steps, shares, where="post", label=literal(solver), linestyle=dashes(number))
    axis.set_xscale("log", base=2)
    axis.set(
        xlabel=f"{cost}, as a multiple of the least",
        ylabel="share of cases solved",
        ylim=(-0.03, 1.03),
    )
    axis.legend(frameon=False)
    return figure


def plot_convergence(runs: Study | Result | Sequence[Result]) -> Figure:
    """The least gap against evaluations, with a panel per problem and a line for each of `runs`.

    Under fuzzy simulation, or before the last worst case is known, a history holds estimates.
    """
    study = runs if isinstance(runs, Study) else _as_study(runs)
    yardsticks, solvers = _measured(study, "convergence"), _solvers_of(study)
    figure, axes = panels(len(yardsticks), 2, (_panel_width(len(yardsticks)), 3.6))
    for axis, (problem, yardstick) in zip(axes, yardsticks.items(), strict=True):
        lines = {}
        for record in study.records:
            if record["problem"] == problem and record["objective"] is not None:
                counts, gaps = yardstick.curve(record)
                (line,) = axis.step(
                    np.maximum(counts, 1),
                    np.maximum(gaps, _SMALLEST_GAP),
                    where="post",
                    color=f"C{solvers.index(record['solver'])}",
                    alpha=0.7,
                    marker="o",
                    markevery=[-1],
                )
                lines[literal(record["solver"])] = line
        log_x(axis)
        axis.set(yscale="log", title=literal(problem))
        axis.set(xlabel="evaluations", ylabel=f"relative gap to the {yardstick.source}")
        axis.legend(lines.values(), lines.keys(), frameon=False)
    return figure


def plot_gaps(study: Study, by_problem: bool = True) -> Figure:
    """Box plots of the gaps in a `study`: a panel per problem, or without `by_problem` one for all.

    A gap under 1e-10 is drawn there. A solver's label counts its runs that found no plan.
    """
    _measured(study, "gap")
    runs, solvers = study.runs, _solvers_of(study)
    runs = runs[runs["status"] != SKIPPED]
    groups = list(runs.groupby("problem", sort=False)) if by_problem else [("", runs)]
    size = _panel_width(len(groups)), 1.2 + 0.35 * len(solvers)
    figure, axes = panels(len(groups), 2, size, sharex=True)
    for axis, (problem, own) in zip(axes, groups, strict=True):
        gaps = [own["gap"][own["solver"] == solver] for solver in solvers]
        boxes = axis.boxplot(
            [each.dropna().clip(lower=_SMALLEST_GAP) for each in gaps],
            orientation="horizontal",
            whis=(0, 100),
            widths=0.6,
            patch_artist=True,
            medianprops={"color": "black"},
            tick_labels=list(map(_with_failures, solvers, gaps)),
        )
        for number, box in enumerate(boxes["boxes"]):
            box.set(facecolor=f"C{number}", alpha=0.7)
        axis.axvline(study.tolerance, color="grey", linestyle=":")
        axis.set(xlabel="relative gap", title=literal(problem))
        axis.tick_params(labelbottom=True)
        axis.invert_yaxis()
    log_x(axes[0])  # the others share it
    return figure


def plot_targets(study: Study, targets: Sequence[float] = _TARGETS) -> Figure:
    """For each solver of a `study`, the share of `targets` reached against evaluations.

    A target is a relative gap, and each run has them all to reach. A skipped run reaches none.
    """
    levels = np.array([positive(target, "a target") for target in targets])
    if not len(levels):
        raise InputError("targets needs at least one gap")
    yardsticks = _measured(study, "progress")
    costs: dict[str, list[float]] = {solver: [] for solver in _solvers_of(study)}
    for record in study.records:
        if record["solver"] in costs:
            needed = np.full(len(levels), np.inf)
            if record["objective"] is not None:
                counts, gaps = yardsticks[record["problem"]].curve(record)
                needed = np.where(gaps <= levels[:, None], counts, np.inf).min(axis=1)
            costs[record["solver"]].extend(np.maximum(needed, 1))
    last = max(2, *(record["evaluations"] or 0 for record in study.records))
    first = min(last, *(min(own) for own in costs.values())) / 2
    figure, (axis,) = panels(1, 1, (6.5, 4))
    for number, (solver, own) in enumerate(costs.items()):
        steps = np.unique(np.clip([first, *own, last], first, last))
        shares = np.searchsorted(np.sort(own), steps, side="right") / len(own)
        axis.step(steps, shares, where="post", label=literal(solver), linestyle=dashes(number))
    log_x(axis)
    axis.set(xlabel="evaluations", ylim=(-0.03, 1.03))
    axis.set(ylabel=f"share of targets reached (gaps {levels.max():g} to {levels.min():g})")
    axis.legend(frameon=False)
    return figure


def _panel_width(count: int) -> float:
    return 6.5 if count == 1 else 4.8


def _with_failures(solver: str, gaps: pd.Series) -> str:
    failed = gaps.isna().sum()
    return f"{literal(solver)} ({failed} failed)" if failed else literal(solver)


def _as_study(results: Result | Sequence[Result]) -> Study:
    documents = [each.to_dict() for each in ([results] if isinstance(results, Result) else results)]
    records = [
        {"problem": title_of(each), "solver": each["solver"]["name"], **row_of(each)}
        for each in documents
    ]
    return Study(records, {}, 0.0, {})


def _measured(study: Study, what: str) -> dict[str, Yardstick]:
    """The yardstick of each problem on which some run found a plan."""
    solved = {record["problem"] for record in study.records if record["objective"] is not None}
    if not solved:
        raise InputError(f"no run found a plan, so there is no {what} to plot")
    return {name: each for name, each in study._yardsticks.items() if name in solved}


def _solvers_of(study: Study) -> list[str]:
    ran = (record["solver"] for record in study.records if record["status"] != SKIPPED)
    return list(dict.fromkeys(ran))
