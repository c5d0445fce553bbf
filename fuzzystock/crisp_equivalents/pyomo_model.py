"""A crisp equivalent as a Pyomo model: a copy of the user's, with one block for all that is new."""

import math
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr.numeric_expr import SumExpression

from fuzzystock.algebra.compiler import parameters_of
from fuzzystock.algebra.components import attach_binaries
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.pyomo_operations import PYOMO
from fuzzystock.algebra.shapes import (
    CONSTANT,
    PARAMETER,
    VARIABLE,
    run_shape,
)
from fuzzystock.algebra.statement import Statement, find_parameters, the_objective
from fuzzystock.crisp_equivalents.assembly import NOWHERE, Assembled
from fuzzystock.scoring.instance import Instance, read_under


def with_values(instance: Instance) -> Any:
    """A copy of the model whose fuzzy Params are at the centre of the objective's box."""
    model, uncertainty = instance.statement.model.clone(), instance.uncertainty
    fuzzy = find_parameters(model, uncertainty.names)
    for parameter, value in zip(fuzzy, uncertainty.objective.centre.tolist(), strict=True):
        parameter._value = value  # set_value would refuse a fraction in an integer Param
    attach_binaries(model)
    return model


def start_at(variables: list[Any], point: Array) -> None:
    """Give the free variables these initial values."""
    for variable, value in zip(variables, point.tolist(), strict=True):
        if not variable.fixed and math.isfinite(value):
            variable.set_value(value, skip_validation=True)


def pyomo_model(instance: Instance, assembled: Assembled, start: Array | None) -> Any:
    """Constraints that no fuzzy parameter moves stay as the user wrote them."""
    model, program = with_values(instance), assembled.program
    statement, fuzzy = read_under(model, instance.guide, instance.uncertainty)
    parameters = parameters_of(statement, fuzzy)
    is_restated = _take_fuzzy_rows(statement, instance)
    the_objective(model).deactivate()
    block = pyo.Block(concrete=True)
    model.add_component(unique_component_name(model, "crisp_equivalent"), block)
    variables = _variables(block, statement, instance, assembled)
    if start is not None:
        start_at(variables, start)
    parameters += program.parameters[len(parameters) :].tolist()
    origins = assembled.row_origins
    is_new = (origins == NOWHERE) | is_restated[origins]
    bodies = bodies_of(program.with_rows(is_new), variables, parameters)
    block.objective = pyo.Objective(
        expr=bodies[0], sense=pyo.maximize if program.maximise else pyo.minimize
    )
    block.rows, block.cases = pyo.Constraint(pyo.Any), pyo.ConstraintList()
    for row in np.flatnonzero(is_new)[1:].tolist():
        low, high = float(program.row_lower[row]), float(program.row_upper[row])
        relation = (bodies[row], low) if low == high else (low, bodies[row], high)
        if origins[row] == NOWHERE:
            block.cases.add(relation)
        else:
            block.rows[instance.row_name(origins[row]), row] = relation
    return model


def _take_fuzzy_rows(statement: Statement, instance: Instance) -> Array:
    """Remove the fuzzy constraints and bounds from the model, and mark all their rows."""
    first, is_restated = len(statement.objectives), instance.dependence.fuzzy_rows()
    sources = {id(row.source) for k, row in enumerate(statement.rows, first) if is_restated[k]}
    for number, row in enumerate(statement.rows, first):
        if id(row.source) not in sources:
            continue
        is_restated[number] = True
        if not row.source.is_variable_type():
            row.source.deactivate()
        elif math.isfinite(row.upper):
            row.source.setub(None)
        else:
            row.source.setlb(None)
    return is_restated


def _variables(
    block: Any, statement: Statement, instance: Instance, assembled: Assembled
) -> list[Any]:
    """The model's variables, and then the new ones. A copy is indexed by its original's name."""
    lower, upper = assembled.program.lower.tolist(), assembled.program.upper.tolist()
    variables = list(statement.variables)
    for position in instance.roles.bounded.tolist():
        variables[position].domain = pyo.Reals
        variables[position].bounds = lower[position], upper[position]
    block.copies, block.added = pyo.Var(pyo.Any, dense=False), pyo.VarList()
    for position, origin in list(enumerate(assembled.origins.tolist()))[len(variables) :]:
        if origin == NOWHERE:
            variable = block.added.add()
            middle = (lower[position] + upper[position]) / 2
            variable.value = middle if math.isfinite(middle) else None
        else:
            variable = block.copies[variables[origin].name, position]
            variable.value = variables[origin].value
        variable.bounds = lower[position], upper[position]
        variables.append(variable)
    return variables


def bodies_of(program: Program, variables: list[Any], parameters: list[Any]) -> list[Any]:
    terms: list[list[Any]] = [[] for _ in program.row_lower]
    for family in program.families:
        for term, row in enumerate(family.rows.tolist()):
            leaves = {
                VARIABLE: [variables[position] for position in family.variables[term]],
                PARAMETER: [parameters[slot] for slot in family.parameters[term]],
                CONSTANT: family.constants[term].tolist(),
            }
            terms[row].append(float(family.weights[term]) * run_shape(family.shape, leaves, PYOMO))
    # As a sum, a row that lost all its variables does not collapse into True or False.
    return [SumExpression(own or [0.0]) for own in terms]
