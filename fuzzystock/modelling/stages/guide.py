"""What a model with stages tells the engine."""

from typing import Any

from fuzzystock.modelling.guide import Guide
from fuzzystock.modelling.stages.presentation import StagePresentation
from fuzzystock.modelling.stages.refinement import StageScope
from fuzzystock.modelling.stages.replay import Replayer
from fuzzystock.modelling.stages.stage import Stage
from fuzzystock.modelling.stages.starts import StageLayout, own_variables


def stage_guide(replayer: Replayer) -> Guide:
    return Guide(
        layout=StageLayout(replayer.stages_of),
        presentation=StagePresentation(replayer),
        scope=lambda model, uncertainty, broad: StageScope(replayer),
        replay=replayer.objective,
        is_approximate=True,
        states=lambda statement: _states(replayer.stages_of(statement.model)),
        is_structural=belongs_to_stage,
        is_reported=lambda component: not belongs_to_stage(component),
    )


def belongs_to_stage(component: Any) -> bool:
    """Whether a stage made this for itself."""
    block = component.parent_block()
    if block is not None and block.local_name == "collocation":
        block = block.parent_block()
    return isinstance(block, Stage)


def _states(stages: list[Stage]) -> list[Any]:
    return [each for stage in stages for each in own_variables(stage)]
