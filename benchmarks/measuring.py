"""The reference cases, a stopwatch and the tables."""

import json
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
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
    value = function()
    return in_turns([function], repeats)[0], value


def in_turns(functions: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """Each one's median time. They take turns, so a slow spell of the machine hits them alike."""
    times: list[list[float]] = [[] for _ in functions]
    for _ in range(repeats):
        for function, own in zip(functions, times, strict=True):
            start = time.perf_counter()
            function()
            own.append(time.perf_counter() - start)
    return [statistics.median(own) for own in times]


def first_solve(problem: fs.Problem) -> fs.Result:
    """A solve that finds no derivatives built."""
    solver_worker().call(forget_models)
    return fs.solve(problem)


def against_default(name: str, rival: float) -> dict[str, str]:
    """The default solve's times beside a rival's. A repeated solve finds its derivatives built."""
    problem = case(name)
    result = fs.solve(problem)
    assert gap(name, result.objective) <= ACCURACY, result
    first, again = in_turns([partial(first_solve, problem), partial(fs.solve, problem)], 9)
    return beside(rival, first, again)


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
