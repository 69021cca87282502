"""Ordering policies: the optimal one, and any pair (s, S)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import NATURAL, WHOLE, Domain, Ints, is_list, per_period, show
from obsinv.models.periodic import evaluation
from obsinv.models.periodic.lost_sales import exact
from obsinv.models.periodic.lost_sales.optimum import Optimum
from obsinv.models.periodic.lost_sales.ordering import Orders, by_position
from obsinv.models.periodic.order_function import OrderFunction
from obsinv.models.periodic.records import NEVER, Rules, Start
from obsinv.models.periodic.recursion import Solver
from obsinv.models.periodic.stages import Stages
from obsinv.models.periodic.terms import fitted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Levels = tuple[int | None, ...]
LevelsLike = int | None | Sequence[int | None] | Ints


@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """The optimal order in every period, at every stock and in every state. `PeriodicModel.solve` makes it.

    Where no `state` is given, period 0 follows the demand's `start`, and later periods take the state that
    was likeliest at the start. A plain demand has the one state 0.

    With lost sales and a lead time, the reorder points and levels are those with nothing on order.
    """

    _solver: Solver | Optimum  # the latter with lost sales and a lead time

    def order(
        self, stock: int, period: int = 0, state: int | None = None, *, arriving: Sequence[int] | None = None
    ) -> int:
        """The quantity to order. With a lead time, `stock` includes what is on order.

        With lost sales too, it is what is on hand, and `arriving` has the units due 1, 2, … periods from now.
        """
        from obsinv.models.periodic.kernels.forward import orders_at

        (stock, period, row), due = self._checked(stock, period, state), self._pipeline(arriving)
        if isinstance(self._solver, Optimum):
            return self._solver.order(period, self._seen(row), stock, due)
        return int(
            orders_at(self._solver.solution_for(stock, period).rules, period, row, np.array([stock]))[0]
        )

    def cost(
        self,
        stock: int = 0,
        period: int = 0,
        state: int | None = None,
        *,
        arriving: Sequence[int] | None = None,
        order: int | None = None,
    ) -> float:
        """The expected cost from `period` on, if the item is alive and nothing is on order but `arriving`.

        With an `order`, that is this period's, and all later ones are optimal. The cost is infinite where a
        forbidden shortage cannot be avoided.
        """
        (stock, period, row), due = self._checked(stock, period, state), self._pipeline(arriving)
        solver, stages, seen = self._solver, self._solver.stages, self._seen(row)
        order = None if order is None else _allowed_order(stages, order, period)
        if isinstance(solver, Optimum):
            order = solver.order(period, seen, stock, due) if order is None else order
            return solver.cost(period, seen, stock, due, order)
        if order is not None:
            start = Start(stock + order, period, seen, has_ordered=True)
            cost = evaluation.totals_after_lead_time(stages, solver, start).cost
            cost += float(stages.paid_for(np.array([order]), period)[0])
        elif math.isnan(cost := math.nan if period else solver.first.cost(stock, row)):
            return evaluation.evaluate(stages, solver, stock, period, seen).cost
        else:
            cost += stages.cost_of_repairs(period, seen, period + stages.lead_time)
        return cost + evaluation.totals_within_lead_time(stages, stock, period, seen).cost

    def levels(self, state: int | None) -> tuple[Levels, Levels]:
        """The `reorder_points` and the `order_up_to` levels of a state."""
        first_row, later_row = self._row(state, period=0), self._row(state, period=1)
        if isinstance(self._solver, Optimum):
            rows = [first_row] + [later_row] * (len(self._solver.stages) - 1)
            pairs = [self._solver.levels(period, self._seen(row)) for period, row in enumerate(rows)]
            return tuple(point for point, _ in pairs), tuple(target for _, target in pairs)
        rules = self._solver.first.rules
        spans = rules.spans[:, later_row].tolist()
        spans[0] = rules.spans[0, first_row].tolist()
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
        if isinstance(self._solver, Optimum):
            return self._solver.is_min_max()
        spans = self._solver.first.rules.spans
        return bool((spans[..., 1] - spans[..., 0]).max() <= 1)

    def to_frame(self) -> "DataFrame":
        """A table of each `period` with its `reorder_point` and `order_up_to`, empty where it never orders.

        With several states of demand, each period has a row for each `state`. A first order that is placed
        before the state is seen has one row, with no state.
        """
        import pandas as pd

        stages = self._solver.stages
        rows: list[tuple[int, int | None, int | None, int | None]] = [
            (period, state, *pair)
            for state in range(stages.demand.states)
            for period, pair in enumerate(zip(*self.levels(state), strict=True))
            if period or stages.first_state is not None
        ]
        if stages.first_state is None:
            rows.append((0, None, self.reorder_points[0], self.order_up_to[0]))
        columns = ["period", "state", "reorder_point", "order_up_to"]
        frame = pd.DataFrame(sorted(rows, key=lambda row: row[0]), columns=columns, dtype="Int64")
        return frame.astype({"period": int}).drop(columns=[] if stages.demand.states > 1 else "state")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the two levels of `to_frame` by period, on these Matplotlib axes or on new ones."""
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots()
        frame, states = self.to_frame().astype(float), self._solver.stages.demand.states
        for state in range(states):
            rows, suffix = frame, ""
            if states > 1:
                rows, suffix = frame[frame["state"].fillna(state) == state], f", state {state}"
            steps: dict[str, Any] = {"drawstyle": "steps-mid", "marker": "."}
            (upper,) = ax.plot(rows["period"], rows["order_up_to"], label=f"order up to{suffix}", **steps)
            steps |= {"color": upper.get_color(), "linestyle": "--"}
            ax.plot(rows["period"], rows["reorder_point"], label=f"reorder point{suffix}", **steps)
        ax.update_datalim([(0, 0), (len(self._solver.stages), 0)])  # periods with no order are shown too
        ax.autoscale_view()
        ax.set(xlabel="period", ylabel="stock")
        ax.locator_params(integer=True)
        ax.legend(fontsize="small")
        return ax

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

    def _pipeline(self, arriving: Any) -> tuple[int, ...]:
        stages = self._solver.stages
        if stages.has_pipeline:
            return exact.read_pipeline(stages, [] if arriving is None else arriving)
        if arriving is not None and np.any(arriving):
            raise InputError(
                "arriving is for lost sales with a lead time. Here only the sum of what is on order matters "
                "to an order, so give it as part of the stock",
                "arriving",
            )
        return ()

    def _seen(self, row: int) -> int | None:
        """The state of a row, or None if it is not yet seen."""
        return row if row < self._solver.stages.demand.states else None

    def _row(self, state: int | None, period: int) -> int:
        """The row of `Rules` for a state, or for the default state if it is None."""
        stages = self._solver.stages
        if state is not None:
            return int(Domain(0, stages.demand.states - 1, whole=True).check("state", state))
        if stages.first_state is not None:
            return stages.first_state
        return int(stages.start.argmax()) if period else stages.demand.states


PolicyLike = Policy | tuple[LevelsLike, LevelsLike] | Callable[[int, int], int]


def optimal_policy(stages: Stages) -> Policy:
    return Policy(exact.solve(stages) if stages.has_pipeline else Solver(stages))


def _allowed_order(stages: Stages, given: Any, period: int) -> int:
    order, last = int(NATURAL.check("order", given)), stages.terms.last_order
    if order and period > last:
        raise InputError(f"no order can be placed in period {period}, since last_order is {last}", "order")
    if order != (nearest := int(fitted(stages.terms, np.array([order]), period)[0])):
        raise InputError(f"the terms allow no order of {order}; they allow {nearest}", "order")
    return order


def whole_stock(stages: Stages, stock: Any) -> int:
    level = int(WHOLE.check("stock", stock))
    if stages.lost_sales and level < 0:
        raise InputError(
            f"stock cannot be negative with lost sales, which leave no backlog; got {level}", "stock"
        )
    return level


def read_policy(policy: Any, stages: Stages) -> Solver | Optimum | Rules | OrderFunction:
    """Check that this model can follow a `Policy`, a pair (s, S), or a function of the stock and period."""
    periods, states = len(stages), stages.demand.states
    if callable(policy):
        return OrderFunction(policy)
    if isinstance(policy, Policy):
        own = policy._solver.stages
        per_period("policy", own, periods)
        if own.demand.states not in (1, states):
            raise InputError(
                f"policy is for {own.demand.states} states of demand, and the model has {states}", "policy"
            )
        if own.has_pipeline and not (stages.has_pipeline and stages.lead_time == own.lead_time):
            raise InputError(
                f"policy is for lost sales and a lead_time of {own.lead_time}. It looks at each open order, "
                "so it can be followed only in a model with both",
                "policy",
            )
        return policy._solver
    if not (is_list(policy) or (isinstance(policy, np.ndarray) and policy.ndim == 2)) or len(policy) != 2:
        raise InputError(
            "policy must be a Policy or a pair (s, S), or a function of the stock and the period; got "
            f"{show(policy)}",
            "policy",
        )
    points, targets = (_levels(name, side, periods) for name, side in zip("sS", policy, strict=True))
    if (points > targets).any():
        period = int((points > targets).argmax())
        raise InputError(
            f"policy needs an S that is at least s = {points[period]} in period {period}", "policy"
        )
    return evaluation.min_max_rules(points, targets, states)


def orders_of(stages: Stages, policy: Solver | Optimum | Rules | OrderFunction) -> Orders:
    """What a policy would order in this model, which need not be the one for which it was solved."""
    if isinstance(policy, OrderFunction):
        return by_position(policy.orders)
    if not isinstance(policy, Optimum):
        return by_position(evaluation.orders_of(stages, policy))
    own = policy.stages

    def orders(period: int, state: int | None, stocks: Ints, due: Ints) -> Ints:
        seen = own.first_state if state is None or own.demand.states == 1 else state
        return policy.orders(period, seen, stocks, due)

    return orders


def _levels(name: str, side: Any, periods: int) -> Ints:
    levels = side if is_list(side) else [side] * periods
    per_period(name, levels, periods)
    return np.array([NEVER if level is None else int(WHOLE.check(name, level)) for level in levels])
