"""A demand D as a truncated pmf: its probabilities as far up as needed, and two numbers for its tail."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import MAX_DEMAND, UNLIMITED, Floats, within_limit
from obsinv.models.distributions.demand import Coarse, Demand, Listed
from obsinv.models.distributions.distribution import Distribution
from obsinv.models.distributions.formulas import Counting, from_ratios
from obsinv.models.distributions.thinning import Thinned, thinned_mass

# A discrete family's tail is found by subtracting from its total and its mean, which is rough. So at least
# this many probabilities are tabulated first.
LONG_PMF = 2**15
# So many terms of a rounded continuous tail are summed. The rest is smooth enough to integrate.
SUMMED_TAIL = 2048


class TruncatedPmf(NamedTuple):
    """`mass[i]` is the probability of `low + i` units. With no `tail_mass`, that is the whole demand."""

    low: int
    mass: Floats
    tail_mass: float = 0  # P(D > high)
    excess: float = 0  # E(D − high)⁺

    @property
    def high(self) -> int:
        return self.low + len(self.mass) - 1

    @property
    def mean(self) -> float:
        steps = len(self.mass)
        return self.low + float(self.mass @ np.arange(steps)) + (steps - 1) * self.tail_mass + self.excess


def tabulate(demand: Demand, reach: int, negligible: float) -> TruncatedPmf:
    """At least `reach` probabilities, or else all but those that hold a `negligible` share of the mean."""
    if isinstance(demand, Thinned):
        return _thinned(demand, reach, negligible)
    if isinstance(demand, Listed):
        _check_mean(demand.units[0])
        return TruncatedPmf(
            demand.units[0],
            np.bincount(np.array(demand.units) - demand.units[0], demand.shares).astype(float),
        )
    if not negligible and demand.high == math.inf:
        raise InputError(
            f"an infinite backlog_cost needs bounded demand, and {demand} is not", "backlog_cost"
        )
    if isinstance(demand, Coarse):
        return TruncatedPmf(demand.low, demand.mass)
    if not negligible:
        within_limit(demand.high, MAX_DEMAND, "units of demand in a period", "demand")
    if demand.discrete and demand.low % 1:
        raise _not_whole(demand)

    if demand.high <= MAX_DEMAND:
        pmf = _bounded(demand)
    elif demand.discrete and demand.source is None:
        pmf = _poisson_or_nbinom(Counting.of(**demand.parameters), reach, negligible)
    else:
        pmf = (_discrete if demand.discrete else _rounded_continuous)(demand, reach, negligible)
    if math.isnan(pmf.excess) or pmf.excess == math.inf:
        raise InputError(f"demand {demand} has no finite mean; give it a lighter tail", "demand")
    if pmf.tail_mass:
        _check_mean(pmf.mean)
        return pmf
    return _without_negligible_ends(pmf, negligible)


def variance(demand: Demand, pmf: TruncatedPmf) -> float:
    if pmf.tail_mass and isinstance(demand, Thinned):
        whole = tabulate(demand.whole, len(pmf.mass), 1e-12)
        return demand.moments(whole.mean, variance(demand.whole, whole))[1]
    if not pmf.tail_mass or not isinstance(demand, Distribution):
        return float(pmf.mass @ (np.arange(pmf.low, pmf.high + 1) - pmf.mean) ** 2)
    if demand.discrete:
        return Counting.of(**demand.parameters).variance if demand.source is None else demand.moments()[1]
    # E(D²) is the sum of (2k + 1)·P(D > k).
    above = np.append(pmf.mass[:0:-1].cumsum()[::-1], 0)[:-1] + pmf.tail_mass
    squares = pmf.low**2 + (2 * np.arange(pmf.low, pmf.high) + 1) @ above
    return float(squares + 2 * _tail_sum(demand, pmf.high, power=1) - pmf.mean**2)


def highest(demand: Demand, pmf: TruncatedPmf, negligible: float) -> int:
    """A level past which lies a negligible share of the mean, or UNLIMITED if none is cheap to find."""
    if pmf.tail_mass and isinstance(demand, Thinned):
        return highest(demand.whole, pmf, negligible)
    if not pmf.tail_mass or not isinstance(demand, Distribution):
        return pmf.high
    levels = (pmf.high << step for step in range(1, 50 - pmf.high.bit_length()))
    if demand.discrete and demand.source is not None:
        return UNLIMITED
    for level in levels:
        if demand.discrete:
            tail_mass = Counting.of(**demand.parameters).tail(level)[0]
        else:
            tail_mass = float(demand.sf(np.array(level + 0.5)))
        if tail_mass * level <= negligible * pmf.mean:
            return level
    return UNLIMITED


def _check_mean(mean: float) -> None:
    within_limit(mean, MAX_DEMAND, "units of demand in a period", "demand")


def _not_whole(demand: Distribution) -> InputError:
    return InputError(f"demand must have probabilities on whole units, and {demand} has not", "demand")


def _lowest(demand: Distribution) -> int:
    return math.floor(demand.low + 0.5) if demand.low > 0 else 0


def _masses(demand: Distribution, size: int) -> tuple[Floats, float]:
    """The first `size` probabilities, and the probability of all larger demands."""
    units = np.arange(_lowest(demand), _lowest(demand) + size, dtype=float)
    if demand.discrete:
        mass = demand.pmf(units)
        tail_mass = 1 - mass.sum()
    else:
        above = np.append(1.0, demand.sf(units + 0.5))
        mass, tail_mass = np.maximum(above[:-1] - above[1:], 0), above[-1]
    if math.isnan(tail_mass + mass.sum()):
        raise _not_whole(demand)
    return mass, float(tail_mass)


def _bounded(demand: Distribution) -> TruncatedPmf:
    mass, tail_mass = _masses(demand, max(0, math.ceil(demand.high - 0.5) - _lowest(demand)) + 1)
    if abs(tail_mass) > 1e-6:
        raise _not_whole(demand)
    return TruncatedPmf(_lowest(demand), mass / mass.sum())


def _thinned(demand: Thinned, reach: int, negligible: float) -> TruncatedPmf:
    # Of a whole demand past this, more than `reach` units are all but sure to be kept.
    far = math.ceil((reach + 12 * math.sqrt(reach) + 100) / demand.kept)
    whole = tabulate(demand.whole, min(far, 4 * MAX_DEMAND), negligible)
    if whole.tail_mass:
        within_limit(far, 4 * MAX_DEMAND, "units in the tail of a demand that is partly repaired", "demand")
    mass = thinned_mass(whole.low, whole.mass, demand.kept)
    if not whole.tail_mass:
        return _without_negligible_ends(TruncatedPmf(0, mass), negligible)
    # The table stops where the whole demand's tail begins to count.
    stop = max(reach, math.floor(demand.kept * whole.high - 12 * math.sqrt(demand.kept * whole.high) - 100))
    rest = mass[stop:]
    excess = float(rest @ np.arange(1, len(rest) + 1))
    excess += demand.kept * (whole.excess + whole.high * whole.tail_mass) - (stop - 1) * whole.tail_mass
    return TruncatedPmf(0, mass[:stop], float(rest.sum()) + whole.tail_mass, excess)


def _poisson_or_nbinom(count: Counting, reach: int, negligible: float) -> TruncatedPmf:
    _check_mean(count.mean)
    sd = math.sqrt(count.variance)
    low = max(0, math.floor(count.mean - 40 * sd))
    size = math.ceil(count.mean - low + min(10 * sd, reach + count.mean)) + 24
    while True:
        tail_mass, excess = count.tail(low + size - 1)
        whole = excess <= negligible * count.mean / 100
        if whole or size >= reach:
            mass = from_ratios(count.ratios(np.arange(low + 1, low + size, dtype=float)))
            if whole:
                return TruncatedPmf(low, mass)
            return TruncatedPmf(low, mass * (1 - tail_mass), tail_mass, excess)
        size = min(4 * size, reach)


def _discrete(demand: Distribution, reach: int, negligible: float) -> TruncatedPmf:
    low, size = _lowest(demand), 64
    while True:
        mass, tail_mass = _masses(demand, size)
        pmf = TruncatedPmf(low, mass)
        # A sum of SciPy's probabilities has few digits, so the tail must die out well inside the table.
        if tail_mass < 1e-8 and mass[size // 2 :] @ np.arange(size - size // 2) <= negligible * pmf.mean:
            return TruncatedPmf(low, mass / mass.sum())
        if size >= max(reach, LONG_PMF):
            mean = demand.moments()[0]
            if not math.isfinite(mean):
                return TruncatedPmf(low, mass, 1, math.inf)
            _check_mean(mean)
            if size > 4 * mean:
                # The tail's mass may be mostly rounding, but what it adds to the mean stays right.
                tail_mean = max(mean - float(mass @ np.arange(low, low + size)), 1e-300)
                tail_mass = min(max(tail_mass, 1e-300), tail_mean / (pmf.high + 1))
                return TruncatedPmf(low, mass, tail_mass, tail_mean - pmf.high * tail_mass)
        size *= 8


def _rounded_continuous(demand: Distribution, reach: int, negligible: float) -> TruncatedPmf:
    low, size = _lowest(demand), 256
    while True:
        mass, tail_mass = _masses(demand, size)
        pmf = TruncatedPmf(low, mass)
        if 1000 * size * tail_mass <= negligible * pmf.mean:
            return TruncatedPmf(low, mass / mass.sum())
        is_dying = tail_mass < 1e-9 and size < 4 * reach  # one more step is cheaper than summing the tail
        if size >= reach and tail_mass < 0.01 and not is_dying:
            return TruncatedPmf(low, mass, tail_mass, _tail_sum(demand, pmf.high, power=0))
        if size >= reach and size > MAX_DEMAND and not is_dying:
            raise InputError(
                f"demand {demand} reaches past the limit of {MAX_DEMAND:,} units in a period; "
                "count in larger units",
                "demand",
            )
        size *= 4


def _tail_sum(demand: Distribution, start: int, power: int) -> float:
    """The sum of x^power·sf(x) over x = start + ½, start + 1½, …; infinite if it diverges."""

    def term(x: Floats) -> Floats:
        return x**power * demand.sf(x)

    terms = term(np.arange(SUMMED_TAIL + 1, dtype=float) + (start + 0.5))
    # The rest is the midpoint rule for an integral, whose error the slope at its start gives.
    summed = terms[:-1].sum() + (terms[-1] - terms[-2]) / 24
    nodes, weights = _doubling_panels()
    panels = (np.nan_to_num(term(start + SUMMED_TAIL + nodes)) * weights).sum(axis=1)
    ratio = panels[-1] / panels[-2] if panels[-2] else 0
    if ratio > 1 - 1e-6:
        return math.inf
    return float(summed + panels.sum() + panels[-1] * ratio / (1 - ratio))  # later panels shrink by `ratio`


@cache
def _doubling_panels() -> tuple[Floats, Floats]:
    """Gauss's nodes and weights on [0, 1], [1, 2], [2, 4] and so on."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    edges = np.append(0, 2.0 ** np.arange(80))
    halves = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + halves * (1 + nodes), halves * weights


def _without_negligible_ends(pmf: TruncatedPmf, negligible: float) -> TruncatedPmf:
    """Cap the demand where what lies above is negligible, and drop its negligible lowest values."""
    mass, size = pmf.mass, len(pmf.mass)
    excess = mass[:0:-1].cumsum().cumsum()  # E(D − y)⁺, from the highest y down
    mean = pmf.low + (excess[-1] if size > 1 else 0)
    _check_mean(mean)
    cut = size - int(excess.searchsorted(negligible * mean, "right" if negligible else "left"))
    first = int(mass.cumsum().searchsorted(1e-3 * negligible))
    # A few units more cost next to nothing, and keep the digits of costs that are near 0.
    cut = min(size, cut + (cut - first) // 16 + 4)
    mass[cut - 1] += mass[cut:].sum()
    return TruncatedPmf(pmf.low + first, mass[first:cut])
