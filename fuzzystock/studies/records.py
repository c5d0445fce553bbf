"""What is kept of one run, and its file in a study's folder."""

from __future__ import annotations

import contextlib
import json
import os
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fuzzystock.engine.result import FORMAT, Result, strict_json
from fuzzystock.files.output import write_atomically

SKIPPED, INVALID, FAILED = "skipped", "invalid", "failed"
_PACKAGES = ("fuzzystock", "pyomo", "casadi", "pyscipopt", "deap", "numpy", "scipy")

Record = dict[str, Any]  # status, reason, seconds, machine, and the result where there is one


@cache
def environment() -> dict[str, Any]:
    """The software and hardware of this process."""
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(ImportError):
            versions[package] = version(package)
    return {
        "versions": versions,
        "system": platform.platform(),
        "processor": _processor(),
        "cores": os.cpu_count(),
    }


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def record_of(result: Result) -> Record:
    return {
        "status": result.status.value,
        "reason": " ".join(result.notes),
        "seconds": result.solver.seconds,
        "machine": environment(),
        "result": result.to_dict(),
    }


def failure(status: str, reason: str, seconds: float | None = None) -> Record:
    return {
        "status": status,
        "reason": reason,
        "seconds": seconds,
        "machine": environment(),
        "result": None,
    }


def record_path(folder: Path, key: str) -> Path:
    return folder / f"{key}.json"


def write_record(folder: Path, key: str, record: Record) -> None:
    write_atomically(record_path(folder, key), strict_json({"format": FORMAT, "key": key} | record))


def read_record(folder: Path, key: str) -> Record | None:
    """A saved run. A damaged file counts as a run that is still to do."""
    try:
        record = json.loads(record_path(folder, key).read_bytes())
    except (OSError, ValueError):
        return None
    is_whole = isinstance(record, dict) and record.keys() >= failure(FAILED, "").keys()
    return record if is_whole and record.get("format") == FORMAT else None
