"""Write a crisp Pyomo model in the formats of other solvers and modelling systems."""

import io
import logging
import math
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from fuzzystock.algebra.compiler import compile_statement
from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.feasibility import with_whole_bounds
from fuzzystock.algebra.graph import Graph
from fuzzystock.algebra.program import Array, Program
from fuzzystock.algebra.reformulation.reformulated import reformulate
from fuzzystock.algebra.reformulation.selection import Reach
from fuzzystock.algebra.statement import Statement, read_statement
from fuzzystock.common.errors import InputError
from fuzzystock.common.listing import some_of
from fuzzystock.files.flat_model import FlatModel
from fuzzystock.files.output import check_writable, write_atomically
from fuzzystock.files.plain_graph import PlainGraph
from fuzzystock.solvers.scip_domain import with_scorers_domain

_SUFFIXES = (".nl", ".gms", ".bar", ".lp", ".mps")
_LINEAR = (".lp", ".mps")
_NOT_IN_BARON = ("sin", "cos", "tan", "asin", "acos", "atan")
_LONGEST_LABEL = 50  # GAMS takes 63 characters, and Pyomo adds some
_AGREEMENT = 1e-7


def paths_for(path: Path) -> list[Path]:
    """The files to be written, once they are known to be writable. An .nl file holds no names."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"{path}: the name of a model file must end in one of {', '.join(_SUFFIXES)}"
        )
    names = [".col", ".row"] if path.suffix.lower() == ".nl" else []
    paths = [path, *map(path.with_suffix, names)]
    for each in paths:
        check_writable(each)
    return paths


def write_model(model: Any, path: Path) -> list[str]:
    """Returns sentences on where the file may differ from the model."""
    paths, suffix, statement = paths_for(path), path.suffix.lower(), read_statement(model)
    original = with_whole_bounds(compile_statement(statement))
    program, start, notes = _restated(original, statement, suffix)
    graph = PlainGraph(program)
    _refuse_operations(graph, statement, suffix)
    flat = FlatModel(graph, start, has_expressions=suffix == ".nl").model
    notes += _accuracy_notes(original, graph, start)
    texts = _texts(flat, _names(flat, statement), suffix)
    for each, text in zip(paths, texts, strict=True):
        write_atomically(each, text)
    return notes


def _restated(
    program: Program, statement: Statement, suffix: str
) -> tuple[Program, Array, list[str]]:
    """Linear where that is possible, and otherwise with its kinks as they are."""
    start, notes = statement.initial_point(), []
    reformulated = reformulate(program, Reach.COMPLETE)
    if reformulated and not reformulated.is_piecewise_linear:
        reformulated = reformulate(program, Reach.NEEDED)
    if reformulated:
        if reformulated.unbounded and suffix in _LINEAR:
            names = some_of([statement.variables[k].name for k in reformulated.unbounded])
            raise InputError(f"the model is linear, as {suffix} needs, only with bounds on {names}")
        program, start = reformulated.strict(), reformulated.extended(start[None])[0]
        if reformulated.open_rows:
            notes.append(
                "No file can hold the strict inequality at a jump of ceil, floor or Expr_if, so "
                "this one keeps a small distance from the open side of each."
            )
    program, start, lack = with_scorers_domain(program, start)
    if lack:
        notes.append(f"The model has {lack}. Other solvers may leave out such plans.")
    return program, start, notes


def _refuse_operations(graph: Graph, statement: Statement, suffix: str) -> None:
    if suffix not in (*_LINEAR, ".bar"):
        return
    for row, form in sorted(graph.rows.items()):
        operations = {graph.node(atom).operation for atom in graph.nodes_under([form])}
        if suffix in _LINEAR and operations:
            place = _row_name(statement, row)
            raise InputError(f"{suffix} is for linear models, and {place} is not; use .nl or .gms")
        if lacking := operations.intersection(_NOT_IN_BARON):
            place = _row_name(statement, row)
            raise InputError(f"BARON has no {min(lacking)}, which {place} holds; use .nl")


def _row_name(statement: Statement, row: int) -> str:
    """The rows that a reformulation added come last, and have no name of the user's."""
    return statement.row_label(row) if row <= len(statement.rows) else "the model"


def _accuracy_notes(original: Program, graph: Graph, start: Array) -> list[str]:
    """Closed forms lose digits at tiny rates, so compare the two objectives at the start."""
    evaluator, point = Evaluator(original), start[None, : len(original.lower)]
    true = evaluator(point)[0, 0, 0]
    size = evaluator(point, magnitudes=True)[0, 0, 0]
    written = float(np.ravel(graph.rows[0].at(graph.values(start[None])))[0])
    if not math.isfinite(true) or abs(written - true) <= _AGREEMENT * size:
        return []
    return [
        f"At the starting point the file's objective is {written:.10g}, and the model's is "
        f"{true:.10g}. A rate near 0 can cost its formulas their digits: set such a rate to 0."
    ]


def _names(flat: Any, statement: Statement) -> dict[int, str]:
    """The user's names for the flat model's parts, by id."""
    names = {id(flat.objective): "objective"}
    names |= {id(flat.x[k]): variable.name for k, variable in enumerate(statement.variables)}
    for number, row in enumerate(statement.rows, 1):
        if number in flat.rows:
            names[id(flat.rows[number])] = row.source.name
    return names


class _Labeler:
    """Names that every format takes: a prefix keeps them from its keywords and numbers."""

    def __init__(self, names: dict[int, str]) -> None:
        self._names = names
        self._labels: dict[int, str] = {}
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        if id(component) not in self._labels:
            prefix = {pyo.Var: "x_", pyo.Objective: "the_"}.get(component.ctype, "r_")
            name = self._names.get(id(component), f"added{len(self._labels)}")
            stem = prefix + re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:_LONGEST_LABEL]
            label, number = stem, len(self._labels)
            while label.lower() in self._taken:  # GAMS ignores case
                label = f"{stem[:_LONGEST_LABEL]}_{number}"
                number += 1
            self._taken.add(label.lower())
            self._labels[id(component)] = label
        return self._labels[id(component)]


def _texts(flat: Any, names: dict[int, str], suffix: str) -> list[str]:
    """The content of each file that `paths_for` names."""
    labeler = _Labeler(names)
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        if suffix == ".nl":
            from pyomo.repn.plugins.nl_writer import NLWriter

            text = io.StringIO()
            written = NLWriter().write(flat, text, linear_presolve=False, scale_model=False)
            columns = "".join(f"{labeler(variable)}\n" for variable in written.variables)
            rows = "".join(f"{labeler(row)}\n" for row in (*written.constraints, flat.objective))
            return [text.getvalue(), columns, rows]
        with tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder) / f"model{suffix}"
            flat.write(str(scratch), io_options={"labeler": labeler})
            return [scratch.read_text(encoding="utf-8")]
