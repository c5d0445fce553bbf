"""A sensitivity table as a tornado: a row of bars for each parameter, the strongest first."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from fuzzystock.common.errors import InputError
from fuzzystock.reports.layout import label_of, literal, panels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_BARS = 20
_NO_EFFECT = 1e-5  # of the greatest effect; less is within a solver's tolerance


def tornado_figure(table: pd.DataFrame, names: Sequence[str]) -> Figure:
    """A panel for each of these columns."""
    height = 1.3 + 0.33 * min(table["parameter"].nunique(), _MOST_BARS)
    figure, axes = panels(len(names), 1, (6.5, height))
    for axis, name in zip(axes, names, strict=True):
        _draw_tornado(axis, table, name)
    return figure


def _draw_tornado(axis: Any, table: pd.DataFrame, y: str) -> None:
    effects, label = _effects(table, y)
    rows = table[["parameter", "change"]].assign(effect=effects, size=effects.abs())
    rows = rows[rows["change"] != 0]
    active, idle = _by_strength(rows)
    colours = _colours(sorted(set(rows["change"])))
    labels, greatest = [], rows["change"].abs().max()
    for place, name in enumerate(active[:_MOST_BARS]):
        own = rows[rows["parameter"] == name]
        # A smaller change has a thinner bar and lies on top, so that no bar hides another.
        for bar in own.dropna().sort_values("change", key=abs, ascending=False).itertuples():
            lane = place + (0.19 if bar.change > 0 else -0.19)
            height = 0.38 * (0.2 + 0.8 * abs(bar.change) / greatest)
            axis.barh(lane, bar.effect, height=height, color=colours[bar.change])
        if place % 2:
            axis.axhspan(place - 0.5, place + 0.5, color="0.95", linewidth=0, zorder=0)
        failed = ", ".join(map(_percent, own["change"][own["effect"].isna()]))
        labels.append(label_of(name) + (f"\n(no plan at {failed})" if failed else ""))
    axis.set_yticks(range(len(labels)), labels, fontsize="small")
    axis.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    axis.axvline(0, color="black", linewidth=0.8)
    axis.use_sticky_edges = False
    axis.grid(False, axis="y")
    remarks = [label]
    if len(active) > _MOST_BARS:
        remarks.append(f"Weaker, and not drawn: {_listed(active[_MOST_BARS:])}")
    if idle:
        remarks.append(f"No effect: {_listed(idle)}")
    axis.set_xlabel("\n".join(textwrap.fill(remark, 60) for remark in remarks))
    _add_legend(axis, colours)


def _by_strength(rows: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The parameters that have an effect or lose the plan, the strongest first, and the others."""
    strengths = rows.groupby("parameter", sort=False)["size"].max().fillna(0)
    strengths = strengths.sort_values(ascending=False, kind="stable")
    unsolved = set(rows["parameter"][rows["effect"].isna()])
    idle = [
        name
        for name, strength in strengths.items()
        if strength <= _NO_EFFECT * strengths.max() and name not in unsolved
    ]
    return [name for name in strengths.index if name not in idle], idle


def _add_legend(axis: Any, colours: Mapping[float, Any]) -> None:
    from matplotlib.patches import Patch

    axis.legend(
        handles=[Patch(color=colour, label=_percent(c)) for c, colour in colours.items()],
        title="change in the parameter",
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=min(len(colours), 5),
        frameon=False,
        fontsize="small",
        title_fontsize="small",
    )


def _effects(table: pd.DataFrame, y: str) -> tuple[pd.Series, str]:
    """How far each row moves `y` from the unchanged problem, and the label of that axis."""
    if y in ("objective", "objective_change"):
        if table["objective_change"].notna().any():
            return table["objective_change"].astype(float), "change in the objective (%)"
        y = "objective"  # an objective of 0 has no percentages
    base = next(iter(table[y][table["change"] == 0]), table.attrs.get("base", {}).get(y))
    if base is None:
        raise InputError(
            f"a tornado needs the unchanged problem's {y}: either that has no plan, or the table "
            "has lost it, and needs 0 among its changes"
        )
    return table[y].astype(float) - base, f"change in {label_of(y)}, from {literal(base)}"


def _colours(changes: Sequence[float]) -> dict[float, Any]:
    """Blue for a fall and orange for a rise, and darker for a greater change."""
    from matplotlib import colormaps

    greatest = max(map(abs, changes), default=1)
    return {
        change: colormaps["Oranges" if change > 0 else "Blues"](0.1 + 0.65 * abs(change) / greatest)
        for change in changes
    }


def _percent(change: float) -> str:
    return f"{change:+g}%".replace("-", "−")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(label_of, names)) if len(names) <= 4 else f"{len(names):,} parameters"
