"""The default solve against other ways to the same optimum."""

import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

import fuzzystock as fs
from benchmarks import plain_bonmin, rivals
from benchmarks.measuring import ACCURACY, Rows, beside, case, forget_derivatives, gap, in_turns

_SEEDS = range(5)
_PATIENCE = 20.0  # seconds for one run of differential evolution


def against_plain_bonmin() -> Rows:
    plain = partial(plain_bonmin.solve, case("seasonal").to_dict()["parameters"])
    (seconds, (profit, in_bonmin)), ours = _against_default("seasonal", plain)
    assert gap("seasonal", profit) <= 1e-6, profit
    yield {"plain Bonmin (s)": seconds, "of that in its run (s)": in_bonmin} | beside(
        seconds, *ours
    )


def against_differential_evolution() -> Rows:
    for name in ("seasonal", "epq", "backlog", "warehouse"):
        runs: list[tuple[float, bool]] = []
        _, ours = _against_default(name, partial(_evolve, name, runs), len(_SEEDS) - 1)
        rival = statistics.median(seconds for seconds, _ in runs)
        yield {
            "model": name,
            "differential evolution (s)": rival,
            "its runs that got there": f"{sum(reached for _, reached in runs)} of {len(runs)}",
            **beside(rival, *ours),
        }


def _evolve(name: str, runs: list[tuple[float, bool]]) -> None:
    """One more run. It keeps its own time, which leaves out only loading the case."""
    runs.append(rivals.evolve_to_the_optimum(name, _SEEDS[len(runs)], _PATIENCE))


def against_fsrrga() -> Rows:
    for name in ("seasonal-possibility", "seasonal-necessity"):
        fsrrga = partial(fs.solve, case(name), "fsrrga", progress=False)
        (rival, _), ours = _against_default(name, fsrrga)
        yield {"case": name, "FSRRGA (s)": rival, **beside(rival, *ours)}


def _against_default(
    name: str, rival: Callable[[], Any], repeats: int = 5
) -> tuple[tuple[float, Any], tuple[float, float]]:
    """The rival's time and value, and the times of our first and our repeated solve."""
    problem = case(name)
    ours = forget_derivatives, partial(fs.solve, problem), partial(fs.solve, problem)
    theirs, _, (first, result), (again, _) = in_turns([rival, *ours], repeats)
    assert gap(name, result.objective) <= ACCURACY, result
    return theirs, (first, again)
