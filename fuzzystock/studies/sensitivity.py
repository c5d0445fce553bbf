"""`sensitivity`: change one parameter at a time by percentages, and solve again."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fuzzystock.common.checks import finite, is_number
from fuzzystock.common.errors import InputError
from fuzzystock.engine.heuristic_solvers import Solver
from fuzzystock.fuzzy.criteria import CriterionLike
from fuzzystock.fuzzy.numbers import FuzzyNumber
from fuzzystock.modelling.problem import Problem, checked_problem
from fuzzystock.studies.execution import Execution, check_study_size
from fuzzystock.studies.records import Record
from fuzzystock.studies.variations import (
    expanded,
    mutable_params,
    percentage,
    present_values,
    scaled,
    table_of,
    table_row,
    tabulated,
)

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("parameter", "change", "objective", "objective_change", "status")


def sensitivity(
    problem: Problem,
    names: Iterable[str] | None = None,
    changes: Iterable[float | str] = (-50, -25, 25, 50),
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
    """Solve the `problem` with each of the `names` changed by each percentage in `changes`.

    By default the names are those of all the parameters that are not 0. A name without an index
    changes all its entries together, and a fuzzy number is scaled as a whole.

    The columns are parameter, change, objective, objective_change (in per cent of the size of the
    unchanged objective), status and the plan. If a run has a note or no plan, a last column gives
    the reason. The table's `attrs["base"]` holds the unchanged objective, status and plan.

    `solver`, `criterion`, `constraints`, `seed`, `time_limit`, `prove`, `out`, `jobs`, `scheduler`,
    `executor` and `progress` are as for `sweep`.
    """
    problem = checked_problem(problem).under(criterion, constraints)
    execution = Execution(jobs, scheduler, executor, progress)
    present, percents = _parameters(problem, names), _percentages(changes)
    check_study_size(len(present) * len(percents))
    points = [(name, percent) for name in present for percent in percents]
    changed: list[dict[str, Any]] = [
        scaled(name, present[name], percent) if percent else {} for name, percent in points
    ]

    def table_from(records: list[Record]) -> pd.DataFrame:
        base, rows = table_row({}, records[0], _COLUMNS), []
        for (name, percent), record in zip(points, records[1:], strict=True):
            row = table_row({"parameter": name, "change": percent}, record, _COLUMNS)
            rows.append(row | {"objective_change": _change(row["objective"], base["objective"])})
        table = table_of(rows, _COLUMNS)
        if not any(table["reason"]):
            table = table.drop(columns="reason")
        table.attrs["base"] = base
        return table

    return tabulated(
        problem, [{}, *changed], table_from, solver, seed, time_limit, prove, out, execution
    )


def _parameters(problem: Problem, names: Iterable[str] | None) -> dict[str, dict[str, Any]]:
    """The present values that each name stands for."""
    if names is None:
        every = {name: present_values(problem, name) for name in mutable_params(problem)}
        found = {name: _scalable(values) for name, values in every.items()}
        if not any(found.values()):
            raise InputError(
                "the model has no parameter to change: declare its data as Params with mutable=True"
            )
        return {name: values for name, values in found.items() if values}
    listed = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    if not all(isinstance(name, str) for name in listed):
        raise InputError(f'names takes a list of names, such as ["demand"], not {names!r}')
    return {name: present_values(problem, name) for name in listed}


def _scalable(values: Mapping[Any, Any]) -> dict[Any, Any]:
    """The entries that a percentage changes."""
    return {
        name: value
        for name, value in values.items()
        if isinstance(value, FuzzyNumber)
        or (is_number(value) and 0 < abs(value) < math.inf)
        or (isinstance(value, Mapping) and _scalable(value))
    }


def _percentages(changes: Iterable[float | str]) -> list[float]:
    if isinstance(changes, str) or not isinstance(changes, Iterable):
        changes = [changes]
    percents = [
        percentage("changes", value) if isinstance(value, str) else finite(value, "a change")
        for given in changes
        for value in expanded("changes", given)
    ]
    return [
        int(percent) if percent.is_integer() else percent for percent in dict.fromkeys(percents)
    ]


def _change(objective: float | None, base: float | None) -> float:
    if objective is None or not base:
        return math.nan
    return 100 * (objective - base) / abs(base)
