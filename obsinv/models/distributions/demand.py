"""Demand as the user gives it: one distribution, one for each period, or states that it moves between."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import (
    MAX_DEMAND,
    MAX_DEMAND_STATES,
    NATURAL,
    Domain,
    Floats,
    Numbers,
    as_float,
    is_list,
    probabilities,
    show,
    within_limit,
)
from obsinv.models.distributions.distribution import (
    Distribution,
    SciPyDistribution,
    frozen_parameters,
    is_distribution,
)
from obsinv.models.distributions.thinning import Thinned


@dataclass(frozen=True, repr=False)
class Listed:
    """A demand whose outcomes are listed."""

    units: tuple[int, ...]
    shares: tuple[float, ...]

    @property
    def high(self) -> float:
        return self.units[-1]

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.choice(np.array(self.units, dtype=float), size, p=self.shares)

    def __repr__(self) -> str:
        return show(
            self.units[0] if len(self.units) == 1 else dict(zip(self.units, self.shares, strict=True))
        )


@dataclass(frozen=True, eq=False)
class Coarse:
    """A demand that is counted in grains of many units: `mass[i]` is the probability of `low + i` of them."""

    low: int
    mass: Floats
    is_bounded: bool  # false if a negligible tail was left out

    @property
    def high(self) -> float:
        return self.low + len(self.mass) - 1 if self.is_bounded else math.inf

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self.low + np.arange(len(self.mass), dtype=float), size, p=self.mass)

    def __repr__(self) -> str:
        return "this one"


Demand = Listed | Coarse | Distribution | Thinned
OneDemandLike = int | Mapping[int, float] | SciPyDistribution | Demand
DemandLike = OneDemandLike | Sequence[OneDemandLike]


@dataclass(frozen=True, eq=False, init=False)
class MarkovDemand:
    """Demand that moves between states, as an item that fades does (Song and Zipkin, 1996).

    The state is seen at the start of a period, before ordering. Demand then comes from that state's
    distribution, and the state moves on, independently of the demand.

    Args:
        states: Each is any demand that `PeriodicModel` takes, a list by period too.
        transitions: Row w has the chances of moving from state w to each. Without it, no state moves.
        start: The first state's number, or the probability of each. With probabilities, the first order
            is placed before the state is seen.

    >>> MarkovDemand([6, {0: 0.5, 2: 0.5}], [[0.9, 0.1], [0, 1]]).transitions
    ((0.9, 0.1), (0.0, 1.0))
    """

    states: tuple[Demand | tuple[Demand, ...], ...]
    transitions: tuple[tuple[float, ...], ...] | None
    start: int | tuple[float, ...]

    def __init__(
        self,
        states: Sequence[DemandLike],
        transitions: Sequence[Numbers] | Floats | None = None,
        *,
        start: int | Numbers = 0,
    ) -> None:
        if not _is_rows(states) or not len(states):
            raise InputError(f"states must be a list with a demand for each; got {show(states)}", "states")
        count = len(states)
        within_limit(count, MAX_DEMAND_STATES, "demand states", "states")
        vars(self).update(
            states=tuple(read_demand(f"states[{at}]", state) for at, state in enumerate(states)),
            transitions=None if transitions is None else _read_transitions(transitions, count),
            start=_chances("start", start, count)
            if is_list(start)
            else int(Domain(0, count - 1, whole=True).check("start", start)),
        )


def _is_rows(value: Any) -> bool:
    return is_list(value) or (isinstance(value, np.ndarray) and value.ndim == 2)


def _read_transitions(rows: Any, count: int) -> tuple[tuple[float, ...], ...]:
    rows = rows.to_numpy() if hasattr(rows, "columns") else rows
    if not _is_rows(rows) or len(rows) != count:
        raise InputError(
            f"transitions needs a row for each of {count} states; got {show(rows)}", "transitions"
        )
    return tuple(_chances(f"transitions[{at}]", row, count) for at, row in enumerate(rows))


def _chances(name: str, row: Any, count: int) -> tuple[float, ...]:
    if not is_list(row) or len(row) != count:
        raise InputError(f"{name} needs a probability for each of {count} states; got {show(row)}", name)
    return tuple(probabilities(name, row).tolist())


def read_demand(name: str, demand: Any) -> Demand | tuple[Demand, ...]:
    """One checked demand, or one for each period."""
    if not is_list(demand):
        return read_one(name, demand)
    entries = list(demand)
    read: dict[int, Demand] = {}
    for period, entry in enumerate(entries):
        if id(entry) not in read:
            read[id(entry)] = read_one(f"{name}[{period}]", entry)
    return tuple(read[id(entry)] for entry in entries)


def read_one(name: str, demand: Any) -> Demand:
    if isinstance(demand, Listed | Coarse):
        return demand
    if isinstance(demand, Thinned):
        return Thinned(read_one(name, demand.whole), demand.kept)
    if is_distribution(demand):
        parameters = frozen_parameters(demand)
        if parameters and as_float(parameters.get("scale")) == 0:  # no variance, which SciPy calls invalid
            return read_one(name, np.rint(parameters.get("loc", 0)).clip(0))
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
