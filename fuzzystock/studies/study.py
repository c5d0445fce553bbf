"""A finished solver comparison: its runs, their summary, and its folder."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.common.checks import finite, fraction, positive
from fuzzystock.common.errors import InputError
from fuzzystock.engine.result import FORMAT, strict_json
from fuzzystock.files.export import export_table
from fuzzystock.files.output import write_atomically
from fuzzystock.studies.records import SKIPPED
from fuzzystock.studies.significance import Statistics, significance
from fuzzystock.studies.study_view import study_view
from fuzzystock.studies.yardsticks import PROVED, Yardstick, yardstick_for
from fuzzystock.views.displayed import Displayed
from fuzzystock.views.view import View

if TYPE_CHECKING:
    import pandas as pd

_RUNS_FILE, _SUMMARY_FILE, _STUDY_FILE = "runs.csv", "summary.csv", "study.json"
STUDY_FILES = _RUNS_FILE, _SUMMARY_FILE, _STUDY_FILE
_COLUMNS = (
    "problem",
    "solver",
    "seed",
    "status",
    "objective",
    "seconds",
    "evaluations",
    "ran",
    "version",
    "reason",
)


@dataclass(frozen=True, repr=False)
class Study(Displayed):
    """`runs` has a row per run and `summary` one per problem and solver.

    A run succeeds when its relative `gap` to the best known objective is at most `tolerance`.
    `records` holds each run as plain data, with its convergence history and its machine.
    `given_optima` are the values that were given, `references` the solves that were made for a
    proof, and `environment` the software and hardware.
    """

    records: list[dict[str, Any]]
    given_optima: Mapping[str, float]
    tolerance: float
    environment: dict[str, Any]
    references: Mapping[str, dict[str, Any]] = field(default_factory=dict)

    @cached_property
    def _yardsticks(self) -> dict[str, Yardstick]:
        """For each problem on which some value is known."""
        by_problem: dict[str, list[dict[str, Any]]] = {}
        for record in self.records:
            by_problem.setdefault(record["problem"], []).append(record)
        found = {
            name: yardstick_for(rows, self.given_optima.get(name), self.references.get(name))
            for name, rows in by_problem.items()
        }
        return {name: yardstick for name, yardstick in found.items() if yardstick}

    @property
    def best_known(self) -> dict[str, float]:
        """For each problem, the best of its proved optimum, its runs and the value given."""
        return {name: yardstick.best for name, yardstick in self._yardsticks.items()}

    @property
    def runs(self) -> pd.DataFrame:
        """With a `distance` or a `satisfaction` where the criterion ranks plans by that."""
        import pandas as pd

        table = pd.DataFrame(self.records, columns=_COLUMNS)
        table = table.astype({"objective": float, "seconds": float, "evaluations": "Int64"})
        pairs = [(self._yardsticks.get(record["problem"]), record) for record in self.records]
        gaps = [yardstick.gap(record) if yardstick else np.nan for yardstick, record in pairs]
        table.insert(_COLUMNS.index("seconds") + 1, "gap", np.array(gaps, dtype=float))
        ranked_by = [yardstick.columns(record) if yardstick else {} for yardstick, record in pairs]
        return table.join(pd.DataFrame(ranked_by))

    @property
    def summary(self) -> pd.DataFrame:
        """Evaluations and seconds are medians. A run without a plan is no success.

        The other figures are those of the runs with a plan. `std` is the sample's deviation.
        """
        import pandas as pd

        rows = []
        for (problem, solver), every in self.runs.groupby(["problem", "solver"], sort=False):
            runs = every[every["status"] != SKIPPED]
            plans = runs.dropna(subset="objective").sort_values("gap")
            objectives = plans["objective"].tolist()
            reasons = every["reason"][every["objective"].isna()].tolist()
            yardstick = self._yardsticks.get(str(problem))
            rows.append({
                "problem": problem,
                "solver": solver,
                "runs": len(runs),
                "best": objectives[0] if objectives else None,
                "median": plans["objective"].median(),
                "mean": plans["objective"].mean(),
                "std": plans["objective"].std(),
                "worst": objectives[-1] if objectives else None,
                "best_gap": plans["gap"].min(),
                "median_gap": plans["gap"].median(),
                "success_rate": (runs["gap"] <= self.tolerance).mean(),
                "evaluations": runs["evaluations"].astype(float).median(),
                "seconds": runs["seconds"].median(),
                "gap_from": yardstick.source if yardstick else "",
                "note": reasons[0] if reasons else "",
            })  # fmt: skip
        return pd.DataFrame(rows).astype({"best": float, "worst": float})

    def statistics(self, alpha: float = 0.05) -> Statistics:
        """Mean ranks, and tests of significance at the level `alpha`."""
        return significance(self._gaps(), fraction(alpha, "alpha"), self.tolerance)

    def _gaps(self) -> dict[str, dict[str, Array]]:
        """By problem and solver. A run without a plan has an infinite gap."""
        runs = self.runs
        gaps: dict[str, dict[str, Array]] = {}
        ran = runs[runs["status"] != SKIPPED].groupby(["problem", "solver"], sort=False)
        for (problem, solver), own in ran:
            gaps.setdefault(str(problem), {})[str(solver)] = own["gap"].fillna(np.inf).to_numpy()
        return gaps

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "tolerance": self.tolerance,
            "given_optima": dict(self.given_optima),
            "references": dict(self.references),
            "environment": self.environment,
            "summary": self.summary.to_dict("records"),
            "statistics": self.statistics().to_dict(),
            "runs": self.records,
        }

    def save(self, folder: str | Path) -> None:
        """Write runs.csv, summary.csv and study.json into an existing `folder`."""
        export_table(self.runs, Path(folder) / _RUNS_FILE)
        export_table(self.summary, Path(folder) / _SUMMARY_FILE)
        write_atomically(Path(folder) / _STUDY_FILE, strict_json(self.to_dict()) + "\n")

    @classmethod
    def load(cls, folder: str | Path) -> Study:
        """The finished study that was saved in `folder`."""
        path = Path(folder) / _STUDY_FILE
        try:
            data = json.loads(path.read_bytes())
            if data["format"] != FORMAT:
                raise InputError(
                    f"its format is {data['format']!r}, and this release reads {FORMAT}"
                )
            _check_stored(data)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path}: this is not a finished study: {error}") from None
        return cls(
            data["runs"],
            data["given_optima"],
            data["tolerance"],
            data["environment"],
            data.get("references", {}),
        )

    def __repr__(self) -> str:
        return f"Study({len(self.records)} runs)"

    def _view(self) -> View:
        return study_view(self.summary, self._yardsticks, self.statistics(), self._facts())

    def _facts(self) -> list[str]:
        machine, yardsticks = self.environment, self._yardsticks.values()
        count = len({record["problem"] for record in self.records})
        proved = sum(yardstick.source == PROVED for yardstick in yardsticks)
        if not proved:
            target = "the best known"
        elif proved == count:
            target = "the proved optimum"
        else:
            target = f"the best known, which is a proved optimum on {proved} of {count} problems"
        facts = [
            f"{len(self.records)} runs. Success is a gap of at most {self.tolerance:g} to {target}."
        ]
        if budget := max(record.get("max_evaluations") or 0 for record in self.records):
            facts.append(f"Each heuristic had at most {budget:,} evaluations a run.")
        versions = ", ".join(f"{name} {release}" for name, release in machine["versions"].items())
        return [*facts, f"{machine['processor']}, {machine['cores']} cores; {versions}"]


def _check_stored(data: Mapping[str, Any]) -> None:
    """A damaged number would silently change who succeeds."""
    positive(data["tolerance"], "tolerance")
    _check_keys(data["environment"], ("versions", "processor", "cores"), "environment")
    _check_keys(data["given_optima"], (), "given_optima")
    for name, optimum in data["given_optima"].items():
        finite(optimum, f"given_optima: {name}")
    if not isinstance(data["runs"], list) or not data["runs"]:
        raise InputError("runs must be a list of the runs")
    for number, run in enumerate(data["runs"], 1):
        _check_keys(run, (*_COLUMNS, "sense"), f"run {number}")
        for key in ("objective", "seconds", "evaluations"):
            if run[key] is not None:
                finite(run[key], f"run {number}: {key}")
        if run["objective"] is not None and run["sense"] not in ("maximise", "minimise"):
            raise InputError(f"run {number}: sense cannot be {run['sense']!r}")


def _check_keys(table: Any, keys: Sequence[str], place: str) -> None:
    if not isinstance(table, Mapping):
        raise InputError(f"{place} must be a table of names and values")
    if missing := [key for key in keys if key not in table]:
        raise InputError(f"{place}: {missing[0]} is missing")
