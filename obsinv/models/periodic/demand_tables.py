"""A model's demand in the tables that the kernels take. They grow when a band needs more of them."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import MAX_STATES, UNLIMITED, Floats, Ints, per_period, within_limit
from obsinv.models.distributions import truncated_pmf
from obsinv.models.distributions.demand import Demand
from obsinv.models.periodic.records import Cover, Tables

FIRST_REACH = 256
MAX_REACH = 2**23
WHOLE_COVER = 256  # a total with so few values is tabulated in full at once
MAX_ENTRIES = 3 * 10**7  # in all the tables of a model, which keeps them under 1 GB
# An open tail is shared evenly among the remainders of a pack, which is fair only this many packs out.
PACKS_TABULATED = 4096


def negligible_share(rates: Sequence[float], periods: int) -> float:
    """The share of mean demand that a cut tail may hold, and move the cost by less than 1e-9.

    A unit of demand costs at most about the highest of the `rates` in every period, and at least
    about the lowest once.
    """
    charged = [rate for rate in rates if rate] or [1.0]
    return 0.0 if math.inf in charged else max(1e-10 * min(charged) / max(charged) / periods, 1e-200)


class Demands:
    """The demand of each period and state. Equal ones share a table."""

    def __init__(
        self, distinct: list[Demand], index: Ints, moves: Floats, negligible: float, stride: int
    ) -> None:
        self.distinct, self.index, self.moves = distinct, index, moves
        self.negligible, self.stride = negligible, stride
        self.states = len(moves)
        reach = FIRST_REACH if stride == 1 else min(PACKS_TABULATED * stride, MAX_REACH // 8) + stride
        self.heads = self._within_limit(
            [truncated_pmf.tabulate(demand, reach, negligible) for demand in distinct]
        )
        means = [head.mean for head in self.heads]
        self.means, self.busiest = np.array(means), max(means)
        # The probability that may be dropped from the stock's distribution. The rarer the demand, the less.
        self.negligible_mass = 1e-3 * negligible * min(min(mean, 1) or 1 for mean in means)
        self._tables: Tables | None = None
        self._covers: dict[int, tuple[int, Cover, Cover]] = {}

    @classmethod
    def of(
        cls,
        states: Sequence[Demand | tuple[Demand, ...]],
        moves: Floats,
        periods: int,
        negligible: float,
        stride: int,
    ) -> "Demands":
        within_limit(periods * len(states), MAX_STATES // 100, "periods × demand states", "demand")
        within_limit(periods * len(states) * stride, MAX_STATES, "periods × stock levels", "pack_size")
        index = np.empty((periods, len(states)), np.int64)
        positions: dict[Demand, int] = {}
        for state, demand in enumerate(states):
            if isinstance(demand, tuple):
                per_period("demand", demand, periods)
                index[:, state] = [positions.setdefault(entry, len(positions)) for entry in demand]
            else:
                index[:, state] = positions.setdefault(demand, len(positions))
        return cls(list(positions), index, moves, negligible, stride)

    def changed(self, *, moves: Floats | None = None, stride: int | None = None) -> "Demands":
        moves, stride = self.moves if moves is None else moves, stride or self.stride
        if stride == self.stride and np.array_equal(moves, self.moves):
            return self
        return Demands(self.distinct, self.index, moves, self.negligible, stride)

    def tables(self, reach: int = 0) -> Tables:
        """Tables that serve a band `reach` wide."""
        if self._tables is None:
            self._tables = self._packed()
        if reach > self._tables.reach:
            wanted = min(reach + reach // 2 + self.stride, MAX_REACH)
            self.heads = self._within_limit(
                [
                    truncated_pmf.tabulate(demand, wanted, self.negligible) if head.beyond else head
                    for demand, head in zip(self.distinct, self.heads, strict=True)
                ]
            )
            self._tables = self._packed()
        if reach > self._tables.reach:
            raise InputError(
                f"with demand this lumpy, a band of {reach:,} stock levels is past the limit of "
                f"{MAX_REACH:,}; count in larger units",
                "demand",
            )
        return self._tables

    def covers(self, span: int, height: int) -> tuple[Cover, Cover]:
        """The totals of `span` periods in a row, and of one fewer, up to the stock `height`."""
        if span not in self._covers or self._covers[span][0] < height:
            from obsinv.models.periodic.kernels.expectations import covers

            tables = self.tables(height + 1 + self.stride)
            rows = 1 if self.is_stationary else len(self.index)
            spread = self.highest - min(head.low for head in self.heads)
            if span * spread <= WHOLE_COVER:
                height = UNLIMITED
            width = min(height, span * spread) + 1 + self.stride
            within_limit(rows * self.states * width, 2 * MAX_ENTRIES, "periods × states × units of demand")
            serves = UNLIMITED if span * spread <= height else height
            self._covers[span] = serves, *covers(tables, rows, span, width, math.inf)
        return self._covers[span][1:]

    @property
    def highest(self) -> int:
        """The most that the tables allow in a period, or UNLIMITED while a tail is open."""
        return max(UNLIMITED if head.beyond else head.high for head in self.heads)

    @cached_property
    def busy_totals(self) -> list[float]:
        """The mean demand of the busiest states before each period, and in all."""
        return [0.0, *self.means[self.index].max(axis=1).cumsum().tolist()]

    @cached_property
    def is_stationary(self) -> bool:
        return len(self.distinct) == 1 or bool((self.index == self.index[0]).all())

    @cached_property
    def variances(self) -> Floats:
        return np.array(
            [truncated_pmf.variance(*pair) for pair in zip(self.distinct, self.heads, strict=True)]
        )

    @cached_property
    def most(self) -> Ints:
        """By period, the most that is demanded in any state, but for a negligible tail."""
        highs = [
            truncated_pmf.highest(*pair, self.negligible)
            for pair in zip(self.distinct, self.heads, strict=True)
        ]
        return np.asarray(np.array(highs)[self.index].max(axis=1))

    def moments(self, start: Floats) -> tuple[Floats, Floats]:
        """Each period's mean and sd, with the state unknown but for how it starts."""
        chances = np.empty(self.index.shape)
        chances[:] = start
        if self.states > 1:
            for period in range(1, len(chances)):
                chances[period] = chances[period - 1] @ self.moves
        means = (chances * self.means[self.index]).sum(axis=1)
        squares = self.variances[self.index] + (self.means[self.index] - means[:, None]) ** 2
        return means, np.sqrt((chances * np.where(chances > 0, squares, 0)).sum(axis=1))

    def _within_limit(self, made: list[truncated_pmf.Head]) -> list[truncated_pmf.Head]:
        entries = sum(len(head.mass) + self.stride for head in made)
        within_limit(entries, MAX_ENTRIES, "probabilities of demand, over all periods and states,", "demand")
        return made

    def _packed(self) -> Tables:
        from obsinv.models.periodic.kernels.expectations import tail_sums

        padding = np.zeros(self.stride)
        sizes = [len(head.mass) + self.stride for head in self.heads]
        offsets = np.array([0, *accumulate(sizes)])
        mass = np.concatenate([array for head in self.heads for array in (head.mass, padding)])
        tails = np.array([(head.beyond, head.excess) for head in self.heads], dtype=float)
        onward, excess = tail_sums(mass, offsets, tails, self.stride)
        return Tables(
            which=self.index,
            moves=self.moves,
            lows=np.array([head.low for head in self.heads]),
            highs=np.array([UNLIMITED if head.beyond else head.high for head in self.heads]),
            means=self.means,
            offsets=offsets,
            mass=mass,
            onward=onward,
            excess=excess,
            stride=self.stride,
            reach=min((len(head.mass) for head in self.heads if head.beyond), default=UNLIMITED),
        )
