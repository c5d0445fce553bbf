"""`fuzzystock describe`."""

from fuzzystock.cli import options
from fuzzystock.cli.arguments import open_problem
from fuzzystock.cli.printing import show


def describe(
    source: options.ProblemArgument,
    changes: options.Changes = None,
    criterion: options.Criterion = None,
    level: options.Level = None,
    constraints: options.Constraints = None,
    adjustable: options.Adjustable = None,
    as_json: options.AsJson = False,
) -> None:
    """List a problem's decisions, parameters, stages, named expressions and constraints."""
    problem = open_problem(source, changes, criterion, level, constraints, adjustable)
    show(problem.describe(), as_json)
