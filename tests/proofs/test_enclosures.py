"""Each rule of the interval algebra and of the affine forms, against sampled points."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzystock.algebra.evaluator import NUMPY
from fuzzystock.algebra.intervals import DEFINED, INTERVALS, UNDEFINED, Range, outward
from fuzzystock.proofs import affine_forms
from fuzzystock.proofs.affine_forms import FORMS

ARITY = {"if": 3, **dict.fromkeys(("+", "*", "/", "**", "max", "min", "<", "<=", "==", "!="), 2)}
# near_zero chooses between two forms of one function, and need not choose as NumPy does.
NAMES = sorted(FORMS.keys() - {"near_zero"})
BOXES, SAMPLES = 400, 24
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def boxes(rng, count):
    """Ends of every size, with whole numbers, points and infinite ends among them."""
    shape = (count, BOXES)
    low = rng.normal(size=shape) * 10.0 ** rng.integers(-3, 3, shape)
    low = np.where(rng.random(shape) < 0.3, rng.integers(-3, 4, shape), low)
    high = low + 10.0 ** rng.uniform(-9, 2, shape) * (rng.random(shape) < 0.85)
    high = np.where(rng.random(shape) < 0.2, np.ceil(high), high)
    shares = np.r_[0, 1, 0.5, rng.random(SAMPLES - 3)]
    shares = rng.permuted(np.broadcast_to(shares, (*shape, SAMPLES)), axis=2)
    points = low[..., None] + (high - low)[..., None] * shares
    points[..., 0] = np.round(points[..., 0])
    points = np.clip(points, low[..., None], high[..., None])
    is_open = rng.random((2, *shape)) < 0.03
    return np.where(is_open[0], -np.inf, low), np.where(is_open[1], np.inf, high), points


def assert_range_holds(found, values):
    low, high, doubt = (np.broadcast_to(end, BOXES)[:, None] for end in found[:3])
    assert not (np.isfinite(values) & ~((low <= values) & (values <= high))).any()
    assert not (np.isfinite(values) & (doubt == UNDEFINED)).any()


def assert_form_holds(form, values, low, high, points):
    assert_range_holds(form, values)
    centre, radius = affine_forms.middles(low, high)
    moves = np.nan_to_num((points - centre[..., None]) / radius[..., None])
    line = form.centre[:, None] + (form.slopes[..., None] * moves).sum(axis=0)
    own_rounding = 1e-15 * (abs(form.centre) + abs(form.slopes).sum(axis=0))
    allowed = (form.errors.sum(axis=0) + own_rounding)[:, None]
    assert not (np.isfinite(values) & (abs(values - line) > allowed)).any()
    assert np.isfinite(form.errors).all()


def test_every_operation_but_external_functions_and_sos_has_its_rules():
    assert FORMS.keys() == INTERVALS.keys() == NUMPY.keys() - {"external", "sos"}


@pytest.mark.parametrize("name", NAMES)
@given(seed=st.integers(0, 2**32))
@settings(max_examples=5, deadline=None)
def test_a_rule_holds_every_sampled_value(name, seed):
    count = ARITY.get(name, 1)
    low, high, points = boxes(np.random.default_rng(seed), count)
    values = 1.0 * NUMPY[name](*points)
    found = outward(INTERVALS[name](*map(Range, low, high)))
    assert_range_holds(found, values)
    is_sure = (found.doubt == DEFINED) & np.isfinite(found.high - found.low)
    assert not np.isnan(values[np.broadcast_to(is_sure, BOXES)]).any()
    variables = [affine_forms.variable(low[k], high[k], k, count) for k in range(count)]
    assert_form_holds(FORMS[name](*variables), values, low, high, points)


@given(seed=st.integers(0, 2**32))
@settings(max_examples=150, deadline=None)
def test_a_random_formula_holds_every_sampled_value(seed):
    rng = np.random.default_rng(seed)
    low, high, points = boxes(rng, 2)
    known = [(affine_forms.variable(low[k], high[k], k, 2), points[k]) for k in range(2)]
    is_regular = np.ones_like(points[0], dtype=bool)
    for name in rng.choice([*NAMES, *["+", "*", "/", "**"] * 4], 6):
        arguments = [known[k] for k in rng.integers(len(known), size=ARITY.get(name, 1))]
        if len(arguments) > 1 and rng.random() < 0.4:
            number = rng.choice([-3, -2, -1, -0.5, 0, 0.3, 1, 2, 2.5, 3], BOXES)
            arguments[rng.integers(len(arguments))] = number, number[:, None]
        form = FORMS[name](*(form for form, _ in arguments))
        values = 1.0 * NUMPY[name](*(values for _, values in arguments))
        # Past a pole, an overflow or an underflow, NumPy's values are not the formula's.
        is_regular &= ~np.isinf(values) & ~((abs(values) < 1e-290) & (values != 0))
        assert_form_holds(form, np.where(is_regular, values, np.nan), low, high, points)
        known.append((form, values))


@given(st.floats(1e-6, 1e6), st.floats(1e-6, 1e6))
def test_rounding_is_outward(a, b):
    x, y = (affine_forms.variable(np.array([v]), np.array([v]), k, 2) for k, v in enumerate((a, b)))
    form = affine_forms.add(
        affine_forms.divide(affine_forms.multiply(affine_forms.add(x, y), x), y),
        affine_forms.negate(x),
    )
    exact = (Fraction(a) + Fraction(b)) * Fraction(a) / Fraction(b) - Fraction(a)
    assert Fraction(form.low[0]) < exact < Fraction(form.high[0])
    assert abs(exact - Fraction(form.centre[0])) < Fraction(form.errors.sum())


def test_a_forms_error_shrinks_with_the_square_of_the_box():
    radii = np.array([1e-2, 1e-3])
    x = affine_forms.variable(2 - radii, 2 + radii, 0, 1)
    errors = affine_forms.divide(FORMS["exp"](x), affine_forms.multiply(x, x)).errors[0]
    assert errors[0] / errors[1] == pytest.approx(100, rel=0.05)
