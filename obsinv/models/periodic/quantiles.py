"""The quantiles of each period's demand, with the state unknown but for how it starts."""

from collections.abc import Sequence

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.truncated_pmf import TruncatedPmf, tabulate
from obsinv.models.periodic.stages import Stages

ROUNDING = 1e-9  # a sum of probabilities that is this close to a share has reached it


def demand_quantiles(stages: Stages, shares: Sequence[float]) -> Floats:
    """By share and period, the least demand that is not passed with at least that probability."""
    demand, pmfs = stages.demand, stages.demand.pmfs
    chances = demand.state_chances(stages.start)
    while True:
        quantiles = _of_mixtures(pmfs, demand.index, chances, np.array(shares))
        # A table that stops short of a quantile has left some probability out of it, so it is made longer.
        largest = int(quantiles.max())
        is_short = [pmf.tail_mass > ROUNDING and pmf.high <= largest for pmf in pmfs]
        if not any(is_short):
            return quantiles.astype(float)
        pmfs = [
            tabulate(source, 2 * len(pmf.mass), demand.negligible) if short else pmf
            for source, pmf, short in zip(demand.distinct, pmfs, is_short, strict=True)
        ]


def _of_mixtures(pmfs: list[TruncatedPmf], index: Ints, chances: Floats, shares: Floats) -> Ints:
    """By bisection, for all shares and periods at once. `index` and `chances` are by period and state."""
    # The distribution functions stand end to end, each after a 0 for the demands below its table.
    cdfs = np.concatenate([part for pmf in pmfs for part in ([0.0], pmf.mass.cumsum())])
    sizes = np.array([len(pmf.mass) for pmf in pmfs])
    starts = (np.cumsum(sizes + 1) - sizes - 1)[index]
    lows, sizes = np.array([pmf.low for pmf in pmfs])[index], sizes[index]

    low = np.tile(lows.min(axis=1), (len(shares), 1))
    high = np.tile((lows + sizes - 1).max(axis=1), (len(shares), 1))
    while (low < high).any():
        middle = (low + high) // 2
        at_most = (chances * cdfs[starts + (middle[..., None] - lows + 1).clip(0, sizes)]).sum(axis=-1)
        is_enough = at_most >= shares[:, None] - ROUNDING
        low, high = np.where(is_enough, low, middle + 1), np.where(is_enough, middle, high)
    return np.asarray(high)
