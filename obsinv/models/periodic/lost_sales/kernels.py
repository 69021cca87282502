"""The inner loops: a period of the recursion, a period of the evaluation, and the rule's simulation."""

import math

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.jit import kernel
from obsinv.models.periodic.lost_sales.records import Moves, Sales
from obsinv.models.periodic.records import TIE


@kernel
def best_orders(
    moves: Moves, paid: Floats, sales: Sales, later: Floats, starts: Ints, costs: Floats, choices: Ints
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
def meet_demand(chances: Floats, stocks: Ints, if_sold_out: Ints, sales: Sales, following: Floats) -> None:
    """Add each state's chance to `following`, at its place `if_sold_out` plus the stock that is left."""
    for at in range(len(chances)):
        stock, place = stocks[at], if_sold_out[at]
        for units in range(min(stock, len(sales.mass))):
            following[place + stock - units] += chances[at] * sales.mass[units]
        if stock < len(sales.at_least):
            following[place] += chances[at] * sales.at_least[stock]


@kernel
def projected_level(stock: float, due: Floats, means: Floats, variances: Floats) -> int:
    """The position plus the sales that will be lost before a new order arrives.

    The arrays span the lead time. The stock is carried forward as a mean and a variance, and taken to be
    uniform when it is cut off at 0.
    """
    variance = demanded = 0.0
    for ahead in range(len(due)):
        stock, variance, demanded = stock - means[ahead], variance + variances[ahead], demanded + means[ahead]
        if stock < 0 or stock * stock < 3 * variance:
            half_width = math.sqrt(3 * variance)
            highest = max(stock + half_width, 0.0)
            stock = highest * highest / (4 * half_width) if highest else 0.0
            variance = max(stock * (2 * highest / 3 - stock), 0.0)
        stock += due[ahead]
    return int(stock + demanded + 0.5)


@kernel
def projected_levels(stocks: Floats, due: Floats, means: Floats, variances: Floats) -> Ints:
    levels = np.zeros(len(stocks), np.int64)
    for at in range(len(stocks)):
        levels[at] = projected_level(stocks[at], due[at], means, variances)
    return levels


@kernel
def play_rule(
    table: Ints, means: Floats, variances: Floats, states: Ints, demands: Floats, stock: float, due: Floats
) -> tuple[Floats, Floats]:
    """A `Rule`'s orders, and the stock less demand, by period and run. `due` ends with today's order."""
    periods, runs = demands.shape
    orders, net = np.zeros((periods, runs)), np.zeros((periods, runs))
    lead_time = len(due)
    arrivals = np.zeros(periods + lead_time)  # entry t is added at the end of period t
    for run in range(runs):
        on_hand = stock
        for ahead in range(len(arrivals)):
            arrivals[ahead] = due[ahead] if ahead < lead_time else 0.0
        orders[0, run] = due[-1]
        for period in range(periods):
            if 0 < period < len(table):
                state, pipeline = states[period, run], arrivals[period : period + lead_time]
                level = projected_level(on_hand, pipeline, means[period, state], variances[period, state])
                orders[period, run] = table[period, state, min(level, table.shape[2] - 1)]
                pipeline[-1] = orders[period, run]
            net[period, run] = on_hand - demands[period, run]
            on_hand = max(net[period, run], 0.0) + arrivals[period]
    return orders, net
