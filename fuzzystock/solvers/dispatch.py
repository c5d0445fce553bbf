"""The one way to solve a crisp program: classify it, choose a solver, and run that."""

from __future__ import annotations

from functools import partial

from fuzzystock.algebra.feasibility import with_whole_bounds
from fuzzystock.algebra.linear_form import linear_form
from fuzzystock.algebra.program import Program
from fuzzystock.common.budget import Stop
from fuzzystock.common.errors import UnsuitableSolverError
from fuzzystock.common.solver_names import ASKED_FOR
from fuzzystock.solvers.backends import find_backend
from fuzzystock.solvers.big_m import check_big_m
from fuzzystock.solvers.highs_run import highs_obstacle, highs_version
from fuzzystock.solvers.hints import Hints
from fuzzystock.solvers.linear_search import solve_linear
from fuzzystock.solvers.multistart import Multistart
from fuzzystock.solvers.outcome import Outcome
from fuzzystock.solvers.reformulated_search import solve_reformulated
from fuzzystock.solvers.request import Choice, Request
from fuzzystock.solvers.strategies import IpoptThenScip, OneSolver, ScipAndBonmin


def solve_program(
    program: Program, hints: Hints, request: Request, random_starts: int
) -> tuple[Outcome, Choice]:
    """The time limit and Ctrl-C are outcomes. A named solver that does not suit is an error."""
    program = with_whole_bounds(program)
    if (is_crossed := program.lower > program.upper).any():
        message = f"the bounds leave no value for {hints.name_of(int(is_crossed.argmax()))}"
        return Outcome(None, Stop.INFEASIBLE, message), Choice(request.solver)
    solve = partial(_solve, request=request, random_starts=random_starts)
    return solve_reformulated(program, hints, request.solver, solve)


def _solve(
    program: Program, hints: Hints, request: Request, random_starts: int
) -> tuple[Outcome, Choice]:
    form = linear_form(program)
    check_big_m(program, form, hints.name_of)
    is_linear = bool(form.is_linear.all())
    integer = program.integer & (program.lower < program.upper) & program.used_variables()
    name, reason = request.solver, ASKED_FOR
    if name == "auto":
        kind = "linear" if is_linear else "nonlinear"
        reason = f"the model is {'mixed-integer ' + kind if integer.any() else kind}"
        name = "bonmin" if integer.any() else "ipopt"
        if is_linear and (obstacle := highs_obstacle(request.options)):
            reason += f", but {obstacle}"
        elif is_linear:
            name = "highs"
    if name == "highs":
        if not is_linear:
            raise UnsuitableSolverError("highs takes only linear models; use auto")
        choice = Choice(name, highs_version(), reason)
        return solve_linear(program, form, hints, request), choice
    # A model that offers its own starts is one on which SCIP would only spend time.
    may_use_scip = request.solver == "auto" and not hints.is_guided
    strategy: OneSolver | ScipAndBonmin
    if may_use_scip and integer.any():
        strategy = ScipAndBonmin(request.options, reason, random_starts)
    else:
        backend = find_backend(name, request.options)
        if integer.any() and not backend.takes_integers:
            example = hints.name_of(int(integer.argmax()))
            raise UnsuitableSolverError(
                f"{name} cannot take integer variables such as {example}; use bonmin or auto"
            )
        strategy = (IpoptThenScip if may_use_scip else OneSolver)(backend, reason, random_starts)
    outcome = Multistart(program, hints, request, strategy.local).run(strategy, random_starts)
    return outcome, strategy.choice
