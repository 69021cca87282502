"""Periodic review with random demand (§2 of the paper, and its extensions)."""

import math
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import (
    COUNT,
    DOMAINS,
    MAX_PERIODS,
    NATURAL,
    Domain,
    Floats,
    checked,
    flag,
    is_list,
    numbers,
    per_period,
    probabilities,
    settle,
    show,
    within_limit,
)
from obsinv.models.distributions.demand import Demands, negligible_share, read_demand
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.periodic import evaluation, recursion, simulation
from obsinv.models.periodic.evaluation import Outcome
from obsinv.models.periodic.policy import Policy, orders_of, whole_stock
from obsinv.models.periodic.stages import UNLIMITED, Stages

COSTS = ("setup_cost", "unit_cost", "holding_cost", "backlog_cost")
RUNS = Domain(1, 10**8, whole=True)


@dataclass(frozen=True, eq=False, repr=False)
class PeriodicModel:
    """Each period: see the stock, order, receive what is due, meet demand, pay, and maybe die.

    `demand` is a whole number, `{units: probability}`, a SciPy distribution, or a list with one of
    these per period. `lifetime` is a `Lifetime` with a whole horizon, or the probabilities that the
    life ends with each period. Each of the first four costs is a number or a list per period.
    """

    demand: Any
    lifetime: Any
    _: KW_ONLY
    setup_cost: Any  # K, for each order
    unit_cost: Any  # a, for each unit ordered
    holding_cost: Any  # h, for each unit left at the end of a period
    backlog_cost: Any  # b, for each unit short then; infinity forbids shortage
    salvage_value: float = 0  # earned by each unit on hand when the life ends
    final_backlog_cost: float = 0  # for each unit still owed then
    discount: float = 1
    capacity: int | None = None
    lead_time: int = 0
    lost_sales: bool = False
    _stages: Stages = field(init=False)

    def __post_init__(self) -> None:
        ends_with = self._read_lifetime()
        periods = len(ends_with)
        costs = [self._read_cost(name, periods) for name in COSTS]
        _, prices, holdings, backlogs = (cost if isinstance(cost, tuple) else (cost,) for cost in costs)
        self._read_options(cheapest=min(prices))
        settle(self, demand=read_demand(self.demand, periods))

        rates = (*prices, *holdings, *backlogs, abs(self.salvage_value), self.final_backlog_cost)
        demands = Demands(self.demand, periods, negligible_share(rates, periods))
        settle(self, _stages=self._lay_out(demands, ends_with))

    def _lay_out(self, demands: Demands, ends_with: Floats) -> Stages:
        periods = len(ends_with)
        setup, unit, holding, backlog = np.empty((len(COSTS), periods))
        setup[:], unit[:], holding[:], backlog[:] = (getattr(self, name) for name in COSTS)
        # An item that is somehow alive in a period that it cannot reach ends with that period.
        alive, ending, going_on = ends_with[::-1].cumsum()[::-1], np.ones(periods), np.zeros(periods)
        last = np.count_nonzero(alive) - 1
        ending[:last], going_on[:last] = ends_with[:last] / alive[:last], alive[1 : last + 1] / alive[:last]
        if self.salvage_value:
            holding -= ending * self.salvage_value
        if self.final_backlog_cost and not self.lost_sales:
            backlog += ending * self.final_backlog_cost
        return Stages(
            *(demands, ending, going_on, setup, unit, holding, backlog),
            discount=self.discount,
            capacity=self.capacity or UNLIMITED,
            lead_time=self.lead_time,
            lost_sales=self.lost_sales,
        )

    def solve(self) -> Policy:
        """The optimal policy."""
        return Policy(self._stages, recursion.solve(self._stages))

    def evaluate(self, policy: Policy | tuple[Any, Any], stock: int = 0) -> Outcome:
        """The exact outcome of a `Policy`, or of a pair (s, S). Orders are cut to the capacity."""
        stages = self._stages
        return evaluation.evaluate(stages, orders_of(policy, len(stages)), whole_stock(stages, stock))

    def simulate(self, policy: Policy | tuple[Any, Any], stock: int = 0, *, runs: int, seed: int) -> Floats:
        """The total cost of each of `runs` random lives."""
        orders, stock = orders_of(policy, len(self._stages)), whole_stock(self._stages, stock)
        # A seed may have more digits than a float.
        seed = seed if type(seed) is int and seed >= 0 else int(NATURAL.check("seed", seed))
        return simulation.simulate(self, orders, stock, int(RUNS.check("runs", runs)), seed)

    def __repr__(self) -> str:
        given = [(f.name, getattr(self, f.name), f.default) for f in fields(self) if f.init]
        shown = (
            f"{name}={show(value) if isinstance(value, tuple | float) else value}"
            for name, value, default in given
            if default is MISSING or value != default
        )
        return f"PeriodicModel({', '.join(shown)})"

    def _read_lifetime(self) -> Floats:
        """The probability that the life ends with each period."""
        life = self.lifetime
        if isinstance(life, Lifetime):
            periods = int(COUNT.check("horizon", life.horizon))
            within_limit(periods, MAX_PERIODS, "periods", "horizon")
            return endings(life.survival(np.arange(periods)), periods)
        if not is_list(life):
            raise InputError(f"lifetime must be a Lifetime or a list of probabilities; got {show(life)}")
        within_limit(len(life), MAX_PERIODS, "periods", "lifetime")
        ends_with = probabilities("lifetime", life)
        settle(self, lifetime=tuple(ends_with.tolist()))
        return ends_with

    def _read_cost(self, name: str, periods: int) -> float | tuple[float, ...]:
        given = getattr(self, name)
        cost: float | tuple[float, ...]
        if is_list(given):
            per_period(name, given, periods)
            cost = tuple(numbers(name, given, DOMAINS[name]).tolist())
        else:
            cost = checked(name, given)
        settle(self, **{name: cost})
        return cost

    def _read_options(self, cheapest: float) -> None:
        capacity = math.inf if self.capacity is None else checked("capacity", self.capacity)
        settle(
            self,
            salvage_value=checked("salvage_value", self.salvage_value),
            final_backlog_cost=checked("final_backlog_cost", self.final_backlog_cost),
            discount=checked("discount", self.discount),
            capacity=None if capacity == math.inf else int(capacity),
            lead_time=int(checked("lead_time", self.lead_time)),
            lost_sales=flag("lost_sales", self.lost_sales),
        )
        if self.salvage_value > cheapest:
            raise InputError(
                f"salvage_value {show(self.salvage_value)} may not exceed unit_cost {show(cheapest)}, "
                "or buying to scrap could earn without limit",
                "salvage_value",
            )
        if self.lost_sales and self.lead_time:
            raise InputError(
                f"lost_sales cannot go with a lead_time of {self.lead_time}: the best order would depend "
                "on each open order, not on one stock level",
                "lead_time",
            )


def endings(alive: Floats, periods: int) -> Floats:
    """The probability that the life ends with each period, from the share alive as each begins."""
    shares = np.zeros(periods + 1)
    shares[: len(alive)] = np.minimum.accumulate(alive)
    if np.isnan(shares).any():
        raise InputError("the lifetime's survival function is not a number in some period", "lifetime")
    return shares[:-1] - shares[1:]
