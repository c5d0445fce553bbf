"""The flags that shape a saved table, and its plot."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fuzzystock.cli.arguments import split_list
from fuzzystock.common.errors import InputError
from fuzzystock.files.export import TableStyle, check_table_path, is_table_path

ResultOut = Annotated[
    Path | None,
    Option("--out", metavar="FILE", help="Save the JSON, or a table as .csv, .xlsx or .tex."),
]
Columns = Annotated[
    str | None,
    Option(metavar="A,B=HEADING", help="The saved table's columns, with any new headings."),
]
Digits = Annotated[
    int | None, Option(metavar="N", help="Decimal places in a saved .tex or .xlsx table.")
]
Caption = Annotated[str | None, Option(metavar="TEXT", help="The caption of a saved .tex table.")]
TableSection = Annotated[
    str | None,
    Option(metavar="WORD", help="Save the table with this word in its title, such as schedule."),
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Save a plot as .pdf, .svg or .png.")]
PlotColumns = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="Plot this decision in place of the objective. May repeat."),
]


def table_style(
    out: Path | None,
    columns: str | None,
    digits: int | None,
    caption: str | None,
    section: str | None = None,
) -> TableStyle:
    """The style that the flags ask for, checked before the work starts. `out` may be JSON."""
    headings = None
    if columns is not None:
        pairs = (column.partition("=") for column in split_list(columns))
        headings = {name.strip(): (heading or name).strip() for name, _, heading in pairs}
    style = TableStyle(headings, digits, caption, section)
    if out is not None and is_table_path(out):
        style.check(out)
    elif style != TableStyle():
        raise InputError(
            "the flags that shape a table need a file to save it in: .csv, .xlsx or .tex"
        )
    return style


def table_only_style(
    out: Path | None,
    columns: str | None,
    digits: int | None,
    caption: str | None,
    section: str | None = None,
) -> TableStyle:
    """The same, for a command whose `out` can only be a table."""
    if out is not None:
        check_table_path(out)
    return table_style(out, columns, digits, caption, section)
