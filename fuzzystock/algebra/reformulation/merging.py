"""Add up a row's kinks that lie at the same place.

9·min(q, d) + max(q − d, 0) has a concave and a convex part, but is 9·q − 8·max(q − d, 0).
"""

from collections import defaultdict

from fuzzystock.algebra.forms import ZERO, Form, total
from fuzzystock.algebra.graph import Graph


def merge_kinks(graph: Graph) -> None:
    for row, form in graph.rows.items():
        by_place = defaultdict[Form, list[tuple[int, float]]](list)
        for atom, weight in form.terms:
            if atom >= graph.size and (place := _place(graph, atom)) is not None:
                by_place[place].append((atom, weight))
        changes = []
        for place, terms in by_place.items():
            if len(terms) == 1:
                continue
            for atom, weight in terms:
                first, second = graph.node(atom).arguments
                slope = first.minus(second).terms[0][1]
                base = second if slope > 0 else first
                hinge = graph.apply("max", place, ZERO)
                changes.append(base.plus(hinge, abs(slope)).minus(Form.of(atom)).times(weight))
        if changes:
            graph.rows[row] = _without_rounding(total([form, *changes]), form)


def _place(graph: Graph, atom: int) -> Form | None:
    """The form, with a first weight of 1, that is 0 at the kink of a maximum of two lines."""
    operation, arguments = graph.node(atom)
    if operation != "max" or len(arguments) != 2:
        return None
    difference = arguments[0].minus(arguments[1])
    if not difference.terms or graph.nodes_under(arguments):
        return None
    slope = difference.terms[0][1]
    terms = tuple((atom, weight / slope) for atom, weight in difference.terms)
    return Form(difference.constant / slope, terms)


def _without_rounding(merged: Form, original: Form) -> Form:
    """Without the weights that are only left over from cancelling."""
    before = dict(original.terms)
    terms = (term for term in merged.terms if abs(term[1]) > 1e-14 * abs(before.get(term[0], 0)))
    return Form(merged.constant, tuple(terms))
