"""Finite bounds for variables that have none, from kinked rows and from disjunctions."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from fuzzystock.algebra.form_ranges import FormRanges
from fuzzystock.algebra.forms import GATE, Form, total
from fuzzystock.algebra.graph import Graph

_MOST_PASSES = 400
Limits = dict[tuple[int, int], float]  # the most that sign × variable can be, by both


class Conditional(NamedTuple):
    """A row that says excess <= 0 where the switch is 1. `sign` is 1 for an upper limit."""

    switch: Form
    excess: Form
    sign: int


def conditional_rows(graph: Graph) -> dict[int, Conditional]:
    found = {}
    for row, sign, excess in _excesses(graph):
        is_one_sided = math.isinf(graph.program.row_upper[row] - graph.program.row_lower[row])
        if not (is_one_sided and excess.constant <= 0):
            continue
        if any(_is_gate(graph, atom) for atom in excess.atoms):
            switches, bodies = zip(*(_factors(graph, *term) for term in excess.terms), strict=True)
            if len(set(switches)) == 1:
                found[row] = Conditional(switches[0], total([Form(excess.constant), *bodies]), sign)
    return found


def _factors(graph: Graph, atom: int, weight: float) -> tuple[Form, Form]:
    """A term as a switch, if it has one, times the rest."""
    if _is_gate(graph, atom):
        switch, body = graph.node(atom).arguments
        return switch, body.times(weight)
    return Form.of(atom), Form(weight)


def _is_gate(graph: Graph, atom: int) -> bool:
    return atom >= graph.size and graph.node(atom).operation == GATE


def feasible_ranges(graph: Graph, conditionals: dict[int, Conditional]) -> FormRanges:
    """Ranges that hold at every feasible point. Only infinite bounds are improved."""
    lower, upper = (end.copy() for end in graph.box)
    ends = {1: upper, -1: lower}
    excesses = [excess for _, _, excess in _excesses(graph)]
    choices = [form.atoms for form in excesses if _is_choice(graph, form)]
    for _ in range(_MOST_PASSES):
        ranges = FormRanges(graph.nodes, lower, upper)
        excesses = [form for form in excesses if not math.isfinite(sum(ranges.of(form)))]
        limits: Limits = {}
        for excess in excesses:
            _add_limits(graph, ranges, excess, limits)
        inside = defaultdict[int, Limits](dict)
        for switch, excess, _sign in conditionals.values():
            _add_limits(graph, ranges, excess, inside[switch.atoms[0]])
        for switches in choices:
            for key in set.intersection(*(set(inside[switch]) for switch in switches)):
                loosest = max(inside[switch][key] for switch in switches)
                limits[key] = min(limits.get(key, math.inf), loosest)
        new = [(variable, sign) for variable, sign in limits if math.isinf(ends[sign][variable])]
        if not new:
            break
        for variable, sign in new:
            ends[sign][variable] = sign * limits[variable, sign]
        upper[:] = upper.clip(min=lower)  # crossed bounds would make every range undefined
    return ranges


def _excesses(graph: Graph) -> Iterator[tuple[int, int, Form]]:
    """Each finite limit of a row, as a form that is at most 0."""
    limits = {1: graph.program.row_upper.tolist(), -1: graph.program.row_lower.tolist()}
    for row, form in graph.rows.items():
        for sign, limit in limits.items():
            if math.isfinite(limit[row]):
                yield row, sign, Form(form.constant - limit[row], form.terms).times(sign)


def _is_choice(graph: Graph, excess: Form) -> bool:
    """Whether it needs one of its variables to be 1, as a disjunction's row does."""
    program = graph.program
    return (
        excess.constant > 0
        and bool(excess.terms)
        and all(
            atom < graph.size
            and program.integer[atom]
            and (program.lower[atom], program.upper[atom]) == (0, 1)
            for atom in excess.atoms
        )
    )


def _add_limits(graph: Graph, ranges: FormRanges, excess: Form, limits: Limits) -> None:
    """What excess <= 0 says of each of its variables, also of those inside a maximum."""
    least = []
    for atom, weight in excess.terms:
        low, high = ranges.of_atom(atom)
        least.append(weight * (high if weight < 0 else low))
    finite = [value for value in least if math.isfinite(value)]
    lowest, unlimited = excess.constant + sum(finite), len(least) - len(finite)
    for (atom, weight), own in zip(excess.terms, least, strict=True):
        # A term is limited only if all the others have a least value.
        if math.isfinite(own) and unlimited == 0:
            room = (own - lowest) / abs(weight)
        elif not math.isfinite(own) and unlimited == 1:
            room = -lowest / abs(weight)
        else:
            continue
        if atom < graph.size:
            key = atom, 1 if weight > 0 else -1
            limits[key] = min(limits.get(key, math.inf), room)
        elif weight > 0 and graph.node(atom).operation == "max":
            for argument in graph.node(atom).arguments:
                if max(argument.atoms, default=0) < graph.size:
                    _add_limits(graph, ranges, argument.minus(Form(room)), limits)
