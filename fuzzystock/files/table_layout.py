"""What people put around a table's items: a second row of headings, units, totals and notes."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from fuzzystock.files.numerals import readings
from fuzzystock.files.table_cells import Cell, Row, Table
from fuzzystock.files.table_headings import CORNERS

_NOTE_START = re.compile(
    r"(?:(?:data )?sources?|notes?|n\.?b\.?|remarks?|quellen?|hinweis|fuente|fonte|nota|remarque)"
    r"\s*(?::|$)",
    re.IGNORECASE,
)
_FOOTNOTE_MARK = re.compile(r"[*†‡#¹²³]|\(\d\)")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt):?", re.IGNORECASE)
_WORDS_OF_A_SENTENCE = 3


def with_joined_headings(table: Table) -> Table:
    """One header, where a heading such as "Lead time" stands over low, mode and high."""
    if not table.rows or not set(CORNERS) <= {_word(cell) for cell in table.rows[0].cells}:
        return table
    upper, lower = table.header.cells, table.rows[0].cells
    headings = list(upper) + [""] * (len(lower) - len(upper))
    above = ""
    for place, cell in enumerate(lower):
        above = str(headings[place] or above)
        if _word(cell) in CORNERS:
            headings[place] = f"{above} ({cell})"
        elif cell and cell != headings[place]:
            headings[place] = f"{headings[place]} ({cell})" if headings[place] else cell
    return replace(table, header=Row(table.header.number, headings), rows=table.rows[1:])


def has_units_row(table: Table, name: int, numbers: Collection[int]) -> bool:
    """Whether the row below the header has no name, and text in place of numbers."""
    if not table.rows:
        return False
    row = table.rows[0]
    return not row.at(name) and any(map(row.at, numbers)) and not _count_numbers(row, numbers)


def without_footer(table: Table, texts: Mapping[str, int], numbers: Collection[int]) -> Table:
    """The table without the totals and notes that end it. A row that may be an item stays."""
    rows, end = table.rows, len(table.rows)
    for place in reversed(range(len(rows))):
        row = rows[place]
        above = rows[place - 1] if place else table.header
        # An item fills all its text fields, such as its name and its warehouse.
        could_be_item = all(map(row.at, texts.values()))
        first = next(cell for cell in row.cells if cell)
        text = first if isinstance(first, str) else ""
        if _TOTAL.fullmatch(text) and not could_be_item:
            end = place
        elif 2 * _count_numbers(row, numbers) >= len(numbers):
            break
        elif _NOTE_START.match(text) or (not could_be_item and _is_note(text, row, above)):
            end = place
    return replace(table, rows=rows[:end])


def _is_note(text: str, row: Row, above: Row) -> bool:
    """A footnote, or a sentence that an empty row parts from the table."""
    is_sentence = ":" in text or len(text.split()) >= _WORDS_OF_A_SENTENCE
    return bool(_FOOTNOTE_MARK.match(text)) or (is_sentence and row.number > above.number + 1)


def _count_numbers(row: Row, places: Collection[int]) -> int:
    cells = map(row.at, places)
    return sum(not isinstance(cell, str) or bool(readings(cell)) for cell in cells)


def _word(cell: Cell) -> str:
    return cell.casefold() if isinstance(cell, str) else ""
