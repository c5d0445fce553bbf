"""Matching a table's headings to the wanted fields, and checking that its rows line up."""

import difflib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from fuzzystock.common.errors import InputError
from fuzzystock.files.numerals import readings
from fuzzystock.files.table_cells import Cell, Row, Table
from fuzzystock.files.table_headings import CORNERS, key_and_unit, key_of

_QUOTING_FIX = "a cell that holds the delimiter needs quotation marks"


def triangle_columns(field: str) -> list[str]:
    """The three columns that give a field as a triangular number."""
    return [f"{field}_{corner}" for corner in CORNERS]


class WantedColumns:
    """The columns that give the fields, recognised in any case and spacing, and with a unit."""

    def __init__(self, text_fields: Sequence[str], number_fields: Sequence[str]) -> None:
        self._fields = [*text_fields, *number_fields]
        self._field_of = {field: field for field in self._fields} | {
            column: field for field in number_fields for column in triangle_columns(field)
        }
        self._field_by_key = {key_of(column): field for column, field in self._field_of.items()}

    def score(self, cells: list[Cell]) -> float:
        """The share of the fields that the cells name."""
        keys = {key for cell in set(cells) for key in (key_of(cell), key_and_unit(cell)[0])}
        named = {self._field_by_key[key] for key in keys if key in self._field_by_key}
        return len(named) / len(self._fields)

    def locate(self, table: Table) -> dict[str, int]:
        """The position of each wanted column in the table, which must give every field."""
        positions = _positions(table, self._field_of, key_of)
        # Headings with units come second: beside "space", one such as "space (old)" is a note.
        lacking = {self._field_of[column] for column in self._missing(positions)}
        wanted = [
            column
            for column, field in self._field_of.items()
            if field in lacking and column not in positions
        ]
        positions |= _positions(table, wanted, lambda heading: key_and_unit(heading)[0])
        if not positions:
            raise InputError(
                f"{table.source}: found no header row; it must name the columns "
                f"{', '.join(self._fields)}"
            )
        if missing := self._missing(positions):
            spare = [
                heading
                for position, heading in enumerate(table.header.cells)
                if isinstance(heading, str) and position not in positions.values()
            ]
            listed = ", ".join(_with_near_miss(column, spare) for column in missing)
            raise InputError(f"{_header_place(table)}: the header has no column {listed}")
        return positions

    def _missing(self, positions: dict[str, int]) -> list[str]:
        missing = []
        for field in self._fields:
            triangle = triangle_columns(field)
            if any(column in positions for column in triangle):
                missing += [column for column in triangle if column not in positions]
            elif field not in positions:
                missing.append(field)
        return missing


def _positions(table: Table, columns: Iterable[str], key: Callable[[Cell], str]) -> dict[str, int]:
    """Where those of the columns stand whose keys the headings have."""
    by_key = {key_of(column): column for column in columns}
    positions: dict[str, int] = {}
    for position, heading in enumerate(table.header.cells):
        if column := by_key.get(key(heading)):
            if column in positions:
                raise InputError(
                    f"{_header_place(table)}: the column {column} appears twice, as columns "
                    f"{positions[column] + 1} and {position + 1}"
                )
            positions[column] = position
    return positions


def _header_place(table: Table) -> str:
    return f"{table.source}, row {table.header.number}" if table.header.number else table.source


def check_alignment(table: Table, positions: dict[str, int]) -> None:
    """Refuse rows whose cells may not stand under their headings."""
    width = max(index for index, heading in enumerate(table.header.cells, start=1) if heading)
    for row in table.rows:
        if any(row.cells[width:]):
            column = next(index for index in range(width, len(row.cells)) if row.cells[index]) + 1
            raise InputError(
                f"{table.source}, row {row.number}, column {column}: a surplus cell stands past "
                f"the last heading; give its column a heading or clear it"
                + (f" ({_QUOTING_FIX})" if table.delimiter else "")
            )
    # Numbers in ignored columns at the end could hide a cell too many or too few further left.
    ignored = slice(max(positions.values()) + 1, width)
    if table.delimiter and any(_holds_number(row, ignored) for row in table.rows):
        _check_equal_lengths(table)


def _check_equal_lengths(table: Table) -> None:
    lengths = Counter(len(row.cells) for row in table.rows)
    if len(lengths) == 1:
        return
    expected = len(table.header.cells)
    if expected not in lengths:
        expected = lengths.most_common(1)[0][0]
    row = next(row for row in table.rows if len(row.cells) != expected)
    raise InputError(
        f"{table.source}, row {row.number}: has {len(row.cells)} cells where other rows have "
        f"{expected}, so its values may be in the wrong columns ({_QUOTING_FIX})"
    )


def _holds_number(row: Row, columns: slice) -> bool:
    return any(isinstance(cell, str) and readings(cell) for cell in row.cells[columns])


def _with_near_miss(column: str, headings: list[str]) -> str:
    by_key = {key_and_unit(heading)[0]: heading for heading in headings}
    close = difflib.get_close_matches(key_of(column), by_key, n=1, cutoff=0.7)
    return f"{column} (is it {by_key[close[0]]!r}?)" if close else column
