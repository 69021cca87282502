"""Ordering policies: the optimal one, and any pair (s, S)."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import WHOLE, Domain, Ints, is_list, per_period, settle, show
from obsinv.models.periodic import recursion
from obsinv.models.periodic.evaluation import Orders, evaluate
from obsinv.models.periodic.stages import UNLIMITED, Stages


@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """The optimal order in every period at every stock. `PeriodicModel.solve` makes it."""

    _stages: Stages
    _solution: recursion.Solution

    def order(self, stock: int, period: int = 0) -> int:
        """The quantity to order. With a lead time, `stock` includes what is on order."""
        return int(self._orders(np.array([whole_stock(self._stages, stock)]), self._period(period))[0])

    def cost(self, stock: int = 0, period: int = 0) -> float:
        """The expected cost from `period` on, given that the item is alive and nothing is on order."""
        stages, stock, period = self._stages, whole_stock(self._stages, stock), self._period(period)
        cost = math.nan if period else self._solution.cost(stock)
        if math.isnan(cost):
            return evaluate(stages, self._orders, stock, period).cost
        if stages.lead_time:  # the recursion leaves out the periods that no order can reach
            unreached = min(stages.lead_time, len(stages))
            cost += evaluate(stages, lambda levels, _: np.zeros_like(levels), stock, stop=unreached).cost
        return cost

    @cached_property
    def reorder_points(self) -> tuple[int | None, ...]:
        """For each period, the highest stock at which it orders, or None if it never does."""
        return self._highest_rules(self._solution.levels)

    @cached_property
    def order_up_to(self) -> tuple[int | None, ...]:
        """For each period, the level that the order from the reorder point reaches."""
        return self._highest_rules(self._solution.targets)

    @cached_property
    def is_min_max(self) -> bool:
        """Whether every order is up to that level, or as near to it as the capacity allows."""
        return bool(np.diff(self._solution.starts).max() <= 1)

    def __repr__(self) -> str:
        return (
            f"Policy(reorder_points={show(self.reorder_points)}, order_up_to={show(self.order_up_to)}, "
            f"is_min_max={self.is_min_max})"
        )

    def _period(self, period: int) -> int:
        return int(Domain(0, len(self._stages) - 1, whole=True).check("period", period))

    def _highest_rules(self, column: Ints) -> tuple[int | None, ...]:
        starts, values = self._solution.starts, column.tolist()
        return tuple(values[stop - 1] if stop > start else None for start, stop in pairwise(starts))

    def _orders(self, levels: Ints, period: int) -> Ints:
        solution = vars(self).get("_deeper", self._solution)
        if levels.min() < solution.known_from[period]:
            solution = recursion.solve(self._stages, depth=-int(levels.min()) * 9 // 8)
            settle(self, _deeper=solution)
        rules = slice(*solution.starts[period : period + 2])
        targets = np.append(solution.targets[rules], -UNLIMITED)[solution.levels[rules].searchsorted(levels)]
        return np.asarray(np.minimum(np.maximum(targets - levels, 0), self._stages.capacity))


def whole_stock(stages: Stages, stock: Any) -> int:
    level = int(WHOLE.check("stock", stock))
    if stages.lost_sales and level < 0:
        raise InputError(
            f"stock cannot be negative with lost sales, where nothing is owed; got {level}", "stock"
        )
    return level


def orders_of(policy: Any, periods: int) -> Orders:
    """The orders of a `Policy`, or of a pair (s, S) of numbers or of lists per period."""
    if isinstance(policy, Policy):
        per_period("policy", policy._stages, periods)
        return policy._orders
    if not (is_list(policy) or (isinstance(policy, np.ndarray) and policy.ndim == 2)) or len(policy) != 2:
        raise InputError(f"policy must be a Policy or a pair (s, S); got {show(policy)}", "policy")
    points, targets = (_levels(name, side, periods) for name, side in zip("sS", policy, strict=True))
    for period, (point, target) in enumerate(zip(points, targets, strict=True)):
        if point > target:
            raise InputError(f"policy needs an S that is at least s = {point} in period {period}", "policy")
    return lambda levels, period: np.where(levels <= points[period], targets[period] - levels, 0)


def _levels(name: str, side: Any, periods: int) -> list[int]:
    levels = side if is_list(side) else [side] * periods
    per_period(name, levels, periods)
    return [-UNLIMITED if level is None else int(WHOLE.check(name, level)) for level in levels]
