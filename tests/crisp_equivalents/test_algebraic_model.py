"""The crisp equivalent of a model with logic is one that Pyomo's own solvers take."""

import pyomo.environ as pyo
import pytest
from pyomo import mpec
from pyomo.gdp import Disjunction
from pytest import approx

import fuzzystock as fs
from tests.support import model


def ordering():
    """Pay 2 a unit for missing a target of 5. An order has a fee of 3 and a least size."""
    return model(
        lambda m: 2 * m.miss + m.fee,
        lambda m: m.miss >= m.q - 5,
        lambda m: m.miss >= 5 - m.q,
        maximise=False,
        params={"moq": 6},
        q=(0, 20),
        **dict.fromkeys(["miss", "fee"], (0, None)),
    )


def by_disjunction(m):
    m.choice = Disjunction(expr=[[m.q == 0], [m.q - m.moq >= 0, m.fee >= 3]])


def by_logic(m):
    m.orders = pyo.BooleanVar()
    m.small = pyo.LogicalConstraint(expr=(~m.orders).implies(m.q <= 0))
    m.large = pyo.LogicalConstraint(expr=m.orders.implies(pyo.land(m.q >= m.moq, m.fee >= 3)))


def by_complementarity(m):
    m.skips = pyo.Var(domain=pyo.Binary)
    m.none = mpec.Complementarity(expr=mpec.complements(m.q >= 0, m.skips >= 0))
    m.least = pyo.Constraint(expr=m.q >= m.moq * (1 - m.skips))
    m.paid = pyo.Constraint(expr=m.fee >= 3 * (1 - m.skips))


@pytest.mark.parametrize("state", [by_disjunction, by_logic, by_complementarity])
@pytest.mark.parametrize(
    ("level", "best"),
    [(None, 5), (fs.Necessity(0.5), 9), (fs.Necessity(1), 10), (fs.Possibility(0.75), 4)],
)
def test_highs_takes_it_through_pyomo(state, level, best):
    m = ordering()
    state(m)
    fuzzy = {"moq": fs.Triangular(4, 6, 10)} if level else {}
    problem = fs.Problem(m, fuzzy, constraints=level)
    assert fs.solve(problem).objective == approx(best)
    crisp = fs.crisp_equivalent(problem)
    assert fs.solve(fs.Problem(crisp)).objective == approx(best)
    assert pyo.SolverFactory("highs").solve(crisp).problem.upper_bound == approx(best)


def test_a_piecewise_function_of_a_state():
    m = model(lambda m: m.cost, maximise=False, params={"demand": 5}, q=(0, 9), cost=(0, None))
    m.stock = pyo.Var(bounds=(-9, 9))
    m.balance = pyo.Constraint(expr=m.stock == m.q - m.demand)
    m.tariff = pyo.Piecewise(
        m.cost, m.stock, pw_pts=[-9, 0, 9], f_rule=[27, 0, 9], pw_constr_type="EQ"
    )
    fuzzy, states = {"demand": fs.Triangular(3, 5, 7)}, ["stock", "cost"]
    crisp = fs.crisp_equivalent(fs.Problem(m, fuzzy, criterion=fs.Necessity(1), adjustable=states))
    result = fs.solve(fs.Problem(crisp))
    assert (result.objective, result.plan["q"]) == approx((3, 6))


def test_a_condition_with_two_limits():
    """From x = 1 to 3 there is no fee, and x = 2 is at most 1 from any a."""
    m = model(
        lambda m: (m.x - m.a) ** 2 + pyo.Expr_if(pyo.inequality(1, m.x, 3), 0, m.a),
        maximise=False,
        params={"a": 2},
        x=(0, 10),
    )
    problem = fs.Problem(m, {"a": fs.Triangular(1, 2, 3)}, criterion=fs.Necessity(1))
    assert fs.solve(fs.Problem(fs.crisp_equivalent(problem))).objective == approx(1)
