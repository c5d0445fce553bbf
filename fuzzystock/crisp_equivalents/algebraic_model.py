"""Replace a model's disjunctions and logic by constraints that any solver for Pyomo takes."""

from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity

from fuzzystock.algebra.compiler import compile_statement, parameters_of
from fuzzystock.algebra.contents import entries
from fuzzystock.algebra.reformulation.reformulated import reformulate
from fuzzystock.algebra.reformulation.selection import Reach
from fuzzystock.algebra.statement import read_statement, the_objective
from fuzzystock.crisp_equivalents.pyomo_model import bodies_of

_LOGICAL = (Disjunct, Disjunction, pyo.LogicalConstraint, Complementarity)


def state_algebraically(model: Any) -> None:
    """Change the model in place. Its rows that need no change stay as they were written.

    Each BooleanVar must have a binary variable, as after `attach_binaries`.
    """
    if not entries(model, *_LOGICAL, active=True):
        return
    statement, objective = read_statement(model), the_objective(model)
    program, start = compile_statement(statement), statement.initial_point()
    sources = [objective, *(row.source for row in statement.rows)]
    is_changed = np.array([_is_logical(source, model) for source in sources])
    if reformulated := reformulate(program, Reach.COMPLETE):
        program, start = reformulated.strict(), reformulated.extended(start[None])[0]
        is_changed |= reformulated.restated
    changed = {id(source): source for source, flag in zip(sources, is_changed, strict=True) if flag}
    is_new = np.ones(len(program.row_lower), dtype=bool)
    is_new[: len(sources)] = [id(source) in changed for source in sources]

    block = pyo.Block(concrete=True)
    model.add_component(unique_component_name(model, "big_m"), block)
    block.added, block.rows = pyo.VarList(), pyo.ConstraintList()
    variables = list(statement.variables)
    for position in range(len(variables), len(program.lower)):
        variables.append(block.added.add())
        variables[-1].domain = pyo.Integers if program.integer[position] else pyo.Reals
        variables[-1].bounds = float(program.lower[position]), float(program.upper[position])
        variables[-1].set_value(float(start[position]), skip_validation=True)
    bodies = bodies_of(program.with_rows(is_new), variables, parameters_of(statement))
    for row in np.flatnonzero(is_new).tolist():
        low, high = float(program.row_lower[row]), float(program.row_upper[row])
        if row == 0:
            block.objective = pyo.Objective(expr=bodies[0], sense=objective.sense)
        else:
            block.rows.add((bodies[row], low) if low == high else (low, bodies[row], high))
    _switch_off([*changed.values(), *entries(model, *_LOGICAL, active=True)])


def _is_logical(component: Any, model: Any) -> bool:
    """Whether it is, or lies in, a component that solvers do not take."""
    while component is not None and component is not model:
        if component.ctype in (*_LOGICAL, pyo.BooleanVar):
            return True
        component = component.parent_block()
    return False


def _switch_off(components: list[Any]) -> None:
    for component in components:
        if component.ctype is Disjunct:
            component._deactivate_without_fixing_indicator()
        elif not component.is_variable_type():
            component.deactivate()
