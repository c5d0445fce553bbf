"""Both ways to build a program in CasADi, against derivatives by hand."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from fuzzystock.algebra.compiler import compile_statement
from fuzzystock.algebra.statement import read_statement
from fuzzystock.solvers.casadi_by_shape import build_by_shape
from fuzzystock.solvers.casadi_whole import build_whole
from tests.support import model

pytestmark = pytest.mark.parametrize("build", [build_whole, build_by_shape])


def derivatives(build, m, y, scale=(1, 1), moving=(1, 1), factors=(1,), duals=()):
    """The objective with its slopes, the constraints with theirs, and the Lagrangian's Hessian."""
    program = compile_statement(read_statement(m))
    p = np.r_[program.parameters, scale, moving, factors]
    functions = build(program).derivatives
    found = *functions["grad_f"](y, p), *functions["jac_g"](y, p)
    return [each.full().ravel() for each in (*found, functions["hess_lag"](y, p, 1, duals))]


def test_scales_factors_and_duals_enter_every_derivative(build):
    m = model(lambda m: m.x**2 * m.y + 7, x=(-9, 9), y=(-9, 9))
    m.p = pyo.Param(initialize=5, mutable=True)
    m.row = pyo.Constraint(expr=m.p * m.x * m.y + 3 * m.y <= 1)
    # At x = 2 × 1.5 and y = 4 × 0.5.
    found = derivatives(build, m, [1.5, 0.5], scale=(2, 4), factors=(10, 0.5), duals=[3])
    expected = [250], [240, 360], [18], [10, 36], [160, 480 + 60, 0, 0]
    assert all(each == approx(value) for each, value in zip(found, expected, strict=True))


def test_the_slope_in_a_held_exponent_is_zero_where_it_is_undefined(build):
    m = model(lambda m: m.x**m.y, x=(-9, 9), y=(3, 3))
    value, slopes, _, _, hessian = derivatives(build, m, [-2, 3], moving=(1, 0))
    assert [*value, *slopes, *hessian] == approx([-8, 12, 0, -12, 0, 0, 0])


def test_a_branch_that_is_not_taken_may_be_undefined(build):
    def formula(m):
        return pyo.Expr_if(m.x >= 0, m.y * pyo.sqrt(m.x), m.y * pyo.exp(m.x))

    found = derivatives(build, model(formula, x=(-9, 9), y=(-9, 9)), [-1, 2])
    assert np.concatenate(found) * math.e == approx([2, 2, 1, 2, 1, 0, 0])
