"""The periodic-review recursion, for every combination of options. In each state w:

    G_w(y) = L_w(y) + α·E_w Σ_v P[w, v]·f_next,v(y − demand)
    f_w(x) = min( G_w(x),  least over allowed q of  K + a(q)·q + G_w(x + q) )

`band.py` has the reasons why a table of finite width is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.jit import kernel
from obsinv.models.periodic.kernels.band import far_reorder_point, has_settled, is_proved, straight_rows
from obsinv.models.periodic.kernels.expectations import expect, extend, highest_demand, lowest_demand
from obsinv.models.periodic.kernels.orders import add_rules, decide
from obsinv.models.periodic.records import MAX_TABLE, NEVER, TIE, Band, Cover, Periods, Tables, Values
from obsinv.models.periodic.terms import Terms

SOLVED, TOP_TOO_LOW, TOO_WIDE = 0, 1, 2
# An open tail gives no floor. Past this depth, longer tables are asked for, which may close it.
OPEN_DEPTH = 2**16


class Sweep(NamedTuple):
    """The fields of `Rules`, with levels and targets interleaved, and the first period's f for each row."""

    status: int
    width: int  # of the table that was TOO_WIDE
    spans: Ints
    rules: Ints
    repeats_from: Ints
    known_from: Ints
    first: Values
    misses_a_reorder_point: bool  # some period orders only beneath the floor


class Choice(NamedTuple):
    """One period's decisions, on a band from `low` up."""

    g: Floats
    f: Floats
    orders: Ints
    low: int
    settled: bool  # the lowest stocks order as all lower ones do


@kernel
def backward(
    periods: Periods, terms: Terms, tables: Tables, cover: Cover, start: Floats, band: Band
) -> Sweep:
    """Solve from the last period to the first. `start` is empty if the first state is known."""
    count, states, stride, top = len(periods.setup), len(tables.moves), tables.stride, band.top
    spans, rules = np.zeros((count, states + 1, 2), np.int64), [NEVER, NEVER]
    repeats_from, known_from = np.full(count, NEVER), np.full(count, NEVER)
    nothing = Values(np.zeros((states + 1, stride)), top + 1 - stride, 0.0)
    is_plain = terms.least[-1] == 1 and terms.most == UNLIMITED
    ahead, known, k_convex, misses, status, width = nothing, NEVER, True, False, SOLVED, 0

    for period in range(periods.useful - 1, -1, -1):
        setup, unit, carry = periods.setup[period], periods.unit[period], periods.carry[period]
        if carry == 0 or period + 1 == periods.useful:
            ahead, carry, known, k_convex = nothing, 0.0, NEVER, True
        if known > NEVER:
            known += highest_demand(tables, period)
        spare = setup - carry * periods.setup[period + 1] if carry and period < terms.last_order else setup
        k_convex = k_convex and spare >= 0 and periods.holding[period] + periods.backlog[period] >= 0

        # G, from where it stops being straight.
        row = min(period, len(cover.lows) - 1)
        low = (
            0
            if periods.lost_sales
            else min(cover.lows[row], ahead.low + lowest_demand(tables, period), nothing.low)
        )
        width = top + 1 - low
        if width > tables.reach or states * width > MAX_TABLE:
            status = TOO_WIDE
            break
        table = (
            expect(ahead, tables, period, low, width, setup + unit) if carry else np.zeros((states, width))
        )
        _add_own_costs(table, low, carry, periods.holding[period], periods.backlog[period], cover, row)
        if period == 0 and len(start):
            table = _with_mix(table, start)
        g = Values(table, low, periods.backlog[period] + (carry * ahead.slope if carry else 0.0))
        if period > terms.last_order:
            ahead, known_from[period] = Values(table, low, 0.0 if periods.lost_sales else g.slope), NEVER
            continue

        # f, from where its orders have settled.
        price = unit - terms.rebate[-1]
        gain = 0.0 if abs(g.slope - price) <= TIE * unit else g.slope - price
        deepest = max(band.floor, top - min(MAX_TABLE // len(table), 2 * tables.reach + OPEN_DEPTH))
        choice = _choose(g, setup, unit, gain, terms, low if periods.lost_sales or known > NEVER else deepest)
        low = choice.low
        if band.ample[period] > NEVER:
            for state in range(len(table)):
                if not is_proved(
                    choice.g[state], choice.f[state], band.ample[period] - low, unit, spare, terms
                ):
                    status = TOP_TOO_LOW
        is_cut = not (choice.settled or periods.lost_sales or known > NEVER)
        if is_cut and low > band.floor:
            status, width = TOO_WIDE, top + 2 - low
        if status != SOLVED:
            break

        # Where the floor has cut the table, what is exact may still show how all lower stocks order.
        exact_at = max(known - low, 0)
        orders_far_down = is_plain and gain > 0
        has_found_all = known > NEVER and orders_far_down and k_convex and _all_order(choice.orders, exact_at)
        for state in range(len(table)):
            spans[period, state, 0] = len(rules) // 2
            add_rules(choice.orders[state, exact_at:], low + exact_at, terms, rules)
            if is_cut and orders_far_down and choice.orders[state, 0] == 0:
                point, target = far_reorder_point(choice.g[state], low, setup, unit, gain)
                rules.append(point)
                rules.append(target)
            spans[period, state, 1] = len(rules) // 2
            is_empty = spans[period, state, 0] == len(rules) // 2
            misses |= is_empty and gain > 0 and terms.most == UNLIMITED and (is_cut or known > NEVER)
        if has_found_all:
            known = NEVER
        elif is_cut:
            known = low
        known_from[period] = NEVER if is_cut and orders_far_down else known
        refills = terms.most == UNLIMITED and gain >= 0
        if refills and stride > 1 and known == NEVER:
            repeats_from[period] = low

        slope = 0.0 if periods.lost_sales else price if refills else g.slope
        skipped = exact_at if has_found_all else 0
        if known == NEVER and not periods.lost_sales:
            skipped += straight_rows(choice.f[:, skipped:], low + skipped, slope, stride)
        ahead = Values(_without_lowest(choice.f, skipped), low + skipped, slope)

    first = Values(ahead.table, ahead.low, ahead.slope if known == NEVER else math.nan)
    if known > ahead.low:
        first = Values(_without_lowest(ahead.table, known - ahead.low), known, math.nan)
    return Sweep(status, width, spans, _as_array(rules), repeats_from, known_from, first, misses)


@kernel
def _add_own_costs(
    g: Floats, low: int, carry: float, holding: float, backlog: float, cover: Cover, row: int
) -> None:
    """Turn E f_next into G, with L(y) = h·E(y − T)⁺ + b·E(T − y)⁺ on the total T through the lead time."""
    rate, shift = (0.0 if backlog == math.inf else backlog), low - cover.lows[row]
    for state in range(len(g)):
        values, short, mean = g[state], cover.short[row, state], cover.means[row, state]
        tabled_from = min(max(1 - shift, 0), len(values))
        tabled_to = max(min(len(short) - shift, len(values)), tabled_from)
        for at in range(tabled_from):
            values[at] = carry * values[at] + rate * (mean - (low + at))
        tabled, lacking = values[tabled_from:tabled_to], short[tabled_from + shift :]
        for at in range(len(tabled)):
            left = max(low + tabled_from + at - mean + lacking[at], 0.0)
            tabled[at] = carry * tabled[at] + holding * left + rate * lacking[at]
        ample = values[tabled_to:]
        for at in range(len(ample)):
            ample[at] = carry * ample[at] + holding * (low + tabled_to + at - mean)
        if backlog == math.inf:
            for at in range(min(cover.highs[row, state] - low, len(values))):
                values[at] = math.inf


@kernel
def _with_mix(g: Floats, start: Floats) -> Floats:
    """G with a last row for a state that is not yet seen."""
    rows = np.zeros((len(g) + 1, g.shape[1]))
    for state in range(len(g)):
        for at in range(g.shape[1]):
            rows[state, at] = g[state, at]
            rows[-1, at] += start[state] * g[state, at] if start[state] else 0.0
    return rows


@kernel
def _choose(g: Values, setup: float, unit: float, gain: float, terms: Terms, deepest: int) -> Choice:
    """Decide on an ever deeper band, until the orders settle or it reaches `deepest`."""
    rows, width = g.table.shape
    enough = terms.most + terms.pack  # from this far down, no order gets off the straight part
    depth = enough if gain > 0 and terms.most < UNLIMITED else terms.least[-1] + terms.pack + width // 16
    while True:
        wanted, depth = depth, max(min(depth, g.low - deepest), 0)
        extended, f = np.empty((rows, depth + width)), np.empty((rows, depth + width))
        orders, window = np.empty((rows, depth + width), np.int64), np.empty(depth + width, np.int64)
        for row in range(rows):
            source, into = g.table[row], extended[row, depth:]
            for at in range(width):
                into[at] = source[at]
            extend(extended[row], depth, g.slope, terms.pack)
            decide(extended[row], g.low - depth, setup, unit, terms, f[row], orders[row], window)
        can_settle = depth >= terms.least[-1] + terms.pack and (terms.most == UNLIMITED or gain <= 0)
        settled = depth >= enough or (
            can_settle and has_settled(orders, gain if terms.most == UNLIMITED else -1.0, terms)
        )
        if settled or depth < wanted:
            return Choice(extended, f, orders, g.low - depth, settled)
        depth = min(4 * depth + width // 2, enough)


@kernel
def _all_order(orders: Ints, at: int) -> bool:
    ordering = 0
    for row in range(len(orders)):
        ordering += orders[row, at] > 0
    return ordering == len(orders)


@kernel
def _without_lowest(table: Floats, count: int) -> Floats:
    if count == 0:
        return table
    kept = np.empty((len(table), table.shape[1] - count))
    for row in range(len(table)):
        source, into = table[row, count:], kept[row]
        for at in range(len(into)):
            into[at] = source[at]
    return kept


@kernel
def _as_array(numbers: list[int]) -> Ints:
    array = np.empty(len(numbers), np.int64)
    for at in range(len(numbers)):
        array[at] = numbers[at]
    return array
