"""A model's demand as the arrays that the kernels take. They grow when a wider band needs more."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import MAX_STATES, UNLIMITED, Floats, Ints, per_period, within_limit
from obsinv.models.distributions import truncated_pmf
from obsinv.models.distributions.demand import Demand, read_one
from obsinv.models.distributions.thinning import unrepaired
from obsinv.models.periodic.records import DemandArrays, LeadTimeDemand

FIRST_REACH = 256  # how many probabilities of a demand are tabulated at first
MAX_REACH = 2**23
MAX_ENTRIES = 3 * 10**7  # in all the tables of a model, which keeps them under 1 GB
# The tail past a table is taken to fall evenly on the remainders of a pack. That is only accurate far out,
# so the table covers this many packs.
PACKS_TABULATED = 4096


def negligible_share(rates: Sequence[float], periods: int) -> float:
    """The share of mean demand that a cut tail may hold, and move the cost by less than 1e-9.

    A unit of demand costs at most about the highest of the `rates` in every period, and at least
    about the lowest once.
    """
    charged = [rate for rate in rates if rate] or [1.0]
    return 0.0 if math.inf in charged else max(1e-10 * min(charged) / max(charged) / periods, 1e-200)


class TabulatedDemand:
    """The truncated pmf of the demand in each period and state. Equal demands share one.

    `index[period, state]` is a position in `distinct`, `negligible` comes from `negligible_share`, and
    `stride` is that of `DemandArrays`.
    """

    def __init__(
        self, distinct: list[Demand], index: Ints, transitions: Floats, negligible: float, stride: int
    ) -> None:
        self.distinct, self.index, self.transitions = distinct, index, transitions
        self.negligible, self.stride = negligible, stride
        self.states = len(transitions)
        reach = FIRST_REACH if stride == 1 else min(PACKS_TABULATED * stride, MAX_REACH // 8) + stride
        self.pmfs = [truncated_pmf.tabulate(demand, reach, negligible) for demand in distinct]
        means = [pmf.mean for pmf in self.pmfs]
        self.means, self.highest_mean = np.array(means), max(means)
        if self.highest_mean:  # a model with no demand may only hold the terms of a vast one
            self._check_size()
        # The probability that may be dropped from the stock's distribution. The rarer the demand, the less.
        self.negligible_mass = 1e-3 * negligible * min(min(mean, 1) or 1 for mean in means)
        self._arrays: DemandArrays | None = None
        self._totals: dict[int, tuple[int, LeadTimeDemand, LeadTimeDemand]] = {}

    @classmethod
    def of(
        cls,
        states: Sequence[Demand | tuple[Demand, ...]],
        transitions: Floats,
        periods: int,
        negligible: float,
        stride: int,
    ) -> "TabulatedDemand":
        within_limit(periods * len(states), MAX_STATES // 100, "periods × demand states", "demand")
        index = np.empty((periods, len(states)), np.int64)
        positions: dict[Demand, int] = {}
        for state, demand in enumerate(states):
            if isinstance(demand, tuple):
                per_period("demand", demand, periods)
                index[:, state] = [positions.setdefault(entry, len(positions)) for entry in demand]
            else:
                index[:, state] = positions.setdefault(demand, len(positions))
        return cls(list(positions), index, transitions, negligible, stride)

    def changed(self, *, transitions: Floats | None = None, stride: int | None = None) -> "TabulatedDemand":
        """The same demands with other transitions or another stride."""
        transitions, stride = self.transitions if transitions is None else transitions, stride or self.stride
        if stride == self.stride and np.array_equal(transitions, self.transitions):
            return self
        return TabulatedDemand(self.distinct, self.index, transitions, self.negligible, stride)

    def unrepaired(self, repair_share: float) -> "TabulatedDemand":
        """The part of each demand that is left for the stock."""
        distinct = [read_one("demand", unrepaired(demand, repair_share)) for demand in self.distinct]
        return TabulatedDemand(distinct, self.index, self.transitions, self.negligible, self.stride)

    def arrays(self, reach: int = 0) -> DemandArrays:
        """The pmfs packed for the kernels, lengthened if need be to serve a band of `reach` levels."""
        if self._arrays is None:
            self._arrays = self._packed()
        if reach > self._arrays.reach:
            wanted = min(reach + reach // 2 + self.stride, MAX_REACH)
            self.pmfs = [
                truncated_pmf.tabulate(demand, wanted, self.negligible) if pmf.tail_mass else pmf
                for demand, pmf in zip(self.distinct, self.pmfs, strict=True)
            ]
            self._arrays = self._packed()
        if reach > self._arrays.reach:
            raise InputError(
                f"with demand this lumpy, a band of {reach:,} stock levels is past the limit of "
                f"{MAX_REACH:,}; count in larger units",
                "demand",
            )
        return self._arrays

    def totals(self, span: int, height: int) -> tuple[LeadTimeDemand, LeadTimeDemand]:
        """The total demand of `span` consecutive periods, and of one fewer, up to the level `height`."""
        if span not in self._totals or self._totals[span][0] < height:
            from obsinv.models.periodic.kernels.lead_time import no_demand, with_a_period_in_front

            arrays = self.arrays(height + 1 + self.stride)
            rows = 1 if self.is_stationary else len(self.index)
            spread = self.highest - min(pmf.low for pmf in self.pmfs)
            width = min(height, span * spread) + 1 + self.stride
            within_limit(rows * self.states * width, 2 * MAX_ENTRIES, "periods × states × units of demand")
            serves = UNLIMITED if span * spread <= height else height
            total = shorter = no_demand(rows, self.states, self.stride)
            for _ in range(span):
                total, shorter = with_a_period_in_front(total, arrays, width), total
            self._totals[span] = serves, total, shorter
        return self._totals[span][1:]

    @property
    def highest(self) -> int:
        """The most that the tables allow in a period, or UNLIMITED while a tail is open."""
        return max(UNLIMITED if pmf.tail_mass else pmf.high for pmf in self.pmfs)

    @cached_property
    def cumulative_means(self) -> list[float]:
        """Entry j is the mean demand before period j, if each period were in its busiest state."""
        return [0.0, *self.means[self.index].max(axis=1).cumsum().tolist()]

    @cached_property
    def is_stationary(self) -> bool:
        return len(self.distinct) == 1 or bool((self.index == self.index[0]).all())

    @cached_property
    def variances(self) -> Floats:
        return np.array(
            [truncated_pmf.variance(*pair) for pair in zip(self.distinct, self.pmfs, strict=True)]
        )

    @cached_property
    def most(self) -> Ints:
        """By period, the most that is demanded in any state, but for a negligible tail."""
        highs = [
            truncated_pmf.highest(*pair, self.negligible)
            for pair in zip(self.distinct, self.pmfs, strict=True)
        ]
        return np.asarray(np.array(highs)[self.index].max(axis=1))

    def state_chances(self, start: Floats) -> Floats:
        """The chance of each state in each period, from those of the first."""
        chances = np.empty(self.index.shape)
        chances[:] = start
        if self.states > 1:
            for period in range(1, len(chances)):
                chances[period] = chances[period - 1] @ self.transitions
        return chances

    def moments(self, start: Floats) -> tuple[Floats, Floats]:
        """Each period's mean and sd, with the state unknown but for how it starts."""
        chances = self.state_chances(start)
        means = (chances * self.means[self.index]).sum(axis=1)
        squares = self.variances[self.index] + (self.means[self.index] - means[:, None]) ** 2
        return means, np.sqrt((chances * np.where(chances > 0, squares, 0)).sum(axis=1))

    def _check_size(self) -> None:
        within_limit(self.index.size * self.stride, MAX_STATES, "periods × stock levels", "pack_size")
        entries = sum(len(pmf.mass) + self.stride for pmf in self.pmfs)
        within_limit(entries, MAX_ENTRIES, "probabilities of demand, over all periods and states,", "demand")

    def _packed(self) -> DemandArrays:
        from obsinv.models.periodic.kernels.expectations import tail_sums

        self._check_size()
        padding = np.zeros(self.stride)
        sizes = [len(pmf.mass) + self.stride for pmf in self.pmfs]
        offsets = np.array([0, *accumulate(sizes)])
        mass = np.concatenate([array for pmf in self.pmfs for array in (pmf.mass, padding)])
        tails = np.array([(pmf.tail_mass, pmf.excess) for pmf in self.pmfs], dtype=float)
        strided_tail, excess = tail_sums(mass, offsets, tails, self.stride)
        return DemandArrays(
            table_of=self.index,
            transitions=self.transitions,
            lows=np.array([pmf.low for pmf in self.pmfs]),
            highs=np.array([UNLIMITED if pmf.tail_mass else pmf.high for pmf in self.pmfs]),
            means=self.means,
            offsets=offsets,
            mass=mass,
            strided_tail=strided_tail,
            excess=excess,
            stride=self.stride,
            reach=min((len(pmf.mass) for pmf in self.pmfs if pmf.tail_mass), default=UNLIMITED),
        )
