"""One parameter at a time. The economic order quantity has a closed form to compare with."""

import math

import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzystock as fs
from tests.support import case, selling


def lot_size():
    """A demand of 400, setups of 50 and holding at 4 give lots of 100, which cost 400."""
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(["north", "south"], initialize={"north": 100, "south": 300}, mutable=True)
    m.setup = pyo.Param(initialize=50, mutable=True)
    m.holding = pyo.Param(initialize=4, mutable=True, domain=pyo.PositiveReals)
    m.fee = pyo.Param(initialize=0, mutable=True)
    m.room = pyo.Param(initialize=900, mutable=True)
    m.lot = pyo.Var(bounds=(1, m.room))
    m.cost = pyo.Objective(
        expr=m.setup * sum(m.demand.values()) / m.lot + m.holding * m.lot / 2 + m.fee
    )
    return fs.Problem(m)


@pytest.fixture(scope="module")
def table(executor):
    return fs.sensitivity(lot_size(), changes=[-36, 44], executor=executor)


def test_every_parameter_follows_the_square_root_law(table):
    assert list(table) == ["parameter", "change", "objective", "objective_change", "status", "lot"]
    assert table["parameter"].tolist()[::2] == ["demand", "setup", "holding", "room"]
    assert table["change"].tolist() == [-36, 44] * 4
    assert table["objective"].tolist() == approx([320, 480] * 3 + [400, 400])
    assert table["objective_change"].tolist() == approx([-20, 20] * 3 + [0, 0], abs=1e-6)
    assert table["lot"].tolist() == approx([80, 120, 80, 120, 125, 100 / 1.2, 100, 100], rel=1e-5)
    assert table.attrs["base"]["objective"] == approx(400)


def test_the_tornado_of_a_decision_puts_the_strongest_first(table):
    (axis,) = fs.plot_sensitivity(table, y="lot").axes
    assert axis.get_yticklabels()[0].get_text() == "holding"
    widths = [bar.get_width() for bars in axis.containers for bar in bars]
    assert widths[:2] == approx([100 / 1.2 - 100, 25], rel=1e-4)
    assert "No effect: room" in axis.get_xlabel()


def test_two_changes_with_the_same_effect_both_show():
    rows = [["a", change, 1.0, -100.0, "local"] for change in (-25, -50)]
    table = pd.DataFrame(
        rows, columns=["parameter", "change", "objective", "objective_change", "status"]
    )
    (axis,) = fs.plot_sensitivity(table).axes
    below, above = (bar.get_height() for bars in axis.containers for bar in bars)
    assert 0 < above < 0.8 * below


def test_one_entry_and_a_value_that_is_not_allowed(executor, tmp_path):
    out = tmp_path / "table.csv"
    table = fs.sensitivity(
        lot_size(), ["demand[south]", "holding"], [-100], executor=executor, out=out
    )
    assert table.loc[0, "objective"] == approx(200)
    assert table.loc[1, "status"] == "invalid"
    assert math.isnan(table.loc[1, "objective_change"])
    assert "holding" in table.loc[1, "reason"]
    assert list(tmp_path.iterdir()) == [out]
    assert pd.read_csv(out).loc[0, "objective_change"] == approx(-50)
    assert "no plan at −100%" in fs.plot_sensitivity(table).axes[0].get_yticklabels()[1].get_text()


def test_a_fuzzy_number_scales_whole_and_a_negative_objective_falls(executor):
    cost = selling(fs.Triangular(2, 3, 7), maximise=False).under(fs.Possibility(0.5))
    table = fs.sensitivity(cost, "price", "100%", prove=False, executor=executor)
    assert table.loc[0, "status"] == "local"
    assert table.loc[0, ["objective", "objective_change", "x"]].tolist() == approx([-50, -300, 10])


def test_a_list_of_a_bundled_model_changes_together(executor):
    backlog = case("backlog")
    doubled = [2 * cost for cost in backlog.value_of("production_costs").values()]
    table = fs.sensitivity(backlog, ["production_costs"], [100], executor=executor)
    by_hand = fs.solve(backlog.with_values({"production_costs": doubled}))
    assert table.loc[0, "objective"] == approx(by_hand.objective)


def test_a_sweep_takes_ranges_and_a_whole_indexed_param(executor):
    table = fs.sweep(
        lot_size(), {"demand": "50:200:150", "setup": ["0%:300%:300%"]}, executor=executor
    )
    assert table["objective"].tolist() == approx([200, 400, 400, 800])
    cost, lot = fs.plot_sensitivity(table, y=["objective", "lot"]).axes
    assert cost.lines[0].get_xdata().tolist() == [50, 200]
    assert lot.lines[1].get_ydata().tolist() == approx([100, 200], rel=1e-5)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"names": ["demnad"]}, "did you mean 'demand'"),
        ({"names": [3]}, "a list of names"),
        ({"changes": ["lots"]}, "not a percentage"),
        ({"changes": [math.nan]}, "must be finite"),
        ({"changes": []}, "no runs"),
        ({"changes": "1:2:5"}, "no longer than the range"),
        ({"changes": "0:1:1e-9"}, "the limit is"),
    ],
)
def test_bad_input(settings, cause):
    with pytest.raises(fs.InputError, match=cause):
        fs.sensitivity(lot_size(), **settings)
