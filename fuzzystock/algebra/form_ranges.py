"""The ranges of forms and nodes over a box. They are NaN where a value may be undefined."""

import math

import numpy as np

from fuzzystock.algebra import intervals
from fuzzystock.algebra.forms import GATE, STEP, Form, Node
from fuzzystock.algebra.program import Array

Range = tuple[float, float]

_UNDEFINED = math.nan, math.nan
_ROUNDING = 1e-12


class FormRanges:
    """`nodes` may grow. Each node's range is worked out when it is first needed."""

    def __init__(self, nodes: list[Node], lower: Array, upper: Array) -> None:
        self._nodes, self._size = nodes, len(lower)
        self._known: list[Range] = list(zip(lower.tolist(), upper.tolist(), strict=True))

    def of(self, form: Form) -> Range:
        low = high = form.constant
        for atom, weight in form.terms:
            least, greatest = self.of_atom(atom)
            low += weight * (least if weight > 0 else greatest)
            high += weight * (greatest if weight > 0 else least)
        return low, high

    def of_atom(self, atom: int) -> Range:
        while len(self._known) <= atom:
            self._known.append(self._of_node(self._nodes[len(self._known) - self._size]))
        return self._known[atom]

    def is_defined(self, *forms: Form) -> bool:
        return all(low <= high for low, high in map(self.of, forms))

    def _of_node(self, node: Node) -> Range:
        operation, ranges = node.operation, [self.of(argument) for argument in node.arguments]
        if not all(low <= high for low, high in ranges):
            return _UNDEFINED
        lows, highs = zip(*ranges, strict=True)
        if operation == "max":
            return max(*lows, 0.0 if node.is_abs else -math.inf), max(highs)
        if operation == GATE:
            return min(lows[1], 0.0), max(highs[1], 0.0)
        if operation == "sos":
            return 0.0, sum(max(-low, high) for low, high in ranges[1:])
        if operation == STEP:
            return float(highs[0] <= 0), float(lows[0] <= _ROUNDING)
        if operation == "ceil":  # 390 × (1/130) may exceed 3, though 390/130 does not
            low, high = (end * (1 - math.copysign(_ROUNDING, end)) for end in ranges[0])
            return float(np.ceil(low)), float(np.ceil(high))
        if operation in ("near_zero", "==", "!="):
            return 0.0, 1.0
        if operation not in intervals.RULES:
            return _UNDEFINED
        with np.errstate(all="ignore"):
            inputs = (intervals.Range(*np.array(ends)) for ends in ranges)
            low, high, doubt = map(float, intervals.RULES[operation](*inputs))
        return (low, high) if low <= high and doubt == intervals.DEFINED else _UNDEFINED
