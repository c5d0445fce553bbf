"""The gallery's crisp models, against differential evolution over solve_ivp.

The rival is written as a researcher would write it, and shares no code with the package.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

from scipy.integrate import solve_ivp
from scipy.optimize import differential_evolution

import fuzzystock as fs
from benchmarks.measuring import Rows, beside, forget_derivatives, in_turns, timed

_ACCURACY = 1e-7
_METHODS = ("RK45", "DOP853")  # of solve_ivp; the faster one counts

Follow = Callable[..., tuple[float, float, float]]


def _follow(
    method: str,
    rate: Callable[..., float],
    start: float,
    end: float,
    level: float,
    until: float | None = None,
) -> tuple[float, float, float]:
    """The time and the level where the stage ends, and the area under it."""

    def reached(t: float, state: list[float]) -> float:
        return state[0] - until

    reached.terminal = True
    path = solve_ivp(
        lambda t, state: (rate(t, state[0]), state[0]),
        (start, end),
        (level, 0.0),
        method=method,
        events=None if until is None else reached,
        rtol=1e-8,
        atol=1e-8,
    )
    return path.t[-1], path.y[0, -1], abs(path.y[1, -1])


def _decay(follow: Follow, cycle: float) -> float:
    _, lot, held = follow(lambda t, q: -1000 - 0.3 * q, cycle, 0, 0)
    return (120 + 8 * lot + 1.5 * held) / cycle


def _pricing(follow: Follow, price: float, first: float, second: float) -> float:
    d, cycle = 1.6e8 * price**-3.21, first + second
    _, lot, held = follow(lambda t, q: -d - 0.075 * math.sqrt(abs(t)) * q, first, 0, 0)
    _, level, owed = follow(lambda t, q: -d * math.exp(-0.2 * (cycle - t)), first, cycle, 0)
    margin = price * (d * first - level) - 250 - 40 * (lot - level)
    return -(margin - 1.5 * held - 5 * owed - 5 * (d * second + level)) / cycle


def _display(follow: Follow, low: float, lot: float) -> float:
    cycle, _, held = follow(lambda t, q: -0.5 * abs(q) ** 0.4, 0, 100, low + lot, until=low)
    return -(10 * lot - 10 - 0.5 * held) / cycle


def _production(follow: Follow, run: float) -> float:
    _, peak, first = follow(lambda t, q: 900 - 240 * t - 0.1 * q, 0, run, 0)
    cycle, _, second = follow(lambda t, q: -600 - 240 * t - 0.1 * q, run, 10, peak, until=0)
    return (300 + 2.6 * (first + second)) / cycle


def _trade_credit(follow: Follow, cycle: float) -> float:
    split = min(0.1, cycle)
    _, left, financed = follow(lambda t, q: -1000 - 0.1 * q, cycle, split, 0)
    _, lot, early = follow(lambda t, q: -1000 - 0.1 * q, split, 0, left)
    income = 0.08 * 30 * 1000 * (0.1 * split - split**2 / 2)
    return (200 + 20 * (lot + 0.15 * financed) + 2 * (early + financed) - income) / cycle


def _two_stores(follow: Follow, excess: float) -> float:
    switch, _, rented = follow(lambda t, q: -2000 - 0.06 * q, 0, 10, excess, until=0)
    _, left, waiting = follow(lambda t, q: -0.1 * q, 0, switch, 300)
    cycle, _, selling = follow(lambda t, q: -2000 - 0.1 * q, switch, 10, left, until=0)
    return (400 + 10 * (300 + excess) + waiting + selling + 2.5 * rented) / cycle


def _ramp_demand(follow: Follow, cycle: float) -> float:
    def rate(t: float, q: float) -> float:
        return -4000 * min(t, 0.12) - 0.056 * max(t, 1e-14) ** -0.3 * q

    _, left, late = follow(rate, cycle, 0.12, 0)
    _, lot, early = follow(rate, 0.12, 0, left)
    return (400 + 5 * lot + 3 * (early + late)) / cycle


RIVALS = {
    "decay": (_decay, [(0.01, 5)]),
    "pricing": (_pricing, [(40, 120), (0.01, 3), (0, 3)]),
    "display": (_display, [(0, 50), (0.1, 100)]),
    "production": (_production, [(0.01, 1.5)]),
    "trade-credit": (_trade_credit, [(0.01, 2)]),
    "two-stores": (_two_stores, [(0, 3000)]),
    "ramp-demand": (_ramp_demand, [(0.12, 3)]),
}


def rival_cost(name: str, method: str = "DOP853") -> Callable[..., float]:
    return partial(RIVALS[name][0], partial(_follow, method))


def against_evolution_over_solve_ivp() -> Rows:
    for name in RIVALS:
        problem = fs.example(name)
        optimum = fs.solve(problem).objective
        ours = [forget_derivatives, partial(fs.solve, problem), partial(fs.solve, problem)]
        rivals = [partial(_evolve, name, method, count(), optimum) for method in _METHODS]
        # Short runs need more turns, since the machine's speed swings within seconds.
        turns = 61 if timed(rivals[0], 1)[0] < 0.6 else 15
        _, first, again, *medians = (seconds for seconds, _ in in_turns([*ours, *rivals], turns))
        rival = min(medians)
        yield {"model": name, "differential evolution (s)": rival} | beside(rival, first, again)


def _evolve(name: str, method: str, seeds: Iterator[int], optimum: float) -> None:
    """It stops once its population's values agree to the accuracy that is asked for."""
    cost = rival_cost(name, method)
    found = differential_evolution(
        lambda x: cost(*x), RIVALS[name][1], tol=_ACCURACY, rng=next(seeds), polish=False
    )
    assert abs(abs(found.fun / optimum) - 1) <= _ACCURACY, (name, found.fun, optimum)
