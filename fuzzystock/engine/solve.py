"""`solve`: choose a route, search the model's scope, and fall back if the solvers fail."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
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
from fuzzystock.engine.heuristic_solvers import Solver, check_solver, heuristic_route, is_heuristic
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
    ambition = Ambition(prove, gap)
    seed, options = whole(seed, "the seed", 0), dict(options or {})
    levels = checked_levels(cuts)
    maximise = the_objective(problem.model).sense == pyo.maximize
    if isinstance(problem.criterion, Satisfaction):
        once = partial(
            solve, solver=solver, seed=seed, starts=starts, options=options, progress=progress,
            prove=prove, gap=gap,
        )  # fmt: skip
        is_rough = is_heuristic(check_solver(solver))
        result = satisfy(problem, problem.criterion, once, budget, is_rough, max_evaluations)
        return with_cuts(result, problem, levels)

    route: Route
    if is_heuristic(check_solver(solver)):
        if starts is not None:
            raise InputError("starts applies to the mathematical solvers only")
        route = heuristic_route(solver, options, seed, budget, progress, max_evaluations)
    else:
        if max_evaluations is not None:
            raise InputError(
                "max_evaluations applies to the heuristics only; "
                "give a mathematical solver a time_limit"
            )
        if problem._is_bundled:  # a user's model may be linear, and then needs no helper
            warm_up(str(solver))
        starts = None if starts is None else whole(starts, "starts", 0)
        route = ProgrammingRoute(str(solver), seed, budget, starts, options)
        route.request = replace(route.request, gap=gap)
    run = run_route(problem, route, budget, forgiving=solver == "auto")
    choice, notes = _account_of(route)
    if solver == "auto" and _has_failed(run):
        spare = heuristic_route(own_algorithm(problem), {}, seed, budget, progress)
        second = run_route(problem, spare, budget, forgiving=True)
        fallback = f"{route.name} failed ({run.found.message}), "
        if second.found.stop == Stop.ERROR:
            fallback += f"and so did {spare.name} ({second.found.message})"
        elif second.gain < run.gain:
            fallback += f"so {spare.name} ran, but did no better"
        else:
            fallback += f"so {spare.name} ran"
            run, route = second, spare
            choice = replace(choice, reason="the mathematical solvers failed")
        choice = replace(choice, fallback="; ".join(filter(None, [choice.fallback, fallback])))
    if run.found.stop == Stop.INTERRUPTED and run.found.plan_score is None:
        raise KeyboardInterrupt
    run, proof = with_proof(problem, run, route, solver, ambition, budget)
    report = SolverReport(
        name=route.name,
        version=route.version,
        seed=seed,
        stop=run.found.stop.value,
        message=run.found.message,
        reason=choice.reason,
        fallback=choice.fallback,
        evaluations=route.effort.evaluations,
        settings=plain(route.settings | {"time_limit": time_limit}),
        history=plain(route.effort.history),
    )
    result = result_of(problem, run, report, maximise, notes, proof, gap)
    result = with_cuts(with_cautions(result, problem, run.instance), problem, levels)
    return replace(result, name=problem.name, solver=replace(report, seconds=budget.elapsed))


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
