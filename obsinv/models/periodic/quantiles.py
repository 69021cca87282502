"""The quantiles of each period's demand, with the state unknown but for how it starts."""

from collections.abc import Sequence

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.truncated_pmf import TruncatedPmf, tabulate
from obsinv.models.periodic.stages import Stages

ROUNDING = 1e-9  # a sum of probabilities that is this close to a share has reached it


def demand_quantiles(parts: Sequence[tuple[float, float, Stages]], shares: Sequence[float]) -> Floats:
    """By share and period, the least demand that is not exceeded with at least that probability.

    The demand is that of one of the `parts`, each of which is a chance, a grain and a model in such grains.
    """
    pmfs: list[TruncatedPmf] = []
    sources, grains, index, chances = [], [], [], []
    for chance, grain, stages in parts:
        index.append(stages.demand.index + len(pmfs))
        chances.append(chance * stages.demand.state_chances(stages.start))
        pmfs += stages.demand.pmfs
        sources += [(source, stages.demand.negligible) for source in stages.demand.distinct]
        grains += [grain] * len(stages.demand.pmfs)
    while True:
        quantiles = _of_mixtures(
            pmfs, np.array(grains), np.hstack(index), np.hstack(chances), np.array(shares)
        )
        # A table that stops short of a quantile has left some probability out of it, so it is made longer.
        largest = int(quantiles.max())
        short = [at for at, pmf in enumerate(pmfs) if pmf.tail_mass > ROUNDING and pmf.high <= largest]
        if not short:
            return quantiles.astype(float)
        for at in short:
            pmfs[at] = tabulate(sources[at][0], 2 * len(pmfs[at].mass), sources[at][1])


def _of_mixtures(
    pmfs: list[TruncatedPmf], grains: Floats, index: Ints, chances: Floats, shares: Floats
) -> Ints:
    """Bisect for all the quantiles at once. `index` and `chances` are by period and state."""
    # The distribution functions stand end to end, each after a 0 for the demands below its table.
    cdfs = np.concatenate([part for pmf in pmfs for part in ([0.0], pmf.mass.cumsum())])
    sizes = np.array([len(pmf.mass) for pmf in pmfs])
    starts = (np.cumsum(sizes + 1) - sizes - 1)[index]
    lows, sizes = np.array([pmf.low for pmf in pmfs])[index], sizes[index]
    grains = grains[index]

    low = np.tile((lows * grains).min(axis=1).astype(int), (len(shares), 1))
    high = np.tile(np.ceil((lows + sizes - 1) * grains).max(axis=1).astype(int), (len(shares), 1))
    while (low < high).any():
        middle = (low + high) // 2
        counts = np.floor(middle[..., None] / grains + 1e-9).astype(int)
        at_most = (chances * cdfs[starts + (counts - lows + 1).clip(0, sizes)]).sum(axis=-1)
        is_enough = at_most >= shares[:, None] - ROUNDING
        low, high = np.where(is_enough, low, middle + 1), np.where(is_enough, middle, high)
    return np.asarray(high)
