"""What a result says of a plan besides its value, with the check by the model's replay."""

from typing import Any

from fuzzystock.engine.named_expressions import expression_values
from fuzzystock.fuzzy.criteria import Defuzzified, Integrated, NearestInterval
from fuzzystock.scoring.instance import Instance
from fuzzystock.scoring.scorer import Score

REPLAY_TOLERANCE = 1e-6
_ROUGH_INTEGRAL = (
    "The objective's cuts change so abruptly with the level that their integral may be wrong by "
    "more than one part in a million."
)


def describe(
    instance: Instance, score: Score, prices: dict[str, float]
) -> tuple[dict[str, Any], list[str]]:
    """A plan's details, and a warning if its replay disagrees with the model."""
    uncertainty, sign = instance.uncertainty, instance.program.sign
    at = score.scored_at
    values = instance.named(at)
    if instance.guide.is_approximate:  # its replay works out the model's own expressions
        plan = instance.statement.named(score.point)
    else:
        plan = instance.plan_of(score.point)
    details = instance.guide.presentation.details(plan, values, prices) if score.is_defined else {}
    if isinstance(uncertainty.criterion, NearestInterval):
        details["range"] = sorted((sign * score.best, sign * score.worst))
        details["interval_centres"] = values
        if values and uncertainty.criterion.bounds == "exact":
            best, worst = instance.named(score.best_at), instance.named(score.worst_at)
            low, high = (worst, best) if instance.program.maximise else (best, worst)
            details["range_attained_at"] = {"low": low, "high": high}
    elif values and isinstance(uncertainty.criterion, Defuzzified):
        details["defuzzified"] = values
    elif values and isinstance(uncertainty.criterion, Integrated):
        details["at_modes"] = values
    elif values:
        details["attained_at"] = values
    if instance.shown.any() and score.is_defined:
        details["adjustable"] = instance.adjustable_values(score.point)
    if score.is_defined and (expressions := expression_values(instance, score)):
        details["expressions"] = expressions
    doubts = [] if score.integral is None or score.integral.is_accurate else [_ROUGH_INTEGRAL]
    if instance.guide.replay is None or not score.is_feasible:
        return details, doubts
    replayed = instance.guide.replay(plan, values)
    stated, size = instance.objective_at(score.point, at)
    size = max(size, sum(map(abs, details.get("breakdown", {}).values())))
    difference = abs(replayed - stated) / max(abs(stated), 1e-3 * size, 1e-300)
    details["replay"] = {"objective": replayed, "model_objective": stated, "difference": difference}
    if difference <= REPLAY_TOLERANCE:
        return details, doubts
    return details, [
        *doubts,
        f"Do not rely on this value: the model gives {stated:.10g}, but integrating its "
        f"differential equations gives {replayed:.10g}.",
    ]
