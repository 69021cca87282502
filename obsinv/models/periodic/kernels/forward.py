"""The exact outcome of any policy, by carrying the distribution of stock forward.

Far down, orders and costs are regular. So levels below a period's *fold* are moved up by whole strides to
just under it, and only the mean of that move, the `debt`, is kept. A tail of demand needs no table then.
"""

import math
from typing import NamedTuple

import numpy as np

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.jit import kernel
from obsinv.models.periodic.kernels.convolution import LEAD_IN, convolve, convolve_by_fft, fft_is_faster
from obsinv.models.periodic.kernels.expectations import highest_demand, left_and_short, lowest_demand
from obsinv.models.periodic.kernels.orders import allowed
from obsinv.models.periodic.records import MAX_TABLE, NEVER, Cover, Periods, Rules, Tables, Totals
from obsinv.models.periodic.terms import Terms

DONE, TOO_DEEP, TOO_WIDE = 0, 1, 2
POSSIBLE = 1e-150  # where shortage is forbidden, no chance may underflow to 0


class Stock(NamedTuple):
    mass: Floats  # [state, i]: the chance of that state, and of the level `high − i`
    high: int
    debt: Floats  # [state]: the expected units by which the true level is lower than that


class Run(NamedTuple):
    """What to evaluate: periods `first` to `stop − 1`, from one stock and a chance of each state."""

    first: int
    stop: int
    stock: int
    chances: Floats
    is_blind: bool  # the first order is placed before the state is seen
    negligible: float  # the probability that may be dropped in a period


@kernel
def forward(
    periods: Periods, terms: Terms, tables: Tables, cover: Cover, before: Cover, rules: Rules, run: Run
) -> tuple[int, int, int, Totals]:
    """A status, the stock that was TOO_DEEP or the width that was TOO_WIDE, its period, and the totals.

    `cover` is the demand through the period of arrival, and `before` that up to it.
    """
    states = len(tables.moves)
    folds = _folds(periods, terms, rules, run, tables.stride)
    stock = Stock(np.zeros((states, 1)), run.stock, np.zeros(states))
    for state in range(states):
        stock.mass[state, 0] = run.chances[state]
    alive = weight = 1.0
    cost = write_off = served = demanded = owed = 0.0
    nothing = Totals(0.0, 0.0, 0.0, 0.0, 0.0)

    for period in range(run.first, run.stop):
        lowest = stock.high + 1 - stock.mass.shape[1]
        if lowest < rules.known_from[period] and period <= terms.last_order:
            return TOO_DEEP, lowest, period, nothing
        stock, setups, bought, rebates = _ordered(
            stock, rules, terms, period, run.is_blind and period == run.first
        )
        if stock.mass.size == 0:
            return TOO_WIDE, 0, period, nothing
        cost += weight * (periods.setup[period] * setups + periods.unit[period] * bought - rebates)
        write_off += alive * (1 - periods.arrives[period]) * bought

        if periods.arrives[period]:
            left, short, sold, wanted, can_lack = _on_arrival(stock, cover, before, period)
            if periods.backlog[period] < math.inf:
                cost += weight * (periods.holding[period] * left + periods.backlog[period] * short)
            else:
                cost += math.inf if can_lack else weight * periods.holding[period] * left
            write_off += alive * periods.ends_there[period] * left
            served += alive * periods.arrives[period] * sold
            demanded += alive * periods.arrives[period] * wanted
            owed += weight * periods.arrives[period] * short

        alive *= periods.going_on[period]
        weight *= periods.carry[period]
        if alive == 0 or period + 1 == run.stop:
            break
        high = stock.high - lowest_demand(tables, period)
        low = stock.high + 1 - stock.mass.shape[1] - highest_demand(tables, period)
        if periods.lost_sales:
            high, low = max(high, 0), max(low, 0)
        else:
            low = min(max(low, folds[period + 1]), high) + 1 - tables.stride
        needed = stock.high - low + 1 - lowest_demand(tables, period)
        if needed > tables.reach or states * (high - low) > MAX_TABLE:
            return TOO_WIDE, needed, period, nothing
        stock = _demanded(stock, tables, period, high, high + 1 - low, run.negligible, periods.lost_sales)
    return DONE, 0, 0, Totals(cost, write_off, served, demanded, owed)


@kernel
def orders_at(rules: Rules, period: int, row: int, levels: Ints) -> Ints:
    orders = np.empty(len(levels), np.int64)
    span, terms = rules.spans[period, row], rules.terms
    points, targets = rules.levels[span[0] : span[1]], rules.targets[span[0] : span[1]]
    for at in range(len(levels)):
        orders[at] = _order(
            points, targets, rules.repeats_from[period], terms.pack, terms.least[0], terms.most, levels[at]
        )
    return orders


@kernel
def _order(
    points: Ints, targets: Ints, repeats_from: int, pack: int, least: int, most: int, level: int
) -> int:
    lifted = (repeats_from - level + pack - 1) // pack * pack if level < repeats_from else 0
    level += lifted
    above, below = 0, len(points)
    while above < below:
        middle = (above + below) // 2
        if points[middle] >= level:
            above = middle + 1
        else:
            below = middle
    order = allowed(targets[above - 1] - level, pack, least, most) if above else 0
    return order + lifted if order else 0


@kernel
def _folds(periods: Periods, terms: Terms, rules: Rules, run: Run, stride: int) -> Ints:
    """For each period, a level from which down all orders are alike, and leave the stock as regular."""
    folds = np.zeros(run.stop + 1, np.int64)
    most = min(terms.most, rules.terms.most)
    # The far-down order is the largest one, or else reaches the lowest price of either set of terms.
    margin = (most if most < UNLIMITED else max(terms.least[-1], rules.terms.least[-1])) + 2 * stride
    for period in range(run.stop - 1, run.first - 1, -1):
        fold = 0
        for row in range(rules.spans.shape[1] - (0 if run.is_blind and period == run.first else 1)):
            last = rules.spans[period, row, 1] - 1
            if period > terms.last_order or last < rules.spans[period, row, 0]:
                fold = min(fold, folds[period + 1])
            elif _is_mixed(rules, period, row):
                fold = NEVER
            elif rules.targets[last] == NEVER:
                fold = min(fold, folds[period + 1], rules.levels[last])
            else:
                if rules.repeats_from[period] > NEVER:
                    fold = min(fold, rules.repeats_from[period] - margin)
                if margin > 1 + 2 * stride:
                    fold = min(fold, rules.targets[last] - margin)
                fold = min(fold, rules.levels[last], rules.targets[last] - 1)
                if most < UNLIMITED:
                    fold = min(fold, folds[period + 1] - margin - terms.least[0])
        is_known = rules.known_from[period] == NEVER or period > terms.last_order
        folds[period] = max(fold, NEVER) if is_known else NEVER
    return folds


@kernel
def _is_mixed(rules: Rules, period: int, row: int) -> bool:
    """Whether, far down, only some remainders of the pack order, as when owing and buying cost the same."""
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
def _ordered(
    stock: Stock, rules: Rules, terms: Terms, period: int, is_blind: bool
) -> tuple[Stock, float, float, float]:
    """The stock after ordering, and the expected setups, units and rebates. It is empty if too wide."""
    states, size = stock.mass.shape
    own, repeats_from = rules.terms, rules.repeats_from[period]
    own_least, least = own.least[0], terms.least[0]
    orders = np.zeros((states, size), np.int64)
    setups = bought = rebates = 0.0
    high, low = NEVER, UNLIMITED
    for state in range(states):
        span = rules.spans[period, states if is_blind else state]
        stop = span[1] if period <= terms.last_order else span[0]
        points, targets, mass = rules.levels[span[0] : stop], rules.targets[span[0] : stop], stock.mass[state]
        highest_point = points[0] if len(points) else NEVER
        for at in range(size):
            if mass[at]:
                level = stock.high - at
                if level <= highest_point:
                    order = _order(points, targets, repeats_from, own.pack, own_least, own.most, level)
                    order = orders[state, at] = allowed(order, terms.pack, least, terms.most)
                    if order:
                        setups, bought, level = setups + mass[at], bought + mass[at] * order, level + order
                        tier = len(terms.least) - 1
                        while order < terms.least[tier]:
                            tier -= 1
                        rebates += mass[at] * order * terms.rebate[tier]
                high, low = max(high, level), min(low, level)
        if len(points) and targets[-1] > NEVER and min(terms.most, own.most) == UNLIMITED:
            bought, rebates = bought + stock.debt[state], rebates + stock.debt[state] * terms.rebate[-1]
            stock.debt[state] = 0
    if setups == 0:
        return stock, setups, bought, rebates

    after = np.zeros((states, high + 1 - low if states * (high - low) <= MAX_TABLE else 0))
    for state in range(states if after.size else 0):
        for at in range(size):
            if stock.mass[state, at]:
                after[state, high - (stock.high - at + orders[state, at])] += stock.mass[state, at]
    return Stock(after, high, stock.debt), setups, bought, rebates


@kernel
def _on_arrival(
    stock: Stock, cover: Cover, before: Cover, period: int
) -> tuple[float, float, float, float, bool]:
    """The expected units left, short, sold and wanted in that period, and whether any can be short."""
    row = min(period, len(cover.lows) - 1)
    left = short = sold = wanted = 0.0
    can_lack = False
    for state in range(len(stock.mass)):
        mass, shortfalls, earlier = stock.mass[state], cover.short[row, state], before.short[row, state]
        low, mean, high = cover.lows[row], cover.means[row, state], cover.highs[row, state]
        earlier_low, earlier_mean = before.lows[row], before.means[row, state]
        short += stock.debt[state]
        for at in range(len(mass)):
            level = stock.high - at
            kept, lacking = left_and_short(shortfalls, low, mean, level)
            left, short = left + mass[at] * kept, short + mass[at] * lacking
            sold += mass[at] * (left_and_short(earlier, earlier_low, earlier_mean, level)[0] - kept)
            wanted += mass[at] * (mean - earlier_mean)
            can_lack |= mass[at] > 0 and level < high
    return left, short, sold, wanted, can_lack


@kernel
def _demanded(
    stock: Stock, tables: Tables, period: int, high: int, size: int, negligible: float, lost_sales: bool
) -> Stock:
    """The stock after a period's demand and move of state, on `size` levels from `high` down."""
    states, stride = len(stock.mass), tables.stride
    moved = Stock(np.zeros((states, size)), high, np.zeros(states))
    folded_from = size - stride
    for state in range(states):
        mass, table = stock.mass[state], tables.which[period, state]
        first, stop = _span(mass, 0.0)
        offset, taps = tables.offsets[table], tables.offsets[table + 1] - tables.offsets[table] - stride
        onward, excess = tables.onward[offset : offset + taps + stride], tables.excess[offset : offset + taps]
        after, debt = np.zeros(size), stock.debt[state]
        # The least demand takes mass[at] to after[at + shift].
        shift = high - stock.high + tables.lows[table]
        if first < stop and first + shift < folded_from:
            spread = after[first + shift : min(stop + shift + taps - 1, folded_from)]
            padded = np.zeros(LEAD_IN + len(spread))
            signal, weights = mass[first:stop], tables.mass[offset : offset + taps]
            by_fft = negligible > 0 and fft_is_faster(len(spread), min(len(signal), taps))
            if len(signal) < taps and not by_fft:  # the shorter of the two makes the passes
                signal, weights = weights, signal
            for at in range(min(len(signal), len(spread))):
                padded[LEAD_IN + at] = signal[at]
            if by_fft:
                convolve_by_fft(spread, padded, weights)
                _clear_rounding(spread)
            else:
                convolve(spread, padded, weights)

        for at in range(max(first, folded_from - shift - taps + 1), stop):
            gap = folded_from - at - shift
            debt += mass[at] * (excess[gap] if gap >= 0 else excess[0] - gap)
            for remainder in range(stride):
                units = gap + remainder
                chance = mass[at] * onward[units if units >= 0 else units % stride]
                after[folded_from + remainder] += chance
                debt -= chance * remainder
        if negligible == 0 and first < stop:
            for at in range(size):
                after[at] = max(after[at], POSSIBLE) if after[at] else 0.0
            # The chance of the highest demand may itself have underflowed.
            lowest = stop + shift + taps - 2
            after[lowest if lowest < size else folded_from + (lowest - folded_from) % stride] += POSSIBLE

        for following in range(states):
            chance = tables.moves[state, following]
            if chance:
                into = moved.mass[following]
                for at in range(size):
                    into[at] += chance * after[at]
                moved.debt[following] += 0.0 if lost_sales else chance * debt
    return _trimmed(moved, negligible)


@kernel
def _clear_rounding(mass: Floats) -> None:
    """An FFT leaves its rounding where nothing can happen."""
    largest = 0.0
    for at in range(len(mass)):
        largest = max(largest, mass[at])
    for at in range(len(mass)):
        mass[at] = mass[at] if mass[at] > 4e-16 * largest else 0.0


@kernel
def _span(mass: Floats, negligible: float) -> tuple[int, int]:
    """The entries but for those at either end that hold no more than `negligible`."""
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
        own_first, own_stop = _span(stock.mass[state], negligible)
        if own_first < own_stop:
            first, stop = min(first, own_first), max(stop, own_stop)
    mass = np.empty((len(stock.mass), stop - first))
    for state in range(len(mass)):
        source, into = stock.mass[state, first:], mass[state]
        for at in range(len(into)):
            into[at] = source[at]
    return Stock(mass, stock.high - first, stock.debt)
