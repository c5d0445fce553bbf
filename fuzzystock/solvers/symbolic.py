"""A Program's rows, term by term, in another library's expressions."""

from collections.abc import Sequence
from typing import Any

from fuzzystock.algebra.program import Program
from fuzzystock.algebra.shapes import CONSTANT, PARAMETER, VARIABLE, Operations, run_shape


def symbolic_rows(program: Program, variables: Sequence[Any], operations: Operations) -> list[Any]:
    """Fixed variables enter as numbers, and terms that they switch off are left out."""
    entries = [
        float(low) if low == high else variable
        for variable, low, high in zip(variables, program.lower, program.upper, strict=True)
    ]
    rows: list[Any] = [0.0] * len(program.row_lower)
    for family in program.families:
        for term, row in enumerate(family.rows):
            positions = family.variables[term]
            if family.switched and program.upper[positions[0]] == 0:
                continue
            leaves = {
                VARIABLE: [entries[position] for position in positions],
                PARAMETER: program.parameters[family.parameters[term]].tolist(),
                CONSTANT: family.constants[term].tolist(),
            }
            value = run_shape(family.shape, leaves, operations)
            rows[row] = rows[row] + float(family.weights[term]) * value
    return rows
