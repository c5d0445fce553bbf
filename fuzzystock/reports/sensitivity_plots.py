"""`plot_sensitivity`: a tornado for a sensitivity table, and lines for a sweep."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fuzzystock.common.errors import InputError, did_you_mean
from fuzzystock.reports.layout import label_of, literal, panels
from fuzzystock.reports.tornado import tornado_figure
from fuzzystock.studies.sweeps import PERCENT_SUFFIX

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MARKERS = "os^vD"


def plot_sensitivity(
    table: pd.DataFrame, x: str | None = None, y: str | Sequence[str] = "objective"
) -> Figure:
    """The column `y` of a `table` from `sensitivity` or `sweep`, or a panel for each of several.

    A sensitivity table gives a tornado: a row of bars for each parameter, the strongest first.
    A sweep gives `y` against the varied name `x`, by default the first, with a line for each
    value of the other varied names.
    """
    names = [y] if isinstance(y, str) else list(y)
    _check_columns(table, x, names)
    if not {"parameter", "change", "objective_change"} <= set(table.columns):
        return _sweep_figure(table, x, names)
    if x is not None:
        raise InputError("a tornado has no x; to draw some parameters, pass only their rows")
    return tornado_figure(table, names)


def _check_columns(table: pd.DataFrame, x: str | None, names: Sequence[str]) -> None:
    columns = [str(column) for column in table.columns]
    for name in [*names, x] if x else names:
        if name not in columns:
            raise InputError(f"the table has no column {name!r}; {did_you_mean(name, columns)}")
    for name in names:
        if any(isinstance(value, str) for value in table[name]):
            raise InputError(f"the column {name!r} holds text, which cannot be plotted")
    if not names or table.empty:
        raise InputError("there is nothing to plot")


def _sweep_figure(table: pd.DataFrame, x: str | None, names: Sequence[str]) -> Figure:
    figure, axes = panels(len(names), 1, (6.5, max(2.0, 4 / len(names))), sharex=True)
    for axis, name in zip(axes, names, strict=True):
        _draw_sweep(axis, table, x, name)
        axis.label_outer()
    if len(axes[0].lines) > 1:
        axes[0].legend(frameon=False, fontsize="small")
    return figure


def _draw_sweep(axis: Any, table: pd.DataFrame, x: str | None, y: str) -> None:
    columns = list(table.columns)
    inputs = columns[: columns.index("objective")] if "objective" in columns else columns[:1]
    varied = [name for name in inputs if name not in {other + PERCENT_SUFFIX for other in inputs}]
    x = x or varied[0]
    others = [name for name in varied if name not in (x, x.removesuffix(PERCENT_SUFFIX))]
    if table[x].dtype.kind not in "iuf" and x + PERCENT_SUFFIX in columns:
        x += PERCENT_SUFFIX
    is_numeric = table[x].dtype.kind in "iuf"
    groups = table.groupby(others, sort=False) if others else [((), table)]
    for number, (values, rows) in enumerate(groups):
        rows = rows.sort_values(x) if is_numeric else rows
        settings = (f"{label_of(n)} = {literal(v)}" for n, v in zip(others, values, strict=True))
        axis.plot(
            rows[x].astype(float) if is_numeric else rows[x].map(literal),
            rows[y].astype(float),
            marker=_MARKERS[number % len(_MARKERS)],
            markersize=4,
            label=", ".join(settings),
        )
    stem = x.removesuffix(PERCENT_SUFFIX)
    is_change = x != stem and stem in inputs
    axis.set(xlabel=f"change in {label_of(stem)} (%)" if is_change else label_of(x))
    axis.set(ylabel=label_of(y))
