"""The backlog model's general stock exponent, against values from SciPy alone."""

import pytest
from pytest import approx
from scipy.integrate import quad

import fuzzystock as fs
from fuzzystock.formulations.backlog.equations import selling

PLAN = {"restart_time": 0.046335, "cycle_length": 12.238364}


@pytest.mark.parametrize(
    ("sensitivity", "cost", "plan"),
    [(2, 1093.529541, (0.046335, 12.238364)), (20, 1375.002138, (0.641698, 6.89693))],
)
@pytest.mark.slow
def test_the_optimum_under_a_square_root(sensitivity, cost, plan):
    changes = {"stock_exponent": 0.5, "stock_sensitivity": sensitivity}
    result = fs.solve(fs.example("backlog").with_values(changes))
    assert result.objective == approx(cost, rel=1e-8)
    assert tuple(result.plan.values()) == approx(plan, abs=2e-5)
    assert result.details["replay"]["difference"] < 1e-8


@pytest.mark.parametrize("exponent", [0.01, 0.1, 0.5, 0.9, 1])
@pytest.mark.parametrize("lift", [0, 1e-12, 0.3, 20, 1000])
def test_the_peak_and_the_area_match_adaptive_quadrature(exponent, lift):
    base, peak = 7.0, 40.0
    sensitivity = lift * base / peak**exponent

    def integral(power):
        def per_unit(u):
            stock = peak * u**4
            return 4 * peak * u**3 * stock**power / (base + sensitivity * stock**exponent)

        return quad(per_unit, 0, 1, epsabs=0, epsrel=1e-12, limit=200)[0]

    assert selling(base, sensitivity, exponent, integral(0)) == approx((peak, integral(1)), 1e-8)


@pytest.mark.parametrize("exponent", [0.02, 0.2, 0.999])
def test_the_replay_agrees(exponent):
    result = fs.evaluate(fs.example("backlog").with_values({"stock_exponent": exponent}), PLAN)
    assert result.details["replay"]["difference"] < 1e-8


def test_an_exponent_that_is_set_on_the_model_counts():
    problem = fs.example("backlog")
    problem.model.stock_exponent = 0.5
    assert fs.evaluate(problem, PLAN).objective == approx(1093.529541, rel=1e-8)
    assert fs.solve(problem).objective == approx(1093.529541, rel=1e-8)


@pytest.mark.slow
def test_a_fuzzy_exponent_is_worst_at_one():
    problem = fs.example("backlog").with_values({"stock_exponent": fs.Triangular(0.5, 1, 1)})
    assert fs.solve(problem, criterion=fs.Necessity(1)).objective == approx(1292.005, abs=1e-3)
    best = fs.solve(problem, criterion=fs.Possibility(0))
    assert best.objective == approx(1093.529541, rel=1e-8)


@pytest.mark.parametrize(("exponent", "rule"), [(0, "greater than 0"), (1.1, "at most 1")])
def test_an_exponent_out_of_range_is_refused(exponent, rule):
    with pytest.raises(fs.InputError, match=f"stock_exponent: must be {rule}"):
        fs.example("backlog").with_values({"stock_exponent": exponent})


def test_the_papers_bounds_need_linear_demand():
    changes = {"stock_exponent": 0.5, "bounds": "arithmetic"}
    with pytest.raises(fs.InputError, match="stock_exponent of 1 only"):
        fs.solve(fs.example("backlog-interval").with_values(changes))
