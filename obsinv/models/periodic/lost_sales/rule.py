"""A rule for problems that are too large to solve exactly, tuned by simulation.

The rule adds to the position the sales that it expects to lose before an order can arrive. That is the
projected inventory level of van Jaarsveld and Arts (2024). From this one number it orders as a simpler model
would, which knows the item's life, costs and terms. There are two such models, each with one parameter.
For lumpy demand the position itself may be the better number, so that is tried too.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.lost_sales.evaluation import Course
from obsinv.models.periodic.lost_sales.futures import Futures
from obsinv.models.periodic.lost_sales.records import Proxy
from obsinv.models.periodic.records import Rules
from obsinv.models.periodic.recursion import Solver
from obsinv.models.periodic.stages import Stages

MOST_STEPS = 12  # by which a parameter is moved either way


@dataclass(eq=False)
class Rule:
    stages: Stages
    futures: Futures
    proxy: Proxy
    projects: bool  # if not, the level is the position

    @classmethod
    def tuned(cls, stages: Stages, futures: Futures, stock: float, due: tuple[float, ...]) -> "Rule":
        """The rule that costs least from this stock and pipeline."""

        def tried(projects: bool, proxy: Proxy) -> tuple[float, Rule]:
            rule = cls(stages, futures, proxy, projects)
            order = rule.orders(0, None, np.array([stock]), np.array([due]))[0]
            return rule.course(stock, due, order).totals(stages).cost, rule

        backordering, at_once = cache(_as_if_backordered(stages)), _as_if_at_once(stages, futures)
        families = (backordering, True), (at_once, True), (backordering, False)
        found = [_downhill(family, partial(tried, projects)) for family, projects in families]
        return min(found, key=lambda best: best[0])[1]

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """The means and variances of demand within the lead time, or zeros if the level is the position."""
        return self.projects * self.futures.means, self.projects * self.futures.variances

    @property
    def no_order_from(self) -> int:
        """A level from which it orders in no period."""
        return int(self.proxy.rules.levels.max(initial=0) + self.proxy.aside.max() + 1)

    @property
    def top(self) -> int:
        """The highest level that today's order may reach."""
        from obsinv.models.periodic.lost_sales.kernels import proxy_orders

        levels = np.arange(self.no_order_from)
        orders = np.array([proxy_orders(self.proxy, 0, row, levels) for row in range(len(self.stages.start))])
        return int(np.where(orders > 0, levels + orders, 0).max())

    def orders(self, period: int, state: int | None, stocks: Ints | Floats, due: Ints | Floats) -> Ints:
        """The order at each stock and its row of `due`. An unseen state is taken to be the likeliest."""
        from obsinv.models.periodic.lost_sales.kernels import projected_levels, proxy_orders

        state = int(self.stages.start.argmax()) if state is None else state
        moments = [moment[period, state] for moment in self._moments]
        pipelines = np.ascontiguousarray(np.vstack([due.T, np.zeros(len(due))]), dtype=float)
        levels = projected_levels(stocks.astype(float), pipelines, *moments)
        return proxy_orders(self.proxy, period, state, levels)

    def course(self, stock: float, due: tuple[float, ...], order: float) -> Course:
        """The mean course over the futures, with this order today and the rule's orders from then on."""
        from obsinv.models.periodic.lost_sales.kernels import play_rule

        stages, futures = self.stages, self.futures
        orders, net = play_rule(
            self.proxy, *self._moments, futures.states, futures.demands,
            float(stock), np.array([*due, order], float),
        )  # fmt: skip
        placed = np.append(due, orders.mean(axis=1)).cumsum()
        on_order = placed[len(due) :] - np.append(0, placed)[: len(stages)]
        periods, runs = (orders > 0).nonzero()
        paid = np.bincount(periods, stages.paid_for(orders[periods, runs], periods), len(stages))
        left, lost = np.maximum(net, 0).mean(axis=1), np.maximum(-net, 0).mean(axis=1)
        return Course(paid / orders.shape[1], left, on_order, lost)


def _downhill(
    family: Callable[[int], Proxy], tried: Callable[[Proxy], tuple[float, Rule]]
) -> tuple[float, Rule]:
    """Move a model's parameter one step at a time, for as long as the cost does not rise."""
    at, best = cache(lambda step: tried(family(step))), 0
    for direction in (-1, 1):
        while abs(best + direction) <= MOST_STEPS and at(best + direction)[0] <= at(best)[0]:
            best += direction
    return at(best)


def _as_if_backordered(stages: Stages) -> Callable[[int], Proxy]:
    """The orders of a model with backorders, by the step of its backlog cost.

    A backordered unit is still bought in the end, so a period's wait costs only a share of the margin.
    """
    price = min(stages.unit.min() - stages.terms.rebate[-1], stages.backlog.min())
    backordering = replace(
        stages,
        demand=stages.demand.changed(stride=stages.terms.pack),
        lost_sales=False,
        final_backlog_cost=price,
    )
    backlog, aside = 0.7 * (stages.backlog - price), np.zeros(stages.demand.index.shape, np.int64)
    return lambda step: Proxy(_rules_of(replace(backordering, backlog=backlog * 1.4**step)), aside)


def _as_if_at_once(stages: Stages, futures: Futures) -> Callable[[int], Proxy]:
    """The orders of a model with no lead time, by the step of its safety stock.

    That safety stock and the lead time's demand are set aside before it orders.
    """
    last_order = max(min(stages.terms.last_order, stages.costs.useful_periods - 1), 0)
    at_once = replace(
        stages,
        lead_time=0,
        holding=stages.costs.holding,
        backlog=stages.costs.backlog,
        salvage_value=0,
        terms=stages.terms._replace(last_order=last_order),
    )
    rules, means, sds = _rules_of(at_once), futures.means.sum(axis=2), np.sqrt(futures.variances.sum(axis=2))
    return lambda step: Proxy(rules, np.rint(means + (0.5 + 0.25 * step) * sds).astype(np.int64).clip(0))


def _rules_of(simpler: Stages) -> Rules:
    """The simpler model's optimal rules, exact in every period for all levels from 0 up."""
    solver = Solver(simpler)
    return solver.solution_for(0, int(solver.first.rules.exact_from.argmax())).rules
