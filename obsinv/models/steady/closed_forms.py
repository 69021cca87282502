"""Optimal costs under steady demand, where a formula gives them. All take arrays.

K is `setup`, the cost of an order. `buying` is a·μ and `holding` is h·μ, for the unit cost a, the holding
cost h and the demand rate μ. H is the horizon.
"""

import math

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.distributions.lifetime import Lifetime


def even_orders(horizon: Floats, setup: Floats, holding: Floats) -> Floats:
    """The best number of equal orders for a certain life: the least l with h·μ·H² ≤ 2K·l(l + 1)."""
    ratio = holding * horizon**2 / setup
    return np.asarray(np.maximum(1, np.ceil((np.sqrt(1 + 2 * ratio) - 1) / 2 * (1 - 1e-14))))


def certain_life(horizon: Floats, setup: Floats, buying: Floats, holding: Floats) -> Floats:
    """Compute the optimal cost in the paper's Example 1: a life of exactly `horizon`."""
    orders = even_orders(horizon, setup, holding)
    return orders * setup + buying * horizon + holding * horizon**2 / (2 * orders)


def uniform_life(horizon: Floats, setup: Floats, buying: Floats) -> Floats:
    """Compute the optimal cost in the paper's Example 2: a uniform life, and no holding cost."""
    goods = buying * horizon
    reorders = np.floor((np.sqrt(1 + 8 * goods / setup) - 1) / 2)
    saving = reorders * (reorders + 1) * setup**2 / (24 * np.maximum(goods, setup))
    return np.asarray((reorders + 2) * (goods / (2 * (reorders + 1)) + setup / 2 - saving))


def exponential_life(rate: float, setup: Floats, buying: Floats, holding: Floats) -> Floats:
    """Compute the optimal cost of an exponential life with no horizon, or NaN where floats cannot hold it."""
    from scipy.special import lambertw

    price = buying + holding / rate
    with np.errstate(all="ignore"):
        z = rate * setup / price
        cycle = np.log(-lambertw(-np.exp(-1 - z), k=-1, tol=1e-15).real) / rate
        cost = (setup + price * cycle) / -np.expm1(-rate * cycle) - holding / rate**2
    return np.where((z > 1e-6) & (z < 700), cost, np.nan)


def exponential_rate(life: Lifetime, far: float) -> float | None:
    """The rate at which a life ends, if it is exponential and a share under `far` reaches the horizon."""
    distribution = life.distribution
    if getattr(distribution, "family", None) != "expon" or distribution.low > life.age or life.drops:
        return None
    rate = 1 / float(getattr(distribution, "parameters", {}).get("scale", 1))
    return rate if math.exp(-rate * life.horizon) < far else None
