"""Plots of a plan's trade-off and of its use of space. Each returns a Matplotlib Figure."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fuzzystock.common.errors import InputError
from fuzzystock.engine.result import Result
from fuzzystock.modelling.problem import Problem
from fuzzystock.reports.layout import literal, panels
from fuzzystock.studies.tradeoffs import tradeoff

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_WAREHOUSES = 30


def plot_tradeoff(problem: Problem, result: Result | None = None) -> Figure:
    """The centre of the `problem`'s objective against its worse end, for the efficient plans.

    With a `result` under the interval criterion, its compromise is marked.
    """
    curve = tradeoff(problem, points=21)
    figure, (axis,) = panels(1, 1, (6.5, 4))
    axis.plot(curve["centre"], curve["worst"], marker=".", label="efficient plans")
    axis.plot(
        curve["centre"].iloc[0], curve["worst"].iloc[-1], "*", markersize=12, label="ideal point"
    )
    if result is not None and "range" in result.details:
        low, high = result.details["range"]
        worst = high if result.sense == "minimise" else low
        axis.plot(result.objective, worst, "o", markersize=9, label="compromise")
    axis.set(xlabel="centre of the objective", ylabel="worse end of the objective")
    axis.legend(frameon=False)
    return figure


def plot_warehouses(result: Result) -> Figure:
    """The space that the plan in `result` uses, with the shadow price of each full warehouse."""
    if "warehouses" not in result.details:
        raise InputError("this result has no warehouses to plot")
    stores = result.details["warehouses"][:_MOST_WAREHOUSES]
    figure, (axis,) = panels(1, 1, (6.5, 1.0 + 0.4 * len(stores)))
    places = np.arange(len(stores))
    room = axis.barh(
        places, [store["capacity"] for store in stores], color="0.87", label="capacity"
    )
    axis.barh(places, [store["used"] for store in stores], height=0.5, label="used")
    prices = [store["shadow_price"] for store in stores]
    axis.bar_label(
        room, [f"shadow price {price:.4g}" if price else "" for price in prices], padding=4
    )
    axis.set_yticks(places, [literal(store["name"]) for store in stores])
    axis.invert_yaxis()
    axis.margins(x=0.3)
    axis.set_xlabel("space")
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure
