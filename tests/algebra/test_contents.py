"""Our walk over a model, against Pyomo's own."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct

from fuzzystock.algebra.contents import BLOCKS, entries, names_of


def nested():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, "a b", "c,d"])
    m.items_ = pyo.Block([(1, "p"), (2, "q"), (3, "r")])
    for block in m.items_.values():
        block.y = pyo.Var()
        block.inner = pyo.Block()
        block.inner.z = pyo.Var([0.5, "1"])
        block.inner.rows = pyo.Constraint([1, 2], rule=lambda _, k, y=block.y: y >= k)
    m.mode = Disjunct()
    m.mode.row = pyo.Constraint(expr=m.x[1] <= 3)
    m.add_component("odd.name", pyo.Var())
    m.skipped = pyo.Constraint(rule=lambda _: pyo.Constraint.Skip)
    m.all_y = pyo.Reference(m.items_[:, :].y)
    m.all_inner = pyo.Reference(m.items_[:, :].inner)
    m.items_[1, "p"].inner.rows[2].deactivate()
    m.items_[2, "q"].inner.deactivate()
    return m


@pytest.mark.parametrize("active", [False, True])
@pytest.mark.parametrize("kind", [pyo.Var, pyo.Constraint, pyo.Block, Disjunct])
def test_the_entries_and_their_names_are_pyomos(kind, active):
    m = nested()
    expected = list(m.component_data_objects(kind, active=active or None, descend_into=BLOCKS))
    found = entries(m, kind, active=active)
    assert list(map(id, found)) == list(map(id, expected)) != []
    assert list(names_of(found)) == [entry.name for entry in expected]
