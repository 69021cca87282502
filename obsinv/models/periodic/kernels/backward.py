"""Backward induction for the periodic model, with every combination of options. In each state w:

    G_w(y) = L_w(y) + α·E_w Σ_v P[w, v]·f_next,v(y − D)
    f_w(x) = min( G_w(x),  least over allowed q of  K + a(q)·q + G_w(x + q) )

f is the least expected cost from this period on at the level x before ordering, and G that at the level y
after ordering. L is the expected cost of holding and shortage, D the period's demand, P the chances of the
next state v, and α the discount times the chance that the life goes on. An order of q units costs K, and
a(q) for each. Both functions are tabulated on a band of levels, and `band.py` says why that is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.jit import kernel, lean_kernel
from obsinv.models.periodic.kernels.arrays import columns, copy_into
from obsinv.models.periodic.kernels.band import (
    count_linear_levels,
    far_reorder_point,
    has_settled,
    is_top_high_enough,
)
from obsinv.models.periodic.kernels.expectations import expect, extend, highest_demand, lowest_demand
from obsinv.models.periodic.kernels.orders import add_rules, best_orders
from obsinv.models.periodic.records import (
    MAX_TABLE,
    NEVER,
    TIE,
    Band,
    DemandArrays,
    LeadTimeDemand,
    ShiftedCosts,
    ValueFunction,
)
from obsinv.models.periodic.terms import Terms

SOLVED, TOP_TOO_LOW, TOO_WIDE = 0, 1, 2
# With an open tail of demand, the band has no floor. Past this depth the caller is asked for longer
# tables of demand, in which the tail may have died out.
OPEN_DEPTH = 2**16


class BackwardResult(NamedTuple):
    status: int  # unless it is SOLVED, the caller must widen the band or the tables of demand
    width: int  # of the table that was TOO_WIDE
    spans: Ints  # this and the next three make up `Rules`
    rules: Ints  # a level, its target, the next level, and so on
    repeats_from: Ints
    exact_from: Ints
    first: ValueFunction  # f in period 0
    first_g: ValueFunction  # and G
    at_stock: Floats  # [period, state]: f at the band's `stock`, or NaN where that is not known
    misses_a_reorder_point: bool  # some period orders only below the band's floor


class PeriodCosts(NamedTuple):
    """One period's entries of `ShiftedCosts`."""

    setup: float
    unit: float
    holding: float
    backlog: float
    alpha: float  # 0 if no later period counts
    net_setup: float  # K, less α times the next period's K if that period can order
    lost_sales: bool


class Minimum(NamedTuple):
    """One period's G, f and best orders, by state and level from `low` up."""

    g: Floats
    f: Floats
    orders: Ints
    low: int
    g_slope: float
    g_exact_from: int  # NEVER, unless G depends on a later table that was cut off
    gain: float  # at a deep backlog, what buying a unit at the lowest price saves over leaving it backordered
    is_cut_off: bool  # the table had to stop before the orders settled


@kernel
def backward(
    costs: ShiftedCosts,
    terms: Terms,
    demand: DemandArrays,
    lead_demand: LeadTimeDemand,
    start: Floats,
    band: Band,
) -> BackwardResult:
    """Solve from the last period to the first. `start` has the first state's chances, if it is not known."""
    periods, states, stride = len(costs.setup), len(demand.transitions), demand.stride
    spans, rules = np.zeros((periods, states + 1, 2), np.int64), [NEVER, NEVER]
    repeats_from, rules_exact_from = np.full(periods, NEVER), np.full(periods, NEVER)
    zero = ValueFunction(np.zeros((states + 1, stride)), band.top + 1 - stride, 0.0)
    g, at_stock = zero, np.zeros((periods, states))
    f, exact_from, is_k_convex, misses, status, width = zero, NEVER, True, False, SOLVED, 0

    for period in range(costs.useful_periods - 1, -1, -1):
        now = _costs_in(period, costs, terms)
        if now.alpha == 0:
            f, exact_from, is_k_convex = zero, NEVER, True
        if exact_from > NEVER:
            exact_from += highest_demand(demand, period)
        is_k_convex = is_k_convex and now.net_setup >= 0 and now.holding + now.backlog >= 0
        low = 0 if now.lost_sales else min(_g_is_linear_below(f, demand, lead_demand, period), zero.low)
        width = band.top + 1 - low
        if width > demand.reach or states * width > MAX_TABLE:
            status = TOO_WIDE
            break

        # E Σ P·f_next(y − D)
        future = (
            expect(f, demand, period, low, width, now.setup + now.unit)
            if now.alpha
            else np.zeros((states, width))
        )
        # G(y) = L(y) + α·future
        g = _add_stock_costs(ValueFunction(future, low, f.slope), now, lead_demand, period)
        if period == 0 and len(start):
            g = _with_unseen_state(g, start)
        if period > terms.last_order:  # f(x) = G(x)
            f = ValueFunction(g.table, low, 0.0 if now.lost_sales else g.slope)
        else:  # f(x) = min( G(x), least over allowed q of K + a(q)·q + G(x + q) )
            best = _minimize(g, exact_from, now, terms, _deepest_level(band, len(g.table), demand.reach))
            status, width = _check_band(best, now, terms, band, period)
            if status != SOLVED:
                break
            misses |= _record_rules(best, now, terms, spans[period], rules)
            exact_from = _f_exact_from(best, terms, is_k_convex)
            rules_exact_from[period], repeats_from[period] = _range_of_rules(best, terms, stride, exact_from)
            f = _value_function(best, now, terms, stride, exact_from)
        for state in range(states if band.stock > NEVER else 0):
            at_stock[period, state] = _value_at(f, state, band.stock, stride, exact_from)

    first = _exact_part(f, exact_from)
    return BackwardResult(
        status, width, spans, np.array(rules), repeats_from, rules_exact_from, first, g, at_stock, misses
    )


@lean_kernel
def _costs_in(period: int, costs: ShiftedCosts, terms: Terms) -> PeriodCosts:
    setup, unit = costs.setup[period], costs.unit[period]
    holding, backlog = costs.holding[period], costs.backlog[period]
    alpha = costs.alpha[period] if period + 1 < costs.useful_periods else 0.0
    net_setup = setup - alpha * costs.setup[period + 1] if alpha and period < terms.last_order else setup
    return PeriodCosts(setup, unit, holding, backlog, alpha, net_setup, costs.lost_sales)


@kernel
def _add_stock_costs(
    future: ValueFunction, now: PeriodCosts, lead_demand: LeadTimeDemand, period: int
) -> ValueFunction:
    """G = L + α·future, in future's own table. L(y) = h·E(y − T)⁺ + b·E(T − y)⁺, for lead-time demand T."""
    row, low = min(period, len(lead_demand.lows) - 1), future.low
    alpha, holding, shift = now.alpha, now.holding, low - lead_demand.lows[row]
    backlog = 0.0 if now.backlog == math.inf else now.backlog
    for state in range(len(future.table)):
        g, short, mean = future.table[state], lead_demand.short[row, state], lead_demand.means[row, state]
        # Below T's range nothing is left, and above it nothing is short.
        range_from = min(max(1 - shift, 0), len(g))
        range_to = max(min(len(short) - shift, len(g)), range_from)
        within, shortage, above = g[range_from:range_to], short[range_from + shift :], g[range_to:]
        for at in range(range_from):
            g[at] = alpha * g[at] + backlog * (mean - (low + at))
        for at in range(len(within)):
            left = max(low + range_from + at - mean + shortage[at], 0.0)
            within[at] = alpha * within[at] + holding * left + backlog * shortage[at]
        for at in range(len(above)):
            above[at] = alpha * above[at] + holding * (low + range_to + at - mean)
        if now.backlog == math.inf:
            for at in range(min(lead_demand.highs[row, state] - low, len(g))):
                g[at] = math.inf
    return ValueFunction(future.table, low, now.backlog + (alpha * future.slope if alpha else 0.0))


@kernel
def _with_unseen_state(g: ValueFunction, start: Floats) -> ValueFunction:
    """G with one more row, its mean over the states, for an order placed before the state is seen."""
    states, width = g.table.shape
    rows = np.zeros((states + 1, width))
    for state in range(states):
        for at in range(width):
            rows[state, at] = g.table[state, at]
            rows[-1, at] += start[state] * g.table[state, at] if start[state] else 0.0
    return ValueFunction(rows, g.low, g.slope)


@kernel
def _minimize(g: ValueFunction, exact_from: int, now: PeriodCosts, terms: Terms, deepest: int) -> Minimum:
    """Find the best orders, extending G down its linear part until they settle or `deepest` is reached."""
    rows, width = g.table.shape
    price = now.unit - terms.rebate[-1]
    gain = 0.0 if abs(g.slope - price) <= TIE * now.unit else g.slope - price
    can_extend = not now.lost_sales and exact_from == NEVER
    max_depth = max(g.low - deepest, 0) if can_extend else 0
    enough = terms.most + terms.pack  # from this far down, even the largest order stays on the linear part
    depth = enough if gain > 0 and terms.most < UNLIMITED else terms.least[-1] + terms.pack + width // 16
    while True:
        wanted, depth = depth, min(depth, max_depth)
        extended, f = np.empty((rows, depth + width)), np.empty((rows, depth + width))
        orders, window = np.empty((rows, depth + width), np.int64), np.empty(depth + width, np.int64)
        for row in range(rows):
            copy_into(extended[row, depth:], g.table[row])
            extend(extended[row], depth, g.slope, terms.pack)
            best_orders(extended[row], g.low - depth, now.setup, now.unit, terms, f[row], orders[row], window)
        can_settle = depth >= terms.least[-1] + terms.pack and (terms.most == UNLIMITED or gain <= 0)
        settled = depth >= enough or (
            can_settle and has_settled(orders, gain if terms.most == UNLIMITED else -1.0, terms)
        )
        if settled or depth < wanted:
            return Minimum(
                extended, f, orders, g.low - depth, g.slope, exact_from, gain, can_extend and not settled
            )
        depth = min(4 * depth + width // 2, enough)


# The rest keeps the books of the band: where each table begins, and from where up it is exact.


@lean_kernel
def _g_is_linear_below(
    f_next: ValueFunction, demand: DemandArrays, lead_demand: LeadTimeDemand, period: int
) -> int:
    """The level below which shortage is certain, and any demand leads to the linear part of f_next."""
    row = min(period, len(lead_demand.lows) - 1)
    return int(min(lead_demand.lows[row], f_next.low + lowest_demand(demand, period)))


@lean_kernel
def _deepest_level(band: Band, rows: int, reach: int) -> int:
    return max(band.floor, band.top - min(MAX_TABLE // rows, 2 * reach + OPEN_DEPTH))


@lean_kernel
def _check_band(best: Minimum, now: PeriodCosts, terms: Terms, band: Band, period: int) -> tuple[int, int]:
    """The status, and the width that is needed if it is TOO_WIDE."""
    if best.is_cut_off and best.low > band.floor:
        return TOO_WIDE, band.top + 2 - best.low
    if band.no_order_from[period] > NEVER:
        no_order_at = band.no_order_from[period] - best.low
        for state in range(len(best.g)):
            if not is_top_high_enough(
                best.g[state], best.f[state], no_order_at, now.unit, now.net_setup, terms
            ):
                return TOP_TOO_LOW, 0
    return SOLVED, 0


@lean_kernel
def _deep_backlog_orders_up_to(best: Minimum, terms: Terms) -> bool:
    """Whether every deep enough backlog orders up to one level: any quantity is allowed, and buying pays."""
    return bool(terms.least[-1] == 1 and terms.most == UNLIMITED and best.gain > 0)


@kernel
def _record_rules(best: Minimum, now: PeriodCosts, terms: Terms, spans: Ints, rules: list[int]) -> bool:
    """Append each state's rules, and note their `spans`. True if a reorder point is too deep to be found."""
    first = max(best.g_exact_from - best.low, 0)
    has_empty_row = False
    for state in range(len(best.g)):
        spans[state, 0] = len(rules) // 2
        add_rules(best.orders[state, first:], best.low + first, terms, rules)
        if best.is_cut_off and _deep_backlog_orders_up_to(best, terms) and best.orders[state, 0] == 0:
            point, target = far_reorder_point(best.g[state], best.low, now.setup, now.unit, best.gain)
            rules.append(point)
            rules.append(target)
        spans[state, 1] = len(rules) // 2
        has_empty_row |= spans[state, 0] == spans[state, 1]
    is_partial = best.is_cut_off or best.g_exact_from > NEVER
    return has_empty_row and is_partial and best.gain > 0 and terms.most == UNLIMITED


@lean_kernel
def _f_exact_from(best: Minimum, terms: Terms, is_k_convex: bool) -> int:
    """The lowest level at which f is exact, or NEVER if it is so everywhere."""
    if best.is_cut_off:
        return best.low
    if best.g_exact_from == NEVER or not (is_k_convex and _deep_backlog_orders_up_to(best, terms)):
        return best.g_exact_from
    # A K-convex G has an optimal (s, S) policy (Scarf). So if the lowest exact stock orders, all lower do.
    for state in range(len(best.orders)):
        if best.orders[state, max(best.g_exact_from - best.low, 0)] == 0:
            return best.g_exact_from
    return NEVER


@lean_kernel
def _clears_backlog(best: Minimum, terms: Terms) -> bool:
    """Whether each further unit of a deep backlog is bought at once."""
    return terms.most == UNLIMITED and best.gain >= 0


@lean_kernel
def _range_of_rules(best: Minimum, terms: Terms, stride: int, f_exact_from: int) -> tuple[int, int]:
    """The period's `exact_from` and `repeats_from`, as `Rules` has them."""
    has_far_rule = best.is_cut_off and _deep_backlog_orders_up_to(best, terms)
    repeats = _clears_backlog(best, terms) and stride > 1 and f_exact_from == NEVER
    return NEVER if has_far_rule else f_exact_from, best.low if repeats else NEVER


@kernel
def _value_function(
    best: Minimum, now: PeriodCosts, terms: Terms, stride: int, exact_from: int
) -> ValueFunction:
    """f, without the lowest levels that its linear rule gives as well. That keeps the next table short."""
    price = now.unit - terms.rebate[-1]
    slope = 0.0 if now.lost_sales else price if _clears_backlog(best, terms) else best.g_slope
    skipped = max(best.g_exact_from - best.low, 0) if exact_from == NEVER else 0
    if exact_from == NEVER and not now.lost_sales:
        skipped += count_linear_levels(best.f[:, skipped:], best.low + skipped, slope, stride)
    return ValueFunction(columns(best.f, skipped, best.f.shape[1]), best.low + skipped, slope)


@lean_kernel
def _value_at(f: ValueFunction, state: int, level: int, stride: int, exact_from: int) -> float:
    """f at one level, or NaN if that is above the table or below `exact_from`."""
    if level < exact_from or level - f.low >= f.table.shape[1]:
        return math.nan
    lift = max(f.low - level + stride - 1, 0) // stride * stride
    value: float = f.table[state, level + lift - f.low]
    return value + f.slope * lift if lift else value


@kernel
def _exact_part(f: ValueFunction, exact_from: int) -> ValueFunction:
    """f from `exact_from` up. Its slope is NaN if the levels below are not known."""
    low, slope = max(f.low, exact_from), f.slope if exact_from == NEVER else math.nan
    return ValueFunction(columns(f.table, low - f.low, f.table.shape[1]), low, slope)
