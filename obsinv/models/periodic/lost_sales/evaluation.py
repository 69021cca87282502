"""The exact outcome of any policy, by carrying the chance of each stock and pipeline forward."""

import math
from typing import NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.evaluation import Outcome, outcome_of
from obsinv.models.periodic.lost_sales.ordering import Orders, distinct_rows
from obsinv.models.periodic.lost_sales.sales import SalesTables
from obsinv.models.periodic.records import Totals
from obsinv.models.periodic.stages import Stages
from obsinv.models.periodic.terms import fitted

MAX_ENTRIES = 5 * 10**7  # in one period, which keeps a process under 2 GB


class Course(NamedTuple):
    """What is expected in each period, given that the item is alive in it."""

    paid: Floats  # for that period's order
    left: Floats  # on hand at its end
    on_order: Floats  # at its end
    lost: Floats

    def stock_costs(self, stages: Stages) -> Floats:
        """Each period's expected cost of holding, salvage and lost sales, as it is worth now."""
        worth = _worth(stages)
        holding = stages.holding - stages.ending * stages.salvage_value
        # Where no sale is lost, an infinite backlog cost counts for nothing.
        backlog = np.where((self.lost > 0) & (worth > 0), stages.backlog, 0)
        return np.asarray(worth * (holding * self.left + backlog * self.lost))

    def totals(self, stages: Stages, first: int = 0) -> Totals:
        """The totals of all orders, and of the periods from `first` on."""
        demand, alive, is_counted = stages.demand, stages.alive, np.arange(len(stages)) >= first
        means = (demand.state_chances(stages.start) * demand.means[demand.index]).sum(axis=1)
        demanded, lost = float(alive[first:] @ means[first:]), (alive * self.lost)[first:]
        totals = Totals(
            cost=float(_worth(stages) @ self.paid + self.stock_costs(stages)[first:].sum()),
            write_off=float((alive * stages.ending) @ (is_counted * self.left + self.on_order)),
            served=demanded - float(lost.sum()),
            demanded=demanded,
            short=float(lost @ stages.discount ** np.arange(len(lost))),
        )
        return stages.with_repairs(totals, 0, None, first)

    def outcome(self, stages: Stages) -> Outcome:
        return outcome_of(stages, self.totals(stages), self.totals(stages, stages.lead_time))


def _worth(stages: Stages) -> Floats:
    return np.asarray(stages.alive * stages.discount ** np.arange(len(stages)))


def course_of(
    stages: Stages,
    orders: Orders,
    stock: float,
    due: tuple[int, ...],
    today: dict[int, float] | None = None,
) -> Course:
    """What is expected in each period under a policy.

    `today` has the chance of each first order, if that is not the policy's own. A stock between two whole
    numbers is one or the other, by the chances that keep its mean.
    """
    from obsinv.models.periodic.lost_sales.kernels import meet_demand

    demand, tables, course = stages.demand, SalesTables(stages), Course(*np.zeros((4, len(stages))))
    _refuse_too_wide(demand.states * int(stock))
    # Until the first order is placed, each of today's orders has a row of its own.
    pipelines = np.tile(np.array(due, np.int64), (len(today or [0]), 1))
    chances = np.zeros((demand.states, len(pipelines), int(stock) + 2))  # by state, pipeline and stock
    chances[..., -2:] = np.multiply.outer(
        np.outer(stages.start, list(today.values()) if today else 1), [1 - stock % 1, stock % 1]
    )
    for period in range(1 + np.count_nonzero(stages.going_on.cumprod())):
        states, rows, stocks = (chances > demand.negligible_mass).nonzero()
        weights = chances[states, rows, stocks]
        by_state = {state: states == state for state in np.unique(states).tolist()}
        if today and not period:
            ordered = np.array(list(today))[rows]
        else:
            wanted = np.zeros(len(stocks), np.int64)
            for state, here in by_state.items():
                seen = state if period else stages.first_state
                wanted[here] = orders(period, seen, stocks[here], pipelines[rows[here]])
            ordered = fitted(stages.terms, wanted, period)
        course.paid[period] = weights @ stages.paid_for(ordered, period)
        course.on_order[period] = weights @ (pipelines.sum(axis=1)[rows] + ordered)

        pipelines, rows, arrivals = _moved_on(pipelines, rows, ordered)
        width = int((stocks + arrivals).max()) + 1
        _refuse_too_wide(demand.states * len(pipelines) * (width + stages.lead_time))
        following = np.zeros((demand.states, len(pipelines) * width))
        for state, here in by_state.items():
            sales = tables.of(period, state, int(stocks.max()))
            course.left[period] += weights[here] @ sales.left[stocks[here]]
            course.lost[period] += weights[here] @ sales.lost[stocks[here]]
            meet_demand(weights[here], stocks[here], (rows * width + arrivals)[here], sales, following[state])
        chances = np.dot(demand.transitions.T, following).reshape(demand.states, -1, width)
    return course


def totals_at_capacity(stages: Stages, stock: float, due: tuple[int, ...]) -> Totals:
    """The totals from the first arrival on, if each order is the largest until the stock is ample."""
    plenty = math.ceil(4 * stages.demand.cumulative_means[-1]) + 100

    def orders(period: int, state: int | None, stocks: Ints, due: Ints) -> Ints:
        return np.full(len(stocks), max(plenty - period * stages.terms.most, 0))

    return course_of(stages, orders, stock, due).totals(stages, stages.lead_time)


def _moved_on(pipelines: Ints, rows: Ints, ordered: Ints) -> tuple[Ints, Ints, Ints]:
    """Next period's distinct pipelines, and for each order its row among them and the units that arrive."""
    if not pipelines.shape[1]:
        return pipelines[:1], np.zeros_like(rows), ordered
    # Pipelines that differ only in what arrives now become one.
    rests, rest_of = distinct_rows(pipelines[:, 1:])
    base = int(ordered.max()) + 1
    keys, new_rows = np.unique(rest_of[rows] * base + ordered, return_inverse=True)
    return np.column_stack([rests[keys // base], keys % base]), new_rows, pipelines[rows, 0]


def _refuse_too_wide(entries: int) -> None:
    if entries > MAX_ENTRIES:
        raise InputError(
            f"with lost sales and a lead time, this policy would need {entries:,} states in one period, and "
            f"the limit is {MAX_ENTRIES:,}. Use `simulate`, which takes any size, or count in larger units",
            "lead_time",
        )
