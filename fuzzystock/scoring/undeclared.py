"""Fuzzy equalities that no adjustable variable takes up, and the variables that could."""

from typing import Any

import numpy as np

from fuzzystock.algebra.incidence import row_variables
from fuzzystock.algebra.program import Array
from fuzzystock.algebra.rewriting import curved_terms
from fuzzystock.scoring.declarations import marks
from fuzzystock.scoring.dependence import Dependence
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.roles import Roles


def rigid_equalities(instance: Instance, adjustable: Array) -> Array:
    """The rows that a fuzzy parameter moves, and that the plan alone must keep at 0."""
    program, count = instance.program, len(instance.uncertainty.names)
    if not count:
        return np.empty(0, dtype=int)
    # An equality in a disjunct is two one-sided rows, so its source is asked too.
    stated = [getattr(row.source, "equality", False) for row in instance.statement.rows]
    is_equality = program.row_lower == program.row_upper
    is_equality[program.objective_count :] |= np.array(stated, dtype=bool)
    if not is_equality.any():
        return np.empty(0, dtype=int)
    roles = Roles.of(program, adjustable & (program.lower < program.upper), count)
    is_fuzzy = Dependence(program, np.ones(count, dtype=bool), roles).fuzzy_rows()
    return np.flatnonzero(is_equality & is_fuzzy & ~roles.binds_adjustables)


def likely_states(instance: Instance) -> list[str]:
    """The names of Vars that would take up the rigid equalities, if there are such.

    Which variables are set later is the modeller's knowledge, so this is a guess from their form.
    """
    program, statement = instance.program, instance.statement
    held, adjustable = row_variables(program), instance.adjustable.copy()
    is_limit = program.row_lower < program.row_upper
    is_limit[: program.objective_count] = False
    is_limited = held.T @ is_limit
    is_open = ~program.integer & (program.lower < program.upper)
    names: list[str] = []
    while True:
        rows = rigid_equalities(instance, adjustable)
        is_candidate = is_open & ~adjustable
        options = (
            (row, [k for k in held[[row]].indices.tolist() if is_candidate[k]])
            for row in rows.tolist()
        )
        row, positions = max(options, key=lambda pair: len(pair[1]), default=(0, []))
        if not positions:
            break
        is_held = held[rows].sum(axis=0) > 0
        followers = _followers(instance, row, positions, is_limited)
        for component in followers:
            own = marks(statement, entries := list(component.values()))
            is_fixed = any(
                instance.guide.is_decision(each) or each.is_integer() for each in entries
            )
            # A Var that only some of these equalities touch is a decision, such as production.
            if is_fixed or (
                adjustable[held[[row]].indices].any() and (own & is_open & ~is_held).any()
            ):
                is_open &= ~own
            else:
                adjustable |= own
                names.append(component.name)
        if not followers:
            is_open[positions] = False
    roles = Roles.of(program, adjustable & is_open, len(instance.uncertainty.names))
    return [] if len(curved_terms(program, roles.is_recourse)) else names


def _followers(instance: Instance, row: int, positions: list[int], is_limited: Array) -> list[Any]:
    """A balance links one entry of a Var to the next, and a definition has its Var on one side."""
    variables = [instance.statement.variables[k] for k in positions]
    components = [variable.parent_component() for variable in variables]
    source = instance.row_source(row)
    sides = [id(side) for side in getattr(getattr(source, "expr", None), "args", ())]
    for component in components:
        if hasattr(component, "get_state_var"):
            return [component.get_state_var(), component]
    entries = [sum(other is component for other in components) for component in components]
    if source.parent_component().is_indexed() and 2 in entries:
        linked = (each for each, count in zip(components, entries, strict=True) if count == 2)
        return list({id(each): each for each in linked}.values())

    def likelihood(place: int) -> tuple[bool, bool, bool, int]:
        position = positions[place]
        is_alone = id(variables[place]) in sides
        return entries[place] == 1, is_alone, not is_limited[position], position

    place = max(range(len(positions)), key=likelihood)
    return [components[place]] if entries[place] == 1 or len(set(map(id, components))) > 1 else []
