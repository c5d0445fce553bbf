"""`fuzzystock compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fuzzystock.cli import options, table_options
from fuzzystock.cli.arguments import check_outputs, open_problem
from fuzzystock.cli.printing import show
from fuzzystock.cli.solvers import labelled_solvers, settings_by_label, solver_sources
from fuzzystock.common.checks import whole
from fuzzystock.files.output import check_folder


def compare(
    sources: Annotated[
        list[str], Argument(metavar="PROBLEM...", help="Problem files or examples.")
    ],
    solvers: Annotated[
        str,
        Option(metavar="A,B", help="The solvers: names or FILE.py:NAME, with any LABEL= before."),
    ],
    seeds: Annotated[int, Option(metavar="N", help="Runs of each solver on each problem.")] = 5,
    seed: Annotated[int, Option(help="The first seed.")] = 0,
    max_evaluations: options.MaxEvaluations = None,
    option: Annotated[
        list[str] | None, Option(metavar="SOLVER.NAME=VALUE", help="A setting of one solver.")
    ] = None,
    prove: Annotated[
        bool | None, Option(help="Insist on a proved optimum for the gaps, or do not seek one.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Save the study here, and resume from it.")
    ] = None,
    table: Annotated[
        Path | None, Option(metavar="FILE", help="Save the summary as .csv, .xlsx or .tex.")
    ] = None,
    columns: table_options.Columns = None,
    digits: table_options.Digits = None,
    caption: table_options.Caption = None,
    section: table_options.TableSection = None,
    report: options.Report = None,
    tolerance: Annotated[float, Option(help="The relative gap that counts as a success.")] = 1e-4,
    time_limit: options.TimeLimit = None,
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="When a run counts as hung.")
    ] = None,
    changes: options.Changes = None,
    criterion: options.Criterion = None,
    level: options.Level = None,
    constraints: options.Constraints = None,
    adjustable: options.Adjustable = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Run problems by solvers by seeds, and summarise."""
    from fuzzystock.studies import comparison

    problems = [
        open_problem(source, changes, criterion, level, constraints, adjustable)
        for source in sources
    ]
    folders = [path.resolve().parent for path in (table, report) if path is not None]
    if out is not None and out.resolve() in folders:
        check_folder(out)  # it must exist before the files in it can be checked
    check_outputs([table, report], [*sources, *solver_sources(solvers)])
    style = table_options.table_only_style(table, columns, digits, caption, section)
    labelled = labelled_solvers(solvers)
    study = comparison.compare(
        problems,
        labelled,
        range(seed, seed + whole(seeds, "--seeds", 1)),
        time_limit=time_limit,
        timeout=timeout,
        tolerance=tolerance,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        max_evaluations=max_evaluations,
        options=settings_by_label(option, labelled),
        prove=prove,
    )
    try:
        if table is not None:
            style.write(study if section else study.summary, table)
    finally:  # a file that fails must not cost the answer
        show(study, as_json, report=report)
