"""The periodic-review recursion, for every combination of options.

    G(y) = a·y + L(y) + α·E f_next(y − demand)
    f(x) = min(G(x), K + min of G over x < y ≤ x + capacity) − a·x

f is a table from some lowest level up to `top`. Below the table it is a straight line, and the table
reaches down until that is so, or else to the period's floor, beneath which f is left unknown.
"""

import math

import numba
import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.compiling import kernel
from obsinv.models.distributions.pmf import FFT_FROM, fft_convolve
from obsinv.models.periodic.stages import UNLIMITED

TIE = 1e-13


@kernel
def backward(
    setups: Floats,
    units: Floats,
    holding: Floats,
    backlog: Floats,
    carries: Floats,
    covered: Ints,
    lows: Ints,
    offsets: Ints,
    mass: Floats,
    demand: Ints,
    top: int,
    floor: int,
    capacity: int,
    lost_sales: bool,
) -> tuple[Ints, Ints, Floats, int, float, bool]:
    """Solve from the last period to the first, for every stock that can follow one of `floor` or more.

    The first five arrays are K, a, h, b and α by period. Table t has probabilities from `lows[t]` up, in
    `mass[offsets[t]:offsets[t + 1]]`. `demand` names each period's table, and `covered` the one that L is
    charged on: the demand through the lead time.

    Returns the rules, the level that each period's rules hold from, and the first period's f. A rule
    (period, level, target) orders towards the target at that level and below, until the next. f comes as
    its table, its lowest level, and the slope below or NaN. Last, whether a period orders only further down.
    """
    rules = [0][:0]
    known_from = np.empty(len(setups), np.int64)
    free = capacity == UNLIMITED
    highs, left, short = _losses(lows, offsets, mass)
    for j in range(0 if lost_sales else len(setups)):
        floor -= highs[demand[j]]
    f, f_low, f_slope = np.zeros(1), 0, 0.0
    straight, k_convex, too_shallow = True, True, False

    for j in range(len(setups) - 1, -1, -1):
        setup, unit, carry, own, cover = setups[j], units[j], carries[j], demand[j], covered[j]
        floor += 0 if lost_sales else highs[own]
        if carry == 0:
            straight, k_convex, f_slope = True, True, 0.0
        elif setup < carry * setups[j + 1]:
            k_convex = False
        k_convex = k_convex and free and holding[j] + backlog[j] >= 0

        # Below `start`, G is infinite, or climbs by the same amount with each unit less, or is not needed.
        climb = backlog[j] + carry * f_slope - unit
        climb = 0.0 if abs(climb) <= TIE * unit else climb
        start = floor
        if climb == math.inf:
            start, straight = highs[cover] if backlog[j] == math.inf else -UNLIMITED, True
            start = max(start, f_low + highs[own]) if f_slope == math.inf else start
        elif straight and not lost_sales:
            start = min(lows[cover], f_low + lows[own] if carry else top, top)

        g = np.zeros(top - start + 1)
        if carry:
            below = f_low - (start - highs[own])
            ahead = _extended(f, below, f_slope) if below > 0 else f[-below:]
            _add_expected(g, ahead, mass[offsets[own] : offsets[own + 1]], setup + unit)
        rows = slice(offsets[cover], offsets[cover + 1])
        _add_own_costs(g, start, carry, unit, holding[j], backlog[j], lows[cover], left[rows], short[rows])

        depth = _depth(g, setup, climb, capacity, lost_sales) if straight else 0
        low = min(start, max(start - depth, floor))
        tabled = straight and low == start - depth
        before = len(rules)
        f = _extended(g, start - low, climb) if low < start else g
        target = _decide(f, low, setup, unit, capacity, j, rules)
        orders_at_low = len(rules) > before and rules[-1] > low

        orders_far_down = free and climb > 0
        known = tabled or lost_sales or (orders_far_down and (straight or (k_convex and orders_at_low)))
        if known and not (tabled or orders_at_low or lost_sales):
            # The reorder point lies beneath the floor, on the straight part of G.
            rules.extend((j, start - depth + 1, target))
        too_shallow = too_shallow or (orders_far_down and not known and len(rules) == before)
        known_from[j] = -UNLIMITED if known else low

        f_low, f_slope = low, unit + (min(climb, 0.0) if free else climb)
        straight = tabled or (known and orders_at_low)
        if lost_sales:
            f_slope, straight = (math.inf if low > 0 else 0.0), True
        elif free and straight and orders_at_low:
            f, f_low = f[rules[-2] - low :], rules[-2]

    return np.array(rules), known_from, f, f_low, f_slope if straight else math.nan, too_shallow


@kernel
def _losses(lows: Ints, offsets: Ints, mass: Floats) -> tuple[Ints, Floats, Floats]:
    """Each table's highest value, and E(y − D)⁺ and E(D − y)⁺ at each of its values."""
    highs, left, short = np.empty(len(lows), np.int64), np.zeros(len(mass)), np.zeros(len(mass))
    for table in range(len(lows)):
        first, last = offsets[table], offsets[table + 1] - 1
        highs[table], under, over = lows[table] + last - first, 0.0, 0.0
        for step in range(last - first):
            under, over = under + mass[first + step], over + mass[last - step]
            left[first + step + 1], short[last - step - 1] = (
                left[first + step] + under,
                short[last - step] + over,
            )
    return highs, left, short


@kernel
def _add_own_costs(
    g: Floats,
    start: int,
    carry: float,
    unit: float,
    holding: float,
    backlog: float,
    lowest: int,
    left: Floats,
    short: Floats,
) -> None:
    """Turn E f_next into G."""
    backlog = 0.0 if backlog == math.inf else backlog  # no level from `start` up can run short
    for at in range(len(g)):
        offset = start + at - lowest
        inside = min(max(offset, 0), len(left) - 1)
        stock_cost = holding * (left[inside] + max(offset - inside, 0))
        stock_cost += backlog * (short[inside] + max(inside - offset, 0))
        g[at] = unit * (start + at) + stock_cost + carry * g[at]


@kernel
def _add_expected(total: Floats, ahead: Floats, mass: Floats, scale: float) -> None:
    """Add the convolution of `ahead` and `mass`, from where they first overlap in full."""
    taps, size = len(mass), len(total)
    ahead = ahead[: size + taps - 1]
    if min(taps, size) >= FFT_FROM:
        # The FFT errs in proportion to the largest value, which must not drown the smallest.
        largest, smallest = 0.0, math.inf
        for value in ahead:
            largest, smallest = max(largest, abs(value)), min(smallest, abs(value))
        if largest <= 1e6 * (smallest + scale) or taps * size > 1e10:
            with numba.objmode(full="float64[::1]"):
                full = fft_convolve(ahead, mass, len(ahead))
            for at in range(size):
                total[at] += full[taps - 1 + at]
            return

    # Eight taps to a pass keep the loop in registers and let it vectorize.
    whole = taps - taps % 8
    for tap in range(0, whole, 8):
        m0, m1, m2, m3, m4, m5, m6, m7 = mass[tap : tap + 8]
        v = ahead[taps - 8 - tap :]
        for at in range(size):
            total[at] += (m0 * v[at + 7] + m1 * v[at + 6] + m2 * v[at + 5] + m3 * v[at + 4]) + (
                m4 * v[at + 3] + m5 * v[at + 2] + m6 * v[at + 1] + m7 * v[at]
            )
    for tap in range(whole, taps):
        m0, v = mass[tap], ahead[taps - 1 - tap :]
        for at in range(size):
            total[at] += m0 * v[at]


@kernel
def _extended(table: Floats, count: int, climb: float) -> Floats:
    """The table with `count` more entries below, on a straight line."""
    longer = np.empty(count + len(table))
    for at in range(count):
        longer[at] = table[0] + climb * (count - at)
    tail = longer[count:]
    for at in range(len(table)):
        tail[at] = table[at]
    return longer


@kernel
def _depth(g: Floats, setup: float, climb: float, capacity: int, lost_sales: bool) -> int:
    """How far below the start of `g` the decision can still change."""
    if lost_sales or (climb == math.inf and capacity < UNLIMITED):
        return capacity
    least = math.inf
    for value in g:
        least = min(least, value)
    margin = setup + least - g[0]  # what ordering from the start loses
    slack = TIE * (abs(least) + setup)
    if capacity < UNLIMITED:
        return capacity if climb > 0 or margin <= slack else 1
    if climb == 0 or (margin - slack) / climb <= 0:
        return 1
    return math.ceil(min((margin - slack) / climb, UNLIMITED / 2)) + 1


@kernel
def _decide(
    g: Floats, low: int, setup: float, unit: float, capacity: int, period: int, rules: list[int]
) -> int:
    """Turn G into f, append the period's rules from the top down, and return the best level of all."""
    # Under a capacity: the levels within reach that no lower one matches, the cheapest first.
    room = len(g) if capacity < len(g) else 0
    window, window_costs = np.empty(room, np.int64), np.empty(room)
    first = stop = 0
    best, best_level, target = math.inf, low, -UNLIMITED
    for at in range(len(g) - 1, -1, -1):
        level, stay = low + at, g[at]
        tie = TIE * (abs(stay) + abs(unit * level)) if stay < math.inf else 0.0
        quantity, cost = 0, stay
        if setup + best <= stay + tie and best < stay - tie:
            quantity, cost = best_level - level, setup + best
        g[at] = cost - unit * level
        if quantity != min(max(target - level, 0), capacity):
            target = level + quantity if quantity else -UNLIMITED
            rules.extend((period, level, target))

        if room:
            while first < stop and window_costs[stop - 1] >= stay - tie:
                stop -= 1
            window[stop], window_costs[stop] = level, stay
            stop += 1
            if window[first] - level >= capacity:
                first += 1
            best, best_level = window_costs[first], window[first]
        elif best >= stay - tie:
            best, best_level = stay, level
    return best_level
