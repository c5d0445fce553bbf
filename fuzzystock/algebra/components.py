"""Every kind of component in a Pyomo model gives rows, is harmless, or is refused by name."""

from collections.abc import Iterator, Mapping
from typing import Any

import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.gdp import Disjunct, Disjunction

from fuzzystock.algebra import kinked_rows
from fuzzystock.algebra.contents import BLOCKS, Contents, entries
from fuzzystock.algebra.expressions import parts_of
from fuzzystock.algebra.logic import Logic, StandIn, disjunction_rows
from fuzzystock.algebra.rows import Row, constraint_rows, rows_if
from fuzzystock.common.errors import InputError

_TAKEN = (
    *BLOCKS, Disjunction, pyo.Constraint, pyo.LogicalConstraint, pyo.SOSConstraint, pyo.Objective,
    pyo.Suffix,
)  # fmt: skip
_REMEDIES = {"Arc": "apply Pyomo's transformation network.expand_arcs first"}
_UNDISCRETISED = ("Integral", "DerivativeVar")


def attach_binaries(model: Any) -> None:
    """Give the model a variable for each stand-in. They keep their places in its statement."""
    binaries = Logic(entries(model, pyo.BooleanVar)).binaries.values()
    stand_ins = {each.name: each for each in binaries if isinstance(each, StandIn)}
    if not stand_ins:
        return
    block = pyo.Block(concrete=True)
    model.add_component(unique_component_name(model, "booleans"), block)
    block.binary = pyo.Var(list(stand_ins), domain=pyo.Binary)
    for name, stand_in in stand_ins.items():
        block.binary[name].value, block.binary[name].fixed = stand_in.value, stand_in.fixed
        stand_in.boolean.associate_binary_var(block.binary[name])


class Components:
    """Reads a model without changing it."""

    def __init__(self, model: Any, active: Contents, fuzzy_ids: set[int]) -> None:
        self._fuzzy_ids = fuzzy_ids
        self._active, self._all = active, Contents(model)
        for component in self._active.components(pyo.Constraint):
            if issubclass(type(component), Mapping):  # Pyomo itself cannot list its entries
                raise InputError(
                    f"the MatrixConstraint {component.name} is not supported; use a Constraint"
                )
        self._blocks = self._active.entries(*BLOCKS)
        self._switches: dict[int, Any] = {id(model): None, id(None): None}
        # These blocks are read for what they mean, and what Pyomo put in them is passed over.
        self._read_whole = {
            id(block): rows_of
            for block in self._all.entries(*BLOCKS)
            if (rows_of := kinked_rows.reader_of(block))
        }
        self.logic = Logic(self._all.entries(pyo.BooleanVar))

    def variables(self) -> list[Any]:
        stand_ins = [each for each in self.logic.binaries.values() if isinstance(each, StandIn)]
        return self._stated(self._all.entries(pyo.Var)) + stand_ins

    def rows(self) -> Iterator[Row]:
        is_disjunctive = any(block.ctype is Disjunct for block in self._blocks)
        for row in self._stated_rows():
            switch = self._switch(row.source.parent_block()) if is_disjunctive else None
            if switch is None or (switch.fixed and switch.value == 1):
                yield row
            elif not (switch.fixed and switch.value == 0):
                yield from rows_if(switch, row)
        for disjunction in self._active.entries(Disjunction):
            yield from disjunction_rows(disjunction, self._switch(disjunction.parent_block()))
        yield from self.logic.fixing_rows()

    def refuse_others(self, objective: Any, rows: list[Row]) -> None:
        """Ignoring any of these would give a wrong plan."""
        if self._switch(objective.parent_block()) is not None:
            raise InputError(
                f"the objective {objective.name} lies in a Disjunct; move it out, and let each "
                "Disjunct set a cost variable"
            )
        continuous = []
        for component in self._active.all_components:
            kind = component.ctype.__name__
            if kind in _UNDISCRETISED:
                continuous.append(component)
            elif hasattr(component, "deactivate") and component.ctype not in _TAKEN:
                remedy = _REMEDIES.get(kind, "transform it into algebraic constraints first")
                raise InputError(f"the {kind} {component.name} is not supported; {remedy}")
            elif kind == "Suffix" and component.local_name == "sosno" and len(component):
                raise InputError(
                    f"the Suffix {component.name} states special ordered sets, which only AMPL "
                    "solvers see; use SOSConstraint"
                )
        if continuous:
            _refuse_undiscretised(continuous, [objective.expr, *(row.body for row in rows)])

    def _stated_rows(self) -> Iterator[Row]:
        """The rows as they are written, without regard to the Disjunct around them."""
        for constraint in self._stated(self._active.entries(pyo.Constraint)):
            yield from constraint_rows(constraint, self._fuzzy_ids)
        for ordered_set in self._stated(self._active.entries(pyo.SOSConstraint)):
            yield from kinked_rows.ordered_set_rows(ordered_set)
        for constraint in self._active.entries(pyo.LogicalConstraint):
            yield from self.logic.rows(constraint, constraint.expr)
        for block in self._blocks:
            if id(block) in self._read_whole:
                yield from self._read_whole[id(block)](block)

    def _stated(self, found: list[Any]) -> list[Any]:
        if not self._read_whole:
            return found
        return [each for each in found if id(each.parent_block()) not in self._read_whole]

    def _switch(self, block: Any) -> Any:
        """The indicator of the nearest Disjunct around a block's contents, if there is one."""
        if id(block) not in self._switches:
            self._switches[id(block)] = (
                block.binary_indicator_var
                if block.ctype is Disjunct
                else self._switch(block.parent_block())
            )
        return self._switches[id(block)]


def _refuse_undiscretised(components: list[Any], bodies: list[Any]) -> None:
    held = parts_of(bodies)
    for component in components:
        if any(id(entry) in held for entry in component.values()):
            raise InputError(
                f"the {component.ctype.__name__} {component.name} is not discretised; apply "
                "Pyomo's transformation dae.collocation or dae.finite_difference first"
            )
