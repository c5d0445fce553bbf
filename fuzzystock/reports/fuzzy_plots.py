"""`plot_fuzzy`: a plan's objective as a fuzzy number, above the inputs that it comes from."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzystock.algebra.statement import the_objective
from fuzzystock.common.errors import InputError
from fuzzystock.engine.cuts import objective_cuts
from fuzzystock.engine.result import Result
from fuzzystock.fuzzy.numbers import FuzzyNumber
from fuzzystock.modelling.problem import Problem, checked_problem
from fuzzystock.reports.layout import FULL_WIDTH, blank, label_of, styled
from fuzzystock.views.cells import shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_INPUTS = 8
_COLUMNS = 4
_OBJECTIVE_HEIGHT, _INPUT_HEIGHT, _LONE_INPUT_HEIGHT = 3.6, 1.5, 2.2  # inches
# Closer together near the top, where a parabolic number bends most.
_INPUT_LEVELS = 1 - np.linspace(1, 0, 21) ** 2


def plot_fuzzy(problem: Problem, result: Result | None = None) -> Figure:
    """The objective of the plan in `result` as a fuzzy number, and the `problem`'s fuzzy inputs.

    Levels at which some parameter values make the plan infeasible are marked. The first eight
    inputs are drawn, and without a result only they are.
    """
    fuzzy = checked_problem(problem).fuzzy
    if not fuzzy:
        raise InputError("the problem has no fuzzy parameter to plot")
    spread = [name for name, number in fuzzy.items() if number.support.width] or list(fuzzy)
    names = spread[:_MOST_INPUTS]
    least_columns = 1 if result is None else 2  # an input is never as wide as the objective
    columns = min(max(len(names), least_columns), _COLUMNS)
    rows = math.ceil(len(names) / columns)
    if result is None:
        figure = blank(FULL_WIDTH, rows * _LONE_INPUT_HEIGHT)
        area = figure.add_gridspec()[0]
    else:
        heights = _OBJECTIVE_HEIGHT, rows * _INPUT_HEIGHT
        figure = blank(FULL_WIDTH, sum(heights))
        parts = figure.add_gridspec()[0].subgridspec(2, 1, height_ratios=heights)
        _draw_objective(styled(figure.add_subplot(parts[0])), problem, result)
        area = parts[1]
    grid = area.subgridspec(rows, columns)
    for place, name in enumerate(names):
        axis = styled(figure.add_subplot(grid[place]))
        _draw_input(axis, name, fuzzy[name])
        if place % columns:
            axis.tick_params(labelleft=False)
        else:
            axis.set_ylabel("membership", fontsize="small")
    if len(spread) > len(names):
        figure.supxlabel(f"The first {len(names)} of {len(spread):,} fuzzy inputs", size="small")
    return figure


def _draw_input(axis: Any, name: str, number: FuzzyNumber) -> None:
    low, high = np.array([tuple(number.cut(level)) for level in _INPUT_LEVELS]).T
    _draw_shape(axis, _INPUT_LEVELS, low, high, color="0.35")
    label = label_of(name)
    axis.set_xlabel(label.replace(" [", "\n[") if len(label) > 20 else label, fontsize="small")
    axis.locator_params(axis="x", nbins=3)
    axis.tick_params(labelsize="small")


def _draw_shape(axis: Any, levels: Any, low: Any, high: Any, color: str) -> None:
    axis.fill_betweenx(levels, low, high, color=color, alpha=0.15, linewidth=0)
    # Up the left side, and down the right.
    axis.plot(np.r_[low, high[::-1]], np.r_[levels, levels[::-1]], color=color)
    axis.set_ylim(0, 1.05)


def _draw_objective(axis: Any, problem: Problem, result: Result) -> None:
    cuts = objective_cuts(problem, result)
    bounded = [cut for cut in cuts if math.isfinite(cut["low"]) and math.isfinite(cut["high"])]
    levels, low, high = (
        np.array([cut[key] for cut in bounded]) for key in ("level", "low", "high")
    )
    _draw_shape(axis, levels, low, high, color="C0")
    _mark_infeasible(axis, cuts)
    if len(bounded) < len(cuts):
        top = max(cut["level"] for cut in cuts if cut not in bounded)
        axis.axhspan(0, top, color="0.88", label=f"objective undefined, up to level {top:g}")
    if result.objective is not None:
        label = f"score of the plan, {shown(result.objective)}"
        axis.axvline(result.objective, color="black", linestyle=":", linewidth=1.2, label=label)
    name = label_of(the_objective(problem.model).local_name)
    axis.set(xlabel=f"{name} of the plan (to {result.sense})", ylabel="membership level")
    if axis.get_legend_handles_labels()[0]:
        axis.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize="small"
        )


def _mark_infeasible(axis: Any, cuts: Sequence[Mapping[str, Any]]) -> None:
    broken = [cut for cut in cuts if not cut["feasible"]]
    if not broken:
        return
    levels, low, high = ([cut[key] for cut in broken] for key in ("level", "low", "high"))
    highest = max(levels)
    where = {0: "at level 0", 1: "at every level"}.get(highest, f"up to level {highest:g}")
    axis.plot(
        [*low, *high],
        [*levels, *levels],
        "x",
        color="C3",
        clip_on=False,
        label=f"plan infeasible for some values, {where}",
    )
    axis.fill_betweenx(
        levels, low, high, facecolor="none", edgecolor=("C3", 0.4), hatch="//", linewidth=0
    )
