"""A few of a model's expressions at many points. For so few, a Program takes too long to set up."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzystock.algebra.evaluator import NUMPY
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.recorder import Recorder
from fuzzystock.algebra.shapes import CONSTANT, PARAMETER, VARIABLE, run_shape
from fuzzystock.algebra.statement import Statement


class Quantities:
    """The statement's fuzzy Params have these `values`, and the others their present ones."""

    def __init__(self, statement: Statement, expressions: Sequence[Any], values: Array) -> None:
        recorder = Recorder(statement.positions, statement.fuzzy)
        self._recorded = [recorder.recorded(expression) for expression in expressions]
        self._parameters = recorder.values()
        self._parameters[: len(values)] = values

    def __call__(self, points: Array) -> Array:
        """Expressions × points."""
        found = np.empty((len(self._recorded), len(points)))
        for line, (shape, variables, slots, constants) in enumerate(self._recorded):
            leaves = {
                VARIABLE: [points[:, position] for position in variables],
                PARAMETER: [self._parameters[slot] for slot in slots],
                CONSTANT: constants,
            }
            found[line] = run_shape(shape, leaves, NUMPY)
        return found
