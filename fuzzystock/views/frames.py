"""A DataFrame as tables for people."""

from __future__ import annotations

import numbers
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fuzzystock.views.cells import largest
from fuzzystock.views.view import Section

if TYPE_CHECKING:
    import pandas as pd

_REMARKS = ("reason", "note")
_LONGEST_OWN_REMARK = 45
# How the other tables with plans start: that of the criteria, and that of a trade-off.
_BEFORE_PLANS = (("criterion", "status"), ("weight", "centre", "worst"))


def section_of(table: pd.DataFrame, title: str = "") -> Section:
    """The frame's columns, without its index, as plain values."""
    rows = [list(map(_plain, row)) for row in table.itertuples(index=False, name=None)]
    return formatted(Section(title, [heading_of(column) for column in table.columns], rows))


def formatted(section: Section) -> Section:
    """The table, with the digits and the scales of noise that suit its columns."""
    columns = section.columns
    if "objective_change" in columns:
        signed = ("change", "objective_change")
        section = replace(section, decimals={"objective_change": 2}, signed=signed)
    if "objective" in columns and "status" in columns:
        # A table of solves has their inputs before the objective, and their plans after the status.
        inputs = columns[: columns.index("objective")]
        plan = columns[columns.index("status") + 1 :]
        if "objective" not in plan:
            scale = largest(section.values(["objective", *plan]))
            section = section.with_scale(0, inputs).with_scale(scale, plan)
    for first in _BEFORE_PLANS:
        if tuple(columns[: len(first)]) == first:
            figures = columns[len(first) :]
            section = section.with_scale(largest(section.values(figures)), figures)
    return section


def with_remarks_below(section: Section) -> list[Section]:
    """The table with marks in place of its reasons, and a second that gives each reason once."""
    name = next((name for name in _REMARKS if name in section.columns), None)
    if name is None:
        return [section]
    place = section.columns.index(name)
    marks: dict[str, str] = {}
    rows = [list(row) for row in section.rows]
    for row in rows:
        general, own = _parted(str(row[place] or ""))
        row[place] = own
        if not general:
            continue
        mark = marks.setdefault(general, f"[{len(marks) + 1}]")
        if "status" in section.columns:
            status = section.columns.index("status")
            row[status] = f"{row[status]} {mark}"
        else:
            row[place] = f"{mark} {own}".strip()
    table = replace(section, rows=rows)
    if not any(row[place] for row in rows) and len(section.columns) > 1:
        table = table.with_columns({other: other for other in section.columns if other != name})
    below = Section(f"{name.title()}s", ["", name], [[mark, text] for text, mark in marks.items()])
    return [table, below] if marks else [table]


def _parted(remark: str) -> tuple[str, str]:
    """A short last sentence with a figure is the row's own. The rest may serve other rows too."""
    general, stop, last = remark.rpartition(". ")
    if stop and len(last) <= _LONGEST_OWN_REMARK and any(map(str.isdigit, last)):
        return general + ".", last
    return remark, ""


def heading_of(column: Any) -> str:
    """The label of a DataFrame's column, which is a tuple under several rows of headings."""
    return " ".join(map(str, column)).strip() if isinstance(column, tuple) else str(column)


def _plain(value: Any) -> str | bool | int | float | None:
    import pandas as pd

    if pd.isna(value) is True:
        return None
    if pd.api.types.is_bool(value):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    return str(value)
