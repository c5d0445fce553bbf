"""Criteria and levels by name: as files, flags and tables give them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from fuzzystock.common.checks import is_number
from fuzzystock.common.errors import InputError, did_you_mean, naming
from fuzzystock.fuzzy.criteria import (
    Centroid,
    Credibility,
    Criterion,
    ExpectedValue,
    FeasibilityDegree,
    GradedMean,
    Levels,
    Measure,
    Mode,
    NearestInterval,
    Necessity,
    Possibility,
    Satisfaction,
    SignedDistance,
)

_KINDS: tuple[type[Criterion], ...] = (
    Mode, Centroid, ExpectedValue, GradedMean, NearestInterval, Possibility, Necessity,
    SignedDistance, Credibility, Satisfaction, FeasibilityDegree,
)  # fmt: skip
CRITERIA = {kind.name: kind for kind in _KINDS}
CRITERION_SETTINGS = {setting.name for kind in _KINDS for setting in fields(kind)}


def read_criterion(value: Any) -> Criterion:
    """A criterion, also from its name or from a problem file's table.

    >>> read_criterion({"name": "necessity", "level": 0.8})
    Necessity(level=0.8)
    """
    if isinstance(value, Criterion):
        return value
    if isinstance(value, type) and issubclass(value, Criterion):
        raise InputError(f"call the criterion, as in {value.__name__}(...)")
    if isinstance(value, str):
        value = {"name": value}
    if not isinstance(value, Mapping) or not isinstance(value.get("name"), str):
        raise InputError(f"a criterion needs a name: one of {', '.join(CRITERIA)}")
    settings = dict(value)
    name = settings.pop("name")
    if name not in CRITERIA:
        raise InputError(f"unknown criterion {name!r}; {did_you_mean(name, CRITERIA)}")
    known = {setting.name: setting for setting in fields(CRITERIA[name])}
    for key in settings:
        if key not in known:
            hint = did_you_mean(key, known) if known else "it takes no settings"
            raise InputError(f"the {name} criterion has no {key!r}; {hint}")
    for key, setting in known.items():
        if setting.default is MISSING and key not in settings:
            raise InputError(f"the {name} criterion needs a {key}")
    return CRITERIA[name](**settings)


def read_objective_criterion(value: Any) -> Criterion:
    criterion = read_criterion(value)
    if isinstance(criterion, FeasibilityDegree):
        raise InputError(f"{criterion.name} is a level for the constraints, not a criterion")
    return criterion


def _read_measure(value: Any) -> Measure:
    """The level at which fuzzy constraints must hold."""
    if is_number(value):
        raise InputError(f"a level needs its measure, as in Necessity({value})")
    measure = read_criterion(value)
    if not isinstance(measure, Measure):
        raise InputError(
            "constraints hold by possibility, necessity, credibility or feasibility-degree, "
            f"not by {measure.name}"
        )
    return measure


def read_levels(value: Any) -> Levels:
    """One level, or a level for each of some names.

    >>> read_levels({"room": {"name": "possibility", "level": 0.5}})
    {'room': Possibility(level=0.5)}
    """
    if (
        not isinstance(value, Mapping)
        or any(isinstance(v, str) for v in value.values())
        or is_number(value.get("level"))
    ):
        return _read_measure(value)
    levels = {}
    for name, level in value.items():
        with naming(str(name)):
            levels[name] = _read_measure(level)
    return levels


def write_levels(levels: Levels) -> dict[str, Any]:
    if isinstance(levels, Mapping):
        return {name: write_criterion(level) for name, level in levels.items()}
    return write_criterion(levels)


def write_criterion(criterion: Criterion) -> dict[str, Any]:
    return {"name": criterion.name, **criterion.settings}


def amend_criterion(criterion: Criterion | None, changes: Mapping[str, Any]) -> Criterion:
    """The criterion with a new name or new settings. Settings that still apply are kept."""
    old = write_criterion(criterion) if criterion else {}
    name = changes.get("name", old.get("name"))
    if name is None:
        raise InputError(f"{', '.join(changes)} needs a criterion, and the problem has none")
    kept = {}
    if isinstance(name, str) and name in CRITERIA:  # read_criterion refuses any other
        kept = {each.name: old[each.name] for each in fields(CRITERIA[name]) if each.name in old}
    return read_criterion({**kept, **changes, "name": name})


def label_of(criterion: Criterion) -> str:
    """A short name that tells it from the others.

    >>> label_of(Necessity(0.8)), label_of(GradedMean(of="objective"))
    ('necessity 0.8', 'graded-mean of objective')
    """
    defaults = {setting.name: setting.default for setting in fields(criterion)}
    words = [criterion.name]
    for key, value in criterion.settings.items():
        if value != defaults[key]:
            text = value if isinstance(value, str) else f"{value:.12g}"
            words.append(text if key == "level" else f"{key} {text}")
    return " ".join(words)
