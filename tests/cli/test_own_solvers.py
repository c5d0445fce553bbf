"""A user's optimiser, budgets and settings on the command line."""

import pytest

from fuzzystock.cli.solvers import labelled_solvers, open_solver, settings_by_label
from fuzzystock.common.errors import InputError
from fuzzystock.engine.solve import solve
from tests.support import hill

SEARCHES = """
import numpy as np

def search(box, seed, batch=50):
    print("searching")
    rng = np.random.default_rng(seed)
    while True:
        box(rng.uniform(box.lower, box.upper, (batch, len(box.lower))))

def broken(box, seed):
    return 1 / 0

def middle(box, seed):
    box([(box.lower + box.upper) / 2])
"""


@pytest.fixture(autouse=True)
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SEARCHES)


def test_labels_and_settings():
    solvers = labelled_solvers("rrga, paper=rrga,mine.py:broken,v1.2=mine.py")
    assert list(solvers) == ["rrga", "paper", "broken", "v1.2"]
    settings = settings_by_label(["paper.published=true", "v1.2.batch=9"], solvers)
    assert settings == {"paper": {"published": True}, "v1.2": {"batch": 9}}
    with pytest.raises(InputError, match=r"SOLVER\.NAME=VALUE"):
        settings_by_label(["population=9"], solvers)
    with pytest.raises(InputError, match="both called a"):
        labelled_solvers("a=ga,a=de")


def test_an_error_in_the_file_names_its_line():
    with pytest.raises(InputError, match=r"mine\.py, line 11: ZeroDivisionError"):
        solve(hill(), open_solver("mine.py:broken"))


def test_crosscheck(run):
    check = run("crosscheck epq --heuristic mine.py --max-evaluations 500 --option batch=7 --json")
    report = check["results"][1]["solver"]
    assert (report["name"], report["evaluations"]) == ("search", 500)
    assert (check["agree"], report["settings"]["batch"]) == (True, 7)


def test_criteria(run, tmp_path):
    (tmp_path / "hill.py").write_text("from tests.support import hill as problem")
    (row,) = run("criteria hill.py --criterion mode --solver mine.py:middle --json")
    assert (row["status"], row["mode"]) == ("feasible", 0)  # 5 − 1² − 2², at (0, 0)


@pytest.mark.slow
def test_compare(run):
    study = run(
        "compare backlog --solvers mine.py:search,mine.py:broken,paper=cmga --seeds 1 --jobs 1 "
        "--max-evaluations 200 --option paper.published=true --json"
    )
    assert [each["status"] for each in study["runs"]] == ["feasible", "failed", "skipped"]
    assert study["runs"][0]["evaluations"] == 200
