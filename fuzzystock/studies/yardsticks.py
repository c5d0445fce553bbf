"""How far each run on a problem is from the best, by what its criterion asks for."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.fuzzy.uncertainty import Compromise

Row = Mapping[str, Any]  # as from `row_of`

PROVED, GIVEN, BEST_RUN = "proved optimum", "given value", "best run"
COMPROMISE, SATISFACTION = "best compromise", "greatest satisfaction"
_NO_SIZE = 1e-9
_SAME_VALUE = 1e-10


def row_of(result: Mapping[str, Any]) -> dict[str, Any]:
    """What the yardsticks need of a result's dict."""
    report, details = result.get("solver", {}), result.get("details", {})
    row = {name: result.get(name) for name in ("status", "objective", "bound", "sense")}
    row |= {"evaluations": report.get("evaluations"), "history": report.get("history", [])}
    if "range" in details:
        row |= {name: details.get(name) for name in ("range", "payoff", "range_history")}
        row["norm"] = result["problem"]["criterion"]["norm"]
    if "satisfaction" in details:
        row |= {name: details.get(name) for name in ("satisfaction", "goal", "tolerance")}
    return row


def yardstick_for(
    rows: Sequence[Row], given: float | None = None, reference: Row | None = None
) -> Yardstick | None:
    """For the runs on one problem. A `reference` is a solve that is not among them."""
    plans = [row for row in rows if row["objective"] is not None]
    if reference is not None and reference["objective"] is None:
        reference = None
    ranking: Yardstick
    if plans and all("range" in row for row in plans):
        ranking = ByCompromise(plans, reference)
    elif plans and all("satisfaction" in row for row in plans):
        ranking = BySatisfaction(plans, reference)
    elif plans or given is not None or (reference and _is_proved(reference)):
        return Yardstick(plans, given, reference)
    else:
        return None
    if given is not None:
        ranking.notes.append(
            f"the given value of {given:.9g} is not used, since this criterion does not rank "
            "plans by their objective."
        )
    return ranking


class Yardstick:
    """The gap is relative to `best`, and `source` says where that comes from."""

    remark = ""  # how the runs are ranked, where that is not by their objectives

    def __init__(self, plans: Sequence[Row], given: float | None, reference: Row | None) -> None:
        rows = [*plans, reference] if reference else plans
        proofs = [row for row in rows if _is_proved(row)]
        self._sign = _sign_of(rows[0] if rows else {})
        known = [row["objective"] for row in (*plans, *proofs)]
        if given is not None:
            known.append(given)
        self.best: float = max(known, key=self._gain)
        self.source = GIVEN if self.best == given else BEST_RUN
        self.notes: list[str] = []
        if proofs:
            self._hold_to(proofs[0])
        else:
            self._say_what_is_open(rows, reference)

    def _hold_to(self, proof: Row) -> None:
        bound = proof["objective"] if proof.get("bound") is None else proof["bound"]
        if self._beats(self.best, bound):
            self.notes.append(
                f"the {self.source} is better than the proved optimum of "
                f"{proof['objective']:.9g}, so one of them is wrong."
            )
        else:
            self.source = PROVED

    def _say_what_is_open(self, rows: Sequence[Row], reference: Row | None) -> None:
        if reference and self._beats(reference["objective"], self.best):
            self.notes.append(
                f"auto reaches {reference['objective']:.9g}, without a proof. To measure the gaps "
                "from there, add it to the solvers."
            )
        bounds = [row["bound"] for row in rows if row.get("bound") is not None]
        if not bounds:
            return
        bound = min(bounds, key=self._gain)
        if self._beats(self.best, bound):
            self.notes.append(
                f"the {self.source} is better than the proved bound of {bound:.9g}, so one of "
                "them is wrong."
            )
        else:
            self.notes.append(
                f"no optimum is proved, but no plan is better than {bound:.9g}, which is "
                f"{abs(bound - self.best) / _size(self.best):.2g} from the {self.source}."
            )

    def columns(self, row: Row) -> dict[str, float]:
        """What a run is ranked by, where that is not its objective."""
        return {}

    def gap(self, row: Row) -> float:
        if row["objective"] is None:
            return math.nan
        return abs(row["objective"] - self.best) / _size(self.best)

    def curve(self, row: Row) -> tuple[Array, Array]:
        """Counts of evaluations, and the least gap by each.

        An estimate never counts for more than the run's final plan.
        """
        counts, gaps = self._estimates(row)
        final = self.gap(row)
        gaps = np.minimum.accumulate(np.maximum(np.r_[gaps, final], final))
        return np.r_[counts, max([row["evaluations"] or 0, *counts])], gaps

    def _estimates(self, row: Row) -> tuple[Array, Array]:
        counts, values = _columns(row["history"], 2)
        return counts, self._sign * (self.best - values) / _size(self.best)

    def _gain(self, objective: float) -> float:
        return self._sign * objective

    def _beats(self, objective: float, other: float) -> bool:
        return self._gain(objective - other) > 1e-6 * _size(other) + 1e-8


class ByCompromise(Yardstick):
    """All the runs' distances on one pay-off matrix, from the best rows that any of them found.

    A gap is the distance beyond the least, converted into a share of the objective.
    """

    remark = (
        "Under the interval criterion the objective is the centre of a plan's range. Plans are "
        "ranked by their distance from the ideal point of one common pay-off matrix."
    )

    def __init__(self, plans: Sequence[Row], reference: Row | None) -> None:
        self._sign = sign = _sign_of(plans[0])
        rows = [*plans, reference] if reference and "range" in reference else plans
        pairs = [sign * np.array(pair) for row in rows for pair in row["payoff"] or ()]
        pairs += [np.array(self._gains(*row["range"])) for row in rows]
        size = _size(np.abs(pairs).max())
        central, cautious = (_best_for(pairs, aim, _SAME_VALUE * size) for aim in (0, 1))
        spans = central[0] - cautious[0], cautious[1] - central[1]
        if min(spans) <= _SAME_VALUE * size:  # one plan is best for both
            spans = size, size
        self._goal = Compromise((central[0], cautious[1]), spans, plans[0]["norm"])
        self._unit = float(np.mean(spans)) / size
        self.payoff = (sign * np.array([central, cautious])).tolist()
        winner = min(plans, key=self._distance)
        self.best, self._least = winner["objective"], self._distance(winner)
        self.source, self.notes = COMPROMISE, []

    def columns(self, row: Row) -> dict[str, float]:
        return {"distance": self._distance(row)}

    def _distance(self, row: Row) -> float:
        return math.nan if row["objective"] is None else float(self._distances(*row["range"]))

    def gap(self, row: Row) -> float:
        return (self._distance(row) - self._least) * self._unit

    def _estimates(self, row: Row) -> tuple[Array, Array]:
        counts, low, high = _columns(row["range_history"] or [], 3)
        return counts, (self._distances(low, high) - self._least) * self._unit

    def _gains(self, low: Any, high: Any) -> tuple[Any, Any]:
        """At the centre and at the worse end."""
        return self._sign * (low + high) / 2, low if self._sign > 0 else -high

    def _distances(self, low: Any, high: Any) -> Any:
        centre, worst = self._gains(low, high)
        return -self._goal.of(2 * centre - worst, worst)


class BySatisfaction(Yardstick):
    """A gap is the satisfaction that a run lacks. The objective only follows the goal.

    Under Werners' method each run finds a goal of its own, so all are held to the hardest.
    """

    remark = "Plans are ranked by their satisfaction, and a gap is a difference in it."

    def __init__(self, plans: Sequence[Row], reference: Row | None) -> None:
        self._sign = _sign_of(plans[0])
        rows = [*plans, reference] if reference and "satisfaction" in reference else plans
        goals = [(self._gain(row["goal"]), row["tolerance"]) for row in rows if row["tolerance"]]
        self._goal = max((goal for goal, _ in goals), default=0.0)
        self._floor = max((goal - tolerance for goal, tolerance in goals), default=0.0)
        proofs = [row for row in rows if _is_proved(row)]
        winner = max([*plans, *proofs], key=self._satisfaction)
        self.best, self._most = winner["objective"], self._satisfaction(winner)
        self.source = PROVED if proofs else SATISFACTION
        self.notes = []

    def columns(self, row: Row) -> dict[str, float]:
        return {"satisfaction": self._most - self.gap(row)}

    def gap(self, row: Row) -> float:
        return math.nan if row["objective"] is None else self._most - self._satisfaction(row)

    def _estimates(self, row: Row) -> tuple[Array, Array]:
        return np.empty(0), np.empty(0)

    def _satisfaction(self, row: Row) -> float:
        if self._goal <= self._floor:
            return row["satisfaction"]
        reached = (self._gain(row["objective"]) - self._floor) / (self._goal - self._floor)
        return min(row["satisfaction"], reached)


def _best_for(pairs: Sequence[Array], aim: int, margin: float) -> Array:
    """The best pair for one aim. The other breaks a tie."""
    top = max(pair[aim] for pair in pairs)
    return max((pair for pair in pairs if pair[aim] >= top - margin), key=lambda p: p[1 - aim])


def _columns(lines: Sequence[Sequence[float | None]], width: int) -> Array:
    table = np.array(lines, dtype=float).reshape(-1, width)
    return table[np.isfinite(table).all(axis=1)].T


def _is_proved(row: Row) -> bool:
    return row.get("status") == "optimal"


def _sign_of(row: Row) -> float:
    return 1.0 if row.get("sense") == "maximise" else -1.0


def _size(objective: float) -> float:
    return abs(objective) if abs(objective) > _NO_SIZE else 1.0
