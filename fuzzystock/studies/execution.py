"""Carry out a study's tasks locally, on Dask or on any executor, saving each as it finishes."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fuzzystock.common.checks import whole
from fuzzystock.common.errors import InputError
from fuzzystock.common.limits import MAX_STUDY_RUNS
from fuzzystock.common.progress import progress_bar
from fuzzystock.files.output import check_folder
from fuzzystock.studies.isolation import Helpers, carry_out
from fuzzystock.studies.older_runs import matching_runs
from fuzzystock.studies.records import FAILED, SKIPPED, Record, failure, read_record, write_record
from fuzzystock.studies.tasks import Task

_IN_FLIGHT = 256
_CONNECT_SECONDS = 15

Submit = Callable[[Task], Future[Record]]


def check_study_size(runs: int) -> None:
    if runs > MAX_STUDY_RUNS:
        raise InputError(f"the study has {runs:,} runs, and the limit is {MAX_STUDY_RUNS:,}")
    if runs == 0:
        raise InputError("the study has no runs")


@dataclass(frozen=True)
class Execution:
    """Runs go to `executor`, else to Dask at `scheduler`, else to `jobs` local processes."""

    jobs: int | None
    scheduler: str | None
    executor: Executor | None
    progress: bool | None

    def __post_init__(self) -> None:
        if self.jobs is not None:
            whole(self.jobs, "jobs", 1)
        if self.scheduler is not None and self.executor is not None:
            raise InputError("give a scheduler or an executor, not both")

    def run(self, tasks: Sequence[Task], folder: Path | None) -> list[Record]:
        """A record for each task. Those that `folder` already holds are not run again."""
        keys = [task.key for task in tasks]
        by_key = dict(zip(keys, tasks, strict=True))
        records = {} if folder is None else _saved_runs(folder, by_key)
        todo = {key: task for key, task in by_key.items() if key not in records}
        if todo:
            with (
                self._submitter(len(todo)) as submit,
                progress_bar("runs", len(todo), self.progress) as advance,
            ):
                for key, record, is_final in _as_they_finish(submit, todo):
                    records[key] = record
                    if folder is not None and is_final:
                        write_record(folder, key, record)
                    advance(f"last: {record['status']}")
        return [records[key] for key in keys]

    @contextmanager
    def _submitter(self, count: int) -> Iterator[Submit]:
        if self.executor is not None:
            yield partial(_submit, self.executor, carry_out)
        elif self.scheduler is not None:
            with _dask_executor(self.scheduler) as executor:
                yield partial(_submit, executor, carry_out)
        else:
            helpers, threads = Helpers(), ThreadPoolExecutor(min(self.jobs or _cores(), count))
            try:
                yield partial(_submit, threads, helpers.carry_out)
            finally:
                threads.shutdown(wait=False, cancel_futures=True)
                helpers.close()


def _submit(executor: Executor, function: Callable[..., Record], task: Task) -> Future[Record]:
    return executor.submit(function, *task.packed())


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _saved_runs(folder: Path, tasks: dict[str, Task]) -> dict[str, Record]:
    """By key, those of the tasks that the folder holds, under that key or an older release's."""
    check_folder(folder)
    records = {key: record for key in tasks if (record := read_record(folder, key))}
    missing = {key: task for key, task in tasks.items() if key not in records}
    if missing:
        others = sorted({path.stem for path in folder.glob("*.json")} - records.keys())
        saved = (record for key in others if (record := read_record(folder, key)))
        records |= matching_runs(saved, missing)
    return records


def _as_they_finish(submit: Submit, tasks: dict[str, Task]) -> Iterator[tuple[str, Record, bool]]:
    """Each key with its record, and whether running it again could only give the same.

    A solver that was missing may be installed, and an executor that broke may be mended.
    """
    waiting = deque(tasks.items())
    running: dict[Future[Record], str] = {}
    try:
        while waiting or running:
            while waiting and len(running) < _IN_FLIGHT:
                key, task = waiting.popleft()
                try:
                    running[submit(task)] = key
                except RuntimeError as error:
                    yield key, failure(FAILED, f"the executor refused it: {error}"), False
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                key = running.pop(future)
                try:
                    record = future.result()
                except Exception as error:  # each executor has its own errors for a lost worker
                    yield key, failure(FAILED, f"the executor lost it: {error!r}"), False
                else:
                    yield key, record, record["status"] != SKIPPED
    finally:
        for future in running:
            future.cancel()


@contextmanager
def _dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs Dask: install the extra with pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)
