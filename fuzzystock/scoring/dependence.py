"""How a program depends on its fuzzy parameters: directly, and through adjustable variables."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from fuzzystock.algebra.incidence import (
    Links,
    joined,
    links,
    mask_of,
    reach,
    row_variables,
    term_rows,
    term_variables,
)
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.rewriting import paired
from fuzzystock.scoring.response import Response
from fuzzystock.scoring.roles import NO_BLOCK, Roles


class Dependence:
    """`varies` marks the leading parameters that take more than one value.

    The nodes of its graphs are the variables of `paired`: the program's, then those parameters.
    """

    def __init__(
        self,
        program: Program,
        varies: Array,
        roles: Roles | None = None,
        name_of: Callable[[int], str] = str,
    ) -> None:
        self._name_of = name_of
        self.program, self.varies, self.size = program, varies, len(program.lower)
        self.roles = roles or Roles.of(program, np.zeros(self.size, dtype=bool), len(varies))
        # Proves the extremes that were searched for, and moves those that were missed.
        self.certifier: Callable[..., bool] | None = None

    @cached_property
    def paired(self) -> Program:
        return paired(self.program, self.varies)

    @cached_property
    def response(self) -> Response:
        return Response(self.paired, self.roles, self._name_of)

    @cached_property
    def held(self) -> Links:
        """Rows × nodes."""
        return row_variables(self.paired)

    @cached_property
    def setters(self) -> Links:
        """Nodes × rows: a state's equality, and a block's rows for the first of its variables."""
        roles = self.roles
        rows = np.flatnonzero(roles.row_blocks != NO_BLOCK)
        variables = np.r_[roles.states, self.leaders[roles.row_blocks[rows]]]
        return links(variables, np.r_[roles.equalities, rows], self.held.shape[::-1])

    @cached_property
    def leaders(self) -> Array:
        """The first variable of each block."""
        blocks, firsts = np.unique(self.roles.variable_blocks, return_index=True)
        return firsts[blocks != NO_BLOCK]

    @cached_property
    def inputs(self) -> Links:
        """Nodes × nodes: what the rows that set each adjustable variable hold."""
        members = np.flatnonzero(self.roles.is_recourse)
        leaders = self.leaders[self.roles.variable_blocks[members]]
        count = self.held.shape[1]
        return self.setters @ self.held + links(members, leaders, (count, count))

    @cached_property
    def needs(self) -> Links:
        """Nodes × parameters: those whose values move each node."""
        slots = np.flatnonzero(self.varies)
        own = links(slots, self.size + slots, (len(self.varies), self.size + len(self.varies)))
        if self.roles.is_adjustable.any():
            own = reach(own, sparse.csr_array((self.inputs + self._cost_inputs()).T))
        return sparse.csr_array(own.T)

    def term_slots(self, program: Program) -> Links:
        """Terms × parameters, for a program with some of this one's terms."""
        terms, slots, first = [], [], 0
        varies = np.r_[self.varies, np.zeros(len(program.parameters) - len(self.varies), bool)]
        for family in program.families:
            term, column = np.nonzero(varies[family.parameters])
            terms.append(first + term)
            slots.append(family.parameters[term, column])
            first += len(family.rows)
        direct = links(joined(terms), joined(slots), (first, len(self.varies)))
        if not self.roles.is_adjustable.any():
            return direct
        return direct + term_variables(program) @ self.needs[: self.size]

    def fuzzy_rows(self) -> Array:
        found = np.zeros(len(self.program.row_lower), dtype=bool)
        if self.varies.any():
            found[term_rows(self.program)[self.term_slots(self.program).nonzero()[0]]] = True
        return found

    def following(self, rows: Array) -> Array:
        """Which nodes these rows set, directly or through other adjustable variables."""
        first = sparse.csr_array((self.setters @ rows)[None])
        return reach(first, sparse.csr_array(self.inputs.T)).toarray()[0]

    def _cost_inputs(self) -> Links:
        """Nodes × nodes: what the cost terms of each block hold, for its first variable."""
        is_cost = mask_of(self.roles.cost_rows, len(self.program.row_lower))
        held = term_variables(self.paired.with_rows(is_cost))
        members = np.flatnonzero(self.roles.is_recourse)
        leaders = self.leaders[self.roles.variable_blocks[members]]
        return links(leaders, members, (held.shape[1],) * 2) @ held.T @ held
