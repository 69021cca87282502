"""The random demands on which a rule is tuned and judged."""

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.stages import Stages

SEED = 0
DRAWS = 50_000  # over all periods and runs
FEWEST_RUNS, MOST_RUNS = 200, 2000


class Futures:
    """Random states and demands, by period and run. All rules meet the same ones, so they compare closely."""

    def __init__(self, stages: Stages) -> None:
        demand, rng, periods = stages.demand, np.random.default_rng(SEED), len(stages)
        runs = min(max(DRAWS // periods, FEWEST_RUNS), MOST_RUNS)
        self.states, self.demands = np.zeros((periods, runs), np.int64), np.zeros((periods, runs))

        def shares(count: int) -> Floats:
            """A stratified sample: one draw from each of so many equal parts of (0, 1)."""
            return (rng.permutation(count) + rng.random(count)) / count

        def drawn(chances: Floats, count: int) -> Ints:
            return np.minimum(chances.cumsum().searchsorted(shares(count), "right"), len(chances) - 1)

        self.states[0] = drawn(stages.start, runs)
        for period in range(periods):
            for state in np.unique(self.states[period]).tolist():
                here = np.flatnonzero(self.states[period] == state)
                pmf = demand.pmfs[demand.index[period, state]]
                steps = drawn(np.append(pmf.mass, pmf.tail_mass), len(here))
                in_the_tail = pmf.high + (pmf.excess / pmf.tail_mass if pmf.tail_mass else 0)
                self.demands[period, here] = np.where(steps < len(pmf.mass), pmf.low + steps, in_the_tail)
                if period + 1 < periods and demand.states > 1:
                    self.states[period + 1, here] = drawn(demand.transitions[state], len(here))
        self.means, self.variances = _moments_ahead(stages)


def _moments_ahead(stages: Stages) -> tuple[Floats, Floats]:
    """The demand's mean and variance by period, state, and periods ahead within the lead time."""
    demand, periods = stages.demand, np.arange(len(stages))
    means, variances = np.zeros((2, len(stages), demand.states, stages.lead_time))
    chances = np.eye(demand.states)
    own_variances = np.minimum(demand.variances, (10 * demand.means + 10) ** 2)  # a heavy tail has none
    for ahead in range(stages.lead_time):
        tables = demand.index[np.minimum(periods + ahead, periods[-1])]
        means[..., ahead] = demand.means[tables] @ chances.T
        squares = (own_variances[tables] + demand.means[tables] ** 2) @ chances.T
        variances[..., ahead] = np.maximum(squares - means[..., ahead] ** 2, 0)
        chances = chances @ demand.transitions
    return means, variances
