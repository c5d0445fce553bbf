"""A single point is evaluated by a way of its own, and remembered."""

import math
import pickle

import numpy as np
import pyomo.environ as pyo
from pytest import approx

from fuzzystock.algebra.compiler import compile_statement
from fuzzystock.algebra.evaluator import Evaluator
from fuzzystock.algebra.statement import read_statement
from tests.support import model


def test_a_point_that_is_changed_in_place_is_evaluated_anew():
    m = model(lambda m: m.p * m.x**2 - m.x, params={"p": 3}, x=(0, 9))
    program, point = compile_statement(read_statement(m)), np.array([[2.0]])
    evaluator = Evaluator(program)
    evaluator.rows(point)[:] = 0
    assert (evaluator.rows(point), evaluator(point, magnitudes=True)) == (10, 14)
    point[:] = 4
    assert evaluator.rows(point) == 44
    assert Evaluator(program.with_values(np.array([1.0]))).rows(point) == 12


def test_a_term_that_is_switched_off_is_zero_alone_and_in_a_batch():
    m = model(lambda m: m.on * pyo.log(m.x) + 1, on=(0, 1), x=(-9, 9))
    m.on.domain = pyo.Binary
    evaluator = Evaluator(compile_statement(read_statement(m)))
    points = np.array([[0, -1], [1, math.e]])
    assert [evaluator.rows(point[None])[0, 0] for point in points] == approx([1, 2])
    assert evaluator.rows(points)[0] == approx([1, 2])


def test_terms_that_share_a_variable_agree_alone_in_a_batch_and_after_pickling():
    def formula(m):
        return sum(pyo.Expr_if(m.x >= 1, 1 / m.x, -m.x) * each for each in (m.y, m.z))

    program = compile_statement(read_statement(model(formula, x=(-9, 9), y=(0, 9), z=(0, 9))))
    points = np.array([[2.0, 3, 5], [0, 3, 5], [-2, 1, 2]])
    for each in program, pickle.loads(pickle.dumps(program)):
        evaluator = Evaluator(each)
        assert [evaluator.rows(point[None])[0, 0] for point in points] == [4, 0, 6]
        assert evaluator.rows(points)[0].tolist() == [4, 0, 6]
