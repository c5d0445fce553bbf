"""A function as a solver, and SciPy's differential evolution as one such function."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.common.checks import fraction, whole
from fuzzystock.common.errors import InputError, did_you_mean
from fuzzystock.heuristics.black_box import BlackBox, search_with
from fuzzystock.heuristics.contest import Contest
from fuzzystock.heuristics.simulation import SAMPLES, Simulation
from fuzzystock.modelling.hints import SearchHints
from fuzzystock.scoring.instance import Instance

_INFEASIBLE = 1e100  # times a violation, it exceeds any cost
_WORST_VIOLATION = 1e40
_GENERATIONS = 1000


class OutsideOptimiser:
    """Calls `function(box, seed, **options)`.

    The options `samples` and `corners` set the fuzzy simulation, unless the function names them.
    """

    planned_generations = None

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        self.name, self._function, self._options = name_of(function), function, dict(options)
        defaults = _settings_of(function, self.name)
        simulated: dict[str, Any] = {"samples": SAMPLES, "corners": True}
        for key in simulated.keys() - defaults.keys():
            simulated[key] = self._options.pop(key, simulated[key])
        self._samples = whole(simulated["samples"], f"{self.name}: samples", 1)
        self._corners = simulated["corners"]
        if not isinstance(self._corners, bool):
            raise InputError(f"{self.name}: corners must be true or false, not {self._corners!r}")
        self._check_call(defaults)
        self._settings = simulated | defaults | self._options

    def to_dict(self) -> dict[str, Any]:
        return {
            key: name_of(value) if callable(value) else value
            for key, value in self._settings.items()
        }

    def simulation(
        self, instance: Instance, hints: SearchHints, rng: np.random.Generator
    ) -> Simulation:
        return Simulation(instance, hints, self._samples, self._corners, rng)

    def search(
        self, contest: Contest, seed: int, rng: np.random.Generator, advance: Callable[[], None]
    ) -> Callable[[], None]:
        def function(box: BlackBox) -> None:
            self._function(box, seed, **self._options)

        return lambda: search_with(function, BlackBox(contest, advance))

    def _check_call(self, defaults: Mapping[str, Any]) -> None:
        try:
            inspect.signature(self._function).bind(None, 0, **self._options)
        except ValueError:  # compiled code may have no signature
            return
        except TypeError as error:
            for key in self._options.keys() - defaults.keys():
                hint = did_you_mean(key, [*defaults, "samples", "corners"])
                raise InputError(f"{self.name} has no setting {key!r}; {hint}") from None
            raise InputError(
                f"a solver is called as {self.name}(box, seed), which fails here: {error}"
            ) from None


def name_of(function: Callable[..., Any]) -> str:
    while isinstance(function, partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def _settings_of(function: Callable[..., Any], name: str) -> dict[str, Any]:
    """The arguments after the box and the seed, with their defaults."""
    if inspect.isclass(function):
        raise InputError(f"{name} is a class; a solver is a function, or an object as in {name}()")
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        return {}
    return {
        each.name: None if each.default is each.empty else each.default
        for each in parameters[2:]
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
    }


def de(
    box: BlackBox,
    seed: int,
    strategy: str = "best1bin",
    popsize: int = 15,
    mutation: float | tuple[float, float] = (0.5, 1),
    recombination: float = 0.7,
    maxiter: int | None = None,
    tol: float = 1e-10,
    repair: bool = True,
) -> None:
    """SciPy's differential evolution, without its polish. A feasible point beats any other.

    With `repair`, a model with equalities has each point scored where the repair leads it.
    """
    from scipy.optimize import differential_evolution

    def losses(columns: Array) -> Array:
        points = box.repair(columns.T) if repair and box.broke_equality else columns.T
        cost, violation = box(points)
        return np.where(violation > 0, _INFEASIBLE * np.minimum(violation, _WORST_VIOLATION), cost)

    if not isinstance(repair, bool):
        raise InputError(f"de: repair must be true or false, not {repair!r}")
    generations = (box.max_evaluations or _GENERATIONS) if maxiter is None else maxiter
    try:
        differential_evolution(
            losses,
            list(zip(box.lower, box.upper, strict=True)),
            strategy=strategy,
            popsize=whole(popsize, "de: popsize", 1),
            mutation=mutation,
            recombination=fraction(recombination, "de: recombination"),
            maxiter=whole(generations, "de: maxiter", 0),
            tol=fraction(tol, "de: tol"),
            integrality=box.integer,
            vectorized=True,
            updating="deferred",
            polish=False,
            rng=seed,
        )
    except (ValueError, TypeError) as error:
        if box.evaluations or isinstance(error, InputError):
            raise
        raise InputError(f"de: strategy or mutation is not one that SciPy takes: {error}") from None
