"""A program's graph as a flat Pyomo model, for Pyomo's writers of model files."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import SumExpression

from fuzzystock.algebra.forms import GATE, STEP, Form
from fuzzystock.algebra.graph import Graph
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.shapes import ARITHMETIC, FUNCTIONS, Operations
from fuzzystock.common.errors import InputError

# An expression with more leaves than this is worth a name, if it is used twice.
_SHORT = 3
_PYOMO: Operations = {**ARITHMETIC, **{name: getattr(pyo, name) for name in FUNCTIONS}}


class _Written(NamedTuple):
    """A Pyomo expression, and its length as a count of leaves."""

    expression: Any
    leaves: int


class FlatModel:
    """`model` has the variables `x`, the `rows` and the `objective`, by their places in the graph.

    A subexpression that is used twice is an Expression, or else a variable with an equality.
    """

    def __init__(self, graph: Graph, start: Array, has_expressions: bool) -> None:
        self._graph, self._has_expressions = graph, has_expressions
        self._values = [float(np.ravel(value)[0]) for value in graph.values(start[None])]
        model = self.model = pyo.ConcreteModel()
        model.x, model.shared = pyo.Var(range(graph.size)), pyo.VarList()
        model.named, model.rows = pyo.Expression(pyo.Any), pyo.Constraint(pyo.Any)
        model.links = pyo.ConstraintList()
        self._state_variables()
        atoms = graph.nodes_under(graph.rows.values())
        self._sum_uses, atom_uses = _count_uses(graph, atoms)
        self._atoms = {position: _Written(variable, 1) for position, variable in model.x.items()}
        self._sums: dict[Any, _Written] = {}
        for atom in atoms:
            self._atoms[atom] = self._shared(Form.of(atom), self._node(atom), atom_uses[atom])
        self._state_rows()

    def _state_variables(self) -> None:
        program = self._graph.program
        for position, variable in self.model.x.items():
            bounds = float(program.lower[position]), float(program.upper[position])
            if program.integer[position]:
                variable.domain = pyo.Binary if bounds == (0, 1) else pyo.Integers
            variable.bounds = bounds
            variable.set_value(self._values[position], skip_validation=True)

    def _state_rows(self) -> None:
        program, model = self._graph.program, self.model
        for row, form in sorted(self._graph.rows.items()):
            low, high = float(program.row_lower[row]), float(program.row_upper[row])
            body = self._form(form).expression
            if row == 0:
                sense = pyo.maximize if program.maximise else pyo.minimize
                model.objective = pyo.Objective(expr=body, sense=sense)
            elif not form.terms:
                if not low - 1e-9 <= form.constant <= high + 1e-9:  # the file is infeasible too
                    model.rows[row] = (low, self._variable(body, body, body), high)
            elif math.isfinite(low) or math.isfinite(high):
                model.rows[row] = body == low if low == high else (low, body, high)

    def _form(self, form: Form) -> _Written:
        if not form.terms:
            return _Written(form.constant, 0)
        if form.terms not in self._sums:
            parts = [weight * self._atoms[atom].expression for atom, weight in form.terms]
            total = _Written(
                parts[0] if len(parts) == 1 else SumExpression(parts),
                sum(self._atoms[atom].leaves for atom in form.atoms),
            )
            uses = self._sum_uses[form.terms]
            self._sums[form.terms] = self._shared(Form(0.0, form.terms), total, uses)
        expression, leaves = self._sums[form.terms]
        return _Written(expression + form.constant, leaves)

    def _node(self, atom: int) -> _Written:
        operation, arguments = node = self._graph.node(atom)
        if node.is_abs:
            operation, arguments = "abs", arguments[1:]
        parts, counts = zip(*map(self._form, arguments), strict=True)
        leaves = 1 + sum(counts)
        if operation == "max":
            return _Written(reduce(lambda a, b: (a + b + abs(a - b)) / 2, parts), 2 * leaves)
        if operation == "if":
            condition, then, otherwise = parts
            return _Written(condition * then + (1 - condition) * otherwise, leaves)
        if operation == STEP:
            is_on = self._variable(0, 1, self._values[atom])
            is_on.domain = pyo.Binary
            self.model.links.add(is_on * parts[0] <= 0)
            self.model.links.add((1 - is_on) * parts[0] >= 0)
            return _Written(is_on, 1)
        if operation == "ceil":
            whole = self._variable(-math.inf, math.inf, self._values[atom])
            whole.domain = pyo.Integers
            self.model.links.add((0, whole - parts[0], 1))
            return _Written(whole, 1)
        if not isinstance(operation, str) or operation in ("==", "!="):
            what = f"a condition with {operation}" if isinstance(operation, str) else "Python code"
            raise InputError(f"no model file can hold {what}; write it with arithmetic")
        return _Written(_PYOMO["*" if operation == GATE else operation](*parts), leaves)

    def _shared(self, form: Form, written: _Written, uses: int) -> _Written:
        """A name in place of a long expression that is used more than once."""
        if uses < 2 or written.leaves <= _SHORT:
            return written
        if self._has_expressions:
            place = len(self.model.named)
            self.model.named[place] = written.expression
            return _Written(self.model.named[place], 1)
        low, high = self._graph.ranges.of(form)
        variable = self._variable(_widened(low, -1), _widened(high, 1), form.at(self._values))
        self.model.links.add(variable == written.expression)
        return _Written(variable, 1)

    def _variable(self, low: float, high: float, value: float) -> Any:
        variable = self.model.shared.add()
        variable.bounds = low, high
        variable.set_value(value if math.isfinite(value) else None, skip_validation=True)
        return variable


def _count_uses(graph: Graph, atoms: Iterable[int]) -> tuple[Counter[Any], Counter[int]]:
    """How often each sum and each atom is used. A sum is written once, however often it is used."""
    forms = list(graph.rows.values())
    forms += [form for atom in atoms for form in graph.node(atom).arguments]
    sums = Counter(form.terms for form in forms if len(form.terms) > 1)
    singles = [form.terms for form in forms if len(form.terms) == 1]
    return sums, Counter(atom for terms in (*sums, *singles) for atom, _ in terms)


def _widened(end: float, side: int) -> float:
    """Bounds help a global solver. They must not bind through rounding, nor be absurdly large."""
    return end + side * 1e-9 * abs(end) if abs(end) < 1e9 else side * math.inf
