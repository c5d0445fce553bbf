"""The ends of a plan's stages, and its stock curves."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.common.errors import InputError
from fuzzystock.modelling.plans import Plan, Values
from fuzzystock.modelling.presentation import Presentation, Span, StockCurve
from fuzzystock.modelling.stages.replay import Replayer
from fuzzystock.modelling.stages.stage import Reading, Stage

_SHARES = (1 - np.cos(np.linspace(0, np.pi, 257))) / 2
_ENDS = "start", "end", "initial", "final"
_STEPS = 65  # between two times at which a stage starts or ends
_SAME_TIME = 1e-6  # of the cycle


class _Piece(NamedTuple):
    stage: Stage
    time: Array
    level: Array


class StagePresentation(Presentation):
    def __init__(self, replayer: Replayer) -> None:
        self._replayer = replayer
        self._stages = [stage for stage in replayer.stages if not isinstance(stage, Reading)]

    def details(self, plan: Plan, values: Values, prices: Mapping[str, float]) -> dict[str, Any]:
        replay = self._replayer({**plan, **values})
        records = [
            {"name": stage.name} | {name: replay.value(stage.component(name)) for name in _ENDS}
            for stage in self._stages
        ]
        return {"stages": records} | super().details(plan, values, prices)

    def curves(self, plan: Plan, values: Values) -> Sequence[StockCurve]:
        """One curve, or one for each block of the model where its stages run side by side."""
        replay, pieces = self._replayer({**plan, **values}), []
        for stage in self._stages:
            path = replay.path(stage)
            if not path.is_whole:
                raise InputError(f"this plan has no stock curve, since {stage.name} has no end")
            time, level = path.course.ordered(*path.at(_SHARES))
            if stage._root is not None:
                level = np.maximum(level, 0) ** (1 / replay.value(stage._root))
            order = np.argsort(time, kind="stable")
            if path.ends[1][0] > path.ends[0][0]:
                pieces.append(_Piece(stage, time[order], level[order]))
        if not pieces:
            raise InputError("this plan has no stock curve, since none of its stages takes time")
        if not any(map(_overlap, _grouped(pieces, lambda stage: stage.level).values())):
            return [_curve("cycle", pieces)]
        by_block = _grouped(pieces, lambda stage: stage.parent_block().name)
        return [
            _curve(name if len(by_block) > 1 else "cycle", own) for name, own in by_block.items()
        ]


def _grouped(pieces: list[_Piece], key: Callable[[Stage], Any]) -> dict[Any, list[_Piece]]:
    groups = defaultdict(list)
    for piece in pieces:
        groups[key(piece.stage)].append(piece)
    return groups


def _overlap(pieces: list[_Piece]) -> bool:
    margin = _SAME_TIME * np.ptp([piece.time for piece in pieces])
    return any(
        min(one.time[-1], other.time[-1]) - max(one.time[0], other.time[0]) > margin
        for one, other in combinations(pieces, 2)
    )


def _curve(name: str, pieces: list[_Piece]) -> StockCurve:
    levels: dict[str, list[_Piece]] = {}
    for level, own in _grouped(pieces, lambda stage: stage.level or "stock").items():
        levels |= _grouped(own, lambda stage: stage.name) if _overlap(own) else {level: own}
    breaks = np.unique([piece.time[[0, -1]] for piece in pieces])
    margin = _SAME_TIME * np.ptp(breaks)
    times = [np.linspace(a, b, _STEPS) for a, b in pairwise(breaks) if b - a > margin]
    blocks = {id(piece.stage.parent_block()) for piece in pieces}
    return StockCurve(
        name=name,
        time=np.concatenate(times),
        stock={
            level: np.concatenate([_level_at(time, own) for time in times])
            for level, own in levels.items()
        },
        stages=[
            Span(
                stage.name if len(blocks) > 1 else stage.local_name, float(time[0]), float(time[-1])
            )
            for stage, time, _ in pieces
        ],
    )


def _level_at(time: Array, pieces: list[_Piece]) -> Array:
    """Over times that lie within one stage, or outside all."""
    for piece in pieces:
        if piece.time[0] <= time.mean() <= piece.time[-1]:
            return np.interp(time, piece.time, piece.level)
    return np.full(len(time), np.nan)
