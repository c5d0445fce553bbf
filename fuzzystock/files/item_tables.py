"""Reading items from CSV, xlsx or a DataFrame. docs/item-tables.md says what is accepted."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fuzzystock.common.errors import InputError
from fuzzystock.files.csv_tables import read_csv_table
from fuzzystock.files.frame_tables import frame_table
from fuzzystock.files.numerals import DECIMAL_MARKS
from fuzzystock.files.table_cells import HeaderScore, Row, Table, option_example
from fuzzystock.files.table_columns import WantedColumns, check_alignment, triangle_columns
from fuzzystock.files.table_headings import key_and_unit
from fuzzystock.files.table_layout import has_units_row, with_joined_headings, without_footer
from fuzzystock.files.table_values import TableValues
from fuzzystock.files.text import decode_text, read_bytes
from fuzzystock.files.xlsx_tables import read_xlsx_table

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class ItemRow:
    """One item's fields, and its row as the user sees it in the file or sheet."""

    row: int
    fields: dict[str, Any]


def read_item_table(
    path: Path,
    *,
    text_fields: Sequence[str],
    number_fields: Sequence[str],
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> list[ItemRow]:
    """Read every field of every item. The first text field names the item and must be unique.

    A number field is a float, or `{"triangular": [low, mode, high]}` where the row fills the
    columns FIELD_low, FIELD_mode and FIELD_high.
    """
    if decimal is not None and decimal not in DECIMAL_MARKS:
        raise InputError(
            f'{path}: the decimal mark must be "." or ",", not {decimal!r}, '
            f"as in {option_example(path, 'decimal', ',')}"
        )
    table = _read_table(path, WantedColumns(text_fields, number_fields).score, encoding, sheet)
    return _items(table, text_fields, number_fields, path, decimal)


def read_item_frame(
    frame: Any, text_fields: Sequence[str], number_fields: Sequence[str]
) -> list[ItemRow]:
    """What `read_item_table` gives, for a DataFrame. Its cells may also hold fuzzy numbers."""
    return _items(frame_table(frame, text_fields[0]), text_fields, number_fields, None, None)


def _items(
    table: Table,
    text_fields: Sequence[str],
    number_fields: Sequence[str],
    path: Path | None,
    decimal: str | None,
) -> list[ItemRow]:
    table = with_joined_headings(table)
    positions = WantedColumns(text_fields, number_fields).locate(table)
    texts = {field: positions[field] for field in text_fields}
    numbers = {column: place for column, place in positions.items() if column not in texts}
    units = {column: key_and_unit(table.header.at(place))[1] for column, place in numbers.items()}
    if has_units_row(table, texts[text_fields[0]], numbers.values()):
        for column, place in numbers.items():
            units[column] = f"{units[column]} {table.rows[0].at(place)}".strip()
        table = replace(table, rows=table.rows[1:])
    table = without_footer(table, texts, numbers.values())
    if not table.rows:
        raise InputError(f"{table.source}: has no items below its header")
    check_alignment(table, positions)
    _check_corner_units(table, units, number_fields)
    values = TableValues(table, positions, units, path, decimal)
    items = []
    for row in table.rows:
        fields = {field: values.text(row, field) for field in text_fields}
        fields |= {field: _quantity(values, row, field) for field in number_fields}
        items.append(ItemRow(row.number, fields))
    _check_unique(values, table.rows, text_fields[0])
    return items


def _read_table(path: Path, score: HeaderScore, encoding: str | None, sheet: str | None) -> Table:
    data = read_bytes(path)
    if data.startswith(_OLD_OFFICE_SIGNATURE):
        raise InputError(
            f"{path}: is an xls or password-protected workbook; save it as plain xlsx or CSV"
        )
    if data.startswith(_ZIP_SIGNATURE):
        return read_xlsx_table(data, path, score, sheet)
    if sheet is not None:
        raise InputError(f"{path}: is not an xlsx workbook, so it has no sheet {sheet!r}")
    return read_csv_table(decode_text(data, path, encoding), path, score)


def _check_corner_units(table: Table, units: dict[str, str], fields: Sequence[str]) -> None:
    for field in fields:
        stated = {units.get(column, "").casefold() for column in (field, *triangle_columns(field))}
        if len(stated - {""}) > 1:
            raise InputError(
                f"{table.source}: the columns of {field} are in different units: "
                + ", ".join(sorted(stated - {""}))
            )


def _quantity(values: TableValues, row: Row, field: str) -> Any:
    """From the field's own column or from its three. A table with both lets each row choose."""
    columns = triangle_columns(field)
    if not values.has_column(columns[0]):
        return values.quantity(row, field)
    if not values.has_column(field):
        return _triangle(values, row, field)
    is_triangle = any(values.cell(row, column) for column in columns)
    if is_triangle == bool(values.cell(row, field)):
        found = "both are filled" if is_triangle else "all are empty"
        raise values.error(row, field, f"fill either this column or {', '.join(columns)}; {found}")
    return _triangle(values, row, field) if is_triangle else values.quantity(row, field)


def _triangle(values: TableValues, row: Row, field: str) -> dict[str, list[float]]:
    columns = triangle_columns(field)
    low, mode, high = (values.number(row, column) for column in columns)
    if not low <= mode <= high:
        raise values.error(
            row,
            columns[0] if low > mode else columns[2],
            f"a triangular number needs low <= mode <= high, not {low}, {mode}, {high}",
        )
    return {"triangular": [low, mode, high]}


def _check_unique(values: TableValues, rows: list[Row], column: str) -> None:
    first_rows: dict[str, int] = {}
    for row in rows:
        name = values.text(row, column)
        # A composed and a decomposed accent look the same in every report.
        first = first_rows.setdefault(unicodedata.normalize("NFC", name), row.number)
        if first != row.number:
            raise values.error(row, column, f"{name!r} is a duplicate of row {first}")
