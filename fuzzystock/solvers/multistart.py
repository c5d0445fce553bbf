"""Search a crisp program from several starts, and keep the best checked point."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from fuzzystock.algebra.program import Array, Program
from fuzzystock.common.budget import EARLY_STOPS, Budget, Stop, stop_for
from fuzzystock.solvers.backends import Backend
from fuzzystock.solvers.big_m import big_m_variables, doubt_note, leak_note
from fuzzystock.solvers.candidates import Candidate
from fuzzystock.solvers.conclusion import UNFINISHED, with_plan, without_plan
from fuzzystock.solvers.descent import Descent
from fuzzystock.solvers.hints import Hints
from fuzzystock.solvers.outcome import Outcome
from fuzzystock.solvers.rays import Ray, follow_rays
from fuzzystock.solvers.request import Request, gap_margin

_DIVERGED = 1e15


class Multistart:
    """The steps of a search: local solves by its `descent`, and branching.

    A strategy puts them in order. `verdict` is the outcome of the branching that counts.
    """

    def __init__(
        self, program: Program, hints: Hints, request: Request, local: Backend | None
    ) -> None:
        self.descent, self.request = Descent(program, hints, request, local), request
        self.candidates, self._program = self.descent.candidates, self.descent.program
        self._hints, self._integer = hints, self.descent.integer
        self.starts = np.empty((0, len(program.lower)))
        self.verdict: Outcome | None = None
        self._big_m_note: str | None = None
        self._has_leaked = False

    @property
    def has_integers(self) -> bool:
        return bool(self._integer.any())

    @property
    def term_count(self) -> int:
        return sum(len(family.rows) for family in self._program.families)

    @property
    def best_point(self) -> Array:
        assert self.candidates.best is not None
        return self.candidates.best.point

    @property
    def is_settled(self) -> bool:
        """Whether a global solver has proved the best plan, or that there is none."""
        plan, bound = self.candidates.plan, self._bound
        if plan is None:
            return self.verdict is not None and self.verdict.is_proof
        if bound is None:
            return False
        return abs(self._program.sign * bound - plan.gain) <= self._margin(plan)

    def run(self, strategy: Callable[[Multistart], None], random_starts: int) -> Outcome:
        if self.descent.has_no_value.any():
            name = self._hints.name_of(int(self.descent.has_no_value.argmax()))
            message = f"the bounds and linear constraints leave no value for {name}"
            return Outcome(None, Stop.INFEASIBLE, message)
        try:
            self.starts = self.descent.starts(random_starts)
            strategy(self)
            outcome = self._conclusion()
        except EARLY_STOPS as error:
            stop, plan = stop_for(error), self.candidates.plan
            outcome = Outcome(None if plan is None else plan.point, stop, str(stop))
        notes = list(dict.fromkeys(note for run in self.descent.runs for note in run.notes))
        if self._big_m_note and (self._has_leaked or not self.is_settled):
            notes.append(self._big_m_note)
        bound = None if outcome.stop == Stop.UNBOUNDED else self._bound
        return replace(outcome, bound=bound, notes=tuple(notes))

    def branch(self, backend: Backend, start: Array, seconds: float = math.inf) -> Outcome:
        """Search the integers too. An answer that owes too much to tolerances is sought again."""
        allowed = Budget(seconds)
        stricter = replace(backend, options={**backend.strict_options, **backend.options})
        if len(self._big_m) and not backend.is_global:  # nothing would show that it was misled
            backend = stricter
            self._big_m_note = doubt_note(self._hints.name_of(int(self._big_m[0])))
        outcome, is_loose = self._branch(backend, start, seconds)
        if is_loose and stricter != backend and allowed.remaining > 0:
            again, is_loose = self._branch(stricter, self.best_point, allowed.remaining)
            outcome = outcome if again.stop in (Stop.ERROR, Stop.INFEASIBLE) else again
        if is_loose and self._has_leaked and outcome.stop == Stop.CONVERGED:
            outcome = replace(outcome, stop=Stop.FINISHED, message="a big M misled the solver")
        if outcome.stop in UNFINISHED and self.candidates.plan is not None and self.is_settled:
            outcome = replace(outcome, stop=Stop.CONVERGED, message="the gap is closed")
        if self.verdict is None or self.verdict.stop != Stop.CONVERGED:
            self.verdict = outcome
        return outcome

    @cached_property
    def _big_m(self) -> Array:
        return big_m_variables(self.descent.form.matrix[1:], self._integer)

    @property
    def _bound(self) -> float | None:
        bounds = [run.bound for run in self.descent.runs if run.bound is not None]
        # If a checked plan refutes them all, one is passed on so that the user hears of it.
        sign, plan = self._program.sign, self.candidates.plan
        valid = [b for b in bounds if plan is None or sign * b >= plan.gain - self._margin(plan)]
        return min(valid or bounds[-1:], key=lambda bound: sign * bound, default=None)

    def _margin(self, plan: Candidate) -> float:
        return gap_margin(plan.gain, self.candidates.least_sizes[0], self.request.gap)

    def _branch(self, backend: Backend, start: Array, seconds: float) -> tuple[Outcome, bool]:
        """The outcome, and whether it converged to a value that no checked plan reaches."""
        outcome = self.descent.run(backend, self._program, start, seconds)
        if outcome.point is not None:
            self.descent.polish(outcome)
        if outcome.stop == Stop.INTERRUPTED:
            raise KeyboardInterrupt
        if outcome.point is None or outcome.stop != Stop.CONVERGED:
            return outcome, False
        plan, claimed = self.candidates.plan, self.candidates.gain_at(outcome.point)
        if plan is not None and not claimed > plan.gain + self._margin(plan):
            return outcome, outcome.bound is not None and not self.is_settled
        leaks = np.where(self._integer, np.abs(outcome.point - np.round(outcome.point)), 0.0)
        rounded = np.where(self._integer, np.round(outcome.point), outcome.point)
        raw, whole = (self.candidates.excesses(at)[1].max() for at in (outcome.point, rounded))
        if 0 < leaks.max() < 1e-4 and whole > 100 * max(raw, 1):
            position = int(leaks.argmax())
            self._has_leaked = True
            self._big_m_note = leak_note(self._hints.name_of(position), outcome.point[position])
        return outcome, True

    def _look_outwards(self, best: Candidate) -> Ray | None:
        """A ray that shows that no plan is best. A better point far out is taken and polished."""
        sizes = self.candidates.sizes(best.point)
        follow = partial(
            follow_rays, self._program, self._hints.evaluator, self._hints.decisions, sizes
        )
        if abs(best.gain) > _DIVERGED:
            # So far out the next step overflows, so the growth shows only from further in.
            is_open = np.isinf(self._program.upper - self._program.lower)
            ray = follow(np.where(is_open, best.point / 1024, best.point))
            if ray is not None and ray.is_endless:
                return ray
        ray = follow(best.point)
        if ray is None or ray.is_endless:
            return ray
        self.candidates.offer(Outcome(ray.point, Stop.FINISHED, "a point far out"), True)
        self.descent.solve_from(ray.point)
        stayed_out = np.abs(self.best_point).max() >= np.abs(ray.point).max() / 1024
        return follow(self.best_point) or (ray if ray.is_open and stayed_out else None)

    def _conclusion(self) -> Outcome:
        if self.candidates.plan is None:
            assert self.candidates.best is not None
            return without_plan(self.candidates.best, self.descent.runs, self.verdict)
        ray = self._look_outwards(self.candidates.plan)
        if ray is not None and ray.is_endless:
            return Outcome(ray.point, Stop.UNBOUNDED, "the objective improves without limit")
        best = self.candidates.plan
        outcome = with_plan(self.candidates, self.descent.runs, self.verdict)
        # Of a point that the user's options kept a solver from leaving, a ray says nothing.
        is_held_back = self.request.options and outcome.stop in UNFINISHED
        if ray is not None and not is_held_back:
            if ray.is_open:
                message = "the objective keeps improving as a decision grows, so no plan is best"
                return replace(outcome, stop=Stop.FINISHED, message=message)
            if outcome.stop == Stop.CONVERGED:
                return replace(outcome, stop=Stop.FINISHED, message="better plans lie further out")
        if best.outcome.stop == Stop.UNBOUNDED and best.gain > _DIVERGED:
            return replace(best.outcome, point=best.point)
        if outcome.stop == Stop.CONVERGED and not self._hints.is_guided:
            return self.descent.with_all_duals(outcome, best)
        return outcome
