"""The best policy for an `ItemModel`, and what it comes to. All is in whole units, whatever the grain.

With G the expected cost from the level that today's order brings the stock to, today's order is the allowed
q with the least K + a(q)·q + G(stock + q). G is the mean of the parts' own, read between their grains.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from obsinv.items.row_model import stock_of
from obsinv.items.rows import Row
from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic import evaluation, service, shortcuts
from obsinv.models.periodic.evaluation import Outcome
from obsinv.models.periodic.model import stages_of
from obsinv.models.periodic.policy import Levels, Policy
from obsinv.models.periodic.records import TIE, Start, Totals
from obsinv.models.periodic.recursion import Solver
from obsinv.planner.item_model import ItemModel, item_model

ROUGH = 4  # a service target is first sought with a grain so many times the row's own
WORTH_A_ROUGH_SEARCH = 30_000  # levels times periods


@dataclass(eq=False)
class ItemPolicy:
    model: ItemModel
    solvers: list[Solver]  # one for each part
    _orders: dict[int, int] = field(default_factory=dict, init=False)  # by stock, once they are known

    @classmethod
    def best(
        cls, model: ItemModel, at_higher_cost: "ItemPolicy | None" = None, height: float = 0
    ) -> "ItemPolicy":
        """G is known up to the `height` at least. The bands of a policy `at_higher_cost` are used again."""
        stock, height = stock_of(model.row), max(height, model.height)
        bands = (
            [solver.first for solver in at_higher_cost.solvers]
            if at_higher_cost
            else [None] * len(model.parts)
        )
        while True:
            solvers = [
                Solver(part.stages, band, least_top=math.ceil(height / part.grain))
                for part, band in zip(model.parts, bands, strict=True)
            ]
            policy = cls(model, solvers)
            if len(solvers) == 1:
                return policy
            # A busy state has a higher band than the others, and today's order may want to go there.
            wanted = min(stock, 0) + policy.order(min(stock, 0))
            if wanted < 0.8 * policy.height or policy.height >= max(policy._tops):
                return policy
            height = 2 * policy.height

    @property
    def _tops(self) -> list[float]:
        return [
            solver.first.band.top * part.grain
            for part, solver in zip(self.model.parts, self.solvers, strict=True)
        ]

    @cached_property
    def height(self) -> int:
        """The highest level at which G is known."""
        return math.floor(min(self._tops))

    def cost_from(self, levels: Ints) -> Floats:
        """G, less the costs of the periods before today's order can arrive, which no order changes."""
        total = np.zeros(len(levels))
        for part, solver in zip(self.model.parts, self.solvers, strict=True):
            grains = levels / part.grain
            solution = solver.solution_for(math.floor(grains.min()), 0)
            total += part.chance * solution.costs_after_ordering(grains, part.stages.first_state)
        return total

    def offers(self, stock: int) -> tuple[Ints, Floats]:
        """The orders that may be the best within some budget, from 0 up, and what each costs in all."""
        stages = stages_of(self.model.bare)
        terms, step = stages.terms, min(part.grain for part in self.model.parts)
        most = min(terms.most, self.height - stock) if stages.costs.useful_periods else 0
        # G is straight between grains, so only the orders beside one can be the best, and those at a term.
        lowest = max(stock, min(-self.height, stock + most - 2 * self.height))
        wanted = step * np.arange(math.floor(lowest / step), math.ceil((stock + most) / step) + 1) - stock
        packs = np.concatenate([np.floor(wanted / terms.pack + 1e-9), np.ceil(wanted / terms.pack - 1e-9)])
        orders = np.sort(
            np.concatenate([[0], terms.pack * packs.astype(np.int64), terms.least, [terms.most]])
        )
        is_new = orders[1:] > orders[:-1]
        orders = np.append(0, orders[1:][is_new & (terms.least[0] <= orders[1:]) & (orders[1:] <= most)])
        return orders, self.paid_for(orders) + self.cost_from(np.minimum(stock + orders, self.height))

    def price_of(self, orders: Ints) -> Floats:
        """What each order costs without its setup."""
        stages = stages_of(self.model.bare)
        tiers = stages.terms.least[1:].searchsorted(orders, "right")
        return np.asarray(orders * (stages.unit[0] - stages.terms.rebate[tiers]))

    def paid_for(self, orders: Ints) -> Floats:
        return np.asarray(self.price_of(orders) + stages_of(self.model.bare).setup[0] * (orders > 0))

    def order(self, stock: int) -> int:
        if stock not in self._orders:
            self._orders[stock] = self._best_order(stock)
        return self._orders[stock]

    def _best_order(self, stock: int) -> int:
        if self.model.is_whole:
            return Policy(self.solvers[0]).order(stock)
        orders, costs = self.offers(stock)
        if math.isinf(costs.min()):  # no order avoids a forbidden shortage, and the largest comes nearest
            return int(orders[-1])
        return int(orders[np.argmax(costs <= costs.min() + TIE * abs(costs.min()))])

    def levels(self, stock: int) -> tuple[Levels, Levels]:
        """The reorder points and order-up-to levels. After today's, they are those of the likeliest state."""
        likeliest = int(np.argmax([part.chance for part in self.model.parts]))
        points, targets = Policy(self.solvers[likeliest]).levels(None)
        if self.model.is_whole:
            return points, targets
        grain, point = self.model.parts[likeliest].grain, self._reorder_point(stock)
        later_points = (None if one is None else round((one + 0.5) * grain - 0.5) for one in points[1:])
        later_targets = (None if one is None else round(one * grain) for one in targets[1:])
        return (point, *later_points), (point if point is None else point + self.order(point), *later_targets)

    def _reorder_point(self, stock: int) -> int | None:
        """By bisection, to within a tenth of a grain, and on the right side of today's stock."""
        lowest = 0 if self.model.bare.lost_sales else min(stock, -self.height)
        ordering, waiting = (stock, max(self.height, stock + 1)) if self.order(stock) else (lowest, stock)
        if not self.order(ordering):
            return None
        while waiting - ordering > max(self.model.grain // 10, 1):
            middle = (ordering + waiting) // 2
            ordering, waiting = (middle, waiting) if self.order(middle) else (ordering, middle)
        return ordering

    @property
    def is_min_max(self) -> bool:
        return all(Policy(solver).is_min_max for solver in self.solvers)

    def totals(self, stock: int, order: int, on_hand: Floats | None = None) -> Totals:
        """From the arrival of today's order on. `on_hand` gets the expected stock at each period's end."""
        stages = stages_of(self.model.bare)
        sums = np.array([self.paid_for(np.array([order]))[0], order * (1 - stages.costs.arrives[0]), 0, 0, 0])
        for part, solver in zip(self.model.parts, self.solvers, strict=True):
            start = Start((stock + order) / part.grain, 0, part.stages.first_state, has_ordered=True)
            own = np.zeros(len(stages))
            cost, *units = evaluation.totals_after_lead_time(part.stages, solver, start, own)
            sums += part.chance * np.array([cost, *(part.grain * one for one in units)])
            if on_hand is not None:
                on_hand += part.chance * part.grain * own
        return Totals(*sums.tolist())

    def outcome(self, stock: int, order: int, later: Totals | None = None) -> Outcome:
        """Of this order today, and the policy's from then on. `later` are its `totals`, if they are known."""
        later = later or self.totals(stock, order)
        sums = np.array(later)
        for chance, grain, stages in self.model.parts:
            cost, *units = evaluation.totals_within_lead_time(stages, stock / grain, 0, stages.first_state)
            sums += chance * np.array([cost, *(grain * one for one in units)])
        return evaluation.outcome_of(stages_of(self.model.bare), Totals(*sums.tolist()), later)

    def cost_of_ignoring(self, stock: int) -> float:
        """What it would cost to plan as if the item were sure to last, and no state moved."""
        parts = [part._replace(stages=shortcuts.as_if_certain(part.stages)) for part in self.model.parts]
        ignoring = ItemPolicy.best(replace(self.model, parts=parts))
        return ItemPolicy(self.model, ignoring.solvers).outcome(stock, ignoring.order(stock)).cost

    @property
    def backlog_cost(self) -> float:
        _, grain, stages = self.model.parts[0]
        return float(stages.backlog[0] / grain)


def best_policy(row: Row) -> ItemPolicy:
    """At the row's backlog cost, or at the lowest one that reaches its service target."""
    model, target = item_model(row), row.get("service_target")
    if target is None:
        return ItemPolicy.best(model)
    guess = None
    if model.grain > 1 and model.levels * len(stages_of(model.bare)) > WORTH_A_ROUGH_SEARCH:
        guess = _reaching(item_model(row, coarser=ROUGH), target, None, precision=0.05).backlog_cost
    return _reaching(model, target, guess, precision=0 if model.is_whole else 0.005)


def _reaching(model: ItemModel, target: float, guess: float | None, precision: float) -> ItemPolicy:
    stock, bare = stock_of(model.row), stages_of(model.bare)

    def attempt(cost: float, at_higher_cost: ItemPolicy | None) -> tuple[Totals, ItemPolicy]:
        policy = ItemPolicy.best(model.at_backlog_cost(cost), at_higher_cost)
        if model.is_whole:  # its rules have today's order too, which spares working that out apart
            solver = policy.solvers[0]
            start = Start(stock, 0, solver.stages.first_state)
            return evaluation.totals_after_lead_time(solver.stages, solver, start), policy
        return policy.totals(stock, policy.order(stock)), policy

    def best_possible() -> float:
        parts = [service.totals_at_capacity(part.stages, stock / part.grain) for part in model.parts]
        weights = [part.chance * part.grain for part in model.parts]
        return Totals(*(weights @ np.array(parts))).fill_rate

    service.refuse_certainty(target, [part.stages for part in model.parts])
    mean = sum(chance * grain * stages.demand.means.mean() for chance, grain, stages in model.parts)
    search = service.Search(
        bare, target, service.usual_backlog_cost(bare, target, mean), attempt, best_possible
    )
    return search.lowest_cost(guess, precision)[1]
