"""Triangular, trapezoidal and parabolic fuzzy numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from fuzzystock.common.checks import finite, fraction, is_number
from fuzzystock.common.errors import InputError, did_you_mean
from fuzzystock.fuzzy.intervals import Interval

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


@dataclass(frozen=True, repr=False)
class FuzzyNumber:
    """The base of Triangular, Trapezoidal and Parabolic, and the type of their mixed sums.

    Each side of the α-cut leaves the core by a mix of 1 − α and √(1 − α). That family is
    closed under sums and scaling, so every operation here is exact.
    """

    _corners: tuple[float, float, float, float]
    _curved: tuple[float, float]  # the share of √(1 − α) in the left and in the right spread

    @property
    def support(self) -> Interval:
        return Interval(self._corners[0], self._corners[3])

    @property
    def core(self) -> Interval:
        return Interval(self._corners[1], self._corners[2])

    def cut(self, level: float) -> Interval:
        """The values with membership of at least `level`. The 0-cut is the closed support.

        >>> Trapezoidal(0, 6, 7, 10).cut(0.5)
        Interval(left=3.0, right=8.5)
        """
        drop = 1 - fraction(level, "the level of a cut")
        return self.support if drop == 1 else self._reach(drop, math.sqrt(drop))

    def membership(self, value: float) -> float:
        """How plausible the `value` is, from 0 to 1."""
        value = finite(value, "the value")
        if value not in self.support:
            return 0.0
        if value in self.core:
            return 1.0
        low, core_low, core_high, high = self._corners
        if value < core_low:
            reach, curved = (core_low - value) / (core_low - low), self._curved[0]
        else:
            reach, curved = (value - core_high) / (high - core_high), self._curved[1]
        if curved == 0:
            return 1 - reach
        root = 2 * reach / (curved + math.sqrt(curved**2 + 4 * (1 - curved) * reach))
        return max(0.0, 1 - root**2)

    def mode(self) -> float:
        """The middle of the core."""
        return self.core.centre

    def nearest_interval(self) -> Interval:
        """[∫left(α) dα, ∫right(α) dα]."""
        return self._reach(1 / 2, 2 / 3)  # the means of 1 − α and of √(1 − α)

    def expected_value(self) -> float:
        """The centre of the nearest interval."""
        return self.nearest_interval().centre

    def graded_mean(self, optimism: float = 0.5) -> float:
        """2·∫α·(w·left(α) + (1 − w)·right(α)) dα, with w the `optimism`.

        >>> Triangular(0, 3, 6).graded_mean(optimism=1)
        2.0
        """
        means = self._reach(1 / 3, 8 / 15)  # the means of 1 − α and of √(1 − α), weighted by 2α
        return means.right - fraction(optimism, "optimism") * means.width

    def centroid(self) -> float:
        """The centre of the area under the membership function.

        >>> Triangular(-5, -3, -1).centroid()
        -3.0
        """
        area = self.nearest_interval().width
        if area == 0:
            return self.mode()
        half_core = self.core.width / 2

        def mean_square(spread: float, curved: float) -> float:
            straight = 1 - curved
            mean = straight / 2 + 2 * curved / 3
            square = straight**2 / 3 + 4 * straight * curved / 5 + curved**2 / 2
            return 2 * half_core * spread * mean + spread**2 * square

        left, right = map(mean_square, self._spreads, self._curved)
        return self.mode() + (right - left) / (2 * area)

    def possibility(self, relation: str, other: FuzzyNumber | float) -> float:
        """The possibility that this number is in the `relation` <, <=, > or >= to the `other`.

        >>> Triangular(2, 3, 5).possibility(">=", 4)
        0.5
        """
        _check_relation(relation)
        margin = self - other if relation.startswith(">") else other - self
        if "=" not in relation and margin.support.right <= 0:
            return 0.0
        return 1.0 if margin.core.right >= 0 else margin.membership(0)

    def necessity(self, relation: str, other: FuzzyNumber | float) -> float:
        """One minus the possibility of the opposite `relation` to the `other`."""
        _check_relation(relation)
        return 1 - self.possibility(_OPPOSITE[relation], other)

    def __add__(self, other: FuzzyNumber | float) -> FuzzyNumber:
        if not isinstance(other, FuzzyNumber):
            shift = finite(other, "a term")
            return _shaped([corner + shift for corner in self._corners], self._curved)
        curved = []
        for side in (0, 1):
            spread = self._spreads[side] + other._spreads[side]
            curved_spread = sum(term._spreads[side] * term._curved[side] for term in (self, other))
            curved.append(curved_spread / spread if spread else self._curved[side])
        corners = [
            mine + theirs for mine, theirs in zip(self._corners, other._corners, strict=True)
        ]
        return _shaped(corners, (curved[0], curved[1]))

    __radd__ = __add__

    def __mul__(self, factor: float) -> FuzzyNumber:
        factor = finite(factor, "a fuzzy number's factor")
        left, right = self._curved
        curved = (left, right) if factor >= 0 else (right, left)
        return _shaped(sorted(factor * corner for corner in self._corners), curved)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> FuzzyNumber:
        return self * (1 / finite(divisor, "a fuzzy number's divisor"))

    def __neg__(self) -> FuzzyNumber:
        return self * -1

    def __sub__(self, other: FuzzyNumber | float) -> FuzzyNumber:
        return self + -other

    def __rsub__(self, other: float) -> FuzzyNumber:
        return -self + other

    @property
    def points(self) -> tuple[float, ...]:
        """The defining points, in rising order."""
        low, core_low, _, high = self._corners
        return (low, core_low, high) if isinstance(self, Triangular | Parabolic) else self._corners

    def __repr__(self) -> str:
        curved = f", curved={self._curved}" if type(self) is FuzzyNumber else ""
        return f"{type(self).__name__}({', '.join(map(repr, self.points))}{curved})"

    @property
    def _spreads(self) -> tuple[float, float]:
        low, core_low, core_high, high = self._corners
        return core_low - low, high - core_high

    def _reach(self, straight: float, curved: float) -> Interval:
        """The core, widened by these fractions of the straight and of the curved spreads."""
        left, right = (
            spread * ((1 - share) * straight + share * curved)
            for spread, share in zip(self._spreads, self._curved, strict=True)
        )
        low, core_low, core_high, high = self._corners
        return Interval(max(low, core_low - left), min(high, core_high + right))


class Triangular(FuzzyNumber):
    """Membership rises linearly from `low` to 1 at `mode`, and falls linearly to `high`."""

    def __init__(self, low: float, mode: float, high: float) -> None:
        low, mode, high = _ordered("triangular", low, mode, high)
        super().__init__((low, mode, mode, high), (0.0, 0.0))


class Trapezoidal(FuzzyNumber):
    """Membership is 1 from `core_low` to `core_high`, and falls to 0 at `low` and `high`."""

    def __init__(self, low: float, core_low: float, core_high: float, high: float) -> None:
        low, core_low, core_high, high = _ordered("trapezoidal", low, core_low, core_high, high)
        super().__init__((low, core_low, core_high, high), (0.0, 0.0))


class Parabolic(FuzzyNumber):
    """The α-cut is [`mode` − (mode − `low`)·√(1 − α), mode + (`high` − mode)·√(1 − α)]."""

    def __init__(self, low: float, mode: float, high: float) -> None:
        low, mode, high = _ordered("parabolic", low, mode, high)
        super().__init__((low, mode, mode, high), (1.0, 1.0))


_SHAPES: dict[str, tuple[type[FuzzyNumber], int]] = {
    "triangular": (Triangular, 3),
    "trapezoidal": (Trapezoidal, 4),
    "parabolic": (Parabolic, 3),
}


def read_quantity(value: Any) -> FuzzyNumber | float:
    """A crisp or fuzzy number, also from a file's form such as {"triangular": [1, 2, 4]}."""
    if isinstance(value, FuzzyNumber):
        return value
    if is_number(value):
        return finite(value, "the value")
    if not isinstance(value, dict) or len(value) != 1:
        raise InputError(
            f"must be a number or a fuzzy number such as {{ triangular = [1, 2, 4] }}, "
            f"not {value!r:.60}"
        )
    ((name, points),) = value.items()
    if name not in _SHAPES:
        raise InputError(f"unknown shape {name!r}; {did_you_mean(str(name), _SHAPES)}")
    shape, size = _SHAPES[name]
    if not isinstance(points, list | tuple) or len(points) != size:
        raise InputError(f"a {name} number needs a list of {size} points, not {points!r:.60}")
    return shape(*points)


def write_quantity(value: FuzzyNumber | float) -> Any:
    """The inverse of `read_quantity`. A mixed sum has no file form and is given as text."""
    if not isinstance(value, FuzzyNumber):
        return value
    name = type(value).__name__.lower()
    return {name: list(value.points)} if name in _SHAPES else repr(value)


def support_of(value: FuzzyNumber | float) -> Interval:
    return value.support if isinstance(value, FuzzyNumber) else Interval(value, value)


def mode_of(value: FuzzyNumber | float) -> float:
    return value.mode() if isinstance(value, FuzzyNumber) else value


def _ordered(shape: str, *points: float) -> list[float]:
    numbers = [finite(point, f"each point of a {shape} number") for point in points]
    if any(earlier > later for earlier, later in pairwise(numbers)):
        raise InputError(f"the points of a {shape} number must be in rising order, not {numbers}")
    return numbers


def _shaped(corners: list[float], curved: tuple[float, float]) -> FuzzyNumber:
    low, core_low, core_high, high = corners
    peaked = core_low == core_high
    if curved == (0, 0):
        return Triangular(low, core_low, high) if peaked else Trapezoidal(*corners)
    if curved == (1, 1) and peaked:
        return Parabolic(low, core_low, high)
    return FuzzyNumber((low, core_low, core_high, high), curved)


def _check_relation(relation: str) -> None:
    if relation not in _OPPOSITE:
        raise InputError(f"the relation must be one of <, <=, > and >=, not {relation!r}")
