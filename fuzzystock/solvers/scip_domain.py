"""Make SCIP see the domain that the scorer sees, or say why it cannot.

SCIP leaves out every point at which any part of an expression is undefined. To the scorer, a term
that is switched off is 0 even there.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.feasibility import by_term
from fuzzystock.algebra.incidence import joined, term_rows
from fuzzystock.algebra.intervals import AT_POLE, DEFINED, step_range
from fuzzystock.algebra.linear_rows import implied_bounds
from fuzzystock.algebra.program import Array, Family, Program
from fuzzystock.algebra.rewriting import linear_terms
from fuzzystock.algebra.shapes import (
    NUMBER,
    VARIABLE,
    UnsupportedOperationError,
)
from fuzzystock.solvers.starts import random_points

_PRODUCT = (VARIABLE, 0), (VARIABLE, 1), ("*", 0, 1)
_SAMPLES = 64
Box = tuple[Array, Array]


def with_scorers_domain(program: Program, start: Array) -> tuple[Program, Array, str | None]:
    """The program and the start for SCIP, and what of the domain it still lacks, if anything."""
    box = implied_bounds(program)
    lack, safe, risky = None, [], []
    for family in program.families:
        if _loses_bases(program, family, box):
            lack = "a power with a variable exponent, whose base may be 0 or less"
        if not family.switched and _passes_a_pole(program, family, box):
            raise UnsupportedOperationError("a term that stays finite where it divides by 0")
        if family.switched and (is_risky := _may_be_undefined(program, family, box)).any():
            risky.append(family.subset(is_risky))
            family = family.subset(~is_risky)
        safe += [family] if len(family.rows) else []
    if not risky:
        return program, start, lack
    guarded = _guarded(replace(program, families=tuple(safe)), risky, start)
    if guarded is None:
        return program, start, "a term that is undefined where its binary factor is 0"
    return *guarded, lack


def is_defined_throughout(program: Program) -> bool:
    """Whether every term is known to be defined wherever the variables keep their bounds."""
    box = program.lower, program.upper
    ranges = (
        step_range(program, family, len(family.shape) - 1, box) for family in program.families
    )
    return all(np.all(each.doubt == DEFINED) for each in ranges)


def _guarded(program: Program, risky: list[Family], start: Array) -> tuple[Program, Array] | None:
    """Add each term b·f(x) as f(c) − (1 − b)·f(r), with a copy c = b·x + (1 − b)·r.

    r is a resting point at which all the terms of the switch b are defined. None if there is none.
    """
    one = len(start)  # a variable fixed at 1
    copies: dict[tuple[int, int], int] = {}
    bodies = tuple(_on_copies(program, family, copies) for family in risky)
    owners, originals = np.array(list(copies), dtype=int).reshape(-1, 2).T
    switches = joined([family.variables[:, 0] for family in risky])

    def widened(values: Array, of_one: float) -> Array:
        return np.r_[values, of_one, values[originals]]

    wide = replace(
        program,
        families=bodies,
        lower=widened(program.lower, 1),
        upper=widened(program.upper, 1),
    )
    anchor, rng = widened(start, 1), np.random.default_rng(0)
    points = np.vstack([anchor, random_points(wide.lower, wide.upper, anchor, _SAMPLES, rng)])
    values = Evaluator(by_term(wide)).rows(points)
    sizes = np.zeros((one, len(points)))
    np.add.at(sizes, switches, np.where(np.isfinite(values), np.abs(values), np.inf))
    if np.isinf(sizes.min(axis=1)).any():
        return None
    chosen, places = sizes.argmin(axis=1), one + 1 + np.arange(len(copies))
    rests, at_rest = (
        points[chosen[owners], places],
        values[np.arange(len(values)), chosen[switches]],
    )
    rows, links = term_rows(wide), len(program.row_lower) + np.arange(len(copies))
    nothing = np.empty((len(copies), 0), dtype=int)
    families = (
        linear_terms(rows, switches, at_rest),
        linear_terms(rows, np.full(len(rows), one), -at_rest),
        linear_terms(links, places, 1.0),
        linear_terms(links, owners, rests),
        Family(
            _PRODUCT, False, links, -np.ones(len(links)), np.c_[owners, originals], nothing, nothing
        ),
    )
    anchor[places] = np.where(start[owners], start[originals], rests)
    guarded = replace(
        wide,
        families=(*program.families, *bodies, *families),
        integer=np.r_[program.integer, np.zeros(1 + len(copies), dtype=bool)],
        row_lower=np.r_[program.row_lower, rests],
        row_upper=np.r_[program.row_upper, rests],
    )
    return guarded, anchor


def _on_copies(program: Program, family: Family, copies: dict[tuple[int, int], int]) -> Family:
    """The terms with their switch at 1, and with its own copy of each other free variable."""
    one, variables = len(program.lower), family.variables.copy()
    for line in variables:
        for column in 1 + np.flatnonzero(program.lower[line[1:]] < program.upper[line[1:]]):
            line[column] = one + 1 + copies.setdefault((line[0], line[column]), len(copies))
    variables[:, 0] = one
    return replace(family, variables=variables, switched=False)


def _may_be_undefined(program: Program, family: Family, box: Box) -> Array:
    """The terms that a switch can turn off, and that are not known to be defined in the box."""
    switches = family.variables[:, 0]
    is_doubtful = step_range(program, family, len(family.shape) - 1, box).doubt > DEFINED
    return is_doubtful & (program.lower[switches] < program.upper[switches])


def _passes_a_pole(program: Program, family: Family, box: Box) -> bool:
    """To the scorer exp(−1/n) is 0 at n = 0. A continuous variable comes as near for SCIP."""
    has_integer = program.integer[family.variables].any(axis=1)
    if not has_integer.any():
        return False
    low, high, doubt = step_range(program, family, len(family.shape) - 1, box)
    return bool((has_integer & (doubt == AT_POLE) & np.isfinite(low) & np.isfinite(high)).any())


def _loses_bases(program: Program, family: Family, box: Box) -> bool:
    """SCIP gets xʸ as exp(y·log x)."""
    for operation, *arguments in family.shape:
        if operation == "**" and family.shape[arguments[1]][0] != NUMBER:
            exponent = step_range(program, family, arguments[1], (program.lower, program.upper))
            base = step_range(program, family, arguments[0], box)
            if not np.all((exponent.low == exponent.high) | (base.low > 0)):
                return True
    return False
