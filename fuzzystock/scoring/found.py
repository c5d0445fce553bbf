"""What a search over a compiled model found, whichever route it took."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fuzzystock.common.budget import Stop
from fuzzystock.fuzzy.uncertainty import Goal
from fuzzystock.scoring.scorer import Score


@dataclass(frozen=True)
class Found:
    """A search's scored point. Without a feasible one, it is the closest, if any.

    `bound` limits the gain, and `prices` are shadow prices by constraint name.
    """

    score: Score | None
    stop: Stop
    message: str
    bound: float | None = None
    prices: dict[str, float] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    anchors: tuple[Score, ...] = ()  # other optima that the answer rests on
    lacks_compromise: bool = False  # whether it ended after some of those, but before the answer

    @property
    def plan_score(self) -> Score | None:
        """The score, if its point is a plan to report."""
        usable = self.score and self.score.is_feasible and self.stop != Stop.UNBOUNDED
        return self.score if usable else None


Optimiser = Callable[[Goal], Found]
