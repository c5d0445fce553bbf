"""`plot_stock`: a plan's stock over time, as curves or by periods."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from fuzzystock.common.errors import InputError, did_you_mean
from fuzzystock.engine.given_plan import plan_in
from fuzzystock.engine.result import Result
from fuzzystock.modelling.problem import Problem, checked_problem
from fuzzystock.reports.stock_curves import curve_figure
from fuzzystock.reports.stock_periods import by_period, is_telling, period_figure
from fuzzystock.views.result_tables import PARAMETER_VALUES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 4


def plot_stock(problem: Problem, result: Result, items: Sequence[str] | None = None) -> Figure:
    """The stock over time under the plan in `result`, at the values at which it is scored.

    A bundled `problem`, or one with stages, gets its curves, and its prices where they change. A
    model by periods gets a panel for each variable that is indexed by a number, those that are
    set later first. `items` names the items or the variables to draw; by default the first four.
    """
    values: Mapping[str, float] = next(
        (result.details[key] for key in PARAMETER_VALUES if key in result.details), {}
    )
    presentation, plan = checked_problem(problem)._guide.presentation, plan_in(result)
    adjustable = result.details.get("adjustable", {})
    try:
        curves = {curve.name: curve for curve in presentation.curves(plan | adjustable, values)}
    except InputError:
        later = by_period(adjustable)
        series = later | by_period(plan)
        if not series:
            raise
        telling = [name for name, lines in series.items() if is_telling(lines)]
        names = _chosen(items or (telling or list(series))[:_MOST_PANELS], series, "variable")
        return period_figure({name: series[name] for name in names}, later)
    names = _chosen(items or list(curves)[:_MOST_PANELS], curves, "item")
    return curve_figure([curves[name] for name in names], is_titled=len(curves) > 1)


def _chosen(names: Sequence[str], known: Iterable[str], kind: str) -> Sequence[str]:
    names = [names] if isinstance(names, str) else names
    for name in names:
        if name not in known:
            raise InputError(f"there is no {kind} {name!r}; {did_you_mean(str(name), known)}")
    return names
