"""How far up and down the recursion must look, and why that is enough.

Above, there are two arguments, and neither needs G to be convex in any sense.

*Waiting.* If orders are unlimited and the next setup is no dearer, units that this period hardly needs can
be ordered in the next, which saves their holding and costs one setup at most. So from an `ample` level up,
no order is placed, and G never falls again by more than α·K. Once G has risen that far, the top is proved.
Nor does any order reach the level at which the waiting saves a whole setup, which is Veinott's bound.

*The ceiling.* A unit is worth the most when no order follows. Where even then it is not worth its price,
no order buys it.

Below, f is a line plus a term that repeats with the pack, from where the orders have settled.
"""

import math

import numpy as np

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.jit import kernel
from obsinv.models.periodic.kernels.expectations import expect, left_and_short
from obsinv.models.periodic.records import NEVER, TIE, Cover, Periods, Tables, Values
from obsinv.models.periodic.terms import Terms


@kernel
def ample_levels(periods: Periods, terms: Terms, cover: Cover, height: int) -> tuple[Ints, int, int, int]:
    """The ample levels, a guess at a top that they prove, Veinott's, and the first period that cannot wait.

    The level is NEVER where orders cannot wait, and `height` where it lies past what `cover` holds.
    """
    ample = np.full(len(periods.setup), NEVER)
    guess, sure, impatient, later_holding, level = 0, 0, periods.useful, 0.0, 0
    is_plain = terms.least[-1] == 1
    for period in range(periods.useful - 1, -1, -1):
        carry = periods.carry[period] if period + 1 < periods.useful else 0.0
        next_setup = carry * periods.setup[period + 1] if carry else 0.0
        next_price = carry * (periods.unit[period + 1] - terms.rebate[-1]) if carry else 0.0
        saving = periods.unit[period] - terms.rebate[-1] - next_price + periods.holding[period]
        # After a lost sale, the order that waited may be larger than was wanted, and is held to the end.
        risk = periods.holding[period] + periods.backlog[period]
        risk += carry * later_holding if periods.lost_sales and not is_plain else 0.0
        later_holding = max(periods.holding[period], 0.0) + carry * later_holding
        if period > terms.last_order:
            continue
        next_can = (
            terms.most == UNLIMITED and period < terms.last_order and periods.setup[period] >= next_setup
        )
        if (carry and not next_can) or saving <= (1e-9 * risk if risk < math.inf else 0.0):
            impatient = period
            continue

        row = min(period, len(cover.lows) - 1)
        while level > 0 and _is_ample(cover, row, level - 1, saving, risk):
            level -= 1
        while level < height and not _is_ample(cover, row, level, saving, risk):
            level += 1
        ample[period] = level

        demand = short = 0.0
        for state, mean in enumerate(cover.means[row]):
            demand = max(demand, mean / (len(periods.setup) - periods.useful + 1))
            short = max(short, left_and_short(cover.short[row, state], cover.lows[row], mean, level)[1])
        at_stake = next_setup + (risk * short if risk < math.inf else 0.0)
        sure = max(sure, level + 1 + int(min(at_stake / saving, UNLIMITED)))
        # G has risen by K about two economic order quantities on, or where the saving alone has.
        beyond = min(math.sqrt(9 * next_setup * demand / saving) + demand, 1.3 * next_setup / saving)
        guess = max(guess, level + int(min(beyond, UNLIMITED)))
    return ample, guess, sure, impatient


@kernel
def _is_ample(cover: Cover, row: int, level: int, saving: float, risk: float) -> bool:
    """Whether the unit after `level` saves more by waiting than it risks, in every state."""
    for state in range(cover.means.shape[1]):
        can_lack = level < cover.highs[row, state]
        if can_lack and (risk == math.inf or risk * _chance_short(cover, row, state, level) > saving):
            return False
    return True


@kernel
def _chance_short(cover: Cover, row: int, state: int, level: int) -> float:
    short, low, mean = cover.short[row, state], cover.lows[row], cover.means[row, state]
    return left_and_short(short, low, mean, level)[1] - left_and_short(short, low, mean, level + 1)[1]


@kernel
def is_proved(g: Floats, f: Floats, ample_at: int, unit: float, spare: float, terms: Terms) -> bool:
    """Whether no order past the top beats f. `spare` is K less the next period's, discounted."""
    for tier in range(len(terms.least)):
        price, stop = unit - terms.rebate[tier], len(g) - terms.least[tier] + 1
        # An order past the top may wait down to one of these levels, and what waits has this price too.
        beyond = math.inf
        for at in range(max(stop - terms.pack, 0), stop):
            beyond = min(beyond, g[at] + price * at)
        if stop - terms.pack < max(ample_at, 0):
            return False
        for at in range(ample_at):
            if f[at] + price * at > beyond + spare + TIE * abs(beyond):
                return False
    return True


@kernel
def ceiling(periods: Periods, terms: Terms, tables: Tables, cover: Cover, first: int, height: int) -> int:
    """A level from which no unit is worth buying in periods `first` on, or -1 if that is past `height`.

    With no further order, one more unit at y adds n(y) = h − (h⁺ + b)·P(T > y) + α·E n_next(y − D).
    """
    states, low = len(tables.moves), -tables.stride
    added = np.zeros((states, height - low))
    highest = 0
    for period in range(periods.useful - 1, first - 1, -1):
        added = expect(Values(added, low, 0.0), tables, period, low, height - low, math.inf)
        row, holding = min(period, len(cover.lows) - 1), periods.holding[period]
        carry, risk = periods.carry[period], max(holding, 0.0) + periods.backlog[period]
        price = periods.unit[period] - terms.rebate[-1]
        for state in range(states):
            values, short = added[state], cover.short[row, state]
            shift = low - cover.lows[row]
            for at in range(len(values)):
                chance = 1.0 if at + shift < 0 else 0.0
                if 0 <= at + shift < len(short) - 1:
                    chance = short[at + shift] - short[at + shift + 1]
                values[at] = holding - risk * chance + carry * values[at]
            while period <= terms.last_order and price + values[highest - low] < -TIE * (
                price + abs(values[0])
            ):
                highest += 1
                if highest == height:
                    return -1
    return highest


@kernel
def has_settled(orders: Ints, gain: float, terms: Terms) -> bool:
    """Whether the lowest stocks of each state order as all lower ones will.

    `gain` is what a unit owed costs from now on, less the lowest price. If it is above 0, they order at
    that price, and otherwise not at all.
    """
    for state in range(len(orders)):
        for at in range(terms.pack):
            order = orders[state, at]
            if not ((order >= terms.least[-1] and gain >= 0) or (order == 0 and gain <= 0)):
                return False
    return True


@kernel
def far_reorder_point(g: Floats, low: int, setup: float, unit: float, gain: float) -> tuple[int, int]:
    """Under plain terms, where on the straight part of G ordering begins to pay, and its target."""
    best, best_at = math.inf, 0
    for at in range(len(g) - 1, -1, -1):
        cost = g[at] + unit * (low + at)
        if best >= cost - TIE * (abs(cost) + abs(unit * (low + at))):
            best, best_at = cost, at
    loss = setup + best - (g[0] + unit * low) - TIE * (abs(best) + setup)
    return low - max(math.ceil(min(loss / gain, UNLIMITED / 2)), 1), low + best_at


@kernel
def straight_rows(f: Floats, low: int, slope: float, stride: int) -> int:
    """How many of the lowest levels the rule of `Values` would give as well, in every state."""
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
