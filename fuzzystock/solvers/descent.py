"""Local solves of a crisp program, from starts and from nearby integers, which they hold."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fuzzystock.algebra.feasibility import row_violations
from fuzzystock.algebra.linear_form import linear_form
from fuzzystock.algebra.linear_rows import LinearRows, contradict, crossed
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.reformulation.candidates import kinked_rows
from fuzzystock.common.budget import CUT_SHORT, Budget, OutOfTimeError, Stop
from fuzzystock.common.solver_names import PYOMO_PREFIX
from fuzzystock.solvers.backends import SHARE_OF_TIME, Backend
from fuzzystock.solvers.candidates import Candidate, Candidates
from fuzzystock.solvers.hints import Hints
from fuzzystock.solvers.job import Job, row_factors
from fuzzystock.solvers.outcome import Outcome
from fuzzystock.solvers.request import Request
from fuzzystock.solvers.starts import random_points, spread_out

_POLISHING_SECONDS = 0.5
_MOST_NEIGHBOURS = 60
_MOST_MOVES = 100
_HOPELESS_RUNS = 5


class Descent:
    """`program` has those variables fixed that its linear rows leave no room to move.

    `integer` marks the integer variables that are still free. `runs` holds every solver's outcome.
    """

    def __init__(
        self, program: Program, hints: Hints, request: Request, local: Backend | None
    ) -> None:
        self.form = linear_form(program)
        self._linear = LinearRows(program)
        self._lower, self._upper = self._linear.tighten(program.lower, program.upper)
        self.has_no_value = crossed(self._lower, self._upper)
        unused = np.minimum(np.maximum(hints.initial, self._lower), self._upper)
        self._unpinned = program.with_fixed(~program.used_variables(), unused)
        self.program = _pinned(self._unpinned, self._lower, self._upper)
        self.integer = program.integer & (self.program.lower < self.program.upper)
        self._hints, self._local = hints, local
        self._request, self._budget = request, request.budget
        self.candidates = Candidates(self.program, hints.evaluator, request.effort)
        self.runs: list[Outcome] = []
        lazy = np.array(hints.lazy_rows, dtype=int)
        self._lazy = lazy[kinked_rows(program)[lazy]]  # a reformulation may have smoothed them
        self._tried: set[bytes] = set()
        self._near: set[bytes] = set()

    def starts(self, random_count: int) -> Array:
        """The good ones, and then the random ones. Each is a candidate in its own right."""
        drawn = self._draw(random_count, self._request.rng)
        good = self._hints.starts
        if self._hints.are_near and (np.clip(good, self._lower, self._upper) == good).all():
            self._near = {start.tobytes() for start in good}
        else:
            good = self._settled(good)
        starts = np.vstack([good, drawn])
        for start in starts:
            self.candidates.offer(Outcome(start, Stop.FINISHED, "a starting point"), is_guess=True)
        return starts

    def descend(self, starts: Array) -> None:
        for start in starts:
            self.solve_from(start, is_near=start.tobytes() in self._near)
            if [run.stop for run in self.runs] == [Stop.ITERATION_LIMIT] * _HOPELESS_RUNS:
                break  # as at a kink, where more starts would only take as long

    def solve_from(self, start: Array, is_near: bool = False) -> Candidate | None:
        self._tried.add(start[self.integer].tobytes())
        program = self._holding_integers(start)
        if program is None or self._local is None:
            return None
        found = self.candidates.offer(self._descended(program, start, is_near))
        # Scales come from the start. After a long way they no longer fit, so solve once more.
        if found is not None and self._needs_new_scales(start, found):
            found = self.candidates.offer(self._descended(program, found.point)) or found
        return found

    def visit_neighbours(self) -> None:
        """Branch and bound proves nothing on a nonconvex model, so try the integers next door."""
        centre = None
        for _ in range(_MOST_MOVES):  # an integer without a bound may improve for ever
            if self.candidates.plan is None or self.candidates.plan is centre:
                return
            centre = self.candidates.plan
            for point in itertools.islice(self._neighbours(centre.point), _MOST_NEIGHBOURS):
                if point[self.integer].tobytes() not in self._tried:
                    self.solve_from(point)

    def polish(self, outcome: Outcome) -> None:
        """A branching solver's point may use up its tolerances, so it counts only until then."""
        if self._local is None:
            self.candidates.offer(outcome)
            return
        found = self.candidates.offer(replace(outcome, stop=Stop.FINISHED))
        assert found is not None
        is_new = found.point[self.integer].tobytes() not in self._tried
        plan = self.candidates.plan
        if outcome.stop in CUT_SHORT:  # rounding may have spoilt the incumbent
            self._budget = Budget(_POLISHING_SECONDS)
        try:
            with contextlib.suppress(OutOfTimeError):
                if is_new or plan is None or plan is found or found.gain > plan.gain:
                    self.solve_from(found.point)
        finally:
            self._budget = self._request.budget

    def with_all_duals(self, outcome: Outcome, plan: Candidate) -> Outcome:
        """A row that pinned its variables has no dual, until a run has them free."""
        was_free = self._unpinned.lower < self._unpinned.upper
        is_pinned = was_free & (self.program.lower == self.program.upper)
        if self._local is None or not is_pinned.any() or self.program.integer[was_free].any():
            return outcome
        again = self.run(self._local, self._unpinned, plan.point)
        if again.point is None or not self.candidates.is_worth(again.point, plan):
            return outcome
        return outcome if again.duals is None else replace(outcome, duals=again.duals)

    def run(
        self,
        backend: Backend,
        program: Program,
        start: Array,
        seconds: float = math.inf,
        is_near: bool = False,
    ) -> Outcome:
        if (program.lower == program.upper).all():
            return Outcome(program.lower, Stop.CONVERGED, "every variable is fixed")
        job = Job(
            solver=backend.name.removeprefix(PYOMO_PREFIX),
            program=program,
            start=start,
            sizes=self.candidates.sizes(start),
            least_sizes=self.candidates.least_sizes,
            seconds=min(seconds, self._budget.remaining * SHARE_OF_TIME),
            options=backend.options,
            gap=self._request.gap,
            is_verbose=self._request.log is not None,
            is_near=is_near,
        )
        outcome = backend.run(job, self._budget, self._request.log)
        if self._hints.are_near and outcome.point is not None:
            outcome = replace(outcome, point=self._exact(outcome.point))
        self._request.effort.evaluations += outcome.evaluations
        self.runs.append(outcome)
        return outcome

    def _descended(self, program: Program, start: Array, is_near: bool = False) -> Outcome:
        """An optimum without the lazy rows is one with them too, if it keeps them."""
        assert self._local is not None
        lazy = self._lazy
        while len(lazy):
            lower, upper = program.row_lower.copy(), program.row_upper.copy()
            lower[lazy], upper[lazy] = -np.inf, np.inf
            relaxed = replace(program, row_lower=lower, row_upper=upper)
            outcome = self.run(self._local, relaxed, start, is_near=is_near)
            is_kept = np.zeros(len(lazy), dtype=bool)
            if outcome.stop in (Stop.CONVERGED, Stop.UNBOUNDED) and outcome.point is not None:
                is_kept = self.candidates.kept_rows(outcome.point)[lazy]
            if is_kept.all():
                return outcome
            self.runs = [run for run in self.runs if run is not outcome]
            lazy = lazy[is_kept]
        return self.run(self._local, program, start, is_near=is_near)

    def _exact(self, point: Array) -> Array:
        """A solver's states hold only to its tolerance, and the scorer is slow to mend that.

        The completed ones are not taken if they are another solution than the solver's.
        """
        exact = point.copy()
        self._hints.complete(exact[None])
        return exact if (np.abs(exact - point) <= 1e-6 * np.abs(point)).all() else point

    def _settled(self, points: Array) -> Array:
        """The points inside the bounds, with whole integers and consistent auxiliaries."""
        points = np.clip(points, self._lower, self._upper)
        points = np.where(self.program.integer, np.round(points), points)
        self._hints.complete(points)
        return np.clip(points, self.program.lower, self.program.upper)

    def _draw(self, count: int, rng: np.random.Generator) -> Array:
        size = len(self._lower)
        if not count:
            return np.empty((0, size))
        lower = np.clip(self._hints.box[0], self._lower, self._upper)
        upper = np.clip(self._hints.box[1], self._lower, self._upper)
        pool = max(count, min(32 * count, 200_000 // max(size, 1)))
        anchor = np.clip(self._hints.initial, lower, upper)
        points = self._settled(random_points(lower, upper, anchor, pool, rng))
        rows = self._hints.evaluator.rows(points)
        self._request.effort.evaluations += pool
        weights = row_factors(self.candidates.least_sizes, self.candidates.least_sizes)
        violations = weights @ row_violations(self.program, rows, rows)
        ranking = np.lexsort((-self.program.sign * np.nan_to_num(rows[0]), violations))
        defined = np.isfinite(violations[ranking])
        return spread_out(points, ranking[defined] if defined.any() else ranking, count)

    def _holding_integers(self, point: Array) -> Program | None:
        """The continuous problem at these integers, or None if they alone break a constraint."""
        if not self.integer.any():
            return self.program
        program = self.program.with_fixed(self.integer, point)
        lower, upper = self._linear.tighten(program.lower, program.upper)
        if contradict(lower, upper):
            return None
        program = _pinned(program, lower, upper)
        settled = ~program.rows_using(program.lower < program.upper) & ~self._linear.is_linear
        if settled[1:].any():
            _, excesses = self.candidates.excesses(np.clip(point, program.lower, program.upper))
            if (excesses[settled] > 1).any():
                return None
        return program

    def _needs_new_scales(self, start: Array, found: Candidate) -> bool:
        if found.is_converged and (found.violation or found.is_leaning):
            return True
        if found is not self.candidates.best:
            return False
        near = abs(found.gain) / 8 <= abs(self.candidates.gain_at(start)) <= 8 * abs(found.gain)
        return not (found.is_converged and near)

    def _neighbours(self, centre: Array) -> Iterator[Array]:
        """One step in one integer; where a step breaks a constraint, a second may mend it."""
        positions = np.flatnonzero(self.integer & self._hints.decisions).tolist()
        steps = list(itertools.product(positions, (1, -1)))

        def moved(*moves: tuple[int, int]) -> Array:
            point = centre.copy()
            for position, step in moves:
                point[position] += step
            return self._settled(point[None])[0]

        yield from map(moved, steps)
        blocked = [step for step in steps if self._holding_integers(moved(step)) is None]
        for first, second in itertools.product(blocked, steps):
            if first[0] != second[0]:
                yield moved(first, second)


def _pinned(program: Program, lower: Array, upper: Array) -> Program:
    """Fix what these bounds leave no room to move. An interior-point method needs an interior."""
    with np.errstate(invalid="ignore"):
        no_room = np.isfinite(upper - lower) & (upper - lower <= 1e-13 * (1 + np.abs(lower)))
    return program.with_fixed(no_room, np.clip(lower, program.lower, program.upper))
