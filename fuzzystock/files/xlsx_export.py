"""Tables as a workbook, whose cells hold every digit and show as few as a printed table."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

from fuzzystock.views.view import Section

# What XML cannot hold, and the underscore of text that looks like xlsx's escape for it.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NOT_IN_TITLE = re.compile(r"[^\w ,-]")
_TITLE_CHARACTERS = 29  # of the 31 allowed; openpyxl numbers a title that repeats
_CELL_CHARACTERS = 32_767
_DIGITS = 15
_WIDEST_COLUMN = 60


def as_workbook(sections: Sequence[Section]) -> bytes:
    """A sheet for each table."""
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for section in sections:
        title = _NOT_IN_TITLE.sub(" ", section.title)[:_TITLE_CHARACTERS].strip()
        _fill(workbook.create_sheet(title or None), section)
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _fill(sheet: Any, section: Section) -> None:
    from openpyxl.styles import Alignment, Font

    shown_rows, sides = section.cells(), section.sides()
    for place, name in enumerate(section.columns):
        heading = sheet.cell(1, place + 1)
        heading.value, heading.data_type = _stored(name)
        heading.font = Font(bold=True)
        heading.alignment = Alignment(horizontal=sides[place])
        texts = [row[place].text for row in shown_rows]
        width = max(map(len, [name, *texts])) + 2
        sheet.column_dimensions[heading.column_letter].width = min(width, _WIDEST_COLUMN)
        for number, (row, text) in enumerate(zip(section.rows, texts, strict=True), start=2):
            if row[place] is not None:
                cell = sheet.cell(number, place + 1)
                cell.value, cell.data_type = _stored(row[place])
                if cell.data_type == "n":
                    cell.number_format = _number_format(text)
    sheet.freeze_panes = "A2"


def _number_format(text: str) -> str:
    """The format under which a spreadsheet shows a number as this text."""
    if "e" in text:
        return "0.00E+00"
    units = "#,##0" if "," in text else "0"
    decimals = text.partition(".")[2]
    return f"{units}.{'0' * len(decimals)}" if decimals else units


def _stored(value: Any) -> tuple[str | bool, str]:
    """A value and its cell type. Left to itself, openpyxl rounds floats and makes formulas."""
    if isinstance(value, bool):
        return value, "b"
    if isinstance(value, float):
        return repr(value), ("n" if math.isfinite(value) else "s")
    if isinstance(value, int):
        return str(value), ("n" if abs(value) < 10**_DIGITS else "s")
    text = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))
    if len(text.encode("utf-16-le")) > 2 * _CELL_CHARACTERS:
        raise ValueError(f"an xlsx cell holds at most {_CELL_CHARACTERS:,} characters")
    return text, "s"
