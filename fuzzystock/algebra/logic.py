"""BooleanVars, disjunctions and logical constraints, as rows over binary variables."""

import weakref
from collections.abc import Iterable, Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core.base.var import ScalarVar
from pyomo.core.expr import logical_expr as logical
from pyomo.core.expr.expr_common import ExpressionType
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression, SumExpression

from fuzzystock.algebra.rows import LOWER, UPPER, Row, one_sided, relation_rows, rows_if
from fuzzystock.common.errors import InputError

# The sides on which each count is limited.
_COUNTS = {
    logical.AtLeastExpression: (LOWER,),
    logical.AtMostExpression: (UPPER,),
    logical.ExactlyExpression: (LOWER, UPPER),
}


class StandIn(ScalarVar):
    """The binary variable of a BooleanVar that has none. It has its name, and is in no model."""

    def __init__(self, boolean: Any) -> None:
        super().__init__(domain=pyo.Binary)
        self.construct()
        self.boolean = boolean
        self._value = None if boolean.value is None else int(boolean.value)
        self._fixed = boolean.fixed

    def getname(self, *arguments: Any, **settings: Any) -> str:
        return self.boolean.getname(*arguments, **settings)

    def set_value(self, value: Any, skip_validation: bool = False) -> None:
        super().set_value(value, skip_validation)
        self.boolean.set_value(None if value is None else value > 0.5)


class Logic:
    """`binaries` holds the binary variable of each BooleanVar, by the latter's id."""

    def __init__(self, booleans: Iterable[Any]) -> None:
        self.booleans = list(booleans)
        self.binaries = {id(boolean): _binary_of(boolean) for boolean in self.booleans}

    def fixing_rows(self) -> Iterator[Row]:
        """Fixing a BooleanVar does not fix a binary variable that the user associated with it."""
        for boolean in self.booleans:
            binary = self.binaries[id(boolean)]
            if boolean.fixed and boolean.value is not None and not binary.fixed:
                yield Row(boolean, binary, float(boolean.value), float(boolean.value))

    def rows(self, source: Any, claim: Any, given: Any = None) -> Iterator[Row]:
        """The rows that make a claim true, everywhere or just where `given` is 1."""
        parts: Any = getattr(claim, "args", ())
        if _is_relation(claim):
            for row in relation_rows(source, claim):
                yield from [row] if given is None else rows_if(given, row)
        elif isinstance(claim, logical.AndExpression):
            for part in parts:
                yield from self.rows(source, part, given)
        elif isinstance(claim, logical.ImplicationExpression) and given is None:
            yield from self.rows(source, parts[1], self._truth(source, parts[0]))
        elif isinstance(claim, logical.EquivalenceExpression) and given is None:
            first, second = (self._truth(source, part) for part in parts)
            yield Row(source, first - second, 0.0, 0.0)
        elif type(claim) in _COUNTS and given is None:
            surplus = self._count(source, parts[1:]) - parts[0]
            yield from (one_sided(source, surplus, side) for side in _COUNTS[type(claim)])
        else:
            choices = parts if isinstance(claim, logical.OrExpression) else [claim]
            needed = 1 if given is None else given
            yield one_sided(source, self._count(source, choices) - needed, LOWER)

    def _count(self, source: Any, claims: Iterable[Any]) -> Any:
        return SumExpression([self._truth(source, claim) for claim in claims])

    def _truth(self, source: Any, claim: Any) -> Any:
        """An expression that is 1 where the claim holds, and 0 elsewhere."""
        if id(claim) in self.binaries:
            return self.binaries[id(claim)]
        if claim.__class__ in native_types or not claim.is_expression_type():
            if claim.__class__ not in native_types and not claim.is_fixed():
                raise InputError(
                    f"{source.name} holds {claim}, which is no BooleanVar of the model"
                )
            return int(pyo.value(claim))
        if type(claim) in _COUNTS:
            surplus = self._count(source, claim.args[1:]) - claim.args[0]
            room = [1 - surplus if side == UPPER else 1 + surplus for side in _COUNTS[type(claim)]]
            return MaxExpression((0, MinExpression((1, *room))))
        if type(claim) not in _CONNECTIVES:
            raise InputError(
                f"{source.name} holds {claim}, which is not supported there; put each relation "
                "in a Disjunct, and use its indicator_var"
            )
        return _CONNECTIVES[type(claim)](*(self._truth(source, part) for part in claim.args))


_CONNECTIVES: dict[type, Any] = {
    logical.NotExpression: lambda a: 1 - a,
    logical.AndExpression: lambda *parts: MinExpression(parts),
    logical.OrExpression: lambda *parts: MaxExpression(parts),
    logical.ImplicationExpression: lambda a, b: MaxExpression((1 - a, b)),
    logical.XorExpression: lambda a, b: abs(a - b),
    logical.EquivalenceExpression: lambda a, b: 1 - abs(a - b),
}


def disjunction_rows(disjunction: Any, outer: Any) -> Iterator[Row]:
    """Inside a Disjunct whose indicator is `outer`, nothing is chosen unless that one is."""
    indicators = [disjunct.binary_indicator_var for disjunct in disjunction.disjuncts]
    for disjunct, indicator in zip(disjunction.disjuncts, indicators, strict=True):
        is_ruled_out = indicator.fixed and indicator.value == 0
        if not (disjunct.active or is_ruled_out or disjunct.transformation_block is not None):
            raise InputError(
                f"{disjunct.name} is deactivated, but {disjunction.name} can still choose it; "
                "activate it, or fix its indicator_var to False"
            )
    surplus = SumExpression([*indicators, -1 if outer is None else -outer])
    if disjunction.xor:
        yield Row(disjunction, surplus, 0.0, 0.0)
        return
    yield one_sided(disjunction, surplus, LOWER)
    if outer is not None:
        yield from (one_sided(disjunction, indicator - outer, UPPER) for indicator in indicators)


def _binary_of(boolean: Any) -> Any:
    # After core.logical_to_linear, asking an unused BooleanVar for its binary changes the model.
    is_associated = isinstance(boolean._associated_binary, weakref.ref)
    return boolean.get_associated_binary() if is_associated else StandIn(boolean)


def _is_relation(claim: Any) -> bool:
    return claim.__class__ not in native_types and claim.is_expression_type(
        ExpressionType.RELATIONAL
    )
