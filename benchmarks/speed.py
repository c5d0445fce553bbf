"""The default solve against other ways to the same optimum."""

import statistics
import time

import fuzzystock as fs
from benchmarks import plain_bonmin
from benchmarks.compiled import Compiled
from benchmarks.measuring import ACCURACY, Rows, against_default, case, gap, timed

_SEEDS = range(5)
_PATIENCE = 20.0  # seconds for one run of differential evolution


def against_plain_bonmin() -> Rows:
    data = case("seasonal").to_dict()["parameters"]
    plain, (profit, in_bonmin) = timed(lambda: plain_bonmin.solve(data), repeats=3)
    assert gap("seasonal", profit) <= 1e-6, profit
    times = {"plain Bonmin (s)": plain, "of that in its run (s)": in_bonmin}
    yield times | against_default("seasonal", plain)


def against_differential_evolution() -> Rows:
    for name in ("seasonal", "epq", "backlog", "warehouse"):
        runs = [_evolve_to_the_optimum(name, seed) for seed in _SEEDS]
        rival = statistics.median(seconds for seconds, _ in runs)
        yield {
            "model": name,
            "differential evolution (s)": rival,
            "its runs that got there": f"{sum(reached for _, reached in runs)} of {len(runs)}",
            **against_default(name, rival),
        }


def _evolve_to_the_optimum(name: str, seed: int) -> tuple[float, bool]:
    """It is told when it has arrived, which favours it: no real run knows the optimum."""
    problem, start = case(name), time.perf_counter()
    compiled = Compiled(problem)

    def should_stop(intermediate_result: object) -> bool:
        return gap(name, compiled.best) <= ACCURACY or time.perf_counter() - start > _PATIENCE

    compiled.evolve_differentially(seed, tol=1e-12, maxiter=10**6, callback=should_stop)
    return time.perf_counter() - start, gap(name, compiled.best) <= ACCURACY


def against_fsrrga() -> Rows:
    for name in ("seasonal-possibility", "seasonal-necessity"):
        problem = case(name)
        rival, _ = timed(lambda problem=problem: fs.solve(problem, "fsrrga", progress=False), 3)
        yield {"case": name, "FSRRGA (s)": rival, **against_default(name, rival)}
