"""What a solve asks of the solvers, and which of them answered."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fuzzystock.common.budget import Budget
from fuzzystock.solvers.outcome import Effort

OPTIMALITY_GAP = 1e-6


@dataclass(frozen=True)
class Request:
    """What the user asked for, and what all the programs of one solve share.

    `log` receives the solvers' own output. `finishers` are the solvers that have finished a
    mixed-integer nonlinear program so far; the latest goes first on the next one.
    """

    solver: str
    budget: Budget
    rng: np.random.Generator
    options: Mapping[str, Any] = field(default_factory=dict)
    effort: Effort = field(default_factory=Effort)
    gap: float = OPTIMALITY_GAP
    log: Callable[[str], None] | None = None
    finishers: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Choice:
    """Which solver's answer this is, and why. `fallback` says which other one failed first."""

    name: str
    version: str = ""
    reason: str = ""
    fallback: str | None = None


def gap_margin(gain: float, least_size: float, gap: float = OPTIMALITY_GAP) -> float:
    """How far a bound may lie from a gain that it proves.

    At a gain of 0 nothing is relatively near, so the objective's smallest term is the measure.
    """
    return gap * abs(gain) + 1e-8 * min(least_size, 1.0)
