"""A family's shape as a few array instructions.

What holds no free variable is computed once, as the scorer computes it. Steps of one kind at one
depth, such as the nodes of a quadrature, become one instruction.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from fuzzystock.algebra.evaluator import NUMPY
from fuzzystock.algebra.program import Array, Family
from fuzzystock.algebra.shapes import (
    CONSTANT,
    NUMBER,
    PARAMETER,
    VARIABLE,
    Operations,
    function_for,
)
from fuzzystock.proofs.affine_forms import FORMS, Form

# An operand is the number of a node, or an array of numbers: one for all terms, or one for each.
Operand = int | Array
Runs = list[tuple[int, Any]]  # which lines to take from which earlier results

_MANY_SIDED = ("+", "max", "min")
_NEUTRAL = {"+": 0.0, "*": 1.0, "/": 1.0, "**": 1.0}


class _Instruction(NamedTuple):
    operation: str
    arguments: list[Runs | Array]
    spent: list[int]  # the earlier results that nothing needs after this


class Tape:
    """The terms' weighted values, as a function of the variables in `columns`.

    The other variables have their values in `point`.
    """

    def __init__(self, family: Family, parameters: Array, point: Array, columns: Array) -> None:
        self._nodes: list[tuple[str, tuple[Operand, ...]]] = [(VARIABLE, ())] * len(columns)
        self._depths = [0] * len(columns)
        self._seen: dict[tuple[Any, ...], int] = {}
        node_of = {column: node for node, column in enumerate(columns.tolist())}
        tables = {
            VARIABLE: point[family.variables],
            PARAMETER: parameters[family.parameters],
            CONSTANT: family.constants,
        }
        values: list[Operand] = []
        for operation, *arguments in family.shape:
            if operation == VARIABLE and arguments[0] in node_of:
                values.append(node_of[arguments[0]])
            elif operation == NUMBER:
                values.append(np.array(arguments, dtype=float))
            elif operation in tables:
                values.append(_compact(tables[operation][:, arguments[0]]))
            else:
                values.append(self._step(operation, [values[i] for i in arguments]))
        last = values[-1]
        if family.switched:
            last = self._step("if", [values[0], last, np.zeros(1)])
        self._last = self._step("*", [last, _compact(family.weights)])
        self.size = 0  # the steps that one term takes at one point
        self.instructions: list[_Instruction] = []
        if isinstance(self._last, int):
            self._schedule(self._last, len(columns))

    def run(self, leaves: Sequence[Any], terms: Array, operations: Operations) -> Any:
        """Each leaf has one line, of one value per entry of `terms`. So has the result."""
        if not isinstance(self._last, int):
            return _for_terms(self._last[None], terms)
        results = list(leaves)
        for operation, arguments, spent in self.instructions:
            values = [
                _gathered(results, each) if isinstance(each, list) else _for_terms(each, terms)
                for each in arguments
            ]
            results.append(operations[operation](*values))
            for source in spent:
                results[source] = None
        return results[-1] if self.instructions else results[self._last]

    def _step(self, operation: Any, operands: list[Operand]) -> Operand:
        """The result of an operation, which takes a new node only if it cannot be simplified."""
        nodes = [each for each in operands if isinstance(each, int)]
        numbers: list[Operand] = [each for each in operands if not isinstance(each, int)]
        if not nodes:
            return _compact(np.asarray(function_for(operation, NUMPY)(*numbers), dtype=float))
        function_for(operation, FORMS)  # refuses an operation that has no rule
        if operation in _MANY_SIDED and len(operands) != 2:
            constant = [self._step(operation, numbers)] if numbers else []
            return self._in_pairs(operation, [*nodes, *constant])
        if operation == "if" and _is_one_number(operands[0]):
            return operands[1] if operands[0] else operands[2]
        if operation in ("+", "*"):
            operands = [*sorted(nodes), *numbers]
        if _is_one_number(operands[-1]) and operands[-1] == _NEUTRAL.get(operation):
            return operands[0]
        if operation == "*" and not numbers and nodes[0] == nodes[1]:
            return self._step("**", [nodes[0], np.array([2.0])])
        key = operation, *(each if isinstance(each, int) else each.tobytes() for each in operands)
        if key not in self._seen:
            self._seen[key] = len(self._nodes)
            self._nodes.append((operation, tuple(operands)))
            self._depths.append(1 + max(self._depths[node] for node in nodes))
        return self._seen[key]

    def _in_pairs(self, operation: str, operands: list[Operand]) -> Operand:
        """A balanced tree, of which each level can be one instruction."""
        while len(operands) > 1:
            pairs = (operands[k : k + 2] for k in range(0, len(operands), 2))
            operands = [
                self._step(operation, pair) if len(pair) == 2 else pair[0] for pair in pairs
            ]
        return operands[0]

    def _schedule(self, last: int, leaf_count: int) -> None:
        """One instruction for each group of like nodes that the last one needs."""
        needed = {last}
        groups: dict[tuple[Any, ...], list[int]] = {}
        for node in range(last, leaf_count - 1, -1):
            if node in needed:
                operation, operands = self._nodes[node]
                needed.update(each for each in operands if isinstance(each, int))
                kinds = (isinstance(each, int) for each in operands)
                groups.setdefault((self._depths[node], operation, *kinds), []).append(node)
        places = {leaf: (leaf, 0) for leaf in range(leaf_count)}
        last_uses: dict[int, int] = {}
        for number, key in enumerate(sorted(groups)):
            nodes = sorted(groups[key])
            arguments: list[Runs | Array] = []
            for operands in zip(*(self._nodes[node][1] for node in nodes), strict=True):
                if isinstance(operands[0], int):
                    runs = _runs([places[int(each)] for each in operands])
                    arguments.append(runs)
                    last_uses |= {source: number for source, _ in runs}
                else:
                    arguments.append(np.array(np.broadcast_arrays(*operands)))
            places |= {node: (leaf_count + number, line) for line, node in enumerate(nodes)}
            self.instructions.append(_Instruction(key[1], arguments, []))
            self.size += len(nodes)
        for source, number in last_uses.items():
            self.instructions[number].spent.append(source)


def _compact(values: Array) -> Array:
    return values[:1] if len(values) == 1 or (values == values[0]).all() else values


def _is_one_number(operand: Operand) -> bool:
    return not isinstance(operand, int) and len(operand) == 1


def _for_terms(numbers: Array, terms: Array) -> Array:
    return numbers if numbers.shape[1] == 1 else numbers[:, terms]


def _runs(places: list[tuple[int, int]]) -> Runs:
    runs: Runs = []
    for source, run in groupby(places, key=lambda place: place[0]):
        lines = [line for _, line in run]
        is_range = lines == list(range(lines[0], lines[-1] + 1))
        runs.append((source, slice(lines[0], lines[-1] + 1) if is_range else np.array(lines)))
    return runs


def _gathered(results: list[Any], runs: Runs) -> Any:
    pieces = [_lines_of(results[source], lines) for source, lines in runs]
    if len(pieces) == 1:
        return pieces[0]
    if isinstance(pieces[0], Form):
        return Form(*[np.concatenate(arrays, axis=-2) for arrays in zip(*pieces, strict=True)])
    return np.concatenate(pieces, axis=-2)


def _lines_of(result: Form | Array, lines: slice | Array) -> Form | Array:
    if isinstance(result, Form):
        return Form(*[array[..., lines, :] for array in result])
    return result[lines]
