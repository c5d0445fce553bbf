"""A criterion applied to a problem's fuzzy parameters: boxes of values, and what to aim for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.fuzzy.criteria import OTHERS, Criterion, Levels, Measure, Mode
from fuzzystock.fuzzy.intervals import Interval
from fuzzystock.fuzzy.numbers import FuzzyNumber


@dataclass(frozen=True)
class Box:
    """One interval per fuzzy parameter."""

    low: Array
    high: Array

    @classmethod
    def of(cls, intervals: Iterable[Interval]) -> Box:
        ends = np.array([(interval.left, interval.right) for interval in intervals]).reshape(-1, 2)
        return cls(ends[:, 0], ends[:, 1])

    @classmethod
    def around(cls, boxes: Sequence[Box]) -> Box:
        return cls(np.min([box.low for box in boxes], 0), np.max([box.high for box in boxes], 0))

    @property
    def centre(self) -> Array:
        return self.low + (self.high - self.low) / 2

    @property
    def is_point(self) -> bool:
        return np.array_equal(self.low, self.high)


@dataclass(frozen=True)
class Blend:
    """Aim at a weighted sum of a plan's best and worst values over the box."""

    best: float
    worst: float

    def of(self, best: Any, worst: Any) -> Any:
        """A value without weight is left out, since it may be infinite or unknown."""
        pairs = ((self.best, best), (self.worst, worst))
        return sum(weight * value for weight, value in pairs if weight)


WORST, CENTRE = Blend(0, 1), Blend(0.5, 0.5)


@dataclass(frozen=True)
class Compromise:
    """Aim at the least distance from the ideal centre and the ideal worst value.

    Both are gains, and each shortfall is measured in its own `spans`.
    """

    ideal: tuple[float, float]
    spans: tuple[float, float]
    norm: float

    def shortfalls(self, best: Any, worst: Any) -> list[Any]:
        gains = CENTRE.of(best, worst), worst
        return [(self.ideal[k] - gains[k]) / self.spans[k] for k in (0, 1)]

    def of(self, best: Any, worst: Any) -> Any:
        """Minus the distance."""
        shortfalls = np.maximum(np.array(self.shortfalls(best, worst)), 0.0)
        return -np.linalg.norm(shortfalls, ord=self.norm, axis=0)


# A goal takes the best and the worst gain of a plan, and is to be maximised.
Goal = Blend | Compromise


@dataclass(frozen=True)
class Requirement:
    """`caution` times a row's worst slack in the box, plus the rest times its best, is at least 0.

    So at 1 the row holds everywhere in the box, and at 0 somewhere.
    """

    box: Box
    caution: float

    def covers(self, box: Box) -> bool:
        """Whether a row that meets this holds everywhere in that box."""
        is_strict = self.caution == 1 or self.box.is_point
        return is_strict and bool(((self.box.low <= box.low) & (box.high <= self.box.high)).all())


@dataclass(frozen=True)
class Uncertainty:
    """Where the objective and the constraints look for their best and worst cases."""

    criterion: Criterion
    names: tuple[str, ...]
    numbers: tuple[FuzzyNumber, ...]
    objective: Box
    default: Requirement
    named: Mapping[tuple[str, ...], Requirement]  # by the constraints that have it

    @classmethod
    def of(
        cls,
        fuzzy: Mapping[str, FuzzyNumber],
        criterion: Criterion | None,
        constraints: Levels | None,
    ) -> Uncertainty:
        criterion = (criterion or Mode()).rule

        @cache
        def required(level: Criterion) -> Requirement:
            return Requirement(Box.of(map(level.values, fuzzy.values())), level.rule.caution)

        levels: dict[str, Measure] = {}
        if isinstance(constraints, Mapping):
            levels.update(constraints)
        elif constraints is not None:
            levels[OTHERS] = constraints
        default = levels.pop(OTHERS, criterion.for_constraints)
        return cls(
            criterion=criterion,
            names=tuple(fuzzy),
            numbers=tuple(fuzzy.values()),
            objective=required(criterion).box,
            default=required(default),
            named={
                tuple(name for name in levels if levels[name] == rule): required(rule)
                for rule in levels.values()
            },
        )

    @cached_property
    def modes(self) -> Array:
        return np.array([number.mode() for number in self.numbers])

    @cached_property
    def constraints(self) -> Box:
        """The least box around those of all the constraints."""
        return Box.around([each.box for each in (self.default, *self.named.values())])

    @cached_property
    def hull(self) -> Box:
        return Box.around([self.objective, self.constraints])

    @property
    def somewhere(self) -> bool:
        """Whether some row may hold in a part of `constraints` only. Each holds at one point."""
        requirements = self.default, *self.named.values()
        return not all(each.covers(self.constraints) for each in requirements)

    @property
    def blend(self) -> Blend:
        """What the result reports as its objective."""
        return Blend(self.criterion.hope, 1 - self.criterion.hope)

    @property
    def is_crisp(self) -> bool:
        """Whether every parameter has one value, in the objective and in the constraints."""
        return self.hull.is_point
