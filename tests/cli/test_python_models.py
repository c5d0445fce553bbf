"""A model with stages, in the user's own file, under every command."""

import pytest
from pytest import approx

from fuzzystock.files.examples import example_text
from tests.support import python

OPTIMUM, CAUTIOUS = 8979.397948, 10904.871826


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.py").write_text(example_text("decay"), encoding="utf-8")
    return tmp_path


def test_a_saved_plan_is_scored_again(run):
    run("solve shop.py:cautious --out plan.json --json")
    assert run("evaluate shop.py:cautious --plan plan.json --json")["objective"] == approx(CAUTIOUS)


@pytest.mark.slow
def test_a_sweep_reaches_into_the_rate(run):
    rows = run("sweep shop.py --vary decay=0,0.3 --jobs 1 --json")
    without_decay = 8000 + (2 * 120 * 1000 * 1.5) ** 0.5
    assert [row["objective"] for row in rows] == approx([without_decay, OPTIMUM])


@pytest.mark.slow
def test_an_error_in_a_rate_is_shown_with_its_line_and_status_2(folder):
    text = example_text("decay").replace("-m.demand - m.decay * q", "-m.demand - m.decai * q")
    (folder / "shop.py").write_text(text, encoding="utf-8")
    done = python(
        "import sys; sys.argv[1:] = ['solve', 'shop.py']\n"
        "from fuzzystock.cli.app import main; main()"
    )
    line = 1 + text[: text.index("decai")].count("\n")
    assert (done.returncode, done.stdout) == (2, "")
    assert f"shop.py, line {line}: AttributeError" in done.stderr


@pytest.mark.slow
def test_the_other_commands_take_it(run, folder):
    run("solve shop.py:cautious --cuts --report page.html --json")
    assert "data:image" in (folder / "page.html").read_text(encoding="utf-8")
    rows = run("sensitivity shop.py --jobs 1 --json")
    costs = [row["objective"] for row in rows if row["parameter"] == "holding"]
    assert costs[0] < costs[1] < OPTIMUM < costs[2] < costs[3]
    own = run("criteria shop.py:cautious --json")[-1]
    assert own[own["criterion"]] == approx(CAUTIOUS)
    results = run("crosscheck shop.py --time-limit 5 --json")["results"]
    assert [each["objective"] for each in results] == approx([OPTIMUM] * len(results))


@pytest.mark.slow
def test_a_parallel_study_takes_it(run):
    study = run("compare shop.py shop.py:cautious --solvers ipopt --seeds 1 --jobs 2 --json")
    assert [row["best"] for row in study["summary"]] == approx([OPTIMUM, CAUTIOUS])


@pytest.mark.slow
def test_a_dask_cluster_takes_it(run):
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        study = run(f"compare shop.py --solvers ipopt,de --seeds 1 --scheduler {address} --json")
    assert [row["best"] for row in study["summary"]] == approx([OPTIMUM] * 2)
