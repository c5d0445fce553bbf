"""What the commands print and save."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from typer import Exit

from fuzzystock.common.budget import Stop
from fuzzystock.files.export import TableStyle, is_table_path
from fuzzystock.files.figures import save_figure
from fuzzystock.files.output import write_atomically

NO_ANSWER, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 1, 2, 3, 130
_MOST_ROWS = 1000


def show(
    subject: Any,
    as_json: bool,
    *,
    out: Path | None = None,
    style: TableStyle | None = None,
    report: Path | None = None,
    problem: Any = None,
) -> None:
    """Print a result, a cross-check or a study, and write the files that were asked for."""
    from fuzzystock.engine.result import strict_json
    from fuzzystock.views.terminal import print_view

    try:
        if out is not None and is_table_path(out):
            (style or TableStyle()).write(subject, out)
        elif out is not None:
            write_atomically(out, strict_json(subject.to_dict()) + "\n")
        if report is not None:
            from fuzzystock.reports.pages import write_report

            write_report(subject, report, problem)
    finally:  # a file that fails must not cost the answer
        if as_json:
            print(strict_json(subject.to_dict()))
        else:
            print_view(subject._view())


def show_table(
    title: str,
    rows: Sequence[Mapping[str, Any]],
    as_json: bool,
    lines: Sequence[str] = (),
    split_by: str | None = None,
) -> None:
    """Print rows below some `lines`, in a table for each value in the column `split_by`.

    In text, reasons go below their table, each once.
    """
    from fuzzystock.engine.result import strict_json
    from fuzzystock.views.frames import formatted, with_remarks_below
    from fuzzystock.views.terminal import print_view
    from fuzzystock.views.view import Section, View

    if as_json:
        print(strict_json(rows))
        return
    groups: dict[str, list[Mapping[str, Any]]] = {}
    for row in rows:
        cells = {name: cell for name, cell in row.items() if name != split_by}
        heading = row[split_by] if split_by else ""
        groups.setdefault(heading, []).append(cells)
    sections = []
    for heading, group in groups.items():
        whole = replace(formatted(Section.of(heading, group)), most_rows=_MOST_ROWS)
        sections += with_remarks_below(whole)
    print_view(View(title, lines, [], sections))


def save_variations(
    table: Any, out: Path | None, style: TableStyle, plot: Path | None, columns: list[str] | None
) -> None:
    """Shape the saved table of a sweep or of a sensitivity analysis, and plot these `columns`."""
    from fuzzystock.reports.sensitivity_plots import plot_sensitivity

    if out is not None and style != TableStyle():
        style.write(table, out)
    if plot is not None:
        save_figure(plot_sensitivity(table, y=columns or "objective"), plot)


def finish(succeeded: bool, results: Sequence[Any] = ()) -> None:
    """Leave with the right exit status. Ctrl-C in any of the `results` outranks the rest."""
    if any(result.solver.stop == Stop.INTERRUPTED for result in results):
        raise Exit(INTERRUPTED)
    if not succeeded:
        raise Exit(NO_ANSWER)
