"""The total demand from an order to its arrival."""

import numpy as np

from obsinv.models.checks import UNLIMITED, Floats
from obsinv.models.jit import interruptible, kernel, lean_kernel
from obsinv.models.periodic.kernels.expectations import expect, lowest_demand
from obsinv.models.periodic.records import DemandArrays, LeadTimeDemand, ValueFunction


def no_demand(rows: int, states: int, stride: int) -> LeadTimeDemand:
    """The total of no periods. It is 0, so its shortage at a level y ≤ 0 is −y."""
    short = np.empty((rows, states, stride))
    short[:] = np.arange(stride - 1, -1, -1)
    lows, highs = np.full(rows, 1 - stride), np.zeros((rows, states), np.int64)
    return LeadTimeDemand(lows, short, np.zeros((rows, states)), highs)


def with_a_period_in_front(rest: LeadTimeDemand, demand: DemandArrays, width: int) -> LeadTimeDemand:
    """The total of one more period, on `width` levels.

    If D is the first period's demand and T the total of the `rest`, the shortage E(D + T − y)⁺ is the mean
    over D of T's shortage at y − D, which `expect` gives.
    """
    short = np.zeros((*rest.means.shape, width))
    total = LeadTimeDemand(rest.lows.copy(), short, rest.means.copy(), rest.highs.copy())
    interruptible(_add_period, short.size)(total, rest, demand)
    return total


@kernel
def _add_period(total: LeadTimeDemand, rest: LeadTimeDemand, demand: DemandArrays) -> None:
    rows, states, width = total.short.shape
    for row in range(rows):
        later = min(row + 1, rows - 1)
        low = total.lows[row] = rest.lows[later] + lowest_demand(demand, row)
        later_shortage = ValueFunction(rest.short[later], rest.lows[later], 1.0)
        short = expect(later_shortage, demand, row, low, width, np.inf)
        for state in range(states):
            table, mean, high = demand.table_of[row, state], 0.0, 0
            for following in range(states):
                if demand.transitions[state, following]:
                    mean += demand.transitions[state, following] * rest.means[later, following]
                    high = max(high, rest.highs[later, following])
            total.means[row, state] = demand.means[table] + mean
            total.highs[row, state] = min(demand.highs[table] + high, UNLIMITED)
            for at in range(min(width, total.highs[row, state] - low)):
                total.short[row, state, at] = max(short[state, at], 0.0)


@lean_kernel
def left_and_short(short: Floats, low: int, mean: float, level: int) -> tuple[float, float]:
    """The expected stock left, E(level − T)⁺, and shortage, E(T − level)⁺, for one row and state's T."""
    if level <= low:
        return 0.0, mean - level
    shortage = short[level - low] if level - low < len(short) else 0.0
    return max(level - mean + shortage, 0.0), shortage
