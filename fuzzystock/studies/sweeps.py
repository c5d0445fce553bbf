"""`sweep`: solve a problem over a grid of changed values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fuzzystock.common.checks import is_number
from fuzzystock.common.errors import InputError
from fuzzystock.engine.heuristic_solvers import Solver
from fuzzystock.fuzzy.criteria import CriterionLike
from fuzzystock.fuzzy.criterion_text import CRITERION_SETTINGS
from fuzzystock.modelling.problem import Problem, checked_problem
from fuzzystock.studies.execution import Execution, check_study_size
from fuzzystock.studies.records import Record
from fuzzystock.studies.variations import (
    expanded,
    is_range,
    percentage,
    present_values,
    scaled,
    table_of,
    table_row,
    tabulated,
)

if TYPE_CHECKING:
    import pandas as pd

PERCENT_SUFFIX = "_percent"


class _Step(NamedTuple):
    """One value of one name: what to set, and its cells in the table."""

    changes: dict[str, Any]
    cells: dict[str, Any]


def sweep(
    problem: Problem,
    vary: Mapping[str, Iterable[Any]],
    solver: Solver = "auto",
    *,
    criterion: CriterionLike | None = None,
    constraints: CriterionLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    prove: bool | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Solve the `problem` for each combination of the values in `vary`, with a row for each.

    `vary` gives a list of values by name, such as {"lifetime": [2, 3], "order_cost": ["+10%"]}.
    A name is a parameter, an option or a setting of the criterion. Text such as "2:4:0.5" or
    "-20%:20%:10%" is a range, which includes its end. A point that is invalid or has no plan is
    a row with its reason.

    `solver`, `criterion`, `constraints`, `seed`, `time_limit` and `prove` apply to each solve. With
    `out`, the table is written there, and a sweep that was stopped resumes. The solves run on
    `jobs` local processes, on the Dask `scheduler` at an address, or on an `executor`. `progress`
    turns the progress bar on or off.
    """
    problem = checked_problem(problem).under(criterion, constraints)
    execution = Execution(jobs, scheduler, executor, progress)
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("name at least one parameter to vary, with its values")
    axes = [_axis(problem, name, values) for name, values in vary.items()]
    check_study_size(math.prod(map(len, axes)))
    points = list(itertools.product(*axes))
    changes = [{k: v for step in point for k, v in step.changes.items()} for point in points]
    inputs = [{k: v for step in point for k, v in step.cells.items()} for point in points]
    varied = list(dict.fromkeys(name for axis in axes for step in axis for name in step.cells))

    def table_from(records: list[Record]) -> pd.DataFrame:
        rows = [table_row(cells, record) for cells, record in zip(inputs, records, strict=True)]
        return table_of(rows, varied)

    return tabulated(problem, changes, table_from, solver, seed, time_limit, prove, out, execution)


def _axis(problem: Problem, name: str, values: Iterable[Any]) -> list[_Step]:
    if is_range(values):
        values = [values]
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{name}: give a list of values or a range, not {values!r}")
    present = present_values(problem, name)
    if name in CRITERION_SETTINGS and present == {name: None}:
        raise InputError(f"{name}: the problem's criterion has no such setting to vary")
    axis = []
    for given in values:
        plain = given.item() if hasattr(given, "item") else given
        axis += [_step(name, present, value) for value in expanded(name, plain)]
        check_study_size(len(axis))
    return axis


def _step(name: str, present: dict[str, Any], value: Any) -> _Step:
    if not (isinstance(value, str) and value.endswith("%")):
        cell = value if is_number(value) else str(value)
        return _Step(dict.fromkeys(present, value), {name: cell})
    percent = percentage(name, value)
    changes = scaled(name, present, percent)
    cell = changes[name] if is_number(changes.get(name)) else value
    return _Step(changes, {name: cell, name + PERCENT_SUFFIX: percent})
