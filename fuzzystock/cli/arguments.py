"""From the text of arguments to problems, values and checked output paths."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fuzzystock.common.errors import InputError, did_you_mean, naming
from fuzzystock.files.documents import parse_document
from fuzzystock.files.examples import example_names, gallery_names
from fuzzystock.files.output import check_writable
from fuzzystock.files.python_files import python_reference

if TYPE_CHECKING:
    from fuzzystock.modelling.problem import Problem


def open_problem(
    source: str,
    changes: Sequence[str] | None,
    criterion: str | None,
    level: float | None,
    constraints: Sequence[str] | None,
    adjustable: Sequence[str] | None = None,
    *,
    needs_criterion: bool = True,
) -> Problem:
    """The problem that `source` names, as the shared flags change it."""
    from fuzzystock.scoring.instance import uncertainty_of

    values = assignments(changes, "--set")
    problem = _problem_with(source, values, criterion_settings(criterion, level))
    if constraints:
        with naming("--constraints"):
            problem = problem.under(constraints=_levels(constraints, problem.constraints))
    if adjustable:
        problem = problem.under(adjustable=all_names(adjustable))
    if needs_criterion:
        with naming(source):
            uncertainty_of(problem)  # refuses fuzzy data without a criterion
    return problem


def _problem_with(source: str, values: Mapping[str, Any], settings: Mapping[str, Any]) -> Problem:
    """The file of this name if there is one, and otherwise the example."""
    from fuzzystock.files.problem_files import example_with, load_with
    from fuzzystock.files.python_problems import changed, python_problem

    if reference := python_reference(source):
        problem = python_problem(*reference)
        with naming(source):
            return changed(problem, values, settings)
    path = Path(source)
    looks_like_a_path = bool(path.suffix) or path.name != source
    if looks_like_a_path or _is_file(path):
        return load_with(path, values, settings)
    known = example_names() + gallery_names()
    if source not in known:
        hint = did_you_mean(source, known)
        raise InputError(f"{source}: there is no such file or example; {hint}")
    return example_with(source, values, settings)


def criterion_settings(text: str | None, level: float | None = None) -> dict[str, Any]:
    """What --criterion and --level say, as the table of a problem file.

    >>> criterion_settings("satisfaction:goal=11,measure=necessity")
    {'goal': 11, 'measure': 'necessity', 'name': 'satisfaction'}
    """
    settings = {}
    if text is not None:
        name, _, listed = text.partition(":")
        settings = assignments(split_list(listed) if listed else (), "--criterion") | {"name": name}
    if level is not None:
        settings["level"] = level
    return settings


def _levels(texts: Sequence[str], own: Any) -> dict[str, Any]:
    """The problem's own levels, with those that the flags give in their place."""
    from fuzzystock.fuzzy.criteria import OTHERS

    levels: dict[str, Any] = {}
    if isinstance(own, Mapping):
        levels |= own
    elif own is not None:
        levels[OTHERS] = own
    for text in texts:
        name, _, level = text.rpartition(":")
        ((measure, degree),) = assignments([level], "--constraints").items()
        levels[name.strip() or OTHERS] = {"name": measure, "level": degree}
    return levels[OTHERS] if levels.keys() == {OTHERS} else levels


def assignments(texts: Iterable[str] | None, flag: str) -> dict[str, Any]:
    return {name: read_value(value) for name, value in _pairs(texts, flag).items()}


def value_lists(texts: Iterable[str], flag: str) -> dict[str, list[Any]]:
    lists = {name: split_list(values) for name, values in _pairs(texts, flag).items()}
    for name, values in lists.items():
        if "" in values:
            raise InputError(f"{flag} {name}: a value is empty")
    return {name: [read_value(value) for value in values] for name, values in lists.items()}


def read_value(text: str) -> Any:
    """A number, a value as in a problem file such as {triangular=[1,2,4]}, or plain text."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    if text.startswith(("[", "{", '"', "'")) or text in ("true", "false"):
        return parse_document(f"value = {text}", f"the value {text:.60}")["value"]
    return text


def check_outputs(outputs: Sequence[Path | None], inputs: Sequence[str | Path | None]) -> None:
    """Notice a bad output path before the work starts, and never write over an input."""
    paths = [path for path in outputs if path is not None]
    files = [_file_of(str(given)) for given in inputs if given is not None]
    if any(map(_is_file, paths)):
        from fuzzystock.files.records import table_files

        # Only an output that exists can be an item table, and finding those reads the inputs.
        files += [table for file in files if _is_file(file) for table in table_files(file)]
    for path in paths:
        check_writable(path)
        if any(_is_file(path) and _is_file(file) and path.samefile(file) for file in files):
            raise InputError(f"{path}: this is an input of the command, so it is not overwritten")
    for first, second in itertools.combinations(paths, 2):
        if first.resolve() == second.resolve():
            raise InputError(f"{first}: two outputs cannot go to the same file")


def _file_of(source: str) -> Path:
    reference = python_reference(source)
    return reference[0] if reference else Path(source)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # such as a name that is too long
        return False


def _pairs(texts: Iterable[str] | None, flag: str) -> dict[str, str]:
    pairs = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} needs NAME=VALUE, not {text!r}")
        if name in pairs:
            raise InputError(f"{flag} gives {name} twice")
        pairs[name] = value
    return pairs


def all_names(texts: Iterable[str]) -> list[str]:
    """From a flag that may repeat, and may list several names each time."""
    return [name for text in texts for name in split_list(text)]


def split_list(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    parts, depth = [""], 0
    for character in text:
        if character in "[{":
            depth += 1
        elif character in "]}":
            depth -= 1
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]
