"""`solve`: choose a route, search the model's scope, and fall back if the solvers fail."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pyomo.core as pyo

from fuzzystock.algebra.statement import the_objective
from fuzzystock.common.budget import Budget, Stop
from fuzzystock.common.checks import positive, whole
from fuzzystock.common.errors import InputError
from fuzzystock.common.solver_names import ASKED_FOR
from fuzzystock.crisp_equivalents.route import ProgrammingRoute
from fuzzystock.engine.cautions import with_cautions
from fuzzystock.engine.cuts import checked_levels, with_cuts
from fuzzystock.engine.heuristic_solvers import (
    Solver,
    check_max_evaluations,
    check_solver,
    heuristic_route,
    is_heuristic,
)
from fuzzystock.engine.prover import Ambition
from fuzzystock.engine.proving import with_proof
from fuzzystock.engine.result import Result, SolverReport, plain
from fuzzystock.engine.satisfaction import satisfy
from fuzzystock.engine.scope_search import Route, Run, run_route
from fuzzystock.engine.status import result_of
from fuzzystock.fuzzy.criteria import CriterionLike, Defuzzified, Satisfaction
from fuzzystock.modelling.problem import Problem, checked_problem
from fuzzystock.solvers.helper_process import warm_up
from fuzzystock.solvers.request import OPTIMALITY_GAP, Choice


def solve(
    problem: Problem,
    solver: Solver = "auto",
    *,
    criterion: CriterionLike | None = None,
    constraints: CriterionLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    starts: int | None = None,
    options: Mapping[str, Any] | None = None,
    cuts: Sequence[float] = (),
    progress: bool | None = None,
    max_evaluations: int | None = None,
    prove: bool | None = None,
    gap: float = OPTIMALITY_GAP,
) -> Result:
    """Find the best plan for a `problem`.

    `solver` is auto, highs, ipopt, bonmin, scip, pyomo:NAME, rrga, fsrrga, cmga, ga or de, the
    settings of a genetic algorithm, or a function of a `BlackBox` and a seed. `options` go to it,
    and `seed` fixes its random draws. `criterion` and `constraints` replace the problem's own.
    `time_limit` is in seconds. `starts` counts a mathematical solver's random starting points, and
    `max_evaluations` limits a heuristic's evaluations. `cuts` are levels at which to give the
    objective's range. `progress` shows a heuristic's progress, by default only on a terminal.

    By default auto spends a small effort on a proof. With `prove` true, any solver's plan is put to
    the proof until the relative `gap` closes or the time is up. False skips it.

    On Ctrl-C the result holds the best plan so far. Without one, KeyboardInterrupt is raised.
    """
    budget = Budget(check_time_limit(time_limit))
    problem = checked_problem(problem).under(criterion, constraints)
    order = _Order(
        solver=check_solver(solver),
        seed=whole(seed, "the seed", 0),
        time_limit=time_limit,
        starts=None if starts is None else whole(starts, "starts", 0),
        options=dict(options or {}),
        progress=progress,
        max_evaluations=check_max_evaluations(max_evaluations),
        ambition=Ambition(prove, gap),
    )
    levels = checked_levels(cuts)
    if isinstance(problem.criterion, Satisfaction):
        is_rough = is_heuristic(solver)
        once = partial(_solve_once, order)
        result = satisfy(problem, problem.criterion, once, budget, is_rough, max_evaluations)
    else:
        result = _solve_once(order, problem, budget)
    result = with_cuts(result, problem, levels)
    return replace(result, solver=replace(result.solver, seconds=budget.elapsed))


@dataclass(frozen=True)
class _Order:
    """How the user wants the problem solved."""

    solver: Solver
    seed: int
    time_limit: float | None
    starts: int | None
    options: Mapping[str, Any]
    progress: bool | None
    max_evaluations: int | None
    ambition: Ambition

    def __post_init__(self) -> None:
        if is_heuristic(self.solver) and self.starts is not None:
            raise InputError("starts applies to the mathematical solvers only")
        if not is_heuristic(self.solver) and self.max_evaluations is not None:
            raise InputError(
                "max_evaluations applies to the heuristics only; "
                "give a mathematical solver a time_limit"
            )


def _solve_once(
    order: _Order, problem: Problem, budget: Budget, share: int | None = None
) -> Result:
    """`share` is what this solve may use of the order's evaluations, if not all."""
    maximise = the_objective(problem.model).sense == pyo.maximize
    route, is_auto = _route_for(order, problem, budget, share), order.solver == "auto"
    run = run_route(problem, route, budget, forgiving=is_auto)
    choice, notes = _account_of(route)
    if is_auto and _has_failed(run):
        spare = heuristic_route(own_algorithm(problem), {}, order.seed, budget, order.progress)
        run, route, choice = _fall_back(problem, budget, run, route, choice, spare)
    if run.found.stop == Stop.INTERRUPTED and run.found.plan_score is None:
        raise KeyboardInterrupt
    run, proof = with_proof(problem, run, route, order.solver, order.ambition, budget)
    report = SolverReport(
        name=route.name,
        version=route.version,
        seed=order.seed,
        stop=run.found.stop.value,
        message=run.found.message,
        reason=choice.reason,
        fallback=choice.fallback,
        evaluations=route.effort.evaluations,
        settings=plain(route.settings | {"time_limit": order.time_limit}),
        history=plain(route.effort.history),
    )
    result = result_of(problem, run, report, maximise, notes, proof, order.ambition.gap)
    return replace(with_cautions(result, problem, run.instance), name=problem.name)


def _route_for(order: _Order, problem: Problem, budget: Budget, share: int | None) -> Route:
    solver, seed, options = order.solver, order.seed, order.options
    if is_heuristic(solver):
        most = order.max_evaluations
        return heuristic_route(solver, options, seed, budget, order.progress, most, share)
    if problem._is_bundled:  # a user's model may be linear, and then needs no helper
        warm_up(str(solver))
    route = ProgrammingRoute(str(solver), seed, budget, order.starts, options)
    route.request = replace(route.request, gap=order.ambition.gap)
    return route


def _fall_back(
    problem: Problem, budget: Budget, failed: Run, route: Route, choice: Choice, spare: Route
) -> tuple[Run, Route, Choice]:
    """Run the spare route too. Give the better run, and say what happened."""
    second = run_route(problem, spare, budget, forgiving=True)
    story = f"{route.name} failed ({failed.found.message}), "
    if choice.fallback:
        story = f"{choice.fallback}; {story}"
    if second.found.stop == Stop.ERROR:
        story += f"and so did {spare.name} ({second.found.message})"
    elif second.gain < failed.gain:
        story += f"so {spare.name} ran, but did no better"
    else:
        story += f"so {spare.name} ran"
        return (
            second,
            spare,
            replace(choice, reason="the mathematical solvers failed", fallback=story),
        )
    return failed, route, replace(choice, fallback=story)


def _has_failed(run: Run) -> bool:
    """A solver has failed too if it converged to a point that the scorer rejects."""
    stop = run.found.stop
    is_rejected = stop == Stop.CONVERGED and run.found.plan_score is None
    # A model with stages keeps its jumps, and the best plan often lies at one.
    has_stages = run.instance is not None and run.instance.guide.is_approximate
    is_stuck = has_stages and stop == Stop.FINISHED and not run.doubts
    return is_rejected or is_stuck or stop in (Stop.ERROR, Stop.ITERATION_LIMIT)


def _account_of(route: Route) -> tuple[Choice, Sequence[str]]:
    """Why this solver ran, and what it has to tell."""
    if isinstance(route, ProgrammingRoute):
        return route.choice, route.notes
    return Choice(route.name, route.version, ASKED_FOR), ()


def check_time_limit(seconds: float | None) -> float | None:
    return None if seconds is None else positive(seconds, "the time limit")


def own_algorithm(problem: Problem) -> str:
    """The genetic algorithm of the model's paper. RRGA under fuzzy simulation is FSRRGA."""
    name = problem._guide.algorithm
    rule = None if problem.criterion is None else problem.criterion.rule
    is_simulated = problem.fuzzy and not isinstance(rule, Defuzzified | None)
    return "fsrrga" if name == "rrga" and is_simulated else name
