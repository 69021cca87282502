"""How far up and down the recursion must look, and why that is enough.

The symbols are those of `backward.py`. For the top there are two arguments, and neither needs G to be convex.

*Deferring.* Suppose that orders are unlimited and that the next period's setup costs no more. Then units that
this period hardly needs can be ordered in the next, which saves their holding and costs one setup at most. So
from some level up, `no_order_from`, no order is placed and G never falls again by more than α·K. Once G has
risen by that much, no higher level can be best. Nor does any order reach the level at which deferring saves a
whole setup, which is Veinott's bound.

*The ceiling.* A unit is worth the most when no order follows. From the level at which even then it is not
worth its price, no order buys it.

At the bottom, the orders *settle*: from some level down, every stock orders up to the same levels, or the
same largest quantity, or nothing. From there f is a line plus a term that repeats with the pack.
"""

import math

import numpy as np

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.jit import kernel, lean_kernel
from obsinv.models.periodic.kernels.expectations import expect
from obsinv.models.periodic.kernels.lead_time import left_and_short
from obsinv.models.periodic.records import (
    NEVER,
    TIE,
    DemandArrays,
    LeadTimeDemand,
    ShiftedCosts,
    ValueFunction,
)
from obsinv.models.periodic.terms import Terms


@kernel
def no_order_levels(
    costs: ShiftedCosts, terms: Terms, lead_demand: LeadTimeDemand, height: int
) -> tuple[Ints, int, int, int]:
    """Find the levels from which an order is better deferred to the next period, and return these:

    - Each period's `no_order_from`: NEVER where orders cannot be deferred, and `height` where it is higher
      than `lead_demand` reaches.
    - A guess at a top that `is_top_high_enough` will accept.
    - Veinott's bound, a top that needs no such check.
    - The first period whose orders cannot be deferred, or `useful_periods` if there is none.
    """
    no_order_from = np.full(len(costs.setup), NEVER)
    guess, veinott_bound, first_urgent, later_holding, level = 0, 0, costs.useful_periods, 0.0, 0
    is_plain = terms.least[-1] == 1
    for period in range(costs.useful_periods - 1, -1, -1):
        alpha = costs.alpha[period] if period + 1 < costs.useful_periods else 0.0
        next_setup = alpha * costs.setup[period + 1] if alpha else 0.0
        next_price = alpha * (costs.unit[period + 1] - terms.rebate[-1]) if alpha else 0.0
        saving = costs.unit[period] - terms.rebate[-1] - next_price + costs.holding[period]
        # After a lost sale, the deferred order may be more than is needed, and be held to the end.
        risk = costs.holding[period] + costs.backlog[period]
        risk += alpha * later_holding if costs.lost_sales and not is_plain else 0.0
        later_holding = max(costs.holding[period], 0.0) + alpha * later_holding
        if period > terms.last_order:
            continue
        can_defer = (
            terms.most == UNLIMITED and period < terms.last_order and costs.setup[period] >= next_setup
        )
        if (alpha and not can_defer) or saving <= (1e-9 * risk if risk < math.inf else 0.0):
            first_urgent = period
            continue

        row = min(period, len(lead_demand.lows) - 1)
        while level > 0 and _is_worth_deferring(lead_demand, row, level - 1, saving, risk):
            level -= 1
        while level < height and not _is_worth_deferring(lead_demand, row, level, saving, risk):
            level += 1
        no_order_from[period] = level

        mean_demand = short = 0.0
        for state, mean in enumerate(lead_demand.means[row]):
            mean_demand = max(mean_demand, mean / (len(costs.setup) - costs.useful_periods + 1))
            short = max(
                short, left_and_short(lead_demand.short[row, state], lead_demand.lows[row], mean, level)[1]
            )
        at_stake = next_setup + (risk * short if risk < math.inf else 0.0)
        veinott_bound = max(veinott_bound, level + 1 + int(min(at_stake / saving, UNLIMITED)))
        # G rises by K within about two economic order quantities, or where the savings add up to K.
        beyond = min(
            math.sqrt(9 * next_setup * mean_demand / saving) + mean_demand, 1.3 * next_setup / saving
        )
        guess = max(guess, level + int(min(beyond, UNLIMITED)))
    return no_order_from, guess, veinott_bound, first_urgent


@lean_kernel
def _is_worth_deferring(
    lead_demand: LeadTimeDemand, row: int, level: int, saving: float, risk: float
) -> bool:
    """Whether, in every state, deferring the unit after `level` saves more than its expected loss.

    `saving` is what deferring a unit saves, and `risk` what it loses if that unit is then missed.
    """
    for state in range(lead_demand.means.shape[1]):
        can_be_short = level < lead_demand.highs[row, state]
        if can_be_short and (
            risk == math.inf or risk * _chance_short(lead_demand, row, state, level) > saving
        ):
            return False
    return True


@lean_kernel
def _chance_short(lead_demand: LeadTimeDemand, row: int, state: int, level: int) -> float:
    short, low, mean = lead_demand.short[row, state], lead_demand.lows[row], lead_demand.means[row, state]
    return left_and_short(short, low, mean, level)[1] - left_and_short(short, low, mean, level + 1)[1]


@lean_kernel
def is_top_high_enough(
    g: Floats, f: Floats, no_order_at: int, unit: float, net_setup: float, terms: Terms
) -> bool:
    """Whether no order that goes past the top of the band could cost less than f.

    `no_order_at` is the index of `no_order_from`, and `net_setup` is K less α times the next period's K.
    """
    for tier in range(len(terms.least)):
        price, stop = unit - terms.rebate[tier], len(g) - terms.least[tier] + 1
        # An order past the top could stop at one of these levels, and defer the rest at the same price.
        beyond = math.inf
        for at in range(max(stop - terms.pack, 0), stop):
            beyond = min(beyond, g[at] + price * at)
        if stop - terms.pack < max(no_order_at, 0):
            return False
        for at in range(no_order_at):
            if f[at] + price * at > beyond + net_setup + TIE * abs(beyond):
                return False
    return True


@kernel
def ceiling(
    costs: ShiftedCosts,
    terms: Terms,
    demand: DemandArrays,
    lead_demand: LeadTimeDemand,
    first: int,
    height: int,
) -> int:
    """A level from which no unit is worth buying in periods `first` on, or -1 if that is past `height`.

    With no further order, one more unit at the level y adds n(y) = h − (h⁺ + b)·P(T > y) + α·E n_next(y − D)
    to the cost, where T is the lead-time demand and D one period's.
    """
    states, low = len(demand.transitions), -demand.stride
    added = np.zeros((states, height - low))
    highest = 0
    for period in range(costs.useful_periods - 1, first - 1, -1):
        added = expect(ValueFunction(added, low, 0.0), demand, period, low, height - low, math.inf)
        row, holding = min(period, len(lead_demand.lows) - 1), costs.holding[period]
        alpha, risk = costs.alpha[period], max(holding, 0.0) + costs.backlog[period]
        price = costs.unit[period] - terms.rebate[-1]
        for state in range(states):
            values, short = added[state], lead_demand.short[row, state]
            shift = low - lead_demand.lows[row]
            for at in range(len(values)):
                chance = 1.0 if at + shift < 0 else 0.0
                if 0 <= at + shift < len(short) - 1:
                    chance = short[at + shift] - short[at + shift + 1]
                values[at] = holding - risk * chance + alpha * values[at]
            rounding = TIE * (price + abs(values[0]))
            while period <= terms.last_order and price + values[highest - low] < -rounding:
                highest += 1
                if highest == height:
                    return -1
    return highest


@lean_kernel
def has_settled(orders: Ints, gain: float, terms: Terms) -> bool:
    """Whether the lowest stocks of each state order as all lower ones will.

    `gain` is what buying a unit at the lowest price saves over leaving it backordered. If it is above 0, a
    deep backlog orders at that price, and otherwise not at all.
    """
    for state in range(len(orders)):
        for at in range(terms.pack):
            order = orders[state, at]
            if not ((order >= terms.least[-1] and gain >= 0) or (order == 0 and gain <= 0)):
                return False
    return True


@lean_kernel
def far_reorder_point(g: Floats, low: int, setup: float, unit: float, gain: float) -> tuple[int, int]:
    """The pair (s, S) where s lies below the table, on the linear part of G. Any order must be allowed."""
    best, best_at = math.inf, 0
    for at in range(len(g) - 1, -1, -1):
        cost = g[at] + unit * (low + at)
        if best >= cost - TIE * (abs(cost) + abs(unit * (low + at))):
            best, best_at = cost, at
    loss = setup + best - (g[0] + unit * low) - TIE * (abs(best) + setup)
    return low - max(math.ceil(min(loss / gain, UNLIMITED / 2)), 1), low + best_at


@lean_kernel
def count_linear_levels(f: Floats, low: int, slope: float, stride: int) -> int:
    """How many of f's lowest levels follow the linear rule of `ValueFunction`, and so need no table."""
    count: int = f.shape[1] - stride
    for state in range(len(f)):
        row = f[state]
        for at in range(count):
            if row[at] == math.inf:
                follows = row[at + stride] + slope == math.inf and slope == math.inf
            else:
                rounding = 2e-15 * (abs(row[at]) + abs(slope * (low + at)))
                follows = slope < math.inf and abs(row[at] - row[at + stride] - slope * stride) <= rounding
            if not follows:
                count = at
                break
    return count
