"""A saved result that was damaged is refused by its key."""

import json
import math

import pytest

import fuzzystock as fs
from tests.support import STORED

SAVED = json.loads((STORED / "results/own-model.json").read_text())


def without(table, key):
    return {name: value for name, value in table.items() if name != key}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (SAVED | {"objective": "12,5"}, "objective must be a number, not '12,5'"),
        (SAVED | {"objective": None}, "objective must be a number"),
        (SAVED | {"objective": math.inf}, "objective must be finite"),
        (SAVED | {"bound": True}, "bound must be a number"),
        (SAVED | {"max_violation": math.nan}, "max_violation must be a number"),
        (SAVED | {"status": "Optimal"}, "status cannot be 'Optimal'; did you mean 'optimal'"),
        (SAVED | {"sense": "minimize"}, "sense cannot be 'minimize'; did you mean 'minimise'"),
        (SAVED | {"plan": [1]}, "plan must be a table"),
        (SAVED | {"notes": "none"}, "notes must be a list"),
        (SAVED | {"solver": "ipopt"}, "solver must be a table"),
        (SAVED | {"solver": SAVED["solver"] | {"sead": 1}}, "solver: .*did you mean 'seed'"),
        (SAVED | {"solver": SAVED["solver"] | {"seconds": "1"}}, "solver: seconds must be a"),
        (SAVED | {"solver": without(SAVED["solver"], "stop")}, "solver: stop is missing"),
        (without(SAVED, "bound"), "bound is missing"),
    ],
)
def test_damage_is_named(document, message):
    with pytest.raises(fs.InputError, match=f"^the result is damaged: {message}"):
        fs.Result.from_dict(document)
