"""Evaluate a Program with NumPy, for many points and parameter samples in one call."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, reduce
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from fuzzystock.algebra.incidence import is_uniform, joined, run_starts
from fuzzystock.algebra.program import Array, Family, Program
from fuzzystock.algebra.shapes import (
    ARITHMETIC,
    CONSTANT,
    FUNCTIONS,
    NUMBER,
    PARAMETER,
    VARIABLE,
    Operations,
    function_for,
)


def _call_external(function: Any, *arguments: Array) -> Array:
    identifier = [function._fcn_id] if hasattr(function, "_fcn_id") else []

    def at_point(*values: float) -> float:
        try:
            return function.evaluate([*values, *identifier])
        except (ArithmeticError, ValueError):
            return np.nan

    return np.vectorize(at_point, otypes=[float])(*arguments)


def _choose(condition: Any, then: Any, otherwise: Any) -> Any:
    """Scalars stay scalars, on which arithmetic is ten times as quick as on arrays."""
    if np.ndarray in (type(condition), type(then), type(otherwise)):
        return np.where(condition, then, otherwise)
    return np.float64(then if condition else otherwise)


NUMPY: Operations = {
    **ARITHMETIC,
    **{name: getattr(np, name) for name in FUNCTIONS},
    "/": np.divide,
    "**": np.power,
    "if": _choose,
    "max": lambda *values: reduce(np.maximum, values),
    "min": lambda *values: reduce(np.minimum, values),
    "external": _call_external,
}

_RECENT_POINTS = 2
_NO_SLOTS = np.empty(0, dtype=int)
_NO_SAMPLES = np.empty((0, 1))
_evaluators: WeakKeyDictionary[Family, tuple[Array, _FamilyEvaluator]] = WeakKeyDictionary()


class Evaluator:
    """A program's rows as a function of the variables and of the parameters in `slots`."""

    def __init__(self, program: Program, slots: Array = _NO_SLOTS) -> None:
        self._row_count, self._is_sampled = len(program.row_lower), bool(len(slots))
        families, parameters = program.families, program.parameters
        if self._is_sampled:
            sample_line = np.full(len(parameters), -1)
            sample_line[slots] = np.arange(len(slots))
            self._families = [_FamilyEvaluator(each, parameters, sample_line) for each in families]
        else:
            self._families = [_shared_evaluator(each, parameters) for each in families]

    def __call__(
        self, points: Array, samples: Array = _NO_SAMPLES, magnitudes: bool = False
    ) -> Array:
        """Rows × points × samples, from points × variables and slots × samples.

        With `magnitudes` each row sums the sizes of its terms, which measures its rounding error.
        """
        if len(points) == samples.shape[1] == 1 and not self._is_sampled:
            terms = self.terms(points[0])
            sums = np.bincount(self._rows, np.abs(terms) if magnitudes else terms, self._row_count)
            return sums.astype(float, copy=False)[:, None, None]
        totals = np.zeros((self._row_count, len(points), samples.shape[1]))
        by_variable = np.ascontiguousarray(points.T, dtype=float)[:, :, None]
        with np.errstate(all="ignore"):
            for family in self._families:
                family.add_to(totals, by_variable, samples, magnitudes)
        return totals

    def rows(self, points: Array) -> Array:
        """Rows × points, for a program without sampled parameters."""
        return self(points)[:, :, 0]

    def terms(self, point: Array, with_switches: bool = True) -> Array:
        """Each term at one point. Without switches, even those that are off are evaluated."""
        point = np.asarray(point, dtype=float)
        key, by_variable = point.tobytes(), point[:, None, None]
        with np.errstate(all="ignore"):
            terms = [family.terms(key, by_variable, with_switches) for family in self._families]
        return np.concatenate(terms) if terms else np.empty(0)

    @cached_property
    def _rows(self) -> Array:
        return joined([family.term_rows for family in self._families])


def _shared_evaluator(family: Family, parameters: Array) -> _FamilyEvaluator:
    """The steps of a solve evaluate programs that are made of the same few families."""
    known = _evaluators.get(family)
    if known is None or known[0] is not parameters:
        known = _evaluators[family] = parameters, _FamilyEvaluator(family, parameters)
    return known[1]


class _FamilyEvaluator:
    """Runs one shape on arrays of terms × points × samples. Steps that cannot change run once."""

    @np.errstate(all="ignore")
    def __init__(self, family: Family, parameters: Array, sample_line: Array | None = None) -> None:
        self.term_rows = family.rows
        self._recent: dict[bytes, Array] = {}
        self._switches = family.variables[:, 0] if family.switched else None
        self._weights = family.weights[:, None, None]
        self._known: list[Any] = []
        # With each variable's columns goes the one that all terms share, if they do.
        self._variables: list[tuple[int, Array, int | None]] = []
        self._sampled: list[tuple[int, Array, Array]] = []
        moving: list[tuple[int, Callable[..., Any], list[int], list[int]]] = []
        unknown: set[int] = set()
        for step, (operation, *arguments) in enumerate(family.shape):
            value: Any = None
            if operation == NUMBER:
                value = np.float64(arguments[0])
            elif operation == CONSTANT:
                value = family.constants[:, arguments[0], None, None]
            elif operation == VARIABLE:
                columns = family.variables[:, arguments[0]]
                shared = int(columns[0]) if is_uniform(columns) else None
                self._variables.append((step, columns, shared))
            elif operation == PARAMETER:
                slots = family.parameters[:, arguments[0]]
                if sample_line is not None and (sample_line[slots] >= 0).any():
                    self._sampled.append((step, sample_line[slots], parameters[slots]))
                elif is_uniform(slots):
                    value = parameters[slots[0]]
                else:
                    value = parameters[slots, None, None]
            elif unknown.isdisjoint(arguments):
                value = function_for(operation, NUMPY)(*[self._known[i] for i in arguments])
            else:
                moving.append((step, function_for(operation, NUMPY), arguments, []))
            if value is None:
                unknown.add(step)
            self._known.append(value)
        # Dropping each array after its last use keeps thousands of terms within the cache.
        dropped_at = {i: finished for _, _, arguments, finished in moving for i in arguments}
        for step in unknown & dropped_at.keys():
            dropped_at[step].append(step)
        self._steps = moving
        self._needed = {*dropped_at, len(family.shape) - 1} - unknown
        self._row_starts = run_starts(family.rows)
        self._rows = family.rows[self._row_starts]

    def terms(self, key: bytes, by_variable: Array, with_switches: bool) -> Array:
        """At the one point that has this key. A solve asks about a few points again and again."""
        if key not in self._recent:
            if len(self._recent) == _RECENT_POINTS:
                del self._recent[next(iter(self._recent))]
            self._recent[key] = self._all_terms(by_variable, _NO_SAMPLES).ravel()
        if with_switches and self._switches is not None:
            return np.where(by_variable[self._switches, 0, 0], self._recent[key], 0.0)
        return self._recent[key]

    def add_to(self, totals: Array, by_variable: Array, samples: Array, magnitudes: bool) -> None:
        if self._switches is not None:
            self._add_switched_on(totals, by_variable, samples, magnitudes)
            return
        terms = self._all_terms(by_variable, samples)
        if magnitudes:
            terms = np.abs(terms)
        if len(self._rows) < len(terms):
            terms = np.add.reduceat(terms, self._row_starts)
        totals[self._rows] += terms

    def _all_terms(self, by_variable: Array, samples: Array) -> Array:
        values = self._known.copy()
        is_one_point = by_variable.shape[1] == 1
        for step, columns, shared in self._variables:
            if shared is None:
                values[step] = by_variable.take(columns, 0)
            else:
                values[step] = by_variable[shared, 0, 0] if is_one_point else by_variable[shared]
        return self._weights * self._run(values, samples, slice(None))

    def _add_switched_on(
        self, totals: Array, by_variable: Array, samples: Array, magnitudes: bool
    ) -> None:
        """Evaluate only the pairs of term and point whose switch is on."""
        term, point = np.nonzero(by_variable[self._switches, :, 0])
        if not len(term):
            return
        values = self._known.copy()
        for step in self._needed:
            if isinstance(values[step], np.ndarray) and values[step].ndim:
                values[step] = values[step][term]
        for step, columns, _ in self._variables:
            values[step] = by_variable[columns[term], point, None]
        terms = (self._weights[term] * self._run(values, samples, term))[:, 0]
        cells = self.term_rows[term] * totals.shape[1] + point
        gather = sparse.csc_array(
            (np.ones(len(term)), cells, np.arange(len(term) + 1)),
            shape=(totals.shape[0] * totals.shape[1], len(term)),
        )
        sums = gather @ (np.abs(terms) if magnitudes else terms)
        totals += sums.reshape(*totals.shape[:2], -1)

    def _run(self, values: list[Any], samples: Array, terms: slice | Array) -> Array:
        for step, lines, fixed in self._sampled:
            lines, fixed = lines[terms], fixed[terms]
            if lines[0] >= 0 and (lines == lines[0]).all():
                values[step] = samples[lines[0]]
            else:
                by_term = np.where(lines[:, None] >= 0, samples[lines], fixed[:, None])
                values[step] = by_term[:, None]
        for step, function, arguments, finished in self._steps:
            values[step] = function(*map(values.__getitem__, arguments))
            for i in finished:
                values[i] = None
        return values[-1]
