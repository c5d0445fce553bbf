"""A view as text."""

import io
import textwrap
from collections.abc import Iterator
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from fuzzystock.views.cells import shown
from fuzzystock.views.view import Section, View

_WIDEST_TEXT = 72
_GUTTER = "  "


def print_view(view: View, console: Console | None = None) -> None:
    """Everything goes through Text, so that no name is read as markup."""
    console = console or Console(highlight=False, emoji=False)
    rule = "-" if console.options.ascii_only else "─"
    console.print(Text(shown(view.title), style="bold"), soft_wrap=True)
    for line in view.lines:
        console.print(Text(shown(line)), soft_wrap=True)
    for note in view.notes:
        console.print(Text(f"Note: {shown(note)}", style="yellow"), soft_wrap=True)
    for section in view.sections:
        console.print()
        if section.title:
            console.print(Text(shown(section.title), style="bold"), soft_wrap=True)
        console.print(Text("\n".join(_table_lines(section, rule))), soft_wrap=True)
        if (hidden := len(section.rows) - section.most_rows) > 0:
            console.print(
                Text(f"and {hidden:,} more rows; a saved file has them all"), soft_wrap=True
            )


def as_text(view: View) -> str:
    text = io.StringIO()
    print_view(view, Console(file=text, force_jupyter=False))
    return text.getvalue().rstrip()


def _table_lines(section: Section, rule: str) -> Iterator[str]:
    """Long text wraps. A table that is too wide runs on, so that no number is cut short."""
    header = [shown(name) for name in section.columns]
    cells = section.cells(section.most_rows)
    body = [[cell.text + " " * cell.padding for cell in row] for row in cells]
    rows = [[_wrapped(text) for text in row] for row in (header, *body)]
    widths = [
        max(cell_len(line) for lines in column for line in lines)
        for column in zip(*rows, strict=True)
    ]
    sides = section.sides()
    for number, row in enumerate(rows):
        for texts in zip_longest(*row, fillvalue=""):
            yield _GUTTER.join(map(_justified, texts, widths, sides)).rstrip()
        if number == 0:
            yield rule * (sum(widths) + len(_GUTTER) * (len(widths) - 1))


def _wrapped(text: str) -> list[str]:
    if len(text) <= _WIDEST_TEXT:
        return [text]
    return textwrap.wrap(text, _WIDEST_TEXT) or [""]


def _justified(text: str, width: int, side: str) -> str:
    space = " " * (width - cell_len(text))
    return space + text if side == "right" else text + space
