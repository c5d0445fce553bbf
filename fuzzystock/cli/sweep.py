"""`fuzzystock sweep`."""

from typing import Annotated, Any

from typer import Option

from fuzzystock.cli import options, table_options
from fuzzystock.cli.arguments import assignments, check_outputs, open_problem, value_lists
from fuzzystock.cli.printing import save_variations, show_table
from fuzzystock.cli.solvers import open_solver
from fuzzystock.files.figures import check_figure_paths


def sweep(
    source: options.ProblemArgument,
    vary: Annotated[
        list[str],
        Option(
            metavar="NAME=V1,V2,...",
            help="Values, percentages such as -10%,+10%, or a range such as 2:4:0.5. May repeat.",
        ),
    ],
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
    """Solve for each combination of some changed values."""
    from fuzzystock.studies import sweeps

    check_outputs([out, plot], [source, solver])
    check_figure_paths(plot)
    style = table_options.table_only_style(out, columns, digits, caption)
    values = value_lists(vary, "--vary")
    if criterion is not None and _replaces_level(values, changes):
        changes = [*(changes or ()), "level=1"]  # so that the criterion is whole until then
    problem = open_problem(source, changes, criterion, level, constraints, adjustable)
    table = sweeps.sweep(
        problem,
        values,
        open_solver(solver),
        seed=seed,
        time_limit=time_limit,
        prove=prove,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
    )
    show_table(f"Sweep of {problem.name}", table.to_dict("records"), as_json)
    save_variations(table, out, style, plot, plot_column)


def _replaces_level(values: dict[str, list[Any]], changes: list[str] | None) -> bool:
    """Whether each point sets a level that --set does not give. A percentage needs a true base."""
    if "level" not in values or "level" in assignments(changes, "--set"):
        return False
    return not any("%" in str(value) for value in values["level"])
