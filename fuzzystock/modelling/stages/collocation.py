"""A stage's differential equation and integrals as algebraic equations, by Gauss collocation."""

from typing import Any

import pyomo.core as pyo

from fuzzystock.algebra.gauss import gauss_rule
from fuzzystock.modelling.stages.courses import FIRST, Course, Ends
from fuzzystock.modelling.stages.formulas import LEVEL, TIME, Formula
from fuzzystock.modelling.stages.meshes import NODES, Mesh, polynomial_rule

# Across one element, errors may grow by this power of e. Far beyond it the equations have solutions
# that are nothing like the true ones, such as a negative stock, and a search would find them.
MOST_GROWTH = 8


class Collocation:
    """Fills a block. `nodes[e, j]` is the other coordinate in element e, which starts at j = 0."""

    def __init__(self, block: Any, rate: Formula, ends: Ends, course: Course, mesh: Mesh) -> None:
        self.block, self.course, self.mesh = block, course, mesh
        self._rate, self._ends = rate, ends
        near, far = ends[course.origin], ends[1 - course.origin]
        self._span = far[course.axis] - near[course.axis]
        cells = [(e, j) for e in range(len(mesh.elements)) for j in range(NODES + 1)]
        block.nodes = pyo.Var(cells[1:], initialize=1.0)
        block.equations = pyo.ConstraintList()
        self._places: list[list[tuple[Any, Any]]] = []
        joints = [near[course.other], *block.nodes[:, 0], far[course.other]]
        slope, (slopes, at_one) = course.slope(rate), polynomial_rule()
        for e, element in enumerate(mesh.elements):
            values = [joints[e], *(block.nodes[e, j + 1] for j in range(NODES))]
            shares, stretches = element.nodes()
            places = [
                course.ordered(near[course.axis] + share * self._span, value)
                for share, value in zip(shares.tolist(), values[1:], strict=True)
            ]
            for weights, stretch, place in zip(slopes, stretches, places, strict=True):
                size = abs(weights).max()
                change = float(stretch / size) * (self._span * slope(*place))
                block.equations.add(_weighted(weights / size, values) - change == 0)
            block.equations.add(_weighted(at_one, values) - joints[e + 1] == 0)
            self._places.append(places)
        if slope.holds(course.other):
            self._limit_growth(slope.slope_in(course.other))

    def add_integral(self, variable: Any, integrand: Formula) -> None:
        total = 0
        for e, places in enumerate(self._places):
            values = [integrand(*place) for place in places]
            if self.course.axis == LEVEL:
                values = [v / self._rate(*place) for v, place in zip(values, places, strict=True)]
            total += self._over_element(e, values, forwards_from=FIRST)
        self.block.equations.add(variable - total == 0)

    def telling_rates(self) -> list[Any]:
        """The rates that must point from the initial to the final level, if that is reached."""
        course, ends = self.course, self._ends
        if course.axis == TIME:
            places = [ends[1 - course.anchor]]
        else:
            nearest = self._places[0][0], self._places[-1][-1]
            places = [
                node if power > 1 else ends[end]
                for end, node, power in zip(
                    (course.origin, 1 - course.origin), nearest, course.powers, strict=True
                )
            ]
        is_constant = not (self._rate.holds(TIME) or self._rate.holds(LEVEL))
        return [self._rate(*place) for place in places[: 1 if is_constant else 2]]

    def _limit_growth(self, feedback: Formula) -> None:
        widths = [element.width for element in self.mesh.elements]
        e, anchor = widths.index(max(widths)), self.course.anchor
        values = [feedback(*place) for place in self._places[e]]
        if feedback.holds(TIME) or feedback.holds(LEVEL):
            growth = self._over_element(e, values, anchor)
        else:
            growth = (
                (1 if anchor == self.course.origin else -1) * widths[e] * self._span * values[0]
            )
        if not pyo.is_constant(growth) or growth > MOST_GROWTH:
            self.block.growth = pyo.Expression(expr=growth)
            # The limit is a term, which gives the row a size where the growth is only rounding.
            self.block.resolution = pyo.Constraint(expr=self.block.growth - MOST_GROWTH <= 0)

    def _over_element(self, e: int, values: list[Any], forwards_from: int) -> Any:
        """The integral along the axis, away from this end, given its values at the nodes."""
        sign = 1 if forwards_from == self.course.origin else -1
        weights = sign * gauss_rule(NODES)[1] * self.mesh.elements[e].nodes()[1]
        return _weighted(weights, [self._span * value for value in values])


def _weighted(weights: Any, values: list[Any]) -> Any:
    return sum(weight * value for weight, value in zip(weights.tolist(), values, strict=True))
