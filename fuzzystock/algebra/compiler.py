"""Compile a Pyomo statement into a Program."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.program import Program
from fuzzystock.algebra.recorder import Recorder
from fuzzystock.algebra.shapes import LEAVES
from fuzzystock.algebra.statement import Statement
from fuzzystock.common.budget import Budget
from fuzzystock.common.errors import InputError


def compile_statement(
    statement: Statement, leading: Sequence[Any] = (), budget: Budget | None = None
) -> Program:
    """Compile. The `leading` Params take the first places in the program's parameters."""
    if budget:
        budget.check()
    recorder = Recorder(statement.positions, leading)
    objective_count = len(statement.objectives)
    families = recorder.families(statement.bodies, objective_count, budget)
    free = [math.inf] * objective_count
    program = Program(
        families=families,
        parameters=recorder.values(),
        lower=statement.lower,
        upper=statement.upper,
        integer=np.array([variable.is_integer() for variable in statement.variables], dtype=bool),
        row_lower=-np.array(free + [-row.lower for row in statement.rows]),
        row_upper=np.array(free + [row.upper for row in statement.rows]),
        maximise=statement.maximise,
        objective_count=objective_count,
    )
    if np.isinf(program.parameters).any():
        return _without_endless_limits(program, statement, recorder.parameters)
    return program


def parameters_of(statement: Statement, leading: Sequence[Any] = ()) -> list[Any]:
    """The Params behind the parameters of the compiled statement, in their order."""
    recorder = Recorder(statement.positions, leading)
    recorder.families(statement.bodies, len(statement.objectives))
    return recorder.parameters


def _without_endless_limits(program: Program, statement: Statement, params: list[Any]) -> Program:
    """x − cap <= 0 says nothing where cap is infinite. Other infinite sums have no meaning."""
    is_endless = np.isinf(program.parameters)
    terms = [
        family.subset(np.flatnonzero(is_endless[family.parameters].any(axis=1)))
        for family in program.families
        if all(step[0] in (*LEAVES, "+", "*", "neg") for step in family.shape)
    ]
    terms = [family for family in terms if len(family.rows)]
    nowhere = np.full((1, len(program.lower)), np.nan)
    sums = Evaluator(replace(program, families=tuple(terms))).rows(nowhere)[:, 0]
    is_idle = np.isinf(sums) & (np.where(sums > 0, program.row_upper, program.row_lower) == sums)
    is_idle[: program.objective_count] = False
    for family in terms:
        for row, slots in zip(family.rows.tolist(), family.parameters, strict=True):
            if not is_idle[row]:
                place = statement.row_label(row)
                raise InputError(
                    f"the Param {params[slots[is_endless[slots]][0]].name} is infinite, so {place} "
                    "has no value; give it a finite one"
                )
    return replace(
        program.with_rows(~is_idle),
        row_lower=np.where(is_idle, -np.inf, program.row_lower),
        row_upper=np.where(is_idle, np.inf, program.row_upper),
    )
