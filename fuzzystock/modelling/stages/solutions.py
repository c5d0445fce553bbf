"""Solve one stage's collocation equations for many plans at once.

Here x is the stage's axis and y its other coordinate. Gauss's rule is symmetric, so the elements
can be taken in turn from the anchor, whichever end that is. Arrays have one line per plan.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from fuzzystock.algebra.block_matrices import solve_dense
from fuzzystock.algebra.gauss import gauss_rule
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.shapes import VARIABLE, is_affine
from fuzzystock.modelling.stages.courses import FIRST, Course
from fuzzystock.modelling.stages.estimates import rough_path, rough_span
from fuzzystock.modelling.stages.formulas import LEVEL, Formula
from fuzzystock.modelling.stages.meshes import NODES, Mesh, polynomial_rule

_MOST_TRIALS = 60
_LEAST_SHARE = 2.0**-20  # of a Newton step
_LAST_STEP = 1e-9  # as a share of the values; the error that it leaves is about its square


class Solution(NamedTuple):
    """`variables` are the fourth quantity and the collocation's `nodes`.

    The `weights` integrate over the stage's time what is known at `x` and `y`.
    """

    variables: Array
    x: Array
    y: Array
    weights: Array


class _Given(NamedTuple):
    """x at the origin, and the parts of the rate. Each is a column."""

    origin: Array
    parts: Array

    def of(self, plans: Array) -> _Given:
        return _Given(self.origin[plans], self.parts[:, plans])


@cache
def _element_rule() -> Array:
    """From y at an element's two joints and its nodes: the slopes there, and the last mismatch."""
    slopes, at_one = polynomial_rule()
    return np.block([[slopes, np.zeros((NODES, 1))], [at_one, -1.0]])


class StageSolver:
    """A state is a path from the anchor on, followed by the span of x."""

    def __init__(self, rate: Formula, course: Course, mesh: Mesh) -> None:
        self._course, self._slope = course, course.slope(rate)
        self._feedback = self._slope.slope_in(course.other)
        self._is_open = course.unknown == course.axis
        self._is_linear = not self._is_open and is_affine(
            self._slope.shape, VARIABLE, [course.other]
        )
        self._way = way = 1 if course.origin == course.anchor else -1
        shares, stretches = np.concatenate([each.nodes() for each in mesh.elements], 1)[:, ::way]
        self._shares, self._stretches = shares, way * stretches
        joints = np.arange(len(mesh.elements))[:, None] * (NODES + 1)
        self._elements = joints + np.arange(NODES + 2)
        self._nodes = self._elements[:, 1:-1].ravel()
        self._all_shares = np.empty(self._elements.max() + 1)
        self._all_shares[self._nodes] = shares
        self._all_shares[:: NODES + 1] = [0.0, *(each.high for each in mesh.elements)][::way]
        onwards = 1 if course.origin == FIRST else -1
        self._weights = onwards * (stretches.reshape(-1, NODES) * gauss_rule(NODES)[1]).ravel()

    def solve(self, ends: Array, parts: Array) -> Solution:
        """From ends × coordinates × plans, and parts × plans.

        Where the equations have no solution an estimate stays, as a start for other values.
        """
        course = self._course
        given = _Given(ends[course.origin, course.axis, :, None], parts[:, :, None])
        if not self._is_linear:
            # Plans often differ only in what other stages hold.
            inputs = np.vstack([*ends, parts])
            _, some, copies = np.unique(inputs, return_index=True, return_inverse=True, axis=1)
            estimates = self._estimate(ends[:, :, some], parts[:, some])
            states = self._iterated(given.of(some), estimates)[copies.ravel()]
        else:
            states = np.zeros((ends.shape[2], len(self._all_shares) + 1))
            states[:, 0] = ends[course.anchor, course.other]
            states[:, -1] = ends[1 - course.origin, course.axis] - given.origin[:, 0]
            states += self._step(given, states, self._residuals(given, states))
        x, y, span = self._places(given, states)
        weights = self._weights * span
        if course.axis == LEVEL:
            weights = weights * course.along_axis(self._slope, given.parts)(x, y)
        unknown = given.origin + span if self._is_open else states[:, -2:-1]
        variables = np.concatenate([unknown, states[:, 1:-2][:, :: self._way]], axis=1)
        return Solution(variables, x, y, weights)

    def _estimate(self, ends: Array, parts: Array) -> Array:
        course, shares = self._course, self._all_shares[:, None]
        slope, origin = course.along_axis(self._slope, parts), ends[course.origin, course.axis]
        y, target = ends[course.anchor, course.other], ends[1 - course.anchor, course.other]
        if self._is_open:
            span = rough_span(slope, origin, y, target, course.way)
            path = (1 - shares) * y + shares * target
        else:
            span = ends[1 - course.origin, course.axis] - origin
            feedback = course.along_axis(self._feedback, parts)
            path = rough_path(slope, feedback, origin + shares * span, y)
        return np.vstack([path, span]).T

    def _iterated(self, given: _Given, estimates: Array) -> Array:
        """Newton's method. A step that does not lower the residuals is halved."""
        found, states, plans = estimates.copy(), estimates, np.arange(len(estimates))
        residuals = self._residuals(given, states)
        sizes, steps = _squared(residuals), self._step(given, states, residuals)
        shares = np.ones(len(plans))
        for _ in range(_MOST_TRIALS):
            is_done = _is_slight(steps, states)
            found[plans[is_done]] = (states + steps)[is_done]
            goes_on = ~is_done & np.isfinite(steps).all(axis=1) & (shares >= _LEAST_SHARE)
            if not goes_on.any():
                break
            plans, states, steps = plans[goes_on], states[goes_on], steps[goes_on]
            given, sizes, shares = given.of(goes_on), sizes[goes_on], shares[goes_on]
            trials = states + shares[:, None] * steps
            residuals = self._residuals(given, trials)
            trial_sizes = _squared(residuals)
            is_better = trial_sizes < sizes
            shares = np.where(is_better, 1.0, shares / 2)
            if is_better.any():
                trials, residuals = trials[is_better], residuals[is_better]
                states[is_better], sizes[is_better] = trials, trial_sizes[is_better]
                steps[is_better] = self._step(given.of(is_better), trials, residuals)
        return found

    def _places(self, given: _Given, states: Array) -> tuple[Array, Array, Array]:
        """x and y at the nodes, and the span."""
        span = states[:, -1:]
        return given.origin + self._shares * span, states.take(self._nodes, 1), span

    def _residuals(self, given: _Given, states: Array) -> Array:
        """Plans × elements × equations."""
        x, y, span = self._places(given, states)
        slopes = self._course.along_axis(self._slope, given.parts)(x, y)
        by_element = states.take(self._elements, 1).reshape(-1, NODES + 2)
        residuals = (by_element @ _element_rule().T).reshape(len(states), -1, NODES + 1)
        residuals[:, :, :NODES] -= self._by_element(span * slopes)
        return residuals

    def _step(self, given: _Given, states: Array, residuals: Array) -> Array:
        """Newton's. It is first found in two parts: at this span, and per unit of span."""
        course, rule = self._course, _element_rule()
        x, y, span = self._places(given, states)
        matrices = np.empty((*residuals.shape, NODES + 1))
        matrices[:] = rule[:, 1:]
        feedback = course.along_axis(self._feedback, given.parts)(x, y)
        diagonals = matrices.reshape(*residuals.shape[:2], -1)[:, :, :: NODES + 2]
        diagonals[:, :, :NODES] -= self._by_element(span * feedback)
        # What moves an element: its residuals, its first joint, and the span.
        causes = np.zeros((*residuals.shape, 3 if self._is_open else 2))
        causes[..., 0], causes[..., 1] = -residuals, -rule[:, 0]
        if self._is_open:
            slopes, drifts = (
                course.along_axis(formula, given.parts)(x, y)
                for formula in (self._slope, self._slope.slope_in(course.axis))
            )
            causes[:, :, :NODES, 2] = self._by_element(slopes + span * self._shares * drifts)
        effects = solve_dense(matrices, causes)
        moves = effects[..., ::2]
        for e in range(1, len(self._elements)):
            moves[:, e] += effects[:, e, :, 1:2] * moves[:, e - 1, -1:]
        moves = moves.reshape(len(states), -1, moves.shape[-1])
        steps = np.zeros(states.shape)
        steps[:, 1:-1] = moves[:, :, 0]
        if self._is_open:  # the last y is given, so the span must take up its move
            steps[:, -1] = -moves[:, -1, 0] / moves[:, -1, 1]
            steps[:, 1:-1] += moves[:, :, 1] * steps[:, -1:]
            steps[:, -2] = 0.0
        return steps

    def _by_element(self, changes: Array) -> Array:
        """From changes per share at the nodes, those per unit of each element's own variable."""
        return (self._stretches * changes).reshape(len(changes), -1, NODES)


def _squared(residuals: Array) -> Array:
    return (residuals**2).sum(axis=(1, 2))


def _is_slight(steps: Array, states: Array) -> Array:
    allowed = _LAST_STEP * np.abs(states)
    is_path_slight = np.abs(steps[:, :-1]).max(axis=1) <= allowed[:, :-1].max(axis=1)
    return is_path_slight & (np.abs(steps[:, -1]) <= allowed[:, -1])
