"""The seasonal model's closed forms. `p` holds the parameters, as Params or as numbers."""

from typing import Any, NamedTuple

from fuzzystock.formulations.calculus import exp, log_excess, where

PHASES = ("falling", "steady", "rising")
UNEVEN_PHASES = ("falling", "rising")


class Cycle(NamedTuple):
    """One order and the time that it lasts. `bought` and `held` are per unit of demand rate."""

    price: Any
    length: Any
    bought: Any
    held: Any

    def demand(self, p: Any, markup: Any) -> Any:
        return p.demand_scale * (markup * self.price) ** -p.price_elasticity

    def unit_outlay(self, p: Any) -> Any:
        return (self.price + p.unit_order_cost) * self.bought + p.holding_cost * self.held

    def margin(self, p: Any, markup: Any) -> Any:
        """What the cycle earns before its fixed order cost."""
        return self.demand(p, markup) * (markup * self.price * self.length - self.unit_outlay(p))


def duration(p: Any, phase: str) -> Any:
    return getattr(p, f"{phase}_duration")


def timing(p: Any, phase: str, orders: Any, first: Any, position: Any) -> tuple[Any, Any]:
    """The start within its phase, and the length, of the cycle at `position` (from 0)."""
    total = duration(p, phase)
    if phase == "steady":
        return position * total / orders, total / orders
    first = where(orders == 1, total, first)
    step = (total - orders * first) * (2 / where(orders == 1, 1, orders * (orders - 1)))
    return position * first + position * (position - 1) / 2 * step, first + position * step


def cycle(p: Any, phase: str, start: Any, length: Any) -> Cycle:
    """Solves q′ = −q/(1 + R − age) − 1 with q(length) = 0, for q(0) and ∫q."""
    if phase == "falling":
        fall = start
    elif phase == "steady":
        fall = p.falling_duration
    else:
        fall = p.falling_duration * (1 - start / p.rising_duration)
    decay = 1 / (1 + p.lifetime)
    excess = log_excess(decay, length)
    return Cycle(
        price=p.initial_price * exp(-p.price_decay * fall),
        length=length,
        bought=length + decay * excess,
        held=excess / 2 + length**2 / 4,
    )
