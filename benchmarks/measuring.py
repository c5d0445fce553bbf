"""The reference cases, a stopwatch and the tables."""

import json
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import fuzzystock as fs
from fuzzystock.solvers.casadi_run import forget_models
from fuzzystock.solvers.helper_process import solver_worker

T = TypeVar("T")
Rows = Iterator[dict[str, Any]]
ACCURACY = 1e-9
_CASES = Path(__file__).parent.parent / "tests" / "cases"


def case(name: str) -> fs.Problem:
    return fs.load(_CASES / f"{name}.toml")


def gap(name: str, objective: float | None) -> float:
    optimum = json.loads((_CASES / f"{name}.expected.json").read_text())["objective"]
    return float("inf") if objective is None else abs(objective / optimum - 1)


def timed(function: Callable[[], T], repeats: int = 5) -> tuple[float, T]:
    """The median time after one call to warm up, and that call's value."""
    return in_turns([function], repeats)[0]


def in_turns(functions: Sequence[Callable[[], T]], repeats: int = 5) -> list[tuple[float, T]]:
    """The same for several. They take turns, so a slow spell of the machine hits them alike."""
    values = [function() for function in functions]
    times = [[_seconds(function) for function in functions] for _ in range(repeats)]
    return list(zip(map(statistics.median, zip(*times, strict=True)), values, strict=True))


def _seconds(function: Callable[[], object]) -> float:
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def forget_derivatives() -> None:
    """The next solve must build them, as a model's first one does."""
    from fuzzystock.algebra.derivatives import derivative  # after the package has set up SciPy

    solver_worker().call(forget_models)
    derivative.cache_clear()


def beside(rival: float, first: float, again: float) -> dict[str, str]:
    return {
        "default, first / repeated (s)": f"{first:.3f} / {again:.3f}",
        "times as fast": f"{rival / first:.3g} / {rival / again:.3g}",
    }


def markdown(rows: list[dict[str, Any]]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            return value
        return f"{value:,.0f}" if isinstance(value, int) or value >= 100 else f"{value:.3g}"

    lines = [list(rows[0]), ["---"] * len(rows[0]), *(map(cell, row.values()) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
