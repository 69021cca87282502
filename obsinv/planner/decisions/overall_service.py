"""One service target for a catalogue: the lowest backlog cost whose policies serve that share of all units.

A row with a backlog cost of its own keeps it, and a row's own service target is its floor. Units count as
they do in an item's service level: from the first period that an order placed now can reach.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.items.item import Item
from obsinv.models.distributions.lifetime import curve_of
from obsinv.models.periodic.service import ROUNDING
from obsinv.planner.advice import Advice
from obsinv.planner.decisions import selling

PRECISION = 1e-3  # a backlog cost that is lower by this share misses the target
FAR = (
    1e6  # A cost that is so many times the dearest item's costs, or so small a part of the guess, is an end.
)

# Applies a function to a task for each row, keyed by the row's place. A row that has a fault may drop out.
ForEach = Callable[[Callable[[Any], Any], Mapping[int, Any]], dict[int, Any]]


class Service(NamedTuple):
    """What a row's best policy comes to."""

    served: float
    demanded: float
    other_costs: float  # all but the backlog cost, net of a sale, from when an order can arrive
    backlog_cost: float

    @property
    def level(self) -> float:
        return min(self.served / self.demanded, 1.0) if self.demanded > 0 else 1.0


@dataclass(frozen=True)
class SharedTarget:
    target: float
    backlog_cost: float
    items: dict[int, Item]  # each with the backlog cost or the service target that it is to be planned for
    services: dict[int, Service]  # by row
    apart: Service  # of the whole catalogue, if each item had to reach the target by itself

    @property
    def together(self) -> Service:
        return total(self.services.values())

    @property
    def saving(self) -> float:
        return self.apart.other_costs - self.together.other_costs

    def level_of(self, advised: Mapping[int, Advice]) -> float:
        """The share of all units that other advice for these rows serves."""
        served = sum(advice.service_level * self.services[at].demanded for at, advice in advised.items())
        return self.together._replace(served=served).level

    def note(self) -> str:
        return (
            f"a backlog_cost of {self.backlog_cost:,.4g} serves {self.together.level:.2%} of all units. "
            f"Shortages aside, that costs {abs(self.saving):,.2f} {'less' if self.saving >= 0 else 'more'} "
            f"than a target of {100 * self.target:g}% for each item, which would serve {self.apart.level:.2%}"
        )


def share_target(target: float, items: Mapping[int, Item], for_each: ForEach, exact: bool) -> SharedTarget:
    service = partial(service_of, exact)
    # A discontinued item has no say in the target, but it sells off only what the target leaves it.
    items = {
        at: item.at_service_target(target) if item.terms.is_discontinued and _has_no_aim(item) else item
        for at, item in items.items()
    }
    sharing = {at: item for at, item in items.items() if _shares_the_cost(item)}
    floors = {at: floor for at, item in sharing.items() if (floor := item.costs.service_target)}
    own = for_each(service, {at: item for at, item in items.items() if at in floors or at not in sharing})
    sharing = {at: item for at, item in sharing.items() if at in own or at not in floors}
    tried: dict[float, dict[int, Service]] = {}

    def services_at(cost: float) -> dict[int, Service]:
        if cost not in tried:
            above = {at: item for at, item in sharing.items() if at not in own or own[at].backlog_cost < cost}
            found = for_each(service, {at: item.at_backlog_cost(cost) for at, item in above.items()})
            missed = {at for at in floors.keys() & found if found[at].level < floors[at]}
            tried[cost] = own | {at: one for at, one in found.items() if at not in missed}
        return tried[cost]

    def level_at(cost: float) -> float:
        return total(services_at(cost).values()).level

    highest = FAR * max(map(_size_of_its_costs, sharing.values()), default=1)
    if target == 1:  # Demand's far tail is cut off, so a high cost would seem to reach this.
        for_each(partial(_refuse_if_ever_short, exact), sharing)
    if len(sharing) < len(items) or any(item.terms.capacity for item in sharing.values()):
        _refuse_if_short(target, level_at(highest))

    apart = own | for_each(partial(_alone, exact, target, highest), sharing)
    # An item's shortage is about inversely proportional to its backlog cost, so this mean is near the answer.
    reached = [one for at, one in apart.items() if at in sharing and one.backlog_cost < highest]
    units = sum(one.demanded for one in reached)
    guess = sum(one.demanded * one.backlog_cost for one in reached) / units if units else 0
    cost = _lowest_cost(level_at, target, guess or highest / FAR, highest)

    services = services_at(cost)
    settled = {
        at: items[at] if one is own.get(at) else items[at].at_backlog_cost(cost)
        for at, one in services.items()
    }
    return SharedTarget(target, cost, settled, services, total(apart.values()))


def service_of(exact: bool, item: Item) -> Service:
    if item.terms.is_discontinued:
        return Service(0, 0, 0, math.inf)
    if item.is_steady:  # steady demand is all served, at a cost that no target changes
        units = item.demand.rate * curve_of(item.lifetime).mean_life
        return Service(units, units, 0, math.inf)
    policy, sold = selling.policy_and_sale(item, exact)
    kept = item.stock.position - sold
    totals, cost = policy.totals(kept, policy.order(kept)), policy.backlog_cost
    shortage = cost * totals.short * item.costs.discount**item.terms.lead_time
    other_costs = totals.cost - shortage - selling.proceeds(item, sold)
    # An infinite backlog cost is the row's own, so what that item costs is the same with any target.
    return Service(totals.served, totals.demanded, other_costs if math.isfinite(other_costs) else 0, cost)


def total(services: Iterable[Service]) -> Service:
    served, demanded, costs, _ = np.array([(0, 0, 0, 0), *services]).sum(axis=0).tolist()
    return Service(served, demanded, costs, math.nan)


def _shares_the_cost(item: Item) -> bool:
    is_settled = item.is_steady or item.terms.is_discontinued or item.costs.service_target == 1
    return item.costs.backlog is None and not is_settled


def _has_no_aim(item: Item) -> bool:
    return item.costs.backlog is None and item.costs.service_target is None


def _size_of_its_costs(item: Item) -> float:
    return sum(float(np.max(cost)) for cost in (item.costs.setup, item.costs.unit, item.costs.holding)) or 1


def _alone(exact: bool, target: float, highest: float, item: Item) -> Service:
    """With the target as the row's own. One that cannot reach it comes as near as it can."""
    try:
        return service_of(exact, item.at_service_target(max(target, item.costs.service_target or 0)))
    except InputError:
        return service_of(exact, item.at_backlog_cost(highest))


def _lowest_cost(level_at: Callable[[float], float], target: float, guess: float, highest: float) -> float:
    """The share that is not served falls nearly in a line with the cost, if both are in logarithms."""
    from scipy.optimize import brentq

    reaching = []

    def margin(log_cost: float) -> float:
        level = level_at(math.exp(log_cost))
        gap = math.log(max(1 - target, ROUNDING) / max(1 - level, ROUNDING))
        if level < target - ROUNDING:
            return min(gap, -ROUNDING)
        reaching.append(math.exp(log_cost))
        return max(gap, ROUNDING)

    near = far = math.log(guess)
    leap, boldness = 0.0, 1
    while (margin(far) > 0) == (margin(near) > 0):
        if far > math.log(highest):
            _refuse_if_short(target, level_at(math.exp(far)))
        if far < math.log(guess / FAR) or (leap > 1 and margin(far) > 0 and level_at(0) >= target - ROUNDING):
            return 0.0 if level_at(0) >= target - ROUNDING else math.exp(far)
        leap, boldness = boldness * min(max(1.5 * abs(margin(far)), 0.02), 3), 2 * boldness
        near, far = far, far - math.copysign(leap, margin(far))
    brentq(margin, near, far, xtol=PRECISION)
    return min(reaching)


def _refuse_if_short(target: float, most: float) -> None:
    if most < target - ROUNDING:
        raise InputError(
            f"the overall_service of {100 * target:g}% is out of reach: the most that can be served is "
            f"{math.floor(most * 1e4) / 1e4:.2%}. Lower it to that, or see to the rows that hold it down: "
            "those with a capacity under their demand, or with a low backlog_cost of their own",
            "overall_service",
        )


def _refuse_if_ever_short(exact: bool, item: Item) -> None:
    try:
        service_of(exact, item.at_service_target(1))
    except InputError as error:
        if error.argument != "service_target":
            raise
        # The row's own cell is not at fault.
        raise InputError(str(error).replace("service_target", "overall_service"), "overall_service") from None
