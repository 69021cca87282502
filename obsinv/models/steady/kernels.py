"""The compiled loops of lot sizing under steady demand.

K is `setup`, the cost of an order. `buying` is a·μ and `holding` is h·μ, for the unit cost a, the holding
cost h and the demand rate μ. Ḡ(t) is the chance that the item is in use after time t, and W(t) its integral
from t to the end. A unit bought at t and never used costs c(t) = a·Ḡ(t) + h·W(t).
"""

import math

import numpy as np
from numpy.typing import NDArray

from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.curve import REACHED, Curve
from obsinv.models.jit import kernel

TIE = 1e-13


@kernel
def lot_sizes(stops: Floats, fixed: Floats, slope: Floats, value: Floats, tie: float) -> NDArray[np.int32]:
    """Solve V[j] = fixed[j] + min over k > j of slope[j]·(stops[k] − stops[j]) + V[k], with V[last] = 0.

    This is lot sizing: an order at the time stops[j] costs fixed[j], and slope[j] for each unit of time
    that it covers. V is the least cost from there on.

    V goes into `value`, which may be `fixed` itself. Returns each j's best k; within `tie`, the nearer one.
    Slopes fall with j, so the best k moves one way along the lower hull of the points (stops[k], V[k]),
    and the sweep is linear.
    """
    last = len(stops) - 1
    following = np.empty(last + 1, np.int32)
    hull = np.empty(last + 1, np.int32)
    value[last], following[last], hull[0] = 0.0, last, last
    far = near = 0
    for j in range(last - 1, -1, -1):
        best = slope[j] * (stops[hull[far]] - stops[j]) + value[hull[far]]
        while far < near:
            rival = slope[j] * (stops[hull[far + 1]] - stops[j]) + value[hull[far + 1]]
            if rival > best * (1 + tie):
                break
            best, far = rival, far + 1
        value[j], following[j] = fixed[j] + best, hull[far]
        while far < near:
            a, b = hull[near - 1], hull[near]
            if (value[b] - value[j]) * (stops[a] - stops[b]) < (value[a] - value[b]) * (stops[b] - stops[j]):
                break
            near -= 1
        near += 1
        hull[near] = j
    return following


@kernel
def path(stops: Floats, following: NDArray[np.int32]) -> Floats:
    """The stops that a plan visits, from the first to the last, when it goes from j to `following[j]`."""
    at, count = 0, 1
    while at < len(stops) - 1:
        at, count = following[at], count + 1
    visited, at = np.empty(count), 0
    for step in range(count):
        visited[step], at = stops[at], following[at]
    return visited


def survival(curve: Curve, times: Floats) -> tuple[Floats, Floats]:
    """Compute Ḡ and W at rising times. At the curve's end Ḡ is its limit from the left, and after it 0."""
    return prices(curve, times, 1.0, 0.0, 1.0)


@kernel
def prices(curve: Curve, times: Floats, setup: float, buying: float, holding: float) -> tuple[Floats, Floats]:
    """What an order at each rising time costs: K·Ḡ, and μ·c for each unit of time that it covers."""
    fixed, slope = np.empty(len(times)), np.empty(len(times))
    _fill_survival(curve, times, fixed, slope)
    for at in range(len(times)):
        fixed[at], slope[at] = setup * fixed[at], buying * fixed[at] + holding * slope[at]
    return fixed, slope


@kernel
def _fill_survival(curve: Curve, times: Floats, alive: Floats, remaining: Floats) -> None:
    edges, powers, integral_powers = curve.edges, curve.powers, curve.integral_powers
    piece, share, life = 0, 1.0, math.inf
    for at in range(len(times)):
        if times[at] > edges[-1]:
            alive[at] = remaining[at] = 0.0
            continue
        while piece < len(powers) - 1 and times[at] * REACHED >= edges[piece + 1]:
            piece += 1
        left = min((edges[piece + 1] - times[at]) / (edges[piece + 1] - edges[piece]), 1.0)
        height = area = 0.0
        for power in range(powers.shape[1] - 1, -1, -1):
            height = height * left + powers[piece, power]
            area = area * left + integral_powers[piece, power]
        # The hull sweep relies on prices that never rise, not even by rounding.
        share = max(0.0, min(share, height))
        life = max(0.0, min(life, curve.remaining[piece + 1] + area * left))
        alive[at], remaining[at] = share, life


@kernel
def plan_cost(curve: Curve, times: Floats, setup: float, buying: float, holding: float) -> float:
    """The cost of stock that lasts to times[0], and of orders that last from each time to the next."""
    fixed, slope = prices(curve, times, setup, buying, holding)
    total, lost = holding * (times[0] * curve.remaining[0] - curve.moment), 0.0
    for at in range(len(times) - 1):
        # Kahan's summation, because over many short orders the terms nearly cancel the starting total.
        term = fixed[at] + slope[at] * (times[at + 1] - times[at]) - lost
        lost, total = ((total + term) - total) - term, total + term
    return float(total)


@kernel
def periods_reached(curve: Curve, horizon: float, periods: int) -> int:
    """How many of the scheme's periods begin before the life is sure to be over."""
    return math.ceil(periods * float(curve.edges[-1]) / horizon * (1 - 1e-12))


@kernel
def scheme_times(
    curve: Curve, horizon: float, periods: int, setup: float, buying: float, holding: float, work: Floats
) -> Floats:
    """The order times of the paper's scheme, followed by the end of the plan.

    `work` is room for 3 × (periods + 1) numbers. The caller makes it, because NumPy allocates large arrays
    in huge pages, which are much faster than numba's.
    """
    size, step = periods_reached(curve, horizon, periods) + 1, horizon / periods
    stops, fixed, slope = work[:size], work[size : 2 * size], work[2 * size : 3 * size]
    for j in range(size):
        stops[j] = j * horizon / periods
    _fill_survival(curve, stops, fixed, slope)
    stops[-1], periods_alive = size - 1, 0.0
    for j in range(size - 2, -1, -1):
        alive = fixed[j]
        periods_alive += alive
        stops[j], fixed[j] = j, setup * alive
        slope[j] = step * (buying * alive + holding * step * periods_alive)
    times = path(stops, lot_sizes(stops, fixed, slope, fixed, TIE))
    for order in range(len(times)):
        times[order] = times[order] * horizon / periods
    times[-1] = curve.edges[-1]
    return times


@kernel
def scheme_costs(
    curve: Curve, horizon: float, periods: Ints, setup: Floats, buying: Floats, holding: Floats, work: Floats
) -> Floats:
    """The true cost of the scheme's plan, for instances that share a lifetime, with a row of periods each."""
    costs = np.empty(periods.shape)
    for at in range(len(periods)):
        for scheme in range(periods.shape[1]):
            times = scheme_times(
                curve, horizon, periods[at, scheme], setup[at], buying[at], holding[at], work
            )
            costs[at, scheme] = plan_cost(curve, times, setup[at], buying[at], holding[at])
    return costs


@kernel
def even_plan_costs(
    curve: Curve, horizon: float, orders: Ints, setup: Floats, buying: Floats, holding: Floats
) -> Floats:
    """The true cost of equal orders up to the horizon, for instances that share a lifetime."""
    costs = np.empty(len(orders))
    for at in range(len(orders)):
        times = np.empty(orders[at] + 1)
        for order in range(len(times)):
            times[order] = order * horizon / orders[at]
        costs[at] = plan_cost(curve, times, setup[at], buying[at], holding[at])
    return costs


@kernel
def subdivide(edges: Floats, pieces: Ints) -> Floats:
    """Cut each cell between two edges into its number of equal pieces."""
    finer = np.empty(pieces.sum() + 1)
    at = 0
    for cell in range(len(pieces)):
        step = (edges[cell + 1] - edges[cell]) / pieces[cell]
        for piece in range(pieces[cell]):
            finer[at] = min(edges[cell] + piece * step, edges[cell + 1])
            at += 1
    finer[at] = edges[-1]
    return finer


@kernel
def density(curve: Curve, times: Floats) -> tuple[Floats, Floats]:
    """The density of the life, −Ḡ′, and its derivative, at rising times within the curve."""
    height, slope = np.empty(len(times)), np.empty(len(times))
    piece = 0
    for at in range(len(times)):
        while piece < len(curve.powers) - 1 and times[at] >= curve.edges[piece + 1]:
            piece += 1
        width = curve.edges[piece + 1] - curve.edges[piece]
        left, first, second = (curve.edges[piece + 1] - times[at]) / width, 0.0, 0.0
        for power in range(curve.powers.shape[1] - 1, 0, -1):
            second = second * left + first
            first = first * left + power * curve.powers[piece, power]
        height[at], slope[at] = first / width, -second / width**2
    return height, slope
