"""The names in an exported model. tests/engine/test_model_export.py has solvers read the files."""

import pyomo.environ as pyo

from fuzzystock.files.model_files import write_model


def test_long_names_that_are_alike_once_cut_get_labels_of_their_own(tmp_path):
    m = pyo.ConcreteModel()
    stock = pyo.Var(range(5, 30), bounds=(0, 1))
    m.add_component("s" * 48, stock)
    m.cost = pyo.Objective(expr=sum(stock.values()))
    write_model(m, tmp_path / "long.nl")
    labels = (tmp_path / "long.col").read_text().split()
    assert len(set(labels)) == len(stock)
    assert max(map(len, labels)) <= 63  # what GAMS takes
