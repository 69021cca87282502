"""Sums over items and periods, for the patterns that a catalogue shares.

An item's expected sales are its own level times its *exposure*, as in Poisson regression. That is the product
of the factors that are known already, or 0 in a period that is no evidence.
"""

import numpy as np

from obsinv.models.checks import Floats, Ints

# Sales are divided by their factors, so none may be 0.
LEAST_FACTOR = 0.001


def by_group(values: Floats, groups: Ints, count: int) -> Floats:
    """Sum by item and group. `groups` has the group of each period, or of each item's periods."""
    cells = np.arange(len(values))[:, None] * count + groups
    sums = np.bincount(cells.ravel(), values.ravel(), len(values) * count)
    return sums.reshape(len(values), count).astype(float)


def mean_sale(sales: Floats) -> Floats:
    """Return each item's mean over the periods in which it sold: the unit in which items are compared."""
    return quotient(sales.sum(axis=1), np.count_nonzero(sales, axis=1))


def from_first_sale(sales: Floats, exposure: Floats) -> Floats:
    """Return the exposure without the zeros before a first sale, which may be the time before a launch.

    A first sale is never 0, so its period stands for as many as it takes the item to make a sale.
    """
    sales_so_far = (sales > 0).cumsum(axis=1)
    later = exposure * (sales_so_far - (sales > 0) > 0)
    wait = (np.count_nonzero(later, axis=1) + 1) / np.maximum(sales_so_far[:, -1], 1)
    return np.asarray(later + (exposure * (sales_so_far > 0) - later) * wait[:, None])


def quotient(top: Floats | Ints, bottom: Floats | Ints, otherwise: float = 0) -> Floats:
    """Return top / bottom where the bottom is above 0."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)
