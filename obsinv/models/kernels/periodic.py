"""The periodic-review recursion, for every combination of options.

    G(y) = a·y + L(y) + α·E f_next(y − demand)
    f(x) = min(G(x), K + min of G over x < y ≤ x + capacity) − a·x

f is a table from some lowest level up to `top`. Below the table it is a straight line, and the table
reaches down until that is so, or else to the period's floor, beneath which f is left unknown.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.kernels import kernel
from obsinv.models.pmf import FFT_FROM, fft_convolve
from obsinv.models.stages import UNLIMITED

TIE = 1e-13


class Problem(NamedTuple):
    """Costs by period. L is charged on the demand that an order must cover: through its lead time."""

    setup: Floats
    unit: Floats
    holding: Floats
    backlog: Floats
    carry: Floats  # α
    floor: Ints
    demand: Ints  # which table
    covered: Ints  # which table
    lows: Ints  # by table: its lowest value
    offsets: Ints  # by table: where it begins in the next three
    mass: Floats
    left: Floats  # E(y − D)⁺
    short: Floats  # E(D − y)⁺
    top: int
    capacity: int
    lost_sales: bool


@kernel
def backward(problem: Problem) -> tuple[Ints, Ints, Floats, int, float, bool]:
    """Returns the rules, the level that each period's rules hold from, and the first period's f.

    A rule (period, level, target) orders towards the target at that level and below, until the next.
    f comes as its table, its lowest level and the slope below, or NaN. Last, whether a period is known
    to order only beneath its floor.
    """
    rules = [0][:0]
    known_from = np.empty(len(problem.setup), np.int64)
    free = problem.capacity == UNLIMITED
    f, f_low, f_slope = np.zeros(1), 0, 0.0
    straight, k_convex, too_shallow = True, True, False

    for j in range(len(problem.setup) - 1, -1, -1):
        setup, unit, carry, floor = problem.setup[j], problem.unit[j], problem.carry[j], problem.floor[j]
        if carry == 0:
            straight, k_convex, f_slope = True, True, 0.0
        elif setup < carry * problem.setup[j + 1]:
            k_convex = False
        k_convex = k_convex and free and problem.holding[j] + problem.backlog[j] >= 0

        # Far down, G climbs by this much with each unit less.
        climb = problem.backlog[j] + carry * f_slope - unit
        climb = 0.0 if abs(climb) <= TIE * unit else climb
        start = floor
        if climb == math.inf or (straight and not problem.lost_sales):
            start, straight = _bend(problem, j, f_low, f_slope), True
        g = _order_costs(problem, j, start, f, f_low, f_slope)

        depth = _depth(g, setup, climb, problem.capacity, problem.lost_sales) if straight else 0
        low = min(start, max(start - depth, floor))
        tabled = straight and low == start - depth
        before = len(rules)
        f, target = _decide(_extended(g, start - low, climb), low, setup, unit, problem.capacity, j, rules)
        orders_at_low = len(rules) > before and rules[-1] > low

        known = (
            tabled
            or problem.lost_sales
            or (free and climb > 0 and (straight or (k_convex and orders_at_low)))
        )
        if known and not (tabled or orders_at_low or problem.lost_sales):
            # The reorder point lies beneath the floor, on the straight part of G.
            rules.extend((j, start - depth + 1, target))
        too_shallow = too_shallow or (free and climb > 0 and not known and len(rules) == before)
        known_from[j] = -UNLIMITED if known else low

        f_low, f_slope = low, unit + (min(climb, 0.0) if free else climb)
        straight = tabled or (known and orders_at_low)
        if problem.lost_sales:
            f_slope, straight = (math.inf if low > 0 else 0.0), True
        elif free and straight and orders_at_low:
            f, f_low = f[rules[-2] - low :], rules[-2]

    return np.array(rules), known_from, f, f_low, f_slope if straight else math.nan, too_shallow


@kernel
def _bend(problem: Problem, j: int, f_low: int, f_slope: float) -> int:
    """The level below which G is straight, or infinite."""
    demand, covered = problem.demand[j], problem.covered[j]
    wall = -UNLIMITED
    if problem.backlog[j] == math.inf:
        wall = _highest(problem, covered)
    if f_slope == math.inf:
        wall = max(wall, f_low + _highest(problem, demand))
    if wall > -UNLIMITED:
        return wall
    bend = int(problem.lows[covered])
    return min(bend, f_low + int(problem.lows[demand])) if problem.carry[j] else bend


@kernel
def _highest(problem: Problem, table: int) -> int:
    return int(problem.lows[table] + problem.offsets[table + 1] - problem.offsets[table] - 1)


@kernel
def _order_costs(problem: Problem, j: int, start: int, f: Floats, f_low: int, f_slope: float) -> Floats:
    """G from `start` to the top."""
    size, demand, covered = problem.top - start + 1, problem.demand[j], problem.covered[j]
    if problem.carry[j] == 0:
        g = np.zeros(size)
    else:
        mass = problem.mass[problem.offsets[demand] : problem.offsets[demand + 1]]
        below = f_low - (start - _highest(problem, demand))
        ahead = _extended(f, below, f_slope) if below >= 0 else f[-below:]
        g = _expected(ahead[: size + len(mass) - 1], mass, problem.setup[j] + problem.unit[j])

    unit, carry, holding, backlog = problem.unit[j], problem.carry[j], problem.holding[j], problem.backlog[j]
    lowest, highest = problem.lows[covered], _highest(problem, covered)
    left, short = problem.left[problem.offsets[covered] :], problem.short[problem.offsets[covered] :]
    backlog = 0.0 if backlog == math.inf else backlog  # no level from `start` up can run short
    for at in range(size):
        level = start + at
        inside = min(max(level, lowest), highest)
        stock_cost = holding * (left[inside - lowest] + max(level - inside, 0))
        stock_cost += backlog * (short[inside - lowest] + max(inside - level, 0))
        g[at] = unit * level + stock_cost + carry * g[at]
    return g


@kernel
def _expected(ahead: Floats, mass: Floats, scale: float) -> Floats:
    """The convolution of `ahead` and `mass`, where they overlap in full."""
    taps = len(mass)
    size = len(ahead) - taps + 1
    if min(taps, size) >= FFT_FROM:
        # The FFT errs in proportion to the largest value, which must not drown the smallest.
        largest, smallest = 0.0, math.inf
        for value in ahead:
            largest, smallest = max(largest, abs(value)), min(smallest, abs(value))
        if largest <= 1e6 * (smallest + scale) or taps * size > 1e10:
            with numba.objmode(full="float64[::1]"):
                full = fft_convolve(ahead, mass, len(ahead))
            return full[taps - 1 :]

    total = np.zeros(size)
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
    return total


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
) -> tuple[Floats, int]:
    """f from G, and the best level of all. Appends the period's rules, from the top down."""
    f = np.empty(len(g))
    # The levels within reach that no lower level matches, the highest and so the cheapest first.
    window = np.empty(len(g), np.int64)
    first = stop = 0
    target = -UNLIMITED
    for at in range(len(g) - 1, -1, -1):
        level, stay = low + at, g[at]
        if first < stop and window[first] - at > capacity:
            first += 1
        quantity, cost = 0, stay
        tie = TIE * (abs(stay) + abs(unit * level)) if stay < math.inf else 0.0
        if first < stop:
            best = g[window[first]]
            if setup + best <= stay + tie and best < stay - tie:
                quantity, cost = window[first] - at, setup + best
        f[at] = cost - unit * level
        if quantity != min(max(target - level, 0), capacity):
            target = level + quantity if quantity else -UNLIMITED
            rules.extend((period, level, target))
        while first < stop and g[window[stop - 1]] >= stay - tie:
            stop -= 1
        window[stop] = at
        stop += 1
    return f, low + window[first]
