"""The usual model, in which only the sum of the stock and the open orders matters."""

import math

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.periodic import evaluation
from obsinv.models.periodic.evaluation import Outcome
from obsinv.models.periodic.records import Rules, Start, Totals
from obsinv.models.periodic.recursion import Solver
from obsinv.planner.scoring.model import ItemModel, OrderingPolicy
from obsinv.planner.scoring.orders import as_rules

DEPTH = 4  # another model's policy is tabulated for a backlog of so many times its height or a mean demand


class PositionModel(ItemModel):
    def evaluate(self, policy: OrderingPolicy, stock: int, order: int) -> Outcome:
        later = self.totals(policy, stock, order)
        whole = Totals(*np.add(later, self.totals_within_lead_time(stock)).tolist())
        return evaluation.outcome_of(self.timing, whole, later)

    def totals(self, policy: OrderingPolicy, stock: int, order: int) -> Totals:
        return self._after_lead_time(policy, stock, order)[0]

    def expected_stock(self, policy: OrderingPolicy, stock: int, order: int) -> Floats:
        _, on_hand = self._after_lead_time(policy, stock, order)
        for chance, grain, stages in self.parts:
            on_hand += chance * grain * evaluation.stock_within_lead_time(stages, stock / grain)
        return on_hand

    def totals_within_lead_time(self, stock: int) -> Totals:
        """The totals of the periods before today's order can arrive, which no policy changes."""
        sums = np.zeros(len(Totals._fields))
        for chance, grain, stages in self.parts:
            cost, *units = evaluation.totals_within_lead_time(stages, stock / grain, 0, stages.first_state)
            sums += chance * np.array([cost, *(grain * one for one in units)])
        return Totals(*sums.tolist())

    def _after_lead_time(self, policy: OrderingPolicy, stock: int, order: int) -> tuple[Totals, Floats]:
        """The totals, and the expected stock at the end of each of those periods."""
        sums = np.array([self.item.paid_for(order), order * (1 - self.timing.costs.arrives[0]), 0, 0, 0])
        on_hand = np.zeros(self.item.periods)
        for at, (chance, grain, stages) in enumerate(self.parts):
            start = Start((stock + order) / grain, 0, stages.first_state, has_ordered=True)
            own = np.zeros(len(stages))
            cost, *units = evaluation.totals_after_lead_time(
                stages, self._rules(at, policy, stock), start, own
            )
            sums += chance * np.array([cost, *(grain * one for one in units)])
            on_hand += chance * grain * own
        return Totals(*sums.tolist()), on_hand

    def _rules(self, at: int, policy: OrderingPolicy, stock: int) -> Solver | Rules:
        if self.counts_like(policy.model):
            solver: Solver = policy.solved[at]
            return solver
        _, grain, stages = self.parts[at]
        orders = self.orders_in(at, policy)
        tops = zip(policy.model.parts, policy.solved, strict=True)
        top = math.ceil(max(part.grain * solver.first.band.top for part, solver in tops) / grain)
        lowest = min(stock / grain, 0) - DEPTH * max(top, stages.demand.highest_mean)
        return as_rules(orders, stages, 0 if stages.lost_sales else math.floor(lowest), top)
