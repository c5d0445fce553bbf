"""A program's rows as sums over one graph, in which equal subexpressions are one node.

Parameters and fixed variables are numbers here, and what follows from numbers is worked out.
"""

import math
from collections.abc import Container, Iterable
from typing import Any, NamedTuple

import numpy as np

from fuzzystock.algebra.evaluator import NUMPY
from fuzzystock.algebra.form_ranges import FormRanges
from fuzzystock.algebra.forms import GATE, ONE, PIECEWISE_LINEAR, STEP, ZERO, Form, Node, total
from fuzzystock.algebra.linear_form import LinearForm, linear_form
from fuzzystock.algebra.linear_rows import implied_bounds
from fuzzystock.algebra.program import Array, Family, Program
from fuzzystock.algebra.shapes import (
    CONSTANT,
    LEAVES,
    NUMBER,
    PARAMETER,
    VARIABLE,
    Operations,
    function_for,
)

_JUMPS = ("ceil", "floor", "<=", "<")
_VALUES: Operations = {
    **NUMPY,
    STEP: lambda argument: 1.0 * (argument <= 0),
    GATE: lambda switch, body: np.where(switch, body, 0.0),
}


class Origin(NamedTuple):
    """The step of a term at which a jump arose, and that step's value as a form of the jump."""

    family: Family
    term: int
    step: int
    form: Form


class Graph:
    """Holds the linear rows and the `wanted` ones. Atom `size + k` is `nodes[k]`.

    A node follows those that it holds. `box` contains every feasible point.
    """

    def __init__(self, program: Program, wanted: Array) -> None:
        linear, (lower, upper) = linear_form(program), implied_bounds(program)
        box = (lower, upper) if (lower <= upper).all() else (program.lower, program.upper)
        self.program, self.size, self.box = program, len(program.lower), box
        self.nodes: list[Node] = []
        self.ranges = FormRanges(self.nodes, *box)
        self.origins: dict[int, Origin] = {}
        self._atoms: dict[Node, int] = {}
        self._curved: set[int] = set()
        self._binaries = set(np.flatnonzero(program.is_free_binary).tolist())
        self.rows = _linear_rows(linear) | self._rows_of(wanted & ~linear.is_linear)

    def node(self, atom: int) -> Node:
        return self.nodes[atom - self.size]

    def nodes_under(self, forms: Iterable[Form], stop: Container[int] = ()) -> list[int]:
        """The atoms of the nodes that these forms hold at any depth above `stop`, in order."""
        found: set[int] = set()
        pending = list(forms)
        while pending:
            for atom, _ in pending.pop().terms:
                if atom >= self.size and atom not in found and atom not in stop:
                    found.add(atom)
                    pending += self.node(atom).arguments
        return sorted(found)

    def variables_under(self, form: Form) -> set[int]:
        inner = (each for atom in self.nodes_under([form]) for each in self.node(atom).arguments)
        return {atom for each in (form, *inner) for atom in each.atoms if atom < self.size}

    def is_piecewise_linear(self, *forms: Form) -> bool:
        return all(self._curved.isdisjoint(form.atoms) for form in forms)

    def values(self, points: Array) -> list[Array]:
        """Each atom's values at points × variables."""
        values = list(points.T[: self.size])
        with np.errstate(all="ignore"):
            for operation, arguments in self.nodes:
                inputs = (np.float64(argument.at(values)) for argument in arguments)
                values.append(function_for(operation, _VALUES)(*inputs))
        return values

    def _rows_of(self, wanted: Array) -> dict[int, Form]:
        """A row's terms with the same switch share one gate."""
        program = self.program
        parts: dict[int, dict[int | None, list[Form]]] = {
            row: {} for row in np.flatnonzero(wanted).tolist()
        }
        ends = zip(program.lower.tolist(), program.upper.tolist(), strict=True)
        entries = [Form(low) if low == high else Form.of(k) for k, (low, high) in enumerate(ends)]
        for family in program.with_rows(wanted).families:
            for term, positions in enumerate(family.variables.tolist()):
                variables, switch = [entries[position] for position in positions], None
                if family.switched and variables[0] == ZERO:
                    continue
                if family.switched and positions[0] in self._binaries:
                    variables[0], switch = ONE, positions[0]
                value = self._term(family, term, variables).times(float(family.weights[term]))
                parts[int(family.rows[term])].setdefault(switch, []).append(value)
        return {
            row: total(
                total(forms) if switch is None else self._gate(switch, total(forms))
                for switch, forms in own.items()
            )
            for row, own in parts.items()
        }

    def _term(self, family: Family, term: int, variables: list[Form]) -> Form:
        leaves = {
            VARIABLE: variables,
            PARAMETER: list(map(Form, self.program.parameters[family.parameters[term]].tolist())),
            CONSTANT: list(map(Form, family.constants[term].tolist())),
        }
        values: list[Form] = []
        for step, (operation, *arguments) in enumerate(family.shape):
            if operation == NUMBER:
                value = Form(arguments[0])
            elif operation in LEAVES:
                value = leaves[operation][arguments[0]]
            else:
                value = self.apply(operation, *(values[each] for each in arguments))
                if operation in _JUMPS and value.terms:
                    self.origins.setdefault(value.atoms[0], Origin(family, term, step, value))
            values.append(value)
        return values[-1]

    def apply(self, operation: Any, *arguments: Form) -> Form:
        if not any(argument.terms for argument in arguments):
            numbers = (np.float64(argument.constant) for argument in arguments)
            with np.errstate(all="ignore"):
                return Form(float(function_for(operation, NUMPY)(*numbers)))
        first, last = arguments[0], arguments[-1]
        match operation:
            case "+":
                return total(arguments)
            case "neg":
                return first.times(-1)
            case "*":
                return self._product(first, last)
            case "/" if not last.terms and last.constant:
                return first.times(1 / last.constant)
            case "**" if last in (ZERO, ONE):
                return first if last == ONE else ONE
            case "abs":
                return self._greatest([first, first.times(-1)])
            case "max":
                return self._greatest(arguments)
            case "min":
                return self._greatest([each.times(-1) for each in arguments]).times(-1)
            case "floor":
                return self._atom("ceil", first.times(-1)).times(-1)
            case "<=":
                return self._atom(STEP, first.minus(last))
            case "<":
                return ONE.minus(self._atom(STEP, last.minus(first)))
            case "if":
                return self._choice(*arguments)
        return self._atom(operation, *arguments)

    def _atom(self, operation: Any, *arguments: Form) -> Form:
        node = Node(operation, arguments)
        atom = self._atoms.setdefault(node, self.size + len(self.nodes))
        if atom == self.size + len(self.nodes):
            self.nodes.append(node)
            if operation not in PIECEWISE_LINEAR or not self.is_piecewise_linear(*arguments):
                self._curved.add(atom)
            if operation == STEP or (operation == GATE and self._is_truth(arguments[1])):
                self._binaries.add(atom)
        return Form.of(atom)

    def _product(self, first: Form, second: Form) -> Form:
        orders = (first, second), (second, first)
        for factor, other in orders:
            if not factor.terms:
                return other.times(factor.constant)
        for factor, other in orders:
            if self._binaries.issuperset(factor.atoms) and self.is_piecewise_linear(other):
                return self._gated(factor, other)
        return self._atom("*", *sorted((first, second)))

    def _gated(self, factor: Form, body: Form) -> Form:
        """The product with a sum of binary atoms."""
        gates = (self._gate(atom, body).times(weight) for atom, weight in factor.terms)
        return total([body.times(factor.constant), *gates])

    def _gate(self, switch: int, body: Form) -> Form:
        if not body.terms and math.isfinite(body.constant):
            return Form.of(switch).times(body.constant)
        return self._atom(GATE, Form.of(switch), body)

    def _greatest(self, forms: Iterable[Form]) -> Form:
        """Without the forms that another one exceeds throughout the box."""
        kept = sorted(set(forms))
        if self.is_piecewise_linear(*kept):
            best = max(kept, key=lambda form: self.ranges.of(form)[0])
            floor = self.ranges.of(best)[0]
            kept = [form for form in kept if form == best or not self.ranges.of(form)[1] <= floor]
        return kept[0] if len(kept) == 1 else self._atom("max", *kept)

    def _choice(self, condition: Form, then: Form, otherwise: Form) -> Form:
        if not condition.terms:
            return then if condition.constant else otherwise
        if self._is_truth(condition) and self.ranges.is_defined(then, otherwise):
            return otherwise.plus(self._gated(condition, then.minus(otherwise)))
        return self._atom("if", condition, then, otherwise)

    def _is_truth(self, form: Form) -> bool:
        """Whether it is 0 or 1 wherever its atoms are."""
        return self._binaries.issuperset(form.atoms) and (
            len(form.terms) == 1 and {form.constant, form.constant + form.terms[0][1]} == {0, 1}
        )


def _linear_rows(linear: LinearForm) -> dict[int, Form]:
    matrix = linear.matrix.sorted_indices()
    cells = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    starts, offsets = matrix.indptr.tolist(), linear.offsets.tolist()
    return {
        row: Form(offsets[row], tuple(cells[starts[row] : starts[row + 1]]))
        for row in np.flatnonzero(linear.is_linear).tolist()
    }
