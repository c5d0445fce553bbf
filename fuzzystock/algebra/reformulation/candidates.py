"""The rows that are worth a closer look. Most programs have none, which is quick to see."""

from functools import lru_cache

import numpy as np

from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.shapes import FUNCTIONS, LEAVES, VARIABLE, Shape

DISCRETE = frozenset(("ceil", "floor", "sos"))
KINKS = DISCRETE | {"abs", "max", "min", "<=", "<"}
_SMOOTH = frozenset(FUNCTIONS) - KINKS


def may_have_candidates(program: Program, kinks: frozenset[str]) -> bool:
    is_binary = program.is_free_binary
    for family in program.families:
        operations = _operations_on_variables(family.shape)
        is_product = "if" in operations or ("*" in operations and family.variables.shape[1] > 1)
        if operations & kinks or (is_product and is_binary[family.variables].any()):
            return True
    return False


def kinked_rows(program: Program) -> Array:
    """Which rows have a kink or a jump in their variables."""
    is_kinked = np.zeros(len(program.row_lower), dtype=bool)
    for family in program.families:
        if _operations_on_variables(family.shape) & KINKS:
            is_kinked[family.rows] = True
    return is_kinked


def candidate_rows(program: Program, is_linear: Array, kinks: frozenset[str]) -> Array:
    """The kinked and the switched rows, or all nonlinear ones if they may be made linear."""
    is_kinked, has_binary, is_smooth = np.zeros((3, len(is_linear)), dtype=bool)
    is_binary, is_free = program.is_free_binary, program.lower < program.upper
    is_switched = np.isfinite(program.row_lower) != np.isfinite(program.row_upper)
    for family in program.with_rows(~is_linear).families:
        operations = _operations_on_variables(family.shape)
        is_moving = is_free[family.variables].any(axis=1)
        moving = family.rows[is_moving]
        is_kinked[moving] |= bool(operations & kinks)
        is_smooth[moving] |= bool(operations & _SMOOTH)
        holds_binary = is_binary[family.variables].any(axis=1)
        has_binary[family.rows[holds_binary]] = True
        is_switched[family.rows[is_moving & ~holds_binary]] = False
    if not is_smooth.any() and (is_kinked | has_binary | is_linear).all():
        return ~is_linear
    return is_kinked | (is_switched & has_binary)


@lru_cache(maxsize=4096)
def _operations_on_variables(shape: Shape) -> frozenset[object]:
    """Apart from those that only choose between a series and its closed form."""
    varies: list[bool] = []
    for operation, *arguments in shape:
        is_leaf = operation in LEAVES
        varies.append(operation == VARIABLE if is_leaf else any(varies[k] for k in arguments))
    needed, found = {len(shape) - 1}, set()
    for step in reversed(range(len(shape))):
        operation, *arguments = shape[step]
        if step in needed and varies[step] and operation not in (VARIABLE, "near_zero"):
            found.add(operation)
            needed.update(arguments)
    return frozenset(found)
