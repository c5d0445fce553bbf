"""The warehouse plan played through its differential equations, all items at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.formulations.integration import Leg
from fuzzystock.modelling.presentation import StockCurve, spans

# After this many time constants the backlog no longer changes, and its equation turns stiff.
_SETTLED = 45.0
_STAGES = "from the store", "from the shop", "shortage"


class Replay:
    """The two stock legs run over the falling level, which finds t2 and t3 with no search."""

    def __init__(self, p: Any, plan: Array, dense: bool = False) -> None:
        primary, total, order_time, discount = plan
        unit_cost = (
            p.base_unit_cost
            - p.bulk_discount * total**p.bulk_exponent
            - p.lead_time_discount * p.lead_time
        )
        price = p.markup * unit_cost
        base = p.demand_scale - p.price_sensitivity * price
        store_holding = p.holding_cost - p.holding_saving_per_distance * p.distance

        def worth(time: Array) -> Array:
            return np.exp(-p.net_discount_rate * time)

        def flows(time: Array, shop: Array, store: Array) -> list[Array]:
            """Per unit of time: the clock, the income and the outgo."""
            spoiled = p.primary_deterioration * shop + p.secondary_deterioration * store
            outgo = p.holding_cost * shop + store_holding * store + price * spoiled
            sales = price * (base + p.stock_sensitivity * shop)
            return [np.ones_like(time), worth(time) * sales, worth(time) * outgo]

        def shop_use(shop: Array) -> Array:
            return base + (p.stock_sensitivity + p.primary_deterioration) * shop

        def from_store(store: Array, state: Array) -> list[Array]:
            speed = -p.secondary_deterioration * store - shop_use(primary)
            return [flow / speed for flow in flows(state[0], primary, store)]

        def from_shop(shop: Array, state: Array) -> list[Array]:
            return [flow / -shop_use(shop) for flow in flows(state[0], shop, 0 * shop)]

        store_leg = Leg(from_store, [0, 0, 0], total - primary, primary - total, dense=dense)
        shop_leg = Leg(from_shop, list(store_leg.final), primary, -primary, dense=dense)
        t3, sales, outgo = shop_leg.final
        t2, t4 = store_leg.final[0], order_time + p.lead_time

        loss_rate = p.backlog_decay / discount
        with np.errstate(divide="ignore"):
            filling = np.minimum(t4 - t3, _SETTLED / loss_rate)
        filling_leg = Leg(
            lambda time, state: [base - loss_rate * state[0], worth(time) * state[0]],
            [0, 0], t3, filling, dense=dense,
        )  # fmt: skip
        settled_leg = Leg(
            lambda time, state: [0 * time, worth(time) * state[0]],
            list(filling_leg.final), t3 + filling, t4 - t3 - filling, dense=dense,
        )  # fmt: skip
        backlog, waiting = settled_leg.final
        income = sales + (price - discount - unit_cost) * backlog * worth(t4)
        transport = (
            p.transport_fixed_cost + p.transport_unit_cost * p.distance * shop_use(primary) * t2
        )
        outgo = outgo + unit_cost * total + p.order_cost + p.shortage_cost * waiting + transport
        self.objective = float(((income - outgo) / t4).sum())
        self._legs = store_leg, shop_leg, filling_leg, settled_leg
        self._ends, self._order_time = np.array([0 * t2, t2, t3, t4]), order_time
        self._primary, self._prices = primary, {"unit cost": unit_cost, "selling price": price}

    def curves(self, names: Sequence[str]) -> list[StockCurve]:
        from_store, from_shop, *shortage = (leg.path() for leg in self._legs)
        store, (store_time, *_) = from_store
        shop, (shop_time, *_) = from_shop
        time = np.hstack([store_time, shop_time, *(times for times, _ in shortage)])
        full_shop = np.broadcast_to(self._primary[:, None], store.shape)
        in_shop = np.hstack([full_shop, shop, *(-states[0] for _, states in shortage)])
        in_store = np.hstack([store, np.zeros((len(names), time.shape[1] - store.shape[1]))])
        return [
            StockCurve(
                name,
                time[k],
                {"shop": in_shop[k], "secondary warehouse": in_store[k]},
                {label: np.full(time.shape[1], price[k]) for label, price in self._prices.items()},
                stages=spans(_STAGES, self._ends[:, k]),
                times={"order": float(self._order_time[k])},
            )
            for k, name in enumerate(names)
        ]
