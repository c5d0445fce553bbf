"""The warehouse model with many items. Each size runs in a fresh process."""

import json
import subprocess
import sys
import time
from typing import Any

import numpy as np

import fuzzystock as fs
from benchmarks.measuring import Rows
from benchmarks.memory import peak_mebibytes
from fuzzystock.solvers.helper_process import solver_worker

_VARIED = ("space", "demand_scale", "holding_cost", "shortage_cost", "transport_fixed_cost")


def growth_with_items() -> Rows:
    """Each row is the run with the median total time."""
    for count, repeats in ((100, 5), (1000, 5), (10_000, 1)):
        command = [sys.executable, "-m", "benchmarks.scale", str(count)]
        runs = [json.loads(subprocess.check_output(command)) for _ in range(repeats)]
        yield sorted(runs, key=lambda run: run["total (s)"])[repeats // 2]


def many_items(count: int) -> dict[str, Any]:
    """The example's items, each varied by up to 20%, with 25 to a warehouse and tight space."""
    rng, data = np.random.default_rng(0), fs.example("warehouse").to_dict()
    stores = [
        {"name": f"w{k}", "capacity": rng.uniform(250, 700), "distance": rng.uniform(1, 4)}
        for k in range(count // 25)
    ]
    items = [
        item
        | {field: item[field] * rng.uniform(0.8, 1.2) for field in _VARIED}
        | {"name": f"item{k}", "warehouse": f"w{k % len(stores)}"}
        for k, item in enumerate(data["items"] * (count // 4))
    ]
    data["parameters"]["primary_capacity"] = 12.5 * count
    return data | {"warehouses": stores, "items": items}


def _measure(count: int) -> dict[str, Any]:
    data = many_items(count)
    fs.solve(fs.example("warehouse"))
    start = time.perf_counter()
    problem = fs.from_dict(data)
    built = time.perf_counter()
    result = fs.solve(problem)
    end = time.perf_counter()
    return {
        "items": count,
        "status": result.status,
        "build (s)": built - start,
        "solve (s)": end - built,
        "total (s)": end - start,
        "peak memory (MiB)": peak_mebibytes() + solver_worker().call(peak_mebibytes),
    }


if __name__ == "__main__":
    print(json.dumps(_measure(int(sys.argv[1]))))
