"""One run of a study: what identifies it, and how it travels to another process."""

from __future__ import annotations

import hashlib
import json
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import cloudpickle
import pyomo.core as pyo

from fuzzystock.algebra.compiler import compile_statement
from fuzzystock.algebra.statement import find_parameters, read_statement
from fuzzystock.common.errors import InputError
from fuzzystock.common.solver_names import PYOMO_PREFIX
from fuzzystock.engine.result import plain
from fuzzystock.modelling.problem import Problem
from fuzzystock.solvers.backends import pyomo_registration
from fuzzystock.studies.entrants import Entrant
from fuzzystock.studies.records import environment
from fuzzystock.studies.user_code import UserCode

# A run with no time limit counts as hung after an hour, and one with a limit soon after it.
_LONGEST_RUN = 3600.0
_GRACE = 30.0


@dataclass(frozen=True)
class Parcel:
    """A problem ready to travel, and a digest that changes with anything that could matter."""

    digest: str
    content: bytes = field(repr=False)
    document: str = field(repr=False)  # the input as JSON

    @classmethod
    def of(cls, problem: Problem) -> Parcel:
        fuzzy = find_parameters(problem.model, problem.fuzzy)
        statement = read_statement(problem.model, fuzzy)
        program = compile_statement(statement, fuzzy)
        arrays = (
            program.parameters, program.lower, program.upper, program.integer,
            program.row_lower, program.row_upper, statement.initial_point(),
        )  # fmt: skip
        document = plain(problem.to_dict())
        described = document, statement.names, program.maximise, program.structure()
        data = [*(array.tobytes() for array in arrays), *_callback_digests(problem.model)]
        digest = _digest(json.dumps(described).encode(), *data)
        try:
            return cls(digest, cloudpickle.dumps(problem), json.dumps(document))
        except (pickle.PicklingError, TypeError, RecursionError) as error:
            raise InputError(f"{problem.name} cannot be sent to another process: {error}") from None


def _callback_digests(model: Any) -> list[bytes]:
    """The compiled model only points to the Python code of an ExternalFunction."""
    return [
        UserCode([getattr(function, name, None) for name in ("_fcn", "_fgh")]).digest
        for function in model.component_objects(pyo.ExternalFunction)
    ]


class Order(NamedTuple):
    """A task without its problem. `registration` tells a process of a user's Pyomo solver."""

    changes: dict[str, Any]
    entrant: bytes
    seed: int
    time_limit: float | None
    registration: tuple[str, bytes | None, str] | None


@dataclass(frozen=True)
class Task:
    """Solve a problem, with some of its values changed."""

    parcel: Parcel
    changes: Mapping[str, Any]
    entrant: Entrant
    seed: int
    time_limit: float | None
    timeout: float | None

    @cached_property
    def key(self) -> str:
        inputs = (
            self.parcel.digest,
            sorted(self.changes.items()),
            self.seed,
            self.time_limit,
            self.timeout,
        )
        versions = environment()["versions"]
        return _digest(repr((inputs, versions)).encode(), self.entrant.identity)[:24]

    def packed(self) -> tuple[bytes, bytes, float]:
        """The arguments of `carry_out`, which any executor can send."""
        solver = self.entrant.solver
        is_external = isinstance(solver, str) and solver.startswith(PYOMO_PREFIX)
        registration = pyomo_registration(str(solver)) if is_external else None
        order = Order(
            dict(self.changes), self.entrant.content, self.seed, self.time_limit, registration
        )
        patience = _LONGEST_RUN if self.time_limit is None else 2 * self.time_limit + _GRACE
        return self.parcel.content, cloudpickle.dumps(order), self.timeout or patience


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()
