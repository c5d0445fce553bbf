"""One stage followed by SciPy's adaptive integrator. This shares no mesh with the collocation."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fuzzystock.algebra.gauss import gauss_rule
from fuzzystock.algebra.program import Array
from fuzzystock.modelling.stages.courses import FIRST, Course
from fuzzystock.modelling.stages.estimates import rough_span
from fuzzystock.modelling.stages.formulas import TIME, Formula, Function
from fuzzystock.modelling.stages.meshes import NODES
from fuzzystock.modelling.stages.pulses import breaks, pulses
from fuzzystock.modelling.stages.quadrature import integral_of

_TOLERANCE = 1e-11
_FIRST_STEP = 0.125
_MOST_STEPS = 3000
_FARTHEST = 1e12  # times the estimate of a stage's length
_ON_END = 1e-13  # a share this near an end may round to it
_TOUCHES = 1e-9
_RECENT_RULES = 4


class _LostError(Exception):
    """The equation cannot be followed to the stage's end."""


@dataclass(frozen=True)
class _Warp:
    """The share of a stage as a function of a variable in which singular ends are smooth."""

    power: int
    both_ends: bool

    def __call__(self, u: Any) -> tuple[Any, Any]:
        """The share, and its slope."""
        p = self.power
        if not self.both_ends:
            return u**p, p * u ** (p - 1)
        total = u**p + (1 - u) ** p
        return u**p / total, p * (u * (1 - u)) ** (p - 1) / total**2

    def inverse(self, share: Array) -> Array:
        root = share ** (1 / self.power)
        return root / (root + (1 - share) ** (1 / self.power)) if self.both_ends else root


class Path:
    """`ends` has numbers for all four quantities. The fourth is NaN if the path is not whole."""

    def __init__(
        self, course: Course, rate: Formula, parts: Sequence[float], ends: list[list[float]]
    ) -> None:
        self.course, self.ends = course, ends
        self.slope = course.along_axis(course.slope(rate), parts)
        self._is_affine = rate.is_affine
        self._may_pulse = rate.holds(course.axis) and not self._is_affine
        self._from = ends[course.origin][course.axis]
        self._warp = _Warp(4 if max(course.powers) > 1 else 1, course.powers[1] > 1)
        self._dense: Callable[[Any], Array] = lambda u: np.full((1, *np.shape(u)), math.nan)
        self._last = 1.0  # the integrator's variable at the share 1
        self._joints = [0.0, 1.0]  # its values where the steps end
        self._recent: dict[Any, Array] = {}
        far = ends[1 - course.anchor]
        far[course.unknown] = 0.0
        try:
            if not all(map(math.isfinite, [*ends[0], *ends[1]])):
                raise _LostError
            with np.errstate(all="ignore"):
                is_open = course.unknown == course.axis
                far[course.unknown] = self._until_met() if is_open else self._across()
        except _LostError:
            far[course.unknown] = math.nan
        self.unknown = float(far[course.unknown])
        self.is_whole = math.isfinite(self.unknown)

    @property
    def span(self) -> float:
        return self.ends[1 - self.course.origin][self.course.axis] - self._from

    def at(self, shares: Array) -> tuple[Array, Array]:
        """The axis and the other coordinate."""
        return self._from + shares * self.span, self._other_at(self._warp.inverse(shares))

    def _other_at(self, u: Any) -> Any:
        """Where the integrator's variable has come this part of its way.

        The checks of a plan ask for the same few rules' nodes several times.
        """
        if not isinstance(u, np.ndarray):
            return self._dense(self._last * u)[0]
        if (key := (u.shape, u.tobytes())) not in self._recent:
            if len(self._recent) == _RECENT_RULES:
                self._recent.clear()
            self._recent[key] = self._dense(self._last * u)[0]
        return self._recent[key]

    def reach(self, coordinate: int) -> float:
        """Roughly the greatest size of the time or of the level."""
        return self._reaches[coordinate]

    @cached_property
    def _reaches(self) -> list[float]:
        inside = np.array(self.course.ordered(*self.at(gauss_rule(NODES)[0])))
        return np.abs(np.concatenate([inside.T, self.ends])).max(axis=0).tolist()

    def density(self, integrand: Function, x: Any, y: Any) -> Any:
        """What the integral over the stage's time gains per share."""
        course = self.course
        span = self.span if course.origin == FIRST else -self.span
        value = span * integrand(*course.ordered(x, y))
        return value if course.axis == TIME else value * self.slope(x, y)

    def integral(self, integrand: Formula, parts: Sequence[float]) -> tuple[float, float]:
        """Its value, and roughly that of its absolute value."""
        if not self.is_whole:
            return math.nan, math.nan
        function = integrand.with_numbers(parts)

        def densities(u: Any) -> Any:
            share, stretch = self._warp(u)
            x, y = self._from + share * self.span, self._other_at(u)
            return _zero_on_ends(stretch * self.density(function, x, y), share)

        joints = np.array(sorted({min(joint / self._last, 1.0) for joint in self._joints}))
        with np.errstate(all="ignore"):
            marks = [] if self._is_affine and integrand.is_affine else breaks(densities)
            return integral_of(densities, joints, marks)

    def _lookout(self, unit: float) -> Function | None:
        """The slope at many values of the integrator's variable, if it can have a pulse."""
        if not self._may_pulse:
            return None
        return lambda u, y: self.slope(self._from + self._warp(u)[0] * unit, y)

    def _across(self) -> float:
        """Integrate over the whole axis."""
        course, span = self.course, self.span
        y = self.ends[course.anchor][course.other]
        first = 0.0 if course.anchor == course.origin else 1.0
        # Along the level, time must move on: a rate that turns round never gets there.
        onwards = 0 if course.axis == TIME else 1 if course.origin == FIRST else -1

        def change(u: float, state: Array) -> list[float]:
            share, stretch = self._warp(u)
            slope = span * self.slope(self._from + share * span, state[0]) if span else 0.0
            if onwards * slope < 0:
                raise _LostError
            return [_zero_on_ends(stretch * slope, share)]

        for near, nearer in ((1e-8, 1e-12), (1 - 1e-8, 1 - 1e-12)):
            sizes = [abs(self.slope(self._from + share * span, y)) for share in (near, nearer)]
            if sizes[1] > 0.9e4 * sizes[0] and sizes[0] > 0:
                raise _LostError  # it grows like 1/x, so its integral has no end
        middle, nudge = self._from + 0.4 * span, 1e-13 * abs(y) + 1e-100
        if self.slope(middle, y) == 0 and abs(span * self.slope(middle, y + nudge)) > 1e4 * nudge:
            raise _LostError  # it might rest at this level, or leave it at any time
        scale = _scale([y, *(change(u, np.array([y]))[0] for u in (0.3, 0.7))])
        # An affine rate hides nothing from the integrator's error estimate, however long the step.
        first_step = 1.0 if self._is_affine else _FIRST_STEP
        steps = _Steps(change, first, y, 1 - first, scale, self._lookout(span), first_step)
        while not steps.is_finished:
            steps.advance()
        self._dense, self._joints = steps.solution(), steps.places
        return steps.value

    def _until_met(self) -> float:
        """Integrate until the other coordinate first has its given value."""
        course = self.course
        y, target = (self.ends[end][course.other] for end in (course.anchor, 1 - course.anchor))
        self._warp = warp = _Warp(self._warp.power if course.powers[0] > 1 else 1, False)
        if y == target and not course.comes_back:
            self._dense = lambda u: np.full((1, *np.shape(u)), y)
            return self._from
        given = np.array([[self._from], [y], [target]])
        unit = rough_span(self.slope, given[0], given[1], given[2], course.way)[0]
        times = self._from + unit * np.array([0.3, 0.7, 1.9])
        if np.all(np.abs(self.slope(times, target)) < 1e-12 * np.abs(self.slope(times, y))):
            raise _LostError  # a level at which the rate is 0 is only approached

        def change(u: float, state: Array) -> list[float]:
            share, stretch = warp(u)
            x = self._from + share * unit
            slope = self.slope(x, state[0])
            if not math.isfinite(slope) and (state[0] - target) * (y - target) < 0:
                slope = self.slope(x, target)  # a step may overshoot to where there is no rate
            return [stretch * unit * slope if share or math.isfinite(slope) else 0.0]

        scale = _scale([y, target, change(0.5, np.array([y]))[0] if y == target else 0.0])
        steps = _Steps(change, 0.0, y, _FARTHEST ** (1 / warp.power), scale, self._lookout(unit))
        side = np.sign(y - target)
        while not steps.is_finished:
            step = steps.advance(longest=max(1.0, steps.place) / warp.power**0.5)
            side = side or np.sign(step(step.t_max / 64)[0] - target)
            if (met := _first_meeting(step, target, side, scale)) is not None:
                self._dense, self._joints, self._last = steps.solution(), steps.places, met
                return self._from + warp(met)[0] * unit
        raise _LostError


class _Steps:
    """DOP853, one step at a time, since solve_ivp's events miss a level that is crossed twice."""

    def __init__(
        self,
        change: Any,
        first: float,
        value: float,
        last: float,
        scale: float,
        lookout: Function | None,
        first_step: float = _FIRST_STEP,
    ) -> None:
        from scipy.integrate import DOP853

        self._lookout = lookout
        self._solver = DOP853(
            change,
            first,
            [value],
            last,
            rtol=_TOLERANCE,
            atol=1e-2 * _TOLERANCE * scale,
            first_step=first_step,
        )
        self.places, self._steps = [first], list[Any]()

    @property
    def is_finished(self) -> bool:
        return bool(self._solver.status == "finished")

    @property
    def place(self) -> float:
        return float(self._solver.t)

    @property
    def value(self) -> float:
        return float(self._solver.y[0])

    def advance(self, longest: float = math.inf) -> Any:
        """The step's interpolant."""
        self._solver.max_step = min(longest, self._to_next_pulse(longest))
        self._solver.step()
        if self._solver.status == "failed" or len(self._steps) == _MOST_STEPS:
            raise _LostError
        self.places.append(self._solver.t)
        self._steps.append(self._solver.dense_output())
        return self._steps[-1]

    def _to_next_pulse(self, longest: float) -> float:
        """A step that ends inside a pulse cannot miss it."""
        solver, lookout = self._solver, self._lookout
        if lookout is None:
            return math.inf
        length = min(longest, solver.h_abs, abs(solver.t_bound - solver.t))
        ahead = pulses(
            lambda shares: lookout(solver.t + solver.direction * length * shares, self.value)
        )
        return length * ahead[0] if len(ahead) else math.inf

    def solution(self) -> Callable[[Any], Array]:
        from scipy.integrate import OdeSolution

        return self._steps[0] if len(self._steps) == 1 else OdeSolution(self.places, self._steps)


def _first_meeting(step: Any, target: float, side: float, scale: float) -> float | None:
    """Where the step's interpolant first comes down to the target, from this side of it."""
    from scipy.optimize import brentq, minimize_scalar

    def gap(u: Any) -> Any:
        return side * (step(u)[0] - target)

    places = np.linspace(step.t_min, step.t_max, 65)
    gaps = gap(places)
    is_past = np.r_[False, gaps[1:] <= 0]
    if is_past.any():
        before, after = places[is_past.argmax() - 1 : is_past.argmax() + 1]
    else:
        k = int(gaps.argmin())
        if gaps[k] > 1e-2 * scale or (step.t_min == 0 and k == 0):
            return None
        before, after = places[max(k - 1, 0)], places[min(k + 1, len(places) - 1)]
        lowest = minimize_scalar(gap, bounds=(before, after), options={"xatol": 1e-12})
        if lowest.fun > 0:
            is_dip = lowest.fun < min(gap(before), gap(after))
            return lowest.x if is_dip and lowest.fun < _TOUCHES * scale else None
        after = lowest.x
    return brentq(gap, before, after, xtol=1e-300, rtol=1e-15) if gap(before) > 0 else before


def _zero_on_ends(values: Any, shares: Any) -> Any:
    if isinstance(values, float) and math.isfinite(values):  # the integrator's many calls
        return values
    if (is_finite := np.isfinite(values)).all():
        return values
    is_inside = (shares > _ON_END) & (shares < 1 - _ON_END)
    return np.where(is_finite | is_inside, values, 0.0)


def _scale(values: list[float]) -> float:
    return max((abs(value) for value in values if math.isfinite(value)), default=0.0) or 1e-30
