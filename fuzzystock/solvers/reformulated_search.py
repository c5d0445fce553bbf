"""Solve a program through its reformulation, for a point that is worth what was claimed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.feasibility import least_sizes, row_violations, tolerances
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.reformulation.reformulated import CLEAR_MARGIN, Reformulated, reformulate
from fuzzystock.algebra.reformulation.selection import Reach
from fuzzystock.common.budget import CUT_SHORT, Stop
from fuzzystock.common.listing import some_of
from fuzzystock.solvers.hints import Hints
from fuzzystock.solvers.outcome import Outcome

Report = TypeVar("Report")
Solve = Callable[[Program, Hints], tuple[Outcome, Report]]

_REACHES = {"ipopt": Reach.CONTINUOUS, "auto": Reach.USEFUL, "bonmin": Reach.USEFUL}
_MARGINS = (1e-10, 1e-10, 1e-8, 1e-7, CLEAR_MARGIN)
# A big M lets a binary that is nearly whole reach across a narrow margin.
_WIDER_MARGINS = (10 * CLEAR_MARGIN, 100 * CLEAR_MARGIN)
_SAME_GAIN = 1e-7
_NO_PLAN = (Stop.INFEASIBLE, Stop.UNBOUNDED)
_BESIDE_A_JUMP = (
    "The plan lies just beside a jump of ceil, floor or Expr_if. At the jump itself it is worth "
    "less or is infeasible, so do not round it."
)


def solve_reformulated(
    program: Program, hints: Hints, solver: str, solve: Solve[Report]
) -> tuple[Outcome, Report]:
    """`solve` is given a program without the kinks and jumps that this solver needs removed."""
    reach = _REACHES.get(solver, Reach.COMPLETE)
    if hints.is_guided and reach == Reach.USEFUL:
        reach = Reach.NEEDED  # a model that offers its own starts was written for these solvers
    is_idle = hints.is_guided and reach == Reach.CONTINUOUS
    reformulated = None if is_idle else reformulate(program, reach, hopeful=True)
    if reformulated is None:
        return solve(program, hints)
    search = _Search(reformulated, hints, solve)
    if search.run() or not reformulated.definitions or search.outcome.stop in CUT_SHORT:
        return search.result()
    exact = reformulate(program, reach)
    assert exact is not None
    search = _Search(exact, hints, solve)
    search.run()
    return search.result()


class _Search(Generic[Report]):
    outcome: Outcome
    _report: Report

    def __init__(self, reformulated: Reformulated, hints: Hints, solve: Solve[Report]) -> None:
        self._reformulated, self._solve, self._original = reformulated, solve, reformulated.original
        self._evaluator, self._hints = hints.evaluator, _extended(hints, reformulated)
        self._size = len(self._original.lower)

    def run(self) -> bool:
        """Say whether the outcome holds for the original too. A bound always does."""
        reformulated = self._reformulated
        self.outcome, self._report = self._solve(reformulated.program, self._hints)
        first = self.outcome
        if first.point is None or first.stop in _NO_PLAN or not reformulated.restated.any():
            return first.stop != Stop.UNBOUNDED
        if self._settle(first):
            return True
        rows = reformulated.crossed_rows(first.point) | self._touched_rows(first.point)
        if not rows or first.stop in CUT_SHORT:
            return False
        # These whole numbers can be had only on the wrong side of a jump.
        strict = reformulated.open_rows
        attempts = [(strict, CLEAR_MARGIN)] if strict else []
        attempts += [(strict | rows, margin) for margin in _WIDER_MARGINS]
        for kept_clear, margin in attempts:
            second, _ = self._solve(reformulated.with_margins(kept_clear, margin), self._hints)
            if second.stop in CUT_SHORT and second.point is None:
                break
            if second.stop not in _NO_PLAN and self._settle(replace(second, bound=first.bound)):
                return True
        return False

    def result(self) -> tuple[Outcome, Report]:
        outcome, notes = self.outcome, self.outcome.notes
        unbounded = [self._hints.name_of(k) for k in self._reformulated.unbounded]
        if unbounded and (outcome.bound is None or outcome.stop != Stop.CONVERGED):
            notes += (
                f"With finite bounds on {some_of(unbounded)} the model could be solved as a "
                "mixed-integer linear one, which is faster and gives a proof.",
            )
        point = None if outcome.point is None else outcome.point[: self._size]
        duals = None if outcome.duals is None else outcome.duals[: len(self._original.row_lower)]
        return replace(outcome, point=point, duals=duals, notes=notes), self._report

    def _settle(self, found: Outcome) -> bool:
        """Keep the outcome's whole numbers, and move its point to their side of each jump."""
        if found.point is None:
            return False
        point, notes = found.point, found.notes
        plan: Array | None
        if self._touched_rows(point):
            # A solver's tolerance would pass for room beside a jump, unless there is clearly some.
            clear = self._plan_near(point, self._reformulated.open_rows, (CLEAR_MARGIN,) * 3)
            if clear is None:
                return False
            close = self._plan_near(point, self._reformulated.open_rows, _MARGINS)
            plan = clear
            if close is not None and self._gain(close) > self._gain(clear):
                plan = close
                if self._plan_at(np.round(point, 9)) is None:
                    notes = (*notes, _BESIDE_A_JUMP)
        elif (plan := self._plan_at(point)) is None:
            plan = self._plan_near(point, self._reformulated.crossed_rows(point), _MARGINS)
        if plan is not None:
            self.outcome = replace(found, point=plan, notes=notes)
        return plan is not None

    def _touched_rows(self, point: Array) -> set[int]:
        """The strict inequalities that a point does not clearly keep."""
        if not (rows := self._reformulated.open_rows):
            return rows
        limits = self._reformulated.strict(2 * CLEAR_MARGIN).row_upper
        values = self._hints.evaluator.rows(point[None])[:, 0]
        return {row for row in rows if values[row] > limits[row]}

    def _plan_near(self, point: Array, rows: set[int], margins: Sequence[float]) -> Array | None:
        """The best plan with the point's whole numbers that stays off the jumps of these rows."""
        reformulated, hints = self._reformulated, replace(self._hints, starts=point[None])
        for margin in margins if rows else ():
            program = reformulated.with_margins(rows, margin)
            held, _ = self._solve(program.with_fixed(program.integer, np.round(point)), hints)
            if held.point is None or held.stop in _NO_PLAN:
                break
            if (plan := self._plan_at(held.point)) is not None:
                return plan
            if not (crossed := reformulated.crossed_rows(held.point)):
                break
            rows = rows | crossed
        return None

    def _gain(self, plan: Array) -> float:
        return self._original.sign * float(self._evaluator.rows(plan[None])[0, 0])

    def _plan_at(self, point: Array) -> Array | None:
        """The original's variables, if they are feasible and gain as much as the point."""
        original = self._original
        claimed = self._hints.evaluator.rows(point[None])[0, 0]
        plain = point[: self._size]
        tidy = np.clip(np.round(plain, 9), original.lower, original.upper)
        for plan in (plain, self._defined(plain), tidy, self._defined(tidy)):
            rows = self._evaluator.rows(plan[None])
            sizes = self._evaluator(plan[None], magnitudes=True)[:, 0, 0]
            allowed = tolerances(sizes, self._least_sizes)
            is_feasible = (row_violations(original, rows, rows)[:, 0] <= allowed).all()
            slack = _SAME_GAIN * max(sizes[0], self._least_sizes[0])
            if is_feasible and original.sign * (claimed - rows[0, 0]) <= slack:
                return plan
        return None

    def _defined(self, plan: Array) -> Array:
        """With each defined variable at its true value. Each pass settles one link of a chain."""
        if not self._reformulated.definitions:
            return plan
        rows, variables, weights = map(np.array, zip(*self._reformulated.definitions, strict=True))
        original, plan = self._original, plan.copy()
        for _ in rows:
            residuals = self._evaluator.rows(plan[None])[rows, 0] - original.row_lower[rows]
            plan[variables] -= residuals / weights
            if not (np.abs(residuals) > 1e-12 * np.abs(weights * plan[variables]) + 1e-15).any():
                break
        return np.clip(plan, original.lower, original.upper)

    @cached_property
    def _least_sizes(self) -> Array:
        return least_sizes(self._original)


def _extended(hints: Hints, reformulated: Reformulated) -> Hints:
    program, size = reformulated.program, len(hints.initial)

    def complete(points: Array) -> None:
        hints.complete(points[:, :size])
        points[:] = reformulated.extended(points)

    known = reformulated.extended(np.vstack([hints.initial, hints.starts]))
    return replace(
        hints,
        evaluator=Evaluator(program),
        initial=known[0],
        starts=known[1:],
        box=(np.r_[hints.box[0], program.lower[size:]], np.r_[hints.box[1], program.upper[size:]]),
        decisions=np.r_[hints.decisions, np.zeros(len(program.lower) - size, dtype=bool)],
        complete=complete,
        name_of=lambda position: hints.name_of(position) if position < size else "a kink or jump",
    )
