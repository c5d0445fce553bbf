"""The warehouse model's closed forms, for one item.

`p` holds the item's fields, its warehouse's distance and the shared parameters, as Params or as
arrays over the items.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from fuzzystock.formulations.calculus import exp, growth, growth_time, nested_growth

DECISIONS = ("primary_stock", "total_stock", "order_time", "backorder_discount")


class Depletion(NamedTuple):
    """The secondary stock runs out at t2, after feeding the shop at `outflow`. The shop's at t3."""

    unit_cost: Any
    price: Any
    demand: Any
    outflow: Any
    t2: Any
    shop_time: Any
    t3: Any


class Cycle(NamedTuple):
    """The next order arrives at t4. The cash flows are per cycle, discounted to time 0."""

    t4: Any
    backlog: Any
    cash_flows: dict[str, Any]

    @property
    def profit(self) -> Any:
        return sum(self.cash_flows.values()) / self.t4


def depletion(p: Any, primary: Any, total: Any, stored: Any = None) -> Depletion:
    """`stored` is total − primary, for a caller who has it without that subtraction."""
    stored = total - primary if stored is None else stored
    unit_cost = (
        p.base_unit_cost
        - p.lead_time_discount * p.lead_time
        - p.bulk_discount * total**p.bulk_exponent
    )
    price = p.markup * unit_cost
    demand = p.demand_scale - p.price_sensitivity * price
    shop_decay = p.primary_deterioration + p.stock_sensitivity
    outflow = demand + shop_decay * primary
    t2 = growth_time(p.secondary_deterioration, stored / outflow)
    shop_time = growth_time(shop_decay, primary / demand)
    return Depletion(unit_cost, price, demand, outflow, t2, shop_time, t2 + shop_time)


def cycle(
    p: Any, stock: Depletion, primary: Any, total: Any, order_time: Any, discount: Any
) -> Cycle:
    t4 = order_time + p.lead_time
    return cycle_until(p, stock, primary, total, t4, t4 - stock.t3, discount)


def cycle_until(
    p: Any,
    stock: Depletion,
    primary: Any,
    total: Any,
    t4: Any,
    shortage: Any,
    discount: Any,
    retained: Callable[[Any, Any], Any] = growth,
) -> Cycle:
    """Customers wait for the time `shortage`, from t3 to t4. A proof bounds who is `retained`."""
    unit_cost, price, demand, outflow, t2, shop_time, t3 = stock
    rate, loss_rate = p.net_discount_rate, -p.backlog_decay / discount
    shop_decay = p.primary_deterioration + p.stock_sensitivity
    demand_at_t3 = demand * exp(-rate * t3)

    in_store = outflow * exp(-rate * t2) * nested_growth(rate, p.secondary_deterioration, t2)
    in_shop = primary * growth(-rate, t2) + demand_at_t3 * nested_growth(
        rate, shop_decay, shop_time
    )
    waiting = demand_at_t3 * nested_growth(-rate, loss_rate, shortage)
    backlog = demand * retained(loss_rate, shortage)
    store_holding_cost = p.holding_cost - p.holding_saving_per_distance * p.distance
    cash_flows = {
        "sales": price * (demand * growth(-rate, t3) + p.stock_sensitivity * in_shop),
        "backorder_margin": (price - discount - unit_cost) * backlog * exp(-rate * t4),
        "purchases": -unit_cost * total,
        "ordering": -p.order_cost,
        "holding": -p.holding_cost * in_shop - store_holding_cost * in_store,
        "spoilage": -price
        * (p.primary_deterioration * in_shop + p.secondary_deterioration * in_store),
        "shortage": -p.shortage_cost * waiting,
        "transport": -p.transport_fixed_cost - p.transport_unit_cost * p.distance * outflow * t2,
    }
    return Cycle(t4, backlog, cash_flows)


def stock_on_hand(p: Any, stock: Depletion, time: Any) -> Any:
    """What the shop and the secondary warehouse hold at a time up to t3. For arrays only."""
    in_store = stock.outflow * growth(p.secondary_deterioration, (stock.t2 - time).clip(min=0))
    shop_left = (stock.t3 - time).clip(0, stock.shop_time)
    shop_decay = p.primary_deterioration + p.stock_sensitivity
    return in_store + stock.demand * growth(shop_decay, shop_left)
