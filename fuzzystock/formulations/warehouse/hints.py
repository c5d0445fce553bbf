"""Starting points for the warehouse model, which has local optima.

At given prices of space the items are independent. So each item picks its best from a grid of
plans, and the prices rise until everything fits.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.algebra.statement import Statement
from fuzzystock.formulations.warehouse import equations, genes
from fuzzystock.formulations.warehouse.statement import LEAST_DISCOUNT
from fuzzystock.modelling.chromosome import Chromosome
from fuzzystock.modelling.hints import SearchHints
from fuzzystock.modelling.plans import Values

_SIZES = np.linspace(0, 1, 16)[:, None, None]
_SHOP_SHARES = np.array([0.02, 0.25, 0.6, 0.98])[:, None]
_WAITING_SHARES = np.array([0.0, 0.3, 1.0])
_ITEMS_AT_ONCE = 200
_FEW_ITEMS = 50


class WarehouseHints(SearchHints):
    """`item_numbers` gives the parameters as arrays over the items."""

    has_starts = True

    def __init__(
        self, item_count: int, scenario: str, item_numbers: Callable[[Values], Any]
    ) -> None:
        self._scenario, self._item_numbers = scenario, item_numbers
        self._is_small = item_count <= _FEW_ITEMS
        self.random_starts = 4 if self._is_small else 0

    def starts(self, statement: Statement, values: Values) -> Array:
        """The plan at the clearing prices, and at prices that crowd or spare each kind of space."""
        p = self._item_numbers(values)
        count = len(p.space)
        chunks = [
            self._grid(p, slice(k, k + _ITEMS_AT_ONCE)) for k in range(0, count, _ITEMS_AT_ONCE)
        ]
        plans, profit = (np.concatenate(part, axis=-2) for part in zip(*chunks, strict=True))
        in_shop, in_store = p.space[:, None] * plans[0], p.space[:, None] * (plans[1] - plans[0])
        lines = np.arange(count)

        def choose(shop_price: Array, store_prices: Array) -> Array:
            net = profit - shop_price * in_shop - store_prices[p.store, None] * in_store
            return net.argmax(axis=1)

        def shop_use(shop_price: Array) -> Array:
            return in_shop[lines, choose(shop_price, store_prices)].sum(keepdims=True)

        def store_use(store_prices: Array) -> Array:
            taken = in_store[lines, choose(shop_price, store_prices)]
            return np.bincount(p.store, taken, len(store_prices))

        largest_profit = np.abs(profit[np.isfinite(profit)]).max(initial=1.0)
        dearest = largest_profit / max(np.median(in_shop), 1e-12)
        shop_price, store_prices = np.zeros(1), np.zeros(len(p.capacity))
        for _ in range(3):
            shop_price = _clearing_prices(shop_use, np.array([p.primary_capacity]), dearest)
            store_prices = _clearing_prices(store_use, p.capacity, dearest)
        factors = [(1.0, 1.0), (0.5, 0.5)]
        if self._is_small:
            factors += [(0.5, 2.0), (2.0, 0.5), (0.0, 0.0)]
        choices = [choose(shop * shop_price, store * store_prices) for shop, store in factors]
        distinct = list({choice.tobytes(): choice for choice in choices}.values())
        points = np.tile(statement.initial_point(), (len(distinct), 1))
        positions = self._positions(statement)
        for point, choice in zip(points, distinct, strict=True):
            point[positions] = plans[:, lines, choice]
        return points

    def box(self, statement: Statement, values: Values) -> tuple[Array, Array]:
        """Up to a few times an item's even share of the space, or a long cycle's demand."""
        p = self._item_numbers(values)
        sharing = np.bincount(p.store)[p.store]
        shop = p.primary_capacity / p.space * min(1.0, 4 / len(p.space))
        store = p.capacity[p.store] / p.space * np.minimum(1.0, 4 / sharing)
        total = np.minimum(shop + store, 10 * _typical_stock(p))
        with np.errstate(all="ignore"):
            longest = equations.depletion(p, 0 * total, total).t3
        longest = np.where(np.isfinite(longest) & (longest > 0), longest, total / p.demand_scale)
        lower, upper = statement.lower.copy(), statement.upper.copy()
        margin = (p.markup - 1) * p.base_unit_cost
        upper[self._positions(statement)] = np.minimum(shop, total), total, longest, margin
        return lower, upper

    def chromosome(self, statement: Statement, values: Values) -> Chromosome:
        numbers, positions = self._item_numbers(values), self._positions(statement)
        return genes.chromosome(numbers, self._scenario, positions)

    def _positions(self, statement: Statement) -> Array:
        decisions = map(statement.model.component, equations.DECISIONS)
        return np.array([statement.index(decision.values()) for decision in decisions])

    def _grid(self, every: Any, items: slice) -> tuple[Array, Array]:
        """Decisions × items × plans, and the profit of each plan that is feasible on its own."""
        shop_room = (every.primary_capacity / every.space)[items, None, None, None]
        store_room = (every.capacity[every.store] / every.space)[items, None, None, None]
        p = SimpleNamespace(**{
            name: value[items, None, None, None] if np.ndim(value) else value
            for name, value in vars(every).items()
            if name != "capacity"
        })  # fmt: skip
        largest = np.minimum(shop_room + store_room, 1e4 * _typical_stock(p))
        smallest = np.minimum(largest, _typical_stock(p)) / 30
        with np.errstate(all="ignore"):
            total = np.where(_SIZES > 0, smallest * (largest / smallest) ** _SIZES, smallest / 100)
            total = np.nan_to_num(total)
            primary = np.clip(
                _SHOP_SHARES * np.minimum(total, shop_room), total - store_room, total
            )
            stock = equations.depletion(p, primary, total)
            earliest = stock.t2 if self._scenario in ("II", "III") else 0.0
            latest = stock.t2 if self._scenario in ("I", "II") else stock.t3
            order_time = np.clip(stock.t3 - (1 - _WAITING_SHARES) * p.lead_time, earliest, latest)
            waiting, margin = order_time + p.lead_time - stock.t3, stock.price - stock.unit_cost
            # The best discount when few customers are lost.
            discount = np.sqrt(margin * p.backlog_decay * np.maximum(waiting, p.lead_time / 20) / 2)
            discount = np.clip(discount, np.maximum(1e-4 * margin, LEAST_DISCOUNT), margin / 2)
            profit = equations.cycle(p, stock, primary, total, order_time, discount).profit
            is_feasible = (
                (waiting >= -1e-12 * stock.t3)
                & (stock.demand > 0)
                & (margin > 0)
                & np.isfinite(profit)
            )
        plans = np.nan_to_num(np.broadcast_arrays(primary, total, order_time, discount))
        profit, count = np.where(is_feasible, profit, -np.inf), len(profit)
        return plans.reshape(4, count, -1), profit.reshape(count, -1)


def _typical_stock(p: Any) -> Array:
    """The demand over a lead time and a classical economic cycle."""
    wear = np.abs(p.net_discount_rate) + p.secondary_deterioration + 1e-3
    holding = p.holding_cost + p.base_unit_cost * wear
    fixed = p.order_cost + p.transport_fixed_cost
    return np.maximum(
        p.demand_scale * p.lead_time + np.sqrt(2 * fixed * p.demand_scale / holding), 1e-6
    )


def _clearing_prices(use: Callable[[Array], Array], capacity: Array, dearest: float) -> Array:
    """The least prices at which each use fits its capacity, by bisection on their logarithms."""
    low, high = np.full(len(capacity), dearest * 1e-7), np.full(len(capacity), dearest * 1e2)
    for _ in range(12):
        middle = np.sqrt(low * high)
        fits = use(middle) <= capacity
        low, high = np.where(fits, low, middle), np.where(fits, middle, high)
    return high
