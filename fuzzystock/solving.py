"""`solve`: choose a route, search the model's scope, and fall back if the solvers fail."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from fuzzystock.algebra.statement import the_objective
from fuzzystock.budget import CUT_SHORT, EARLY_STOPS, Budget, Stop, stop_for
from fuzzystock.checks import fraction, positive, whole
from fuzzystock.crisp_equivalents.interval import find_compromise
from fuzzystock.criteria import CriterionLike, Defuzzified, NearestInterval
from fuzzystock.errors import InputError, UnsuitableSolverError
from fuzzystock.evaluation import checked_problem, with_cuts
from fuzzystock.guide import Guide
from fuzzystock.heuristics.algorithm import GeneticAlgorithm
from fuzzystock.heuristics.route import ALGORITHMS, HeuristicRoute, algorithm_named
from fuzzystock.instance import Instance, uncertainty_of
from fuzzystock.problem import Problem
from fuzzystock.programming import ProgrammingRoute
from fuzzystock.result import Result, SolverReport, plain
from fuzzystock.search import Found, Route
from fuzzystock.solver_names import check_solver_name
from fuzzystock.solvers.backends import warm_up
from fuzzystock.uncertainty import Uncertainty
from fuzzystock.verdict import Run, result_of


def solve(
    problem: Problem,
    solver: str | GeneticAlgorithm = "auto",
    *,
    criterion: CriterionLike | None = None,
    constraints: CriterionLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    starts: int | None = None,
    options: Mapping[str, Any] | None = None,
    cuts: Sequence[float] = (),
    progress: bool | None = None,
) -> Result:
    """Find the best plan.

    `solver` is auto, ipopt, bonmin, scip, pyomo:NAME, rrga, fsrrga, cmga or ga, or the settings
    of a genetic algorithm. `criterion` and `constraints` replace the problem's own. `time_limit`
    is in seconds. `starts` counts a mathematical solver's random starting points. `options` go
    to the solver. `cuts` are levels at which to give the objective's range. `progress` shows a
    genetic algorithm's progress, by default only on a terminal.

    On Ctrl-C the result holds the best plan so far. Without one, KeyboardInterrupt is raised.
    """
    budget = Budget(None if time_limit is None else positive(time_limit, "the time limit"))
    problem = checked_problem(problem).under(criterion, constraints)
    seed, options = whole(seed, "the seed", 0), dict(options or {})
    levels = [fraction(level, "the level of a cut") for level in cuts]
    guide, uncertainty = problem._guide, uncertainty_of(problem)
    maximise = the_objective(problem.model).sense == pyo.maximize

    def heuristic(algorithm: GeneticAlgorithm) -> Route:
        return HeuristicRoute(algorithm, seed, budget, progress)

    if isinstance(solver, GeneticAlgorithm) or check_solver_name(solver) in ALGORITHMS:
        if starts is not None:
            raise InputError("starts applies to the mathematical solvers only")
        route = heuristic(algorithm_named(solver, options))
    else:
        if solver in ("auto", "ipopt", "bonmin"):
            warm_up()
        starts = None if starts is None else whole(starts, "starts", 0)
        route = ProgrammingRoute(str(solver), seed, budget, starts, options)
    run, fallback = _search(problem, guide, uncertainty, route, budget, solver == "auto"), None
    if solver == "auto" and run.found.stop == Stop.ERROR:
        spare = heuristic(algorithm_named(own_algorithm(problem), {}))
        second = _search(problem, guide, uncertainty, spare, budget, forgiving=True)
        fallback = f"{route.name} failed ({run.found.message}), so {spare.name} ran"
        if second.found.stop == Stop.ERROR or second.gain < run.gain:
            fallback += f", but did no better ({second.found.message})"
        else:
            run, route = second, spare
    if run.found.stop == Stop.INTERRUPTED and run.found.plan_score is None:
        raise KeyboardInterrupt
    report = SolverReport(
        name=route.name,
        version=route.version,
        seed=seed,
        stop=run.found.stop.value,
        message=run.found.message,
        fallback=fallback,
        evaluations=route.effort.evaluations,
        settings=plain(route.settings | {"time_limit": time_limit}),
        history=plain(route.effort.history),
    )
    result = with_cuts(result_of(problem, run, report, maximise), problem, levels)
    return replace(result, solver=replace(report, seconds=budget.elapsed))


def own_algorithm(problem: Problem) -> str:
    """The genetic algorithm of the model's paper. RRGA under fuzzy simulation is FSRRGA."""
    name = problem._guide.algorithm
    is_simulated = problem.fuzzy and not isinstance(problem.criterion, Defuzzified | None)
    return "fsrrga" if name == "rrga" and is_simulated else name


def _search(
    problem: Problem,
    guide: Guide,
    uncertainty: Uncertainty,
    route: Route,
    budget: Budget,
    forgiving: bool,
) -> Run:
    """Search the scope, and again for as long as it widens."""
    scope = guide.scope(problem.model, uncertainty, route.is_broad)
    if scope.obstacle:
        return Run(None, scope, Found(None, Stop.INFEASIBLE, scope.obstacle))
    best = Run(None, scope, Found(None, Stop.TIME_LIMIT, str(Stop.TIME_LIMIT)))
    criterion = uncertainty.criterion
    while True:
        try:
            instance = Instance(scope.model, guide, uncertainty, budget)
            optimise = route.optimiser(instance, scope)
            if isinstance(criterion, NearestInterval):
                found = find_compromise(optimise, instance.program.sign, criterion.norm)
            else:
                found = optimise(uncertainty.blend)
        except EARLY_STOPS as error:
            return replace(best, found=replace(best.found, stop=stop_for(error), bound=None))
        except UnsuitableSolverError as error:
            if not forgiving:
                raise
            return Run(None, scope, Found(None, Stop.ERROR, str(error)))
        run = Run(instance, scope, found)
        if run.gain >= best.gain or found.stages:
            best = run
        elif found.stop in CUT_SHORT:
            best = replace(best, found=replace(best.found, stop=found.stop))
        if found.stop in (*CUT_SHORT, Stop.UNBOUNDED, Stop.ERROR):
            return best
        plans = [
            instance.plan_of(score.point) for score in (found.plan_score, *found.stages) if score
        ]
        if not scope.widen(plans, run.gain):
            return best
