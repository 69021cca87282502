"""An item's model: in grains, and with each state of demand that never moves apart.

States that never move are separate problems but for the first order, which is placed before the state is
seen. So each is a *part* with its own grain and its own band. A small item is one part, in single units.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from obsinv.errors import InputError
from obsinv.items.item import Item
from obsinv.items.row_demand import demand_states, mixed_moments
from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.evaluation import Outcome
from obsinv.models.periodic.lost_sales.ordering import Orders
from obsinv.models.periodic.records import Totals
from obsinv.models.periodic.stages import Stages
from obsinv.planner.scoring.orders import recounted


class Part(NamedTuple):
    chance: float
    grain: float
    stages: Stages  # its quantities are in grains, and its costs in money


class OrderingPolicy(Protocol):
    """What a model needs of a policy to score it. All quantities are in units."""

    @property
    def model(self) -> "ItemModel":
        """The model that it was planned for."""

    @property
    def solved(self) -> Sequence[Any]:
        """The library's policy for each part of that model. A model that counts alike follows these."""

    def orders(self, period: int, state: int | None, stocks: Ints, due: Ints) -> Ints:
        """The order at each stock with its row of open orders, in a later period and one of its states."""


@dataclass(eq=False)
class ItemModel(ABC):
    """A `stock` is an inventory position, and an `order` is today's. The policy places all later ones."""

    item: Item
    parts: list[Part]
    height: float = 0  # roughly how high today's order may go, if there are several parts or a pipeline
    is_too_coarse: bool = False
    levels: float = 0  # in the bands of all parts, roughly
    exact: bool = False  # it must be solved exactly, however long that takes

    @abstractmethod
    def evaluate(self, policy: OrderingPolicy, stock: int, order: int) -> Outcome:
        """The outcome over the item's life."""

    @abstractmethod
    def totals(self, policy: OrderingPolicy, stock: int, order: int) -> Totals:
        """The totals of all orders, and of the periods from the arrival of today's on."""

    @abstractmethod
    def expected_stock(self, policy: OrderingPolicy, stock: int, order: int) -> Floats:
        """What is on hand at the end of each period, given that the item is alive in it."""

    @property
    def timing(self) -> Stages:
        """Some part's stages, for what all parts share: the lifetime, the lead time and the discount."""
        return self.parts[0].stages

    @property
    def has_forecast_error(self) -> bool:
        """Whether each period's demand is widened, to stand for an error in the level that persists."""
        return bool(self.item.demand.learnt and self.item.demand.learnt.uncertainty)

    @property
    def grain(self) -> int:
        return math.ceil(sum(part.chance * part.grain for part in self.parts) - 1e-12)

    @property
    def is_whole(self) -> bool:
        """Whether it is the item's exact model, in one piece."""
        return len(self.parts) == 1 and self.parts[0].grain == 1

    @cached_property
    def demand_moments(self) -> tuple[Floats, Floats]:
        """Each period's mean and sd of all demand, repaired or not. Coarse tables would overstate the sd."""
        first = self.parts[0].stages
        if self.is_whole and not self.has_forecast_error and not self.item.demand.repair_share:
            return first.demand.moments(first.start)
        demand = demand_states(self.item, is_error_persistent=False)
        moves = demand.transitions is not None
        chances = first.demand.state_chances(first.start) if moves else np.array([demand.start])
        means, variances = mixed_moments(chances.T, *demand.moments(len(first)))
        return means, np.sqrt(variances)

    @cached_property
    def cost_of_repairs(self) -> float:
        """Their expected cost in the periods that a policy's `costs_after` counts. No order changes it."""
        first = 0 if self.item.has_pipeline else self.timing.lead_time
        parts = self.parts if self.item.demand.repair_share else []
        return math.fsum(
            chance * stages.cost_of_repairs(0, stages.first_state, first) for chance, _, stages in parts
        )

    def at_backlog_cost(self, cost: float) -> Self:
        parts = [part._replace(stages=part.stages.at_backlog_cost(cost * part.grain)) for part in self.parts]
        return replace(self, parts=parts)

    def counts_like(self, other: "ItemModel") -> bool:
        """Whether the two have the same parts, grains and states, so that no policy needs converting."""
        return other is self or self._layout == other._layout

    def orders_in(self, at: int, policy: OrderingPolicy) -> Orders:
        """The policy as the part at this place sees it: in its grain, and by its states.

        Where the policy was planned for other states, it takes each for its own nearest in mean demand.
        """
        own, planned = self._demand_by_state, policy.model._demand_by_state
        if policy.model.item.periods != self.item.periods:
            raise InputError("a policy can be followed only over as many periods as it has", "policy")
        if policy.model.item.has_pipeline and self._layout[:2] != policy.model._layout[:2]:
            raise InputError("a policy that looks at each open order needs its own lead_time", "policy")
        seen = np.arange(len(own)) if len(own) == len(planned) else np.abs(own[:, None] - planned).argmin(1)

        def orders(period: int, state: int | None, stocks: Ints, due: Ints) -> Ints:
            return policy.orders(period, int(seen[at + (state or 0)]), stocks, due)

        return recounted(orders, 1, self.parts[at].grain, self.parts[at].stages.terms)

    @cached_property
    def _layout(self) -> tuple[Any, ...]:
        parts = [(grain, stages.demand.index.shape) for _, grain, stages in self.parts]
        return self.item.has_pipeline, self.item.has_pipeline and self.timing.lead_time, parts

    @property
    def _demand_by_state(self) -> Floats:
        """The mean demand of all periods. There is one part with all the states, or a part for each."""
        tables = ((grain, stages.demand) for _, grain, stages in self.parts)
        return np.concatenate([grain * demand.means[demand.index].sum(axis=0) for grain, demand in tables])
