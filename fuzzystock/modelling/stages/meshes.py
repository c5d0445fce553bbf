"""Where a stage is collocated: elements that cover the shares 0 to 1 of it, with Gauss nodes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from fuzzystock.algebra.gauss import gauss_rule
from fuzzystock.algebra.program import Array

NODES = 8  # per element, which gives order 16
MOST_ELEMENTS = 100
_CUTS = (0.5, 0.2, 0.8)
# Narrower elements would have nodes that floating point cannot tell from their ends.
_NARROWEST, _NARROWEST_AT_ORIGIN = 1e-8, 1e-100


@cache
def polynomial_rule() -> tuple[Array, Array]:
    """From a polynomial's values at 0 and at the nodes: its slopes there, and its value at 1."""
    points = np.r_[0.0, gauss_rule(NODES)[0]]
    gaps = points[:, None] - points + np.eye(len(points))
    weights = 1 / gaps.prod(axis=1)
    slopes = weights / weights[:, None] / gaps
    slopes -= np.diag(slopes.sum(axis=1))
    at_one = weights / (1 - points)
    return slopes[1:], at_one / at_one.sum()


class Element(NamedTuple):
    """A power above 1 crowds the nodes towards an end of the stage, as √t or t^−0.3 needs."""

    low: float
    high: float
    low_power: int = 1
    high_power: int = 1

    @property
    def width(self) -> float:
        return self.high - self.low

    def nodes(self) -> tuple[Array, Array]:
        """Their shares of the stage, and the slope of the share in the element's own variable."""
        own = gauss_rule(NODES)[0]
        if (power := self.high_power) > 1:
            rest = 1 - own
            return self.high - self.width * rest**power, self.width * power * rest ** (power - 1)
        power = self.low_power
        return self.low + self.width * own**power, self.width * power * own ** (power - 1)

    def integral(self, function: Callable[[Array], Array]) -> Array:
        """Over the element's shares, of a function that gives anything × shares."""
        shares, stretches = self.nodes()
        return function(shares) @ (stretches * gauss_rule(NODES)[1])

    def split(self, cut: float) -> tuple[Element, Element]:
        middle = self.low + cut * self.width
        return (
            Element(self.low, middle, low_power=self.low_power),
            Element(middle, self.high, high_power=self.high_power),
        )


@dataclass(frozen=True)
class Mesh:
    elements: tuple[Element, ...]

    @classmethod
    def first(cls, low_power: int, high_power: int) -> Mesh:
        """One element, and a narrower one at each end that has a power."""
        low, high = 0.2 if low_power > 1 else 0.0, 0.8 if high_power > 1 else 1.0
        elements = (
            Element(0.0, low, low_power=low_power),
            Element(low, high),
            Element(high, 1.0, high_power=high_power),
        )
        return cls(tuple(element for element in elements if element.width))

    def halved(self) -> Mesh:
        """With its wide elements cut in two."""
        widest = max(element.width for element in self.elements)
        return self.refined(lambda element: 1.9 * element.width / widest)

    def refined(self, excess: Callable[[Element], float]) -> Mesh:
        """Cut the elements, the worst first, until no excess is above 1 or there is no room."""
        excesses = {element: excess(element) for element in self.elements}
        while len(excesses) < MOST_ELEMENTS:
            poor = [each for each, size in excesses.items() if size > 1 and _can_split(each)]
            if not poor:
                break
            worst = max(poor, key=excesses.__getitem__)
            del excesses[worst]
            excesses |= _best_parts(worst, excess)
        return Mesh(tuple(sorted(excesses)))


def _can_split(element: Element) -> bool:
    return element.width > max(_NARROWEST * element.high, _NARROWEST_AT_ORIGIN)


def _best_parts(element: Element, excess: Callable[[Element], float]) -> dict[Element, float]:
    """Halves, unless an uneven cut leaves fewer parts to cut again, or much less error."""
    options = [{part: excess(part) for part in element.split(cut)} for cut in _CUTS]

    def rank(parts: dict[Element, float]) -> tuple[int, float]:
        return sum(size > 1 for size in parts.values()), max(1.0, *parts.values())

    return min(options, key=rank)
