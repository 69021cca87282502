"""The optimal cost of a steady item from many stocks at once, and the best of them."""

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.distributions.lifetime import curve_of
from obsinv.models.steady.model import ContinuousModel, rates_of
from obsinv.models.steady.optimum import Search, sweep
from obsinv.planner.policies.item_policy import last_of_the_least

STOCKS = 1025  # that are compared, before the best of them is refined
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


def best_steady_stock(model: ContinuousModel, lowest: float, highest: float, price: float) -> float:
    """The stock in that range that costs least, if each of its units costs the `price` today."""
    if lowest >= highest:
        return lowest
    from scipy.optimize import minimize_scalar

    def net_cost(stock: float) -> float:
        return float(model.solve(stock).cost - price * (highest - stock))

    # The cost has a corner wherever the lifetime's curve has one, and past the curve's end it is straight.
    corners = model.demand_rate * curve_of(model.lifetime).edges
    stocks = np.linspace(lowest, min(highest, corners[-1]), STOCKS)
    stocks = np.unique(np.concatenate([stocks, corners, [highest]]).clip(lowest, highest))
    at = last_of_the_least(costs_from(model, stocks) - price * (highest - stocks))
    around = stocks[max(at - 1, 0)], stocks[min(at + 1, len(stocks) - 1)]
    refined = minimize_scalar(net_cost, bounds=around, options={"xatol": 1e-7 * around[1]}).x
    # The refined stock comes first, so that it does not win a tie against a round one.
    finalists = [refined, stocks[at], highest]
    return float(finalists[last_of_the_least(np.array(list(map(net_cost, finalists))))])
