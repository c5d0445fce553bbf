"""How a stage is best followed: along which coordinate, from which end, and where with care.

Usually the level is a function of time. But where the rate does not hold the time, the time to
reach a level is a plain integral over the level.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fuzzystock.modelling.stages.formulas import LEVEL, TIME, Formula, Function, Parts
from fuzzystock.modelling.stages.probes import Probe

FIRST, LAST = 0, 1
# By end, and then by coordinate.
NAMES = (("start", "initial"), ("end", "final"))
Ends = Sequence[Sequence[Any]]

# Nodes are crowded less where they would squeeze the unknown coordinate against its singularity.
_POWER, _GENTLE_POWER = 4, 2


@dataclass(frozen=True)
class Course:
    """The `axis` runs from its value at the end `origin`, at share 0, to that at the other end.

    Both coordinates are given at the end `anchor`, and one is `unknown` at the other. `powers`
    crowd the nodes towards the shares 0 and 1.
    """

    axis: int
    origin: int
    anchor: int
    unknown: int
    powers: tuple[int, int]
    comes_back: bool  # whether it is to end at the level that it starts from, whatever the plan

    @property
    def other(self) -> int:
        return 1 - self.axis

    @property
    def way(self) -> int:
        """In which time moves from the anchor."""
        return 1 if self.anchor == FIRST else -1

    def along_axis(self, formula: Formula, parts: Parts) -> Function:
        """The formula in numbers, as a function of the axis and then the other coordinate."""
        function = formula.with_numbers(parts)
        return function if self.axis == TIME else lambda level, time: function(time, level)

    def slope(self, rate: Formula) -> Formula:
        """That of the other coordinate along the axis."""
        return rate if self.axis == TIME else rate.reciprocal()

    def ordered(self, along: Any, across: Any) -> tuple[Any, Any]:
        """Time and level, from the values of the axis and of the other coordinate."""
        return (along, across) if self.axis == TIME else (across, along)


def course_of(
    rate: Formula, integrands: Sequence[Formula], ends: Ends, anchor: int, unknown: int
) -> Course:
    """Judged by the formulas alone, so that it suits every plan."""
    probe = Probe()
    places = [[probe.value(each) for each in end] for end in ends]
    by_level = unknown == TIME and not rate.holds(TIME)
    axis = LEVEL if by_level else TIME

    def power(place: list[float]) -> int:
        moved = list(place)
        moved[axis] = probe.arbitrary()
        if probe.breaks([rate, *integrands], *moved):
            return _GENTLE_POWER
        return _POWER if probe.breaks([rate, *integrands], *place) else 1

    powers = [power(place) for place in places]
    # Shares are finest near 0, so that is where a singularity should lie.
    if unknown == axis:
        origin = anchor
    elif powers[FIRST] != powers[LAST]:
        origin = powers.index(max(powers))
    else:
        origin = LAST if by_level else FIRST
    crowding = powers[origin], powers[1 - origin]
    comes_back = unknown == axis == TIME and bool(places[FIRST][LEVEL] == places[LAST][LEVEL])
    return Course(axis, origin, anchor, unknown, crowding, comes_back)
