"""From the text of arguments to solvers and their settings."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fuzzystock.cli.arguments import assignments
from fuzzystock.common.errors import InputError, did_you_mean
from fuzzystock.files.python_files import defined_in, python_reference, running

_USUAL_NAME = "search"


def open_solver(text: str) -> Any:
    """A solver's name as it is, or what FILE.py:NAME defines. An error in it names its line."""
    solver, reference = _solver_in(text), python_reference(text)
    is_function = callable(solver) and not isinstance(solver, type)
    return _within(reference[0], solver) if reference and is_function else solver


def labelled_solvers(text: str) -> dict[str, Any]:
    """From a list such as rrga,paper=rrga,mine.py:search. A label defaults to the name."""
    texts: dict[str, str] = {}
    for label, source in map(_labelled, text.split(",")):
        if texts.setdefault(label, source) != source:
            raise InputError(
                f"--solvers: {texts[label]} and {source} are both called {label}; "
                "tell them apart as LABEL=SOLVER"
            )
    return {label: _solver_in(source) for label, source in texts.items()}


def solver_sources(text: str) -> list[str]:
    return [source for _, source in map(_labelled, text.split(","))]


def settings_by_label(texts: Sequence[str] | None, labels: Iterable[str]) -> Mapping[str, Any]:
    """From LABEL.NAME=VALUE. A label may hold dots, and so may a setting's name."""
    settings: dict[str, dict[str, Any]] = {}
    known = sorted(labels, key=len, reverse=True)
    for key, value in assignments(texts, "--option").items():
        label = next((label for label in known if key.startswith(f"{label}.")), None)
        if label is None:
            raise InputError(
                f"--option needs SOLVER.NAME=VALUE, and {key!r} starts with no solver of the "
                f"study; {did_you_mean(key.partition('.')[0], known)}"
            )
        settings.setdefault(label, {})[key.removeprefix(f"{label}.")] = value
    return settings


def _labelled(text: str) -> tuple[str, str]:
    label, _, source = (part.strip() for part in text.rpartition("="))
    if reference := python_reference(source):
        path, name = reference
        return label or name or path.stem, source
    return label or source, source


def _solver_in(text: str) -> Any:
    reference = python_reference(text)
    if reference is None:
        return text
    path, name = reference
    return defined_in(path, name or _USUAL_NAME)


def _within(path: Path, function: Callable[..., Any]) -> Callable[..., None]:
    from fuzzystock.heuristics.outside import name_of

    @functools.wraps(function, updated=())
    def search(*arguments: Any, **settings: Any) -> None:
        with running(path):
            function(*arguments, **settings)

    search.__name__ = name_of(function)
    return search
