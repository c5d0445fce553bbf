"""What a command leaves unloaded, so that it starts quickly."""

import pytest

from tests.support import python


def test_a_solve_loads_no_library_that_it_does_not_use():
    done = python("""
import atexit, sys
from fuzzystock.cli.app import main

unused = {"scipy.stats", "pandas", "matplotlib", "deap", "pyscipopt", "openpyxl"}
unused |= {"pyomo.environ", "scipy.integrate"}
atexit.register(lambda: print("loaded:", sorted(unused & sys.modules.keys())))
sys.argv = ["fuzzystock", "solve", "seasonal"]
main()
""")
    assert "281.379043" in done.stdout
    assert "the replay differs by" in done.stdout
    assert done.stdout.endswith("loaded: []\n")


@pytest.mark.slow
def test_pyomo_still_finds_all_of_scipy_and_takes_numpys_numbers():
    done = python("""
import fuzzystock
fuzzystock.solve
import numpy, pyomo.environ as pyo
from pyomo.common.dependencies import scipy
m = pyo.ConcreteModel()
m.x = pyo.Var(initialize=2)
print(scipy.stats.norm.cdf(0), pyo.value(numpy.float32(3) * m.x))
""")
    assert done.stdout == "0.5 6.0\n", done.stderr


def test_the_replay_runs_here_once_the_helper_is_gone():
    done = python("""
import sys
from fuzzystock.formulations.integration import Leg, replayed_objective
from fuzzystock.solvers.helper_process import solver_worker, warm_up

class Doubling:
    def __init__(self, start):
        self.objective = Leg(lambda t, q: [q[0] * 0.6931471805599453], [start], 0, 1).final[0]

warm_up("auto", with_integrator=True)
print(f"{replayed_objective(Doubling, 3.0):.9f}")  # the helper cannot find this class
del sys.modules["scipy.integrate"]
solver_worker().close()
print(f"{replayed_objective(Doubling, 4.0):.9f}")
""")
    assert done.stdout.split() == ["6.000000000", "8.000000000"], done.stderr


@pytest.mark.slow
def test_a_bundled_model_has_pyomos_writers_without_another_import(tmp_path):
    done = python(f"""
import fuzzystock
fuzzystock.example("backlog").model.write({str(tmp_path / "backlog.nl")!r})
""")
    assert (tmp_path / "backlog.nl").read_text().startswith("g3"), done.stderr


def test_the_helper_needs_neither_scipy_nor_pyomo_to_run_ipopt():
    done = python("""
import sys, fuzzystock.solvers.casadi_run
print({"scipy", "pyomo"} & set(sys.modules))""")
    assert done.stdout == "set()\n"
