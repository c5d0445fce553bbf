"""A pandas DataFrame as a table of items."""

import sys
from collections.abc import Mapping
from typing import Any

from fuzzystock.common.checks import is_number
from fuzzystock.common.limits import MAX_ITEMS
from fuzzystock.files.table_cells import (
    Cell,
    GivenQuantity,
    Row,
    StoredNumber,
    Table,
    Unusable,
    too_many_items,
)
from fuzzystock.files.table_headings import key_of
from fuzzystock.fuzzy.numbers import FuzzyNumber
from fuzzystock.views.frames import heading_of

FRAME_SOURCE = "the DataFrame"


def is_frame(value: Any) -> bool:
    """Whoever made a DataFrame has loaded pandas, so others need not wait for it."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def frame_table(frame: Any, name_column: str) -> Table:
    """Rows count from 1. An index that has names, or that holds text, is read like a column."""
    if len(frame) > MAX_ITEMS:
        raise too_many_items(FRAME_SOURCE)
    columns = [(heading_of(label), values) for label, values in frame.items()]
    for level, label in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if label is None and values.inferred_type == "string":
            label = name_column
        if label is not None and key_of(str(label)) not in {key_of(name) for name, _ in columns}:
            columns.append((str(label), values))
    cells = zip(*([_cell(value) for value in values] for _, values in columns), strict=True)
    rows = [Row(number, list(row)) for number, row in enumerate(cells, 1) if any(row)]
    return Table(FRAME_SOURCE, Row(0, [name for name, _ in columns]), rows)


def _cell(value: Any) -> Cell:
    import pandas as pd

    if isinstance(value, str):
        return value.strip()
    if isinstance(value, FuzzyNumber | Mapping):
        return GivenQuantity(value)
    if pd.isna(value) is True:
        return ""
    if is_number(value):
        return StoredNumber(float(value), "General")
    return Unusable(f"holds {value!r:.40}, which is not a number, a fuzzy number or text")
