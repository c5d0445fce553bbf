"""Inventory decisions under fuzzy data.

The names in `__all__` are the public interface. They load on first use, so that the command line
and the solvers' helper process start quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

_HOMES = {
    "errors": ("InputError", "UnsuitableSolverError"),
    "intervals": ("Interval",),
    "fuzzy_numbers": ("FuzzyNumber", "Parabolic", "Trapezoidal", "Triangular"),
    "criteria": (
        "Centroid", "ExpectedValue", "GradedMean", "Mode", "NearestInterval", "Necessity",
        "Possibility",
    ),
    "problem": ("Problem",),
    "result": ("Result", "SolverReport", "Status"),
    "solving": ("solve",),
    "evaluation": ("evaluate", "objective_cuts"),
    "export_model": ("crisp_equivalent",),
    "pyomo_plugin": ("register_solvers",),
    "examples": ("example_names",),
    "files.problem_files": ("example", "from_dict", "load"),
    "files.export": ("export_table",),
    "formulations.registry": ("build",),
    "formulations.seasonal.parameters": ("Seasonal",),
    "formulations.epq.parameters": ("Epq",),
    "formulations.backlog.parameters": ("Backlog",),
    "formulations.warehouse.parameters": ("Item", "SecondaryWarehouse", "Warehouse"),
    "heuristics.rrga": ("FSRRGA", "RRGA"),
    "heuristics.cmga": ("CMGA",),
    "heuristics.ga": ("GA",),
    "studies.crosscheck": ("Crosscheck", "crosscheck"),
}  # fmt: skip
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
