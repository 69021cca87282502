"""Ordering policies: the optimal one, and any pair (s, S)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import WHOLE, Domain, Ints, is_list, per_period, show
from obsinv.models.periodic import evaluation
from obsinv.models.periodic.records import NEVER, Rules
from obsinv.models.periodic.recursion import Solver
from obsinv.models.periodic.stages import Stages

Levels = tuple[int | None, ...]
LevelsLike = int | None | Sequence[int | None] | Ints


@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """The optimal order in every period, at every stock and in every state. `PeriodicModel.solve` makes it.

    Where no `state` is given, period 0 follows the demand's `start`, and later periods take the state that
    was likeliest at the start. A plain demand has the one state 0.
    """

    _solver: Solver

    def order(self, stock: int, period: int = 0, state: int | None = None) -> int:
        """The quantity to order. With a lead time, `stock` includes what is on order."""
        from obsinv.models.periodic.kernels.forward import orders_at

        stock, period, row = self._checked(stock, period, state)
        return int(
            orders_at(self._solver.solution_for(stock, period).rules, period, row, np.array([stock]))[0]
        )

    def cost(self, stock: int = 0, period: int = 0, state: int | None = None) -> float:
        """The expected cost from `period` on, given that the item is alive and nothing is on order.

        It is infinite where a forbidden shortage cannot be avoided.
        """
        stock, period, row = self._checked(stock, period, state)
        stages = self._solver.stages
        seen = row if row < stages.demand.states else None
        cost = math.nan if period else self._solver.first.cost(stock, row)
        if math.isnan(cost):
            return evaluation.evaluate(stages, self._solver, stock, period, seen).cost
        return cost + evaluation.totals_within_lead_time(stages, stock, 0, seen).cost

    def levels(self, state: int | None) -> tuple[Levels, Levels]:
        """The `reorder_points` and the `order_up_to` levels of a state."""
        rules = self._solver.first.rules
        spans = rules.spans[:, self._row(state, period=1)].tolist()
        spans[0] = rules.spans[0, self._row(state, period=0)].tolist()
        levels, targets = rules.levels.tolist(), rules.targets.tolist()
        return (
            tuple(levels[first] if first < stop else None for first, stop in spans),
            tuple(targets[first] if first < stop else None for first, stop in spans),
        )

    @property
    def reorder_points(self) -> Levels:
        """For each period, the highest stock at which it orders, or None if it never does."""
        return self._usual_levels[0]

    @property
    def order_up_to(self) -> Levels:
        """For each period, the level that the order from the reorder point reaches."""
        return self._usual_levels[1]

    @cached_property
    def is_min_max(self) -> bool:
        """Whether, in each state, those two levels are the whole policy, with orders fitted to the terms."""
        spans = self._solver.first.rules.spans
        return bool((spans[..., 1] - spans[..., 0]).max() <= 1)

    def __repr__(self) -> str:
        return (
            f"Policy(reorder_points={show(self.reorder_points)}, order_up_to={show(self.order_up_to)}, "
            f"is_min_max={self.is_min_max})"
        )

    @cached_property
    def _usual_levels(self) -> tuple[Levels, Levels]:
        return self.levels(None)

    def _checked(self, stock: int, period: int, state: int | None) -> tuple[int, int, int]:
        stages = self._solver.stages
        stock = whole_stock(stages, stock)
        period = int(Domain(0, len(stages) - 1, whole=True).check("period", period))
        return stock, period, self._row(state, period)

    def _row(self, state: int | None, period: int) -> int:
        """The row of `Rules` for a state, or for the default state if it is None."""
        stages = self._solver.stages
        if state is not None:
            return int(Domain(0, stages.demand.states - 1, whole=True).check("state", state))
        if stages.first_state is not None:
            return stages.first_state
        return int(stages.start.argmax()) if period else stages.demand.states


PolicyLike = Policy | tuple[LevelsLike, LevelsLike]


def whole_stock(stages: Stages, stock: Any) -> int:
    level = int(WHOLE.check("stock", stock))
    if stages.lost_sales and level < 0:
        raise InputError(
            f"stock cannot be negative with lost sales, where nothing is owed; got {level}", "stock"
        )
    return level


def read_policy(policy: Any, stages: Stages) -> Solver | Rules:
    """A `Policy`, or a pair (s, S) of numbers or of lists per period, to be followed in this model."""
    periods, states = len(stages), stages.demand.states
    if isinstance(policy, Policy):
        own = policy._solver.stages
        per_period("policy", own, periods)
        if own.demand.states not in (1, states):
            raise InputError(
                f"policy is for {own.demand.states} states of demand, and the model has {states}", "policy"
            )
        return policy._solver
    if not (is_list(policy) or (isinstance(policy, np.ndarray) and policy.ndim == 2)) or len(policy) != 2:
        raise InputError(f"policy must be a Policy or a pair (s, S); got {show(policy)}", "policy")
    points, targets = (_levels(name, side, periods) for name, side in zip("sS", policy, strict=True))
    if (points > targets).any():
        period = int((points > targets).argmax())
        raise InputError(
            f"policy needs an S that is at least s = {points[period]} in period {period}", "policy"
        )
    return evaluation.min_max_rules(points, targets, states)


def _levels(name: str, side: Any, periods: int) -> Ints:
    levels = side if is_list(side) else [side] * periods
    per_period(name, levels, periods)
    return np.array([NEVER if level is None else int(WHOLE.check(name, level)) for level in levels])
