"""Solver comparisons: their tables, their faults, resuming, and Dask."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzystock as fs
from fuzzystock.studies.records import environment
from fuzzystock.studies.tasks import Parcel
from tests.support import STORED, case, expected, hill, problem

QUICK = fs.GA(generations=60)


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def extended():
    seasonal = case("seasonal")
    m = seasonal.model
    m.trucks = pyo.Constraint(rule=lambda m: m.orders_falling + m.orders_steady <= 12)
    return seasonal


def wait_for_runs(folder, count):
    for _ in range(2000):
        if len(saved := list(folder.glob("runs/*.json"))) >= count:
            return saved
        time.sleep(0.05)
    raise AssertionError("the study saved too few runs")


def outcomes(study):
    return study.runs.drop(columns="seconds")


@pytest.mark.slow
def test_tables(tmp_path):
    problems = [case("backlog"), case("seasonal")]
    optimum = expected("backlog")["objective"]
    study = fs.compare(
        problems, ["ipopt", QUICK], 3, best_known={"backlog": 1290}, out=tmp_path, prove=False
    )
    runs, summary = study.runs, study.summary.set_index(["problem", "solver"])
    assert len(runs) == 12
    assert summary.loc[("backlog", "ipopt"), "best_gap"] == approx(optimum / 1290 - 1, rel=1e-5)
    assert "cannot take integer variables" in summary.loc[("seasonal", "ipopt"), "note"]
    assert set(runs.query("problem == 'seasonal' and solver == 'ipopt'")["status"]) == {"skipped"}
    direct = sorted(fs.solve(case("seasonal"), QUICK, seed=seed).objective for seed in range(3))
    assert summary.loc[("seasonal", "ga"), ["median", "best"]].tolist() == direct[1:]
    assert summary.loc[("seasonal", "ga"), "success_rate"] == approx(1 / 3)
    assert study.environment["versions"].keys() >= {"python", "pyomo", "casadi", "deap"}
    saved = pd.read_csv(tmp_path / "runs.csv")
    assert {"problem", "solver", "seed", "status", "objective", "seconds"} <= set(saved)
    pd.testing.assert_frame_equal(fs.Study.load(tmp_path).runs, runs)


@pytest.mark.slow
def test_crash_hang_and_missing_solver_are_rows():
    solvers = {
        "crashes": fs.GA(select=lambda *_: os._exit(9)),
        "hangs": fs.GA(select=lambda *_: time.sleep(600)),
        "raises": fs.GA(select=lambda *_: 1 / 0),
        "missing": "pyomo:nowhere",
        "works": "ipopt",
    }
    runs = fs.compare(hill(), solvers, 1, timeout=5).runs
    assert runs["status"].tolist() == ["failed", "failed", "failed", "skipped", "local"]
    causes = ["exit status 9", "it hung", "ZeroDivisionError", "not available"]
    for cause, reason in zip(causes, runs["reason"], strict=False):
        assert cause in reason


def test_changed_inputs_never_reuse_a_run(tmp_path):
    def new_runs(own, solver="ipopt", **settings):
        with Counting(1) as executor:
            fs.compare(
                {"same label": own},
                [solver],
                1,
                out=tmp_path,
                executor=executor,
                prove=False,
                **settings,
            )
        return executor.submitted

    def bowl(top=1, bound=4, price=(1, 2, 3), level=0.5):
        fuzzy = {"price": fs.Triangular(*price)}
        own = problem(lambda m: m.price - (m.x - top) ** 2, fuzzy=fuzzy, x=(-4, bound))
        return own.under(fs.Necessity(level))

    assert [new_runs(bowl()), new_runs(bowl())] == [1, 0]
    changed = [bowl(top=2), bowl(bound=3), bowl(price=(1, 2, 4)), bowl(level=0.6)]
    assert [new_runs(each) for each in changed] == [1] * 4
    assert [new_runs(bowl(), time_limit=99), new_runs(bowl(), QUICK)] == [1, 1]
    assert [new_runs(bowl(), QUICK), new_runs(bowl(), fs.GA(generations=61))] == [0, 1]


@pytest.mark.slow
def test_killed_study_resumes(tmp_path):
    command = ["compare", "backlog", "--solvers", "cmga", "--seeds", "8", "--jobs", "1"]
    with subprocess.Popen(
        [sys.executable, "-m", "fuzzystock", *command, "--out", tmp_path]
    ) as user:
        wait_for_runs(tmp_path, 2)
        user.kill()
    kept = {path: path.read_bytes() for path in wait_for_runs(tmp_path, 2)}
    with Counting(1) as executor:
        study = fs.compare(fs.example("backlog"), ["cmga"], 8, out=tmp_path, executor=executor)
    assert 0 < executor.submitted == 8 - len(kept)
    assert study.runs["seed"].tolist() == list(range(8))
    assert all(path.read_bytes() == content for path, content in kept.items())


@pytest.mark.slow
def test_same_results_serially_in_parallel_and_on_dask_with_a_worker_killed(tmp_path):
    from distributed import LocalCluster

    def study(**settings):
        solvers = {"exact": "bonmin", "ga": fs.GA(generations=100), "mine": corner_search(0.3)}
        return fs.compare(extended(), solvers, 2, prove=False, **settings)

    serial = study(jobs=1)
    assert serial.runs["objective"].max() < expected("seasonal")["objective"] - 1
    pd.testing.assert_frame_equal(outcomes(study(jobs=2)), outcomes(serial))

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads", "1"]
        quiet = ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        workers = [subprocess.Popen(command + quiet, cwd=tmp_path) for _ in range(2)]
        done_at_kill = []

        def kill_one():
            done_at_kill.append(len(wait_for_runs(tmp_path, 1)))
            workers[0].kill()

        try:
            cluster.wait_for_workers(2, timeout=100)
            killer = threading.Thread(target=kill_one)
            killer.start()
            on_dask = study(scheduler=address, out=tmp_path)
            killer.join()
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert done_at_kill[0] < 6
    pd.testing.assert_frame_equal(outcomes(on_dask), outcomes(serial))


def test_a_study_past_the_limit_is_refused():
    with pytest.raises(fs.InputError, match="the limit is 100,000"):
        fs.compare(hill(), ["ipopt"], 10**12)


def corner_search(share):
    return lambda box, seed: box(box.lower + share * (box.upper - box.lower))


def test_own_functions_at_one_budget_against_a_proved_optimum(tmp_path):
    ramp = problem(lambda m: m.x + m.y, lambda m: m.x + 2 * m.y <= 8, x=(0, 4), y=(0, 4))

    def study(share, **settings):
        solvers = {"mine": corner_search(share), "rrga": "rrga"}
        with Counting(1) as executor:
            found = fs.compare(ramp, solvers, 1, out=tmp_path, executor=executor, **settings)
        return found, executor.submitted

    first, _ = study(0.5, max_evaluations=100)
    assert first.runs["evaluations"].tolist() == [1, 100]
    assert first.runs["gap"][0] == approx(1 - 4 / 6)
    assert set(fs.Study.load(tmp_path).summary["gap_from"]) == {"proved optimum"}
    assert "to the proved optimum" in str(first)
    assert [study(share, max_evaluations=100)[1] for share in (0.5, 0.4)] == [0, 1]
    assert study(0.5, max_evaluations=100, options={"rrga": {"population": 9}})[1] == 1
    unproved, new_runs = study(0.5, max_evaluations=101, prove=False)
    assert (set(unproved.summary["gap_from"]), new_runs) == ({"best run"}, 2)


def test_adjustable_is_part_of_a_runs_identity():
    own = problem(lambda m: m.y, lambda m: m.y == m.x, x=(0, 1), y=(0, 1))
    variants = [fs.Problem(own.model, adjustable=names) for names in (None, [], ["x"], ["y"])]
    assert len({Parcel.of(each).digest for each in variants}) == 4


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"options": {"rga": {}}}, "did you mean 'rrga'"),
        ({"options": {"rrga": {"size": 3}}}, "no setting 'size'"),
        ({"max_evaluations": 0.5}, "max_evaluations"),
    ],
)
def test_bad_settings_are_refused_before_any_run(settings, cause):
    with pytest.raises(fs.InputError, match=cause):
        fs.compare(hill(), ["rrga"], **settings)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data.update(tolerance=float("nan")), "tolerance must be finite"),
        (lambda data: data.update(tolerance="0.1"), "tolerance must be a number"),
        (lambda data: data["environment"].pop("processor"), "processor is missing"),
        (lambda data: data["runs"][1].update(objective="n/a"), "run 2: objective must be"),
        (lambda data: data["runs"][0].update(sense="min"), "run 1: sense cannot be"),
        (lambda data: data.update(given_optima={"backlog": None}), "given_optima: backlog"),
        (lambda data: data.update(format=7), "its format is 7"),
    ],
)
def test_a_damaged_study_is_refused_with_the_cause(tmp_path, damage, cause):
    data = json.loads((STORED / "study/study.json").read_text())
    damage(data)
    (tmp_path / "study.json").write_text(json.dumps(data))
    with pytest.raises(fs.InputError, match=cause):
        fs.Study.load(tmp_path)


def test_a_released_study_resumes(tmp_path):
    """Its model has since gained a parameter, which changes the runs' keys."""
    folder = shutil.copytree(STORED / "study", tmp_path / "study")
    for path in folder.glob("runs/*.json"):
        record = json.loads(path.read_text())
        path.write_text(json.dumps(record | {"machine": environment()}))

    def new_runs(own, solvers):
        with Counting(1) as executor:
            fs.compare(own, solvers, 1, out=folder, executor=executor, prove=False)
        return executor.submitted

    stored, backlog = fs.Study.load(folder), fs.example("backlog")
    assert new_runs(backlog, ["ipopt", "cmga"]) == 0
    pd.testing.assert_frame_equal(fs.Study.load(folder).runs, stored.runs)
    assert new_runs(backlog, [fs.CMGA(patience=1)]) == 1
    assert new_runs(backlog.with_values({"holding_cost": 2}), ["ipopt"]) == 1
