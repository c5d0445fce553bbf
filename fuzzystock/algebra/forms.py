"""Weighted sums of atoms, and the operations on them that are not linear."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple


class Form(NamedTuple):
    """constant + Σ weight × atom. An atom is the number of a variable or of a node."""

    constant: float
    terms: tuple[tuple[int, float], ...] = ()

    @classmethod
    def of(cls, atom: int) -> Form:
        return cls(0.0, ((atom, 1.0),))

    @property
    def atoms(self) -> list[int]:
        return [atom for atom, _ in self.terms]

    def times(self, factor: float) -> Form:
        if factor == 0:
            return ZERO
        terms = tuple((atom, factor * weight) for atom, weight in self.terms)
        return Form(factor * self.constant, terms)

    def plus(self, other: Form, factor: float = 1.0) -> Form:
        return total([self, other.times(factor)])

    def minus(self, other: Form) -> Form:
        return self.plus(other, -1.0)

    def at(self, values: Any) -> Any:
        """Its value, from those of the atoms by their numbers."""
        return sum((weight * values[atom] for atom, weight in self.terms), self.constant)


ZERO, ONE = Form(0.0), Form(1.0)


def total(forms: Iterable[Form]) -> Form:
    constant, weights = 0.0, dict[int, float]()
    for form in forms:
        constant += form.constant
        for atom, weight in form.terms:
            weights[atom] = weights.get(atom, 0.0) + weight
    return Form(constant, tuple(sorted(term for term in weights.items() if term[1])))


class Node(NamedTuple):
    """An operation of the shapes, or one of two more.

    STEP is 1 where its argument is at most 0, and else 0. GATE is its second argument where its
    first is 1, and 0 where that is 0, even if the second is undefined there.
    """

    operation: Any
    arguments: tuple[Form, ...]

    @property
    def is_abs(self) -> bool:
        """Whether it is max(−x, x), as which a graph holds abs(x)."""
        forms = self.arguments
        return self.operation == "max" and len(forms) == 2 and forms[0] == forms[1].times(-1)


STEP, GATE = "step", "gate"
# Other kinks and jumps are written with these.
PIECEWISE_LINEAR = ("max", "ceil", "sos", STEP, GATE)
