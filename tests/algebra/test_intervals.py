"""Ranges hold the values that floating point gives."""

import numpy as np

from fuzzystock.algebra.intervals import INTERVALS, Range


def test_a_quotient_of_equal_numbers_reaches_one():
    sizes = np.arange(1.0, 200.0)
    quotient = INTERVALS["/"](Range(sizes / 2, sizes), Range(sizes, 2 * sizes))
    assert (INTERVALS["floor"](quotient).high == 1).all()
