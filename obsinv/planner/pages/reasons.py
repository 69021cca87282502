"""One plain sentence on why the plan orders what it does.

An order is the cheapest over the item's whole life, so no one figure causes it. The sentence gives the
facts that bear on it most, and each of its clauses is said only of a row for which it is true.
"""

import math

import numpy as np

from obsinv.items.row_model import stock_of
from obsinv.items.rows import Row
from obsinv.items.values import pairs_from_text
from obsinv.planner.outlook import Outlook


def reason(row: Row, advice: Row, outlook: Outlook | None, period: str) -> str:
    """`row` has the item's parameters, and `period` is the word for one, such as "month"."""
    if outlook is None:
        return "It was not planned, since its row has a fault."
    if not (sold := advice["sell_now"]):
        return _of_the_order(row, advice, outlook, period)
    sale = (
        f"Sell {rounded(sold)}: that is expected to cost {advice['sale_saving']:,.2f} less than keeping them."
    )
    return f"{sale} {_of_the_order(row | {'stock': row['stock'] - sold}, advice, outlook, period)}"


def _of_the_order(row: Row, advice: Row, outlook: Outlook, period: str) -> str:
    if "budget_cost" in advice:
        order = rounded(advice["order_now"]) if advice["order_now"] else "nothing today"
        return (
            f"Order {order}: with no budget it would be {rounded(advice['order_unlimited'])}, and the cut "
            f"is expected to cost {advice['budget_cost']:z,.2f}."
        )
    if not advice["order_now"] and not outlook.demand_mean.any() and stock_of(row) >= 0:
        return "Order nothing: no demand is expected."
    if row.get("demand") is None:
        return _of_steady_demand(row, advice, period)
    if advice["order_now"]:
        return _of_an_order(row, advice, outlook, period)
    return _of_no_order(row, advice, outlook, period)


def rounded(number: float) -> str:
    """Three digits, or all those before the point."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:z.3g}"


def _of_steady_demand(row: Row, advice: Row, period: str) -> str:
    order, rate = advice["order_now"], row["demand_rate"]
    lasting = f"lasts {_time((order or stock_of(row)) / rate, period)} at {rounded(rate)} a {period}"
    has_next = advice["next_order_time"] is not None
    then = "and the next order is due then" if has_next else "which is as long as the item can live"
    if order:
        return f"Order {rounded(order)}: with no stock left, this order {lasting}, {then}."
    return f"Order nothing today: {_stock(row)} {lasting}, {then}."


def _of_an_order(row: Row, advice: Row, outlook: Outlook, period: str) -> str:
    order, point, stock = int(advice["order_now"]), advice["reorder_point"], stock_of(row)
    if point is not None and stock <= point:
        why = f"{_stock(row)} is at or below the reorder point of {point:,}"
    else:
        why = f"from {_stock(row)} that is the cheapest course"
    cover = _cover(stock + order, row, outlook, period)
    sentence = f"Order {order:,}{_term(order, row)}: {why}, and the order brings it to {stock + order:,}"
    sentence += f", which {cover}" if cover else ""
    if row["last_order"] == 0:
        return f"{sentence}; this is the last order that can be placed."
    if row["lead_time"] + 1 >= outlook.periods:
        return f"{sentence}; no later order could arrive within the item's life."
    return f"{sentence}."


def _of_no_order(row: Row, advice: Row, outlook: Outlook, period: str) -> str:
    point, stock = advice["reorder_point"], stock_of(row)
    if row["lead_time"] >= outlook.periods:
        wait = _time(row["lead_time"], period)
        return f"Order nothing: with a lead time of {wait}, no order could arrive within the item's life."
    if point is None or stock <= point:
        return f"Order nothing today: from {_stock(row)}, no order would save more than it costs."
    cover = _cover(stock, row, outlook, period)
    sentence = f"Order nothing today: {_stock(row)} is above the reorder point of {point:,}"
    sentence += f", and {cover}" if cover else ""
    return f"{sentence}; no order can be placed after today." if row["last_order"] == 0 else f"{sentence}."


def _stock(row: Row) -> str:
    on_order = f" (with {rounded(row['on_order'])} on order)" if row.get("on_order") else ""
    return f"the stock of {rounded(stock_of(row))}{on_order}"


def _term(order: int, row: Row) -> str:
    """The supplier's term that the quantity has run up against, if any."""
    pack, least = int(row["pack_size"]), int(row["min_order"])
    in_packs = f" in packs of {pack:,}" if pack > 1 else ""
    if order + pack > (row["capacity"] or math.inf):
        return f", the most that the capacity of {int(row['capacity']):,} allows{in_packs}"
    if least > pack and order - pack < least:
        return f", the least that the minimum order of {least:,} allows{in_packs}"
    for quantity in pairs_from_text("price_breaks", row["price_breaks"]) if row["price_breaks"] else ():
        if order - pack < float(quantity) <= order:
            return f", the least that reaches the price break at {int(quantity):,}{in_packs}"
    return f",{in_packs}" if in_packs else ""


def _cover(units: int, row: Row, outlook: Outlook, period: str) -> str | None:
    """How long so many units last from now, at the mean demand."""
    demanded = np.append(0, outlook.demand_mean.cumsum())
    if units <= 0 or not demanded[-1]:
        return None
    if units >= demanded[-1] or math.isclose(units, demanded[-1]):
        return "covers all the demand that is expected in the item's life"
    whole = int(demanded.searchsorted(units, "right")) - 1
    lasts = whole + (units - demanded[whole]) / outlook.demand_mean[whole]
    wait = f", against a lead time of {_time(row['lead_time'], period)}" if row["lead_time"] else ""
    return f"covers about {_time(round(lasts, 1) or lasts, period)} of expected demand{wait}"


def _time(periods: float, period: str) -> str:
    count = rounded(periods)
    return f"{count} {period}{'s' * (count != '1')}"
