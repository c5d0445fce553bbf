"""Which solvers are heuristics, and their route. DEAP is loaded only when one is asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from fuzzystock.common.budget import Budget
from fuzzystock.common.checks import whole
from fuzzystock.common.solver_names import HEURISTIC, check_solver_name

if TYPE_CHECKING:
    from fuzzystock.engine.scope_search import Route
    from fuzzystock.heuristics.algorithm import GeneticAlgorithm

Solver: TypeAlias = "str | GeneticAlgorithm | Callable[..., Any]"


def check_solver(solver: Any) -> Solver:
    if isinstance(solver, str):
        return check_solver_name(solver)
    if not callable(solver):
        from fuzzystock.heuristics.catalogue import heuristic_for

        heuristic_for(solver, {})
    return solver


def is_heuristic(solver: Solver) -> bool:
    return not isinstance(solver, str) or solver in HEURISTIC


def check_max_evaluations(count: int | None) -> int | None:
    return None if count is None else whole(count, "max_evaluations", 1)


def heuristic_route(
    solver: Solver,
    options: Mapping[str, Any],
    seed: int,
    budget: Budget,
    progress: bool | None,
    max_evaluations: int | None = None,
    share: int | None = None,
) -> Route:
    from fuzzystock.heuristics.catalogue import heuristic_for
    from fuzzystock.heuristics.route import HeuristicRoute

    heuristic = heuristic_for(solver, options)
    return HeuristicRoute(heuristic, seed, budget, progress, max_evaluations, share)
