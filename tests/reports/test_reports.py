"""Plots, pages and tables for people."""

import html
import re

import numpy as np
import pytest
from pytest import approx

import fuzzystock as fs
from tests.support import case, hill

AWKWARD = ["<script>alert(1)</script>", "=1+1", "$\\bad{$ [bold]", "Crème\x1b[31m"]


def lines(axis):
    return {line.get_label(): line.get_xydata().T for line in axis.lines}


@pytest.mark.parametrize("name", ["epq", "backlog"])
def test_stock_curve_reaches_the_reported_peak_and_ends_empty(name):
    result = fs.solve(case(name))
    (axis,) = fs.plot_stock(case(name), result).axes  # its price is constant, and gets no panel
    time, stock = lines(axis)["stock"]
    assert stock.max() == approx(result.details["peak_stock"])
    assert stock.min() == approx(-result.details.get("peak_backlog", 0), abs=1e-6)
    assert time[-1] == approx((result.details | result.plan)["cycle_length"])
    assert (np.diff(time) >= -1e-12).all()


def test_seasonal_curve_and_fuzzy_profit():
    problem = case("seasonal-necessity")
    result = fs.solve(problem)
    stock_axis, price_axis = fs.plot_stock(problem, result).axes
    quantities = [order["quantity"] for order in result.details["schedule"]]
    assert lines(stock_axis)["stock"][1].max() == approx(max(quantities))
    assert lines(price_axis)["buying price"][1][0] == 10
    profit, *inputs = fs.plot_fuzzy(problem, result).axes
    assert [axis.get_xlabel().replace(" ", "_") for axis in inputs] == list(problem.fuzzy)
    values, levels = profit.lines[0].get_xydata().T
    assert values[np.isclose(levels, 0.9)].min() == approx(result.objective)


def test_tradeoff_runs_between_the_payoff_rows():
    problem = case("backlog-interval")
    result = fs.solve(problem)
    centres, worsts = lines(fs.plot_tradeoff(problem, result).axes[0])["efficient plans"]
    ends = [[centres[k], worsts[k]] for k in (0, -1)]
    np.testing.assert_allclose(ends, result.details["payoff"], rtol=1e-6)
    assert (np.diff(worsts) <= 1e-6).all()


def test_performance_profile():
    def run(solver, seed, objective, seconds):
        keys = ("problem", "sense", "status", "solver", "seed", "objective", "seconds")
        return dict(
            zip(keys, ("p", "maximise", "local", solver, seed, objective, seconds), strict=True)
        )

    records = [run("a", 0, 5, 1), run("b", 0, 5, 4), run("a", 1, 4, 1), run("b", 1, 5, 9)]
    steps = lines(fs.plot_profile(fs.Study(records, {}, 1e-4, {})).axes[0])
    assert steps["a"].tolist() == [[1, 1, 8], [0.5, 0.5, 0.5]]
    assert steps["b"].tolist() == [[1, 1, 4, 8], [0.5, 0.5, 1, 1]]


def test_a_short_logarithmic_axis_has_labels_that_do_not_collide():
    run = {"problem": "p", "sense": "maximise", "status": "local", "solver": "a", "seed": 0}
    run |= {"objective": 5, "evaluations": 500, "history": [[25, 4], [500, 5]]}
    figure = fs.plot_convergence(fs.Study([run], {}, 1e-4, {}))
    (axis,) = figure.axes
    low, high = axis.get_xlim()
    labels = axis.get_xticklabels(which="both")
    seen = [label.get_text() for label in labels if low <= label.get_position()[0] <= high]
    assert [text for text in seen if text] == ["50", "100", "200", "500"]


def test_names_stay_text_and_the_page_stands_alone(tmp_path):
    data = case("warehouse").to_dict()
    for item, name in zip(data["items"], AWKWARD, strict=True):
        item |= {"name": name, "warehouse": AWKWARD[2] if item["warehouse"] == "far" else "near"}
    data["warehouses"][1]["name"] = AWKWARD[2]
    problem = fs.from_dict(data)
    result = fs.solve(problem)
    assert result.objective == approx(11356.84997)
    assert list(result.plan) == AWKWARD
    assert result.details["warehouses"][0]["shadow_price"] > 0
    fs.write_report(result, tmp_path / "page.html", problem)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png') == 3
    assert not re.search(r"https?://|<link", page)
    for text in (page, result._repr_html_()):
        assert "<script" not in text
        assert html.escape(AWKWARD[0]) in text
    assert "[bold]" in str(result)
    assert "\x1b" not in str(result)
    assert result.tables()["Plan"]["name"].tolist() == AWKWARD


def test_plots_say_what_they_need():
    result = fs.solve(hill())
    for plot, cause in [
        (lambda: fs.plot_stock(hill(), result), "bundled models"),
        (lambda: fs.plot_fuzzy(hill()), "no fuzzy parameter"),
        (lambda: fs.plot_warehouses(result), "no warehouses"),
    ]:
        with pytest.raises(fs.InputError, match=cause):
            plot()
