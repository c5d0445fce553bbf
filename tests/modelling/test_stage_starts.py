"""The stages' own variables for many plans at once, before any solver or scorer works on them."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzystock as fs
from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.scoring.instance import Instance, uncertainty_of

X = np.linspace(0.2, 1.5, 7)


def completed(m, xs=X):
    """The objective at each x, and the greatest residual of an equality."""
    problem = fs.Problem(m)
    instance = Instance(m, problem._guide, uncertainty_of(problem))
    points = np.tile(instance.statement.initial_point(), (len(xs), 1))
    points[:, instance.decisions["x",]] = xs
    instance.complete(points)
    assert np.isfinite(points).all()
    program = instance.program
    rows = Evaluator(program).rows(points)
    residuals = (rows - program.row_lower[:, None])[program.row_lower == program.row_upper]
    return rows[0], np.abs(residuals).max(axis=0)


def with_stage(rate, ends, read):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.stage = fs.Stage(rate, **ends(m.x))
    m.value = pyo.Objective(expr=read(m.stage))
    return m


CASES = {
    "linear, forwards": (
        lambda t, q: 1 - q, lambda x: {"start": 0, "end": x, "initial": 0},
        lambda s: s.integral(lambda t, q: q), X + np.expm1(-X),
    ),
    "linear, backwards": (
        lambda t, q: -1 - q, lambda x: {"start": 0, "end": x, "final": 0},
        lambda s: s.initial, np.expm1(X),
    ),
    "nonlinear, backwards": (
        lambda t, q: -q * q, lambda x: {"start": 0, "end": x, "final": 0.25},
        lambda s: s.initial, 1 / (4 - X),
    ),
    "along the level": (
        lambda t, q: -2 - q, lambda x: {"start": 0, "initial": x, "final": 0},
        lambda s: s.integral(lambda t, q: q), X - 2 * np.log1p(X / 2),
    ),
    "until a level": (
        lambda t, q: -t * (1 + q), lambda x: {"start": 1, "initial": x, "final": 0},
        lambda s: s.end, np.sqrt(1 + 2 * np.log1p(X)),
    ),
    "since a level": (
        lambda t, q: -t * (1 + q), lambda x: {"end": 3, "initial": x, "final": 0},
        lambda s: s.start, np.sqrt(9 - 2 * np.log1p(X)),
    ),
    "crowded at the far end": (
        lambda t, q: -pyo.sqrt(t) * q, lambda x: {"start": 0, "end": x, "final": 1},
        lambda s: s.initial, np.exp(X**1.5 / 1.5),
    ),
    "crowded, until a level": (
        lambda t, q: -pyo.sqrt(t) * (1 + q), lambda x: {"start": 0, "initial": x, "final": 0},
        lambda s: s.end, (1.5 * np.log1p(X)) ** (2 / 3),
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_they_solve_the_model_s_equations_and_match_the_closed_form(name):
    *case, exact = CASES[name]
    values, residuals = completed(with_stage(*case))
    assert values == approx(exact, rel=1e-7)
    assert residuals.max() < 1e-13


def test_a_plan_without_a_solution_spoils_no_other():
    def ends(x):
        return {"start": 0, "initial": x, "final": 0}

    m = with_stage(lambda t, q: t - 10, ends, lambda stage: stage.end)
    values, residuals = completed(m, [18, 60, 32])
    assert values[::2] == approx([2, 4])
    assert residuals[1] > 0.01


def test_an_integrand_may_hold_the_end_of_a_later_stage():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.making = fs.Stage(lambda t, q: 2, start=0, end=m.x, initial=0)
    m.selling = fs.Stage(lambda t, q: -1, start=m.x, initial=m.making.final, final=0)
    m.value = pyo.Objective(expr=m.making.integral(lambda t, q: m.selling.end - t))
    assert completed(m)[0] == approx(2.5 * X**2)


def test_items_that_are_solved_together_keep_their_own_numbers():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()

    @m.Block([2, 3, 5])
    def item(block, k):
        block.stage = fs.Stage(lambda t, q: -k * t, start=0, initial=k**2 * m.x, final=0)

    m.value = pyo.Objective(expr=sum(k * m.item[k].stage.end for k in m.item))
    xs = np.linspace(1, 2, 400)  # so many that the items go in two batches
    assert completed(m, xs)[0] == approx(sum(k * np.sqrt(2 * k * xs) for k in m.item))
