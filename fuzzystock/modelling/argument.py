"""A model's part in a proof: why only a finite region of its plans needs bounding."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fuzzystock.algebra.compiler import compile_statement
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.statement import Row, Statement
from fuzzystock.fuzzy.uncertainty import Box, Uncertainty
from fuzzystock.modelling.plans import Plan, Values
from fuzzystock.modelling.scope import Scope


class NoProofError(Exception):
    """Says why no bound can be given, as the rest of a sentence."""


@dataclass(frozen=True)
class Claim:
    """That no plan gains more than `plan` does, which is `gain`.

    Every plan's gain is at most its best over the parameters in `cases`, and the model's
    structural constraints hold there. `taken_at` is where this plan's own gain is taken.
    """

    scope: Scope
    statement: Statement
    uncertainty: Uncertainty
    plan: Plan
    gain: float
    cases: Box
    taken_at: Array
    is_asked_for: bool  # and not merely tried by default

    @property
    def ends(self) -> tuple[Values, Values]:
        return self.named(self.cases.low), self.named(self.cases.high)

    def named(self, values: Array) -> Values:
        return dict(zip(self.uncertainty.names, values.tolist(), strict=True))

    def compiled(
        self,
        variables: Sequence[Any],
        objectives: Sequence[Any],
        rows: Sequence[Row] = (),
        parameters: Sequence[Any] = (),
    ) -> Program:
        """Expressions in other variables. These `parameters` get the slots after the fuzzy ones."""
        lower, upper = np.array([each.bounds for each in variables], dtype=float).T
        statement = replace(
            self.statement,
            variables=list(variables),
            lower=np.where(np.isnan(lower), -np.inf, lower),
            upper=np.where(np.isnan(upper), np.inf, upper),
            objectives=list(objectives),
            rows=list(rows),
            positions={id(each): position for position, each in enumerate(variables)},
        )
        program = compile_statement(statement, [*self.statement.fuzzy, *parameters])
        return program.with_values(self.taken_at)


@dataclass(frozen=True)
class Limits:
    """A plan that puts one of these variables outside its limits gains no more than the claim."""

    variables: Sequence[Any]
    lower: Sequence[float]
    upper: Sequence[float]


@dataclass(frozen=True)
class Alternatives:
    """Each objective row is a part, and a plan takes exactly one part from each choice.

    `owners` gives each variable's part, and `choices` each part's choice. Taking a part sets the
    model's variable `deciders[choice]` to `values[part]`, or to one of many where that is NaN.
    """

    owners: Array
    choices: Array
    values: Array
    deciders: Sequence[Any]


@dataclass(frozen=True)
class Cover:
    """The model restated so that it is quick to bound. No plan gains more than its optimum.

    `start` is the claim's plan as a point. `plan_of` translates a point back, given the parts that
    it takes.
    """

    program: Program
    start: Array
    plan_of: Callable[[Array, Array], Plan | None]
    alternatives: Alternatives | None = None


Argument = Callable[[Claim], Limits | Cover]
