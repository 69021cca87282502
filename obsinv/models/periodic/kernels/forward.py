"""The exact outcome of any policy, by carrying the distribution of stock forward in time.

At a deep backlog, orders repeat with the stride and costs are linear. So all levels below a period's *lump
level* are lumped together: each is raised by whole strides to just under it, and the mean of that rise is
kept as `extra_backlog`. Then a long tail of demand needs no table.
"""

import math
from typing import NamedTuple

import numpy as np

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.jit import kernel, lean_kernel
from obsinv.models.periodic.kernels.arrays import PADDING, columns, convolve, copy_into
from obsinv.models.periodic.kernels.expectations import highest_demand, lowest_demand
from obsinv.models.periodic.kernels.fourier import convolve_by_fft, fft_is_faster
from obsinv.models.periodic.kernels.lead_time import left_and_short
from obsinv.models.periodic.kernels.orders import allowed_quantity
from obsinv.models.periodic.records import (
    MAX_TABLE,
    NEVER,
    DemandArrays,
    LeadTimeDemand,
    Rules,
    ShiftedCosts,
    Totals,
)
from obsinv.models.periodic.terms import Terms

DONE, TOO_DEEP, TOO_WIDE = 0, 1, 2
LEAST_CHANCE = 1e-150  # where shortage is forbidden, a possible level must not underflow to a chance of 0


class Stock(NamedTuple):
    """The joint distribution of the state and the level."""

    mass: Floats  # [state, i]: the chance of that state, and of the level `high − i`
    high: int
    extra_backlog: Floats  # [state]: the expected units by which lumping has raised the level


class Run(NamedTuple):
    """What to evaluate: periods `first` to `stop − 1`, from one stock and a chance of each state."""

    first: int
    stop: int
    stock: int
    chance_of_one_less: float
    chances: Floats
    is_state_unseen: bool  # the first order is placed before the state is seen
    negligible: float  # the probability that may be dropped in a period


@kernel
def forward(
    costs: ShiftedCosts,
    terms: Terms,
    demand: DemandArrays,
    lead_demand: LeadTimeDemand,
    before: LeadTimeDemand,
    rules: Rules,
    run: Run,
    left_on_arrival: Floats,
) -> tuple[int, int, int, Totals]:
    """The expected totals of following `rules`, as (status, size, period, totals).

    Unless the status is DONE, `size` is the level that was TOO_DEEP for the rules in that period, or the
    width that was TOO_WIDE for the tables. `lead_demand` is the demand from an order through the period of
    its arrival, and `before` leaves that last period out.

    `left_on_arrival[period]` is filled in with the units that a living item is expected to have on hand, at
    the end of the period in which that period's order arrives.
    """
    states = len(demand.transitions)
    lump_levels = _lump_levels(costs, terms, rules, run, demand.stride)
    stock = Stock(np.zeros((states, 2 if run.chance_of_one_less else 1)), run.stock, np.zeros(states))
    for state in range(states):
        stock.mass[state, -1] = run.chances[state] * run.chance_of_one_less
        stock.mass[state, 0] = run.chances[state] * (1 - run.chance_of_one_less)
    alive = discounted_alive = 1.0
    total_cost = write_off = served = demanded = units_short = 0.0
    nothing = Totals(0.0, 0.0, 0.0, 0.0, 0.0)

    for period in range(run.first, run.stop):
        # Order, and pay K + a(q)·q.
        lowest = stock.high + 1 - stock.mass.shape[1]
        if lowest < rules.exact_from[period] and period <= terms.last_order:
            return TOO_DEEP, lowest, period, nothing
        stock, setups, bought, rebates = _after_ordering(
            stock, rules, terms, period, run.is_state_unseen and period == run.first
        )
        if stock.mass.size == 0:
            return TOO_WIDE, 0, period, nothing
        total_cost += discounted_alive * (
            costs.setup[period] * setups + costs.unit[period] * bought - rebates
        )
        write_off += alive * (1 - costs.arrives[period]) * bought

        # Pay for holding and shortage in the period in which that order arrives.
        if costs.arrives[period]:
            left, short, sold, wanted, can_be_short = _on_arrival(stock, lead_demand, before, period)
            left_on_arrival[period] = left
            if costs.backlog[period] < math.inf:
                total_cost += discounted_alive * (
                    costs.holding[period] * left + costs.backlog[period] * short
                )
            else:
                total_cost += math.inf if can_be_short else discounted_alive * costs.holding[period] * left
            write_off += alive * costs.ends_there[period] * left
            served += alive * costs.arrives[period] * sold
            demanded += alive * costs.arrives[period] * wanted
            units_short += discounted_alive * costs.arrives[period] * short

        alive *= costs.going_on[period]
        discounted_alive *= costs.alpha[period]
        if alive == 0 or period + 1 == run.stop:
            break

        # Meet the period's demand, and move to the next state.
        low, high = _levels_after_demand(stock, demand, period, lump_levels[period + 1], costs.lost_sales)
        needed = stock.high - low + 1 - lowest_demand(demand, period)
        if needed > demand.reach or states * (high - low) > MAX_TABLE:
            return TOO_WIDE, needed, period, nothing
        stock = _after_demand(stock, demand, period, high, high + 1 - low, run.negligible, costs.lost_sales)
    return DONE, 0, 0, Totals(total_cost, write_off, served, demanded, units_short)


@lean_kernel
def _levels_after_demand(
    stock: Stock, demand: DemandArrays, period: int, lump_level: int, lost_sales: bool
) -> tuple[int, int]:
    """The lowest and the highest level that the next distribution needs."""
    high = stock.high - lowest_demand(demand, period)
    low = stock.high + 1 - stock.mass.shape[1] - highest_demand(demand, period)
    if lost_sales:
        return max(low, 0), max(high, 0)
    return min(max(low, lump_level), high) + 1 - demand.stride, high


@kernel
def orders_at(rules: Rules, period: int, row: int, levels: Ints) -> Ints:
    """What one row of the rules orders at each of the `levels`."""
    orders = np.empty(len(levels), np.int64)
    span, terms = rules.spans[period, row], rules.terms
    points, targets = rules.levels[span[0] : span[1]], rules.targets[span[0] : span[1]]
    for at in range(len(levels)):
        orders[at] = _order(
            points, targets, rules.repeats_from[period], terms.pack, terms.least[0], terms.most, levels[at]
        )
    return orders


@lean_kernel
def _order(
    points: Ints, targets: Ints, repeats_from: int, pack: int, least: int, most: int, level: int
) -> int:
    """Find a level's rule by bisection. Below `repeats_from`, use that of a level whole packs higher."""
    lifted = (repeats_from - level + pack - 1) // pack * pack if level < repeats_from else 0
    level += lifted
    above, below = 0, len(points)
    while above < below:
        middle = (above + below) // 2
        if points[middle] >= level:
            above = middle + 1
        else:
            below = middle
    order = allowed_quantity(targets[above - 1] - level, pack, least, most) if above else 0
    return order + lifted if order else 0


@kernel
def _lump_levels(costs: ShiftedCosts, terms: Terms, rules: Rules, run: Run, stride: int) -> Ints:
    """For each period, a level below which all stocks order alike, now and in every later period."""
    lump_levels = np.zeros(run.stop + 1, np.int64)
    most = min(terms.most, rules.terms.most)
    # A deep backlog places the largest order, or else one that gets the lowest price, under the terms of
    # both the model and the policy.
    margin = (most if most < UNLIMITED else max(terms.least[-1], rules.terms.least[-1])) + 2 * stride
    for period in range(run.stop - 1, run.first - 1, -1):
        lump_level = 0
        for row in range(rules.spans.shape[1] - (0 if run.is_state_unseen and period == run.first else 1)):
            last = rules.spans[period, row, 1] - 1
            if period > terms.last_order or last < rules.spans[period, row, 0]:
                lump_level = min(lump_level, lump_levels[period + 1])
            elif _only_some_remainders_order(rules, period, row):
                lump_level = NEVER
            elif rules.targets[last] == NEVER:
                lump_level = min(lump_level, lump_levels[period + 1], rules.levels[last])
            else:
                if rules.repeats_from[period] > NEVER:
                    lump_level = min(lump_level, rules.repeats_from[period] - margin)
                if margin > 1 + 2 * stride:
                    lump_level = min(lump_level, rules.targets[last] - margin)
                lump_level = min(lump_level, rules.levels[last], rules.targets[last] - 1)
                if most < UNLIMITED:
                    lump_level = min(lump_level, lump_levels[period + 1] - margin - terms.least[0])
        is_known = rules.exact_from[period] == NEVER or period > terms.last_order
        lump_levels[period] = max(lump_level, NEVER) if is_known else NEVER
    return lump_levels


@lean_kernel
def _only_some_remainders_order(rules: Rules, period: int, row: int) -> bool:
    """Whether a deep backlog orders or not by its remainder in packs, as when waiting and buying tie."""
    if rules.repeats_from[period] == NEVER:
        return False
    last = rules.spans[period, row, 1] - 1
    for rule in range(last, rules.spans[period, row, 0] - 1, -1):
        if rules.levels[rule] >= rules.repeats_from[period] + rules.terms.pack - 1:
            return bool(rule < last and rules.targets[rule] == NEVER)
        if rules.targets[rule] == NEVER:
            return True
    return True


@kernel
def _after_ordering(
    stock: Stock, rules: Rules, terms: Terms, period: int, is_state_unseen: bool
) -> tuple[Stock, float, float, float]:
    """The stock after ordering, empty if it is too wide, and the expected setups, units and rebates."""
    states, size = stock.mass.shape
    own, repeats_from = rules.terms, rules.repeats_from[period]
    own_least, least = own.least[0], terms.least[0]
    orders = np.zeros((states, size), np.int64)
    setups = bought = rebates = 0.0
    high, low = NEVER, UNLIMITED
    for state in range(states):
        span = rules.spans[period, states if is_state_unseen else state]
        stop = span[1] if period <= terms.last_order else span[0]
        points, targets, mass = rules.levels[span[0] : stop], rules.targets[span[0] : stop], stock.mass[state]
        highest_point = points[0] if len(points) else NEVER
        for at in range(size):
            if mass[at]:
                level = stock.high - at
                if level <= highest_point:
                    order = _order(points, targets, repeats_from, own.pack, own_least, own.most, level)
                    order = orders[state, at] = allowed_quantity(order, terms.pack, least, terms.most)
                    if order:
                        setups, bought, level = setups + mass[at], bought + mass[at] * order, level + order
                        tier = len(terms.least) - 1
                        while order < terms.least[tier]:
                            tier -= 1
                        rebates += mass[at] * order * terms.rebate[tier]
                high, low = max(high, level), min(low, level)
        if len(points) and targets[-1] > NEVER and min(terms.most, own.most) == UNLIMITED:
            bought += stock.extra_backlog[state]
            rebates += stock.extra_backlog[state] * terms.rebate[-1]
            stock.extra_backlog[state] = 0
    if setups == 0:
        return stock, setups, bought, rebates

    after = np.zeros((states, high + 1 - low if states * (high - low) <= MAX_TABLE else 0))
    for state in range(states if after.size else 0):
        for at in range(size):
            if stock.mass[state, at]:
                after[state, high - (stock.high - at + orders[state, at])] += stock.mass[state, at]
    return Stock(after, high, stock.extra_backlog), setups, bought, rebates


@lean_kernel
def _on_arrival(
    stock: Stock, lead_demand: LeadTimeDemand, before: LeadTimeDemand, period: int
) -> tuple[float, float, float, float, bool]:
    """The expected units left, short, sold and demanded in the period in which an order arrives, and whether
    a shortage is possible at all.
    """
    row = min(period, len(lead_demand.lows) - 1)
    left = short = sold = wanted = 0.0
    can_be_short = False
    for state in range(len(stock.mass)):
        mass, shortfalls, earlier = stock.mass[state], lead_demand.short[row, state], before.short[row, state]
        low, mean, high = lead_demand.lows[row], lead_demand.means[row, state], lead_demand.highs[row, state]
        earlier_low, earlier_mean = before.lows[row], before.means[row, state]
        short += stock.extra_backlog[state]
        for at in range(len(mass)):
            level = stock.high - at
            kept, shortage = left_and_short(shortfalls, low, mean, level)
            left, short = left + mass[at] * kept, short + mass[at] * shortage
            sold += mass[at] * (left_and_short(earlier, earlier_low, earlier_mean, level)[0] - kept)
            wanted += mass[at] * (mean - earlier_mean)
            can_be_short |= mass[at] > 0 and level < high
    return left, short, sold, wanted, can_be_short


@kernel
def _after_demand(
    stock: Stock, demand: DemandArrays, period: int, high: int, size: int, negligible: float, lost_sales: bool
) -> Stock:
    """The stock after a period's demand and move of state, on `size` levels from `high` down."""
    states, stride = len(stock.mass), demand.stride
    moved = Stock(np.zeros((states, size)), high, np.zeros(states))
    lumped_from = size - stride
    for state in range(states):
        mass, table = stock.mass[state], demand.table_of[period, state]
        first, stop = _without_negligible_ends(mass, 0.0)
        offset, taps = demand.offsets[table], demand.offsets[table + 1] - demand.offsets[table] - stride
        strided_tail, excess = demand.strided_tail[offset:], demand.excess[offset:]
        after, extra_backlog = np.zeros(size), stock.extra_backlog[state]
        # The least demand takes mass[at] to after[at + shift].
        shift = high - stock.high + demand.lows[table]
        if first < stop and first + shift < lumped_from:
            spread = after[first + shift : min(stop + shift + taps - 1, lumped_from)]
            padded = np.zeros(PADDING + len(spread))
            signal, weights = mass[first:stop], demand.mass[offset : offset + taps]
            by_fft = negligible > 0 and fft_is_faster(len(spread), min(len(signal), taps))
            if len(signal) < taps and not by_fft:  # it is quicker to loop over the shorter of the two
                signal, weights = weights, signal
            copy_into(padded[PADDING:], signal)
            if by_fft:
                convolve_by_fft(spread, padded[PADDING:], weights)
                _clear_rounding(spread)
            else:
                convolve(spread, padded, weights)

        # Demands that take the stock to the lump level or below.
        for at in range(max(first, lumped_from - shift - taps + 1), stop):
            gap = lumped_from - at - shift
            extra_backlog += mass[at] * (excess[gap] if gap >= 0 else excess[0] - gap)
            for remainder in range(stride):
                units = gap + remainder
                chance = mass[at] * strided_tail[units if units >= 0 else units % stride]
                after[lumped_from + remainder] += chance
                extra_backlog -= chance * remainder
        if negligible == 0 and first < stop:
            for at in range(size):
                after[at] = max(after[at], LEAST_CHANCE) if after[at] else 0.0
            # The chance of the highest demand may itself have underflowed.
            lowest = stop + shift + taps - 2
            after[lowest if lowest < size else lumped_from + (lowest - lumped_from) % stride] += LEAST_CHANCE

        # The move to the next state.
        for following in range(states):
            chance = demand.transitions[state, following]
            if chance:
                into = moved.mass[following]
                for at in range(size):
                    into[at] += chance * after[at]
                moved.extra_backlog[following] += 0.0 if lost_sales else chance * extra_backlog
    return _trimmed(moved, negligible)


@lean_kernel
def _clear_rounding(mass: Floats) -> None:
    """Set to 0 the tiny values that an FFT's rounding leaves at impossible levels."""
    largest = 0.0
    for at in range(len(mass)):
        largest = max(largest, mass[at])
    for at in range(len(mass)):
        mass[at] = mass[at] if mass[at] > 1e-15 * largest else 0.0


@lean_kernel
def _without_negligible_ends(mass: Floats, negligible: float) -> tuple[int, int]:
    """The range of entries that is left when up to `negligible` is dropped from each end."""
    first, stop, dropped = 0, len(mass), 0.0
    while first < stop and dropped + mass[first] <= negligible:
        first, dropped = first + 1, dropped + mass[first]
    dropped = 0.0
    while first < stop and dropped + mass[stop - 1] <= negligible:
        stop, dropped = stop - 1, dropped + mass[stop - 1]
    return first, stop


@kernel
def _trimmed(stock: Stock, negligible: float) -> Stock:
    first, stop = stock.mass.shape[1], 0
    for state in range(len(stock.mass)):
        own_first, own_stop = _without_negligible_ends(stock.mass[state], negligible)
        if own_first < own_stop:
            first, stop = min(first, own_first), max(stop, own_stop)
    # Without `int`, numba would first compile `columns` for the constant 0.
    return Stock(columns(stock.mass, first, int(stop)), stock.high - first, stock.extra_backlog)
