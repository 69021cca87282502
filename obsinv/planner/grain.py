"""The grain of an item: how many units are counted as one, so that any volume is planned in a short time.

It depends on the item alone. It is as coarse as three things allow: the error of the cost, the precision of
an order, and the supplier's terms, which must be close to whole numbers of grains.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.items.item import Item
from obsinv.items.row_demand import economic_order_quantity
from obsinv.models.checks import MAX_STATES, UNLIMITED, Floats
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.periodic.stages import endings, hazards

SMALL_DEMAND = 25  # a demand whose mean and sd are at most this is always counted in single units
SMALL_WORK = 1e7  # so is any that takes only so many products to plan, or a few milliseconds
COST_ERROR = 4e-4  # as a share, by the estimate below, which is several times the true error
GRAINS_IN_AN_ORDER = 100
MOST_LEVELS = 20_000  # in a band, however small the error should be
FFT_PRODUCTS = 100  # what a level takes at most, since long tables are convolved by FFT


class Scale(NamedTuple):
    """The sizes of an item's problem, in units."""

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


def scale_of(item: Item, means: Floats, variances: Floats) -> Scale:
    """The arrays have the item's demand by period."""
    alive = _chances_of_life(item)
    mean, sd = float(np.average(means, weights=alive)), math.sqrt(np.average(variances, weights=alive))
    cover = periods_covered(item, mean)
    band = (cover + 1) * means.max() + 4 * math.sqrt(cover * variances.max())
    return Scale(mean, sd, cover, band, 2.0 * (item.allowed.least[-1] + item.allowed.pack))


def grain_for(item: Item, scale: Scale, leeway: float = 1) -> float:
    """With `leeway`, it may be that many times coarser, as for a state that hardly ever occurs."""
    order = max(scale.cover * scale.mean, math.sqrt(scale.cover) * scale.sd)
    grain = leeway * min(order / GRAINS_IN_AN_ORDER, _grain_for_the_cost(item, scale))
    grain = max(grain, scale.band / MOST_LEVELS)
    return 1 if grain < 2 else _fitted_to_the_terms(grain, item, scale)


def is_too_coarse(item: Item, scale: Scale) -> bool:
    """Whether MOST_LEVELS keeps the grain far above what the cost's accuracy asks for."""
    return scale.band / MOST_LEVELS > max(3 * _grain_for_the_cost(item, scale), 2)


@lru_cache(maxsize=8)
def hazards_of(life: Lifetime) -> tuple[Floats, Floats]:
    """The chance that the life ends with each period that it begins, and the chance that it goes on."""
    periods = int(life.horizon)
    return hazards(endings(life.survival(np.arange(periods)), periods))


def _chances_of_life(item: Item) -> Floats:
    """The chance that the item is alive in each period, discounted."""
    _, going_on = hazards_of(item.lifetime)
    return np.append(1, (item.costs.discount * going_on[:-1]).cumprod())


def _grain_for_the_cost(item: Item, scale: Scale) -> float:
    """Splitting adds a variance of g²/6 to each period, and each unit of sd costs some safety stock."""
    life, (mean, sd, cover, *_) = _chances_of_life(item).sum(), scale
    costs = item.costs
    price, holding = np.min(costs.unit) - item.allowed.rebate[-1], np.max(costs.holding)
    cost_of_sd = 3 * (holding + (np.max(costs.unit) - costs.salvage_value) / life)  # a period
    if item.allowed.most < 2 * mean:  # the backlog then grows with the variance itself
        return sd / 25 if sd > mean / 100 else mean / 2500
    if not cost_of_sd:
        return math.inf
    span = cover if item.allowed.last_order == 0 else min(item.terms.lead_time + 1, item.periods)
    sd = math.sqrt(span) * sd
    ordering = min(math.sqrt(2 * np.min(costs.setup) * holding * mean), np.min(costs.setup))
    buying = min(price, np.max(costs.backlog or 0) or price) * max(mean - item.stock.position / life, 0)
    cost = buying + ordering + holding * mean * (cover - 1 - item.terms.lead_time) / 2 + cost_of_sd * sd / 2
    added_sd = COST_ERROR * max(cost, 0) / cost_of_sd
    return math.sqrt(6 * (2 * sd * added_sd + added_sd**2) / span)


def _fitted_to_the_terms(grain: float, item: Item, scale: Scale) -> float:
    """A grain a little finer, that divides the size that matters most and nearly divides the others."""
    terms = item.allowed
    sizes = [terms.pack, terms.most, scale.mean * (scale.sd < 2 * grain), *terms.least.tolist()]
    sizes = [size for size in sizes if grain <= size < min(UNLIMITED, 100 * MOST_LEVELS * grain)]
    if not sizes:
        return math.floor(grain)
    fewest = math.ceil(sizes[0] / grain)
    grains = sizes[0] / np.arange(fewest, min(fewest * 3 // 2 + 1, fewest + 300))
    counts = np.array(sizes)[:, None] / grains
    misfits = (np.abs(counts - counts.round()) / counts).sum(axis=0)
    return float(grains[np.argmax(misfits <= misfits.min() + 1e-6)])


def refuse_vast_terms(item: Item, scale: Scale, grain: float, solves: int) -> None:
    """The band must reach past the largest term, and the grain must stay fine enough for the demand."""
    terms, work = item.allowed, item.periods * scale.terms / grain
    if work > MAX_STATES or solves * work > 5 * MAX_STATES:
        size = int(terms.least[-1])
        name = "price_breaks" if len(terms.least) > 1 else "pack_size" if size == terms.pack else "min_order"
        raise InputError(
            f"{name} has {size:,} units, which is the demand of {size / max(scale.mean, 1e-9):,.0f} periods. "
            "Planning for that is past the limit, and would take minutes; check it, or leave it out",
            name,
        )


def periods_covered(item: Item, mean: float) -> float:
    """The periods whose demand today's order has to see to: the lead time, and until the next order."""
    terms = item.terms
    if terms.last_order == 0 or not mean:
        return item.periods
    lot = max(economic_order_quantity(item, mean), terms.min_order, terms.pack_size)
    return float(min(terms.lead_time + max(lot / mean, 1), item.periods))
