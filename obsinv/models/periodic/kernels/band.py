"""How high the periodic recursion must look. Arguments are as in `periodic.backward`."""

import math

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.compiling import kernel


@kernel
def remaining_demand(demand: Ints, lows: Ints, offsets: Ints, mass: Floats, chance: float) -> Floats:
    """The most that is demanded from each period on, but for `chance` (by Bernstein's inequality)."""
    means, variances, widest = np.zeros(len(lows)), np.zeros(len(lows)), 0
    for table in range(len(lows)):
        shares = mass[offsets[table] : offsets[table + 1]]
        widest = max(widest, len(shares))
        for at in range(len(shares)):
            means[table] += at * shares[at]
        for at in range(len(shares)):
            variances[table] += (at - means[table]) ** 2 * shares[at]

    bounds, surprise = np.empty(len(demand)), -math.log(chance) if chance else math.inf
    jump, most, mean, variance = surprise * widest / 3, 0.0, 0.0, 0.0
    for j in range(len(demand) - 1, -1, -1):
        table = demand[j]
        most += lows[table] + offsets[table + 1] - offsets[table] - 1
        mean, variance = mean + lows[table] + means[table], variance + variances[table]
        bounds[j] = (
            min(most, mean + jump + math.sqrt(jump**2 + 2 * surprise * variance) + 1) if chance else most
        )
    return bounds


@kernel
def top_level(
    setup: Floats,
    unit: Floats,
    holding: Floats,
    backlog: Floats,
    carry: Floats,
    covered: Ints,
    lows: Ints,
    offsets: Ints,
    mass: Floats,
    remaining: Floats,
    unlimited: bool,
) -> int:
    """A level that no optimal order goes past, and above which none is placed.

    A unit beyond the `remaining` demand is never used. And if orders are `unlimited`, units that this
    order hardly needs can wait a period: that saves nearly `rate` on each, and costs one setup at most.
    This is Veinott's bound, in a form that needs no convexity.
    """
    top, table, allowed, ample = 0.0, -1, 0.0, 0
    for j in range(len(setup)):
        next_setup, next_unit = (carry[j] * setup[j + 1], carry[j] * unit[j + 1]) if carry[j] else (0.0, 0.0)
        rate, bound = unit[j] - next_unit + holding[j], remaining[j]
        if unlimited and rate > 0 and setup[j] >= next_setup:
            # From `ample` up, the chance of a shortage takes back at most a twentieth of the saving.
            shortage = rate / 20 / max(holding[j] + backlog[j], rate)
            if covered[j] != table or shortage < allowed:
                table, allowed, tail = covered[j], shortage * 0.9, 0.0
                at = offsets[table + 1] - 1
                while at > offsets[table] and tail + mass[at] < allowed:
                    tail, at = tail + mass[at], at - 1
                ample = lows[table] + at - offsets[table]
            bound = min(bound, ample + next_setup / (0.95 * rate) + 1)
        top = max(top, bound)
    return int(top)
