"""The EPQ plan played through its differential equations."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.formulations.integration import Leg
from fuzzystock.modelling.plans import Plan
from fuzzystock.modelling.presentation import StockCurve, spans


class _Rise(NamedTuple):
    """A leg of production, with its way from the first state to the stock."""

    leg: Leg
    start: float
    to_stock: Callable[[Any], Any]


class Replay:
    """Stock forwards in time while production runs, then level by level down to 0.

    Above the threshold the state is log(stock), which follows a start near 0 with ease.
    """

    def __init__(self, p: Any, plan: Plan, horizon: str) -> None:
        production_time = max(plan["production_time"], 0.0)
        self._p, self._rate = p, p.discount_rate - p.inflation_rate
        self._threshold = p.stock_threshold
        if self._threshold == 0 and p.demand_shape > 0:
            # From exactly 0 the stock could also stay at 0. The model means the limit from above.
            size = (
                (1 - p.demand_shape) * (p.production_ratio - 1) * p.demand_scale * production_time
            )
            self._threshold = max((1e-12 * size) ** (1 / (1 - p.demand_shape)), 1e-300)
        self._production_time = production_time
        self._pieces: list[tuple[Array, Array, Array]] = []
        rising, peak, sold, held = self._produce(production_time)
        raw_order, raw_held = self._draw_raw_material(rising)
        length, sold_later, held_later = self._sell_off(production_time, peak)
        theta = p.deterioration_rate
        self.objective = float(
            p.selling_price * (sold + sold_later)
            - p.production_cost * p.production_ratio * sold
            - (p.holding_cost + theta * p.deterioration_cost) * (held + held_later)
            - (p.raw_holding_cost + theta * p.raw_deterioration_cost) * raw_held
            - p.raw_unit_cost * raw_order
            - p.setup_cost
            - p.raw_order_cost
        )
        if horizon == "infinite":
            self.objective /= -math.expm1(-self._rate * length)

    def curve(self) -> StockCurve:
        time, stock, raw = map(np.concatenate, zip(*self._pieces, strict=True))
        p = self._p
        has_threshold = p.demand_shape > 0 and 0 < p.stock_threshold < 2 * stock.max()
        return StockCurve(
            name="cycle",
            time=time,
            stock={"stock": stock, "raw material": raw},
            prices={"selling price": np.full(len(time), p.selling_price)},
            stages=spans(("producing", "selling off"), (0, self._production_time, time[-1])),
            levels={"threshold": float(p.stock_threshold)} if has_threshold else {},
        )

    def _demand(self, stock: Any) -> Any:
        return self._p.demand_scale * np.maximum(stock, self._threshold) ** self._p.demand_shape

    def _produce(self, until: float) -> tuple[list[_Rise], float, float, float]:
        """The legs, the peak, pv∫D and pv∫I."""
        p = self._p

        def rates(time: float, stock: float) -> list[float]:
            demand, discount = self._demand(stock), math.exp(-self._rate * time)
            change = (p.production_ratio - 1) * demand - p.deterioration_rate * stock
            return [change, discount * demand, discount * stock]

        def log_rates(time: float, state: Array) -> list[float]:
            stock = np.exp(state[0])
            change, *flows = rates(time, stock)
            return [change / stock, *flows]

        has_kink = p.demand_shape > 0
        kink_share = self._threshold / max(self._demand(0) * until, 1e-300)
        below = Leg(
            lambda time, state: rates(time, state[0]), [0, 0, 0], 0.0, until, dense=True,
            until=(lambda state: state[0] / self._threshold - 1) if has_kink else None,
            first_step=min(1e-2, kink_share) if has_kink else 1e-2,
        )  # fmt: skip
        legs = [_Rise(below, 0.0, np.asarray)]
        if below.length < until:
            start, (stock, *flows) = float(below.length), below.final
            step = min(1e-2, start / (until - start))
            above = Leg(
                log_rates,
                [math.log(stock), *flows],
                start,
                until - start,
                dense=True,
                first_step=step,
            )
            legs.append(_Rise(above, start, np.exp))
        last, _, to_stock = legs[-1]
        return legs, float(to_stock(last.final[0])), last.final[1], last.final[2]

    def _draw_raw_material(self, legs: list[_Rise]) -> Array:
        """Backwards from the empty store: the order, and pv∫Ir."""
        p, state = self._p, np.zeros(2)
        for leg, start, to_stock in reversed(legs):

            def rates(
                time: float, raw: Array, leg: Leg = leg, to_stock: Any = to_stock
            ) -> list[float]:
                production = p.production_ratio * self._demand(to_stock(leg.state_at(time)[0]))
                return [
                    -production - p.deterioration_rate * raw[0],
                    -math.exp(-self._rate * time) * raw[0],
                ]

            backwards = Leg(rates, list(state), start + leg.length, -leg.length, dense=True)
            state = backwards.final
            time, (level, *_) = leg.path()
            self._pieces.insert(0, (time, to_stock(level), backwards.path()[1][0, ::-1]))
        return state

    def _sell_off(self, stop_time: float, peak: float) -> Array:
        """The cycle's length, and pv∫D and pv∫I after production stops."""
        p, state = self._p, np.array([stop_time, 0.0, 0.0])
        knee = min(peak, self._threshold) if p.demand_shape > 0 else peak

        def rates(stock: float, state: Array) -> Array:
            demand, discount = self._demand(stock), math.exp(-self._rate * state[0])
            return -np.array([1, discount * demand, discount * stock]) / (
                demand + p.deterioration_rate * stock
            )

        def log_rates(level: float, state: Array) -> Array:
            return math.exp(level) * rates(math.exp(level), state)

        stages: list[tuple[Any, ...]] = [(rates, knee, -knee, np.asarray)]
        if peak > knee:
            stages.insert(0, (log_rates, math.log(peak), math.log(knee) - math.log(peak), np.exp))
        for stage_rates, start, length, to_stock in stages:
            leg = Leg(stage_rates, list(state), start, length, dense=True)
            state = leg.final
            level, (time, *_) = leg.path()
            self._pieces.append((time, to_stock(level), np.zeros(len(time))))
        return state
