"""Slow, plain methods that share nothing with the library."""

import math
from collections import Counter
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.integrate import quad


class Enumeration:
    """Every order at every state, with each open order tracked on its own. Costs are lists by period.

    `demand` is a list of {units: probability} by period, or with `transitions` or `start`, by state.
    """

    def __init__(self, demand, ends, setup, unit, holding, backlog, transitions=None, start=None, **options):
        self.states = [demand] if start is None else demand
        self.moves = transitions or np.eye(len(self.states)).tolist()
        self.start = start if isinstance(start, list) else np.eye(len(self.states))[start or 0].tolist()
        self.ends, self.costs = ends, (setup, unit, holding, backlog)
        defaults = {"salvage_value": 0, "final_backlog_cost": 0, "discount": 1, "lead_time": 0}
        self.options = defaults | {"min_order": 1, "pack_size": 1} | options
        self.breaks = self.options.get("price_breaks") or {}
        self.repair_share, self.repair_cost = options.get("repair_share", 0), options.get("repair_cost", 0)
        self.best, self.after_order = cache(self._best), cache(self._after_order)
        self.outcomes = cache(lambda *where: list(self._outcomes(*where)))
        self.ending, self.buying = cache(self._ending), cache(self._buying)

    def empty(self):
        return (0,) * self.options["lead_time"]

    def allowed(self, period, up_to):
        last, pack = self.options.get("last_order"), self.options["pack_size"]
        if last is not None and period > last:
            return []
        most = min(up_to, self.options.get("capacity") or math.inf)
        return [quantity for quantity in range(pack, most + 1, pack) if quantity >= self.options["min_order"]]

    def fitted(self, period, wanted):
        allowed = self.allowed(period, wanted + self.options["min_order"] + self.options["pack_size"])
        return 0 if wanted <= 0 or not allowed else next((q for q in allowed if q >= wanted), allowed[-1])

    def _buying(self, period, quantity):
        price = min(
            [self.costs[1][period], *(price for least, price in self.breaks.items() if quantity >= least)]
        )
        return self.costs[0][period] * (quantity > 0) + price * quantity

    def _outcomes(self, period, net, state):
        """For each demand: its chance, the stock costs, the cost of ending, the stock left, and the sales."""
        holding, backlog = (cost[period] for cost in self.costs[2:])
        for units, repaired, chance in self.splits(period, state):
            after = net - units
            cost = self.repair_cost * repaired + (holding * after if after >= 0 else -backlog * after)
            if self.options.get("lost_sales"):
                after = max(after, 0)
            closing = -after * self.options["salvage_value" if after > 0 else "final_backlog_cost"]
            yield chance, cost, closing, after, repaired + min(units, max(net, 0))

    def splits(self, period, state):
        """Each way to split a demand into units from stock and repairs, with its chance."""
        share = self.repair_share
        for units, chance in self.states[state][period].items():
            for repaired in range(units + 1 if share else 1):
                if split := math.comb(units, repaired) * share**repaired * (1 - share) ** (units - repaired):
                    yield units - repaired, repaired, chance * split

    def _ending(self, period):
        alive = sum(self.ends[period:])
        return self.ends[period] / alive if alive else 1

    def _after_order(self, period, net, later, state):
        ending, total = self.ending(period), 0
        for chance, cost, closing, after, _ in self.outcomes(period, net, state):
            total += chance * (cost + ending * closing)
            for following, move in enumerate(self.moves[state]):
                if move and ending < 1:
                    weight = chance * move * (1 - ending) * self.options["discount"]
                    total += weight * self.best(period + 1, after, later, following)
        return total

    def cost_of(self, period, net, open_orders, quantity, state=0):
        """A state of None is not yet seen."""
        if state is None:
            chances = [(one, chance) for one, chance in enumerate(self.start) if chance]
            return sum(
                chance * self.cost_of(period, net, open_orders, quantity, one) for one, chance in chances
            )
        due = (*open_orders, quantity)
        return self.buying(period, quantity) + self.after_order(period, net + due[0], due[1:], state)

    def _best(self, period, net, open_orders, state=0):
        remaining = sum(max(max(one[j]) for one in self.states) for j in range(period, len(self.ends)))
        excess = max([self.options["min_order"], *self.breaks]) + self.options["pack_size"]
        quantities = [0, *self.allowed(period, max(0, remaining - net - sum(open_orders)) + excess)]
        return min(self.cost_of(period, net, open_orders, quantity, state) for quantity in quantities)

    def play(self, order, stock):
        """The cost, write-off, fill rate and service level of wanting `order(position, period, state)`."""
        reached = {(stock, self.empty(), state): chance for state, chance in enumerate(self.start) if chance}
        is_blind, total, write_off = len(reached) > 1, 0, 0
        sold, wanted = np.zeros(len(self.ends)), np.zeros(len(self.ends))
        for period in range(len(self.ends)):
            ending, following = self.ending(period), Counter()
            for (net, open_orders, state), weight in reached.items():
                seen = None if is_blind and period == 0 else state
                quantity = self.fitted(period, order(net + sum(open_orders), period, seen))
                due, *later = (*open_orders, quantity)
                wanted[period] += weight * sum(units * p for units, p in self.states[state][period].items())
                for chance, cost, closing, after, sales in self.outcomes(period, net + due, state):
                    spent = self.buying(period, quantity) + cost + ending * closing
                    total += weight * chance * spent * self.options["discount"] ** period
                    write_off += weight * chance * ending * (max(after, 0) + sum(later))
                    sold[period] += weight * chance * sales
                    for moved, move in enumerate(self.moves[state]):
                        if move and ending < 1:
                            following[after, tuple(later), moved] += weight * chance * move * (1 - ending)
            reached = following
        lead_time = self.options["lead_time"]
        firsts = 0, lead_time if any(self.ends[lead_time:]) else 0  # all periods, if no order can arrive
        return (
            total,
            write_off,
            *(sold[j:].sum() / wanted[j:].sum() if wanted[j:].any() else 1 for j in firsts),
        )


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
