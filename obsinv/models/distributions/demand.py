"""Demand as the user gives it, and as tables of probabilities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import (
    MAX_DEMAND,
    NATURAL,
    Floats,
    Ints,
    as_float,
    is_list,
    per_period,
    probabilities,
    show,
    within_limit,
)
from obsinv.models.distributions.distribution import Distribution, frozen_parameters, is_distribution
from obsinv.models.distributions.pmf import Pmf

# How many units of an unbounded demand to tabulate, until its tail has died out.
WINDOWS = (64, 512, 4096, 2**15, 2**18, 2 * MAX_DEMAND)


@dataclass(frozen=True, repr=False)
class Listed:
    """A demand whose outcomes are listed."""

    units: tuple[int, ...]
    shares: tuple[float, ...]

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.choice(np.array(self.units, dtype=float), size, p=self.shares)

    def __repr__(self) -> str:
        return show(
            self.units[0] if len(self.units) == 1 else dict(zip(self.units, self.shares, strict=True))
        )


Demand = Listed | Distribution


def read_demand(demand: Any, periods: int) -> Demand | tuple[Demand, ...]:
    """One checked demand, or one for each period."""
    if not is_list(demand):
        return _read_one("demand", demand)
    per_period("demand", demand, periods)
    entries = list(demand)
    read: dict[int, Demand] = {}
    for period, entry in enumerate(entries):
        if id(entry) not in read:
            read[id(entry)] = _read_one(f"demand[{period}]", entry)
    return tuple(read[id(entry)] for entry in entries)


def _read_one(name: str, demand: Any) -> Demand:
    if isinstance(demand, Listed):
        return demand
    if is_distribution(demand):
        parameters = frozen_parameters(demand)
        if as_float(parameters.get("scale")) == 0:  # no variance, which SciPy calls invalid
            return _read_one(name, np.rint(parameters.get("loc", 0)).clip(0))
        distribution = Distribution.of(name, demand)
        if distribution.discrete and distribution.low < 0:
            raise InputError(f"{name} cannot be negative, and {distribution} can", "demand")
        return distribution
    if not hasattr(demand, "items"):
        if math.isnan(as_float(demand)):
            raise InputError(
                f"{name} must be a whole number, {{units: probability}} or a SciPy distribution; "
                f"got {show(demand)}",
                "demand",
            )
        demand = {demand: 1.0}
    units = [int(NATURAL.check(name, count)) for count, _ in demand.items()]
    shares = probabilities(name, [share for _, share in demand.items()]).tolist()
    units_and_shares = sorted((count, share) for count, share in zip(units, shares, strict=True) if share)
    within_limit(units_and_shares[-1][0], MAX_DEMAND, "units of demand in a period", "demand")
    return Listed(*zip(*units_and_shares, strict=True))


def negligible_share(rates: Sequence[float], periods: int) -> float:
    """The share of mean demand that a cut tail may hold, and move the cost by less than 1e-9.

    A unit of demand costs at most about the highest of the `rates` in every period, and at least
    about the lowest once.
    """
    charged = [rate for rate in rates if rate] or [1.0]
    return 0.0 if math.inf in charged else max(1e-10 * min(charged) / max(charged) / periods, 1e-200)


class Demands:
    """Each period's demand, and sums over several periods. Equal ones share a table.

    A distribution's tails are cut where they hold less than `negligible` of its mean; 0 cuts nothing.
    """

    def __init__(self, demand: Demand | tuple[Demand, ...], periods: int, negligible: float) -> None:
        self.index: Ints = np.zeros(periods, np.int64)
        positions: dict[Demand, int] = {}
        if isinstance(demand, tuple):
            self.index[:] = [positions.setdefault(entry, len(positions)) for entry in demand]
        else:
            positions[demand] = 0
        self.tables = [_tabulate(entry, negligible) for entry in positions]
        # The probability that may be dropped from a sum. The rarer the demand, the less.
        self.negligible_mass = 1e-3 * negligible * min(min(table.mean, 1) or 1 for table in self.tables)
        self._sums: dict[bytes, Pmf] = {}

    def over(self, first: int, stop: int) -> Pmf:
        """The total demand of periods `first` to `stop - 1`."""
        if stop - first <= 1:
            return self.tables[self.index[first]] if stop > first else Pmf.certain(0)
        key = self.index[first:stop].tobytes()
        if key not in self._sums:
            middle = (first + stop) // 2
            total = self.over(first, middle) + self.over(middle, stop)
            self._sums[key] = total.trimmed(self.negligible_mass)
        return self._sums[key]


def _tabulate(demand: Demand, negligible: float) -> Pmf:
    if isinstance(demand, Listed):
        return Pmf.collect(np.array(demand.units), np.array(demand.shares))
    if not negligible and demand.high == math.inf:
        raise InputError(
            f"an infinite backlog_cost needs bounded demand, and {demand} is not", "backlog_cost"
        )
    if not negligible:
        within_limit(demand.high, MAX_DEMAND, "units of demand in a period", "demand")

    bounded = demand.high <= MAX_DEMAND
    low = max(0, math.floor(demand.low + 0.5)) if demand.low > 0 else 0
    for size in [max(0, math.ceil(demand.high - 0.5) - low) + 1] if bounded else WINDOWS:
        mass = _masses(demand, low, size)
        total = mass.sum()
        if math.isnan(total) or (bounded and abs(total - 1) > 1e-6):
            raise InputError(f"demand must have probabilities on whole units, and {demand} has not", "demand")
        # A sum of SciPy's probabilities has fewer digits than a survival function.
        if total < 1 - (1e-8 if demand.discrete else 1e-12) and not bounded:
            continue
        excess = mass[:0:-1].cumsum().cumsum()  # E(D − y)⁺, from the highest y down
        mean = low + (excess[-1] if size > 1 else 0)
        cut = size - int(excess.searchsorted(negligible * mean, "right" if negligible else "left"))
        # The tail must have died out well inside the window, or more may lie beyond it.
        if bounded or (2 * cut <= size and low + cut <= MAX_DEMAND + 1):
            first = int(mass.cumsum().searchsorted(1e-3 * negligible))
            # A few units more cost next to nothing, and keep the digits of costs that are near 0.
            cut = min(size, cut + (cut - first) // 16 + 4)
            mass[cut - 1] += mass[cut:].sum()
            return Pmf(low + first, mass[first:cut] / total)
    raise InputError(
        f"demand {demand} reaches past the limit of {MAX_DEMAND:,} units in a period, "
        "or is not on whole units; count in larger units, or give it a lighter tail",
        "demand",
    )


def _masses(demand: Distribution, low: int, size: int) -> Floats:
    units = np.arange(low, low + size, dtype=float)
    if demand.discrete:
        return demand.pmf(units)
    above = np.append(1.0, demand.sf(units + 0.5))
    return np.asarray(np.maximum(above[:-1] - above[1:], 0))
