"""One plain sentence on why the plan orders what it does.

An order is the cheapest over the item's whole life, so no one figure causes it. The sentence gives the
facts that bear on it most, and each of its clauses is said only of a row for which it is true.
"""

import math

import numpy as np

from obsinv.items.item import Item
from obsinv.planner.advice import Advice
from obsinv.planner.catalogue import PlannedItem
from obsinv.planner.outlook import Outlook


def reason(line: PlannedItem, period: str) -> str:
    """Say in a sentence why an item gets its order. `period` is a word such as "month"."""
    item, advice = line.item, line.advice
    if not (item and advice):
        return "It was not planned, since its row has a fault."
    outlook = line.detail.outlook
    if not (sold := advice.sell_now):
        return _of_the_order(item, advice, outlook, period)
    sale = f"Sell {rounded(sold)}: that is expected to cost {advice.sale_saving:,.2f} less than keeping them."
    return f"{sale} {_of_the_order(item.after_selling(sold), advice, outlook, period)}"


def on_the_forecast(advice: Advice, period: str) -> str | None:
    if not (advice.uncertainty and advice.demand_mean):
        return None
    return (
        f"The forecast is {rounded(advice.demand_mean)} for the first {period}. Its uncertainty is "
        f"{advice.uncertainty:.0%}: that is the relative sd of the true mean demand over the horizon."
    )


def _of_the_order(item: Item, advice: Advice, outlook: Outlook, period: str) -> str:
    if advice.budget_cost is not None:
        order = rounded(advice.order_now) if advice.order_now else "nothing today"
        return (
            f"Order {order}: with no budget it would be {rounded(advice.order_unlimited)}, and the cut "
            f"is expected to cost {advice.budget_cost:z,.2f}."
        )
    if item.terms.is_discontinued:
        return "Order nothing: it is discontinued, or has a successor."
    if item.stock.lacking_at(item.stock.position):
        minimum = rounded(item.stock.minimum)
        return f"Order {rounded(advice.order_now)}: {_stock(item)} is below the minimum stock of {minimum}."
    if not advice.order_now and not outlook.demand_mean.any() and item.stock.position >= 0:
        return "Order nothing: no demand is expected."
    if item.is_steady:
        return _of_steady_demand(item, advice, period)
    if advice.order_now:
        return _of_an_order(item, advice, outlook, period)
    return _of_no_order(item, advice, outlook, period)


def rounded(number: float) -> str:
    """Write a number with three digits, or with all those before the point."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:z.3g}"


def _of_steady_demand(item: Item, advice: Advice, period: str) -> str:
    order, rate = advice.order_now, item.demand.rate
    lasting = f"lasts {_time((order or item.stock.position) / rate, period)} at {rounded(rate)} a {period}"
    has_next = advice.next_order_time is not None
    then = "and the next order is due then" if has_next else "which is as long as the item can live"
    if order:
        return f"Order {rounded(order)}: with no stock left, this order {lasting}, {then}."
    return f"Order nothing today: {_stock(item)} {lasting}, {then}."


def _of_an_order(item: Item, advice: Advice, outlook: Outlook, period: str) -> str:
    order, point, stock = int(advice.order_now), advice.reorder_point, item.stock.position
    if point is not None and stock <= point and item.terms.last_order != 0:
        why = f"{_stock(item)} is at or below the reorder point of {point:,}"
    else:
        why = f"from {_stock(item)} that is the cheapest course"
    cover = _cover(stock + order, item, outlook, period)
    sentence = f"Order {order:,}{_term(order, item)}: {why}, and the order brings it to {stock + order:,}"
    sentence += f", which {cover}" if cover else ""
    if item.terms.last_order == 0:
        return f"{sentence}; this is the last order that can be placed."
    if item.terms.lead_time + 1 >= outlook.periods:
        return f"{sentence}; no later order could arrive within the item's life."
    return f"{sentence}."


def _of_no_order(item: Item, advice: Advice, outlook: Outlook, period: str) -> str:
    point, stock = advice.reorder_point, item.stock.position
    if item.terms.lead_time >= outlook.periods:
        wait = _time(item.terms.lead_time, period)
        return f"Order nothing: with a lead time of {wait}, no order could arrive within the item's life."
    if item.terms.last_order == 0:
        return f"Order nothing: from {_stock(item)}, no last order would save more than it costs."
    if point is None or stock <= point:
        return f"Order nothing today: from {_stock(item)}, no order would save more than it costs."
    cover = _cover(stock, item, outlook, period)
    sentence = f"Order nothing today: {_stock(item)} is above the reorder point of {point:,}"
    return f"{sentence}, and {cover}." if cover else f"{sentence}."


def _stock(item: Item) -> str:
    on_order = f" (with {rounded(item.stock.on_order)} on order)" if item.stock.on_order else ""
    return f"the stock of {rounded(item.stock.position)}{on_order}"


def _term(order: int, item: Item) -> str:
    """The supplier's term that the quantity has run up against, if any."""
    pack, least = item.terms.pack_size, item.terms.min_order
    in_packs = f" in packs of {pack:,}" if pack > 1 else ""
    if order + pack > (item.terms.capacity or math.inf):
        return f", the most that the capacity of {item.terms.capacity:,} allows{in_packs}"
    if least > pack and order - pack < least:
        return f", the least that the minimum order of {least:,} allows{in_packs}"
    for quantity in item.terms.price_breaks:
        if order - pack < quantity <= order:
            return f", the least that reaches the price break at {quantity:,}{in_packs}"
    return f",{in_packs}" if in_packs else ""


def _cover(units: int, item: Item, outlook: Outlook, period: str) -> str | None:
    """How long so many units last from now, at the mean demand that is not repaired."""
    means = outlook.demand_mean * (1 - item.demand.repair_share)
    demanded = np.append(0, means.cumsum())
    if units <= 0 or not demanded[-1]:
        return None
    if units >= demanded[-1] or math.isclose(units, demanded[-1]):
        return "covers all the demand that is expected in the item's life"
    whole = int(demanded.searchsorted(units, "right")) - 1
    lasts = whole + (units - demanded[whole]) / means[whole]
    wait = f", against a lead time of {_time(item.terms.lead_time, period)}" if item.terms.lead_time else ""
    return f"covers about {_time(round(lasts, 1) or lasts, period)} of expected demand{wait}"


def _time(periods: float, period: str) -> str:
    count = rounded(periods)
    return f"{count} {period}{'s' * (count != '1')}"
