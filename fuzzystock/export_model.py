"""`crisp_equivalent`: the crisp Pyomo model behind a fuzzy problem, to inspect or export."""

from typing import Any

from fuzzystock.budget import Budget, Stop
from fuzzystock.crisp_equivalents.equivalent import CrispEquivalent
from fuzzystock.criteria import CriterionLike
from fuzzystock.errors import InputError
from fuzzystock.evaluation import checked_problem
from fuzzystock.guide import GUIDE_ATTRIBUTE
from fuzzystock.instance import Instance, uncertainty_of
from fuzzystock.problem import Problem
from fuzzystock.programming import ProgrammingRoute
from fuzzystock.runs import pursue_criterion, run_route
from fuzzystock.search import Found, Optimiser
from fuzzystock.uncertainty import Compromise, Goal


def crisp_equivalent(
    problem: Problem,
    *,
    criterion: CriterionLike | None = None,
    constraints: CriterionLike | None = None,
    solver: str = "auto",
) -> Any:
    """A new ConcreteModel with the same optimum as the problem. Its additions are in one block.

    Worst cases and pay-off matrices are known only by solving, so unless every parameter has
    one value this solves the problem, and states the worst cases that the optimum needed.
    """
    problem = checked_problem(problem).under(criterion, constraints)
    guide, uncertainty, budget = problem._guide, uncertainty_of(problem), Budget()
    if uncertainty.is_crisp:
        scope = guide.scope(problem.model, uncertainty, broad=True)
        return _plain(CrispEquivalent(Instance(scope.model, guide, uncertainty)).model)
    goals: list[Goal] = []

    def pursue(optimise: Optimiser, instance: Instance) -> Found:
        def noting(goal: Goal) -> Found:
            goals.append(goal)
            return optimise(goal)

        return pursue_criterion(noting, instance)

    route = ProgrammingRoute(solver, 0, budget, None, {})
    route.is_broad = True
    found = run_route(problem, route, budget, pursue=pursue).found
    if found.stop == Stop.INTERRUPTED:
        raise KeyboardInterrupt
    if route.equivalent is None:
        raise InputError(f"there is no crisp equivalent to state: {found.message}")
    route.equivalent.state(goals[-1] if isinstance(goals[-1], Compromise) else uncertainty.blend)
    return _plain(route.equivalent.model)


def _plain(model: Any) -> Any:
    """The model stands on its own: nothing may restate it from a bundled model's parameters."""
    if hasattr(model, GUIDE_ATTRIBUTE):
        delattr(model, GUIDE_ATTRIBUTE)
    return model
