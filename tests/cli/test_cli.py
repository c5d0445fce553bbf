"""The commands, their output and their exit statuses."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

from tests.support import expected, python


def test_json_is_all_that_a_real_process_prints():
    command = [sys.executable, "-m", "fuzzystock", "solve", "seasonal", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    result = json.loads(done.stdout)
    assert done.stderr == ""
    assert (result["format"], result["status"], result["bound"]) == (
        1,
        "optimal",
        pytest.approx(281.379, 1e-5),
    )
    assert result["objective"] == approx(281.379043)
    assert (result["solver"]["name"], result["solver"]["seed"]) == ("bonmin", 0)


def test_help_loads_nothing_heavy():
    code = """
import sys
from fuzzystock.cli.app import app
app(["--help"], standalone_mode=False)
heavy = {"casadi", "pyscipopt", "pyomo", "pandas", "matplotlib", "numpy"}
print(sorted(sys.modules.keys() & heavy))"""
    output = python(code).stdout
    assert "crosscheck" in output
    assert output.splitlines()[-1] == "[]"


def test_from_an_example_to_a_saved_result_and_back(run, tmp_path):
    assert "seasonal-necessity" in run("example")
    (tmp_path / "mine.toml").write_text(run("example seasonal"))
    text = run("solve mine.toml --set price_elasticity=2.4 --out result.json")
    for part in ("Order schedule", "buying_price", "selling_price", "spoiled", "Breakdown"):
        assert part in text
    optimum = approx(expected("seasonal-elasticity")["objective"])
    scored = run("evaluate result.json --plan result.json --json")
    assert (scored["status"], scored["objective"]) == ("feasible", optimum)
    assert (
        run("evaluate mine.toml --plan result.json --set lifetime=1 --json", 1)["max_violation"] > 0
    )


def test_criterion_flags(run):
    result = run("solve seasonal-possibility --criterion necessity --level 0.1 --cuts --json")
    assert result["objective"] == approx(277.758807)
    assert result["details"]["objective_cuts"][9]["low"] == approx(277.758807)
    fuzzy = "solve backlog --set setup_cost={triangular=[1900,2000,2400]}"
    assert "a criterion is needed" in run(fuzzy, 2)
    assert run(f"{fuzzy} --criterion mode --json")["objective"] == approx(1292.005246)


@pytest.mark.parametrize(
    ("flags", "criterion"),
    [
        ("centroid:of=objective", {"name": "centroid", "of": "objective"}),
        ("necessity:level=0.8", {"name": "necessity", "level": 0.8}),
        ("necessity --level 0.8", {"name": "necessity", "level": 0.8}),
    ],
)
def test_generate_takes_a_criterion_as_the_other_commands_do(run, tmp_path, flags, criterion):
    run(f"generate backlog --out made --criterion {flags}")
    (path,) = (tmp_path / "made").iterdir()
    assert json.loads(path.read_text())["criterion"] == criterion


def test_proof_flags(run):
    assert run("solve backlog --no-prove --json")["bound"] is None
    proved = run("solve backlog --prove --gap 1e-3 --json")
    assert proved["status"] == "optimal"
    assert 1292.005246 * (1 - 1e-3) <= proved["bound"] <= 1292.005247


def test_no_plan_is_status_1(run):
    result = run("solve seasonal --set max_orders=2 --json", 1)
    assert (result["status"], result["objective"], result["plan"]) == ("infeasible", None, None)


@pytest.mark.slow
def test_crosscheck(run, tmp_path):
    check = run("crosscheck backlog --json --report page.html")
    assert (check["agree"], len(check["results"])) == (True, 2)
    assert "They agree" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "They disagree" in run("crosscheck seasonal --heuristic cmga --tolerance 1e-15", 1)


@pytest.mark.slow
def test_sweep(run, tmp_path):
    run("sweep backlog --vary holding_cost=-200%,1.5 --out t.csv --plot t.png --jobs 1")
    table = pd.read_csv(tmp_path / "t.csv")
    assert table["status"].tolist() == ["invalid", "optimal"]
    assert table.loc[1, ["holding_cost", "objective"]].tolist() == approx([1.5, 1292.005246])
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


def test_a_plan_is_saved_as_tables_and_a_figure(run, tmp_path):
    run("solve backlog --out plan.csv --plot-stock stock.pdf")
    plan = pd.read_csv(tmp_path / "plan.csv", index_col="decision")["value"]
    assert plan.to_dict() == approx(expected("backlog")["plan"], rel=1e-5)
    assert b"/Type3" not in (tmp_path / "stock.pdf").read_bytes()
    run("solve backlog --out costs.tex --section breakdown --digits 1 --columns name=part,value")
    assert r"total & $1{,}292.0$" in (tmp_path / "costs.tex").read_text()


@pytest.mark.slow
def test_sensitivity(run, tmp_path):
    line = "sensitivity backlog --names holding_cost --changes 0:10:10 --jobs 1"
    rows = run(f"{line} --out t.tex --columns change,objective --digits 0 --plot t.svg --json")
    assert [row["change"] for row in rows] == [0, 10]
    assert (rows[0]["objective"], rows[0]["objective_change"]) == (approx(1292.005246), 0)
    assert r"$0$ & $1{,}292$ \\" in (tmp_path / "t.tex").read_text()
    assert "<svg" in (tmp_path / "t.svg").read_text(encoding="utf-8")


def test_a_plan_does_not_replace_the_item_table(run, tmp_path):
    (tmp_path / "shop.toml").write_text('model = "warehouse"\nitems = "items.csv"')
    (tmp_path / "items.csv").write_text("name")
    assert "an input of the command" in run("solve shop.toml --out items.csv", 2)


@pytest.mark.slow
def test_compare(run, tmp_path):
    line = "compare backlog epq --solvers auto --seeds 2 --jobs 1 --out study"
    study = run(f"{line} --report study/page.html --table study/summary.tex --json")
    assert [row["success_rate"] for row in study["summary"]] == [1, 1]
    assert len(pd.read_csv(tmp_path / "study" / "runs.csv")) == 4
    assert (tmp_path / "study" / "page.html").read_text(encoding="utf-8").count("<img") == 4
    assert "Summary" in run(line)


@pytest.mark.slow
def test_reproduce(run):
    rows = run("reproduce backlog --json")
    assert all(row.keys() >= {"model", "table", "published", "computed", "verdict"} for row in rows)
    assert (rows[0]["published"], rows[0]["computed"]) == (1356.35, approx(1292.005246))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve seasnal", "did you mean 'seasonal'"),
        ("solve missing.toml", "missing.toml"),
        ("solve seasonal --solver bonmim", "did you mean 'bonmin'"),
        ("solve seasonal --solver ipopt", "cannot take integer variables"),
        ("solve seasonal --set lifetime", "NAME=VALUE"),
        ("solve seasonal --set lifetime=nan", "finite"),
        ("solve seasonal --set lifetime=1e-9", "the limit is 2000"),
        ("solve seasonal --time-limit -1", "greater than 0"),
        ("solve seasonal --criterion mode:lifetime=2", "criterion has no 'lifetime'"),
        ("solve seasonal --level 0.5", "needs a criterion"),
        ("solve seasonal --report nowhere/page.html", "does not exist"),
        ("evaluate seasonal --plan missing.json", "missing.json"),
        ("sweep seasonal --vary lifetme=1,2 --out t.csv", "did you mean 'lifetime'"),
        ("sweep seasonal --vary lifetime=1,2 --out t.doc", "must end in"),
        ("compare seasonal --solvers auto --seeds 0", "at least 1"),
        ("compare seasonal --solvers auto --seeds 99999999999 --out study", "the limit is"),
        ("solve seasonal --plot-stock stock.doc", "must end in"),
        ("solve seasonal --digits 2", "need a file"),
        ("sensitivity seasonal --names lifetme --out t.csv", "did you mean 'lifetime'"),
        ("criteria backlog-interval --out t.doc", "must end in"),
        ("generate backlog --out made --level 0.5", "needs a --criterion"),
        ("reproduce eqp", "did you mean 'epq'"),
    ],
)
def test_bad_input_is_status_2_and_leaves_nothing(run, line, cause, tmp_path):
    assert cause in run(line, 2)
    assert list(tmp_path.iterdir()) == []
