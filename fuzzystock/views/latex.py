"""Tables as LaTeX that fits the page of a plain article, at 10, 11 or 12 points.

Headings wrap first, and then the type shrinks. A table that is still too wide is set as several
panels, which repeat the columns that name its rows. One that is too long goes on to more pages.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from fuzzystock.views.cells import Cell, in_words, shown
from fuzzystock.views.latex_text import escaped, number, width_of
from fuzzystock.views.view import Section


class _Size(NamedTuple):
    """A size of type, with what a page holds of it: in widths of a digit, and in lines."""

    command: str
    width: float
    lines: int


_SIZES = (_Size("", 65, 33), _Size(r"\small", 70, 35), _Size(r"\footnotesize", 76, 41))
_GUTTER = 1.8  # twice the \tabcolsep
_WIDEST_TEXT = 30.0  # beside other columns
_WIDEST_NAMES = 42.0  # all the columns that a panel repeats
_NARROWEST_HEADING = 7.0
_PANEL_LINES = 2  # for its rules and the space below it
_NOT_IN_LABEL = re.compile(r"[^A-Za-z0-9_.-]+")
_SENSITIVITY_HEADINGS = {"change": "change (%)", "objective_change": "objective change (%)"}


@dataclass(frozen=True)
class _Column:
    """`heading` and each of the `cells` are lines of LaTeX."""

    heading: list[str]
    cells: list[list[str]]
    width: float
    side: str


def as_latex(sections: Sequence[Section], caption: str | None, label: str) -> str:
    """The tables, one below the other. With a caption, each page of them is a float."""
    tables = [_fitted(section) for section in sections if section.columns]
    size = _size_for(tables)
    caption_lines = math.ceil(width_of(caption or "") / _SIZES[0].width)
    panels = [panel for table in tables for panel in _panels(table, size.width)]
    pages = _pages(panels, size.lines - caption_lines)
    boxes = [_box(tabulars, size) for tabulars in pages]
    if caption is None:
        return "\\par\\bigskip\\noindent\n".join(boxes)
    first = rf"\caption{{{escaped(caption)}}}\label{{tab:{_NOT_IN_LABEL.sub('-', label)}}}"
    later = rf"\addtocounter{{table}}{{-1}}\caption[]{{{escaped(caption)} (continued)}}"
    return "\n".join(_float(box, later if page else first) for page, box in enumerate(boxes))


def _size_for(tables: Sequence[list[_Column]]) -> _Size:
    """The largest type in which they are narrow enough, or the smallest if that saves a page."""
    smallest = _SIZES[-1]
    width = max(map(_width, tables), default=0.0)
    size = next((size for size in _SIZES if width <= size.width), smallest)
    length = sum(_length(table, range(len(table[0].cells))) for table in tables)
    return smallest if size.lines < length <= smallest.lines else size


def _pages(panels: Sequence[list[_Column]], room: int) -> list[list[str]]:
    """The tabulars on each page, which has `room` for so many lines."""
    pages: list[list[str]] = []
    used = 0
    for panel in panels:
        for rows in _page_rows(panel, room):
            length = _length(panel, rows)
            if not pages or used + length > room:
                pages.append([])
                used = 0
            pages[-1].append(_tabular(panel, rows))
            used += length
    return pages


def _fitted(section: Section) -> list[_Column]:
    """The columns, whose headings wrap only if the page is too narrow for them."""
    roomy = _columns(section, _WIDEST_TEXT)
    return roomy if _width(roomy) <= _SIZES[0].width else _columns(section, _NARROWEST_HEADING)


def _columns(section: Section, heading_width: float) -> list[_Column]:
    rows, sides = section.cells(), section.sides()
    has_little_else = len(section.columns) <= 2
    widest = _SIZES[0].width - 8 if has_little_else else _WIDEST_TEXT
    is_sensitivity = bool(section.signed)  # no other table has signed columns
    headings = _SENSITIVITY_HEADINGS if is_sensitivity else {}
    if is_sensitivity and section.columns[0] == "parameter":
        rows = [(Cell(in_words(name.text)), *others) for name, *others in rows]
    return [
        _column(
            headings.get(name, in_words(name)),
            [row[place] for row in rows],
            sides[place],
            widest,
            heading_width,
        )
        for place, name in enumerate(section.columns)
    ]


def _column(
    heading: str, cells: list[Cell], side: str, widest: float, heading_width: float
) -> _Column:
    texts = [[cell.text] if cell.is_number else _wrapped(cell.text, widest) for cell in cells]
    width = max(map(_cell_width, cells, texts), default=0.0)
    words = shown(heading).replace(".", ". ").split()
    longest_word = min(max(map(width_of, words), default=0.0), widest)
    lines = _wrapped(shown(heading), max(width, longest_word, heading_width))
    return _Column(
        [escaped(line) for line in lines],
        [
            [_padded(cell)] if cell.is_number else [escaped(line) for line in text]
            for cell, text in zip(cells, texts, strict=True)
        ],
        max(width, *map(width_of, lines)),
        side,
    )


def _cell_width(cell: Cell, lines: list[str]) -> float:
    if not cell.is_number:
        return max(map(width_of, lines))
    # In mathematical type a sign is wider than in text, and "e" becomes "× 10".
    sign = 0.8 if cell.text.startswith(("-", "+")) else 0.0
    power = 2.5 if "e" in cell.text else 0.0
    return width_of(cell.text) + sign + power + cell.padding


def _padded(cell: Cell) -> str:
    if not cell.padding:
        return number(cell.text)
    lacking = "0" * cell.padding if "." in cell.text else "." + "0" * (cell.padding - 1)
    return number(cell.text) + rf"\phantom{{{lacking}}}"


def _wrapped(text: str, width: float) -> list[str]:
    """Lines that end after a space or a dot where they can, and anywhere else if they must."""
    lines = [""]
    for character in text:
        lines[-1] += character
        if width_of(lines[-1].rstrip()) > width and len(lines[-1]) > 1:
            line = lines.pop()
            end = _line_end(line)
            lines += [line[:end], line[end:]]
    return [line.strip() for line in lines]


def _line_end(line: str) -> int:
    """Where to break a line whose last character does not fit."""
    if " " in line[1:]:
        return line.rindex(" ") + 1
    if "." in line[1:-1]:
        return line[:-1].rindex(".") + 1
    return len(line) - 1


def _width(columns: Sequence[_Column]) -> float:
    return sum(column.width + _GUTTER for column in columns)


def _panels(columns: list[_Column], width: float) -> Iterator[list[_Column]]:
    names = _naming_columns(columns)
    panel = list(names)
    for column in columns[len(names) :]:
        if len(panel) > len(names) and _width([*panel, column]) > width:
            yield panel
            panel = list(names)
        panel.append(column)
    yield panel


def _naming_columns(columns: list[_Column]) -> list[_Column]:
    """The fewest leading columns that tell the rows apart, as far as there is room for them."""
    names = columns[:1]
    for column in columns[1:-1]:
        rows = [repr(row) for row in zip(*(name.cells for name in names), strict=True)]
        if len(set(rows)) == len(rows) or _width([*names, column]) > _WIDEST_NAMES:
            break
        names.append(column)
    return names


def _length(panel: Sequence[_Column], rows: range) -> int:
    heading = max(len(column.heading) for column in panel)
    body = sum(max(len(column.cells[row]) for column in panel) for row in rows)
    return heading + body + _PANEL_LINES


def _page_rows(panel: list[_Column], room: int) -> Iterator[range]:
    start, count = 0, len(panel[0].cells)
    for row in range(1, count):
        if _length(panel, range(start, row + 1)) > room:
            end = _group_start(panel, start, row)
            yield range(start, end)
            start = end
    yield range(start, count)


def _group_start(panel: list[_Column], start: int, row: int) -> int:
    """A parameter's rows stay together, unless they fill the page that begins at `start`."""
    names, first = panel[0].cells, row
    while _is_by_parameter(panel) and first > start and names[first - 1] == names[row]:
        first -= 1
    return first if first > start else row


def _is_by_parameter(panel: list[_Column]) -> bool:
    return panel[0].heading == ["parameter"]


def _tabular(panel: list[_Column], rows: range) -> str:
    sides = ["r" if column.side == "right" else "l" for column in panel]

    def line(cells: list[list[str]], anchor: str) -> str:
        stacks = (_stacked(lines, side, anchor) for lines, side in zip(cells, sides, strict=True))
        return " & ".join(stacks) + r" \\"

    body = [[column.cells[row] for column in panel] for row in rows]
    if _is_by_parameter(panel):  # each is named once, beside its first change
        for above, row in reversed(list(pairwise(body))):
            if row[0] == above[0]:
                row[0] = [""]
    return "\n".join([
        rf"\begin{{tabular}}{{{''.join(sides)}}}",
        r"\hline",
        line([column.heading for column in panel], "b"),
        r"\hline",
        *(line(cells, "t") for cells in body),
        r"\hline",
        r"\end{tabular}",
    ])  # fmt: skip


def _stacked(lines: list[str], side: str, anchor: str) -> str:
    if len(lines) == 1:
        return lines[0]
    text = r"\\".join(lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"


def _box(tabulars: list[str], size: _Size) -> str:
    """One box, so that it can stand wherever a tabular can."""
    body = tabulars[0]
    if len(tabulars) > 1:
        stack = " \\\\\n\\noalign{\\medskip}\n".join(tabulars)
        body = f"\\begin{{tabular}}{{@{{}}l@{{}}}}\n{stack}\n\\end{{tabular}}"
    return f"{{{size.command}\\setlength{{\\tabcolsep}}{{0.45em}}%\n{body}}}\n"


def _float(box: str, caption: str) -> str:
    return f"\\begin{{table}}[htbp]\n\\centering\n{caption}\n\\smallskip\n{box}\\end{{table}}\n"
