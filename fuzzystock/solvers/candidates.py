"""Check the points that a search meets, and keep the best."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.feasibility import (
    Magnitudes,
    least_sizes,
    row_sizes,
    row_violations,
    tolerances,
)
from fuzzystock.algebra.program import Array, Program
from fuzzystock.common.budget import Stop
from fuzzystock.solvers.outcome import Effort, Outcome

_SAME_VALUE = 1e-9
_WELL_INSIDE = 0.01


@dataclass(frozen=True)
class Candidate:
    """A point that leans on the rows' tolerances may owe its gain to that alone.

    `merit` is its gain less a handicap for that, and for not having converged.
    """

    outcome: Outcome
    point: Array
    gain: float
    merit: float
    violation: float  # in tolerances, and 0 for a feasible point
    is_leaning: bool

    @property
    def is_converged(self) -> bool:
        return self.outcome.stop == Stop.CONVERGED

    def beats(self, other: Candidate | None) -> bool:
        if other is None or self.violation != other.violation:
            return other is None or self.violation < other.violation
        if self.is_converged and not other.is_converged:
            return self.merit >= other.merit
        return self.merit > other.merit + _SAME_VALUE * abs(other.gain)


class Candidates:
    def __init__(self, program: Program, evaluator: Evaluator, effort: Effort) -> None:
        self._program, self._evaluator, self._effort = program, evaluator, effort
        self._magnitudes = Magnitudes(program)
        self.least_sizes = least_sizes(program)
        self._least_tolerances = tolerances(self.least_sizes, self.least_sizes)
        self.best: Candidate | None = None

    @property
    def plan(self) -> Candidate | None:
        """The best one, if it is feasible."""
        return self.best if self.best is not None and not self.best.violation else None

    def sizes(self, point: Array) -> Array:
        return row_sizes(self._magnitudes(point), self.least_sizes)

    def gain_at(self, point: Array) -> float:
        return self._program.sign * float(self._evaluator.rows(point[None])[0, 0])

    def excesses(self, point: Array) -> tuple[float, Array]:
        """The gain, and each row's violation in tolerances."""
        rows = self._evaluator.rows(point[None])
        excess = row_violations(self._program, rows, rows)[:, 0]
        allowed = self._least_tolerances
        if _WELL_INSIDE < (excess / allowed).max() < np.inf:
            allowed = tolerances(self.sizes(point), self.least_sizes)
        return self._program.sign * float(rows[0, 0]), excess / allowed

    def kept_rows(self, point: Array) -> Array:
        """Those that it keeps without leaning on their tolerances."""
        return self.excesses(point)[1] <= _WELL_INSIDE

    def offer(self, outcome: Outcome, is_guess: bool = False) -> Candidate | None:
        """A guess is a point that no solver has worked on."""
        if outcome.point is None:
            return None
        program = self._program
        point = np.where(program.integer, np.round(outcome.point), outcome.point)
        point = np.clip(point, program.lower, program.upper)
        gain, excesses = self.excesses(point)
        excess = float(excesses.max())
        merit, is_leaning = gain, excess > _WELL_INSIDE
        if is_leaning:
            merit = -math.inf if is_guess else gain - 1e-4 * max(abs(gain), self.least_sizes[0])
        if outcome.stop != Stop.CONVERGED:
            merit -= 1e-7 * abs(gain)
        candidate = Candidate(
            outcome, point, gain, merit, excess if excess > 1 else 0.0, is_leaning
        )
        if candidate.beats(self.best):
            self.best = candidate
            if not candidate.violation:
                self._effort.improved(program.sign * gain)
        return candidate

    def is_at(self, point: Array | None, candidate: Candidate) -> bool:
        """A solver stays a little inside its limits, and at a gain of 0 no margin covers that."""
        if point is None or not np.allclose(point, candidate.point, rtol=1e-6, atol=1e-6):
            return False
        return self.is_worth(point, candidate)

    def is_worth(self, point: Array, candidate: Candidate) -> bool:
        allowed = 1e-7 * max(self.least_sizes[0], abs(candidate.gain))
        return bool(abs(self.gain_at(point) - candidate.gain) <= allowed)
