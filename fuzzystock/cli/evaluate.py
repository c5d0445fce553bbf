"""`fuzzystock evaluate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fuzzystock.cli import options, table_options
from fuzzystock.cli.arguments import check_outputs, open_problem
from fuzzystock.cli.printing import finish, show
from fuzzystock.common.errors import naming


def evaluate(
    source: options.ProblemArgument,
    plan: Annotated[
        Path, Option(metavar="FILE", help="JSON with a plan key; a saved result will do.")
    ],
    changes: options.Changes = None,
    criterion: options.Criterion = None,
    level: options.Level = None,
    constraints: options.Constraints = None,
    adjustable: options.Adjustable = None,
    cuts: options.Cuts = False,
    as_json: options.AsJson = False,
    out: table_options.ResultOut = None,
    section: table_options.TableSection = None,
    columns: table_options.Columns = None,
    digits: table_options.Digits = None,
    caption: table_options.Caption = None,
    report: options.Report = None,
) -> None:
    """Score a given plan."""
    from fuzzystock.engine.cuts import DEFAULT_LEVELS
    from fuzzystock.engine.evaluate import evaluate as evaluate_plan
    from fuzzystock.files.problem_files import read_plan

    check_outputs([out, report], [source, plan])
    style = table_options.table_style(out, columns, digits, caption, section)
    decisions = read_plan(plan)
    problem = open_problem(source, changes, criterion, level, constraints, adjustable)
    with naming(str(plan)):
        result = evaluate_plan(problem, decisions, cuts=DEFAULT_LEVELS if cuts else ())
    show(result, as_json, out=out, style=style, report=report, problem=problem)
    finish(result.is_feasible, [result])
