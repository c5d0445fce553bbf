"""Problem files: what is read, and what is refused by field."""

import copy
import json
import math

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzystock as fs
from fuzzystock.files.examples import example_text
from fuzzystock.files.problem_files import read_plan
from tests.support import STORED

DOCUMENTS = {name: fs.example(name).to_dict() for name in fs.example_names()}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline, tmp_path):
    text = example_text("warehouse").replace("item1", "Crème")
    (tmp_path / "a.toml").write_text(text, encoding=encoding, newline=newline)
    document = fs.load(tmp_path / "a.toml").to_dict()
    assert document == json.loads(json.dumps(DOCUMENTS["warehouse"]).replace("item1", "Crème"))


@pytest.mark.parametrize("name", DOCUMENTS)
def test_json_round_trip(name, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(DOCUMENTS[name]))
    assert fs.load(tmp_path / "a.json").to_dict() == DOCUMENTS[name]


@pytest.mark.parametrize("file", ["items.csv", "items.xlsx"])
def test_items_from_a_table_beside_the_problem(file, tmp_path):
    document = copy.deepcopy(DOCUMENTS["warehouse"])
    for item, name in zip(document["items"], ["007", "NA", "Crème", "1e3"], strict=True):
        item["name"] = name
    table = pd.DataFrame(document["items"])
    ends = [number["triangular"] for number in table.pop("lead_time")]
    table[["Lead time low", "Lead time mode", "Lead time high"]] = ends
    (tmp_path / "a.json").write_text(json.dumps(document | {"items": file}))

    def save():
        if file.endswith("csv"):
            table.to_csv(tmp_path / file, sep=";", decimal=",", encoding="cp1252", index=False)
        else:
            table.to_excel(tmp_path / file, startrow=2, index=False)

    save()
    assert fs.load(tmp_path / "a.json").to_dict() == document
    table.loc[1, "space"] = -1
    save()
    with pytest.raises(
        fs.InputError, match=r"items\.\w+, row [35] \('NA'\): space: must be greater"
    ):
        fs.load(tmp_path / "a.json")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lifetime = 3", "lifetme = 3", "parameters.lifetme: unknown key; did you mean 'lifetime'"),
        ("lifetime = 3", "", "lifetime: is missing"),
        ("lifetime = 3", "lifetime = nan", "lifetime: .*finite"),
        ("lifetime = 3", "lifetime = inf", "lifetime: .*finite"),
        ("lifetime = 3", "lifetime = true", "lifetime: must be a number"),
        ("lifetime = 3", 'lifetime = "3"', "lifetime: must be a number"),
        ("lifetime = 3", "lifetime = -3", "lifetime: must be greater than 0"),
        ("lifetime = 3", "lifetime = 1e-9", "lifetime .*the limit is 2000"),
        ("lifetime = 3", "lifetime = {triangular = [3, 2, 4]}", "lifetime: .*rising order"),
        ("lifetime = 3", "lifetime = {triangular = [0, 2, 4]}", "lifetime: .*whole support"),
        ("lifetime = 3", "lifetime = {triangle = [1, 2, 4]}", "did you mean 'triangular'"),
        ("lifetime = 3", "lifetime = 3\nlifetime = 4", "line"),
        ("# max_orders = 20", "max_orders = 2.5", "max_orders: must be a valid integer"),
        ("# max_orders = 20", "lifetime = 4", r"options.lifetime: .* under \[parameters\]"),
        ('"seasonal"', '"sesonal"', "model: .*did you mean 'seasonal'"),
        ("model =", "modle =", "modle: unknown key; did you mean 'model'"),
        ('model = "seasonal"', "", "model: is missing; choose from .*seasonal"),
        ("[options]", '[criterion]\nname = "necessity"\nlevel = 2', "criterion: level must lie"),
    ],
)
def test_refusals_name_the_file_the_field_and_the_rule(old, new, message, tmp_path):
    (tmp_path / "season.toml").write_text(example_text("seasonal").replace(old, new))
    with pytest.raises(fs.InputError, match=f"season.toml.*{message}"):
        fs.load(tmp_path / "season.toml")


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([], "production_costs: must not be empty"),
        ([-1], "production_costs[1]: must be greater than 0, not -1"),
        ([1] * 50_001, "production_costs: has more than the limit of 50,000 entries"),
    ],
    ids=["empty", "one bad entry", "too long"],
)
def test_a_bad_list_gets_its_one_cause(costs, message):
    document = copy.deepcopy(DOCUMENTS["backlog"])
    document["parameters"]["production_costs"] = costs
    with pytest.raises(fs.InputError) as refusal:
        fs.from_dict(document)
    assert str(refusal.value) == message


def test_a_result_of_an_edited_model_does_not_load_as_the_unedited_one():
    problem = fs.example("backlog")
    problem.model.restart_time.fix(0)
    with pytest.raises(fs.InputError, match="fixed restart_time at 0"):
        fs.from_dict(fs.solve(problem).problem)


@pytest.mark.parametrize(
    ("file", "kind"), [("crosscheck.json", "cross-check"), ("study/study.json", "study")]
)
@pytest.mark.parametrize(
    ("read", "wanted"), [(fs.load, "problem"), (read_plan, "plan"), (fs.Result.load, "result")]
)
def test_a_saved_file_of_another_kind_is_named(file, kind, read, wanted):
    with pytest.raises(fs.InputError, match=f"json: this is a saved {kind}, not a {wanted}"):
        read(STORED / file)


def test_a_result_says_why_it_gives_no_problem_or_no_plan(tmp_path):
    saved = STORED / "results" / "own-model.json"
    with pytest.raises(fs.InputError, match="give the Python file"):
        fs.load(saved)
    failed = json.loads(saved.read_text()) | {"status": "infeasible", "plan": None}
    (tmp_path / "a.json").write_text(json.dumps(failed))
    with pytest.raises(fs.InputError, match="has no plan: its status is infeasible"):
        read_plan(tmp_path / "a.json")


def test_names_that_differ_only_in_the_encoding_of_an_accent():
    document = copy.deepcopy(DOCUMENTS["warehouse"])
    document["warehouses"].append(document["warehouses"][0] | {"name": "caf\xe9"})
    document["items"][0]["warehouse"] = "cafe\u0301"
    with pytest.raises(fs.InputError, match="accents are encoded in another way") as refusal:
        fs.from_dict(document)
    assert r"'cafe\u0301' against 'caf\xe9'" in str(refusal.value)


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


junk = st.recursive(
    st.sampled_from([None, True, 0, -1, 1e-300, 1e99, 10**400, math.nan, "", "near", 0.5, 2]),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(
            st.sampled_from(["triangular", "name", "path", "level"]), inner, max_size=2
        )
    ),
    max_leaves=4,
)


@settings(max_examples=300)
@given(st.sampled_from(sorted(DOCUMENTS)), junk, st.data())
def test_any_damage_gives_a_problem_or_an_input_error(name, value, data):
    document = parent = copy.deepcopy(DOCUMENTS[name])
    *path, last = data.draw(st.sampled_from(list(places(document))[1:]))
    for key in path:
        parent = parent[key]
    parent[last] = value
    try:
        accepted = fs.from_dict(document).to_dict()
    except fs.InputError as error:
        assert str(error)
    else:
        assert fs.from_dict(json.loads(json.dumps(accepted, allow_nan=False))).to_dict() == accepted
