"""Where to look first in the seasonal model: the plans that screening found."""

from __future__ import annotations

from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.algebra.statement import Statement
from fuzzystock.formulations.seasonal.counts import Cases, PhaseCounts
from fuzzystock.formulations.seasonal.equations import cycle, duration
from fuzzystock.formulations.seasonal.screening import PhasePlan
from fuzzystock.formulations.seasonal.statement import decision
from fuzzystock.modelling.hints import SearchHints
from fuzzystock.modelling.plans import Values


class SeasonalHints(SearchHints):
    has_starts = True

    def __init__(self, phases: dict[str, PhaseCounts], cases: Cases, is_edited: bool) -> None:
        self._phases, self._cases = phases, cases
        self.random_starts = 8 if is_edited else 0

    def starts(self, statement: Statement, values: Values) -> Array:
        """Each phase's best plan, and then each of its other candidates in turn."""
        best = {phase: counts.best for phase, counts in self._phases.items()}
        seasons = [best] + [
            best | {phase: plan}
            for phase, counts in self._phases.items()
            for plan in {plan.orders: plan for plan in counts.candidates}.values()
            if plan.orders != counts.best.orders
        ]
        points = np.tile(statement.initial_point(), (len(seasons), 1))
        for point, season in zip(points, seasons, strict=True):
            for variable, value in decision_values(statement.model, season):
                point[statement.index([variable])] = value
        return points

    def box(self, statement: Statement, values: Values) -> tuple[Array, Array]:
        """The best markup is at most γ/(γ − 1) times the dearest cycle's outlay over its sales."""
        lower, upper = statement.lower.copy(), statement.upper.copy()
        low, high = self._cases.hull_low, self._cases.hull_high
        cheapest = type(low)(
            **vars(high) | {"initial_price": low.initial_price, "lifetime": low.lifetime}
        )
        for phase, counts in self._phases.items():
            window = (
                counts.window if phase != "steady" else (counts.fewest, counts.most(counts.floor))
            )
            longest = min(
                counts.limits.lifetime,
                2 * duration(high, phase) / min(window),
                duration(high, phase),
            )
            dearest = cycle(cheapest, "steady", 0.0, min(longest, low.lifetime))
            outlay = dearest.unit_outlay(cheapest) / (dearest.price * dearest.length)
            ends = {
                "orders": (min(window), max(window)),
                "markup": (1.0, outlay * low.price_elasticity / (low.price_elasticity - 1)),
                "first_cycle": (
                    0.0,
                    min(counts.limits.lifetime, 2 * duration(high, phase) / min(window)),
                ),
            }
            for kind, (least, greatest) in ends.items():
                if (variable := decision(statement.model, kind, phase)) is not None:
                    position = statement.index([variable])
                    lower[position], upper[position] = least, greatest
        return lower, upper


def decision_values(model: Any, season: dict[str, PhasePlan]) -> list[tuple[Any, float]]:
    return [
        (variable, getattr(plan, kind))
        for phase, plan in season.items()
        for kind in ("orders", "markup", "first_cycle")
        if (variable := decision(model, kind, phase)) is not None
    ]
