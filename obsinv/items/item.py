"""An item as a type: what a row becomes once it is checked and all its values are fixed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import cycle, islice
from typing import Any

import numpy as np

from obsinv.items.learnt import LearntDemand
from obsinv.items.row_family import Form, form_of
from obsinv.items.row_lifetime import lifetime_of
from obsinv.items.rows import CURRENT_LEVELS, Row, family_parameters
from obsinv.items.values import pairs_from_text
from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.periodic.model import Cost
from obsinv.models.periodic.terms import Terms, terms_of


@dataclass(frozen=True)
class ItemCosts:
    """The first four are numbers, or have a value for each period. `PARAMETERS` gives the meanings."""

    setup: Cost
    unit: Cost
    holding: Cost
    backlog: Cost | None = None  # None if a service target stands for it, or if demand is steady
    service_target: float | None = None
    is_backlog_implied: bool = False  # it stands for a target of the whole catalogue, and no user gave it
    final_backlog: float = 0
    salvage_value: float = 0
    resale_value: float | None = None  # None if the stock cannot be sold off
    repair: float = 0
    discount: float = 1
    holding_rate: float | None = None  # if `holding` was given as this share of `unit`


@dataclass(frozen=True)
class SupplierTerms:
    lead_time: int = 0
    min_order: int = 1
    pack_size: int = 1
    capacity: int | None = None
    price_breaks: Mapping[int, float] = field(default_factory=dict)  # by the least quantity
    last_order: int | None = None
    is_discontinued: bool = False  # today's order is the last, and it is nothing


@dataclass(frozen=True)
class ItemDemand:
    """Demand with no `form` is a steady flow. Any other is planned period by period, in whole units."""

    form: Form | None
    parameters: Mapping[str, Any] = field(default_factory=dict)  # of the form, such as `mean` and `sd`
    rate: float = 0  # of a steady or a certain demand
    factor: float = 1  # multiplies the mean and the variance, to ask what other demand would change
    trend: float = 0
    uncertainty: float = 0  # as given. What was learnt is in `learnt`.
    lost_sales: bool = False
    repair_share: float = 0
    start: Mapping[str, float] = field(default_factory=dict)  # of a demand in states: the chance of each
    learnt: LearntDemand | None = None  # if the demand comes from the item's sales

    @property
    def uncertainty_of_the_mean(self) -> float:
        """The sd of the true mean over the one that is planned for, whether it was given or learnt."""
        return float(self.uncertainty or (self.learnt and self.learnt.uncertainty) or 0)


@dataclass(frozen=True)
class Inventory:
    on_hand: Any = 0  # less what is reserved or backordered. This and the next are ints, or else floats.
    on_order: Any = 0
    arriving: tuple[int, ...] | None = None  # what is on order, by the period from the next on, if known
    minimum: Any = 0  # no sale goes below this, and today's order brings the position up to it

    @property
    def position(self) -> Any:
        return self.on_hand + self.on_order

    def lacking_at(self, position: Any) -> Any:
        """The least that today's order must be, to bring that position up to the minimum."""
        return max(self.minimum - position, 0) if self.minimum else 0


@dataclass(frozen=True)
class Item:
    costs: ItemCosts
    terms: SupplierTerms
    lifetime: Lifetime
    demand: ItemDemand
    stock: Inventory
    current_levels: tuple[float, float] | None = None  # the (s, S) in use, with which a replay compares

    @property
    def is_steady(self) -> bool:
        return self.demand.form is None

    @property
    def periods(self) -> int:
        return int(self.lifetime.horizon)

    @property
    def has_pipeline(self) -> bool:
        """Whether each open order matters to a policy, and not only their sum."""
        return self.demand.lost_sales and self.terms.lead_time > 0

    @property
    def unit_cost(self) -> float:
        """Today's price, before any break."""
        return in_period(self.costs.unit, 0)

    @cached_property
    def allowed(self) -> Terms:
        """The quantities that may be ordered, with their price tiers."""
        terms = self.terms
        return terms_of(
            min_order=terms.min_order,
            pack_size=terms.pack_size,
            capacity=terms.capacity,
            price_breaks=terms.price_breaks,
            last_order=terms.last_order,
            unit_cost=self.unit_cost,
        )

    def price_of(self, orders: Ints | Floats | float, period: int = 0) -> Floats:
        """What each order costs without its setup."""
        return self.allowed.price_of(orders, in_period(self.costs.unit, period))

    def paid_for(self, orders: Ints | Floats | float, period: int = 0) -> Floats:
        """What each order costs with its setup."""
        return np.asarray(self.price_of(orders, period) + in_period(self.costs.setup, period) * (orders > 0))

    def at_backlog_cost(self, cost: float) -> "Item":
        return replace(
            self, costs=replace(self.costs, backlog=cost, service_target=None, is_backlog_implied=True)
        )

    def at_service_target(self, target: float) -> "Item":
        return replace(self, costs=replace(self.costs, backlog=None, service_target=target))

    def after_selling(self, units: float) -> "Item":
        kept = self.stock.on_hand - (units if self.is_steady else int(units))
        return replace(self, stock=replace(self.stock, on_hand=kept)) if units else self


def in_period(cost: Cost, period: int) -> float:
    return float(cost[period] if isinstance(cost, tuple) else cost)


def holding_cost_of(row: Row) -> Any:
    rate, unit = row.get("holding_rate"), row["unit_cost"]
    if rate is None:
        return row["holding_cost"]
    return [rate * cost for cost in unit] if isinstance(unit, list) else rate * unit


def item_of(row: Row) -> Item:
    """The item of a completed row. A name that the row's model does not take may be absent, or None."""
    get = row.get

    def by_period(cost: Any) -> Any:
        """A list of values repeats until the horizon."""
        return tuple(islice(cycle(cost), int(row["horizon"]))) if isinstance(cost, list) else cost

    costs = ItemCosts(
        setup=by_period(row["setup_cost"]),
        unit=by_period(row["unit_cost"]),
        holding=by_period(holding_cost_of(row)),
        backlog=by_period(get("backlog_cost")),
        service_target=get("service_target"),
        final_backlog=get("final_backlog_cost") or 0,
        salvage_value=get("salvage_value") or 0,
        resale_value=get("resale_value"),
        repair=get("repair_cost") or 0,
        discount=get("discount") or 1,
        holding_rate=get("holding_rate"),
    )
    breaks = pairs_from_text("price_breaks", row["price_breaks"]) if get("price_breaks") else {}
    terms = SupplierTerms(
        lead_time=int(get("lead_time") or 0),
        min_order=int(get("min_order") or 1),
        pack_size=int(get("pack_size") or 1),
        capacity=_limit(get("capacity")),
        price_breaks={int(least): price for least, price in breaks.items()},
        last_order=0 if get("discontinued") else _limit(get("last_order")),
        is_discontinued=bool(get("discontinued")),
    )
    demand = ItemDemand(
        form=None if get("demand") is None else form_of(row, "demand"),
        parameters=family_parameters(row, "demand"),
        rate=get("demand_rate") or 0,
        trend=get("demand_trend") or 0,
        uncertainty=get("demand_uncertainty") or 0,
        lost_sales=bool(get("lost_sales")),
        repair_share=get("repair_share") or 0,
        start=get("start") or {},
        learnt=LearntDemand.of(row),
    )
    count = float if demand.form is None else math.ceil
    stock = Inventory(
        count(get("stock") or 0), count(get("on_order") or 0), None, count(get("min_stock") or 0)
    )
    low, high = map(get, CURRENT_LEVELS)
    return Item(
        costs, terms, lifetime_of(row), demand, stock, None if low is None or high is None else (low, high)
    )


def _limit(given: float | None) -> int | None:
    return None if given is None or given == math.inf else int(given)
