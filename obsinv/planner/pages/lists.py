"""The lists that the page and the workbook both show: orders by supplier, what changed, and the provision."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from obsinv.items.outputs import MONEY, PERIODS, SHARE, TEXT, UNITS, Output
from obsinv.items.rows import Row
from obsinv.planner.catalogue import Planned, PlannedItem

NO_SUPPLIER = "No supplier"
# The columns that the lists have beside the plan's own.
DERIVED = (
    Output("price", MONEY, "What today's order pays for a unit, with any price break."),
    Output("on_order", UNITS, "What was ordered earlier and has not arrived."),
    Output("recent_sales", UNITS, "What was sold in the last year of the history, if demand is learnt."),
    Output("last_sale", "", "The last period of the history with a sale, if demand is learnt.", TEXT),
    Output("stock_value", MONEY, "The stock at the unit cost. A stock below 0 has no value."),
    Output(
        "stock_cover", PERIODS, "The stock alone, over the first period's mean demand that is not repaired."
    ),
    Output("excess_resale", MONEY, "What the excess would fetch at the resale value."),
    Output("sale_value", MONEY, "What sell_now fetches."),
    Output("value_change", MONEY, "Today's order less the earlier one, at today's unit cost."),
    Output("stock_before", UNITS, "The stock of the earlier plan."),
    Output("demand_mean_before", UNITS, "The first period's mean demand in the earlier plan."),
    Output("uncertainty_before", SHARE, "The uncertainty in the earlier plan."),
)
PROVISION_TOTALS = "stock", "stock_value", "excess", "excess_value", "excess_resale", "sell_now", "sale_value"
EXCESS_IS_NO_WRITE_OFF = (
    "The excess is the part of today's stock that can be expected never to be used, if it is used first and "
    "none is sold off. It is never more than the stock. The write-off is another figure: what is left when "
    "the item's life ends if you follow the plan. That counts what is on order or bought later and leaves "
    "out what is sold off, so it can exceed today's stock, and is no basis for a provision."
)


def listed_rows(planned: Planned) -> list[Row]:
    """The plan's rows with the DERIVED columns, and with their place in the plan under `at`."""
    rows = enumerate(zip(planned.rows, planned.lines, planned.inputs.rows, strict=True))
    return [{"at": at, "order_now": None} | row | _derived(line, given) for at, (row, line, given) in rows]


def _derived(line: PlannedItem, given: Row) -> Row:
    item, advice, before = line.item, line.advice, line.before
    if not (item and advice):  # Its stock still counts, so that the totals tie to what was read.
        row = {name: given[name] for name in ("stock", "on_order", "unit_cost") if is_number(given.get(name))}
    else:
        order, resale = advice.order_now, item.costs.resale_value
        drawn = advice.demand_mean * (1 - item.demand.repair_share)
        row = {
            "stock": advice.stock,
            "on_order": item.stock.on_order,
            "unit_cost": advice.unit_cost,
            "price": advice.order_value / order if order else None,
            "stock_cover": max(advice.stock, 0) / drawn if drawn else None,
            "excess_resale": None if resale is None else advice.excess * resale,
            "value_change": (order - ((before and before.order) or 0)) * advice.unit_cost,
        }
        if (learnt := item.demand.learnt) and learnt.recent_sales is not None:
            row |= {"recent_sales": learnt.recent_sales, "last_sale": learnt.last_sale or "none"}
        if resale is None:
            row |= {"sell_now": None, "sale_value": None}
        if item.terms.last_order == 0:
            row["reorder_point"] = None
    if "unit_cost" in row:
        row["stock_value"] = max(row.get("stock", 0), 0) * row["unit_cost"]
    return row | {f"{name}_before": value for name, value in (before._asdict() if before else {}).items()}


def is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def largest_first(rows: Iterable[Row], among: str, by: str) -> list[Row]:
    """The rows whose column `among` is neither empty nor 0."""
    return sorted((row for row in rows if row.get(among)), key=lambda row: -(row.get(by) or 0))


def total(rows: Iterable[Row], name: str) -> float:
    return math.fsum(row.get(name) or 0 for row in rows)


def filled(rows: list[Row], names: Iterable[str]) -> list[str]:
    """Those of the columns in which some row has a value."""
    return [name for name in names if any(row.get(name) is not None for row in rows)]


def orders_by_supplier(rows: list[Row]) -> dict[str | None, list[Row]]:
    """Today's orders. The dearest supplier and its dearest order are first, and no supplier is last."""
    groups = defaultdict(list)
    for row in largest_first(rows, "order_now", by="order_value"):
        groups[row["supplier"]].append(row)
    return dict(sorted(groups.items(), key=lambda group: (not group[0], -total(group[1], "order_value"))))


def changed_orders(planned: Planned, rows: list[Row]) -> list[Row] | None:
    """The orders that differ from the earlier plan's, by the most money first. None without that plan."""
    if not any(line.before for line in planned.lines):
        return None
    changed = (row for row in rows if row["order_now"] not in (None, row["order_before"] or 0))
    return sorted(changed, key=lambda row: -abs(row["value_change"]))


def provision(rows: list[Row]) -> list[Row]:
    """Every row that has a stock, with the dearest excess first."""
    return largest_first(rows, "stock", by="excess_value")


def tie_to_the_stock(planned: Planned) -> str:
    """How the provision's total follows from the stock in the item table."""
    unplanned = " An item that was not planned counts in the stock, but has no excess." * bool(planned.failed)
    return f"The total stock is what reached the plan. {planned.inputs.accounts[0].summary()}.{unplanned}"
