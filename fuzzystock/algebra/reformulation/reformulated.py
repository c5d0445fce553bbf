"""A program with its kinks and jumps restated, and the way from the original's points to its."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fuzzystock.algebra.evaluator import NUMPY
from fuzzystock.algebra.forms import ONE, STEP, Form
from fuzzystock.algebra.graph import Graph
from fuzzystock.algebra.incidence import mask_of
from fuzzystock.algebra.linear_form import linear_form
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.reformulation.candidates import (
    DISCRETE,
    KINKS,
    candidate_rows,
    may_have_candidates,
)
from fuzzystock.algebra.reformulation.lifting import Lifting
from fuzzystock.algebra.reformulation.merging import merge_kinks
from fuzzystock.algebra.reformulation.pressures import Pressures
from fuzzystock.algebra.reformulation.selection import Reach, Selection
from fuzzystock.algebra.reformulation.terms import families_of
from fuzzystock.algebra.shapes import CONSTANT, PARAMETER, VARIABLE, run_shape

# Beyond this distance from a jump, in its unit, no solver's tolerance reaches the other side.
CLEAR_MARGIN = 1e-5


def reformulate(program: Program, reach: Reach, hopeful: bool = False) -> Reformulated | None:
    """None, and quickly, for a program without kinks, jumps or products with binaries."""
    kinks = DISCRETE if reach == Reach.NEEDED else KINKS
    if not may_have_candidates(program, kinks):
        return None
    wanted = candidate_rows(program, linear_form(program).is_linear, kinks)
    if not wanted.any():
        return None
    return Reformulated(Graph(program, wanted), wanted, reach, hopeful)


class Reformulated:
    """The original's variables and rows keep their places in `program`, and new ones follow.

    It has the original's optimum, but for two things that can only make it better. At a jump
    either value may be taken, which `with_margins` forbids. And the variables in `definitions`,
    which only a hopeful reformulation has, may exceed their true values.
    """

    def __init__(self, graph: Graph, wanted: Array, reach: Reach, hopeful: bool) -> None:
        self._graph, self.original = graph, graph.program
        merge_kinks(graph)
        pressures = Pressures(graph, hopeful)
        selection = Selection(graph, pressures.on, reach)
        self._lifting = lifting = Lifting(graph, selection.ranges, pressures.on)
        for atom in selection.atoms:
            lifting.lift(atom)
        self._places = {new.atom: graph.size + k for k, new in enumerate(lifting.added)}
        self.is_piecewise_linear = selection.is_piecewise_linear
        self.unbounded = sorted(set(selection.unbounded)) if self.is_piecewise_linear else []
        rows = {
            row: graph.rows[row]
            for row in np.flatnonzero(wanted).tolist()
            if self.is_piecewise_linear
            or not self._places.keys().isdisjoint(graph.nodes_under([graph.rows[row]]))
        }
        is_kinked = any(definition.row in rows for definition in pressures.definitions)
        self.definitions = pressures.definitions if is_kinked else []
        limits = {1: self.original.row_upper, -1: self.original.row_lower}
        for row, (switch, excess, sign) in selection.conditionals.items():
            big_m = max(selection.ranges.of(excess)[1], 0.0)
            relaxed = excess.plus(ONE.minus(switch), -big_m).times(sign)
            rows[row] = relaxed.plus(ONE, float(limits[sign][row]))
        self.restated = mask_of(list(rows), len(wanted))
        self.program = self._program_with(rows | dict(enumerate(lifting.excesses, len(wanted))))

    def _program_with(self, rows: dict[int, Form]) -> Program:
        original, added, count = self.original, self._lifting.added, len(self._lifting.excesses)
        kept = original.with_rows(~self.restated).families
        return replace(
            original,
            families=(*kept, *families_of(self._graph, rows, self._places)),
            lower=np.r_[original.lower, [new.lower for new in added]],
            upper=np.r_[original.upper, [new.upper for new in added]],
            integer=np.r_[original.integer, np.array([new.is_integer for new in added], bool)],
            row_lower=np.r_[original.row_lower, np.full(count, -np.inf)],
            row_upper=np.r_[original.row_upper, np.zeros(count)],
        )

    def extended(self, points: Array) -> Array:
        """Points × all variables, with each new one at its true value where it has one."""
        size, program = self._graph.size, self.program
        values = self._graph.values(points)
        extended = np.zeros((len(points), len(program.lower)))
        extended[:, :size] = points[:, :size]
        for place, new in enumerate(self._lifting.added, size):
            extended[:, place] = new.value(values)
        new_part = np.where(np.isfinite(extended[:, size:]), extended[:, size:], 0.0)
        extended[:, size:] = np.clip(new_part, program.lower[size:], program.upper[size:])
        return extended

    @property
    def open_rows(self) -> set[int]:
        """The rows that stand for strict inequalities."""
        first = len(self.original.row_lower)
        return {first + j.other for j in self._lifting.jumps if j.is_open and j.other is not None}

    def crossed_rows(self, point: Array) -> set[int]:
        """The rows of the jumps that the original takes on another side than this point does."""
        first, crossed = len(self.original.row_lower), set()
        for jump in self._lifting.jumps:
            error = round(point[self._places[jump.atom]]) - self._true_value(jump.atom, point)
            is_step = self._graph.node(jump.atom).operation == STEP
            row = jump.closed if (error > 0) == is_step else jump.other
            if error and row is not None:
                crossed.add(first + row)
        return crossed

    def with_margins(self, rows: set[int], margin: float) -> Program:
        """The program that stays this far from the jumps of these rows."""
        first, row_upper = len(self.original.row_lower), self.program.row_upper.copy()
        for jump in self._lifting.jumps:
            for row, most in ((jump.closed, np.inf), (jump.other, jump.room / 2)):
                if row is not None and first + row in rows:
                    row_upper[first + row] = -min(margin * jump.unit, most)
        return replace(self.program, row_upper=row_upper)

    def strict(self, margin: float = CLEAR_MARGIN) -> Program:
        return self.with_margins(self.open_rows, margin)

    def _true_value(self, atom: int, point: Array) -> float:
        """By the original's own arithmetic, whose rounding decides at a jump."""
        family, term, step, form = self._graph.origins[atom]
        leaves = {
            VARIABLE: list(point[family.variables[term]]),
            PARAMETER: list(self.original.parameters[family.parameters[term]]),
            CONSTANT: list(family.constants[term]),
        }
        with np.errstate(all="ignore"):
            value = float(run_shape(family.shape[: step + 1], leaves, NUMPY))
        return (value - form.constant) / form.terms[0][1]
