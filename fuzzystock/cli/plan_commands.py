"""The commands about one problem: example, solve, evaluate and crosscheck."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from fuzzystock.budget import Stop
from fuzzystock.cli import options
from fuzzystock.cli.arguments import assignments, check_outputs, open_problem
from fuzzystock.cli.printing import INTERRUPTED, NO_ANSWER, show, show_table
from fuzzystock.errors import naming
from fuzzystock.examples import example_names, example_text


def example(
    name: Annotated[str | None, Argument(metavar="[NAME]", show_default=False)] = None,
    as_json: options.AsJson = False,
) -> None:
    """List the examples, or print one as a problem file to start from."""
    if name is None:
        rows = [
            {"name": each, "about": example_text(each).partition("\n")[0][2:]}
            for each in example_names()
        ]
        show_table("Examples", rows, as_json)
    elif as_json:
        import json
        import tomllib

        print(json.dumps(tomllib.loads(example_text(name)), indent=2))
    else:
        print(example_text(name), end="")


def solve(
    source: options.ProblemArgument,
    solver: options.Solver = "auto",
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    changes: options.Changes = None,
    criterion: options.Criterion = None,
    level: options.Level = None,
    constraints: options.Constraints = None,
    starts: Annotated[int | None, Option(metavar="N", help="Random starting points.")] = None,
    option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="A setting of the solver.")
    ] = None,
    cuts: options.Cuts = False,
    as_json: options.AsJson = False,
    out: options.JsonOut = None,
    report: options.Report = None,
) -> None:
    """Find the best plan."""
    from fuzzystock.solver_names import check_solver_name
    from fuzzystock.worker import warm_up

    check_outputs([out, report], [source])
    warm_up(check_solver_name(solver))
    from fuzzystock.evaluation import DEFAULT_LEVELS
    from fuzzystock.solving import solve as solve_problem

    problem = open_problem(source, changes, criterion, level, constraints)
    result = solve_problem(
        problem,
        solver,
        seed=seed,
        time_limit=time_limit,
        starts=starts,
        options=assignments(option, "--option"),
        cuts=DEFAULT_LEVELS if cuts else (),
    )
    show(result, as_json, out, report, problem)
    _finish([result], result.is_feasible)


def evaluate(
    source: options.ProblemArgument,
    plan: Annotated[
        Path, Option(metavar="FILE", help="JSON with a plan key; a saved result will do.")
    ],
    changes: options.Changes = None,
    criterion: options.Criterion = None,
    level: options.Level = None,
    constraints: options.Constraints = None,
    cuts: options.Cuts = False,
    as_json: options.AsJson = False,
    out: options.JsonOut = None,
    report: options.Report = None,
) -> None:
    """Score a given plan."""
    from fuzzystock import evaluation
    from fuzzystock.files.problem_files import read_plan

    check_outputs([out, report], [source, plan])
    decisions = read_plan(plan)
    problem = open_problem(source, changes, criterion, level, constraints)
    with naming(str(plan)):
        result = evaluation.evaluate(
            problem, decisions, cuts=evaluation.DEFAULT_LEVELS if cuts else ()
        )
    show(result, as_json, out, report, problem)
    _finish([result], result.is_feasible)


def crosscheck(
    source: options.ProblemArgument,
    solver: options.Solver = "auto",
    heuristic: Annotated[
        str | None, Option(help="The genetic algorithm; by default the model's own.")
    ] = None,
    tolerance: Annotated[
        float | None, Option(help="How far short the algorithm may fall, relatively.")
    ] = None,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    changes: options.Changes = None,
    criterion: options.Criterion = None,
    level: options.Level = None,
    constraints: options.Constraints = None,
    as_json: options.AsJson = False,
    out: options.JsonOut = None,
    report: options.Report = None,
) -> None:
    """Solve by mathematical programming and by a genetic algorithm, and compare."""
    from fuzzystock.studies import crosschecks

    check_outputs([out, report], [source])
    problem = open_problem(source, changes, criterion, level, constraints)
    check = crosschecks.crosscheck(
        problem, solver, heuristic, seed=seed, time_limit=time_limit, tolerance=tolerance
    )
    show(check, as_json, out, report, problem)
    _finish(check.results, check.agree and check.results[0].is_feasible)


def _finish(results: Any, succeeded: bool) -> None:
    if any(result.solver.stop == Stop.INTERRUPTED for result in results):
        raise Exit(INTERRUPTED)
    if not succeeded:
        raise Exit(NO_ANSWER)
