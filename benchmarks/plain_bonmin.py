"""The seasonal model with one binary per phase and count, handed straight to Bonmin."""

import contextlib
import io
import math
import time
from typing import Any

import casadi as ca

_MOST_ORDERS = 20


def solve(data: dict[str, float]) -> tuple[float, float]:
    """The profit, and the seconds in Bonmin's own run."""
    variables: list[tuple[Any, float, float, bool]] = []

    def variable(low: float, high: float, is_binary: bool = False) -> Any:
        variables.append((ca.SX.sym(f"x{len(variables)}"), low, high, is_binary))
        return variables[-1][0]

    profit, choices = 0, []
    for phase in ("falling", "steady", "rising"):
        total, markup, chosen = data[f"{phase}_duration"], variable(1, 10), []
        for orders in range(math.ceil(total / data["lifetime"]), _MOST_ORDERS + 1):
            longest, first = min(data["lifetime"], 2 * total / orders), total / orders
            if phase != "steady" and orders > 1:
                first = variable(2 * total / orders - longest, longest)
            chosen.append(variable(0, 1, is_binary=True))
            profit += chosen[-1] * _phase_profit(data, phase, orders, first, markup)
        choices.append(sum(chosen))

    symbols, lower, upper, discrete = zip(*variables, strict=True)
    nlp = {"x": ca.vertcat(*symbols), "f": -profit, "g": ca.vertcat(*choices)}
    settings = {"discrete": list(discrete), "print_time": False, "bonmin": {"algorithm": "B-BB"}}
    middle = [(low + high) / 2 for low, high in zip(lower, upper, strict=True)]
    with contextlib.redirect_stdout(io.StringIO()):
        bonmin = ca.nlpsol("plain", "bonmin", nlp, settings)
        start = time.perf_counter()
        found = bonmin(x0=middle, lbx=lower, ubx=upper, lbg=1, ubg=1)
    return -float(found["f"]), time.perf_counter() - start


def _phase_profit(data: dict[str, float], phase: str, orders: int, first: Any, markup: Any) -> Any:
    total, life = data[f"{phase}_duration"], 1 + data["lifetime"]
    step = 2 * (total - orders * first) / max(orders * (orders - 1), 1)
    profit, start = -orders * data["order_cost"], 0
    for position in range(orders):
        length = first + position * step
        fallen = {"falling": start / total, "steady": 1, "rising": 1 - start / total}[phase]
        decay = data["price_decay"] * data["falling_duration"] * fallen
        price, wear = data["initial_price"] * ca.exp(-decay), ca.log(life / (life - length))
        held = life**2 * wear / 2 - (life**2 - (life - length) ** 2) / 4
        outlay = (price + data["unit_order_cost"]) * life * wear + data["holding_cost"] * held
        demand = data["demand_scale"] * (markup * price) ** -data["price_elasticity"]
        profit += demand * (markup * price * length - outlay)
        start += length
    return profit
