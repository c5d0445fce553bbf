"""Forms as the families of a program again."""

from typing import Any

from fuzzystock.algebra.forms import GATE, ONE, STEP, ZERO, Form
from fuzzystock.algebra.graph import Graph
from fuzzystock.algebra.program import Family, family_of
from fuzzystock.algebra.shapes import CONSTANT, NUMBER, VARIABLE, Shape, Step

_A_VARIABLE: Shape = ((VARIABLE, 0),)
_A_CONSTANT: Shape = ((CONSTANT, 0),)


def families_of(graph: Graph, rows: dict[int, Form], places: dict[int, int]) -> list[Family]:
    """`places` gives the position of each atom that has become a variable."""
    groups: dict[tuple[Shape, bool, bool], list[tuple[Any, ...]]] = {}
    for row, form in sorted(rows.items()):
        is_objective = row < graph.program.objective_count
        if form.constant:
            term = row, 1.0, (), (), (form.constant,)
            groups.setdefault((_A_CONSTANT, False, is_objective), []).append(term)
        for atom, weight in form.terms:
            if atom < graph.size or atom in places:
                entry = row, weight, (places.get(atom, atom),), (), ()
                groups.setdefault((_A_VARIABLE, False, is_objective), []).append(entry)
            else:
                written = _Term(graph, places, atom)
                key = tuple(written.steps), written.is_switched, is_objective
                own = row, weight, written.variables, (), written.constants
                groups.setdefault(key, []).append(own)
    return [family_of(shape, switched, terms) for (shape, switched, _), terms in groups.items()]


class _Term:
    """One node as a shape and its leaves."""

    def __init__(self, graph: Graph, places: dict[int, int], root: int) -> None:
        self._graph, self._places = graph, places
        self.steps: list[Step] = []
        self.variables: list[int] = []
        self.constants: list[float] = []
        self._done: dict[int, int] = {}
        node = graph.node(root)
        self.is_switched = node.operation == GATE and self._is_variable(node.arguments[0].atoms[0])
        if self.is_switched:
            self._form(node.arguments[0])
        for atom in graph.nodes_under([Form.of(root)], stop=places):
            self._done[atom] = self._node(atom, is_root=atom == root)

    def _is_variable(self, atom: int) -> bool:
        return atom < self._graph.size or atom in self._places

    def _step(self, *step: Any) -> int:
        self.steps.append(step)
        return len(self.steps) - 1

    def _number(self, value: float) -> int:
        self.constants.append(value)
        return self._step(CONSTANT, len(self.constants) - 1)

    def _form(self, form: Form) -> int:
        parts = [self._number(form.constant)] if form.constant or not form.terms else []
        for atom, weight in form.terms:
            if atom not in self._done:
                self.variables.append(self._places.get(atom, atom))
                self._done[atom] = self._step(VARIABLE, len(self.variables) - 1)
            own = self._done[atom]
            parts.append(own if weight == 1 else self._step("*", self._number(weight), own))
        return parts[0] if len(parts) == 1 else self._step("+", *parts)

    def _node(self, atom: int, is_root: bool) -> int:
        operation, arguments = node = self._graph.node(atom)
        first, last = arguments[0], arguments[-1]
        if node.is_abs:
            return self._step("abs", self._form(last))
        if operation == "**" and not last.terms:
            return self._step("**", self._form(first), self._step(NUMBER, last.constant))
        if operation == "sos":
            level = self._step(NUMBER, first.constant)
            return self._step("sos", level, *map(self._form, arguments[1:]))
        if operation == STEP:
            condition = self._step("<=", self._form(first), self._form(ZERO))
            return self._step("if", condition, self._form(ONE), self._form(ZERO))
        if operation == GATE:
            if (is_root and self.is_switched) or self._graph.ranges.is_defined(last):
                return self._step("*", self._form(first), self._form(last))
            return self._step("if", self._form(first), self._form(last), self._form(ZERO))
        return self._step(operation, *map(self._form, arguments))
