"""The problem that a Python file defines."""

from __future__ import annotations

import inspect
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

from pyomo.core.base.block import BlockData

from fuzzystock.common.errors import InputError, naming
from fuzzystock.files.examples import example_text
from fuzzystock.files.python_files import defined_in, running
from fuzzystock.fuzzy.criterion_text import CRITERION_SETTINGS, amend_criterion
from fuzzystock.modelling.problem import Problem

_DEFAULT_NAME = "problem"

Changes = Mapping[str, Any]  # new values by name


def python_problem(path: Path, name: str | None = None) -> Problem:
    """Run the file. The name is that of a Problem, a Pyomo model, or a function that gives one.

    A problem that has no name of its own is called after the file.
    """
    title = path.stem if name in (None, _DEFAULT_NAME) else f"{path.stem}:{name}"
    name = name or _DEFAULT_NAME
    found = defined_in(path, name)
    if callable(found) and not isinstance(found, BlockData):
        try:
            inspect.signature(found).bind()
        except (TypeError, ValueError):
            raise InputError(f"{path}: {name} must be a function without arguments") from None
        with running(path):
            found = found()
        name = f"{name}()"
    if isinstance(found, BlockData):
        with naming(str(path)):
            found = Problem(found)
    if not isinstance(found, Problem):
        raise InputError(f"{path}: {name} must be a fuzzystock.Problem, not {type(found).__name__}")
    if found.model.local_name == "unknown":  # Pyomo's name for a model that was given none
        if found.name == "model":
            found.name = title
        found.model.name = found.name
    return found


def gallery_problem(name: str) -> Problem:
    """One of the package's own models in Python, built anew."""
    names: dict[str, Any] = {}
    exec(compile(example_text(name), f"<example {name}>", "exec"), names)
    return names[_DEFAULT_NAME]


def changed(problem: Problem, changes: Changes, settings: Changes) -> Problem:
    """The problem with other values, and with these `settings` in its criterion."""
    values, settings = split_changes(changes, settings, own_names=problem.model.component_map())
    if settings:
        with naming("criterion"):
            problem = problem.under(amend_criterion(problem.criterion, settings))
    return problem.with_values(values) if values else problem


def split_changes(
    changes: Changes, settings: Changes, own_names: Container[str] = ()
) -> tuple[Changes, Changes]:
    """The changes to the model, and all those to the criterion, of which `settings` win.

    Among the `changes`, "criterion" names another one, and a name such as "level" is the
    criterion's unless it is one of the model's `own_names`.
    """
    values = dict(changes)
    found = {
        name: values.pop(name)
        for name in changes
        if name in CRITERION_SETTINGS and name not in own_names
    }
    if "criterion" in values:
        found["name"] = values.pop("criterion")
    return values, {**found, **settings}
