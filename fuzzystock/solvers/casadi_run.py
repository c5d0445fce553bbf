"""One run of Ipopt or Bonmin from the CasADi wheel. This code runs in the helper process."""

import math
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import casadi as ca
import numpy as np

from fuzzystock.algebra.program import Array, Program
from fuzzystock.common.budget import Stop
from fuzzystock.common.errors import InputError
from fuzzystock.solvers.casadi_by_shape import build_by_shape, forget_kernels
from fuzzystock.solvers.casadi_model import CasadiModel
from fuzzystock.solvers.casadi_whole import build_whole, is_small
from fuzzystock.solvers.job import Job, power_of_two
from fuzzystock.solvers.outcome import Outcome

# Without bound_relax_factor=0 constraints come back violated by as much as 5e-5.
_IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",
    "bound_relax_factor": 0.0,
    "tol": 1e-9,
    "constr_viol_tol": 1e-9,
    "acceptable_constr_viol_tol": 1e-7,
    "max_iter": 1000,
}
# The usual barrier first drives a start away from its bounds, and then takes many steps to fade.
_IPOPT_NEAR = {"mu_init": 1e-9, "bound_mult_init_method": "mu-based"}
# Bonmin's other algorithms report success at wrong points of nonconvex models.
_BONMIN = {
    **_IPOPT,
    "algorithm": "B-BB",
    "tol": 1e-8,
    "cutoff_decr": 1e-7,
    "random_generator_seed": 1,
    "bb_log_level": 0,
    "nlp_log_level": 0,
}
_VERBOSE = {"ipopt": {"print_level": 5}, "bonmin": {"bb_log_level": 1, "nlp_log_level": 1}}
# Every member of Ipopt's ApplicationReturnStatus and of Bonmin's SolverReturn that is no error.
STOPS = {
    "Solve_Succeeded": Stop.CONVERGED,
    "Solved_To_Acceptable_Level": Stop.CONVERGED,
    "Feasible_Point_Found": Stop.CONVERGED,
    "Search_Direction_Becomes_Too_Small": Stop.FINISHED,
    "Infeasible_Problem_Detected": Stop.INFEASIBLE,
    "Diverging_Iterates": Stop.UNBOUNDED,
    "Maximum_Iterations_Exceeded": Stop.ITERATION_LIMIT,
    "Maximum_WallTime_Exceeded": Stop.TIME_LIMIT,
    "Maximum_CpuTime_Exceeded": Stop.TIME_LIMIT,
    "Insufficient_Memory": Stop.MEMORY_LIMIT,
    "User_Requested_Stop": Stop.INTERRUPTED,
    "SUCCESS": Stop.CONVERGED,
    "INFEASIBLE": Stop.INFEASIBLE,
    "CONTINUOUS_UNBOUNDED": Stop.UNBOUNDED,
    "LIMIT_EXCEEDED": Stop.FINISHED,
    "USER_INTERRUPT": Stop.INTERRUPTED,
}
_BONMIN_LIMITS = {
    "node_limit": Stop.NODE_LIMIT,
    "solution_limit": Stop.SOLUTION_LIMIT,
    "iteration_limit": Stop.ITERATION_LIMIT,
}
# Bonmin throws at bounds from 1e10 on, which stand for no bound anyway.
_VAST = 1e9
_STATIONARY = 1e-4
_QUIET = {"print_time": False, "show_eval_warnings": False, "error_on_fail": False}
_LEAN = {"calc_lam_p": False, "calc_lam_x": False, "calc_multipliers": False, "no_nlp_grad": True}
_KEPT_MODELS = 4


@dataclass
class _Compiled:
    model: CasadiModel
    solvers: dict[tuple[str, bool], tuple[dict[str, Any], Any]] = field(default_factory=dict)


_cache: dict[str, _Compiled] = {}
_accepted: set[tuple[str, str, str]] = set()
_builds = 0


def models_built() -> int:
    """How many models this process has had to build."""
    return _builds


def forget_models() -> None:
    """Make the next solve build its model, as the first one does."""
    _cache.clear()
    forget_kernels()


def run(job: Job) -> Outcome:
    name, program = job.solver, job.program
    compiled = _compiled(program)
    free = program.lower < program.upper
    _check_options(name, job.options)
    solver = _solver(compiled, name, job.is_near, _settings(job))
    scale, factors = _scales(compiled.model, job)
    lower, upper = program.lower / scale, program.upper / scale
    if name == "bonmin":
        lower = np.where(free & (lower <= -_VAST), -np.inf, lower)
        upper = np.where(free & (upper >= _VAST), np.inf, upper)
    # A row with nothing left to move would make the Jacobian singular. The caller checks it.
    live = program.rows_using(free)[1:]
    started = time.monotonic()
    found = solver(
        x0=job.start / scale,
        p=np.concatenate([program.parameters, scale, free, factors]),
        lbx=lower,
        ubx=upper,
        lbg=np.where(live, (factors * program.row_lower)[1:], -np.inf),
        ubg=np.where(live, (factors * program.row_upper)[1:], np.inf),
    )
    statistics = solver.stats()
    stop, message = _why_stopped(job, statistics, time.monotonic() - started)
    point = _entries(found["x"]) * scale
    # Bonmin without an incumbent returns zeros, and an objective that gives it away.
    has_point = np.isfinite(point).all() and (name == "ipopt" or abs(float(found["f"])) < 1e49)
    duals = np.where(live, -_entries(found["lam_g"]) * factors[1:] / factors[0], np.nan)
    return Outcome(
        point=point if has_point else None,
        stop=stop,
        message=message,
        duals=np.append(0.0, duals) if name == "ipopt" and stop == Stop.CONVERGED else None,
        evaluations=int(statistics.get("n_call_nlp_f", 0)),
    )


def _why_stopped(job: Job, statistics: dict[str, Any], seconds: float) -> tuple[Stop, str]:
    status = statistics["return_status"]
    if status == "Search_Direction_Becomes_Too_Small":
        # Rounding ends the steps at an optimum, but so does a kink or a pole.
        residuals = statistics.get("iterations", {}).get("inf_du", [math.inf])
        if residuals[-1] <= _STATIONARY:
            return Stop.CONVERGED, status
    if status == "LIMIT_EXCEEDED":  # Bonmin does not say which
        options = {name.removeprefix("bonmin."): value for name, value in job.options.items()}
        given = [name for name in _BONMIN_LIMITS if name in options]
        if not given or seconds >= min(job.seconds, options.get("time_limit", math.inf)):
            return Stop.TIME_LIMIT, status
        stop = _BONMIN_LIMITS[given[0]] if len(given) == 1 else Stop.FINISHED
        return stop, f"{status} ({' or '.join(given)})"
    if status == "Invalid_Option":
        given = [f"{option} = {value!r}" for option, value in job.options.items()]
        return Stop.ERROR, f"{status}: this build of Ipopt cannot use {' with '.join(given)}"
    return STOPS.get(status, Stop.ERROR), status


def _check_options(name: str, options: Mapping[str, Any]) -> None:
    """Try each on a trivial problem, since a refusal often does not say which option it means."""
    for option, value in options.items():
        if (name, option, repr(value)) in _accepted or option == "output_file":
            continue
        x = ca.SX.sym("x")
        try:
            settings = _QUIET | {name: _defaults(name) | {option: value}}
            ca.nlpsol(name, name, {"x": x, "f": x**2}, settings)()
        except (RuntimeError, NotImplementedError) as error:
            if re.search("option|type mismatch", cause := str(error).splitlines()[-1], re.I):
                cause = re.sub(r".*cpp:\d+: ", "", cause)
                raise InputError(f"{option} = {value!r}: {cause}") from None
        _accepted.add((name, option, repr(value)))


def prepare(program: Program, is_near: bool) -> None:
    """Build what the first run of Ipopt on this program will need."""
    if not (compiled := _compiled(program)).solvers:
        _solver(compiled, "ipopt", is_near, {"ipopt": _defaults("ipopt", is_near)})


def _compiled(program: Program) -> _Compiled:
    global _builds
    key = program.structure()
    if key not in _cache:
        if len(_cache) == _KEPT_MODELS:
            del _cache[next(iter(_cache))]
        build = build_whole if is_small(program) else build_by_shape
        _cache[key] = _Compiled(build(program))
        _builds += 1
    _cache[key] = _cache.pop(key)
    return _cache[key]


def _defaults(name: str, is_near: bool = False) -> dict[str, Any]:
    if name == "bonmin":
        return dict(_BONMIN)
    return _IPOPT | (_IPOPT_NEAR if is_near else {})


def _settings(job: Job) -> dict[str, Any]:
    name, program = job.solver, job.program
    own = _defaults(name, job.is_near) | (_VERBOSE[name] if job.is_verbose else {})
    if "output_file" in job.options:
        own["file_print_level"] = 5  # it would follow print_level
    if math.isfinite(job.seconds):
        own["max_wall_time" if name == "ipopt" else "time_limit"] = max(job.seconds, 1e-3)
    settings: dict[str, Any] = {name: own | dict(job.options)}
    if name == "bonmin":
        settings["discrete"] = (program.integer & (program.lower < program.upper)).tolist()
    return settings


def _solver(compiled: _Compiled, name: str, is_near: bool, settings: dict[str, Any]) -> Any:
    key = name, is_near
    if key in compiled.solvers and compiled.solvers[key][0] == settings:
        return compiled.solvers[key][1]
    everything = settings | _QUIET | _LEAN | compiled.model.derivatives
    solver = ca.nlpsol(name, name, compiled.model.nlp, everything)
    if "output_file" not in settings[name]:  # it is complete only once its solver is dropped
        compiled.solvers[key] = settings, solver
    return solver


def _scales(model: CasadiModel, job: Job) -> tuple[Array, Array]:
    """Powers of two that bring the variables near 1, and the objective near 100 per variable.

    The solvers' tolerances are absolute, so the units of a model must not reach them.
    """
    program, start = job.program, job.start
    width = program.upper - program.lower
    typical = np.maximum(np.abs(start), np.where(width < 1, width, 0.0))
    ordinary = program.integer | (typical == 0) | ((typical < 1) & (typical > 1e-2))
    # A start that sits on a bound says nothing about the variable's size, unless a row is as small.
    on_bound = (typical < 1e-6) & (width >= 1)
    for family in program.families if on_bound.any() else ():
        row_sizes = job.sizes[family.rows, None]
        is_small = (row_sizes < 1e-5) & (family.rows[:, None] > 0)
        on_bound[family.variables[is_small & (typical[family.variables] > row_sizes / 100)]] = False
    scale = power_of_two(np.where(ordinary | on_bound, 1.0, typical))
    free = program.lower < program.upper
    unscaled = np.concatenate([program.parameters, scale, free, np.ones(len(job.sizes))])
    value, slopes = model.derivatives["grad_f"](start / scale, unscaled)
    sizes = np.abs(np.append(float(value), _entries(slopes)[free]))
    size, least = sizes[np.isfinite(sizes)].sum() / max(1, free.sum()), job.least_sizes[0]
    size = min(max(size, 1e-7 * min(least, 1)), 1e14 * max(least, 1)) if size else 100 * least
    return scale, np.append(-program.sign * power_of_two(100 / size), job.row_factors[1:])


def _entries(dense: Any) -> Array:
    return np.array(dense.nonzeros())
