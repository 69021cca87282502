"""The total demand from an order to its arrival."""

import numpy as np

from obsinv.models.checks import UNLIMITED, Floats
from obsinv.models.jit import kernel
from obsinv.models.periodic.kernels.expectations import expect, lowest_demand
from obsinv.models.periodic.records import DemandArrays, LeadTimeDemand, ValueFunction


@kernel
def lead_time_demands(
    demand: DemandArrays, rows: int, span: int, width: int
) -> tuple[LeadTimeDemand, LeadTimeDemand]:
    """The total demand of `span` consecutive periods, and that of one fewer, on `width` levels.

    Periods are added in front, one at a time. If D is the first period's demand and T the total of the rest,
    the shortage E(D + T − y)⁺ is the mean over D of T's shortage at y − D, which `expect` gives.
    """
    states, stride = len(demand.transitions), demand.stride
    # The total of no periods is 0, so its shortage at a level y ≤ 0 is −y.
    total = LeadTimeDemand(
        np.full(rows, 1 - stride),
        np.zeros((rows, states, stride)),
        np.zeros((rows, states)),
        np.zeros((rows, states), np.int64),
    )
    for row in range(rows):
        for state in range(states):
            for at in range(stride):
                total.short[row, state, at] = stride - 1 - at

    shorter = total
    for _ in range(span):
        shorter = total
        total = LeadTimeDemand(
            np.zeros(rows, np.int64),
            np.zeros((rows, states, width)),
            np.zeros((rows, states)),
            np.zeros((rows, states), np.int64),
        )
        for row in range(rows):
            later = min(row + 1, rows - 1)
            total.lows[row] = shorter.lows[later] + lowest_demand(demand, row)
            later_shortage = ValueFunction(shorter.short[later], shorter.lows[later], 1.0)
            short = expect(later_shortage, demand, row, total.lows[row], width, np.inf)
            for state in range(states):
                table, mean, high = demand.table_of[row, state], 0.0, 0
                for following in range(states):
                    if demand.transitions[state, following]:
                        mean += demand.transitions[state, following] * shorter.means[later, following]
                        high = max(high, shorter.highs[later, following])
                total.means[row, state] = demand.means[table] + mean
                total.highs[row, state] = min(demand.highs[table] + high, UNLIMITED)
                for at in range(min(width, total.highs[row, state] - total.lows[row])):
                    total.short[row, state, at] = max(short[state, at], 0.0)
    return total, shorter


@kernel
def left_and_short(short: Floats, low: int, mean: float, level: int) -> tuple[float, float]:
    """The expected stock left, E(level − T)⁺, and shortage, E(T − level)⁺, for one row and state's T."""
    if level <= low:
        return 0.0, mean - level
    shortage = short[level - low] if level - low < len(short) else 0.0
    return max(level - mean + shortage, 0.0), shortage
