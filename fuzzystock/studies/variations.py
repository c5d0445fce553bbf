"""What sweeps and sensitivity tables share: changed values, and the table of their solves."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyomo.core as pyo

from fuzzystock.common.checks import is_number, whole
from fuzzystock.common.errors import InputError
from fuzzystock.engine.heuristic_solvers import Solver, check_solver
from fuzzystock.engine.solve import check_time_limit
from fuzzystock.files.export import check_table_path, export_table
from fuzzystock.fuzzy.numbers import FuzzyNumber
from fuzzystock.modelling.problem import Problem
from fuzzystock.scoring.instance import uncertainty_of
from fuzzystock.studies.entrants import Entrant
from fuzzystock.studies.execution import Execution, check_study_size
from fuzzystock.studies.plan_columns import plan_columns
from fuzzystock.studies.records import Record, record_path
from fuzzystock.studies.tasks import Parcel, Task

if TYPE_CHECKING:
    import pandas as pd

_END = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)(%?)\s*"
_RANGE = re.compile(rf"{_END}:{_END}(?::{_END})?")


def present_values(problem: Problem, name: str) -> dict[str, Any]:
    """What a name stands for: one value, or each entry of an indexed Param in a user's model."""
    try:
        return {name: problem.value_of(name)}
    except InputError:
        parameter = mutable_params(problem).get(name)
        if parameter is None:
            raise
        return {e.name: problem.fuzzy.get(e.name, e(exception=False)) for e in parameter.values()}


def mutable_params(problem: Problem) -> dict[str, Any]:
    components = problem.model.component_objects(pyo.Param, active=True)
    return {component.name: component for component in components if component.mutable}


def scaled(name: str, base: Any, percent: float) -> Any:
    """A number, a fuzzy number or a mapping of them, changed by a percentage."""
    if isinstance(base, Mapping):
        return {index: scaled(name, entry, percent) for index, entry in base.items()}
    if not is_number(base) and not isinstance(base, FuzzyNumber):
        raise InputError(f"{name}: a percentage needs a number to start from, not {base!r}")
    return base * (100 + percent) / 100


def percentage(name: str, text: str) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(percent := float(text.removesuffix("%"))):
            return percent
    raise InputError(f"{name}: {text!r} is not a percentage such as -10% or +25%")


def is_range(value: Any) -> bool:
    return isinstance(value, str) and _RANGE.fullmatch(value) is not None


def expanded(name: str, value: Any) -> list[Any]:
    """The values of a range START:STOP:STEP, which includes its stop. Others stand for themselves.

    >>> expanded("level", "0:0.3:0.1"), expanded("orders", "3:5"), expanded("price", "5%:-5%:5%")
    ([0.0, 0.1, 0.2, 0.3], [3, 4, 5], ['+5%', '+0%', '-5%'])
    """
    found = _RANGE.fullmatch(value) if isinstance(value, str) else None
    if found is None:
        return [value]
    first, unit, last, last_unit, stride, stride_unit = found.groups()
    if unit != last_unit or (stride_unit and not unit):
        raise InputError(f"{name}: in {value!r}, give both ends in per cent, or neither")
    start, stop, step = Decimal(first), Decimal(last), abs(Decimal(stride or 1))
    if step == 0 or 0 < abs(stop - start) < step:
        raise InputError(
            f"{name}: in {value!r}, the step must be above 0 and no longer than the range; "
            "write START:STOP:STEP"
        )
    count = int(abs(stop - start) / step) + 1
    check_study_size(count)
    numbers = [start + k * step.copy_sign(stop - start) for k in range(count)]
    if unit:
        return [f"{number:+}%" for number in numbers]
    return [float(number) if re.search("[.eE]", value) else int(number) for number in numbers]


def tabulated(
    problem: Problem,
    changes: Sequence[Mapping[str, Any]],
    table_from: Callable[[list[Record]], pd.DataFrame],
    solver: Solver,
    seed: int,
    time_limit: float | None,
    prove: bool | None,
    out: str | Path | None,
    execution: Execution,
) -> pd.DataFrame:
    """Solve with each of the `changes`. Until `out` is written, the runs are kept beside it."""
    uncertainty_of(problem)  # refuses a fuzzy problem without a criterion
    entrant = Entrant(check_solver(solver), {} if prove is None else {"prove": prove})
    seed, time_limit = whole(seed, "the seed", 0), check_time_limit(time_limit)
    parcel = Parcel.of(problem)
    tasks = [Task(parcel, own, entrant, seed, time_limit, timeout=None) for own in changes]
    if out is None:
        return table_from(execution.run(tasks, None))
    out = Path(out)
    check_table_path(out)
    folder = out.with_name(out.name + ".runs")
    table = table_from(execution.run(tasks, folder))
    export_table(table, out)
    for task in tasks:
        record_path(folder, task.key).unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # it may hold the runs of another, unfinished table
        folder.rmdir()
    return table


def table_row(
    inputs: Mapping[str, Any], record: Record, reserved: Sequence[str] = ()
) -> dict[str, Any]:
    """A run's cells after its `inputs`. The `reserved` columns are added later."""
    result = record["result"] or {}
    row = {**inputs, "objective": result.get("objective"), "status": record["status"]}
    row |= plan_columns(result.get("plan"), {*row, *reserved, "reason"})
    return row | {"reason": record["reason"]}


def table_of(rows: Sequence[Mapping[str, Any]], first: Sequence[str]) -> pd.DataFrame:
    """The rows, with these columns `first` and the reason last."""
    import pandas as pd

    table = pd.DataFrame(rows).astype({"objective": float})
    for name in table.columns[table.isna().any()]:
        if all(type(row.get(name, 0)) is int for row in rows):
            table[name] = table[name].astype("Int64")  # a row without a plan made its counts floats
    return table[[*first, *(name for name in table if name not in (*first, "reason")), "reason"]]
