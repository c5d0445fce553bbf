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


TANK = """
import pyomo.environ as pyo, fuzzystock as fs
m = pyo.ConcreteModel()
m.level = pyo.Param(initialize=10, mutable=True)
m.demand = pyo.Param(initialize=5, mutable=True)
m.extra = pyo.Var(bounds=(0, 1))
m.cost = pyo.Objective(expr=m.level + m.demand + m.extra)
problem = fs.Problem(m, {"demand": fs.Triangular(4, 5, 7)}, criterion=fs.Necessity(0.5))
"""


@pytest.mark.parametrize(
    ("flags", "cost"),
    [
        ("--level 1", 10 + 7),
        ("--criterion possibility:level=0.5", 10 + 4.5),
        ("--set level=1", 1 + 6),
        ("--set level=2 --criterion possibility --level 1", 2 + 5),
    ],
)
def test_a_param_called_level_is_not_the_criterions_level(run, folder, flags, cost):
    (folder / "tank.py").write_text(TANK)
    assert run(f"solve tank.py {flags} --json")["objective"] == approx(cost)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "cost"),
    [
        ("tank.py --criterion possibility --vary level=2", 2 + 4.5),
        ("tank.py --criterion mode --vary level=-50%", 5 + 5),
        ("plain.py --criterion possibility:level=0.8 --vary level=-50%", 10 + 4.4),
        ("plain.py --criterion possibility --vary level=0.2", 10 + 4.2),
    ],
)
def test_a_sweep_of_a_level_starts_from_the_right_one(run, folder, line, cost):
    (folder / "tank.py").write_text(TANK)
    (folder / "plain.py").write_text(TANK.replace("m.level", "m.fee"))
    (row,) = run(f"sweep {line} --jobs 1 --json")
    assert row["objective"] == approx(cost)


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
