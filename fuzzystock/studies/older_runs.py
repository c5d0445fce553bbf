"""Runs that release 0.1.0 saved for a bundled model, found by what they say of themselves.

A run's key covers the compiled model, so it changes when a release restates a bundled one.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from fuzzystock.common.errors import InputError
from fuzzystock.engine.heuristic_solvers import is_heuristic
from fuzzystock.engine.result import plain
from fuzzystock.files.problem_files import from_dict
from fuzzystock.formulations.formulation import EDITS_KEY
from fuzzystock.studies.records import Record, environment
from fuzzystock.studies.tasks import Task


def matching_runs(saved: Iterable[Record], tasks: Mapping[str, Task]) -> dict[str, Record]:
    """By key, the saved runs that are these tasks. Later releases store a run's key in it."""

    @cache
    def restated(document: str) -> str | None:
        with suppress(InputError):
            return json.dumps(plain(from_dict(json.loads(document)).to_dict()))
        return None

    known = {}
    for record in saved:
        result = record["result"]
        if "key" in record or not result or EDITS_KEY in result["problem"]:
            continue
        report, problem = result["solver"], restated(json.dumps(result["problem"]))
        if not report["fallback"] and record["machine"]["versions"] == environment()["versions"]:
            settings = {name: each for name, each in report["settings"].items() if name != "starts"}
            known[_described(problem, report["name"], report["seed"], settings)] = record
    wanted = {key: _described_task(task) for key, task in tasks.items()} if known else {}
    return {key: known[run] for key, run in wanted.items() if run in known}


def _described_task(task: Task) -> str | None:
    from fuzzystock.heuristics.catalogue import heuristic_for

    name, settings = task.entrant.solver, {"time_limit": task.time_limit}
    if task.changes or task.entrant.arguments or task.entrant.has_code:
        return None
    if is_heuristic(name):
        heuristic = heuristic_for(name, {})
        name, settings = heuristic.name, heuristic.to_dict() | settings
        if settings.pop("published", False):
            return None
    return _described(task.parcel.document, name, task.seed, settings)


def _described(problem: str | None, solver: Any, seed: int, settings: Mapping[str, Any]) -> str:
    return json.dumps([problem, solver, seed, settings], sort_keys=True)
