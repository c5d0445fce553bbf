"""What a problem declares of a model's variables and rows, by their places in its program."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzystock.algebra.incidence import mask_of, term_rows, term_variables
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.rewriting import curved_terms, linear_terms
from fuzzystock.algebra.statement import Row, Statement
from fuzzystock.common.errors import InputError
from fuzzystock.fuzzy.uncertainty import Uncertainty
from fuzzystock.modelling.guide import Guide
from fuzzystock.modelling.names import adjustable_variables, constraint_named
from fuzzystock.scoring.checks import DEFAULT, RowLevels
from fuzzystock.scoring.roles import NO_BLOCK, Roles


def marks(statement: Statement, variables: list[Any]) -> Array:
    positions = statement.index(each for each in variables if id(each) in statement.positions)
    return mask_of(positions, len(statement.variables))


def named_adjustable(statement: Statement, guide: Guide) -> Array:
    variables = adjustable_variables(statement.model, guide.adjustable or ())
    if needed := [each.name for each in variables if guide.is_decision(each)]:
        raise InputError(
            f"adjustable: {needed[0]} is a decision of the bundled model, so it stays in the plan"
        )
    return marks(statement, variables)


def roles_in(statement: Statement, program: Program, adjustable: Array, fuzzy_count: int) -> Roles:
    """The roles of the adjustable variables that can move. Nonlinear recourse is refused."""
    if adjustable.any():
        adjustable = adjustable & (program.lower < program.upper) & program.used_variables()
    roles = Roles.of(program, adjustable, fuzzy_count)
    if roles.block_count and len(curved := curved_terms(program, roles.is_recourse)):
        held = term_variables(program)[curved[:1]].toarray()[0] & roles.is_recourse
        place = statement.row_label(term_rows(program)[curved[0]])
        raise InputError(
            f"adjustable: {statement.variables[int(held.argmax())].name} is neither a state, since "
            f"the equalities leave it free, nor linear recourse, since {place} is not linear in "
            "it; state it linearly, or leave it in the plan"
        )
    return roles


def with_bounds_as_rows(
    statement: Statement, program: Program, roles: Roles
) -> tuple[Program, Roles]:
    """A state's bounds are constraints on the plan, so they join the statement's rows."""
    lower, upper = program.lower, program.upper
    bounded = roles.states[np.isfinite(lower[roles.states]) | np.isfinite(upper[roles.states])]
    if not len(bounded):
        return program, roles
    ends = zip(bounded.tolist(), lower[bounded].tolist(), upper[bounded].tolist(), strict=True)
    variables = statement.variables
    statement.rows += [Row(variables[k], variables[k], low, high) for k, low, high in ends]
    rows = len(program.row_lower) + np.arange(len(bounded))
    program = replace(
        program,
        families=(*program.families, linear_terms(rows, bounded, 1.0)),
        row_lower=np.r_[program.row_lower, lower[bounded]],
        row_upper=np.r_[program.row_upper, upper[bounded]],
    )
    row_blocks = np.r_[roles.row_blocks, np.full(len(bounded), NO_BLOCK)]
    return program, replace(roles, row_blocks=row_blocks, bounded=bounded, bound_rows=rows)


def with_all_recourse_valued(program: Program, roles: Roles) -> Program:
    """Recourse that costs nothing enters the objective times 0, so it must exist where that is."""
    in_objective = program.with_rows(np.arange(len(program.row_lower)) == 0).used_variables()
    is_free = roles.is_recourse & ~np.isin(
        roles.variable_blocks, roles.variable_blocks[in_objective]
    )
    if not is_free.any():
        return program
    terms = linear_terms(np.zeros(int(is_free.sum()), dtype=int), np.flatnonzero(is_free), 0.0)
    return replace(program, families=(*program.families, terms))


def row_levels(statement: Statement, guide: Guide, uncertainty: Uncertainty) -> RowLevels:
    first = len(statement.objectives)
    choices = np.full(first + len(statement.rows), DEFAULT)
    is_structural = np.zeros(len(choices), dtype=bool)
    requirements = [uncertainty.default]
    choice_of: dict[int, int] = {}
    for names, requirement in uncertainty.named.items():
        for name in names:
            component = constraint_named(statement.model, name)
            choice_of[id(component)] = len(requirements)
            for other in _stood_for(component):
                choice_of.setdefault(id(other), len(requirements))
        requirements.append(requirement)
    if choice_of:
        choices[first:] = [_nearest(row.source, choice_of) for row in statement.rows]
    if not all(each.covers(uncertainty.objective) for each in requirements):
        is_structural[first:] = [guide.is_structural(row.source) for row in statement.rows]
    return RowLevels(requirements, choices, is_structural)


def _stood_for(component: Any) -> Iterator[Any]:
    """What a name covers outside its own component: a Reference's entries, and disjuncts."""
    for entry in component.values() if component.is_indexed() else [component]:
        if component.is_indexed() and component.is_reference():
            yield entry
        yield from getattr(entry, "disjuncts", ())


def _nearest(source: Any, choice_of: dict[int, int]) -> int:
    """The choice for an entry, else for its component, else for the nearest block around it."""
    while source is not None:
        for holder in (source, source.parent_component()):
            if id(holder) in choice_of:
                return choice_of[id(holder)]
        source = source.parent_block()
    return DEFAULT
