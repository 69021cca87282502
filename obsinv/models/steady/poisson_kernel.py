"""The compiled loop that steps the cost U of Poisson demand back through time.

`poisson_stepping.py` has the equation. U has an entry for each stock level of the band, and a first one for
the level below it. That one is not integrated, but set from its neighbour.
"""

from typing import NamedTuple

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.jit import kernel

START, MIDDLE, END = 0, 1, 2
# The classical Runge–Kutta method, run backward: when in the step each stage is taken, its weight in the
# result, and how much of a step its slope is followed to the next stage.
STAGES = ((END, 1 / 6, 0.5), (MIDDLE, 1 / 3, 0.5), (MIDDLE, 1 / 3, 1.0), (START, 1 / 6, 0.0))


class PoissonCosts(NamedTuple):
    demand_rate: float  # μ
    setup_cost: float  # K
    unit_cost: float  # a
    holding_cost: float  # h
    backlog_cost: float  # b


class Steps(NamedTuple):
    """The steps through time, with a row for each."""

    widths: Floats
    alive: Floats  # Ḡ at the START, MIDDLE and END of the step
    below_band: Floats  # at those times, what a unit of backlog below the band adds to U
    levels: Ints  # the s and S that are followed. With no rows, the orders are optimal.


@kernel
def cost_from_no_stock(steps: Steps, costs: PoissonCosts, low: int, high: int) -> float:
    """Compute U(0, 0) on the band of stock levels from `low` to `high`."""
    size = high - low + 2
    value, trial, total, ordered = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    stock_costs = np.empty(size)
    for at in range(size):
        stock_costs[at] = max(costs.holding_cost * (low - 1 + at), costs.backlog_cost * (1 - low - at))

    for step in range(len(steps.widths) - 1, -1, -1):
        width = steps.widths[step]
        for at in range(size):
            trial[at] = total[at] = value[at]
        for moment, weight, ahead in STAGES:
            alive = steps.alive[step, moment]
            trial[0] = trial[1] + steps.below_band[step, moment]
            _order(trial, ordered, alive, costs, steps.levels, step, low - 1)
            for at in range(1, size):
                slope = alive * stock_costs[at] + costs.demand_rate * (ordered[at - 1] - trial[at])
                total[at] += weight * width * slope
                trial[at] = value[at] + ahead * width * slope
        _order(total, value, steps.alive[step, START], costs, steps.levels, step, low - 1)
    return float(value[1 - low])


@kernel
def _order(
    value: Floats, ordered: Floats, alive: float, costs: PoissonCosts, levels: Ints, step: int, lowest: int
) -> None:
    """Put M U into `ordered`: the cost with the best order, or with that of the step's `levels`."""
    setup, price = alive * costs.setup_cost, alive * costs.unit_cost
    if len(levels):
        point, target = levels[step, 0] - lowest, levels[step, 1] - lowest
        for at in range(len(value)):
            ordered[at] = value[at] if at > point else setup + price * (target - at) + value[target]
    else:
        least = np.inf
        for at in range(len(value) - 1, -1, -1):
            ordered[at] = min(value[at], least + setup - price * at)
            least = min(least, value[at] + price * at)
