"""The crisp equivalents on small models whose answers are derived by hand."""

import math

import numpy as np
import pyomo.environ as pyo
import pyomo_pounce  # noqa: F401  (it registers a real solver with Pyomo)
import pytest
from pytest import approx

import fuzzystock as fs
from fuzzystock import Necessity, Possibility, Trapezoidal, Triangular
from tests.support import expected, model, problem, selling, soft_limits

DEFUZZIFIED = [fs.Mode(), fs.Centroid(), fs.ExpectedValue(), fs.GradedMean(0.3)]
EVERY = [*DEFUZZIFIED, fs.NearestInterval(), Possibility(0.4), Necessity(0.4)]


@pytest.mark.parametrize("maximise", [True, False])
@pytest.mark.parametrize(
    ("criterion", "price"),
    [
        (fs.Mode(), 3),
        (fs.Centroid(), 4),
        (fs.ExpectedValue(), 3.75),
        (fs.GradedMean(), 3.5),
        (fs.GradedMean(1), 8 / 3),
        (Possibility(0.75), 4),
        (Possibility(0), 7),
        (Necessity(0.75), 2.25),
        (Necessity(0), 3),
    ],
)
def test_each_criterion_in_either_sense(criterion, price, maximise):
    own = selling(Triangular(2, 3, 7), maximise)
    result = fs.solve(own, criterion=criterion)
    assert result.status == "optimal"
    assert result.objective == approx(price**2 / (2 if maximise else -2))
    assert result.plan == approx({"x": price})
    where = "attained_at" if hasattr(criterion, "level") else "defuzzified"
    assert result.details[where] == approx({"price": price})
    assert fs.evaluate(own, result, criterion=criterion).objective == approx(result.objective)
    assert (own.model.price.value, own.model.x.value) == (3, None)


@pytest.mark.parametrize("criterion", EVERY)
def test_no_spread_gives_the_crisp_answer(criterion):
    assert fs.solve(selling(Triangular(5, 5, 5)), criterion=criterion).objective == approx(12.5)


def test_best_case_inside_the_cut():
    """a·(4 − a) is 3 at both ends of [1, 3], and 4 at a = 2."""
    own = problem(
        lambda m: m.a * (4 - m.a) * m.x - m.x**2, fuzzy={"a": Triangular(0.5, 1.5, 4.5)}, x=(0, 9)
    )
    result = fs.solve(own, criterion=Possibility(0.5))
    assert (result.objective, result.plan["x"]) == approx((4, 2))
    assert result.details["attained_at"] == approx({"a": 2}, abs=1e-5)


@pytest.mark.parametrize("maximise", [True, False])
def test_worst_case_inside_the_cut_that_moves_with_the_plan(maximise):
    """(a − x)² + 3·x − x² is least at a = x, which leaves 2.25 at x = 1.5. Corners promise 4.25."""
    sign = 1 if maximise else -1
    own = problem(
        lambda m: sign * ((m.a - m.x) ** 2 + 3 * m.x - m.x**2),
        fuzzy={"a": Triangular(-1, 1, 7)},
        maximise=maximise,
        x=(1, 3),
    )
    result = fs.solve(own, criterion=Necessity(0.5))
    assert result.objective == approx(sign * 2.25)
    assert result.details["attained_at"]["a"] == approx(1.5, abs=2e-3)


def test_a_pole_inside_the_cut_leaves_no_score():
    own = problem(
        lambda m: m.x / (m.a - 111), fuzzy={"a": Triangular(60, 100, 150)}, maximise=False, x=(1, 3)
    )
    result = fs.evaluate(own, {"x": 2}, criterion=Necessity(1))
    assert (result.status, result.objective) == ("infeasible", None)


def test_worst_cases_at_both_ends_balance():
    own = problem(
        lambda m: (m.x - m.a) ** 2, fuzzy={"a": Triangular(0, 1, 6)}, maximise=False, x=(-9, 9)
    )
    result = fs.solve(own, criterion=Necessity(1))
    assert (result.objective, result.plan["x"]) == approx((9, 3))


def test_worst_case_in_the_narrower_of_two_nearly_equal_valleys():
    def valleys(m):
        wide = pyo.exp(-4 * ((m.a - 0.25) ** 2 + (m.b - 0.25) ** 2))
        narrow = pyo.exp(-150 * ((m.a - 0.83) ** 2 + (m.b - 0.25) ** 2))
        return m.x - wide - 0.742 * narrow

    own = problem(valleys, fuzzy=dict.fromkeys("ab", Triangular(0, 0.5, 1)), x=(0, 1))
    a = np.linspace(0, 1, 100_001)
    depth = (np.exp(-4 * (a - 0.25) ** 2) + 0.742 * np.exp(-150 * (a - 0.83) ** 2)).max()
    assert depth > 1.001
    assert fs.evaluate(own, {"x": 0}, criterion=Necessity(1)).objective == approx(-depth)


def test_a_worst_case_that_rules_out_the_first_plans_region():
    """At a = 1 an island around x = 2 is feasible. At a = 1.5 only x <= −2 is."""
    own = problem(
        lambda m: m.x,
        lambda m: (m.x + 2) * ((m.x - 2) ** 2 + (m.a - 1) * m.x - 0.5) <= 0,
        fuzzy={"a": Triangular(1, 1, 1.5)},
        x=(-3, 3),
    )
    assert fs.solve(own, constraints=Necessity(1)).objective == approx(-2)


@pytest.mark.parametrize("criterion", [Necessity(1), fs.NearestInterval()])
def test_kinks(criterion):
    own = problem(
        lambda m: abs(m.x - m.a) + 1, fuzzy={"a": Triangular(0, 2, 4)}, maximise=False, x=(-5, 5)
    )
    result = fs.solve(own, criterion=criterion)
    assert result.plan["x"] == approx(2, abs=1e-4)
    assert "crashed" not in (result.solver.fallback or "")


def test_first_worst_case_alone_is_unbounded():
    own = problem(lambda m: m.a * m.x, fuzzy={"a": Triangular(-1, 1, 2)}, x=(None, None))
    result = fs.solve(own, criterion=Necessity(1))
    assert (result.status, result.objective) == ("optimal", approx(0, abs=1e-8))


def many(objective, maximise):
    m = pyo.ConcreteModel()
    m.a = pyo.Param(range(30), initialize=1, mutable=True)
    m.x = pyo.Var(range(30), bounds=(-50, 50))
    m.objective = pyo.Objective(expr=objective(m), sense=pyo.maximize if maximise else pyo.minimize)
    return fs.Problem(m, {f"a[{k}]": Triangular(k, k + 1, k + 4) for k in range(30)})


def test_thirty_separate_parameters():
    own = many(lambda m: sum((m.x[k] - m.a[k]) ** 2 for k in m.x), maximise=False)
    result = fs.solve(own, criterion=Necessity(1))
    assert result.objective == approx(30 * 2**2)
    assert result.plan == approx({f"x[{k}]": k + 2 for k in range(30)})


@pytest.mark.slow
def test_thirty_parameters_in_one_term():
    """The squared sum is worst with all at one end: the sums run from 435 to 555."""
    own = many(lambda m: (sum(m.a.values()) - sum(m.x.values())) ** 2 + 1, maximise=False)
    assert fs.solve(own, criterion=Necessity(1)).objective == approx(60**2 + 1)
    assert fs.solve(own, criterion=Possibility(0)).objective == approx(1)


@pytest.mark.slow
def test_thirty_parameters_under_one_root():
    """The root of summed squares is worst where each is: at a distance of 2 from the middle."""
    own = many(lambda m: pyo.sqrt(sum((m.x[k] - m.a[k]) ** 2 for k in m.x)), maximise=False)
    assert fs.solve(own, criterion=Necessity(1)).objective == approx(math.sqrt(120), rel=1e-5)


@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_linear_programme_from_the_r_package_fuzzylp(solver):
    result = fs.solve(soft_limits(), solver, constraints=Possibility(0.5))
    assert result.objective == approx(10.992968, abs=1e-6)
    assert result.status == "optimal"


@pytest.mark.parametrize("as_bound", [False, True])
@pytest.mark.parametrize("solver", ["auto", pytest.param("cmga", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("criterion", "constraints", "room"),
    [
        (Possibility(0.9), None, 4),
        (Necessity(0.1), None, 4),
        (Possibility(0.9), Necessity(0.75), 4.25),
        (Necessity(0.9), Possibility(0.5), 7.5),
        (fs.NearestInterval(), None, 4.5),
        (fs.Mode(), None, 5.5),
    ],
)
def test_levels_of_a_constraint(criterion, constraints, room, solver, as_bound):
    m = model(lambda m: m.x, params={"room": 5}, x=(0, 20))
    if as_bound:
        m.x.setub(m.room)
    else:
        m.fits = pyo.Constraint(expr=m.x <= m.room)
    own = fs.Problem(m, {"room": Trapezoidal(4, 5, 6, 9)})
    result = fs.solve(own, solver, criterion=criterion, constraints=constraints)
    assert result.objective == approx(room, rel=1e-6 if solver == "auto" else 1e-2)
    assert result.objective <= room + 1e-6


def test_each_constraint_has_its_own_possible_case():
    own = problem(
        lambda m: m.x - m.y,
        lambda m: m.x <= m.a,
        lambda m: m.y >= m.a,
        fuzzy={"a": Triangular(0, 2, 4)},
        x=(0, 9),
        y=(0, 9),
    )
    assert fs.solve(own, constraints=Possibility(0.5)).plan == approx({"x": 3, "y": 1})


@pytest.mark.parametrize("solver", ["auto", "fsrrga"])
def test_constraint_that_is_tightest_inside_the_support(solver):
    own = problem(
        lambda m: m.x,
        lambda m: m.x * m.a * (4 - m.a) <= 8,
        fuzzy={"a": Triangular(1, 1.2, 3.5)},
        x=(0, 9),
    )
    assert fs.solve(own, solver, criterion=Necessity(0.5)).objective == approx(2, abs=1e-5)


def test_fuzzy_equality():
    own = problem(lambda m: m.x, lambda m: m.x == m.a, fuzzy={"a": Triangular(0, 2, 4)}, x=(0, 9))
    own = own.under(adjustable=[])
    assert fs.solve(own, constraints=Possibility(0.5)).objective == approx(3)
    assert fs.solve(own, constraints=Necessity(0)).objective == approx(2)
    result = fs.solve(own, criterion=Necessity(0.5))
    assert result.status == "infeasible"
    assert "violates limit1" in " ".join(result.notes)


def test_fuzzy_equality_that_can_hold():
    own = problem(
        lambda m: m.x + m.y,
        lambda m: m.a * m.x + m.y == 2,
        fuzzy={"a": Triangular(0, 0.2, 0.5)},
        x=(-9, 9),
        y=(-9, 9),
    )
    result = fs.solve(own.under(Necessity(0.5), adjustable=[]))
    assert result.plan == approx({"x": 0, "y": 2}, abs=1e-6)


@pytest.mark.parametrize("maximise", [True, False])
@pytest.mark.parametrize(("norm", "distance"), [(1, 0.5), (2, math.sqrt(2) / 4)])
@pytest.mark.slow
def test_interval_compromise(norm, distance, maximise):
    """The price lies in [2, 6]. The centre is best at x = 4 and the worse end at x = 2."""
    sign, criterion = 1 if maximise else -1, fs.NearestInterval(norm)
    result = fs.solve(selling(Triangular(1, 3, 9), maximise), criterion=criterion)
    assert result.plan["x"] == approx(3, abs=1e-4)
    assert result.objective == approx(sign * 7.5, abs=1e-4)
    assert result.details["range"] == approx(sorted([sign * 1.5, sign * 13.5]), abs=1e-3)
    assert result.details["distance"] == approx(distance, abs=1e-5)
    np.testing.assert_allclose(
        result.details["payoff"], sign * np.array([[8, 0], [6, 2]]), atol=1e-5
    )


def test_interval_where_one_plan_is_best_for_both():
    own = problem(lambda m: m.a - (m.x - 1) ** 2, fuzzy={"a": Triangular(1, 3, 9)}, x=(0, 9))
    result = fs.solve(own, criterion="interval")
    assert (result.objective, result.plan["x"], result.details["distance"]) == approx((4, 1, 0))


def test_integer_decisions_under_necessity():
    own = problem(
        lambda m: m.demand / m.n + 2 * m.n,
        fuzzy={"demand": Triangular(30, 50, 94)},
        maximise=False,
        integer="n",
        n=(1, 20),
    )
    result = fs.solve(own, criterion=Necessity(0.5))
    assert (result.objective, result.plan) == (approx(24), {"n": 6})


def test_objective_as_a_fuzzy_number():
    own = problem(lambda m: (m.a - m.x) ** 2, fuzzy={"a": Triangular(0, 2, 6)}, x=(0, 9))
    cuts = fs.objective_cuts(own, {"x": 3}, [0, 0.5, 1])
    ends = [[cut["low"], cut["high"]] for cut in cuts]
    np.testing.assert_allclose(ends, [[0, 9], [0, 4], [1, 1]], atol=1e-9)


@pytest.mark.parametrize("criterion", [fs.Centroid(), Possibility(0.5), Necessity(0.5)])
def test_crisp_equivalent_is_a_plain_model_with_the_same_optimum(criterion, tmp_path):
    own = selling(Triangular(2, 3, 7))
    crisp = fs.crisp_equivalent(own, criterion=criterion)
    crisp.write(str(tmp_path / "crisp.nl"))
    pyo.SolverFactory("fuzzystock.ipopt").solve(crisp)
    assert crisp.x.value == approx(
        {"centroid": 4, "possibility": 5, "necessity": 2.5}[criterion.name]
    )
    assert own.model.x.value is None


@pytest.mark.parametrize("name", ["epq", "backlog", "backlog-interval", "seasonal-necessity"])
@pytest.mark.slow
def test_bundled_crisp_equivalents_go_to_a_solver_that_reads_nl_files(name):
    crisp, plan = fs.crisp_equivalent(fs.example(name)), expected(name)["plan"]
    if name == "seasonal-necessity":
        for variable in crisp.component_data_objects(pyo.Var):
            variable.fixed = variable.is_integer()
    pyo.SolverFactory("pounce").solve(crisp)
    assert {key: crisp.component(key).value for key in plan} == approx(plan, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_returns_are_ordered_and_plans_hold_over_the_supports(seed):
    rng = np.random.default_rng(seed)
    shapes = Triangular, fs.Parabolic, Triangular
    fuzzy = {
        n: shape(*sorted(rng.uniform(1, 4, 3))) for n, shape in zip("abc", shapes, strict=True)
    }
    own = problem(
        lambda m: m.a * m.x + pyo.sin(m.b) * m.y - m.b * m.x**2 / 4 - (m.y - m.c) ** 2,
        lambda m: m.c * m.x + pyo.cos(m.a) * m.y <= m.b + 2,
        fuzzy=fuzzy,
        x=(0, 5),
        y=(0, 5),
    )
    order = [*map(Possibility, (0, 0.5, 1)), *map(Necessity, (0, 0.5, 1))]
    results = [fs.solve(own, criterion=criterion) for criterion in order]
    assert (np.diff([result.objective for result in results]) <= 1e-6).all()
    a, b, c = (rng.uniform(*number.support, 2000) for number in fuzzy.values())
    for result in results:
        assert (c * result.plan["x"] + np.cos(a) * result.plan["y"] <= b + 2 + 1e-6).all()


@pytest.mark.parametrize(
    ("fuzzy", "cause"),
    [
        ({"prize": Triangular(1, 2, 3)}, "did you mean 'price'"),
        ({"fixed": Triangular(1, 2, 3)}, "mutable=True"),
        ({"price": (1, 2, 3)}, "needs a fuzzy number"),
    ],
)
def test_bad_fuzzy_parameters(fuzzy, cause):
    m = selling(Triangular(1, 2, 3)).model
    m.fixed = pyo.Param(initialize=1)
    with pytest.raises(fs.InputError, match=cause):
        fs.Problem(m, fuzzy)


def test_a_fuzzy_objective_needs_a_criterion():
    with pytest.raises(fs.InputError, match="price is fuzzy, so a criterion is needed"):
        fs.solve(selling(Triangular(1, 2, 3)), constraints=Possibility(0.5))


@pytest.mark.parametrize(
    ("level", "optimum", "is_noted"),
    [(fs.Possibility(0.5), 2 * 3, True), (fs.Necessity(0.5), 2 * 1.5, False)],
)
def test_a_constraint_that_fails_where_the_objective_is_taken_is_named(level, optimum, is_noted):
    """The objective takes the mode, 2. The 0.5-cut is [1.5, 3]."""
    own = problem(
        lambda m: m.life * m.x,
        lambda m: m.x <= m.life,
        fuzzy={"life": fs.Triangular(1, 2, 4)},
        x=(0, 9),
    ).under(fs.Mode(), level)
    result = fs.solve(own)
    assert result.objective == approx(optimum)
    for notes in (result.notes, fs.evaluate(own, result).notes):
        assert ["breaks limit1" in note for note in notes] == [True] * is_noted


def test_a_fuzzy_limit_that_the_objective_lacks_needs_no_note():
    fuzzy = {"price": fs.Triangular(1, 2, 4), "room": fs.Triangular(1, 2, 4)}
    own = problem(lambda m: m.price * m.x, lambda m: m.x <= m.room, fuzzy=fuzzy, x=(0, 9))
    result = fs.solve(own, criterion=fs.Mode(), constraints=fs.Possibility(0.5))
    assert (result.objective, result.notes) == (approx(2 * 3), [])
