"""What a sweep saves by reusing the solver's model, and what a command costs to start."""

import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial

import fuzzystock as fs
from benchmarks.measuring import Rows, case, in_turns, timed
from fuzzystock.solvers.casadi_run import forget_models, models_built
from fuzzystock.solvers.helper_process import solver_worker

_SWEPT = {
    "seasonal": "holding_cost",
    "epq": "selling_price",
    "backlog": "holding_cost",
    "warehouse": "primary_capacity",
}
_HEAVY = {"casadi", "pyscipopt", "pyomo", "deap", "pandas", "matplotlib"}


def reuse_in_a_sweep() -> Rows:
    """What a sweep's process does for each point, here where its builds can be counted."""
    for name, parameter in _SWEPT.items():
        fs.solve(case(name))  # to load the solvers
        solver_worker().call(forget_models)
        problem, builds, seconds = case(name), [solver_worker().call(models_built)], []
        for step in range(10):
            changed = problem.with_values(
                {parameter: problem.value_of(parameter) * (1 + step / 200)}
            )
            seconds.append(fs.solve(changed).solver.seconds)
            builds.append(solver_worker().call(models_built))
        yield {
            "model": name,
            "first point (s)": seconds[0],
            "later points (s)": statistics.median(seconds[1:]),
            "builds for the first": builds[1] - builds[0],
            "builds for the other nine": builds[-1] - builds[1],
        }


def start_of_a_command() -> Rows:
    """A whole solve in a fresh process, beside the imports that it cannot do without."""

    caching = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # as an installed package is compiled

    def command(*arguments: str) -> Callable[[], object]:
        words = [sys.executable, *arguments]
        return partial(subprocess.run, words, capture_output=True, check=True, env=caching)

    bare = command("-c", "import pyomo.environ, casadi")
    for flags in ((), ("--no-prove",)):
        solve = command("-m", "fuzzystock", "solve", "seasonal", *flags)
        (imports, _), (whole, _) = in_turns([bare, solve], 15)
        yield {
            "command": " ".join(("fuzzystock solve seasonal", *flags)),
            "seconds": whole,
            "import pyomo.environ, casadi (s)": imports,
            "ratio": whole / imports,
        }


def help_time() -> Rows:
    def run(*flags: str) -> str:
        command = [sys.executable, *flags, "-m", "fuzzystock", "--help"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stderr

    loaded = {line.rpartition("|")[2].strip() for line in run("-X", "importtime").splitlines()}
    heavy = ", ".join(sorted(loaded & _HEAVY)) or "none"
    yield {"seconds": timed(run)[0], "solvers, pandas or Matplotlib loaded": heavy}
