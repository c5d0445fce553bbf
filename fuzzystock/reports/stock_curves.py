"""Stock and prices in continuous time, with stages, thresholds and orders marked."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzystock.modelling.presentation import Span, StockCurve
from fuzzystock.reports.layout import FULL_WIDTH, blank, dashes, label_of, literal, styled, varies

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LETTER = 0.066  # inches, in the type of a stage's label
_LANE = 0.09  # of an axis's height, for a row of stages


def curve_figure(curves: Sequence[StockCurve], is_titled: bool) -> Figure:
    has_prices = any(varies(price) for curve in curves for price in curve.prices.values())
    columns = min(len(curves), 2)
    rows = math.ceil(len(curves) / columns)
    height = (3.2 if columns == 1 else 2.5) + (1.3 if has_prices else 0)
    figure = blank(FULL_WIDTH, rows * height + 0.4)
    grid = figure.add_gridspec(rows, columns)
    styles = list(dict.fromkeys(label for curve in curves for label in curve.stock))
    numbers: dict[str, int] = {}  # of the stages that are too short for their names
    for place, curve in enumerate(curves):
        cells = grid[place].subgridspec(2, 1, height_ratios=(2, 1)) if has_prices else None
        axis = bottom = styled(figure.add_subplot(cells[0] if cells else grid[place]))
        _draw_levels(axis, curve, styles)
        _draw_stages(axis, curve.stages, numbers, FULL_WIDTH / columns - 0.9)
        if is_titled:
            axis.set_title(literal(curve.name), fontsize="medium")
        if cells:
            bottom = styled(figure.add_subplot(cells[1], sharex=axis))
            axis.tick_params(labelbottom=False)
            _draw_prices(bottom, curve, first_colour=len(styles))
        bottom.set_xlabel("time")
    _add_legend(figure, numbers)
    return figure


def _add_legend(figure: Figure, numbers: Mapping[str, int]) -> None:
    """One for all the panels, which also explains the stages' numbers."""
    from matplotlib.lines import Line2D

    entries = {
        label: handle
        for axis in figure.axes
        for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    for label, number in numbers.items():
        entries[label_of(label)] = Line2D([], [], color="0.2", ls="", marker=f"${number}$", mew=0)
    if len(entries) > 1:
        figure.legend(
            entries.values(),
            entries.keys(),
            loc="outside lower center",
            ncols=min(len(entries), 4),
            frameon=False,
            fontsize="small",
        )


def _draw_levels(axis: Any, curve: StockCurve, styles: list[str]) -> None:
    for label, level in curve.stock.items():
        number = styles.index(label)
        colour = f"C{number}"
        axis.plot(curve.time, level, dashes(number), label=literal(label), color=colour)
        axis.fill_between(curve.time, level, color=colour, alpha=0.1, linewidth=0)
    for number, (label, height) in enumerate(curve.levels.items(), 1):
        axis.axhline(height, label=literal(label), color="C3", ls=dashes(-number), lw=1.2)
    for number, (label, time) in enumerate(curve.times.items(), 2):
        axis.axvline(time, label=literal(label), color="black", ls=dashes(-number), lw=1)
    axis.axhline(0, color="0.4", linewidth=0.8)
    axis.margins(x=0.02)
    axis.grid(False, axis="x")
    has_backlog = any(np.nanmin(v) < -1e-6 * np.nanmax(np.abs(v)) for v in curve.stock.values())
    axis.set_ylabel("stock (backlog below 0)" if has_backlog else "stock")


def _draw_stages(axis: Any, stages: Sequence[Span], numbers: dict[str, int], inches: float) -> None:
    """A ribbon of names above the curves. A stage that is too short for its name gets a number."""
    left, right = axis.get_xlim()
    letter = _LETTER * (right - left) / inches
    lanes = _lanes([stage for stage in stages if stage.end - stage.start > 1e-6 * (right - left)])
    low, high = axis.get_ylim()
    axis.set_ylim(low, low + (high - low) / max(1 - _LANE * len(lanes), 0.4))
    for row, lane in enumerate(lanes):
        top, free = 1 - row * _LANE, -np.inf
        for place, (label, start, end) in enumerate(lane):
            shade = "0.86" if (row + place) % 2 else "0.93"
            axis.axvspan(start, end, top - _LANE, top, color=shade, linewidth=0, zorder=2.5)
            axis.axvline(end, color="0.7", linewidth=0.7, zorder=0.6)
            if (len(label) + 1) * letter > end - start:
                label = str(numbers.setdefault(label, len(numbers) + 1))
            half = (len(label) + 0.6) * letter / 2
            middle = max((start + end) / 2, free + half)
            free = middle + half
            axis.text(
                middle,
                top - _LANE / 2,
                label_of(label),
                transform=axis.get_xaxis_transform(),
                ha="center",
                va="center_baseline",
                fontsize=8,
            )


def _lanes(stages: Sequence[Span]) -> list[list[Span]]:
    """Rows of stages that do not overlap."""
    lanes: list[list[Span]] = []
    for stage in sorted(stages, key=lambda stage: stage.start):
        slack = 1e-6 * (stage.end - stage.start)
        lane = next((lane for lane in lanes if lane[-1].end <= stage.start + slack), None)
        if lane is None:
            lanes.append([stage])
        else:
            lane.append(stage)
    return lanes


def _draw_prices(axis: Any, curve: StockCurve, first_colour: int) -> None:
    for number, (label, price) in enumerate(curve.prices.items()):
        colour = f"C{first_colour + number}"
        axis.plot(curve.time, price, dashes(number), label=literal(label), color=colour)
    axis.set_ylabel("price")
    axis.set_ylim(bottom=min(0, axis.get_ylim()[0]))
