"""How a result reads, and the tables that it saves."""

from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import fuzzystock as fs
from tests.support import STORED

RESULTS = STORED / "results"


def result(**changes):
    return replace(fs.Result.load(RESULTS / "own-model.json"), **changes)


def table_below(title, text):
    _, *lines = text.partition(f"\n{title}\n")[2].partition("\n\n")[0].splitlines()
    return lines[1:]


def test_numbers_are_rounded_and_aligned_and_noise_is_zero():
    noisy = result(plan={"order": 12345.6789012, "spare": 8.8788e-08, "rate": 0.25, "trucks": 3})
    assert table_below("Plan", str(noisy)) == [
        "order     12,345.679",
        "spare          0",
        "rate           0.250",
        "trucks         3",
    ]
    assert "e-08" not in noisy._repr_html_()
    assert "8.8788e-08" in noisy.to_json()


def test_a_lone_shadow_price_can_be_noise():
    slack = result(objective=66.0, details={"shadow_prices": {"room": 9e-11}})
    assert table_below("Shadow prices", str(slack))[0].split() == ["room", "0"]


def test_a_plan_in_tiny_units_is_no_noise():
    assert "3e-09" in str(result(plan={"dose": 3e-9}, objective=2e-8))


def test_variables_that_share_indices_stand_side_by_side():
    plan = {"make[1]": 98.0, "make[2]": 0.0, "setup[1]": 1, "setup[2]": 0, "size": 4.5}
    later = {"stock[0]": 0.0, "stock[1]": 29.0, "stock[2]": 1e-12, "owed[1]": 2.0}
    lots = result(plan=plan, details={"adjustable": later})
    tables = lots.tables()
    assert tables["Plan: make, setup"].to_numpy().tolist() == [[1, 98, 1], [2, 0, 0]]
    assert tables["Plan"].set_index("decision")["value"].to_dict() == plan
    rows = table_below("Set later, where the plan is scored", str(lots))
    assert [row.split() for row in rows] == [["0", "0"], ["1", "29", "2"], ["2", "0"]]


def test_each_member_of_an_index_has_its_column():
    lots = result(plan={"make['North, A',2024]": 1.0, "make['007',2025]": 2.0})
    rows = table_below("Plan", str(lots))
    assert rows == ["North, A     2024     1", "007          2025     2"]


def test_a_thousand_later_values_do_not_bury_the_plan(tmp_path):
    later = {f"stock[{t}]": float(t) for t in range(1000)}
    details = {"adjustable": later, "fixed_beforehand": ["x"], "satisfaction": 0.625}
    long = result(details=details, problem=result().problem | {"criterion": {"name": "mode"}})
    text = " ".join(str(long).split())
    assert len(str(long).splitlines()) < 70
    assert "x beforehand; stock once the parameters are known" in text
    assert "Satisfaction 0.625" in text
    assert "960 more rows" in text
    fs.export_table(long, tmp_path / "later.csv", section="later")
    assert pd.read_csv(tmp_path / "later.csv")["stock"].tolist() == list(later.values())


def test_cuts_say_where_the_plan_fails():
    cuts = [{"level": a, "low": 1.0, "high": 2.0, "feasible": a > 0.5} for a in (0, 0.5, 1)]
    text = str(result(details={"objective_cuts": cuts}))
    assert "At levels up to 0.5" in text
    assert [row.split()[-1] for row in table_below("Objective cuts", text)] == ["no", "no", "yes"]


def test_a_plan_is_saved_with_a_row_for_each_item_and_every_digit(tmp_path):
    stored = fs.Result.load(RESULTS / "warehouse.json")
    fs.export_table(stored, tmp_path / "plan.csv")
    saved = pd.read_csv(tmp_path / "plan.csv", index_col="name", dtype=str)
    assert saved.map(float).to_dict("index") == stored.plan


def test_a_workbook_holds_the_schedule_too(tmp_path):
    stored = fs.Result.load(RESULTS / "seasonal-necessity.json")
    fs.export_table(stored, tmp_path / "plan.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert dict(list(workbook["Plan"].values)[1:]) == stored.plan
    heading, *rows = workbook["Order schedule"].values
    assert [dict(zip(heading, row, strict=True)) for row in rows] == stored.details["schedule"]
    assert ("Objective", stored.objective) in workbook["Summary"].values
    with pytest.raises(fs.InputError, match=r"no table has 'shedule'.*'Order schedule'"):
        fs.export_table(stored, tmp_path / "plan.csv", section="shedule")
