"""What a model asks of a policy, and the one adapter between policies that count in different grains."""

import numpy as np

from obsinv.models.checks import Ints
from obsinv.models.periodic.evaluation import min_max_rules
from obsinv.models.periodic.lost_sales.ordering import Orders
from obsinv.models.periodic.records import NEVER, Rules
from obsinv.models.periodic.stages import Stages
from obsinv.models.periodic.terms import Terms


def recounted(orders: Orders, grain: float, new_grain: float, terms: Terms) -> Orders:
    """The same policy, counted in `new_grain` units at a time. `terms` are the supplier's, in that grain.

    Rounding must not cost a whole pack or a discount, so an order goes to the nearest pack, and to a price
    break that it misses by less than half a grain.
    """
    if grain == new_grain:
        return orders
    ratio = new_grain / grain

    def in_new_grain(period: int, state: int | None, stocks: Ints, due: Ints) -> Ints:
        # The running totals are rounded, so that the inventory position is never off by over half a grain.
        totals = np.rint(ratio * np.column_stack([stocks, due]).cumsum(axis=1)).astype(np.int64)
        wanted = orders(period, state, totals[:, 0], np.diff(totals, axis=1)) / ratio
        least = np.append(0, terms.least)[terms.least.searchsorted(wanted + max(1 / ratio, 1) / 2, "right")]
        in_packs = terms.pack * np.rint(wanted / terms.pack).astype(np.int64)
        return np.where(wanted > 0, np.maximum(in_packs, least), 0)

    return in_new_grain


def as_rules(orders: Orders, stages: Stages, lowest: int, highest: int) -> Rules:
    """A table of the policy's orders, for the exact evaluation.

    Above the `highest` level it orders nothing, and below the `lowest` it orders up to what it does there.
    """
    never, states = np.full(len(stages), NEVER), stages.demand.states
    rules, stocks = min_max_rules(never, never, states), np.arange(highest, lowest - 1, -1)
    levels, targets = [NEVER], [NEVER]  # the forward pass wants at least one rule
    for period, state in np.ndindex(min(len(stages), stages.terms.last_order + 1), states):
        ordered = orders(period, state, stocks, np.zeros((len(stocks), 0), np.int64))
        reached = np.where(ordered > 0, stocks + ordered, NEVER)
        begins_a_rule = np.diff(reached, prepend=NEVER) != 0
        rules.spans[period, state] = len(levels), len(levels) + begins_a_rule.sum()
        levels += stocks[begins_a_rule].tolist()
        targets += reached[begins_a_rule].tolist()
    return rules._replace(levels=np.array(levels), targets=np.array(targets))
