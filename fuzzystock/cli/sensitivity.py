"""`fuzzystock sensitivity`."""

from typing import Annotated

from typer import Option

from fuzzystock.cli import options, table_options
from fuzzystock.cli.arguments import all_names, check_outputs, open_problem, split_list
from fuzzystock.cli.printing import finish, save_variations, show_table
from fuzzystock.cli.solvers import open_solver
from fuzzystock.files.figures import check_figure_paths
from fuzzystock.views.cells import shown


def sensitivity(
    source: options.ProblemArgument,
    names: Annotated[
        list[str] | None,
        Option("--names", "--vary", metavar="A,B", help="The parameters; by default all."),
    ] = None,
    percentages: Annotated[
        str,
        Option("--changes", metavar="P1,P2,...", help="Per cent, or a range such as -20:20:10."),
    ] = "-50,-25,25,50",
    out: options.TableOut = None,
    columns: table_options.Columns = None,
    digits: table_options.Digits = None,
    caption: table_options.Caption = None,
    plot: table_options.Plot = None,
    plot_column: table_options.PlotColumns = None,
    solver: options.Solver = "auto",
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    prove: options.Prove = None,
    changes: options.Changes = None,
    criterion: options.Criterion = None,
    level: options.Level = None,
    constraints: options.Constraints = None,
    adjustable: options.Adjustable = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Change one parameter at a time by percentages, and solve again."""
    from fuzzystock.studies import sensitivity as analysis

    check_outputs([out, plot], [source, solver])
    check_figure_paths(plot)
    style = table_options.table_only_style(out, columns, digits, caption)
    problem = open_problem(source, changes, criterion, level, constraints, adjustable)
    table = analysis.sensitivity(
        problem,
        all_names(names) if names else None,
        split_list(percentages),
        open_solver(solver),
        seed=seed,
        time_limit=time_limit,
        prove=prove,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
    )
    base = table.attrs["base"]
    lines = [
        f"Unchanged, the objective is {shown(base['objective'], 9) or 'unknown'} "
        f"({base['status']}). Changes are in per cent."
    ]
    show_table(f"Sensitivity of {problem.name}", table.to_dict("records"), as_json, lines)
    save_variations(table, out, style, plot, plot_column)
    finish(base["objective"] is not None)
