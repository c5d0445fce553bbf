"""`fuzzystock criteria`."""

from typing import Annotated

from typer import Option

from fuzzystock.cli import options, table_options
from fuzzystock.cli.arguments import check_outputs, criterion_settings, open_problem
from fuzzystock.cli.printing import finish, show_table
from fuzzystock.cli.solvers import open_solver


def criteria(
    source: options.ProblemArgument,
    chosen: Annotated[
        list[str] | None,
        Option(
            "--criterion",
            metavar="NAME[:SETTING=VALUE,...]",
            help="One of the criteria, such as necessity:level=0.8; by default the usual six.",
        ),
    ] = None,
    solver: options.Solver = "auto",
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    changes: options.Changes = None,
    constraints: options.Constraints = None,
    adjustable: options.Adjustable = None,
    out: options.TableOut = None,
    columns: table_options.Columns = None,
    digits: table_options.Digits = None,
    caption: table_options.Caption = None,
    as_json: options.AsJson = False,
) -> None:
    """Set the criteria side by side: each one's plan, scored under all the others."""
    from fuzzystock.engine.result import WITH_A_PLAN
    from fuzzystock.studies.criteria_table import compare_criteria

    check_outputs([out], [source, solver])
    style = table_options.table_only_style(out, columns, digits, caption)
    problem = open_problem(
        source, changes, None, None, constraints, adjustable, needs_criterion=False
    )
    listed = [criterion_settings(text) for text in chosen] if chosen else None
    table = compare_criteria(problem, listed, open_solver(solver), seed=seed, time_limit=time_limit)
    try:
        if out is not None:
            style.write(table, out)
    finally:  # a file that fails must not cost the answer
        lines = ["Each row is one criterion's best plan, with its score under every criterion."]
        show_table(f"Criteria for {problem.name}", table.to_dict("records"), as_json, lines)
    finish(any(status in WITH_A_PLAN for status in table["status"]))
