"""Refine the stages' meshes, in a copy of the model, until it agrees with its replay."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.modelling.scope import Case, Scope
from fuzzystock.modelling.stages.collocation import MOST_GROWTH
from fuzzystock.modelling.stages.courses import FIRST
from fuzzystock.modelling.stages.formulas import TIME, Function
from fuzzystock.modelling.stages.meshes import Element, Mesh
from fuzzystock.modelling.stages.replay import Replay, Replayer
from fuzzystock.modelling.stages.stage import Stage

AGREEMENT = 1e-7
_AIM = AGREEMENT / 4
_REFUTED = 0.5  # a disagreement at which the collocation has found a false solution
# For the error of one element, in turn, until the whole agrees.
_TOLERANCES = (3e-9, 1e-10, 1e-11)
_MOST_BLIND_REFINEMENTS = 4


class StageScope(Scope):
    def __init__(self, replayer: Replayer) -> None:
        super().__init__(replayer.model)
        self._replayer = replayer
        self._meshes = [stage._collocation.mesh for stage in replayer.stages]
        self._blind_refinements = 0
        self._disagreement = 0.0
        self._fault: str | None = None

    def refine(self, cases: Sequence[Case]) -> float:
        replays = [self._replayer(case) for case in cases]
        errors = [replay.disagreement(case) for replay, case in zip(replays, cases, strict=True)]
        self._fault = None
        earlier, self._disagreement = self._disagreement, max(errors, default=0.0)
        # A limit on growth that is nearly reached may have kept the search from a better plan.
        is_hemmed = self._adapted(replays, math.inf) != self._meshes
        meshes = self._meshes
        if not cases:
            meshes = self._halved()
        elif is_hemmed or self._disagreement > _AIM:
            attempts = (self._adapted(replays, tolerance) for tolerance in _TOLERANCES)
            meshes = next((each for each in attempts if each != self._meshes), meshes)
            if meshes == self._meshes and not earlier / 2 < self._disagreement < 2 * earlier:
                meshes = self._halved()
        if meshes == self._meshes:
            return 0.0
        model = self._replayer.model
        whole = model.model().clone()  # a block's own clone would have other names
        self.model = whole if model is model.model() else whole.find_component(model)
        # A block holds its parent only weakly, and would lose its names along with it.
        self.model._fuzzystock_whole = (whole,)
        for stage, mesh in zip(self._replayer.stages, meshes, strict=True):
            if mesh != stage._collocation.mesh:
                whole.find_component(stage)._discretise(mesh)
        self._meshes = meshes
        return self._disagreement if cases and not is_hemmed else math.inf

    def broken(self, case: Case) -> list[str]:
        replay, stages = self._replayer(case), self._replayer.stages
        lost = next((each for each in stages if not replay.path(each).is_whole), None)
        if lost is None and self._disagreement > _REFUTED:
            self._fault = "The stages' differential equations refute their discretisation here."
            return [stage.name for stage in stages]
        if lost is None:
            return []
        if lost._course.unknown != TIME:
            self._fault = f"The equation of the stage {lost.name} cannot be followed to its end."
            return [lost.name]
        level = "final" if lost._course.anchor == FIRST else "initial"
        self._fault = f"The stage {lost.name} never reaches its {level} level."
        return [lost.level_reached[1].name]

    def covers(self, gain: float) -> bool:
        """A bound for the collocation is none for the differential equations."""
        return False

    def doubts(self) -> list[str]:
        if self._fault:
            return [self._fault]
        if self._disagreement <= AGREEMENT:
            return []
        return [
            "The stages' finest discretisation still differs from their differential equations "
            f"by {self._disagreement:.1e}, where {AGREEMENT:.0e} is the aim. Where a rate jumps "
            "or has a kink, end one stage and start the next."
        ]

    def _halved(self) -> list[Mesh]:
        """For want of better advice: no element can be blamed, or there is no point to go by."""
        self._blind_refinements += 1
        if self._blind_refinements > _MOST_BLIND_REFINEMENTS:
            return self._meshes
        return [
            mesh.halved() if stage._course.slope(stage._rate).holds(stage._course.other) else mesh
            for stage, mesh in zip(self._replayer.stages, self._meshes, strict=True)
        ]

    def _adapted(self, replays: Sequence[Replay], tolerance: float) -> list[Mesh]:
        meshes = []
        for stage, mesh in zip(self._replayer.stages, self._meshes, strict=True):
            for replay in replays:
                if replay.path(stage).is_whole:
                    with np.errstate(all="ignore"):
                        mesh = mesh.refined(_Excess(stage, replay, tolerance))
            meshes.append(mesh)
        return meshes


class _Excess:
    """An element's error along the true path, or its growth of errors, over what is allowed."""

    def __init__(self, stage: Stage, replay: Replay, tolerance: float) -> None:
        self._path = path = replay.path(stage)
        course, self._tolerance = path.course, tolerance
        feedback = course.slope(stage._rate).slope_in(course.other)
        self._feedback = course.along_axis(feedback, replay.parts(feedback))
        self._stage, self._replay = stage, replay

    @cached_property
    def _integrands(self) -> list[Function]:
        return [self._replay.numeric(each) for each in self._stage._integrands]

    @cached_property
    def _sizes(self) -> Array:
        stage, path = self._stage, self._path
        sizes = [self._replay.output(stage, place)[1] for place in range(1, len(stage._outputs))]
        return np.maximum([path.reach(path.course.other), *sizes], 1e-300)

    def __call__(self, element: Element) -> float:
        path = self._path
        way = 1 if path.course.anchor == path.course.origin else -1
        growth = element.integral(
            lambda shares: way * path.span * self._feedback(*path.at(shares)) + 0 * shares
        )
        excesses = [float(growth) / (MOST_GROWTH / 2)]
        if math.isfinite(self._tolerance):
            whole = element.integral(self._densities)
            truth = np.add(*(part.integral(self._densities) for part in element.split(0.4)))
            truth[0] = np.diff(path.at(np.array([element.low, element.high]))[1])[0]
            excesses += list(np.abs(whole - truth) / self._sizes / self._tolerance)
        return max((size for size in excesses if math.isfinite(size)), default=0.0)

    def _densities(self, shares: Array) -> Array:
        path = self._path
        x, y = path.at(shares)
        lines = [path.span * path.slope(x, y), *(path.density(f, x, y) for f in self._integrands)]
        return np.array(np.broadcast_arrays(shares, *lines)[1:])
