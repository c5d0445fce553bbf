"""Run functions in a helper process that can be killed.

Bonmin prints, reads stray option files, keeps the SIGINT handler and overruns its time limit, and
any native solver can crash. In a helper process none of that reaches the caller.
"""

from __future__ import annotations

import contextlib
import importlib
import math
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, TypeVar

from fuzzystock.common.budget import OutOfTimeError
from fuzzystock.solvers.pipes import Inbox, Outbox, framed, in_background, read_messages

T = TypeVar("T")

CASADI_SOLVERS = "auto", "ipopt", "bonmin"

_BOOT = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# Start-up code, such as a sitecustomize, may print before the helper takes over its output.
_GREETING = b"fuzzystock helper is ready\n"
_HANDOVER_SECONDS, _LONGEST_HANDOVER_SECONDS = 0.5, 30.0
_local = threading.local()


class WorkerError(Exception):
    """The function raised an error, or its process died."""


class InterruptedWithReply(KeyboardInterrupt):
    """Ctrl-C, after which the function still handed over its result."""

    def __init__(self, reply: Any) -> None:
        self.reply = reply


class Worker:
    """One helper process. It starts in an empty folder, and ends when its owner does."""

    def __init__(self) -> None:
        self._owner = os.getpid()
        self.was_interrupted = False
        self.prepared: set[str] = set()
        self._scratch = Path(tempfile.mkdtemp(prefix="fuzzystock-"))
        paths = [str(Path(entry).resolve()) for entry in sys.path]
        with (self._scratch / "log").open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-u", "-c", _BOOT, *paths],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=self._scratch,
                env=dict.fromkeys(_THREAD_LIMITS, "1")
                | dict(os.environ, FUZZYSTOCK_SCRATCH=str(self._scratch)),
                start_new_session=True,
            )
        assert self._process.stdin is not None
        self._requests, self._replies = Outbox(self._process.stdin), Inbox()
        # A thread reads, so that waiting can time out and Ctrl-C always gets through.
        in_background(_read_replies, self._process.stdout, self._replies)
        self.close = weakref.finalize(
            self, _dispose, self._process, self._requests, self._scratch, self._owner
        )

    @property
    def is_usable(self) -> bool:
        return self._owner == os.getpid() and self.close.alive and self._process.poll() is None

    def prepare(self, module: str) -> None:
        """Have the process import a module while the caller does something else."""
        if module not in self.prepared:
            self.prepared.add(module)
            self.begin(importlib.import_module, module)

    def begin(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Start work whose effect a later call will find. That call also reports its errors."""
        request = pickle.dumps((_quietly, (function, *arguments)))
        try:
            self._requests.send(request)
        except BaseException:  # half a message would garble the next
            self.close()
            raise

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        timeout: float = math.inf,
        patience: float | None = None,
        log: Callable[[str], None] | None = None,
    ) -> T:
        """The function's result. A timeout or Ctrl-C kills the process.

        `patience` is for a solver that stops at SIGINT with its best point. It gets that signal
        after so many seconds, or on Ctrl-C. `log` receives what the function prints.
        """
        request = pickle.dumps((function, arguments))
        try:
            with self._relaying(log) as relay:
                self._requests.send(request)
                reply = self._reply(timeout, patience, relay)
        except InterruptedWithReply:
            raise
        except BaseException:
            self.close()
            raise
        return _unpacked(reply)

    def _reply(self, timeout: float, patience: float | None, relay: Callable[[], None]) -> bytes:
        if patience is None or sys.platform == "win32":
            return self._await(timeout, relay)
        try:
            return self._await(patience, relay)
        except OutOfTimeError:
            left = min(timeout - patience, _LONGEST_HANDOVER_SECONDS)
            return self._interrupt(max(left, _HANDOVER_SECONDS), relay)
        except KeyboardInterrupt:
            with contextlib.suppress(OutOfTimeError, WorkerError):
                reply = self._interrupt(2 * _HANDOVER_SECONDS, relay)
                raise InterruptedWithReply(_unpacked(reply)) from None
            raise

    def _interrupt(self, timeout: float, relay: Callable[[], None]) -> bytes:
        self.was_interrupted = True
        self._process.send_signal(signal.SIGINT)
        try:
            return self._await(timeout, relay)
        except WorkerError:  # the signal came while the process was starting
            raise OutOfTimeError from None

    def _await(self, timeout: float, relay: Callable[[], None]) -> bytes:
        deadline = time.monotonic() + timeout
        while True:
            relay()
            remaining = deadline - time.monotonic()
            if remaining <= 0:
                raise OutOfTimeError
            with contextlib.suppress(queue.Empty):
                reply = self._replies.get(timeout=min(remaining, 0.25))
                if reply is None:
                    raise WorkerError(self._cause_of_death())
                return reply

    @contextlib.contextmanager
    def _relaying(self, log: Callable[[str], None] | None) -> Iterator[Callable[[], None]]:
        """Gives a function that passes on what the process has printed since."""
        if log is None:
            yield lambda: None
            return
        with (self._scratch / "log").open(errors="replace") as printed:
            printed.seek(0, os.SEEK_END)
            yield lambda: log(printed.read())
            log(printed.read())

    def _cause_of_death(self) -> str:
        code = self._process.wait()
        cause = f"signal {signal.Signals(-code).name}" if code < 0 else f"exit status {code}"
        with contextlib.suppress(OSError):
            if lines := (self._scratch / "log").read_text(errors="replace").strip().splitlines():
                cause += f" after: {lines[-1][:300]}"
        return f"its process ended with {cause}"


def solver_worker() -> Worker:
    """This thread's helper, which keeps compiled models from one solve to the next."""
    worker: Worker | None = getattr(_local, "worker", None)
    if worker is None or not worker.is_usable:
        worker = _local.worker = Worker()
    return worker


def warm_up(solver: str, with_integrator: bool = False) -> None:
    """Have the helper load Ipopt and Bonmin while the caller loads Pyomo and reads its model.

    If the caller has all of that before it, there is time for the bundled replays' integrator too.
    """
    if solver in CASADI_SOLVERS:
        solver_worker().prepare("fuzzystock.solvers.casadi_run")
        if with_integrator:
            solver_worker().prepare("scipy.integrate")


def call_where_loaded(module: str, function: Callable[..., T], *arguments: Any) -> T:
    """Call a function here, unless it needs a module that only the helper has imported."""
    worker: Worker | None = getattr(_local, "worker", None)
    if module not in sys.modules and worker and module in worker.prepared and worker.is_usable:
        with contextlib.suppress(WorkerError):  # the call below raises the error itself
            return worker.call(function, *arguments)
    return function(*arguments)


def serve() -> None:
    """The helper's main loop."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    incoming = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    requests = Inbox()

    def listen() -> None:
        read_messages(incoming, requests)
        # The owner is gone, so stop even in the middle of a solve.
        shutil.rmtree(os.environ["FUZZYSTOCK_SCRATCH"], ignore_errors=True)
        os._exit(0)

    listener = in_background(listen)
    _leave_sigint_to_solvers()
    replies.write(_GREETING)
    while (request := requests.get()) is not None:
        try:
            function, arguments = pickle.loads(request)
            if function is _quietly:
                _quietly(*arguments)
                continue
            reply = pickle.dumps((True, function(*arguments)))
        except Exception as error:
            reply = pickle.dumps((False, f"{type(error).__name__}: {error}"))
        _leave_sigint_to_solvers()
        replies.write(framed(reply))
        replies.flush()
    listener.join()


def _quietly(function: Callable[..., Any], *arguments: Any) -> None:
    with contextlib.suppress(Exception):
        function(*arguments)


def _leave_sigint_to_solvers() -> None:
    """Bonmin and SCIP set their own handlers while they run, and Bonmin leaves its own behind."""
    signal.signal(signal.SIGINT, lambda number, frame: None)


def _unpacked(reply: bytes) -> Any:
    succeeded, value = pickle.loads(reply)
    if not succeeded:
        raise WorkerError(value)
    return value


def _read_replies(stream: IO[bytes], messages: Inbox) -> None:
    while (line := stream.readline()) and not line.endswith(_GREETING):
        pass
    read_messages(stream, messages)


def _dispose(process: subprocess.Popen[bytes], requests: Outbox, scratch: Path, owner: int) -> None:
    if owner != os.getpid():  # a forked copy must leave its parent's helper alone
        return
    with contextlib.suppress(OSError):
        if sys.platform != "win32":
            os.killpg(process.pid, signal.SIGKILL)  # with any solver executable that it started
        process.kill()
    process.wait()
    requests.close()
    shutil.rmtree(scratch, ignore_errors=True)
