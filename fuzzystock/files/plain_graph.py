"""A program's graph with only the operations that other systems all know."""

from typing import Any

import numpy as np

from fuzzystock.algebra.forms import ONE, ZERO, Form
from fuzzystock.algebra.graph import Graph
from fuzzystock.algebra.program import Program

_TINY = 1e-4


class PlainGraph(Graph):
    """Hyperbolic functions become exp and log, and a series gives way to its closed form."""

    def __init__(self, program: Program) -> None:
        super().__init__(program, wanted=np.ones(len(program.row_lower), bool))

    def apply(self, operation: Any, *arguments: Form) -> Form:
        x, do = arguments[0], super().apply
        if not any(argument.terms for argument in arguments):
            return do(operation, *arguments)
        match operation:
            case "near_zero":
                is_always = self._size(do("*", x, arguments[1])) <= arguments[2].constant
                return ONE if is_always else ZERO
            case "tanh" | "atanh" if self._size(x) <= _TINY:  # exp would lose the digits
                return x.plus(do("**", x, Form(3.0)), -1 / 3 if operation == "tanh" else 1 / 3)
            case "tanh":
                return ONE.minus(do("/", Form(2.0), ONE.plus(do("exp", x.times(2)))))
            case "atanh":
                return do("log", do("/", ONE.plus(x), ONE.minus(x))).times(0.5)
            case "sinh" | "cosh":
                sign = 1 if operation == "cosh" else -1
                return do("exp", x).plus(do("exp", x.times(-1)), sign).times(0.5)
            case "asinh" | "acosh":
                square = do("**", x, Form(2.0)).plus(ONE, 1 if operation == "asinh" else -1)
                return do("log", x.plus(do("sqrt", square)))
        return do(operation, *arguments)

    def _size(self, form: Form) -> float:
        """The greatest absolute value, or NaN."""
        return float(np.abs(self.ranges.of(form)).max())
