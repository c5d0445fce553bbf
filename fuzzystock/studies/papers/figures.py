"""A published figure and its verdict. The verdict comes from comparing, never from a list."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fuzzystock.engine.result import Result
from fuzzystock.engine.solve import solve
from fuzzystock.files.problem_files import example_with
from fuzzystock.studies.interrupts import unless_interrupted

MATCHES = "matches"
CORRECTED = "matches with corrected inputs"
DIFFERS = "differs"
NOT_COMPUTABLE = "cannot be computed"

# The papers' optima come from genetic algorithms, so more than their rounding is allowed.
TOLERANCE = 5e-4


@dataclass(frozen=True)
class Figure:
    table: str
    figure: str
    published: float | None
    computed: float | None
    verdict: str
    reason: str


def is_close(printed: str, value: float | None) -> bool:
    """Within 0.05%, or within half a unit of the last printed decimal."""
    if value is None:
        return False
    decimals = printed.partition(".")[2]
    rounding = 0.5 * 10 ** -len(decimals) if decimals else 0.0
    return abs(value - float(printed)) <= max(TOLERANCE * abs(float(printed)), rounding)


def judged(
    table: str,
    figure: str,
    printed: str,
    computed: float | None,
    reason: str,
    corrected: tuple[float | None, str] | None = None,
) -> Figure:
    """`reason` explains a difference. `corrected` is the value under other inputs, and which."""
    if is_close(printed, computed):
        return Figure(table, figure, float(printed), computed, MATCHES, "")
    if corrected and is_close(printed, corrected[0]):
        as_printed = "no plan" if computed is None else f"{computed:.6g}"
        why = f"With {corrected[1]}. The printed inputs give {as_printed}."
        return Figure(table, figure, float(printed), corrected[0], CORRECTED, why)
    if corrected and corrected[0] is not None:
        reason += (
            f" A correction was tried: {corrected[1]}. The correction gives {corrected[0]:.6g}."
        )
    return Figure(table, figure, float(printed), computed, DIFFERS, reason)


def solved(example: str, changes: Mapping[str, Any]) -> Result:
    return unless_interrupted(solve(example_with(example, changes), progress=False))


def figures_in(result: Result) -> dict[str, Any]:
    return {"objective": result.objective, **(result.plan or {}), **result.details}


def rows_of(table: str) -> list[list[str]]:
    return [line.split() for line in table.strip().splitlines()]
