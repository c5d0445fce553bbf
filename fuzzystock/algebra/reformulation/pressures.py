"""The ways in which a solver would like each atom to err.

A maximum that is only pressed down may be any number above its arguments, so it needs no binary.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fuzzystock.algebra.forms import GATE, STEP, Form
from fuzzystock.algebra.graph import Graph
from fuzzystock.algebra.incidence import mask_of

UP, DOWN, UNKNOWN = 1, -1, 0
_RISING = ("exp", "log", "log10", "sqrt", "atan", "tanh")


class Definition(NamedTuple):
    """An equality that is read as setting one variable, which has this weight in it."""

    row: int
    variable: int
    weight: float


class _Option(NamedTuple):
    """A variable that an equality could set, and the `ways` in which that would press the row."""

    variable: int
    weight: float
    ways: list[int]
    width: float


class Pressures:
    """An equality presses both ways, unless it is one of the `definitions`.

    Through `cost == abs(x)` only the pressure on the cost reaches the abs. That overlooks the
    cost's own bounds, so such a reading is `hopeful`: its answer must be checked.
    """

    def __init__(self, graph: Graph, hopeful: bool) -> None:
        self._graph, program = graph, graph.program
        self.on: set[tuple[int, int]] = set()
        self.definitions: list[Definition] = []
        is_outside = ~mask_of(list(graph.rows), len(program.row_lower))
        for variable in np.flatnonzero(program.with_rows(is_outside).used_variables()).tolist():
            self.on |= {(variable, UP), (variable, DOWN)}
        equalities: dict[int, Form] = {}
        for row, form in graph.rows.items():
            low, high = program.row_lower[row], program.row_upper[row]
            if row < program.objective_count:
                self._press(form, [int(program.sign)])
            elif hopeful and low == high:
                equalities[row] = form
            else:
                limits = {UP: low, DOWN: high}
                self._press(form, [way for way, limit in limits.items() if math.isfinite(limit)])
        self._peel(equalities)
        for form in equalities.values():
            self._press(form, [UP, DOWN])

    def _press(self, form: Form, ways: Iterable[int]) -> None:
        self.on |= self._reached(form, ways)

    def _reached(self, form: Form, ways: Iterable[int]) -> set[tuple[int, int]]:
        """The new pressures that follow from these on a form."""
        found: set[tuple[int, int]] = set()
        pending = [(form, way) for way in ways]
        while pending:
            form, way = pending.pop()
            for atom, weight in form.terms:
                pressure = atom, way if weight > 0 else -way
                if pressure not in self.on and pressure not in found:
                    found.add(pressure)
                    if atom >= self._graph.size:
                        pending += self._passed_on(*pressure)
        return found

    def _passed_on(self, atom: int, way: int) -> Iterator[tuple[Form, int]]:
        arguments = self._graph.node(atom).arguments
        for argument, slope in zip(arguments, self._slopes(atom), strict=True):
            if slope == UNKNOWN:
                yield from [(argument, UP), (argument, DOWN)]
            else:
                yield argument, way * slope

    def _slopes(self, atom: int) -> list[int]:
        """The sign of a node's slope in each argument."""
        (operation, arguments), ranges = self._graph.node(atom), self._graph.ranges
        if operation in ("max", "ceil", STEP):
            return [DOWN if operation == STEP else UP] * len(arguments)
        if operation == GATE:
            return [UNKNOWN, UP]
        if ranges.is_defined(Form.of(atom)):
            signs = [_sign_within(*ranges.of(argument)) for argument in arguments]
            if operation in _RISING:
                return [UP]
            if operation == "*":
                return [signs[1], signs[0]]
            if operation == "/":
                return [signs[1], -signs[0]]
            if operation == "**" and signs[0] == UP:
                return [signs[1], UNKNOWN]
        return [UNKNOWN] * len(arguments)

    def _peel(self, equalities: dict[int, Form]) -> None:
        """Take out, one by one, the equalities with a variable that no other one holds."""
        held = {row: self._graph.variables_under(form) for row, form in equalities.items()}
        holders = defaultdict[int, set[int]](set)
        for row, variables in held.items():
            for variable in variables:
                holders[variable].add(row)
        pending = list(equalities)
        while pending:
            row = pending.pop()
            if row not in equalities:
                continue
            own = {variable for variable in held[row] if len(holders[variable]) == 1}
            if self._define(row, equalities[row], own):
                del equalities[row]
                for variable in held[row]:
                    holders[variable].discard(row)
                    if len(holders[variable]) == 1:
                        pending += holders[variable]

    def _define(self, row: int, form: Form, own: set[int]) -> bool:
        """Let the row set the one of its `own` variables that asks for the fewest binaries."""
        graph, options = self._graph, []
        nodes = tuple((atom, weight) for atom, weight in form.terms if atom >= graph.size)
        own -= graph.variables_under(Form(0.0, nodes))
        for variable, weight in form.terms:
            ways = [way for way in (UP, DOWN) if (variable, way) in self.on]
            if variable in own and len(ways) < 2 and not graph.program.integer[variable]:
                width = graph.program.upper[variable] - graph.program.lower[variable]
                on_row = [-way if weight > 0 else way for way in ways]
                options.append(_Option(variable, weight, on_row, width))
        if not options:
            return False
        by_way = {way: self._reached(form, [way]) for way in (UP, DOWN)}
        raised = {
            way: sum(atom >= graph.size and inner == UP for atom, inner in found)
            for way, found in by_way.items()
        }

        def reluctance(option: _Option) -> tuple[int, bool, float]:
            return sum(raised[way] for way in option.ways), not option.ways, -option.width

        chosen = min(options, key=reluctance)
        for way in chosen.ways:
            self.on |= by_way[way]
        self.definitions.append(Definition(row, chosen.variable, chosen.weight))
        return True


def _sign_within(low: float, high: float) -> int:
    if low >= 0:
        return UP
    return DOWN if high <= 0 else UNKNOWN
