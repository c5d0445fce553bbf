"""The variables of a model by periods, as bars and lines."""

from __future__ import annotations

from collections.abc import Container, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzystock.reports.layout import FULL_WIDTH, label_of, literal, panels, varies
from fuzzystock.views.cells import is_figure
from fuzzystock.views.indexed import parts_of, split_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 60
_MOST_LINES = 8

Series = dict[str, dict[float, float]]  # a variable's values by period, for each of its items


def by_period(values: Mapping[str, Any]) -> dict[str, Series]:
    """The variables that have a number in their index. The last number is taken as the period."""
    found: dict[str, Series] = {}
    for name, value in values.items():
        variable, index = split_name(name)
        parts = parts_of(index or "")
        places = [place for place, part in enumerate(parts) if is_figure(part)]
        if places and is_figure(value):
            period = parts.pop(places[-1])
            item = ", ".join(map(str, parts))
            found.setdefault(variable, {}).setdefault(item, {})[period] = value
    return {name: lines for name, lines in found.items() if max(map(len, lines.values())) > 1}


def is_telling(lines: Series) -> bool:
    """Neither a constant nor a switch."""
    values = {value for points in lines.values() for value in points.values()}
    return varies(list(values)) and values != {0, 1}


def period_figure(series: Mapping[str, Series], later: Container[str]) -> Figure:
    """A panel for each variable: lines for those that are set `later`, and bars for decisions."""
    figure, axes = panels(len(series), 1, (FULL_WIDTH, max(1.5, 3.2 / len(series))), sharex=True)
    periods = {
        period for lines in series.values() for points in lines.values() for period in points
    }
    is_whole = all(isinstance(period, int) for period in periods)
    is_short = is_whole and len(periods) <= _MOST_BARS
    for axis, (name, lines) in zip(axes, series.items(), strict=True):
        items = list(lines)[:_MOST_LINES]
        for place, item in enumerate(items):
            times, heights = np.array(sorted(lines[item].items())).T
            if is_short and name not in later:
                width = 0.7 / len(items)
                shift = (place - (len(items) - 1) / 2) * width
                axis.bar(times + shift, heights, width, label=literal(item))
            else:
                axis.plot(times, heights, marker="." if is_short else "", label=literal(item))
        if len(lines) > 1:
            title = f"{len(items)} of {len(lines):,}" if len(lines) > len(items) else None
            axis.legend(
                title=title,
                loc="upper left",
                bbox_to_anchor=(1, 1),
                frameon=False,
                fontsize="small",
            )
        axis.axhline(0, color="0.4", linewidth=0.8)
        axis.set_ylabel(label_of(name))
    axes[-1].set_xlabel("period" if is_whole else "time")
    axes[-1].locator_params(axis="x", integer=is_whole)
    figure.align_ylabels()
    return figure
