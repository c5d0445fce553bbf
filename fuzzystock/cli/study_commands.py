"""The commands that solve many times: sweep, compare and reproduce."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fuzzystock.cli import options
from fuzzystock.cli.arguments import check_outputs, open_problem, value_lists
from fuzzystock.cli.printing import show, show_table
from fuzzystock.files.export import check_table_path, export_table

TableOut = Annotated[
    Path | None, Option(metavar="FILE", help="Save the table as .csv, .xlsx or .tex.")
]


def sweep(
    source: options.ProblemArgument,
    vary: Annotated[
        list[str],
        Option(
            metavar="NAME=V1,V2,...", help="Values, or percentages such as -10%,+10%. May repeat."
        ),
    ],
    out: TableOut = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Save a plot as .png, .svg or .pdf.")
    ] = None,
    solver: options.Solver = "auto",
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    changes: options.Changes = None,
    criterion: options.Criterion = None,
    level: options.Level = None,
    constraints: options.Constraints = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Solve for each combination of some changed values."""
    from fuzzystock.studies import sweeps

    check_outputs([out, plot], [source])
    if plot is not None:
        from fuzzystock.reports import canvas, study_plots

        canvas.check_figure_path(plot)
    values = value_lists(vary, "--vary")
    if level is None and criterion is not None and "level" in values:
        level = 1.0  # every point replaces it
    problem = open_problem(source, changes, criterion, level, constraints)
    table = sweeps.sweep(
        problem,
        values,
        solver,
        seed=seed,
        time_limit=time_limit,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
    )
    show_table(f"Sweep of {problem.name}", table.to_dict("records"), as_json)
    if plot is not None:
        canvas.save_figure(study_plots.plot_sensitivity(table), plot)


def compare(
    sources: Annotated[
        list[str], Argument(metavar="PROBLEM...", help="Problem files or examples.")
    ],
    solvers: Annotated[str, Option(metavar="A,B", help="The solvers to compare.")],
    seeds: Annotated[int, Option(metavar="N", help="Runs of each solver on each problem.")] = 5,
    seed: Annotated[int, Option(help="The first seed.")] = 0,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Save the study here, and resume from it.")
    ] = None,
    table: Annotated[
        Path | None, Option(metavar="FILE", help="Save the summary as .csv, .xlsx or .tex.")
    ] = None,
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
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Run problems by solvers by seeds, and summarise."""
    from fuzzystock.checks import whole
    from fuzzystock.files.output import check_folder
    from fuzzystock.studies import comparison

    problems = [open_problem(source, changes, criterion, level, constraints) for source in sources]
    if out is not None and any(
        path and out.resolve() == path.resolve().parent for path in (table, report)
    ):
        check_folder(out)
    check_outputs([table, report], sources)
    if table is not None:
        check_table_path(table)
    study = comparison.compare(
        problems,
        list(dict.fromkeys(name.strip() for name in solvers.split(","))),
        range(seed, seed + whole(seeds, "--seeds", 1)),
        time_limit=time_limit,
        timeout=timeout,
        tolerance=tolerance,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
    )
    if table is not None:
        export_table(study.summary, table)
    show(study, as_json, None, report, None)


def reproduce(
    model: Annotated[
        str | None, Argument(metavar="[MODEL]", help="By default all four.", show_default=False)
    ] = None,
    out: TableOut = None,
    as_json: options.AsJson = False,
) -> None:
    """Compute the papers' tables, and explain each difference."""
    from fuzzystock.studies import reproduction

    if out is not None:
        check_table_path(out)
    table = reproduction.reproduce(model)
    if out is not None:
        export_table(table, out)
    show_table("Published and computed figures", table.to_dict("records"), as_json)
