"""An item table as numbered rows of cells, whether it comes from CSV, xlsx or a DataFrame."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from fuzzystock.common.errors import InputError
from fuzzystock.common.limits import MAX_ITEMS, MAX_TABLE_COLUMNS

HEADER_SEARCH_ROWS = 100
MAX_ROWS = 2**20  # What a spreadsheet holds; it bounds the time spent on empty rows.


class StoredNumber(NamedTuple):
    """A numeric cell of a workbook or a DataFrame."""

    value: float
    number_format: str


class Unusable(NamedTuple):
    """A cell that is neither text nor a number, and what to tell the user about it."""

    cause: str


class GivenQuantity(NamedTuple):
    """A DataFrame's cell that holds a fuzzy number."""

    value: Any


Cell = str | StoredNumber | GivenQuantity | Unusable
"""Text has no space around it, and an empty cell is ""."""

HeaderScore = Callable[[list[Cell]], float]
"""The share of the wanted fields that a row's cells name."""


class Row(NamedTuple):
    """A row that is not empty, under the number that the user sees."""

    number: int
    cells: list[Cell]

    def at(self, position: int) -> Cell:
        """The cell, which is empty past the row's end."""
        return self.cells[position] if position < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """A header and the rows below it. `delimiter` is None unless it was text."""

    source: str
    header: Row
    rows: list[Row]
    delimiter: str | None = None


def best_header_score(rows: Iterable[Row], score: HeaderScore) -> float:
    """How well the best of the first rows serves as the header."""
    return max((score(row.cells) for row in islice(rows, HEADER_SEARCH_ROWS)), default=0)


def collect_table(
    rows: Iterable[Row], score: HeaderScore, source: str, delimiter: str | None = None
) -> Table:
    """Split rows at the header, and stop reading as soon as they pass a limit."""
    kept = []
    for row in islice(rows, HEADER_SEARCH_ROWS + MAX_ITEMS + 1):
        if any(islice(row.cells, MAX_TABLE_COLUMNS, None)):
            raise InputError(
                f"{source}, row {row.number}: has more than the limit of "
                f"{MAX_TABLE_COLUMNS:,} columns"
            )
        kept.append(row)
    if not kept:
        raise InputError(f"{source}: is empty")
    header = max(kept[:HEADER_SEARCH_ROWS], key=lambda row: score(row.cells))
    body = [row for row in kept if row.number > header.number]
    if len(body) > MAX_ITEMS:
        raise too_many_items(source)
    return Table(source, header, body, delimiter)


def too_many_items(source: str) -> InputError:
    """The refusal of a table that is too long."""
    return InputError(f"{source}: has more than the limit of {MAX_ITEMS:,} items")


def option_example(path: Path, option: str, value: str) -> str:
    """The line of a problem file that sets one option of its item table."""
    return f'items = {{ path = "{path.name}", {option} = "{value}" }}'
