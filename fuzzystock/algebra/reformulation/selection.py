"""Which nodes become variables, and which switched rows get a big M."""

from enum import IntEnum
from functools import cached_property

from fuzzystock.algebra.form_ranges import FormRanges
from fuzzystock.algebra.forms import GATE, PIECEWISE_LINEAR, STEP, Form
from fuzzystock.algebra.graph import Graph
from fuzzystock.algebra.reformulation.big_ms import conditional_rows, feasible_ranges
from fuzzystock.algebra.reformulation.pressures import UP

# A greater M would defeat a solver's tolerance for whole numbers.
_GREATEST_M = 1e9
# With more binaries than this, a smooth solver does better to leave the kinks as they are.
_FEW = 30


class Reach(IntEnum):
    """How far to go. A piecewise-linear program is made linear by all but the first."""

    CONTINUOUS = 1  # add no integer variable
    NEEDED = 2  # in a nonlinear program, leave the kinks and conditions
    USEFUL = 3  # leave them only if they would take many binaries
    COMPLETE = 4


class Selection:
    """`unbounded` holds the variables for whose lack of bounds a program stays nonlinear."""

    def __init__(self, graph: Graph, pressed: set[tuple[int, int]], reach: Reach) -> None:
        self._graph, self._pressed = graph, pressed
        self._all_conditionals = conditional_rows(graph)
        self.ranges: FormRanges = graph.ranges
        self.unbounded: list[int] = []
        is_whole = len(graph.rows) == len(graph.program.row_lower)
        self.is_piecewise_linear = is_whole and graph.is_piecewise_linear(*graph.rows.values())
        self.conditionals = {
            row: conditional
            for row, conditional in self._all_conditionals.items()
            if reach > Reach.CONTINUOUS and self._are_limited([conditional.excess])
        }
        bodies = [form for row, form in graph.rows.items() if row not in self.conditionals]
        bodies += [
            form for each in self.conditionals.values() for form in (each.switch, each.excess)
        ]
        nodes = graph.nodes_under(bodies)
        guarded = self._guarded(nodes)
        nodes = [
            atom
            for atom in nodes
            if graph.node(atom).operation in PIECEWISE_LINEAR
            and (atom not in guarded or graph.ranges.is_defined(*graph.node(atom).arguments))
        ]
        wanted = self._wanted(nodes, reach)
        self.atoms = [atom for atom in wanted if self._are_limited(self._big_ms(atom))]

    def _wanted(self, nodes: list[int], reach: Reach) -> list[int]:
        kinds = {atom: self._graph.node(atom).operation for atom in nodes}
        convex = {
            atom for atom in nodes if kinds[atom] == "max" and (atom, UP) not in self._pressed
        }
        if reach == Reach.CONTINUOUS:
            return sorted(convex)
        if self.is_piecewise_linear:
            return nodes
        optional = {atom for atom in nodes if kinds[atom] in ("max", STEP)} - convex
        if reach == Reach.NEEDED:
            optional |= convex
        if reach == Reach.NEEDED or (reach == Reach.USEFUL and len(optional) > _FEW):
            kinds = {atom: kind for atom, kind in kinds.items() if atom not in optional}
        return [atom for atom, kind in kinds.items() if kind != GATE]

    def _guarded(self, nodes: list[int]) -> set[int]:
        """The nodes in a branch, which need not be defined where that is not taken."""
        branching = (self._graph.node(atom) for atom in nodes)
        branches = (node.arguments[1:] for node in branching if node.operation in (GATE, "if"))
        return set(self._graph.nodes_under(form for forms in branches for form in forms))

    def _big_ms(self, atom: int) -> list[Form]:
        """The forms whose greatest values a node's rows hold."""
        operation, arguments = self._graph.node(atom)
        if operation == "max":
            if (atom, UP) not in self._pressed:
                return []
            return [one.minus(other) for one in arguments for other in arguments]
        if operation == "ceil":
            return []
        # A gate's first argument is its switch, and an ordered set's its level.
        sized = arguments if operation == STEP else arguments[1:]
        return [form.times(sign) for form in sized for sign in (1, -1)]

    def _are_limited(self, forms: list[Form]) -> bool:
        for form in forms:
            if not self._is_limited(form):
                self.ranges = self._feasible_ranges  # tighter, but slow to find
            if not self._is_limited(form):
                self.unbounded += [
                    variable
                    for variable in sorted(self._graph.variables_under(form))
                    if max(map(abs, self.ranges.of_atom(variable))) > _GREATEST_M
                ]
                return False
        return True

    def _is_limited(self, form: Form) -> bool:
        return self.ranges.of(form)[1] <= _GREATEST_M

    @cached_property
    def _feasible_ranges(self) -> FormRanges:
        return feasible_ranges(self._graph, self._all_conditionals)
