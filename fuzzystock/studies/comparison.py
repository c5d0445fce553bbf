"""`compare`: run problems × solvers × seeds."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from fuzzystock.common.checks import finite, positive, whole
from fuzzystock.common.errors import InputError, did_you_mean, naming
from fuzzystock.engine.heuristic_solvers import (
    Solver,
    check_max_evaluations,
    check_solver,
    is_heuristic,
)
from fuzzystock.engine.solve import check_time_limit
from fuzzystock.files.output import check_folder, check_writable
from fuzzystock.heuristics.catalogue import heuristic_for
from fuzzystock.heuristics.outside import name_of
from fuzzystock.modelling.problem import Problem, checked_problem
from fuzzystock.scoring.instance import uncertainty_of
from fuzzystock.studies.entrants import Entrant
from fuzzystock.studies.execution import Execution, check_study_size
from fuzzystock.studies.records import Record, environment
from fuzzystock.studies.references import reference_for
from fuzzystock.studies.study import STUDY_FILES, Study
from fuzzystock.studies.tasks import Parcel, Task
from fuzzystock.studies.yardsticks import row_of


def compare(
    problems: Problem | Sequence[Problem] | Mapping[str, Problem],
    solvers: Sequence[Solver] | Mapping[str, Solver],
    seeds: int | Iterable[int] = 5,
    *,
    time_limit: float | None = None,
    timeout: float | None = None,
    tolerance: float = 1e-4,
    best_known: Mapping[str, float] | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    max_evaluations: int | None = None,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    prove: bool | None = None,
) -> Study:
    """Run all the `solvers` on all the `problems`. A mapping gives each its label.

    `seeds` is a count or the seeds themselves. `max_evaluations` is each heuristic's budget, and
    `time_limit` each run's in seconds. A run that outlasts `timeout` seconds counts as hung.
    `options` holds settings under each solver's label.

    A run succeeds when its gap is at most `tolerance`. Gaps are measured from a proved optimum,
    or else from the best run or a value in `best_known`. For the proof each problem is also solved
    by auto: with `prove` true at full effort, and with `prove` false not at all.

    With `out`, each run is saved in that folder as it finishes, and is not repeated. Runs go to an
    `executor`, to the Dask `scheduler` at an address, or to `jobs` local processes. `progress`
    shows a bar, by default only on a terminal.
    """
    if prove not in (None, True, False):
        raise InputError(f"prove must be true, false or None, not {prove!r}")
    execution = Execution(jobs, scheduler, executor, progress)
    named_problems = _labelled(problems, checked_problem)
    entrants = _entrants(_labelled(solvers, check_solver), options or {}, max_evaluations)
    seeds = _seeds(seeds, len(named_problems) * len(entrants))
    time_limit = check_time_limit(time_limit)
    timeout = None if timeout is None else positive(timeout, "the timeout")
    tolerance = positive(tolerance, "the tolerance")
    optima = _given_optima(best_known or {}, named_problems)
    if out is not None:
        out = Path(out)
        check_folder(out)
        for name in STUDY_FILES:
            check_writable(out / name)
    parcels = {}
    for label, problem in named_problems.items():
        with naming(label):
            uncertainty_of(problem)
            parcels[label] = Parcel.of(problem)

    runs = list(itertools.product(named_problems, entrants, seeds))
    tasks = [
        Task(parcels[problem], {}, entrants[solver], seed, time_limit, timeout)
        for problem, solver, seed in runs
    ]
    records = execution.run(tasks, None if out is None else out / "runs")
    rows = [_row(run, task, record) for run, task, record in zip(runs, tasks, records, strict=True)]
    proved = {row["problem"] for row in rows if row["status"] == "optimal"}
    has_auto = Entrant("auto") in entrants.values()
    references: dict[str, dict[str, Any]] = {}
    for label, problem in named_problems.items():
        if prove is False or label in proved or (has_auto and not prove):
            continue
        folder = None if out is None else out / "references"
        if found := reference_for(problem, parcels[label], bool(prove), timeout, folder):
            references[label] = found | {"history": []}
    study = Study(rows, optima, tolerance, environment(), references)
    if out is not None:
        study.save(out)
    return study


def _seeds(given: int | Iterable[int], runs_each: int) -> list[int]:
    if not isinstance(given, Iterable):
        given = range(whole(given, "seeds", 1))
    # A huge range is refused before it is listed.
    least = given.stop - given.start if isinstance(given, range) and given.step == 1 else 1
    check_study_size(runs_each * least)
    seeds = list(dict.fromkeys(whole(seed, "a seed", 0) for seed in given))
    check_study_size(runs_each * len(seeds))
    return seeds


def _given_optima(given: Mapping[str, float], problems: Mapping[str, Problem]) -> dict[str, float]:
    optima = {}
    for label, value in given.items():
        if label not in problems:
            raise InputError(
                f"best_known: there is no problem {label!r}; {did_you_mean(label, problems)}"
            )
        optima[label] = finite(value, f"best_known: {label}")
    return optima


def _labelled(things: Any, check: Any) -> dict[str, Any]:
    """By label. Things of the same name are numbered."""
    if isinstance(things, Mapping):
        return {str(label): check(thing) for label, thing in things.items()}
    if isinstance(things, str) or not isinstance(things, Iterable):
        things = [things]
    labelled: dict[str, Any] = {}
    for thing in things:
        name = _name_of(check(thing))
        label, number = name, 1
        while label in labelled:
            number += 1
            label = f"{name} ({number})"
        labelled[label] = thing
    return labelled


def _name_of(thing: Any) -> str:
    if callable(thing):
        return name_of(thing)
    name = str(getattr(thing, "name", thing))
    return f"{name} (published)" if getattr(thing, "published", False) else name


def _entrants(
    solvers: Mapping[str, Solver],
    options: Mapping[str, Mapping[str, Any]],
    max_evaluations: int | None,
) -> dict[str, Entrant]:
    """A wrong setting, or a function that cannot travel, is noticed before the first run."""
    for label, settings in options.items():
        if label not in solvers:
            raise InputError(
                f"options: there is no solver {label!r}; {did_you_mean(label, solvers)}"
            )
        if not isinstance(settings, Mapping):
            raise InputError(f"options: {label} needs its settings by name, not {settings!r}")
    entrants, budget = {}, check_max_evaluations(max_evaluations)
    for label, solver in solvers.items():
        arguments: dict[str, Any] = {}
        if settings := dict(sorted(options.get(label, {}).items())):
            arguments["options"] = settings
        if budget is not None and is_heuristic(solver):
            arguments["max_evaluations"] = budget
        entrants[label] = Entrant(solver, arguments)
        if is_heuristic(solver):
            heuristic_for(solver, settings)
        with naming(label):
            _ = entrants[label].content
    return entrants


def _row(run: tuple[str, str, int], task: Task, record: Record) -> dict[str, Any]:
    problem, solver, seed = run
    result = record["result"] or {}
    report = result.get("solver", {})
    return {
        "problem": problem,
        "solver": solver,
        "seed": seed,
        **row_of(result),
        "status": record["status"],
        "seconds": record["seconds"],
        "max_evaluations": task.entrant.arguments.get("max_evaluations"),
        "ran": report.get("name", ""),
        "version": report.get("version", ""),
        "reason": record["reason"],
        "machine": record["machine"],
        "key": task.key,
    }
