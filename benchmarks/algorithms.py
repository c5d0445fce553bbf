"""How often the genetic algorithms reach the optimum."""

import statistics

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import fuzzystock as fs
from benchmarks.compiled import Compiled
from benchmarks.measuring import Rows, case, gap
from fuzzystock.algebra.program import Array

_SEEDS = range(20)
_CRISP_SEASONS = ("seasonal", "seasonal-elasticity", "seasonal-short-life")
_EPQ = ("epq", "epq-as-computed", "epq-above-threshold", "epq-infinite-horizon")
_TARGETS = (
    ("rrga", _CRISP_SEASONS, 1e-4),
    ("cmga", (*_EPQ, "backlog"), 1e-4),
    ("fsrrga", ("seasonal-possibility", "seasonal-necessity"), 1e-3),
    ("ga", ("warehouse",), 1e-2),
)


def success_over_seeds() -> Rows:
    for algorithm, names, tolerance in _TARGETS:
        for name in names:
            results = _runs(name, algorithm)
            yield {
                "algorithm": algorithm,
                "case": name,
                **_summary(name, [result.objective for result in results], tolerance),
                "evaluations": statistics.median(result.solver.evaluations for result in results),
                "seconds": statistics.median(result.solver.seconds for result in results),
            }


def rrga_against_rivals() -> Rows:
    """Each rival gets as many evaluations as RRGA used with the same seed."""
    for name in _CRISP_SEASONS:
        results = _runs(name, "rrga")
        objectives = {"RRGA": [result.objective for result in results]}
        for label, rival in (("differential evolution", _by_scipy), ("pymoo's GA", _by_pymoo)):
            objectives[label] = [
                rival(Compiled(case(name)), seed, result.solver.evaluations)
                for seed, result in zip(_SEEDS, results, strict=True)
            ]
        for label, found in objectives.items():
            yield {"case": name, "algorithm": label, **_summary(name, found, 1e-4)}


def _runs(name: str, algorithm: str) -> list[fs.Result]:
    return [fs.solve(case(name), algorithm, seed=seed, progress=False) for seed in _SEEDS]


def _summary(name: str, objectives: list[float | None], tolerance: float) -> dict[str, object]:
    gaps = np.array([gap(name, objective) for objective in objectives])
    return {
        "within": f"{100 * tolerance:g}%",
        "runs": f"{(gaps <= tolerance).sum()} of {len(gaps)}",
        "median gap": f"{np.median(gaps):.1e}",
        "worst gap": f"{gaps.max():.1e}",
    }


def _by_scipy(compiled: Compiled, seed: int, evaluations: int) -> float | None:
    population = 15 * len(compiled.simulation.integer)
    compiled.evolve_differentially(seed, tol=0, maxiter=evaluations // population - 1)
    return compiled.best


def _by_pymoo(compiled: Compiled, seed: int, evaluations: int) -> float | None:
    class Season(Problem):
        def _evaluate(self, genes: Array, out: dict[str, Array], **_: object) -> None:
            out["F"] = compiled.losses(genes)

    box, spare = compiled.simulation.box, 0.499 * compiled.simulation.integer
    season = Season(n_var=len(box.low), xl=box.low - spare, xu=box.high + spare)
    minimize(season, GA(), ("n_eval", evaluations), seed=seed)
    return compiled.best
