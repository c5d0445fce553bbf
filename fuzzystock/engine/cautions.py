"""What every result says of how its model was read, whatever its status."""

from dataclasses import replace

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.common.listing import some_of
from fuzzystock.common.model_warning import warn_of
from fuzzystock.engine.result import Result
from fuzzystock.modelling.problem import Problem
from fuzzystock.scoring.checks import unrelaxed_rows
from fuzzystock.scoring.instance import Instance, uncertainty_of
from fuzzystock.scoring.undeclared import likely_states, rigid_equalities


def with_cautions(result: Result, problem: Problem, instance: Instance | None) -> Result:
    """`instance` is missing where the search ended before the model was compiled."""
    if instance is None:
        if not problem.fuzzy or problem._is_bundled:
            return result
        instance = Instance(problem.model, problem._guide, uncertainty_of(problem))
    notes, details = list(instance.statement.notes), {}
    if not problem._is_bundled:
        for note in notes:
            warn_of(note)
        if problem.fuzzy:
            details["fixed_beforehand"] = _plan_names(instance)
    if problem.adjustable != () and len(rows := rigid_equalities(instance, instance.adjustable)):
        states = likely_states(instance)
        # A bundled model's own equality is meant, and only a box of values can break it.
        is_meant = problem._is_bundled and not states
        if not (is_meant and instance.uncertainty.is_crisp):
            notes.append(_equality_note(instance, rows, states))
        if problem.adjustable is None and not is_meant:
            warn_of(notes[-1])
    if len(rows := unrelaxed_rows(instance.dependence, instance.uncertainty, instance.levels)):
        notes.append(
            f"The level asked for is not applied to {_components_of(instance, rows)}: rows that "
            "hold recourse must be satisfiable wherever the plan is scored, and only a necessity "
            "can ask for more."
        )
        warn_of(notes[-1])
    return replace(result, notes=notes + result.notes, details=result.details | details)


def _components_of(instance: Instance, rows: Array) -> str:
    sources = map(instance.row_source, rows.tolist())
    return some_of(list(dict.fromkeys(source.parent_component().name for source in sources)))


def _equality_note(instance: Instance, rows: Array, states: list[str]) -> str:
    note = (
        f"A fuzzy parameter moves the equality {_components_of(instance, rows)}, but the variables "
        "that could answer it are fixed before the parameters are known. "
    )
    if states:
        declared = [*(instance.guide.adjustable or ()), *states]
        listed = ", ".join(f'"{name}"' for name in declared)
        note += f"Name those that are set later, as a stock is: probably adjustable=[{listed}]."
    else:
        note += "If it is a limit or a target, state it as an inequality."
    if instance.guide.adjustable is None:
        note += " If the plan must meet it as it stands, pass adjustable=[]."
    return note


def _plan_names(instance: Instance) -> list[str]:
    """Each Var that is in the plan, or its entries where only some are."""
    variables = instance.statement.variables
    split = {id(variables[k].parent_component()) for k in np.flatnonzero(instance.adjustable)}
    decisions = (variables[k] for k in instance.decisions.values() if not variables[k].fixed)
    holders = (
        each if id(each.parent_component()) in split else each.parent_component()
        for each in decisions
    )
    return [holder.name for holder in {id(holder): holder for holder in holders}.values()]
