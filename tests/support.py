"""The reference cases, small Pyomo models and random draws that several test files use."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

import fuzzystock as fs

ROOT = Path(__file__).parent.parent
CASES = Path(__file__).parent / "cases"
STORED = Path(__file__).parent / "promises" / "format-1"


def case(name):
    return fs.load(CASES / f"{name}.toml")


def expected(name):
    """The optimum from an independent implementation by quadrature and brute force."""
    return json.loads((CASES / f"{name}.expected.json").read_text())


def example_data(name, **changes):
    return fs.example(name).to_dict()["parameters"] | changes


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def model(objective, *constraints, maximise=True, params=None, integer=(), **bounds):
    """A model from functions of itself. Each keyword is a variable with its bounds."""
    m = pyo.ConcreteModel()
    for name, value in (params or {}).items():
        m.add_component(name, pyo.Param(initialize=value, mutable=True))
    for name, ends in bounds.items():
        domain = pyo.Integers if name in integer else pyo.Reals
        m.add_component(name, pyo.Var(bounds=ends, domain=domain))
    m.objective = pyo.Objective(expr=objective(m), sense=pyo.maximize if maximise else pyo.minimize)
    for number, constraint in enumerate(constraints, 1):
        m.add_component(f"limit{number}", pyo.Constraint(expr=constraint(m)))
    return m


def problem(objective, *constraints, fuzzy=None, **settings):
    params = {name: number.mode() for name, number in (fuzzy or {}).items()}
    return fs.Problem(model(objective, *constraints, params=params, **settings), fuzzy)


def hill():
    """Its top is 5, at (1, −2)."""
    return problem(lambda m: 5 - (m.x - 1) ** 2 - (m.y + 2) ** 2, x=(-4, 4), y=(-4, 4))


def selling(price, maximise=True):
    """price·x − x²/2, whose greatest value is price²/2. Its negative is a cost."""
    sign = 1 if maximise else -1
    return problem(
        lambda m: sign * (m.price * m.x - m.x**2 / 2),
        fuzzy={"price": price},
        maximise=maximise,
        x=(0, 20),
    )


def soft_limits():
    """The example of the R package FuzzyLP, whose vignette prints its levels."""
    return problem(
        lambda m: 3 * m.x1 + m.x2,
        lambda m: 1.875 * m.x1 - 1.5 * m.x2 <= m.b1,
        lambda m: 4.75 * m.x1 + 2.125 * m.x2 <= m.b2,
        fuzzy={"b1": fs.Triangular(4, 4, 9), "b2": fs.Triangular(14.5, 14.5, 20.5)},
        x1=(0, None),
        x2=(0, None),
    )


def economic_order():
    """The least cost at crisp values is √(2·K·D·h)."""
    fuzzy = {"D": (600, 1000, 1800), "K": (50, 100, 200), "h": (1, 2, 3)}
    return problem(
        lambda m: m.K * m.D / m.Q + m.h * m.Q / 2,
        fuzzy={name: fs.Triangular(*points) for name, points in fuzzy.items()},
        maximise=False,
        Q=(1, 2000),
    )


def python(code, **settings):
    """Run code in a fresh interpreter."""
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=200, **settings
    )
