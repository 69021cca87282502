"""The textbook's forecast: exponential smoothing, with classical seasonal indices where they help.

It shares nothing with obsinv's own forecast, so that a change to that does not move its rival.
"""

from typing import NamedTuple

import numpy as np

from obsinv.forecast.history import History
from obsinv.models.checks import Floats, Ints

LEVEL_WEIGHT = 0.15
ERROR_WEIGHT = LEVEL_WEIGHT / 2


class Smoothed(NamedTuple):
    """A period's demand, at a seasonal index of 1."""

    mean: float
    variance: float


def textbook_forecast(history: History, periods: int) -> tuple[list[Smoothed], Floats]:
    """Return each item's smoothed demand, and the catalogue's seasonal index for each period ahead."""
    timeline, observed = history.timeline, history.observed.astype(float)
    sales, cycle = history.sales * observed, 7 if timeline.days == 1 else round(timeline.year)
    # Counted in its own mean sale, a large item has no more say than a small one.
    units = sales.sum(axis=1, keepdims=True) / np.maximum((sales > 0).sum(axis=1, keepdims=True), 1)
    shares = np.divide(sales, units, out=np.zeros_like(sales), where=units > 0)
    slots, indices = timeline.times % cycle, np.ones(cycle)

    # The indices are tried on the last periods, with only those before them to go by.
    if cycle > 1 and (tried := min(len(slots) - cycle, cycle)) > 0:
        earlier = _seasonal_indices(shares[:, :-tried], observed[:, :-tried], slots[:-tried], cycle)
        with_them, without = (_smooth(shares, observed * one[slots])[1] for one in (earlier, indices))
        if with_them[-tried:].sum() < without[-tried:].sum():
            indices = _seasonal_indices(shares, observed, slots, cycle)
    return _smooth(sales, observed * indices[slots])[0], indices[timeline.ahead(periods) % cycle]


def _seasonal_indices(sales: Floats, observed: Floats, slots: Ints, cycle: int) -> Floats:
    """Average the catalogue's ratios to its moving average, which is level for half a cycle at each end."""
    counts = observed.sum(axis=0)
    totals, slots = sales.sum(axis=0)[counts > 0] / counts[counts > 0], slots[counts > 0]
    if len(totals) < cycle:
        return np.ones(cycle)
    averages = np.pad(
        np.convolve(totals, np.ones(cycle) / cycle, "valid"), (cycle // 2, (cycle - 1) // 2), "edge"
    )
    ratios = np.divide(totals, averages, out=np.ones_like(totals), where=averages > 0)
    visits = np.bincount(slots, minlength=cycle)
    indices = np.where(visits, np.bincount(slots, ratios, cycle) / np.maximum(visits, 1), 1).clip(min=0.001)
    return np.asarray(indices / indices.mean())


def _smooth(sales: Floats, indices: Floats) -> tuple[list[Smoothed], Floats]:
    """Smooth each item's sales and squared errors from its first sale on, and sum those errors by period.

    The indices are smoothed alike and divided out, so a period with an index near 0 weighs little.
    """
    level, squares = np.zeros((2, len(sales)))
    level_index, error_index = np.ones((2, len(sales)))
    has_sold, errors = np.zeros(len(sales), bool), []
    for sold, index in zip(sales.T, indices.T, strict=True):
        error = sold - index * level / level_index
        errors.append(error @ error)
        squares += ERROR_WEIGHT * (error**2 - squares)
        error_index += ERROR_WEIGHT * (index - error_index)
        level += LEVEL_WEIGHT * (sold - level)
        level_index += LEVEL_WEIGHT * (index - level_index)

        # With one sale there is no error yet, so the variance starts as a Poisson demand's.
        is_first = (sold > 0) & ~has_sold
        level[is_first] = squares[is_first] = sold[is_first]
        level_index[is_first] = error_index[is_first] = index[is_first]
        has_sold |= is_first
    smoothed = map(Smoothed, (level / level_index).tolist(), (squares / error_index).tolist())
    return list(smoothed), np.array(errors)
