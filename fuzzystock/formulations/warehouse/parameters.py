"""The warehouse model's input."""

from collections import Counter
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from fuzzystock.common.errors import InputError, did_you_mean
from fuzzystock.common.limits import MAX_ITEMS
from fuzzystock.formulations.parameters import (
    AboveOne,
    Name,
    NonNegative,
    Parameters,
    Positive,
    Quantity,
    Real,
    Record,
)
from fuzzystock.fuzzy.numbers import support_of


class SecondaryWarehouse(Record):
    """Rented space at some distance from the shop."""

    name: Name
    capacity: NonNegative
    distance: NonNegative


class Item(Record):
    """One item. It is kept in the shop and in one secondary `warehouse`."""

    name: Name
    warehouse: Name
    space: Positive  # a
    demand_scale: Positive  # α
    price_sensitivity: NonNegative  # β
    stock_sensitivity: NonNegative  # γ
    base_unit_cost: Positive  # C′
    bulk_discount: NonNegative  # C″
    bulk_exponent: NonNegative  # K1
    lead_time_discount: NonNegative  # C‴
    markup: AboveOne  # K
    holding_cost: NonNegative  # C1
    shortage_cost: NonNegative  # C2
    order_cost: NonNegative  # C3
    primary_deterioration: NonNegative  # θp
    secondary_deterioration: NonNegative  # θs
    transport_fixed_cost: NonNegative  # T′
    transport_unit_cost: NonNegative  # T″
    lead_time: NonNegative  # L


class Warehouse(Parameters):
    """Deteriorating items that share a shop and rented warehouses, with partial backlogging.

    J. K. Dey, S. K. Mandal and M. Maiti, "Multi-Warehouses Inventory Problem of Deteriorating
    Items with Fuzzy Lead-Time and Partial Lost Sales under Inflation and Time Value of Money".
    """

    OPTIONS: ClassVar[tuple[str, ...]] = ("scenario",)

    primary_capacity: NonNegative
    net_discount_rate: Real  # R
    backlog_decay: NonNegative  # δ0
    holding_saving_per_distance: NonNegative  # c′
    warehouses: Annotated[tuple[SecondaryWarehouse, ...], Field(min_length=1, max_length=MAX_ITEMS)]
    items: Annotated[tuple[Item, ...], Field(min_length=1, max_length=MAX_ITEMS)]
    scenario: Literal["best", "I", "II", "III"] = "best"

    @model_validator(mode="after")
    def _items_are_possible(self) -> Self:
        for table in ("warehouses", "items"):
            name, count = Counter(record.name for record in getattr(self, table)).most_common(1)[0]
            if count > 1:
                raise InputError(f"{table}: the name {name!r} is used {count} times")
        capacities = {store.name: store.capacity for store in self.warehouses}
        for item in self.items:
            if item.warehouse not in capacities:
                hint = did_you_mean(item.warehouse, capacities)
                raise InputError(
                    f"items[{item.name!r}]: warehouse: "
                    f"there is no warehouse {item.warehouse!r}; {hint}"
                )
            _check_price(item, _high(self.primary_capacity) + _high(capacities[item.warehouse]))
        return self


def _low(value: Quantity) -> float:
    return support_of(value).left


def _high(value: Quantity) -> float:
    return support_of(value).right


def _check_price(item: Item, room: float) -> None:
    """Refuse an item that has no positive cost and demand for any stock or parameter value."""
    dearest = _high(item.base_unit_cost) - _low(item.lead_time_discount) * _low(item.lead_time)
    if dearest <= 0:
        raise InputError(
            f"items[{item.name!r}]: the unit cost is not positive: base_unit_cost less "
            f"lead_time_discount × lead_time is {dearest:g}"
        )
    try:
        bulk = max((room / _low(item.space)) ** end for end in support_of(item.bulk_exponent))
    except OverflowError:
        return
    for_waiting = _high(item.lead_time_discount) * _high(item.lead_time)
    discounts = _high(item.bulk_discount) * bulk + for_waiting
    price = _low(item.markup) * (_low(item.base_unit_cost) - discounts)
    demand = _high(item.demand_scale) - _low(item.price_sensitivity) * price
    if demand <= 0:
        raise InputError(
            f"items[{item.name!r}]: demand is not positive even at its lowest price of "
            f"{price:.6g}: demand_scale less price_sensitivity × price is {demand:.6g}"
        )
