"""Figures, panels and labels for all the plots. Matplotlib is loaded with the first figure."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzystock.views.cells import in_words, shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FULL_WIDTH = 7.0  # inches
_DASHES = ("-", "--", "-.", ":")


def blank(width: float, height: float) -> Figure:
    from fuzzystock.reports.canvas import Canvas

    return Canvas(figsize=(width, height), layout="constrained")


def styled(axis: Any) -> Any:
    from fuzzystock.reports.canvas import WholeTicks

    axis.spines[["top", "right"]].set_visible(False)
    axis.grid(alpha=0.25)
    axis.set_axisbelow(True)
    for side in (axis.xaxis, axis.yaxis):
        side.set_major_formatter(WholeTicks())
        side.isDefault_majfmt = True  # so that categories may still bring their own
    return axis


def panels(
    count: int, columns: int, size: tuple[float, float], sharex: bool = False
) -> tuple[Figure, list[Any]]:
    """A figure with `count` axes of this size each."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = blank(size[0] * columns, size[1] * rows)
    axes = list(figure.subplots(rows, columns, squeeze=False, sharex=sharex).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, [styled(axis) for axis in axes[:count]]


def log_x(axis: Any) -> None:
    """Make x logarithmic, once its data are drawn."""
    from matplotlib.ticker import LogLocator, NullFormatter

    axis.set_xscale("log")
    low, high = axis.get_xlim()
    if high < 100 * low:  # Matplotlib's own labels, such as 3×10² and 4×10², would collide
        axis.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.xaxis.set_major_formatter("{x:,.10g}")
        axis.xaxis.set_minor_formatter(NullFormatter())


def dashes(number: int) -> str:
    """The line styles in turn, from solid at 0. Negative numbers start from the dotted one."""
    return _DASHES[number % len(_DASHES)]


def varies(values: Any) -> bool:
    """A constant is not worth a panel."""
    return not np.allclose(np.nanmin(values), np.nanmax(values), rtol=1e-9, atol=1e-9)


def literal(name: Any) -> str:
    """A user's name as a label: Matplotlib reads $…$ as a formula, and hides a leading _."""
    text = shown(name).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def label_of(name: str) -> str:
    """A parameter or a variable, in words."""
    return literal(in_words(name))
