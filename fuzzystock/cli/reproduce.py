"""`fuzzystock reproduce`."""

from typing import Annotated

from typer import Argument

from fuzzystock.cli import options, table_options
from fuzzystock.cli.printing import show_table


def reproduce(
    model: Annotated[
        str | None, Argument(metavar="[MODEL]", help="By default all four.", show_default=False)
    ] = None,
    out: options.TableOut = None,
    columns: table_options.Columns = None,
    digits: table_options.Digits = None,
    caption: table_options.Caption = None,
    as_json: options.AsJson = False,
) -> None:
    """Compute the papers' tables, and explain each difference."""
    from fuzzystock.studies import reproduction

    style = table_options.table_only_style(out, columns, digits, caption)
    table = reproduction.reproduce(model)
    rows = table.to_dict("records")
    show_table("Published and computed figures", rows, as_json, reproduction.tally(table), "model")
    if out is not None:
        style.write(table, out)
