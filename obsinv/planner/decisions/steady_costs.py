"""The optimal cost of a steady item from many stocks at once, which a sale and a budget both need."""

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.distributions.lifetime import curve_of
from obsinv.models.steady.model import ContinuousModel, rates_of
from obsinv.models.steady.optimum import Search, sweep

FINER = 4  # than the solver's first grid, which leaves an error of about a millionth of the setup costs


def costs_from(model: ContinuousModel, stocks: Floats) -> Floats:
    """By one sweep over a grid of order times, which has the time at which each stock runs out."""
    from obsinv.models.steady.kernels import subdivide

    curve, rates = curve_of(model.lifetime), rates_of(model)
    search, runs_out = Search(curve, 0.0, *rates), stocks / model.demand_rate
    coarse = search.first_grid()
    grid = np.union1d(subdivide(coarse, np.full(len(coarse) - 1, FINER)), runs_out.clip(max=curve.end))
    from_then_on, _ = sweep(grid, *search.prices(grid))
    holding = rates.holding * (runs_out * curve.mean_life - curve.moment)
    return np.asarray(holding + from_then_on[grid.searchsorted(runs_out.clip(max=curve.end))])
