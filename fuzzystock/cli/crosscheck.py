"""`fuzzystock crosscheck`."""

from typing import Annotated

from typer import Option

from fuzzystock.cli import options
from fuzzystock.cli.arguments import assignments, check_outputs, open_problem
from fuzzystock.cli.printing import finish, show
from fuzzystock.cli.solvers import open_solver


def crosscheck(
    source: options.ProblemArgument,
    solver: options.Solver = "auto",
    heuristic: Annotated[
        str | None, Option(help="A heuristic or FILE.py:NAME; by default the model's own.")
    ] = None,
    tolerance: Annotated[
        float | None, Option(help="How far short the algorithm may fall, relatively.")
    ] = None,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    max_evaluations: options.MaxEvaluations = None,
    option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="A setting of the heuristic.")
    ] = None,
    changes: options.Changes = None,
    criterion: options.Criterion = None,
    level: options.Level = None,
    constraints: options.Constraints = None,
    adjustable: options.Adjustable = None,
    as_json: options.AsJson = False,
    out: options.JsonOut = None,
    report: options.Report = None,
) -> None:
    """Solve by mathematical programming and by a heuristic, and compare."""
    from fuzzystock.studies import crosschecks

    check_outputs([out, report], [source, solver, heuristic])
    problem = open_problem(source, changes, criterion, level, constraints, adjustable)
    check = crosschecks.crosscheck(
        problem,
        open_solver(solver),
        open_solver(heuristic) if heuristic else None,
        seed=seed,
        time_limit=time_limit,
        tolerance=tolerance,
        max_evaluations=max_evaluations,
        options=assignments(option, "--option"),
    )
    show(check, as_json, out=out, report=report, problem=problem)
    finish(check.agree and check.results[0].is_feasible, check.results)
