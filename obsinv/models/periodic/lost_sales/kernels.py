"""The inner loops: a period of the recursion, a period of the evaluation, and the rule's simulation."""

import math

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.jit import kernel
from obsinv.models.periodic.kernels.arrays import copy_into
from obsinv.models.periodic.kernels.forward import orders_at
from obsinv.models.periodic.lost_sales.records import Moves, Proxy, SalesTable
from obsinv.models.periodic.records import TIE


@kernel
def best_orders(
    moves: Moves, paid: Floats, sales: SalesTable, later: Floats, starts: Ints, costs: Floats, choices: Ints
) -> None:
    """Lower `costs` to the least of paid + E later[(stock − D)⁺ + arrival], and note the `choices`.

    `later` has a row for each next pipeline, from its entry of `starts`. Within a row the arrivals fall, so
    the sum over the demands that leave some stock gains one term at each step, and is never begun again.
    """
    mass, at_least = sales.mass, sales.at_least
    not_sold_out = np.zeros(np.diff(starts).max())  # by the stock plus the arrival
    row, first, length, summed_to = -1, 0, 0, 0
    for move in range(len(moves.target)):
        if moves.target[move] != row:
            row = moves.target[move]
            first, length = starts[row], starts[row + 1] - starts[row]
            summed_to = length - 1
            not_sold_out[:length] = 0
        arrival, count, choice = moves.arrival[move], moves.stocks[move], moves.choice[move]
        if count <= 0:
            continue
        while summed_to > arrival:
            value = later[first + summed_to]
            for units in range(min(len(mass), length - summed_to)):
                not_sold_out[_index(summed_to + units)] += mass[units] * value
            summed_to -= 1
        sold_out, price, source = later[first + arrival], paid[choice], moves.source[move]
        for stock in range(count):
            cost = price + not_sold_out[_index(stock + arrival)]
            if stock < len(at_least):
                cost += at_least[stock] * sold_out
            place = _index(source + stock)
            # A tie takes the smaller order, whichever of the two came first.
            margin = TIE * abs(cost) if choice < choices[place] else -TIE * abs(cost)
            if cost < costs[place] + margin:
                costs[place], choices[place] = cost, choice


@kernel
def _index(place: int) -> np.uint64:
    """An index that cannot be negative, which spares numba a test in the innermost loops."""
    return np.uint64(place)


@kernel
def meet_demand(
    chances: Floats, stocks: Ints, if_sold_out: Ints, sales: SalesTable, following: Floats
) -> None:
    """Add each state's chance to `following`, at its place `if_sold_out` plus the stock that is left."""
    for at in range(len(chances)):
        stock, place = stocks[at], if_sold_out[at]
        for units in range(min(stock, len(sales.mass))):
            following[place + stock - units] += chances[at] * sales.mass[units]
        if stock < len(sales.at_least):
            following[place] += chances[at] * sales.at_least[stock]


@kernel
def projected_levels(stocks: Floats, due: Floats, means: Floats, variances: Floats) -> Ints:
    """Each position plus the sales that will be lost before a new order arrives.

    `due` has a row for each period of the lead time, and a column for each of the `stocks`. A stock is
    carried forward as a mean and a variance, and taken to be uniform when it is cut off at 0.
    """
    count = len(stocks)
    expected, spread, demanded = np.zeros(count), np.zeros(count), 0.0
    copy_into(expected, stocks)
    for ahead in range(len(means)):
        mean, own_variance, arriving = means[ahead], variances[ahead], due[ahead]
        demanded += mean
        for at in range(count):  # this loop has no branch, so that it vectorizes
            stock, variance = expected[at] - mean, spread[at] + own_variance
            half_width = math.sqrt(3 * variance)
            highest = max(stock + half_width, 0.0)
            left = highest * highest / (4 * half_width) if highest else 0.0
            can_run_out = (stock < 0) | (stock * stock < 3 * variance)
            expected[at] = (left if can_run_out else stock) + arriving[at]
            spread[at] = max(left * (2 * highest / 3 - left), 0.0) if can_run_out else variance
    levels = np.zeros(count, np.int64)
    for at in range(count):
        levels[at] = int(expected[at] + demanded + 0.5)
    return levels


@kernel
def proxy_orders(proxy: Proxy, period: int, state: int, levels: Ints) -> Ints:
    """What a `Rule` orders at each of the projected `levels`."""
    seen = np.zeros(len(levels), np.int64)
    for at in range(len(levels)):
        seen[at] = max(levels[at] - proxy.aside[period, state], 0)
    return orders_at(proxy.rules, period, state, seen)


@kernel
def play_rule(
    proxy: Proxy, means: Floats, variances: Floats, states: Ints, demands: Floats, stock: float, due: Floats
) -> tuple[Floats, Floats]:
    """A `Rule`'s orders, and the stock less demand, by period and run. `due` ends with today's order."""
    (periods, runs), lead_time = demands.shape, len(due)
    net, on_hand, on_order = np.zeros((periods, runs)), np.zeros(runs), np.zeros(runs)
    arrivals = np.zeros((periods + lead_time - 1, runs))  # row t is added at the end of period t
    for run in range(runs):
        on_hand[run] = stock
        for ahead in range(lead_time):
            arrivals[ahead, run] = due[ahead]
            on_order[run] += due[ahead]
    low_runs, low_stocks, low_due = np.zeros(runs, np.int64), np.zeros(runs), np.zeros((lead_time, runs))
    for period in range(periods):
        pipelines = arrivals[period : period + lead_time]
        for state in range(proxy.aside.shape[1] if period else 0):
            first, stop = proxy.rules.spans[period, state, 0], proxy.rules.spans[period, state, 1]
            # The projected level is never below the position, so only the runs that are low enough can order.
            no_order_from = proxy.rules.levels[first] + proxy.aside[period, state] + 1 if first < stop else 0
            count = 0
            for run in range(runs):
                if states[period, run] == state and on_hand[run] + on_order[run] < no_order_from:
                    low_runs[count], low_stocks[count], count = run, on_hand[run], count + 1
            for ahead in range(lead_time):
                for at in range(count):
                    low_due[ahead, at] = pipelines[ahead, _index(low_runs[at])]
            levels = projected_levels(
                low_stocks[:count], low_due, means[period, state], variances[period, state]
            )
            for at, order in enumerate(proxy_orders(proxy, period, state, levels)):
                pipelines[-1, low_runs[at]] = order
                on_order[low_runs[at]] += order
        for run in range(runs):
            net[period, run] = on_hand[run] - demands[period, run]
            on_hand[run] = max(net[period, run], 0.0) + pipelines[0, run]
            on_order[run] -= pipelines[0, run]
    return arrivals[lead_time - 1 :], net
