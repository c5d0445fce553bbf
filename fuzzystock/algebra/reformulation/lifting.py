"""The variables and rows that stand for each kind of node."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from fuzzystock.algebra.form_ranges import FormRanges
from fuzzystock.algebra.forms import GATE, ONE, STEP, ZERO, Form, total
from fuzzystock.algebra.graph import Graph
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.reformulation.pressures import DOWN, UP

_FINEST_LATTICE = 10_000


class Added(NamedTuple):
    """A new variable. `value` gives it from the values of the graph's atoms."""

    atom: int
    lower: float
    upper: float
    is_integer: bool
    value: Callable[[list[Array]], Array]


class Jump(NamedTuple):
    """The places in `excesses` of the rows for a jump's closed side and for its other side.

    The latter stands for a strict inequality if `is_open`. `unit` is the size of their slopes,
    and `room` the most that the other side's can be kept by.
    """

    atom: int
    closed: int
    other: int | None
    is_open: bool
    unit: float
    room: float


class Lifting:
    """A node's variable keeps its atom, and binaries get later ones. No excess may be above 0."""

    def __init__(self, graph: Graph, ranges: FormRanges, pressed: set[tuple[int, int]]) -> None:
        self._graph, self._ranges, self._pressed = graph, ranges, pressed
        self._next_atom = graph.size + len(graph.nodes)
        self._spacings: dict[int, float] = {}
        self.added: list[Added] = []
        self.excesses: list[Form] = []
        self.jumps: list[Jump] = []

    def lift(self, atom: int) -> None:
        operation, arguments = self._graph.node(atom)
        rules: dict[str, Callable[..., None]] = {
            "max": self._maximum,
            "ceil": self._ceiling,
            "sos": self._ordered_set,
            STEP: self._step,
            GATE: self._gate,
        }
        rules[operation](atom, *arguments)

    def _maximum(self, atom: int, *arguments: Form) -> None:
        value = self._variable(atom, self._graph.ranges)
        self.excesses += [argument.minus(value) for argument in arguments if argument.terms]
        if (atom, UP) not in self._pressed:
            return
        choices = self._choices(len(arguments), partial(_stacked, arguments))
        for argument, is_chosen in zip(arguments, choices, strict=True):
            lead = max(self._most(other.minus(argument)) for other in arguments)
            self.excesses.append(value.minus(argument).plus(ONE.minus(is_chosen), -lead))

    def _gate(self, atom: int, switch: Form, body: Form) -> None:
        value, is_off = self._variable(atom, self._graph.ranges), ONE.minus(switch)
        for way in (UP, DOWN):
            if (atom, way) in self._pressed:
                own, inner = value.times(way), body.times(way)
                self.excesses.append(own.plus(switch, -self._most(inner)))
                self.excesses.append(own.minus(inner).plus(is_off, -self._most(inner.times(-1))))

    def _ordered_set(self, atom: int, level: Form, *members: Form) -> None:
        """Its variable only shares the node's zeros, which is all that a row asks of it."""
        value, width = self._variable(atom, self._graph.ranges), int(level.constant)

        def window_sizes(values: list[Array]) -> Array:
            sizes = np.abs(_stacked(members, values))
            return np.lib.stride_tricks.sliding_window_view(sizes, width, axis=0).sum(axis=-1)

        windows = self._choices(len(members) - width + 1, window_sizes)
        for place, member in enumerate(members):
            is_inside = total(windows[max(0, place - width + 1) : place + 1])
            for size in (member, member.times(-1)):
                self.excesses.append(size.minus(value).plus(is_inside, -max(self._most(size), 0)))

    def _ceiling(self, atom: int, argument: Form) -> None:
        value = self._variable(atom, self._ranges, is_integer=True)
        below = value.minus(argument).minus(Form(1 - self._spacing(argument)))
        is_raised = (atom, UP) in self._pressed
        self._jump(atom, argument.minus(value), below if is_raised else None, room=1.0)

    def _step(self, atom: int, argument: Form) -> None:
        value = self._variable(atom, self._ranges, is_integer=True)
        spacing = self._spacing(argument)
        low, high = self._ranges.of(argument)
        spare = _unit(argument) / 100  # so that a margin does not bind on the side that is off
        on = argument.plus(ONE.minus(value), -max(high, 0) - spare)
        off = Form(spacing).minus(argument).plus(value, min(low - spacing, 0) - spare)
        self._jump(atom, on, off, room=high)

    def _jump(self, atom: int, closed: Form, other: Form | None, room: float) -> None:
        (argument,) = self._graph.node(atom).arguments
        first = len(self.excesses)
        self.excesses += [closed] if other is None else [closed, other]
        is_open = other is not None and room > 0 and not self._spacing(argument)
        second = None if other is None else first + 1
        self.jumps.append(Jump(atom, first, second, is_open, _unit(argument), room))

    def _spacing(self, form: Form) -> float:
        """The step between a form's values if it takes only some, and otherwise 0."""
        denominator = 1
        for number in (form.constant, *(w * self._atom_spacing(a) for a, w in form.terms)):
            if not math.isfinite(number):
                return 0.0
            fraction = Fraction(number).limit_denominator(_FINEST_LATTICE)
            denominator = math.lcm(denominator, fraction.denominator)
            if denominator > _FINEST_LATTICE or not math.isclose(fraction, number, rel_tol=1e-14):
                return 0.0
        return 1 / denominator

    def _atom_spacing(self, atom: int) -> float:
        """NaN for an atom that may take any value."""
        if atom < self._graph.size:
            return 1.0 if self._graph.program.integer[atom] else math.nan
        if atom not in self._spacings:
            operation, arguments = self._graph.node(atom)
            self._spacings[atom] = 1.0 if operation in ("ceil", STEP) else math.nan
            if operation in ("max", GATE) and all(inner := list(map(self._spacing, arguments))):
                self._spacings[atom] = 1 / math.lcm(*(round(1 / each) for each in inner))
        return self._spacings[atom]

    def _most(self, form: Form) -> float:
        return self._ranges.of(form)[1]

    def _variable(self, atom: int, ranges: FormRanges, is_integer: bool = False) -> Form:
        low, high = ranges.of_atom(atom)
        if not low <= high:
            numbers = (form.constant for form in self._graph.node(atom).arguments if not form.terms)
            low, high = max(numbers, default=-math.inf), math.inf
        self.added.append(Added(atom, low, high, is_integer, lambda values: values[atom]))
        return Form.of(atom)

    def _choices(self, count: int, merits: Callable[[list[Array]], Array]) -> list[Form]:
        """Forms of which one is 1 and the others 0. At a point, the greatest merit says which."""

        def is_best(place: int, values: list[Array]) -> Array:
            return merits(values).argmax(axis=0) == place

        atoms = range(self._next_atom, self._next_atom + count - 1)
        self._next_atom = atoms.stop
        self.added += [Added(atom, 0, 1, True, partial(is_best, k)) for k, atom in enumerate(atoms)]
        choices = [Form.of(atom) for atom in atoms]
        last = ONE.minus(total(choices))
        if count > 2:
            self.excesses.append(ZERO.minus(last))
        return [*choices, last]


def _unit(form: Form) -> float:
    return max(1.0, *(abs(weight) for _, weight in form.terms))


def _stacked(forms: tuple[Form, ...], values: list[Array]) -> Array:
    return np.array(np.broadcast_arrays(*(form.at(values) for form in forms)))
