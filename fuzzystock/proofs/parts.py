"""Small problems that share no variable, evaluated over many boxes in one batch."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzystock.algebra.evaluator import NUMPY
from fuzzystock.algebra.incidence import ranks_within, row_variables
from fuzzystock.algebra.intervals import ROUNDING, Range, as_range, outward
from fuzzystock.algebra.program import Array, Family, Program
from fuzzystock.algebra.rewriting import patterns
from fuzzystock.proofs.affine_forms import FORMS, Form, variable
from fuzzystock.proofs.tape import Tape

NONE = -1
_WILD = 1e100  # the error of a term with an infinite range, so that it decides what is split
_CELLS_AT_ONCE = 2**15  # values in one array of an instruction, which keeps it in the cache
_INSTRUCTION_WORK = 6000  # the cost of starting an instruction, in values


def _as_number(function: Callable[..., Any]) -> Callable[..., Any]:
    """NumPy's comparisons give booleans, which do not add up as numbers do."""
    return lambda *values: 1.0 * function(*values)


_AS_NUMBERS = {name: _as_number(NUMPY[name]) for name in FORMS}


def owned_entries(program: Program, owners: Array) -> tuple[Array, Array]:
    """Each pair of a row and a variable in it that belongs to a part."""
    rows, variables = row_variables(program).nonzero()
    is_owned = owners[variables] != NONE
    return rows[is_owned], variables[is_owned]


def _places(owners: Array, count: int) -> tuple[Array, Array]:
    """Each item's place within its owner, and places × owners: the items, padded with NONE."""
    place = np.where(owners == NONE, NONE, ranks_within(owners))
    items = np.flatnonzero(owners != NONE)
    table = np.full((place.max(initial=0) + 1, count), NONE)
    table[place[items], owners[items]] = items
    return place, table


def _padded(values: Array, table: Array, idle: Any) -> Array:
    """The values of a table's items, and `idle` in its spare places."""
    return np.append(values, idle)[table]


class Parts:
    """Part k maximises objective row k, as a gain, over the variables that it owns.

    A constraint belongs to the owner of its variables. Each part has the same number of axes and
    of rows, its gain first, and the spare ones are idle. Arrays have one column per part or box.
    """

    def __init__(self, program: Program, owners: Array) -> None:
        self.program, self.count = program, program.objective_count
        owners = np.where(program.lower < program.upper, owners, NONE)
        axis_of, self.variables = _places(owners, self.count)
        self.low = _padded(program.lower, self.variables, 0.0)
        self.high = _padded(program.upper, self.variables, 0.0)
        self.integer = _padded(program.integer, self.variables, False)

        rows, variables = owned_entries(program, owners)
        row_owners = np.full(len(program.row_lower), NONE)
        row_owners[rows] = owners[variables]
        row_owners[np.isinf(program.row_lower) & np.isinf(program.row_upper)] = NONE
        row_owners[: self.count] = np.arange(self.count)
        line_of, table = _places(row_owners, self.count)
        self.row_lower = _padded(program.row_lower, table, -np.inf)
        self.row_upper = _padded(program.row_upper, table, np.inf)
        self.is_discrete = ~np.isin(table, rows[~program.integer[variables]])

        self._groups = []
        for family in program.with_rows(row_owners != NONE).families:
            family = family.subset(np.argsort(row_owners[family.rows], kind="stable"))
            for terms, is_free in patterns(owners[family.variables] != NONE):
                own, columns = family.subset(terms), np.flatnonzero(is_free)
                place = row_owners[own.rows], line_of[own.rows], axis_of[own.variables[:, columns]]
                self._groups.append(_Terms(program, own, columns, *place))

        # The work of one batch is `overhead`, and `costs` for each box of a part.
        instructions = sum(len(group.tape.instructions) + 2 for group in self._groups)
        self.overhead = _INSTRUCTION_WORK * (instructions + 10)
        relaxation_costs = np.full(self.count, len(self.low) * (len(table) + len(self.low)))
        self.costs = sum((group.counts * group.cost for group in self._groups), relaxation_costs)

    def enclose(self, part: Array, low: Array, high: Array) -> Form:
        """The rows × boxes, from axes × boxes."""
        sums = _Sums(len(low), len(self.row_lower), len(part))
        for group, terms, boxes in self._lanes(part):
            axes = group.axes[terms].T
            leaves = [
                variable(low[axis, boxes][None], high[axis, boxes][None], k, len(axes))
                for k, axis in enumerate(axes)
            ]
            cells = group.lines[terms] * len(part) + boxes
            sums.add(group.tape.run(leaves, terms, FORMS), axes, cells)
        return sums.form()

    def values(self, part: Array, points: Array) -> tuple[Array, Array]:
        """The rows × points, and the summed sizes of their terms."""
        totals = np.zeros((2, len(self.row_lower) * len(part)))
        for group, terms, boxes in self._lanes(part):
            leaves = [points[axis, boxes][None] for axis in group.axes[terms].T]
            found = np.broadcast_to(group.tape.run(leaves, terms, _AS_NUMBERS), (1, len(terms)))[0]
            for total, values in zip(totals, (found, np.abs(found)), strict=True):
                np.add.at(total, group.lines[terms] * len(part) + boxes, values)
        values, sizes = totals.reshape(2, -1, len(part))
        return values, sizes

    def _lanes(self, part: Array) -> Iterator[tuple[_Terms, Array, Array]]:
        """Each pair of a box and a term of its part, in portions: the group, terms and boxes."""
        for group in self._groups:
            ends = np.cumsum(group.counts[part])
            for first in range(0, ends[-1], group.portion):
                lanes = np.arange(first, min(first + group.portion, ends[-1]))
                boxes = np.searchsorted(ends, lanes, side="right")
                yield group, group.ends[part[boxes]] - (ends[boxes] - lanes), boxes


class _Sums:
    """Adds up the forms of terms. A cell is one row of one box."""

    def __init__(self, axis_count: int, row_count: int, box_count: int) -> None:
        self._shape = row_count, box_count
        self._totals = np.zeros((7, row_count * box_count))
        self._doubt = np.zeros(row_count * box_count)
        self._slopes, self._errors = np.zeros((2, axis_count * row_count * box_count))

    def add(self, terms: Form | Array, axes: Array, cells: Array) -> None:
        """`axes` gives each line of the terms' slopes its axis. Constant terms are numbers."""
        if isinstance(terms, Form):
            places = (axes * len(self._doubt) + cells).ravel()
            errors = terms.errors * np.where(np.isnan(terms.centre), _WILD, 1.0)
            np.add.at(self._slopes, places, terms.slopes.ravel())
            np.add.at(self._errors, places, errors.ravel())
            ends, centre, size = terms.range, terms.centre, terms.size
        else:
            ends, centre, size = as_range(terms), terms, np.abs(terms)
        addends: Any = ends.low, ends.high, centre, np.abs(ends.low), np.abs(ends.high), size, 1.0
        for total, values in zip(self._totals, addends, strict=True):
            np.add.at(total, cells, np.ravel(values))
        np.maximum.at(self._doubt, cells, np.ravel(ends.doubt))

    def form(self) -> Form:
        """The sums, widened by the rounding error of adding them up."""
        low, high, centre, low_size, high_size, size, count = self._totals.reshape(-1, *self._shape)
        slopes, errors = (each.reshape(-1, *self._shape) for each in (self._slopes, self._errors))
        rounding = ROUNDING + count * np.finfo(float).eps
        ends = outward(Range(low - rounding * low_size, high + rounding * high_size))
        errors = errors + rounding * (np.nan_to_num(size, posinf=_WILD) + errors)
        return Form(ends.low, ends.high, self._doubt.reshape(self._shape), centre, slopes, errors)


class _Terms:
    """Terms of one shape with the same free columns, in the order of their parts.

    Each adds to one of its part's `lines`, and has `axes` for its free variables. `counts` and
    `ends` locate each part's terms. One term has this `cost` in a box, and a `portion` of such
    pairs is run at once.
    """

    def __init__(
        self,
        program: Program,
        family: Family,
        columns: Array,
        parts: Array,
        lines: Array,
        axes: Array,
    ) -> None:
        weights = np.where(lines == 0, program.sign, 1.0) * family.weights
        family = replace(family, weights=weights)
        with np.errstate(all="ignore"):
            self.tape = Tape(family, program.parameters, program.lower, columns)
        self.lines, self.axes = lines, axes
        self.counts = np.bincount(parts, minlength=program.objective_count)
        self.ends = np.cumsum(self.counts)
        self.cost = (self.tape.size + 2) * (len(columns) + 3)
        breadth = (self.tape.size + 1) / (len(self.tape.instructions) + 1)
        self.portion = max(int(_CELLS_AT_ONCE / (breadth * (len(columns) + 1))), 64)
