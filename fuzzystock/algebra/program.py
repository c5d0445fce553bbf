"""A compiled model: arrays only, so that it travels to a worker process without Pyomo."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from itertools import chain
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from fuzzystock.algebra.shapes import CONSTANT, NUMBER, Shape, Step

Array = NDArray[Any]
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Family:
    """All terms of one shape. Each array has one line per term.

    In a `switched` family the first variable is a binary factor of the whole term.
    """

    shape: Shape
    switched: bool
    rows: Array
    weights: Array
    variables: Array
    parameters: Array
    constants: Array

    @property
    def arrays(self) -> tuple[Array, ...]:
        return self.rows, self.weights, self.variables, self.parameters, self.constants

    def subset(self, keep: Array) -> Family:
        return Family(self.shape, self.switched, *[array[keep] for array in self.arrays])

    def __reduce__(self) -> tuple[Any, ...]:
        """NumPy's own pickles take three times as long, and each run of a solver waits for it."""
        buffers = [(each.shape, each.dtype.char, each.tobytes()) for each in self.arrays]
        return _unpickled_family, (self.shape, self.switched, buffers)


def _unpickled_family(shape: Shape, switched: bool, buffers: list[Any]) -> Family:
    return Family(shape, switched, *[np.ndarray(*buffer) for buffer in buffers])


def family_of(shape: Shape, switched: bool, terms: list[tuple[Any, ...]]) -> Family:
    """Stack terms, each (row, weight, variables, parameters, constants).

    A constant that is the same in all of them becomes part of the shape.
    """
    rows, weights, variables, parameters, constant_lists = zip(*terms, strict=True)
    columns = list(zip(*constant_lists, strict=True)) if constant_lists[0] else []
    varying = [k for k, column in enumerate(columns) if column.count(column[0]) < len(terms)]
    place = {k: new for new, k in enumerate(varying)}

    def settled(column: int) -> Step:
        return (CONSTANT, place[column]) if column in place else (NUMBER, float(columns[column][0]))

    if columns:
        shape = tuple([settled(step[1]) if step[0] == CONSTANT else step for step in shape])
    return Family(
        shape=shape,
        switched=switched,
        rows=np.array(rows, dtype=int),
        weights=np.array(weights, dtype=float),
        variables=_table(variables),
        parameters=_table(parameters),
        constants=np.array([columns[k] for k in varying], dtype=float).reshape(-1, len(terms)).T,
    )


def _table(lines: Sequence[Sequence[int]]) -> Array:
    """NumPy is slow to find the shape of nested lists."""
    return np.fromiter(chain.from_iterable(lines), int).reshape(len(lines), len(lines[0]))


@dataclass(frozen=True, eq=False)
class Program:
    """Rows that are sums of terms, with limits on the rows and on the variables.

    The first `objective_count` rows are objectives, and have infinite limits. No array is ever
    changed, and a change that alters nothing gives the same program, so `per_program` can serve it.
    """

    families: tuple[Family, ...]
    parameters: Array
    lower: Array
    upper: Array
    integer: Array
    row_lower: Array
    row_upper: Array
    maximise: bool
    objective_count: int = 1

    @property
    def sign(self) -> float:
        """The factor that turns the objective into a gain."""
        return 1.0 if self.maximise else -1.0

    @property
    def is_free_binary(self) -> Array:
        return self.integer & (self.lower == 0) & (self.upper == 1)

    def with_values(self, values: Array) -> Program:
        """The program with these values for its leading parameters."""
        if np.array_equal(values, self.parameters[: len(values)]):
            return self
        return replace(self, parameters=np.r_[values, self.parameters[len(values) :]])

    def with_bounds(self, lower: Array, upper: Array) -> Program:
        if np.array_equal(lower, self.lower) and np.array_equal(upper, self.upper):
            return self
        return replace(self, lower=lower, upper=upper)

    def with_fixed(self, mask: Array, point: Array) -> Program:
        lower, upper = np.where(mask, point, self.lower), np.where(mask, point, self.upper)
        return self.with_bounds(lower, upper)

    def with_rows(self, keep: Array) -> Program:
        """The program with no terms in the other rows."""
        families = []
        for family in self.families:
            is_kept = keep[family.rows]
            if count := np.count_nonzero(is_kept):
                families.append(family if count == len(is_kept) else family.subset(is_kept))
        return replace(self, families=tuple(families))

    def rows_using(self, variables: Array) -> Array:
        """Which rows hold one of the marked variables."""
        found = np.zeros(len(self.row_lower), dtype=bool)
        if not np.count_nonzero(variables):
            return found
        for family in self.families:
            found[family.rows[variables[family.variables].nonzero()[0]]] = True
        return found

    def used_variables(self) -> Array:
        used = np.zeros(len(self.lower), dtype=bool)
        for family in self.families:
            used[family.variables] = True
        return used

    def structure(self) -> str:
        """A digest of everything but the parameter values and the limits."""
        digest = hashlib.sha256(repr((len(self.lower), len(self.row_lower))).encode())
        digest.update(repr(len(self.parameters)).encode())
        for family in self.families:
            digest.update(repr((family.shape, len(family.rows))).encode())
            for array in family.arrays:
                digest.update(array.tobytes())
        return digest.hexdigest()


def per_program(function: Callable[[Program], T]) -> Callable[[Program], T]:
    """Keep each result for as long as its program lives. Callers must not change it."""
    results: WeakKeyDictionary[Program, T] = WeakKeyDictionary()

    @wraps(function)
    def remembered(program: Program) -> T:
        if program not in results:
            results[program] = function(program)
        return results[program]

    return remembered
