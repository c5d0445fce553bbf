"""Sweeps over parameters, options and levels."""

import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzystock as fs
from fuzzystock.solvers.casadi_run import models_built
from fuzzystock.solvers.helper_process import solver_worker
from tests.support import case, expected, selling


def hopeful():
    return selling(fs.Triangular(2, 3, 7)).under(fs.Possibility(1))


@pytest.mark.slow
def test_bad_points_are_rows(tmp_path):
    vary = {"price_elasticity": [2.4, 0.5, "+0%"], "max_orders": [30, 4]}
    table = fs.sweep(case("seasonal"), vary, out=tmp_path / "table.csv", jobs=1)
    assert table["price_elasticity"].tolist() == [2.4, 2.4, 0.5, 0.5, 2.5, 2.5]
    assert table["status"].tolist() == [
        "optimal",
        "infeasible",
        "invalid",
        "invalid",
        "optimal",
        "infeasible",
    ]
    optima = [expected(name)["objective"] for name in ("seasonal-elasticity", "seasonal")]
    assert table["objective"].dropna().tolist() == approx(optima)
    assert table.loc[4, "orders_steady"] == 13
    assert "must be greater than 1" in table.loc[2, "reason"]
    assert "needs at least 5 orders" in table.loc[1, "reason"]
    assert [path.name for path in tmp_path.iterdir()] == ["table.csv"]
    saved = pd.read_csv(tmp_path / "table.csv")
    assert saved["objective"].dropna().tolist() == approx(optima)
    assert ",13," in (tmp_path / "table.csv").read_text()


def test_levels_and_percentages_of_a_fuzzy_number(executor):
    table = fs.sweep(hopeful(), {"level": [0, 0.5], "price": ["-50%", "+100%"]}, executor=executor)
    assert table["x"].tolist() == approx([3.5, 14, 2.5, 10])
    assert table["price_percent"].tolist() == [-50, 100, -50, 100]
    assert len(fs.plot_sensitivity(table).axes[0].lines) == 2


def test_added_constraint_and_its_param_travel(executor):
    backlog = case("backlog")
    m = backlog.model
    m.longest = pyo.Param(initialize=9, mutable=True)
    m.short_cycles = pyo.Constraint(expr=m.cycle_length <= m.longest)
    table = fs.sweep(backlog, {"longest": [4, 5], "holding_cost": [1]}, executor=executor)
    assert table["cycle_length"].tolist() == approx([4, 5])


def test_one_items_field(executor):
    table = fs.sweep(case("warehouse"), {"order_cost[item2]": [4.5, "+1000%"]}, executor=executor)
    assert table.loc[0, "objective"] == approx(expected("warehouse")["objective"])
    assert table.loc[1, "item2.total_stock"] > table.loc[0, "item2.total_stock"]


@pytest.mark.parametrize(
    ("name", "parameter"), [("epq", "selling_price"), ("warehouse", "holding_cost")]
)
def test_new_values_reuse_the_solvers_model(name, parameter):
    bundled = case(name)
    fs.solve(bundled)
    before = solver_worker().call(models_built)
    objectives = {fs.solve(bundled.with_values({parameter: value})).objective for value in (9, 11)}
    assert (len(objectives), solver_worker().call(models_built)) == (2, before)


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({"prise": [1]}, "did you mean 'price'"),
        ({"price": ["lots%"]}, "not a percentage"),
        ({"price": []}, "no runs"),
        ({"price": range(1000), "level": range(1000)}, "the limit is 100,000"),
    ],
)
def test_bad_sweeps(vary, cause):
    with pytest.raises(fs.InputError, match=cause):
        fs.sweep(hopeful(), vary)
