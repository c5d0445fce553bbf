"""The mathematical solvers: what each can take, and how to run it once."""

from __future__ import annotations

import contextlib
import importlib
import os
import pickle
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from fuzzystock.algebra.program import Program
from fuzzystock.algebra.shapes import UnsupportedOperationError
from fuzzystock.common.budget import Budget, Stop
from fuzzystock.common.errors import InputError, UnsuitableSolverError
from fuzzystock.common.solver_names import PYOMO_PREFIX
from fuzzystock.solvers.helper_process import (
    CASADI_SOLVERS,
    InterruptedWithReply,
    Worker,
    WorkerError,
    solver_worker,
    warm_up,
)
from fuzzystock.solvers.highs_run import highs_version
from fuzzystock.solvers.job import Job
from fuzzystock.solvers.option_files import with_full_paths, with_option_file
from fuzzystock.solvers.outcome import Outcome

# A solver is told to stop a little early, so that its point can still be polished.
SHARE_OF_TIME = 0.85
# Bonmin counts processor time, and overruns even that. It is interrupted once it is this late.
_OVERRUN = 1.08
_GRACE_SECONDS = 0.05


@dataclass(frozen=True)
class Backend:
    """One solver. `polisher` finishes its points with the integers held, where it has one.

    `strict_options` tighten its tolerances, for a second run where they have misled the first.
    """

    name: str
    version: str
    module: str
    takes_integers: bool = True
    is_global: bool = False
    polisher: Backend | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    strict_options: Mapping[str, Any] = field(default_factory=dict)

    def run(self, job: Job, budget: Budget, log: Callable[[str], None] | None = None) -> Outcome:
        """One run. A crash is an outcome, and so is a stop after which there is still an answer.

        Otherwise the time limit and Ctrl-C are raised.
        """
        budget.check()
        if any(not isinstance(step[0], str) for f in job.program.families for step in f.shape):
            raise UnsuitableSolverError(f"{self.name} cannot take an ExternalFunction")
        timeout = budget.remaining + _GRACE_SECONDS
        patience = job.seconds * _OVERRUN if self.name in ("bonmin", "scip") else None
        try:
            found = self._worker().call(
                _run, self.module, job, timeout=timeout, patience=patience, log=log
            )
        except InterruptedWithReply as interruption:
            if not isinstance(interruption.reply, Outcome):
                raise KeyboardInterrupt from None
            return replace(interruption.reply, stop=Stop.INTERRUPTED, message=str(Stop.INTERRUPTED))
        except WorkerError as error:
            return Outcome(None, Stop.ERROR, f"{self.name} crashed: {_last_line(str(error))}")
        if isinstance(found, UnsupportedOperationError):
            raise UnsuitableSolverError(f"{self.name} cannot take {found}")
        if isinstance(found, InputError):
            raise InputError(f"{self.name} refuses an option: {_last_line(str(found))}")
        if found.stop == Stop.INTERRUPTED:
            return replace(found, stop=Stop.TIME_LIMIT, message=str(Stop.TIME_LIMIT))
        return found

    def _worker(self) -> Worker:
        worker = solver_worker()
        if self.name == "bonmin" and worker.was_interrupted:  # Bonmin would stop at once, for ever
            worker.close()
            worker = solver_worker()
        if self.name.startswith(PYOMO_PREFIX):
            worker.call(adopt_pyomo_solver, *pyomo_registration(self.name))
        return worker


def find_backend(name: str, options: Mapping[str, Any] | None = None) -> Backend:
    """The solver of this name, or an UnsuitableSolverError that says why it is missing."""
    try:
        if name.startswith(PYOMO_PREFIX):
            backend = _pyomo_backend(name)
        else:
            backend = _scip_backend() if name == "scip" else _casadi_backend(name)
    except (ImportError, OSError) as error:
        raise UnsuitableSolverError(f"{name} is not available: {error}") from None
    options = options or {}
    if backend.module == "casadi_run":
        options = with_option_file(options)
    return replace(backend, options=with_full_paths(options))


def preload(name: str) -> None:
    """Wait until a solver is loaded here and in the helper, if it is there at all."""
    if name in ("auto", "highs"):
        with contextlib.suppress(UnsuitableSolverError):
            highs_version()
    for each in {"auto": ("ipopt", "bonmin"), "highs": ()}.get(name, (name,)):
        with contextlib.suppress(UnsuitableSolverError, WorkerError):
            backend = find_backend(each)
            backend._worker().call(_load, backend.module, each)


def build_ahead(solver: str, program: Program, is_near: bool) -> None:
    """Have the helper build the program's derivatives while the caller looks for starts."""
    if solver in CASADI_SOLVERS:
        solver_worker().begin(_build, program, is_near)


def _build(program: Program, is_near: bool) -> None:
    from fuzzystock.solvers.casadi_run import prepare

    prepare(program, is_near)


def _load(module: str, name: str) -> None:
    loaded = importlib.import_module(f"fuzzystock.solvers.{module}")
    if module == "casadi_run":
        loaded.ca.has_nlpsol(name)


def _casadi_backend(name: str) -> Backend:
    warm_up(name)
    import casadi

    if not casadi.has_nlpsol(name):
        raise UnsuitableSolverError(
            f"{name} is not available: this platform's CasADi wheel does not hold it"
        )
    return Backend(
        name=name,
        version=_casadi_version(name),
        module="casadi_run",
        takes_integers=name == "bonmin",
        polisher=_casadi_backend("ipopt") if name == "bonmin" else None,
        strict_options={"integer_tolerance": 1e-10} if name == "bonmin" else {},
    )


@cache
def _casadi_version(name: str) -> str:
    """CasADi names the release that it built in its list of features."""
    import casadi

    release = casadi.CasadiMeta.feature_list().partition(f"BUILD_{name.upper()}_VERSION=")[2]
    release = release.partition(")")[0].removeprefix("releases/")
    return f"{release} (CasADi {casadi.__version__})".lstrip()


def _scip_backend() -> Backend:
    import pyscipopt

    try:
        polisher = find_backend("ipopt")
    except UnsuitableSolverError:
        polisher = None
    version = f"{pyscipopt.Model().version()} (PySCIPOpt {pyscipopt.__version__})"
    return Backend(
        "scip",
        version,
        "scip_run",
        is_global=True,
        polisher=polisher,
        strict_options={"numerics/feastol": 1e-9},
    )


def _pyomo_backend(name: str) -> Backend:
    from fuzzystock.solvers.pyomo_run import find_solver

    solver = find_solver(name.removeprefix(PYOMO_PREFIX))
    if solver is None:
        raise UnsuitableSolverError(
            f"{name} is not available: Pyomo finds no such solver; is its executable on the PATH?"
        )
    try:
        version = ".".join(map(str, solver.version()))
    except Exception:  # many executables have no version to tell, and each fails in its own way
        version = "unknown"
    return Backend(name, version, "pyomo_run")


def pyomo_registration(name: str) -> tuple[str, bytes | None, str]:
    """What the helper needs to find the same solver: its registered class, and the PATH."""
    import cloudpickle
    from pyomo.opt import SolverFactory

    name = name.removeprefix(PYOMO_PREFIX)
    kind = cloudpickle.dumps(SolverFactory.get_class(name)) if name in SolverFactory else None
    return name, kind, os.environ.get("PATH", "")


def adopt_pyomo_solver(name: str, kind: bytes | None, path: str) -> None:
    from pyomo.environ import SolverFactory

    os.environ["PATH"] = path
    if kind is not None and name not in SolverFactory:
        SolverFactory.register(name)(pickle.loads(kind))


def _run(module: str, job: Job) -> Outcome | UnsupportedOperationError | InputError:
    """In the helper: the outcome, or the feature or option that the solver does not take."""
    try:
        return importlib.import_module(f"fuzzystock.solvers.{module}").run(job)
    except (UnsupportedOperationError, InputError) as error:
        return error


def _last_line(text: str) -> str:
    return re.sub(r".*cpp:\d+: ", "", text.strip().splitlines()[-1])[:400]
