"""Reading a table's cells as names and numbers, refusing any that could mean something else."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fuzzystock.common.errors import InputError
from fuzzystock.files.numerals import DECIMAL_MARKS, parse_numeral, readings, without_symbol
from fuzzystock.files.table_cells import (
    Cell,
    GivenQuantity,
    Row,
    StoredNumber,
    Table,
    Unusable,
    option_example,
)
from fuzzystock.files.table_headings import is_multiple

_ZERO_PADDED = re.compile(r"0+(?:\.(0+))?")
_SPREADSHEET_DIGITS = 15


class TableValues:
    """The values in a table's wanted columns, all with one decimal mark and one currency.

    `units` has the unit of each column of numbers, or "". `path` is None for a DataFrame.
    """

    def __init__(
        self,
        table: Table,
        positions: dict[str, int],
        units: Mapping[str, str],
        path: Path | None,
        decimal: str | None,
    ) -> None:
        self._table = table
        self._positions = positions
        self._units = units
        self._currency = ""
        self._path = path
        self._decimal, self._decimal_origin = (
            (decimal, "the problem file sets") if decimal else self._infer_decimal()
        )

    def has_column(self, column: str) -> bool:
        return column in self._positions

    def cell(self, row: Row, column: str) -> Cell:
        return row.at(self._positions[column])

    def text(self, row: Row, column: str) -> str:
        """The cell's text as the user sees it."""
        cell = self._filled(row, column)
        if isinstance(cell, str):
            return cell
        if shown := _as_shown(cell):
            return shown
        raise self.error(
            row,
            column,
            f"holds the number {cell.value!r} in the format {cell.number_format!r}; "
            "format the cell as text and type it again",
        )

    def quantity(self, row: Row, column: str) -> Any:
        """The cell's number, or the fuzzy number that a DataFrame holds there."""
        cell = self.cell(row, column)
        return cell.value if isinstance(cell, GivenQuantity) else self.number(row, column)

    def number(self, row: Row, column: str) -> float:
        """The cell's finite number."""
        cell = self._filled(row, column)
        value = self._parse(cell, row, column) if isinstance(cell, str) else cell.value
        if not math.isfinite(value):
            raise self.error(row, column, "the number is too large")
        self._check_unit(cell, row, column)
        return value

    def error(self, row: Row, column: str, cause: str) -> InputError:
        """A refusal that names the cell."""
        return InputError(f"{self._table.source}, row {row.number}, column {column}: {cause}")

    def _filled(self, row: Row, column: str) -> str | StoredNumber:
        cell = self.cell(row, column)
        if isinstance(cell, Unusable):
            raise self.error(row, column, cell.cause)
        if isinstance(cell, GivenQuantity):
            raise self.error(row, column, "cannot hold a fuzzy number")
        if not cell:
            raise self.error(row, column, "is empty" + self._why_empty(row, column))
        return cell

    def _why_empty(self, row: Row, column: str) -> str:
        if not any(self.cell(row, other) for other in self._units):
            return (
                ", and the row has no numbers; if it is a note, put it below the items and start "
                "it with 'Note:'"
            )
        if column not in self._units and row is not self._table.rows[0]:
            return "; if it is meant to be as in the row above, repeat the value"
        return ""

    def _check_unit(self, cell: str | StoredNumber, row: Row, column: str) -> None:
        if isinstance(cell, str):
            symbol = without_symbol(cell)[1]
        else:
            symbol = "%" if "%" in cell.number_format else ""
        unit = self._units[column]
        if is_multiple(unit.replace("%", "") if symbol == "%" else unit):
            raise self.error(
                row,
                column,
                f"its unit, {unit!r}, leaves in doubt what the number stands for; write the value "
                "itself, such as 0.02 for 2% or 5000 for 5 thousand, and take the unit out",
            )
        if symbol not in ("", "%"):
            self._currency = self._currency or symbol
            if symbol != self._currency:
                cause = f"is in {symbol}, and other cells are in {self._currency}; use one currency"
                raise self.error(row, column, cause)

    def _parse(self, text: str, row: Row, column: str) -> float:
        if self._decimal and (value := parse_numeral(text, self._decimal)) is not None:
            return value
        values = readings(text)
        if not values:
            cause = "is not a finite number; a unit belongs in the heading, in brackets"
        elif self._decimal:
            cause = (
                f"is not a number with the decimal {DECIMAL_MARKS[self._decimal]} "
                f"that {self._decimal_origin}"
            )
        elif values["."] == values[","]:
            return values["."]
        else:
            fix = "make the column numeric"
            if self._path is not None:
                example = option_example(self._path, "decimal", "," if "," in text else ".")
                fix = f"give the decimal mark in the problem file, as in {example}"
            cause = f"could be {values['.']:g} or {values[',']:g}; {fix}"
        raise self.error(row, column, f"{text[:40]!r} {cause}")

    def _infer_decimal(self) -> tuple[str | None, str]:
        """The mark of the first number that can be read in one way only, and where that is."""
        has_comma = False
        for row, column, text in self._numerals():
            values = readings(text)
            if len(values) == 1:
                return next(iter(values)), f"{text!r} has in row {row.number}, column {column}"
            has_comma = has_comma or "," in text
        if self._table.delimiter == "," and not has_comma:
            return ".", "a comma-separated file has"
        return None, ""

    def _numerals(self) -> Iterator[tuple[Row, str, str]]:
        for row in self._table.rows:
            for column in self._units:
                if isinstance(cell := self.cell(row, column), str):
                    yield row, column, cell


def _as_shown(cell: StoredNumber) -> str | None:
    """What a spreadsheet shows for a number, if the format is simple and hides no digits."""
    if not abs(cell.value) < 10**_SPREADSHEET_DIGITS:
        return None
    if cell.number_format.casefold() in {"general", "@"}:
        return f"{cell.value:.{_SPREADSHEET_DIGITS}g}"
    if padded := _ZERO_PADDED.fullmatch(cell.number_format):
        shown = f"{abs(cell.value):0{len(padded[0])}.{len(padded[1] or '')}f}"
        return shown if float(shown) == cell.value else None
    return None
