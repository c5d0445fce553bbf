"""A plan's decisions among the other columns of a table."""

from collections.abc import Container, Mapping
from typing import Any

from fuzzystock.views.result_tables import flat_plan


def plan_columns(plan: Mapping[str, Any] | None, taken: Container[str]) -> dict[str, Any]:
    """A decision whose name is `taken` becomes plan.NAME."""
    return {
        f"plan.{name}" if name in taken else name: value for name, value in flat_plan(plan).items()
    }
