"""Ways to bound the gain of a crisp program, or of a model's own cover."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fuzzystock.algebra.program import Array, Program
from fuzzystock.modelling.argument import Claim, Cover, NoProofError
from fuzzystock.proofs import separation
from fuzzystock.proofs.combinations import allowed_combinations
from fuzzystock.proofs.parts import NONE, Parts
from fuzzystock.proofs.search import Search, Work
from fuzzystock.proofs.totals import Totals
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.scorer import Score

_EASY_AXES = 3  # up to so many, variables that share a row are searched together at once


@dataclass(frozen=True)
class Aim:
    """Show that nothing gains more than `floor` and its `margin`, in parts of few enough axes."""

    floor: float
    margin: Callable[[float], float]
    most_axes: int


class Bounding:
    """One branch and bound. Its `bound` is valid at any time."""

    def __init__(
        self,
        parts: Parts,
        start: Array | None,
        aim: Aim,
        choices: Array | None = None,
        combinations: Array | None = None,
    ) -> None:
        self.search, program = Search(parts, start), parts.program
        self._base = np.clip(0.0, program.lower, program.upper) if start is None else start
        choices = np.arange(parts.count) if choices is None else choices
        self._totals = Totals(choices, combinations, aim.floor, aim.margin)

    def run(self, work: Work, at_most: float = math.inf) -> None:
        self.search.run(self._totals.thresholds, work, at_most)

    @property
    def bound(self) -> float:
        return self._totals.bound(self.search.bounds)

    def best(self) -> tuple[float, Array, Array]:
        """The greatest gain that was met, its point and its parts. A relaxation may flatter it."""
        gain, taken = self._totals.best(self.search.best)
        return gain, self.search.point(taken, self._base), taken

    def hope(self) -> tuple[Array, Array]:
        """A point where the bound is greatest, and its parts."""
        taken = self._totals.best(self.search.bounds)[1]
        return self.search.point(taken, self._base, hopeful=True), taken


def program_boundings(program: Program, start: Array | None, aim: Aim) -> Iterator[Bounding]:
    """First with prices on the rows that tie small parts together, and then with those rows."""
    loose, tight = separation.owners_by_terms(program), separation.owners_by_rows(program)
    least, most = _widest(loose), _widest(tight)
    if least > aim.most_axes:
        raise NoProofError(_too_wide(least, aim))
    is_tied = loose.max(initial=NONE) > tight.max(initial=NONE)
    if is_tied and start is not None and most > _EASY_AXES:
        yield Bounding(Parts(separation.in_parts(program, loose, start), loose), start, aim)
    if most > aim.most_axes:
        raise NoProofError(_too_wide(most, aim))
    yield Bounding(Parts(separation.in_parts(program, tight, None), tight), start, aim)


def cover_bounding(
    cover: Cover, claim: Claim, instance: Instance, score: Score, aim: Aim
) -> Bounding:
    """Each part of the cover takes the parameters that suit it best, among the claim's cases."""
    program, alternatives, choices, combinations = cover.program, cover.alternatives, None, None
    if alternatives is None:
        owners = separation.owners_by_terms(program)
        program = separation.in_parts(program, owners, cover.start)
    else:
        owners, choices = alternatives.owners, alternatives.choices
        combinations = allowed_combinations(alternatives, instance, score)
    program, owners, slots = separation.with_own_parameters(program, owners, claim.cases)
    start = np.r_[cover.start, claim.taken_at[slots]]
    return Bounding(Parts(program, owners), start, aim, choices, combinations)


def _widest(owners: Array) -> int:
    return int(np.bincount(owners[owners != NONE]).max(initial=0))


def _too_wide(count: int, aim: Aim) -> str:
    return f"{count} variables are tied together, and the prover takes {aim.most_axes}"
