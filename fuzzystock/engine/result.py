"""The answer to a problem, and its JSON form."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import MISSING, asdict, dataclass, field, fields
from enum import StrEnum
from pathlib import Path
from typing import Any

import numpy as np

from fuzzystock.common.checks import finite, is_number
from fuzzystock.common.errors import InputError, did_you_mean, naming
from fuzzystock.files.documents import read_document, refuse_collections
from fuzzystock.files.export import export_table, is_table_path
from fuzzystock.files.output import write_atomically
from fuzzystock.views.displayed import Displayed
from fuzzystock.views.results import result_view
from fuzzystock.views.view import View

FORMAT = 1


class Status(StrEnum):
    """What an answer is worth. Why its solver stopped is in `SolverReport.stop`."""

    OPTIMAL = "optimal"  # a global bound closes the gap
    LOCAL = "local"  # a solver converged
    FEASIBLE = "feasible"  # a heuristic, a stopped solver or a given plan
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    FAILED = "failed"

    def __repr__(self) -> str:
        return repr(self.value)


WITH_A_PLAN = (Status.OPTIMAL, Status.LOCAL, Status.FEASIBLE)


@dataclass(frozen=True)
class SolverReport:
    """What really ran.

    `name` and `version` are the solver's, `reason` says why it was chosen, and `fallback` which
    other one failed first. `stop` says why it stopped, and `message` gives that in its own words.
    `seed` and `settings` repeat the run, which took `seconds` and `evaluations` of the objective.
    `history` pairs a count of evaluations with the best objective by then.
    """

    name: str
    version: str
    seed: int | None
    stop: str
    message: str
    fallback: str | None = None
    evaluations: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    history: list[list[float]] = field(default_factory=list, repr=False)
    seconds: float = field(default=0.0, compare=False)
    reason: str = ""


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """A plan with its checked value. It holds plain data only, so it pickles and saves whole.

    `status` says what the `plan` is worth, and `notes` what you must not miss. No plan does better
    than `bound`, in the `sense` of the `objective`. `max_violation` is the plan's greatest breach
    of a constraint, and `details` holds all that follows from it. `solver` says what ran,
    `problem` holds the data, and `name` is the problem's.
    """

    status: Status
    objective: float | None
    bound: float | None
    plan: dict[str, Any] | None
    details: dict[str, Any]
    max_violation: float | None
    sense: str
    notes: list[str]
    solver: SolverReport
    problem: dict[str, Any]
    name: str | None = field(default=None, compare=False)

    @property
    def is_feasible(self) -> bool:
        return self.status in WITH_A_PLAN

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self), "status": self.status.value}

    def to_json(self) -> str:
        return strict_json(self.to_dict())

    def save(self, path: str | Path) -> None:
        """Write the JSON to `path`, or the plan as a table if it ends in .csv, .xlsx or .tex."""
        if is_table_path(Path(path)):
            export_table(self, path)
        else:
            write_atomically(Path(path), self.to_json() + "\n")

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Result:
        """The result that `to_dict` wrote as `data`."""
        refuse_collections(data, "a result")
        if data.get("format") != FORMAT:
            raise InputError(
                f"this is not a result in format {FORMAT}: its format is {data.get('format')!r}"
            )
        with naming("the result is damaged"):
            values = _stored_fields(cls, data)
            _check_values(values)
            values["status"] = Status(values["status"])
            with naming("solver"):
                values["solver"] = _solver_report(values["solver"])
        return cls(**values)

    @classmethod
    def load(cls, path: str | Path) -> Result:
        """The result that `save` wrote to `path` as JSON."""
        data = read_document(Path(path))
        with naming(str(path)):
            return cls.from_dict(data)

    def __repr__(self) -> str:
        return (
            f"Result(status={self.status!r}, objective={self.objective!r}, "
            f"solver={self.solver.name!r})"
        )

    def _view(self) -> View:
        return result_view(self.to_dict())


def _stored_fields(kind: type, data: Mapping[str, Any]) -> dict[str, Any]:
    """The entries that are fields of this dataclass. One with a default may be absent."""
    for entry in fields(kind):
        has_default = entry.default is not MISSING or entry.default_factory is not MISSING
        if entry.name not in data and not has_default:
            raise InputError(f"{entry.name} is missing")
    return {entry.name: data[entry.name] for entry in fields(kind) if entry.name in data}


def _check_values(values: Mapping[str, Any]) -> None:
    words = {"status": [status.value for status in Status], "sense": ["maximise", "minimise"]}
    for key, choices in words.items():
        if values[key] not in choices:
            hint = did_you_mean(str(values[key]), choices)
            raise InputError(f"{key} cannot be {values[key]!r}; {hint}")
    if values["status"] in WITH_A_PLAN:
        finite(values["objective"], "objective")
    for key in ("objective", "bound", "max_violation"):
        if values[key] is not None:
            _check_number(values[key], key)
    for key in ("plan", "details", "solver", "problem"):
        may_be_null = key == "plan"
        if not (isinstance(values[key], Mapping) or (may_be_null and values[key] is None)):
            raise InputError(f"{key} must be a table of names and values")
    if not isinstance(values["notes"], list):
        raise InputError("notes must be a list")


def _solver_report(data: Mapping[str, Any]) -> SolverReport:
    known = [entry.name for entry in fields(SolverReport)]
    for key in data:
        if key not in known:
            raise InputError(f"unknown key {key!r}; {did_you_mean(str(key), known)}")
    report = SolverReport(**_stored_fields(SolverReport, data))
    _check_number(report.seconds, "seconds")
    return report


def _check_number(value: Any, key: str) -> None:
    if not is_number(value) or math.isnan(value):
        raise InputError(f"{key} must be a number, not {value!r}")


def plain(value: Any) -> Any:
    """The value in JSON's own types. A number that is not finite becomes None."""
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # so that -0.0 is 0.0
    return value if value is None or isinstance(value, int) else str(value)


def strict_json(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False)
