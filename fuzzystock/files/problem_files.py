"""Problem files and the bundled examples."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fuzzystock.common.errors import InputError, closest, did_you_mean, naming
from fuzzystock.files.documents import (
    is_saved_result,
    parse_document,
    read_document,
    refuse_collections,
)
from fuzzystock.files.examples import example_text, gallery_names
from fuzzystock.files.python_problems import Changes, changed, gallery_problem, split_changes
from fuzzystock.files.records import read_records
from fuzzystock.formulations.formulation import EDITS_KEY
from fuzzystock.formulations.parameters import Parameters
from fuzzystock.formulations.registry import FORMULATIONS, build, formulation_named
from fuzzystock.fuzzy.criterion_text import amend_criterion, read_criterion, read_levels
from fuzzystock.modelling.inputs import Inputs
from fuzzystock.modelling.problem import Problem

_SECTIONS = ("model", "parameters", "options", "criterion", "constraints", "adjustable")


def load(path: str | Path) -> Problem:
    """The problem in the TOML or JSON file at `path`. A saved result gives the one it solved."""
    return load_with(Path(path), {}, {})


def example(name: str) -> Problem:
    """The bundled example of this `name`. The command `fuzzystock example` lists them all."""
    return example_with(name, {})


def from_dict(data: Mapping[str, Any]) -> Problem:
    """The problem for `data` in the shape of a problem file, such as a result's `problem`.

    Its items may be a pandas DataFrame.
    """
    return _from_document(data, None, Path(), {}, {})


def load_with(path: Path, changes: Changes, settings: Changes) -> Problem:
    """`changes` replace values before the model is built, and `settings` amend the criterion."""
    document = read_document(path)
    if is_saved_result(document):
        document = document["problem"]
    return _from_document(document, str(path), path.parent, changes, settings)


def example_with(name: str, changes: Changes, settings: Changes | None = None) -> Problem:
    settings = settings or {}
    if name in gallery_names():
        return changed(gallery_problem(name), changes, settings)
    return _from_document(parse_document(example_text(name), name), name, Path(), changes, settings)


def read_plan(path: Path) -> dict[str, Any]:
    document = read_document(path)
    plan = document.get("plan")
    with naming(str(path)):
        refuse_collections(document, "a plan")
        if plan is None and is_saved_result(document):
            raise InputError(f"this result has no plan: its status is {document.get('status')}")
        if not isinstance(plan, dict):
            raise InputError("plan: expected the decisions by name under the key 'plan'")
    return plan


def _from_document(
    document: Mapping[str, Any],
    source: str | None,
    folder: Path,
    changes: Changes,
    settings: Changes,
) -> Problem:
    changes, settings = split_changes(changes, settings)
    with naming(source):
        refuse_collections(document, "a problem")
        parameters = _parameters(document, folder)
        with naming("criterion"):
            criterion = read_criterion(document["criterion"]) if "criterion" in document else None
            criterion = amend_criterion(criterion, settings) if settings else criterion
        with naming("constraints"):
            constraints = (
                read_levels(document["constraints"]) if "constraints" in document else None
            )
        problem = build(
            parameters.with_values(changes) if changes else parameters,
            criterion=criterion,
            constraints=constraints,
            name=Path(source).stem if source else None,
        )
        adjustable = document.get("adjustable")
        return problem if adjustable is None else problem.under(adjustable=adjustable)


def _model_name(document: Mapping[str, Any]) -> str:
    if EDITS_KEY in document:
        raise InputError(
            f"{EDITS_KEY}: the model was edited in Python ({document[EDITS_KEY]}), which a file "
            "cannot repeat; remove this key to load the problem without the edits"
        )
    name = document.get("model")
    if isinstance(name, str) and name in FORMULATIONS:
        return name
    if name == Inputs.name:
        raise InputError(
            "model: a file cannot hold a Pyomo model of your own; give the Python file that "
            "defines it, as in: fuzzystock solve model.py"
        )
    if name is not None:
        hint = did_you_mean(str(name), FORMULATIONS)
        raise InputError(f"model: there is no bundled model {name!r}; {hint}")
    for key in document:
        if closest(key, ["model"]):
            raise InputError(f"{key}: unknown key; did you mean 'model'?")
    raise InputError(f"model: is missing; choose from {', '.join(FORMULATIONS)}")


def _parameters(document: Mapping[str, Any], folder: Path) -> Parameters:
    kind = formulation_named(_model_name(document)).parameters_type
    tables = kind.tables()
    # The section in which each key belongs; "" is the top of the file.
    homes = dict.fromkeys(kind.model_fields, "parameters") | dict.fromkeys(kind.OPTIONS, "options")
    homes |= dict.fromkeys((*_SECTIONS, *tables), "")
    _check_keys(document, "", homes)
    data: dict[str, Any] = {}
    for section in ("parameters", "options"):
        values = document.get(section, {})
        if not isinstance(values, Mapping):
            raise InputError(f"{section}: must be a table of names and values")
        _check_keys(values, section, homes)
        data |= values
    for table, record in tables.items():
        if table in document:
            with naming(table):
                data[table] = read_records(document[table], record, folder)
    return kind(**data)


def _check_keys(table: Mapping[str, Any], section: str, homes: Mapping[str, str]) -> None:
    for key in table:
        place = f"{section}.{key}" if section else key
        if key not in homes:
            hint = did_you_mean(key, [name for name, home in homes.items() if home == section])
            raise InputError(f"{place}: unknown key; {hint}")
        home = homes[key]
        if home != section:
            where = f"under [{home}]" if home else "at the top of the file, before any [section]"
            raise InputError(f"{place}: this key belongs {where}")
