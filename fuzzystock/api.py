"""The public names of the package. Everything else may change between releases."""

import pyomo.environ  # noqa: F401  a user's `model.write` and SolverFactory need its plugins

from fuzzystock.common.errors import InputError, UnsuitableSolverError
from fuzzystock.common.model_warning import ModelWarning
from fuzzystock.engine.crisp_model import crisp_equivalent
from fuzzystock.engine.cuts import objective_cuts
from fuzzystock.engine.evaluate import evaluate
from fuzzystock.engine.model_export import export_model
from fuzzystock.engine.pyomo_plugin import register_solvers
from fuzzystock.engine.result import Result, SolverReport, Status
from fuzzystock.engine.solve import solve
from fuzzystock.files.examples import example_names
from fuzzystock.files.export import export_table
from fuzzystock.files.problem_files import example, from_dict, load
from fuzzystock.formulations.backlog.parameters import Backlog
from fuzzystock.formulations.epq.parameters import Epq
from fuzzystock.formulations.registry import build
from fuzzystock.formulations.seasonal.parameters import Seasonal
from fuzzystock.formulations.warehouse.parameters import Item, SecondaryWarehouse, Warehouse
from fuzzystock.fuzzy.criteria import (
    Centroid,
    Credibility,
    ExpectedValue,
    FeasibilityDegree,
    GradedMean,
    Mode,
    NearestInterval,
    Necessity,
    Possibility,
    Satisfaction,
    SignedDistance,
)
from fuzzystock.fuzzy.intervals import Interval
from fuzzystock.fuzzy.numbers import FuzzyNumber, Parabolic, Trapezoidal, Triangular
from fuzzystock.heuristics.black_box import BlackBox
from fuzzystock.heuristics.cmga import CMGA
from fuzzystock.heuristics.ga import GA
from fuzzystock.heuristics.rrga import FSRRGA, RRGA
from fuzzystock.modelling.problem import Problem
from fuzzystock.modelling.stages.stage import Stage
from fuzzystock.reports.fuzzy_plots import plot_fuzzy
from fuzzystock.reports.pages import write_report
from fuzzystock.reports.plan_plots import plot_tradeoff, plot_warehouses
from fuzzystock.reports.sensitivity_plots import plot_sensitivity
from fuzzystock.reports.stock_plots import plot_stock
from fuzzystock.reports.study_plots import plot_convergence, plot_gaps, plot_profile, plot_targets
from fuzzystock.studies.comparison import compare
from fuzzystock.studies.criteria_table import compare_criteria
from fuzzystock.studies.crosschecks import Crosscheck, crosscheck
from fuzzystock.studies.instances import generate
from fuzzystock.studies.reproduction import reproduce
from fuzzystock.studies.sensitivity import sensitivity
from fuzzystock.studies.significance import Statistics
from fuzzystock.studies.study import Study
from fuzzystock.studies.sweeps import sweep
from fuzzystock.studies.tradeoffs import tradeoff

__all__ = [
    "CMGA",
    "FSRRGA",
    "GA",
    "RRGA",
    "Backlog",
    "BlackBox",
    "Centroid",
    "Credibility",
    "Crosscheck",
    "Epq",
    "ExpectedValue",
    "FeasibilityDegree",
    "FuzzyNumber",
    "GradedMean",
    "InputError",
    "Interval",
    "Item",
    "Mode",
    "ModelWarning",
    "NearestInterval",
    "Necessity",
    "Parabolic",
    "Possibility",
    "Problem",
    "Result",
    "Satisfaction",
    "Seasonal",
    "SecondaryWarehouse",
    "SignedDistance",
    "SolverReport",
    "Stage",
    "Statistics",
    "Status",
    "Study",
    "Trapezoidal",
    "Triangular",
    "UnsuitableSolverError",
    "Warehouse",
    "build",
    "compare",
    "compare_criteria",
    "crisp_equivalent",
    "crosscheck",
    "evaluate",
    "example",
    "example_names",
    "export_model",
    "export_table",
    "from_dict",
    "generate",
    "load",
    "objective_cuts",
    "plot_convergence",
    "plot_fuzzy",
    "plot_gaps",
    "plot_profile",
    "plot_sensitivity",
    "plot_stock",
    "plot_targets",
    "plot_tradeoff",
    "plot_warehouses",
    "register_solvers",
    "reproduce",
    "sensitivity",
    "solve",
    "sweep",
    "tradeoff",
    "write_report",
]

register_solvers()
