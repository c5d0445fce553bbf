"""`python -m benchmarks [NAME ...]` prints the tables of docs/benchmarks.md."""

import argparse
import os
from functools import partial

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks import (
    algorithms,
    evaluation,
    fuzziness,
    linear,
    long_season,
    overheads,
    proofs,
    scale,
    speed,
    stages,
)
from benchmarks.measuring import markdown
from fuzzystock.studies.records import environment

BENCHMARKS = {
    "warehouse-bound": proofs.warehouse_bound,  # first, since it reads the peak memory
    "proofs": proofs.cost_of_a_proof,
    **{
        f"proved-{name}": partial(proofs.random_instances, name)
        for name in ("backlog", "epq", "seasonal")
    },
    "bonmin": speed.against_plain_bonmin,
    "evolution": speed.against_differential_evolution,
    "fsrrga": speed.against_fsrrga,
    "seeds": algorithms.success_over_seeds,
    "rivals": algorithms.rrga_against_rivals,
    "published": algorithms.published_beside_ours,
    "long-season": long_season.against_the_example,
    "evaluation": evaluation.against_pyomo_value,
    "scale": scale.growth_with_items,
    "highs": linear.against_highs,
    "states": fuzziness.fuzzy_against_crisp,
    "integrated": fuzziness.integrated_against_crisp,
    "stages": stages.against_evolution_over_solve_ivp,
    "reuse": overheads.reuse_in_a_sweep,
    "start": overheads.start_of_a_command,
    "help": overheads.help_time,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()!r}")
    print(environment())
    for name in names:
        print(f"\n## {name}\n\n{markdown(list(BENCHMARKS[name]()))}", flush=True)


if __name__ == "__main__":
    main()
