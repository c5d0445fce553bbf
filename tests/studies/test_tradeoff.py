"""The plans between the centre and the worse end."""

from pytest import approx

import fuzzystock as fs
from tests.support import problem


def test_a_decision_hides_no_column_of_its_name():
    """The price lies in [1, 3]. So the centre is best at 2, and the worse end at 1."""
    own = problem(
        lambda m: m.price * m.weight - m.weight**2 / 2,
        fuzzy={"price": fs.Triangular(0, 2, 4)},
        weight=(0, 4),
    )
    table = fs.tradeoff(own, 3)
    assert table["weight"].tolist() == [0, 0.5, 1]
    assert table["plan.weight"].tolist() == approx([2, 1.5, 1], abs=1e-5)
