"""Whole models with stages, under every solver and criterion, against closed forms."""

import gc
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

import fuzzystock as fs
from fuzzystock.scoring.instance import Instance

DEMAND, DECAY = fs.Triangular(800, 1000, 1300), fs.Triangular(0.2, 0.3, 0.5)


def lot(cycle, demand=1000, decay=0.3):
    return demand * math.expm1(decay * cycle) / decay


def cost(cycle, demand=1000, decay=0.3):
    """That of the gallery's decay model. It rises with both parameters."""
    size = lot(cycle, demand, decay)
    return (120 + 8 * size + 1.5 * (size - demand * cycle) / decay) / cycle


def least(function, low=0.01, high=2):
    return minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-9}).fun


def at_end(cycle, level, end):
    return cost(cycle, tuple(DEMAND.cut(level))[end], tuple(DECAY.cut(level))[end])


def bounded(name, **bounds):
    problem = fs.example(name)
    for variable, ends in bounds.items():
        problem.model.component(variable).bounds = ends
    return problem


def fuzzy_decay(criterion, **settings):
    model = fs.example("decay").model
    return fs.Problem(model, {"demand": DEMAND, "decay": DECAY}, criterion=criterion, **settings)


def signed_distance(cycle):
    return quad(lambda level: at_end(cycle, level, 0) + at_end(cycle, level, 1), 0, 1)[0] / 2


@pytest.mark.parametrize(
    ("criterion", "score"),
    [
        (fs.Centroid(), lambda cycle: cost(cycle, 3100 / 3, 1 / 3)),
        (fs.Possibility(0.6), lambda cycle: at_end(cycle, 0.6, 0)),
        (fs.Credibility(0.8), lambda cycle: at_end(cycle, 0.4, 1)),
        (fs.SignedDistance(), signed_distance),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_a_criterion_scores_the_stage_at_each_parameter_value(criterion, score):
    result = fs.solve(fuzzy_decay(criterion))
    assert (result.status, result.objective) == ("local", approx(least(score), rel=1e-7))


def test_the_cuts_of_a_long_cycle_are_accurate_at_both_ends():
    (cut,) = fs.objective_cuts(fuzzy_decay(fs.Mode()), {"cycle": 5}, [0])
    assert (cut["low"], cut["high"]) == approx((at_end(5, 0, 0), at_end(5, 0, 1)), rel=1e-7)


def test_a_limit_on_a_stage_holds_at_its_level():
    problem = fuzzy_decay(fs.Mode(), constraints=fs.Necessity(1))
    problem.model.room = pyo.Constraint(expr=problem.model.selling.initial <= 200)
    result = fs.solve(problem)
    assert lot(result.plan["cycle"], 1300, 0.5) == approx(200)
    assert list(result.details["shadow_prices"]) == ["room"]


@pytest.mark.parametrize(
    ("name", "variables", "optimum"),
    [
        ("decay", ["cycle"], 8979.397948),
        ("production", ["run"], 792.773863),
        ("pricing", ["price", "in_stock", "out_of_stock"], 5690.015565),
    ],
)
def test_without_bounds_no_spurious_solution_of_the_collocation_wins(name, variables, optimum):
    result = fs.solve(bounded(name, **dict.fromkeys(variables, (0, None))))
    assert (result.status, result.objective) == ("local", approx(optimum, rel=1e-7))


@pytest.mark.slow
def test_an_optimum_beyond_the_first_mesh_is_reached():
    m = pyo.ConcreteModel()
    m.time = pyo.Var(bounds=(1, 40))
    m.growing = fs.Stage(lambda t, q: q, start=0, end=m.time, initial=1e-6)
    m.worth = pyo.Objective(expr=pyo.log(m.growing.final) - m.time**2 / 30, sense=pyo.maximize)
    result = fs.solve(fs.Problem(m))
    assert (result.status, result.plan["time"]) == ("local", approx(15, rel=1e-5))
    m.time.setlb(16)  # now the first mesh admits no plan at all
    assert fs.solve(fs.Problem(m)).objective == approx(math.log(1e-6) + 16 - 256 / 30, rel=1e-7)


def test_the_best_of_several_valleys_is_found():
    m = pyo.ConcreteModel()
    m.time = pyo.Var(bounds=(0.1, 12), initialize=1)
    m.stage = fs.Stage(lambda t, q: pyo.cos(3 * t) + 0.02 * (t - 7), start=0, end=m.time, initial=0)
    m.level = pyo.Objective(expr=m.stage.final)
    times = np.linspace(0.1, 12, 200_001)
    lowest = (np.sin(3 * times) / 3 + 0.01 * times**2 - 0.14 * times).min()
    assert fs.solve(fs.Problem(m)).objective == approx(lowest, rel=1e-7)


def test_a_kink_that_moves_with_the_plan_is_refined():
    m = pyo.ConcreteModel()
    m.cycle = pyo.Var(bounds=(0.4, 3))
    m.stage = fs.Stage(lambda t, q: -pyo.Expr_if(t <= 0.3, t, 0.3), start=0, end=m.cycle, final=0)
    m.cost = pyo.Objective(expr=(0.2 + m.stage.integral(lambda t, q: q)) / m.cycle)
    best = least(lambda cycle: (0.2 + 0.009 + 0.15 * (cycle**2 - 0.09)) / cycle, 0.4, 3)
    assert fs.solve(fs.Problem(m)).objective == approx(best, rel=1e-7)


def test_no_plan_reaches_the_level():
    result = fs.solve(bounded("production", run=(8, 10)))
    assert result.status == "infeasible"
    assert "selling.level_reached" in " ".join(result.notes)


@pytest.mark.parametrize(
    "solver",
    [
        "bonmin",
        pytest.param("de", marks=pytest.mark.slow),
        fs.RRGA(population=20, generations=6, regions=4, region_generations=5),
        pytest.param("cmga", marks=pytest.mark.slow),
        pytest.param("pyomo:pounce", marks=pytest.mark.slow),
    ],
    ids=lambda solver: getattr(solver, "name", solver),
)
def test_other_solvers_take_a_box_in_which_many_plans_never_reach_the_level(solver):
    result = fs.solve(bounded("production", run=(0.001, 10)), solver)
    assert result.objective == approx(792.773863, rel=1e-5)
    assert result.bound is None


def test_fuzzy_simulation_follows_the_stages():
    solver = fs.FSRRGA(population=20, generations=6, regions=4, region_generations=5, samples=4)
    result = fs.solve(fuzzy_decay(fs.Necessity(0.7)), solver)
    assert result.objective == approx(10904.871826, rel=1e-5)


def test_a_budget_is_kept_although_the_mesh_is_refined():
    result = fs.solve(fs.example("ramp-demand").with_values({"scale": 2}), "de", max_evaluations=60)
    assert result.solver.evaluations <= 60
    assert result.details["replay"]["difference"] < 1e-7


def test_items_in_blocks_share_a_store_and_get_a_curve_each():
    demands = {"figs": 400, "dates": 900, "plums": 1500}
    m = pyo.ConcreteModel()

    @m.Block(list(demands))
    def item(block, name):
        block.cycle = pyo.Var(bounds=(0.01, 3))
        block.selling = fs.Stage(
            lambda t, q: -demands[name] - 0.3 * q, start=0, end=block.cycle, final=0
        )
        spent = 120 + 8 * block.selling.initial + 1.5 * block.selling.integral(lambda t, q: q)
        block.cost = pyo.Expression(expr=spent / block.cycle)

    m.room = pyo.Constraint(expr=sum(m.item[name].selling.initial for name in demands) <= 400)
    m.cost = pyo.Objective(expr=sum(m.item[name].cost for name in demands))

    def dual(price):
        return 400 * price - sum(
            least(lambda cycle, d=d: cost(cycle, d) + price * lot(cycle, d))
            for d in demands.values()
        )

    result = fs.solve(problem := fs.Problem(m))
    assert result.objective == approx(-least(dual, 0, 50), rel=1e-7)
    curves = problem._guide.presentation.curves(result.plan, {})
    assert [curve.name for curve in curves] == [f"item[{name}]" for name in demands]
    assert sum(curve.stock["stock"][0] for curve in curves) == approx(400)


def test_a_loop_of_stages_with_whole_numbers():
    m = pyo.ConcreteModel()
    m.pallets = pyo.Var(range(4), domain=pyo.Integers, bounds=(0, 9))
    level, held = 0, 0
    for week, demand in enumerate([12, 31, 7, 26]):
        stage = fs.Stage(
            lambda t, q: -demand - 0.1 * q,  # noqa: B023 (it is called at once)
            start=week, end=week + 1, initial=level + 10 * m.pallets[week],
        )  # fmt: skip
        m.add_component(f"week{week}", stage)
        m.add_component(f"served{week}", pyo.Constraint(expr=stage.final >= 0))
        level, held = stage.final, held + stage.integral(lambda t, q: q)
    m.held = pyo.Objective(expr=held)
    level, pallets = 0, []
    for demand in [12, 31, 7, 26]:
        pallets.append(max(0, math.ceil((lot(1, demand, 0.1) - level) / 10)))
        level = (level + 10 * pallets[-1] - lot(1, demand, 0.1)) * math.exp(-0.1)
    assert list(fs.solve(fs.Problem(m)).plan.values()) == pallets


@pytest.mark.slow
def test_a_time_that_joins_two_stages_can_be_adjustable():
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=1000, mutable=True)
    m.cycle, m.run = pyo.Var(bounds=(0.05, 2)), pyo.Var(bounds=(0, 2), initialize=0.1)
    m.making = fs.Stage(lambda t, q: 3000 - m.demand - 0.3 * q, start=0, end=m.run, initial=0)
    m.selling = fs.Stage(lambda t, q: -m.demand - 0.3 * q, start=m.run, end=m.cycle, final=0)
    m.join = pyo.Constraint(expr=m.making.final == m.selling.initial)
    m.cost = pyo.Objective(expr=(120 + 8 * 3000 * m.run) / m.cycle)

    def run(cycle):
        return brentq(lambda t: lot(t, 1700, -0.3) - lot(cycle - t, 1300), 0, cycle, xtol=1e-14)

    problem = fs.Problem(m, {"demand": DEMAND}, criterion=fs.Necessity(1), adjustable=["run"])
    result = fs.solve(problem)
    assert result.objective == approx(least(lambda c: (120 + 24_000 * run(c)) / c), rel=1e-7)
    assert result.details["stages"][0]["end"] == approx(run(result.plan["cycle"]))
    axis = fs.plot_stock(problem, result).axes[0]
    assert np.nanmax(axis.lines[0].get_ydata()) == approx(result.details["stages"][0]["final"])


def test_named_levels_are_drawn_side_by_side_and_reported(tmp_path):
    problem = fs.example("two-stores")
    result = fs.evaluate(problem, {"excess": 500})
    (curve,) = problem._guide.presentation.curves(result.plan, {})
    switch = math.log1p(0.06 * 500 / 2000) / 0.06
    assert [(span.label, span.end) for span in curve.stages][:2] == [
        ("renting", approx(switch)),
        ("waiting", approx(switch)),
    ]
    early = curve.time < switch - 1e-9
    assert curve.stock["own"][early] == approx(300 * np.exp(-0.1 * curve.time[early]), rel=1e-5)
    assert np.isnan(curve.stock["rented"][curve.time > switch + 1e-9]).all()
    fs.write_report(result, tmp_path / "page.html", problem)
    assert "data:image" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_crisp_equivalent_is_accurate_at_the_optimum():
    problem = fs.example("ramp-demand").with_values({"scale": 2})
    crisp = fs.crisp_equivalent(problem)
    assert fs.solve(fs.Problem(crisp)).objective == approx(fs.solve(problem).objective, rel=1e-7)


def test_a_block_of_a_larger_model_is_refined_under_its_own_names(monkeypatch):
    def after_a_collection(*arguments):
        gc.collect()
        return Instance(*arguments)

    monkeypatch.setattr("fuzzystock.engine.refining.Instance", after_a_collection)
    m = pyo.ConcreteModel()
    m.shop = fs.example("decay").model
    result = fs.evaluate(fs.Problem(m.shop), {"shop.cycle": 4.9})
    assert result.objective == approx(cost(4.9), rel=1e-7)
    m.shop.decay = 3
    assert fs.evaluate(fs.Problem(m.shop), result).objective == approx(cost(4.9, decay=3), rel=1e-7)


def test_a_bundled_model_takes_no_stage():
    problem = fs.example("backlog")
    problem.model.extra = fs.Stage(lambda t, q: -1, start=0, end=1, final=0)
    with pytest.raises(fs.InputError, match="extra: a Stage needs a model of your own"):
        fs.solve(problem)


def test_a_rate_that_vanishes_at_the_end_has_its_optimum():
    m = pyo.ConcreteModel()
    m.power, m.cycle = pyo.Param(initialize=0.4, mutable=True), pyo.Var(bounds=(0.1, 50))
    m.selling = fs.Stage(lambda t, q: -0.5 * q**m.power, start=0, end=m.cycle, final=0)
    held = m.selling.integral(lambda t, q: q)
    m.loss = pyo.Objective(expr=(10 + 0.5 * held - 10 * m.selling.initial) / m.cycle)
    best = least(lambda t: (10 + (0.1875 * t - 10) * (0.3 * t) ** (5 / 3)) / t, 0.1, 50)
    result = fs.solve(fs.Problem(m))
    assert (result.status, result.objective) == ("local", approx(best, rel=1e-7))


@pytest.mark.slow
def test_plans_that_improve_until_the_level_is_never_reached_are_not_called_infeasible():
    m = pyo.ConcreteModel()
    m.peak = pyo.Var(bounds=(1, 5000))
    m.making = fs.Stage(lambda t, q: 500 - 0.5 * q, start=0, initial=0, final=m.peak)
    m.cost = pyo.Objective(expr=(1e5 + m.making.integral(lambda t, q: q)) / m.making.end)
    result = fs.solve(fs.Problem(m))
    assert (result.status, result.plan["peak"]) == ("feasible", approx(1000, rel=1e-3))
    assert "making never reaches its final level" in " ".join(result.notes)


@pytest.mark.slow
def test_the_best_lot_may_be_the_least_that_earns_a_discount():
    problem = fs.example("decay")
    problem.model.cost.expr += pyo.Expr_if(problem.model.lot >= 400, -300, 0)
    assert fs.solve(problem).objective == approx(cost(math.log1p(0.12) / 0.3) - 300, rel=1e-5)
