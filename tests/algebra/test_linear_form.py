"""Which rows are affine, and their coefficients, by hand."""

import pyomo.environ as pyo

from fuzzystock.algebra.compiler import compile_statement
from fuzzystock.algebra.linear_form import linear_form
from fuzzystock.algebra.statement import read_statement
from tests.support import model


def form_of(formula):
    m = model(formula, params={"p": 3}, x=(0, 9), y=(0, 9), held=(2, 2))
    return linear_form(compile_statement(read_statement(m)))


def test_repeated_variables_are_summed_and_those_that_cancel_leave_no_cell():
    form = form_of(lambda m: m.p * m.x + m.y * m.held - 3 * m.x + (m.y + 1) / m.held)
    assert [each.tolist() for each in form.cells] == [[0], [1], [2.5]]
    assert (form.matrix.toarray().tolist(), form.offsets.tolist()) == ([[0, 2.5, 0]], [0.5])


def test_a_curve_counts_only_in_the_branch_that_is_taken():
    def choosing(limit):
        return form_of(lambda m: m.p * pyo.Expr_if(m.p >= limit, m.x, m.x * m.y))

    assert choosing(1).matrix.toarray().tolist() == [[3, 0, 0]]
    assert (choosing(1).is_linear[0], choosing(5).is_linear[0]) == (True, False)
