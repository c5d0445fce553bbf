"""The order counts that one solve of the seasonal model searches."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from fuzzystock.algebra.compiler import compile_statement
from fuzzystock.algebra.linear_rows import implied_bounds
from fuzzystock.algebra.statement import find_parameters, read_statement
from fuzzystock.formulations.formulation import Formulation, restate
from fuzzystock.formulations.seasonal.counts import Cases, PhaseCounts
from fuzzystock.formulations.seasonal.equations import PHASES, UNEVEN_PHASES, duration
from fuzzystock.formulations.seasonal.hints import SeasonalHints, decision_values
from fuzzystock.formulations.seasonal.parameters import Seasonal
from fuzzystock.formulations.seasonal.statement import Windows, state_counts
from fuzzystock.fuzzy.uncertainty import Uncertainty
from fuzzystock.modelling.plans import Plan
from fuzzystock.modelling.scope import Scope

_BLIND_WIDENINGS = 2


def without_counts(model: Any) -> Any:
    """A copy of the model that skips the large expression which is about to be restated."""
    return model.clone(memo={id(model.profit_of_counts.expr): 0})


def state_windows(model: Any, windows: Windows, cases: Cases) -> None:
    nominal = {phase: float(duration(cases.centre, phase)) for phase in UNEVEN_PHASES}
    longest = {phase: float(duration(cases.hull_high, phase)) for phase in UNEVEN_PHASES}
    with PauseGC():
        state_counts(model, windows, nominal, longest)


class SeasonalScope(Scope):
    """States the most promising counts, and opens more until the best is not on an edge.

    In a model as it was built the phases are independent, so screening them finds the best
    counts. Once a user has edited it, the window starts as wide as the profit bound allows.
    """

    def __init__(
        self,
        formulation: Formulation[Seasonal],
        model: Any,
        uncertainty: Uncertainty,
        broad: bool,
        is_edited: bool,
    ) -> None:
        super().__init__(model)
        self.max_orders, self._is_edited = formulation.parameters.max_orders, is_edited
        self._has_bound = formulation.has_own_objective(model)
        self.cases = Cases(formulation, uncertainty)
        self._blind_widenings = 0
        self._allowed = _implied_limits(model, uncertainty) if is_edited else {}
        self.phases = {
            phase: PhaseCounts(phase, self.cases, self.max_orders, self.allowed(f"orders_{phase}"))
            for phase in PHASES
        }
        self.hints = SeasonalHints(self.phases, self.cases, is_edited)
        for counts in self.phases.values():
            if not counts.is_possible:
                limit = (
                    "max_orders allows"
                    if counts.cap == self.max_orders
                    else "the constraints allow"
                )
                self.obstacle = (
                    f"the {counts.phase} phase needs at least {counts.fewest} orders to keep every "
                    f"cycle within the lifetime and the constraints, and {limit} {counts.cap}"
                )
            if broad or is_edited:
                counts.open_up_to(counts.most(counts.floor))
        self._state()

    def allowed(self, name: str) -> tuple[float, float]:
        """The limits that a user's edits put on a decision."""
        return self._allowed.get(name, (0 if name.startswith("first") else 1, math.inf))

    def widen(self, plans: Sequence[Plan], gain: float) -> bool:
        grown = []
        for phase in UNEVEN_PHASES:
            counts, most = self.phases[phase], self.most(phase, gain)
            grown += [counts.open_around(plan[f"orders_{phase}"], most) for plan in plans]
            if self._is_edited and plans:
                grown.append(counts.open_up_to(most))
            elif self._is_edited and self._blind_widenings < _BLIND_WIDENINGS:
                grown.append(counts.open_up_to(3 * max(counts.window)))
        self._blind_widenings += not plans
        if any(grown):
            self._state()
        return any(grown)

    def covers(self, gain: float) -> bool:
        return not self._gaps(gain)

    def notes(self, plan: Plan | None, gain: float) -> list[str]:
        notes = [
            f"max_orders = {self.max_orders} binds in the {phase} phase: "
            "more orders would earn more."
            for phase, counts in self.phases.items()
            if plan
            and counts.wants_more
            and (not self._is_edited or plan[f"orders_{phase}"] == counts.cap)
        ]
        if self._is_edited and not self.obstacle:
            for phase in self._gaps(gain):
                window = self.phases[phase].window
                notes.append(
                    f"In the {phase} phase only counts from {min(window)} to {max(window)} were "
                    f"searched. To look elsewhere, bound orders_{phase}."
                )
        return notes

    def details(self, gain: float) -> dict[str, Any]:
        ranges = {
            phase: [counts.fewest, self.most(phase, gain)] for phase, counts in self.phases.items()
        }
        return {"order_ranges": ranges}

    def most(self, phase: str, gain: float) -> int:
        """Unedited, a phase must match its own best plan. Edited, the season must match `gain`."""
        counts = self.phases[phase]
        if not self._is_edited:
            return counts.most(counts.floor)
        others = sum(other.ceiling for other in self.phases.values() if other is not counts)
        return counts.most(gain - others if self._has_bound else -math.inf)

    def _gaps(self, gain: float) -> list[str]:
        return [
            phase
            for phase in UNEVEN_PHASES
            if not self.phases[phase].window
            >= set(range(self.phases[phase].fewest, self.most(phase, gain) + 1))
        ]

    def _state(self) -> None:
        model, cases = self.model, self.cases
        state_windows(model, {phase: self.phases[phase].window for phase in UNEVEN_PHASES}, cases)
        for variable, value in decision_values(
            model, {phase: counts.best for phase, counts in self.phases.items()}
        ):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
        steady = self.phases["steady"]
        in_range = steady.fewest, model.orders_steady, max(steady.fewest, steady.cap)
        restate(model, "steady_orders_in_range", pyo.Constraint(expr=in_range))
        lifetime = float(cases.hull_high.lifetime)
        for phase in UNEVEN_PHASES:
            block, shortest = model.counts[phase], float(duration(cases.hull_low, phase))
            for n, chosen in block.chosen.items():
                chosen.value = int(n == self.phases[phase].best.orders)
            for n, tilt in block.tilt.items():
                even = block.longest.value / n
                tilt.setlb(min(0.0, max(-1.0, (2 * shortest / n - lifetime) / even - 1)))
                tilt.setub(max(0.0, min(1.0, lifetime / even - 1)))


def _implied_limits(model: Any, uncertainty: Uncertainty) -> dict[str, tuple[float, float]]:
    """The limits that a user's bounds and crisp linear constraints put on the variables."""
    fuzzy = find_parameters(model, uncertainty.names)
    statement = read_statement(model, fuzzy)
    rows = [
        row
        for row in statement.rows
        if row.source.parent_block().parent_component() is not model.counts
        and row.source is not model.component("steady_orders_in_range")
    ]
    # The fuzzy Params have no value in this program, which leaves their rows out.
    lower, upper = implied_bounds(
        compile_statement(replace(statement, objectives=[0], rows=rows), fuzzy)
    )
    return dict(zip(statement.names, zip(lower, upper, strict=True), strict=True))
