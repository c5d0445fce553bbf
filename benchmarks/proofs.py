"""What a proof adds to a solve, and how far the warehouse example's bound gets."""

import time
from functools import partial

import fuzzystock as fs
from benchmarks import plain_bonmin
from benchmarks.measuring import Rows, case, in_turns, timed
from benchmarks.memory import peak_mebibytes
from tests.proofs.brute_force import sweep

_CASES = ("seasonal", "seasonal-possibility", "seasonal-necessity", "epq", "backlog")


def cost_of_a_proof() -> Rows:
    data = case("seasonal").to_dict()["parameters"]
    plain, _ = timed(lambda: plain_bonmin.solve(data), repeats=3)
    for name in _CASES:
        problem = case(name)
        solves = [partial(fs.solve, problem, prove=prove) for prove in (False, None)]
        (without, _), (proved, result) = in_turns(solves)
        assert result.status == "optimal", result
        yield {
            "case": name,
            "prove=False (s)": without,
            "with its proof (s)": proved,
            "boxes": result.details["proof"]["boxes"],
            "plain Bonmin, no proof (s)": plain if name == "seasonal" else "",
        }


def warehouse_bound() -> Rows:
    """Run it first or alone: the peak memory is that of the whole process."""
    start = time.perf_counter()
    result = fs.solve(case("warehouse"), prove=True, gap=1e-4, time_limit=120)
    yield {
        "status": result.status.value,
        "gap": f"{result.details['proof']['gap']:.1e}",
        "boxes": result.details["proof"]["boxes"],
        "time (s)": time.perf_counter() - start,
        "peak memory (MiB)": peak_mebibytes(),
    }


def random_instances(name: str) -> Rows:
    """Three in five are crisp, one is under possibility and one under necessity."""
    proved, cut_off = sweep(name, range(200))
    yield {"model": name, "proved of 200": proved, "bounds that cut off a plan": len(cut_off)}
