"""Finding the sheet of an xlsx workbook that holds a table, and reading its cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from fuzzystock.common.errors import InputError, did_you_mean
from fuzzystock.common.limits import MAX_ITEMS, MAX_UNPACKED_BYTES
from fuzzystock.files.table_cells import (
    HEADER_SEARCH_ROWS,
    MAX_ROWS,
    Cell,
    HeaderScore,
    Row,
    StoredNumber,
    Table,
    Unusable,
    best_header_score,
    collect_table,
    option_example,
    too_many_items,
)

_FILLED_ROW_END = re.compile(rb"</(?<=[^>]</)(?:v|t></is)></c></row>")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']""")
_NOT_CALCULATED = Unusable(
    "holds a formula without a saved result; recalculate and save the workbook in a spreadsheet"
)


def read_xlsx_table(data: bytes, path: Path, score: HeaderScore, sheet: str | None) -> Table:
    """The table on the named sheet, or else on the only sheet that has its header."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, which hold no values.
            warnings.simplefilter("ignore")
            workbook = _Workbook(data, path)
            title = _choose_sheet(workbook, score, sheet)
            source = f"{path}, sheet {title!r}"
            if workbook.least_filled_rows(title) > HEADER_SEARCH_ROWS + MAX_ITEMS:
                raise too_many_items(source)
            rows = _filled_down(workbook.rows(title), workbook.merged_downwards(title))
            return collect_table(rows, score, source)
    except (InputError, ImportError):
        raise
    except Exception as error:  # A damaged archive raises nearly any type from inside openpyxl.
        raise InputError(
            f"{path}: is not a readable xlsx workbook ({error}); save it again as xlsx or CSV"
        ) from error


class _Workbook:
    """A workbook's sheets as rows of cells, with each formula replaced by its saved result."""

    def __init__(self, data: bytes, path: Path) -> None:
        self.path = path
        self._data = data
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB"
                )
            # XlsxWriter and its like save 0 as each result, and ask for a recalculation.
            self._awaits_calculation = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        self.sheets = self._load(data_only=False)

    def rows(self, title: str) -> Iterator[Row]:
        """The sheet's rows that are not empty."""
        result_rows = self._result_rows(title)
        for number, stored in enumerate(self.sheets[title].iter_rows(), start=1):
            if number > MAX_ROWS:
                raise InputError(f"{self.path}: has more than the limit of {MAX_ROWS:,} rows")
            results: Any = ()
            if any(cell.data_type == "f" for cell in stored):
                results = next(row for index, row in result_rows if index == number)
            cells = [
                self._result(results[column]) if cell.data_type == "f" else _value(cell)
                for column, cell in enumerate(stored)
            ]
            if any(cells):
                yield Row(number, cells)

    def least_filled_rows(self, title: str) -> int:
        """A lower bound from the raw XML, which is far quicker to scan than to parse."""
        return sum(len(_FILLED_ROW_END.findall(chunk)) for chunk in self._xml_chunks(title))

    def merged_downwards(self, title: str) -> dict[int, dict[int, int]]:
        """By first row and by column, the last row of each merged cell that spans several rows.

        openpyxl reads merged cells only when it loads a whole workbook into memory.
        """
        from openpyxl.utils import column_index_from_string

        merged: dict[int, dict[int, int]] = {}
        text = b""
        for chunk in self._xml_chunks(title):
            text = text[-100:] + chunk  # a tag may lie across two chunks
            for letters, first, last in _MERGED.findall(text):
                if int(last) > int(first):
                    column = column_index_from_string(letters.decode()) - 1
                    merged.setdefault(int(first), {})[column] = int(last)
        return merged

    def _xml_chunks(self, title: str) -> Iterator[bytes]:
        with self.sheets[title]._get_source() as xml:
            while chunk := xml.read(2**20):
                yield chunk

    def _load(self, *, data_only: bool) -> dict[str, Any]:
        import openpyxl

        workbook = openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False
        )
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()  # Some programs declare too small a size, which cuts rows off.
        return {sheet.title: sheet for sheet in workbook.worksheets}

    @cached_property
    def _result_sheets(self) -> dict[str, Any]:
        """openpyxl shows formulas or their results, never both, so formulas cost a second pass."""
        return self._load(data_only=True)

    def _result_rows(self, title: str) -> Iterator[tuple[int, Any]]:
        """A generator, so that a sheet without formulas is not loaded again."""
        yield from enumerate(self._result_sheets[title].iter_rows(), start=1)

    def _result(self, cell: Any) -> Cell:
        is_missing = cell.value is None and cell.data_type != "str"
        if is_missing or (self._awaits_calculation and cell.value == 0):
            return _NOT_CALCULATED
        return _value(cell)


def _filled_down(rows: Iterator[Row], merged: dict[int, dict[int, int]]) -> Iterator[Row]:
    """A merged cell holds its value in its first row only, and shows it beside all of them."""
    spanning: dict[int, tuple[Cell, int]] = {}
    for row in rows:
        spanning = {column: span for column, span in spanning.items() if span[1] >= row.number}
        for column, (cell, _) in spanning.items():
            row.cells.extend([""] * (column + 1 - len(row.cells)))
            row.cells[column] = cell
        for column, last in merged.get(row.number, {}).items():
            spanning[column] = row.at(column), last
        if any(row.cells):
            yield row


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unusable(f"holds the error {value}")
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return Unusable(f"holds the boolean {str(value).upper()}")
    if isinstance(value, int | float):
        return StoredNumber(float(value), cell.number_format)
    return Unusable(f"holds the date or time {value}; change the cell's format and type it again")


def _choose_sheet(workbook: _Workbook, score: HeaderScore, wanted: str | None) -> str:
    path, sheets = workbook.path, workbook.sheets
    if wanted is not None:
        for title in sheets:
            if title.casefold() == wanted.casefold():
                return title
        raise InputError(f"{path}: has no sheet {wanted!r}; {did_you_mean(wanted, sheets)}")
    visible = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
    scores = {title: best_header_score(workbook.rows(title), score) for title in visible or sheets}
    # A sheet with a misspelt heading or two may still be the one that the user means.
    likely = [title for title, share in scores.items() if share > 0.5]
    if len(likely) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(map(repr, likely))} each hold an item table; name one "
            f"in the problem file, as in {option_example(path, 'sheet', likely[0])}"
        )
    return max(scores, key=scores.__getitem__)
