"""The solve that gives a study a proved optimum to measure its runs against."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from fuzzystock.engine.solve import solve
from fuzzystock.files.output import check_folder
from fuzzystock.modelling.problem import Problem
from fuzzystock.studies.entrants import Entrant
from fuzzystock.studies.interrupts import unless_interrupted
from fuzzystock.studies.records import read_record, record_of, write_record
from fuzzystock.studies.tasks import Parcel, Task
from fuzzystock.studies.yardsticks import row_of

_USUAL_SECONDS = 60.0


def reference_for(
    problem: Problem, parcel: Parcel, insist: bool, timeout: float | None, folder: Path | None
) -> dict[str, Any] | None:
    """Solve by `auto`, in this process, unless `folder` has the answer. It is no run of the study.

    With `insist` the proof goes on as `solve` allows, or until the `timeout`.
    """
    arguments: dict[str, Any] = {"prove": True} if insist else {}
    seconds = timeout or (None if insist else _USUAL_SECONDS)
    key = Task(parcel, {}, Entrant("auto", arguments), 0, seconds, None).key
    if folder is not None and (saved := read_record(folder, key)):
        return row_of(saved["result"] or {})
    try:
        result = unless_interrupted(solve(problem, time_limit=seconds, progress=False, **arguments))
    except Exception:  # the runs report what is wrong with a problem, and must not be lost
        return None
    if folder is not None:
        check_folder(folder)
        write_record(folder, key, record_of(result))
    return row_of(result.to_dict())
