"""A view as text."""

import io
import shutil

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fuzzystock.views.view import Section, View, shown

_MOST_ROWS = 300
_WIDEST_TEXT = 60


def print_view(view: View, console: Console | None = None) -> None:
    """Everything goes through Text, so that no name is read as markup."""
    console = console or Console(highlight=False, emoji=False)
    console.print(Text(shown(view.title), style="bold"), soft_wrap=True)
    for line in view.lines:
        console.print(Text(shown(line)), soft_wrap=True)
    for note in view.notes:
        console.print(Text(f"Note: {shown(note)}", style="yellow"), soft_wrap=True)
    for section in view.sections:
        console.print()
        if section.title:
            console.print(Text(shown(section.title), style="bold"), soft_wrap=True)
        # A table that is too wide runs on, because a number must never be cut short.
        console.print(_table(section), crop=False)
        if len(section.rows) > _MOST_ROWS:
            console.print(
                Text(f"and {len(section.rows) - _MOST_ROWS:,} more rows; the JSON has them all")
            )


def as_text(view: View) -> str:
    text = io.StringIO()
    print_view(
        view, Console(file=text, width=shutil.get_terminal_size().columns, force_jupyter=False)
    )
    return text.getvalue().rstrip()


def _table(section: Section) -> Table:
    cells = [[Text(cell) for cell in row] for row in section.cells(_MOST_ROWS)]
    headers = [Text(shown(name)) for name in section.columns]
    widths = [
        min(max(text.cell_len for text in column), _WIDEST_TEXT)
        for column in zip(headers, *cells, strict=True)
    ]
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, padding=0, width=sum(widths) + 2 * len(widths) - 1
    )
    for position, header in enumerate(headers):
        justify = "right" if section.is_numeric(position) else "left"
        table.add_column(header, justify=justify, width=widths[position] + 1, overflow="fold")  # type: ignore[arg-type]
    for row in cells:
        table.add_row(*row)
    return table
