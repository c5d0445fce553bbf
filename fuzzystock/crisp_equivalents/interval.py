"""The interval criterion: a pay-off matrix, then the plan nearest to its ideal point."""

from dataclasses import replace

import numpy as np

from fuzzystock.common.budget import CUT_SHORT, Stop
from fuzzystock.fuzzy.uncertainty import CENTRE, WORST, Blend, Compromise
from fuzzystock.scoring.found import Found, Optimiser
from fuzzystock.scoring.scorer import Score

_SAME_VALUE = 1e-9
_TIE_BREAK = 1e-3


def find_compromise(optimise: Optimiser, sign: float, norm: float) -> Found:
    """Optimise the centre alone and the worse end alone, and then the distance from both."""
    anchors: list[Found] = []
    for goal in (CENTRE, WORST):
        found = optimise(goal)
        if found.plan_score is None or found.stop in CUT_SHORT:
            return _unfinished(found, anchors)
        anchors.append(found)
    scores = [found.score for found in anchors if found.score]
    if _compromise(scores, norm) is not None:
        for goal in (_leaning(CENTRE, WORST), _leaning(WORST, CENTRE)):
            found = optimise(goal)
            if found.stop in CUT_SHORT:
                return _unfinished(found, anchors)
            if found.plan_score is not None:
                scores.append(found.plan_score)
    rows = [_best_for(scores, CENTRE, WORST), _best_for(scores, WORST, CENTRE)]
    compromise = _compromise(rows, norm)
    if compromise is None:
        chosen = rows[0] if _is_as_good(rows[0], rows[1], WORST) else rows[1]
        found, distance = replace(anchors[0], score=chosen), 0.0
    else:
        found = optimise(compromise)
        if found.plan_score is None or found.stop in CUT_SHORT:
            return _unfinished(found, anchors)
        distance = -found.plan_score.gain(compromise)
    weakest = next((each for each in (found, *anchors) if each.stop != Stop.CONVERGED), found)
    details = {
        "payoff": [[sign * row.gain(CENTRE), sign * row.worst] for row in rows],
        "distance": distance,
    }
    return replace(
        found,
        stop=weakest.stop,
        message=weakest.message,
        bound=None,
        prices={},
        details=found.details | details,
        anchors=tuple(rows),
    )


def _unfinished(last: Found, anchors: list[Found]) -> Found:
    score = last.score if last.plan_score or not anchors else anchors[-1].score
    message = f"{last.message}, before the compromise was found" if anchors else last.message
    stop = Stop.ERROR if anchors and last.stop == Stop.INFEASIBLE else last.stop
    return Found(score, stop, message, lacks_compromise=bool(anchors))


def _leaning(first: Blend, second: Blend) -> Blend:
    """Mostly the first goal. Where many plans tie on it, this finds the one best for the second."""
    mix = (1 - _TIE_BREAK) * np.array([first.best, first.worst])
    return Blend(*(mix + _TIE_BREAK * np.array([second.best, second.worst])).tolist())


def _is_as_good(score: Score, other: Score, goal: Blend, share: float = 1) -> bool:
    size = max(abs(other.best), abs(other.worst))
    return score.gain(goal) >= other.gain(goal) - share * _SAME_VALUE * size


def _best_for(scores: list[Score], first: Blend, second: Blend) -> Score:
    """The optimum of the first goal, or a plan that ties with it and is far better on the second.

    Near a smooth optimum every plan ties to first order, so a slight gain breaks no tie.
    """
    leader = max(scores, key=lambda score: score.gain(first))
    span = max(score.gain(second) for score in scores) - leader.gain(second)
    ties = [
        score
        for score in scores
        if _is_as_good(score, leader, first, share=100)
        and score.gain(second) - leader.gain(second) > 20 * _TIE_BREAK * span
        and leader.gain(first) - score.gain(first)
        < 0.05 * _TIE_BREAK * (score.gain(second) - leader.gain(second))
    ]
    return max(ties, key=lambda score: score.gain(second), default=leader)


def _compromise(rows: list[Score], norm: float) -> Compromise | None:
    """The goal for a pay-off matrix, or None where one plan is best for both."""
    central, cautious = rows
    if _is_as_good(central, cautious, WORST) or _is_as_good(cautious, central, CENTRE):
        return None
    spans = central.gain(CENTRE) - cautious.gain(CENTRE), cautious.worst - central.worst
    return Compromise((central.gain(CENTRE), cautious.worst), spans, norm)
