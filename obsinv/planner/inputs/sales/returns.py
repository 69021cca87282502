"""Returns are set against the sales that they reverse, in earlier periods too."""

import numpy as np

from obsinv.models.checks import Floats, Ints

NOTHING = 1e-9  # 0.1 + 0.2 - 0.3 is no sale


def periods_of_the_sales(series: Ints, periods: Ints, units: Floats, shape: tuple[int, int]) -> Ints:
    """Return the period that each figure counts in, given the series and the period that it was booked in.

    A return counts in the latest period, up to its own, that has a sale at least as large and still has that
    many units left. If there is none, it stays where it was booked.
    """
    is_sale = units > 0
    returns = np.flatnonzero(units < 0)
    if not len(returns):
        return periods
    cells = series[is_sale] * shape[1] + periods[is_sale]
    left = np.bincount(cells, units[is_sale], shape[0] * shape[1]).reshape(shape)
    largest = np.zeros(shape)
    np.maximum.at(largest.ravel(), cells, units[is_sale])

    moved = periods.copy()
    for at in returns[np.argsort(periods[returns], kind="stable")].tolist():
        own, size = series[at], -units[at]
        for period in range(periods[at], -1, -1):
            if largest[own, period] >= size and left[own, period] >= size - NOTHING:
                moved[at] = period
                left[own, period] -= size
                break
    return moved


def without_returns(net: Floats) -> Floats:
    """Take what a period's returns exceed its sales by from the periods before it, the latest first.

    `net` is by series and period. A return that all earlier sales do not cover is of a sale before the
    history began, so it leaves them as they are.
    """
    units = np.maximum(net, 0.0)
    for series, period in np.argwhere(net < -NOTHING).tolist():
        earlier = units[series, :period][::-1]
        left = earlier.cumsum() + net[series, period]
        if period and left[-1] > -NOTHING:
            earlier[:] = np.clip(left, 0, earlier)
    return np.where(units > NOTHING, units, 0.0)
