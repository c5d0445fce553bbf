"""What a release stored opens whole. The files in format-1 were written by commit 73d7957."""

import json
import pickle
import shutil
import tomllib

import pandas as pd
import pytest
from pytest import approx

import fuzzystock as fs
from tests.support import STORED

RESULTS = sorted((STORED / "results").glob("*.json"))


def stem(path):
    return path.stem


def assert_holds_all_of(new, old):
    """A later release may add keys, and must keep every stored one with its value."""
    if isinstance(old, dict):
        for key, value in old.items():
            if key != "format":
                assert_holds_all_of(new[key], value)
    elif isinstance(old, list):
        for mine, theirs in zip(new, old, strict=True):
            assert_holds_all_of(mine, theirs)
    else:
        assert new == old


@pytest.mark.parametrize("path", RESULTS, ids=stem)
def test_result_opens_whole_and_prints(path):
    result = fs.Result.load(path)
    assert_holds_all_of(result.to_dict(), json.loads(path.read_text()))
    assert result.status in str(result)


@pytest.mark.parametrize("path", [path for path in RESULTS if path.stem != "own-model"], ids=stem)
def test_result_gives_back_its_problem_and_its_objective(path):
    result = fs.Result.load(path)
    assert fs.evaluate(fs.load(path), result).objective == approx(result.objective, rel=1e-9)


@pytest.mark.parametrize("path", sorted((STORED / "problems").glob("*.toml")), ids=stem)
def test_problem_file_opens_whole(path):
    assert_holds_all_of(fs.load(path).to_dict(), tomllib.loads(path.read_text(encoding="utf-8")))


def test_pickled_result_opens():
    result = pickle.loads((STORED / "own-model.pickle").read_bytes())
    assert result == fs.Result.load(STORED / "results" / "own-model.json")


def test_results_of_a_crosscheck_open_whole():
    for stored in json.loads((STORED / "crosscheck.json").read_text())["results"]:
        assert_holds_all_of(fs.Result.from_dict(stored).to_dict(), stored)


def test_study_folder_opens_whole_and_reports(tmp_path):
    folder = shutil.copytree(STORED / "study", tmp_path / "study")
    study = fs.Study.load(folder)
    assert_holds_all_of(study.to_dict(), json.loads((folder / "study.json").read_text()))
    assert study.summary["best"].tolist() == approx([1292.005246] * 2)
    runs = pd.read_csv(folder / "runs.csv")
    assert study.runs["objective"].tolist() == approx(runs["objective"].tolist(), rel=1e-15)
    fs.write_report(study, tmp_path / "study.html")
    assert "cmga" in (tmp_path / "study.html").read_text(encoding="utf-8")
