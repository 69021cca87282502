"""The grain of a row: how many units are counted as one, so that any volume is planned in a short time.

It depends on the row alone. It is as coarse as three things allow: the error of the cost, the precision of
an order, and the supplier's terms, which must be close to whole numbers of grains.
"""

import math
from typing import NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.items.row_demand import holding_cost_of
from obsinv.items.rows import Row
from obsinv.models.checks import MAX_STATES, UNLIMITED, Floats
from obsinv.models.periodic.stages import Stages

SMALL_DEMAND = 25  # a demand whose mean and sd are at most this is always counted in single units
SMALL_WORK = 1e7  # so is any that takes only so many products to plan, or a few milliseconds
COST_ERROR = 4e-4  # as a share, by the estimate below, which is several times the true error
GRAINS_IN_AN_ORDER = 100
MOST_LEVELS = 20_000  # in a band, however small the error should be
FFT_PRODUCTS = 100  # what a level takes at most, since long tables are convolved by FFT


class Scale(NamedTuple):
    """The sizes of a row's problem, in units."""

    mean: float  # of a period's demand
    sd: float
    cover: float  # the periods that an order has to cover
    band: float  # the range of stock levels that demand calls for
    terms: float  # what the supplier's terms add to that range

    @property
    def reach(self) -> float:
        """Roughly the highest level that an order brings the stock to."""
        return self.cover * self.mean + 3 * math.sqrt(self.cover) * self.sd + self.terms / 2

    def work(self, periods: int) -> float:
        """The products that a solve takes in single units."""
        return periods * (self.band + self.terms) * min(10 + 12 * self.sd, FFT_PRODUCTS)


def scale_of(row: Row, stages: Stages, means: Floats, variances: Floats) -> Scale:
    """`stages` has the row's costs, terms and lifetime, and the arrays its demand by period."""
    alive = _chances_of_life(stages)
    mean, sd = float(np.average(means, weights=alive)), math.sqrt(np.average(variances, weights=alive))
    cover = _periods_covered(row, mean)
    band = (cover + 1) * means.max() + 4 * math.sqrt(cover * variances.max())
    return Scale(mean, sd, cover, band, 2.0 * (stages.terms.least[-1] + stages.terms.pack))


def grain_for(stages: Stages, scale: Scale, stock: int, leeway: float = 1) -> float:
    """With `leeway`, it may be that many times coarser, as for a state that hardly ever occurs."""
    order = max(scale.cover * scale.mean, math.sqrt(scale.cover) * scale.sd)
    grain = leeway * min(order / GRAINS_IN_AN_ORDER, _grain_for_the_cost(stages, scale, stock))
    grain = max(grain, scale.band / MOST_LEVELS)
    return 1 if grain < 2 else _fitted_to_the_terms(grain, stages, scale)


def is_too_coarse(stages: Stages, scale: Scale, stock: int) -> bool:
    """Whether MOST_LEVELS keeps the grain far above what the cost's accuracy asks for."""
    return scale.band / MOST_LEVELS > max(3 * _grain_for_the_cost(stages, scale, stock), 2)


def _chances_of_life(stages: Stages) -> Floats:
    """That the item is alive in each period, discounted."""
    return np.append(1, (stages.discount * stages.going_on[:-1]).cumprod())


def _grain_for_the_cost(stages: Stages, scale: Scale, stock: int) -> float:
    """Splitting adds a variance of g²/6 to each period, and each unit of sd costs some safety stock."""
    life, (mean, sd, cover, *_) = _chances_of_life(stages).sum(), scale
    price, holding = stages.unit.min() - stages.terms.rebate[-1], stages.holding.max()
    cost_of_sd = 3 * (holding + (stages.unit.max() - stages.salvage_value) / life)  # a period
    if stages.terms.most < 2 * mean:  # the backlog then grows with the variance itself
        return sd / 25 if sd > mean / 100 else mean / 2500
    if not cost_of_sd:
        return math.inf
    span = cover if stages.terms.last_order == 0 else min(stages.lead_time + 1, len(stages))
    sd = math.sqrt(span) * sd
    ordering = min(math.sqrt(2 * stages.setup.min() * holding * mean), stages.setup.min())
    buying = min(price, stages.backlog.max() or price) * max(mean - stock / life, 0)
    cost = buying + ordering + holding * mean * (cover - 1 - stages.lead_time) / 2 + cost_of_sd * sd / 2
    added_sd = COST_ERROR * max(cost, 0) / cost_of_sd
    return math.sqrt(6 * (2 * sd * added_sd + added_sd**2) / span)


def _fitted_to_the_terms(grain: float, stages: Stages, scale: Scale) -> float:
    """A grain a little finer, that divides the size that matters most and nearly divides the others."""
    terms = stages.terms
    sizes = [terms.pack, terms.most, scale.mean * (scale.sd < 2 * grain), *terms.least.tolist()]
    sizes = [size for size in sizes if grain <= size < min(UNLIMITED, 100 * MOST_LEVELS * grain)]
    if not sizes:
        return math.floor(grain)
    fewest = math.ceil(sizes[0] / grain)
    grains = sizes[0] / np.arange(fewest, min(fewest * 3 // 2 + 1, fewest + 300))
    counts = np.array(sizes)[:, None] / grains
    misfits = (np.abs(counts - counts.round()) / counts).sum(axis=0)
    return float(grains[np.argmax(misfits <= misfits.min() + 1e-6)])


def refuse_vast_terms(stages: Stages, scale: Scale, grain: float, solves: int) -> None:
    """The band must reach past the largest term, and the grain must stay fine enough for the demand."""
    terms, work = stages.terms, len(stages) * scale.terms / grain
    if work > MAX_STATES or solves * work > 5 * MAX_STATES:
        size = int(terms.least[-1])
        name = "price_breaks" if len(terms.least) > 1 else "pack_size" if size == terms.pack else "min_order"
        raise InputError(
            f"{name} has {size:,} units, which is the demand of {size / max(scale.mean, 1e-9):,.0f} periods. "
            "Planning for that is past the limit, and would take minutes; check it, or leave it out",
            name,
        )


def _periods_covered(row: Row, mean: float) -> float:
    """The periods whose demand today's order has to see to: the lead time, and until the next order."""
    holding, periods = float(np.min(holding_cost_of(row))), int(row["horizon"])
    if row["last_order"] == 0 or not mean:
        return periods
    lot = math.sqrt(2 * float(np.max(row["setup_cost"])) * mean / holding) if holding else math.inf
    return float(min(row["lead_time"] + max(max(lot, row["min_order"], row["pack_size"]) / mean, 1), periods))
