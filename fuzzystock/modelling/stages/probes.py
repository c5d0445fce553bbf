"""Find out where a formula is singular, before any plan is known."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzystock.algebra.expressions import value_of
from fuzzystock.modelling.stages.formulas import Formula


class Probe:
    """Gives each variable an arbitrary value. What is 0 at those is 0 at any."""

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)
        self._values: dict[int, float] = {}

    def arbitrary(self) -> float:
        return self._rng.uniform(0.5, 0.9)

    def value(self, expression: Any) -> Any:
        return value_of(expression, self._leaf)

    def at(self, formula: Formula, time: float, level: float) -> float:
        with np.errstate(all="ignore"):
            function = formula.with_numbers([self.value(part) for part in formula.parts])
            return function(np.float64(time), np.float64(level))

    def breaks(self, formulas: Sequence[Formula], time: float, level: float) -> bool:
        """Whether one of the formulas is singular here, and not just anywhere."""
        elsewhere = self.arbitrary(), self.arbitrary()
        return any(
            abs(self.at(part, time, level)) < 1e-12 * abs(self.at(part, *elsewhere))
            for formula in formulas
            for part in formula.fragile_parts()
        )

    def _leaf(self, leaf: Any) -> Any:
        is_free = leaf.is_variable_type() and not leaf.fixed
        if not is_free and (value := leaf(exception=False)) is not None:
            return value
        return self._values.setdefault(id(leaf), self.arbitrary())
