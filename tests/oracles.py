"""Slow, plain methods that share nothing with the library."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.integrate import quad


class Enumeration:
    """Every order at every state, with each open order tracked on its own. Costs are lists by period."""

    def __init__(self, demand, ends, setup, unit, holding, backlog, **options):
        self.demand, self.ends, self.costs = demand, ends, (setup, unit, holding, backlog)
        self.options = {"salvage_value": 0, "final_backlog_cost": 0, "discount": 1, "lead_time": 0} | options
        self.best = cache(self._best)

    def empty(self):
        return (0,) * self.options["lead_time"]

    def outcomes(self, period, net, open_orders, quantity):
        """For each demand: its chance, the period's cost, the cost of ending, the next state, the sales."""
        setup, unit, holding, backlog = (cost[period] for cost in self.costs)
        due, *later = (*open_orders, quantity)
        for units, chance in self.demand[period].items():
            after = net + due - units
            cost = (
                setup * (quantity > 0)
                + unit * quantity
                + (holding * after if after >= 0 else -backlog * after)
            )
            if self.options.get("lost_sales"):
                after = max(after, 0)
            closing = -after * self.options["salvage_value" if after > 0 else "final_backlog_cost"]
            yield chance, cost, closing, (after, tuple(later)), min(units, max(net + due, 0))

    def ending(self, period):
        alive = sum(self.ends[period:])
        return self.ends[period] / alive if alive else 1

    def cost_of(self, period, net, open_orders, quantity):
        ending, total = self.ending(period), 0
        for chance, cost, closing, state, _ in self.outcomes(period, net, open_orders, quantity):
            ahead = (
                (1 - ending) * self.options["discount"] * self.best(period + 1, *state) if ending < 1 else 0
            )
            total += chance * (cost + ending * closing + ahead)
        return total

    def _best(self, period, net, open_orders):
        most = max(0, sum(map(max, self.demand[period:])) - net - sum(open_orders)) + 1
        quantities = range(min(most, self.options.get("capacity") or math.inf) + 1)
        return min(self.cost_of(period, net, open_orders, quantity) for quantity in quantities)

    def play(self, order, stock):
        """The cost, write-off and fill rate of ordering `order(position, period)`."""
        states, total, write_off, sold, wanted = {(stock, self.empty()): 1.0}, 0, 0, 0, 0
        for period in range(len(self.ends)):
            ending, following = self.ending(period), {}
            for (net, open_orders), weight in states.items():
                quantity = min(
                    order(net + sum(open_orders), period), self.options.get("capacity") or math.inf
                )
                wanted += weight * sum(units * chance for units, chance in self.demand[period].items())
                for chance, cost, closing, state, sales in self.outcomes(period, net, open_orders, quantity):
                    total += weight * chance * (cost + ending * closing) * self.options["discount"] ** period
                    write_off += weight * chance * ending * (max(state[0], 0) + sum(state[1]))
                    sold += weight * chance * sales
                    if ending < 1:
                        following[state] = following.get(state, 0) + weight * chance * (1 - ending)
            states = following
        return total, write_off, sold / wanted if wanted else 1


def cost_by_quadrature(model, plan, stock=0, breaks=()):
    """Pay for each order if alive, and for the stock on the shelf at each moment."""
    life, rate = model.lifetime, model.demand_rate
    lasts_to = stock / rate + np.append(0, np.cumsum(plan.quantities) / rate)
    total = ((model.setup_cost + model.unit_cost * plan.quantities) * life.survival(plan.order_times)).sum()
    for start, end in pairwise([0, *lasts_to]):
        stop = min(end, life.horizon)
        for low, high in pairwise([start, *(point for point in breaks if start < point < stop), stop]):
            shelf = quad(
                lambda t, end=end: (end - t) * life.survival(t), low, high, epsabs=1e-13, epsrel=1e-12
            )
            total += model.holding_cost * rate * shelf[0]
    return total


def best_times_on_grid(model, times):
    """The cheapest order times among `times`, by trying every next stop from every stop."""
    middles = model.lifetime.survival((times[1:] + times[:-1]) / 2)
    alive, remaining = model.lifetime.survival(times), np.cumsum((middles * np.diff(times))[::-1])[::-1]
    value, following = np.zeros(len(times)), {}
    for at in reversed(range(len(times) - 1)):
        price = model.demand_rate * (model.unit_cost * alive[at] + model.holding_cost * remaining[at])
        options = price * (times[at + 1 :] - times[at]) + value[at + 1 :]
        value[at], following[at] = model.setup_cost * alive[at] + options.min(), at + 1 + options.argmin()
    stops = [0]
    while following[stops[-1]] < len(times) - 1:
        stops.append(following[stops[-1]])
    return times[stops]
