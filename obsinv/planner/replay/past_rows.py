"""An item's row as it stood in a past period, and what obsinv would have ordered for it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.items.item import Inventory, Item
from obsinv.items.rows import CURRENT_LEVELS, UNREADABLE, Row, complete
from obsinv.planner.inputs.item_columns import DEMAND_COLUMNS
from obsinv.planner.inputs.learnt_demand import learns_lifetime, without_forecast_inputs
from obsinv.planner.policies.best import best_policy
from obsinv.planner.replay.shelf import Shelf

# These speak of today or of the future.
LEFT_OUT = ("last_order", "drops", "stock", "on_order", "resale_value")
DEAR_SHORTAGE = 1000  # times what a unit costs to buy and hold


class Decision(NamedTuple):
    order: int
    expected_demand: float = 0  # from the order's arrival to the end. Only a first decision has these two.
    expected_served: float = 0


def learns_demand(row: Row) -> bool:
    return not DEMAND_COLUMNS & row.keys()


def periods_before(row: Row, periods: int) -> Row:
    """The row so many periods before the history ends, which is its horizon. It has learnt nothing yet."""
    row = {name: value for name, value in row.items() if name not in LEFT_OUT} | {"horizon": periods}
    if isinstance(row.get("age"), int | float):
        row["age"] = max(row["age"] - periods, 0)
    return row


def plannable(row: Row) -> Row:
    """Checked and completed. Demand is real in a replay, so a steady one is planned period by period too.

    A demand or a lifetime that could not be learnt is none at all, or one that lasts to the horizon.
    """
    levels = {name: row[name] for name in CURRENT_LEVELS if name in row}
    _check_levels(levels)
    row = {name: value for name, value in without_forecast_inputs(row).items() if name not in levels}
    row |= {"demand_mean": 0, "demand_sd": 0} if learns_demand(row) else {}
    row |= {"lifetime": "deterministic"} if learns_lifetime(row) else {}
    return complete(row, "stepped item" if "demand_rate" in row else "random item") | levels


def _check_levels(levels: Row) -> None:
    low, high = CURRENT_LEVELS
    if len(levels) == 1:
        missing = high if low in levels else low
        raise InputError(f"{missing} is missing; give both {low} and {high}, or neither", missing)
    if levels and UNREADABLE not in levels.values() and levels[high] < levels[low]:
        raise InputError(f"{high} is {levels[high]:g}, which is below the {low} of {levels[low]:g}", high)


def on_shelf(item: Item, shelf: Shelf) -> Item:
    """The item with the stock that the shelf has now, and with the shelf's costs from this period on."""
    costs = vars(shelf.item.costs).items()
    from_now: Row = {name: cost[shelf.period :] for name, cost in costs if isinstance(cost, tuple)}
    stock = Inventory(math.floor(shelf.net), sum(shelf.due.values()), shelf.arriving)
    return replace(item, costs=replace(item.costs, **from_now), stock=stock)


def decide(is_first: bool, exact: bool, item: Item) -> Decision | InputError:
    """An error is returned, so that the caller can name its row."""
    try:
        policy = best_policy(item, exact)
    except InputError as error:
        if is_first or item.costs.service_target is None:
            return error
        # The target has come out of reach, as when a backlog takes up the capacity. So come near it.
        dear = DEAR_SHORTAGE * (np.max(item.costs.unit) + np.max(item.costs.holding) or 1)
        return decide(is_first, exact, item.at_backlog_cost(float(dear)))
    order = policy.order(item.stock.position)
    if not is_first:
        return Decision(order)
    totals = policy.totals(item.stock.position, order)
    return Decision(order, totals.demanded, totals.served)
