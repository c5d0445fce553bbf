"""Carry out a task in a process of its own, which may crash or hang."""

import pickle
import threading
from functools import lru_cache

from fuzzystock.common.budget import Budget, OutOfTimeError
from fuzzystock.common.errors import InputError, UnsuitableSolverError
from fuzzystock.engine.heuristic_solvers import is_heuristic
from fuzzystock.engine.solve import solve
from fuzzystock.modelling.problem import Problem
from fuzzystock.solvers.backends import adopt_pyomo_solver, preload
from fuzzystock.solvers.helper_process import Worker, WorkerError
from fuzzystock.studies.records import FAILED, INVALID, SKIPPED, Record, failure, record_of
from fuzzystock.studies.tasks import Order


class Helpers:
    """The processes that carry out tasks. A run that crashes or hangs takes only its own down."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._all: set[Worker] = set()
        self._lock = threading.Lock()
        self._is_closed = False

    def carry_out(self, problem: bytes, order: bytes, timeout: float) -> Record:
        worker, clock = self._take(), Budget()
        try:
            worker.call(_prepare, problem, order)
            clock = Budget()
            return worker.call(_solve, problem, order, timeout=timeout)
        except OutOfTimeError:
            return failure(FAILED, f"it hung, and was stopped after {timeout:g} s", clock.elapsed)
        except WorkerError as error:
            return failure(FAILED, f"it crashed: {error}", clock.elapsed)
        finally:
            with self._lock:
                self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._all:
                worker.close()

    def _take(self) -> Worker:
        with self._lock:
            if self._is_closed:
                raise WorkerError("the study was stopped")
            while self._idle:
                if (worker := self._idle.pop()).is_usable:
                    return worker
                self._all.discard(worker)
            worker = Worker()
            self._all.add(worker)
            return worker


_shared_helpers = Helpers()


def carry_out(problem: bytes, order: bytes, timeout: float) -> Record:
    """For an executor's process, which keeps its helpers until it ends."""
    return _shared_helpers.carry_out(problem, order, timeout)


@lru_cache(maxsize=1)
def _unpacked(problem: bytes) -> Problem:
    return pickle.loads(problem)


def _prepare(problem: bytes, packed: bytes) -> None:
    """Load the problem and the libraries, so that the first run's time compares with the others."""
    import scipy.integrate  # noqa: F401

    _unpacked(problem)
    order: Order = pickle.loads(packed)
    solver, _ = pickle.loads(order.entrant)
    if order.registration:
        adopt_pyomo_solver(*order.registration)
    if is_heuristic(solver):
        import fuzzystock.heuristics.catalogue  # noqa: F401
    else:
        preload(solver)


def _solve(problem: bytes, packed: bytes) -> Record:
    order: Order = pickle.loads(packed)
    solver, arguments = pickle.loads(order.entrant)
    own = _unpacked(problem)
    try:
        if order.changes:
            own = own.with_values(order.changes)
        result = solve(
            own, solver, seed=order.seed, time_limit=order.time_limit, progress=False, **arguments
        )
    except UnsuitableSolverError as error:
        return failure(SKIPPED, str(error))
    except InputError as error:
        return failure(INVALID, str(error))
    return record_of(result)
