"""The policies that obsinv is compared with: the textbook's rule, and the levels that are in use."""

import math
from statistics import NormalDist

from obsinv.items.item import in_period
from obsinv.models.checks import Floats
from obsinv.planner.replay.shelf import Shelf, within_terms
from obsinv.planner.replay.smoothing import Smoothed

LARGEST_Z = 6  # stands in for the infinite one of a row that may never be short


def textbook_order(shelf: Shelf, demand: Smoothed, seasons: Floats) -> int:
    """`seasons` has the factor of each period that is left."""
    item, costs, position = shelf.item, shelf.item.costs, shelf.position
    setup, holding, backlog = (
        in_period(cost, shelf.period) for cost in (costs.setup, costs.holding, costs.backlog or 0)
    )
    covered = float(seasons[: item.terms.lead_time + 1].sum())
    sd = math.sqrt(demand.variance * covered)
    reorder_point = demand.mean * covered + _z(costs.service_target, backlog, holding) * sd
    if position > reorder_point:
        return 0
    lot = math.sqrt(2 * setup * demand.mean * seasons[0] / holding) if holding else math.inf
    most = demand.mean * float(seasons.sum()) + sd
    return within_terms(item, round(min(reorder_point + lot, most) - position))


def _z(target: float | None, backlog: float, holding: float) -> float:
    share = target or (1 / (1 + holding / backlog) if backlog else 0)
    least = NormalDist().cdf(-LARGEST_Z)
    return NormalDist().inv_cdf(min(max(share, least), 1 - least))


def current_order(shelf: Shelf) -> int:
    assert shelf.item.current_levels, "only such an item has this shelf"
    reorder_point, order_up_to = shelf.item.current_levels
    return within_terms(shelf.item, order_up_to - shelf.position) if shelf.position <= reorder_point else 0
