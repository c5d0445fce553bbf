"""How a DataFrame is rounded for people."""

import pandas as pd
import pytest

from fuzzystock.views.frames import section_of


def last_cell(**columns):
    return section_of(pd.DataFrame([columns])).cells()[0][-1].text


@pytest.mark.parametrize("name", ["p", "gap", "time_gap", "rank"])
@pytest.mark.parametrize(
    "before",
    [
        {"price": 2, "objective": 9.0, "status": "local"},
        {"criterion": "mode", "status": "local", "mode": 9.0},
        {"weight": 0.0, "centre": 9.0, "worst": 8.0},
    ],
    ids=["sweep", "criteria", "trade-off"],
)
def test_a_decision_keeps_its_digits_whatever_it_is_called(before, name):
    assert last_cell(**before, **{name: 0.1234567}) == "0.123457"


def test_p_is_rough_only_where_it_can_be_a_p_value():
    assert last_cell(p=123.4567) == "123.4567"
    assert last_cell(p=0.01234567) == "0.0123"
