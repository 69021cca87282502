"""Made-up catalogues and studies."""

import numpy as np
import pandas as pd

# Each is the one study of a config, and wants its number of `samples`.
STUDIES = {
    "periodic": """model: periodic, ranges: [I1],
        lifetime: {family: weibull, params: {mean: [8, 20], sd: [3, 8]}},
        demand: {family: poisson, params: {mean: [2, 10]}},
        parameters: {horizon: [18, 30], setup_cost: [10, 60], unit_cost: [2, 10], holding_cost: [0.1, 0.6],
                     backlog_cost: [5, 30], lead_time: [0, 3]}""",
    "continuous": "lifetime: {family: weibull, params: {mean: [3, 8], sd: [1, 3]}}, ranges: [I1]",
    "closed form": "lifetime: uniform, ranges: [I1], parameters: {holding_cost: 0}",
}


def config(body: str) -> str:
    return f"run: [one]\nstudies:\n  one: {{{body}}}\n"


def catalogue(count: int) -> pd.DataFrame:
    """Every item differs. Half have steady demand, and half random demand over 12 to 36 periods."""
    share = np.random.default_rng(0).random((count, 8)).T
    random = np.arange(count) % 2 == 1
    return pd.DataFrame(
        {
            "item": [f"item {number}" for number in range(count)],
            "horizon": 12 + (25 * share[0]).astype(int),
            "demand_rate": np.where(random, np.nan, 5 + 500 * share[1]),
            "demand": np.where(random, "poisson", ""),
            "demand_mean": np.where(random, 0.5 + 20 * share[1], np.nan),
            "setup_cost": 20 + 300 * share[2],
            "unit_cost": 2 + 30 * share[3],
            "holding_cost": 0.05 + 0.5 * share[4],
            "backlog_cost": np.where(random, 40 + 60 * share[5], np.nan),
            "lead_time": np.where(random, (3 * share[5]).astype(int), np.nan),
            "lifetime": np.resize(["weibull", "gamma", "lognormal"], count),
            "lifetime_mean": 12 + 24 * share[6],
            "lifetime_sd": 4 + 8 * share[7],
        }
    )


def weekly_catalogue(count: int, times: int = 1) -> pd.DataFrame:
    """Items that sell 10 to 1,000 a week, or so many `times` that, with a 95% target over a year."""
    mean = times * np.geomspace(10, 1000, count)
    return pd.DataFrame(
        {
            "item": [f"product {number}" for number in range(count)],
            "horizon": 52,
            "demand_mean": mean,
            "demand_sd": 0.5 * mean,
            "setup_cost": 30,
            "unit_cost": 10,
            "holding_cost": 0.05,
            "service_target": 0.95,
            "lead_time": 1,
            "lifetime": "weibull",
            "lifetime_mean": 60,
            "lifetime_sd": 20,
        }
    )


def daily_item(horizon: int, lead_time: int) -> pd.DataFrame:
    """One item that sells 20 a day, with lost sales, a 95% target, and stock for its lead time."""
    times = {"horizon": horizon, "lead_time": lead_time, "lost_sales": True, "stock": 20 * lead_time}
    costs = {"setup_cost": 50, "unit_cost": 10, "holding_cost": 0.01, "service_target": 0.95}
    life = {"lifetime": "weibull", "lifetime_mean": 0.7 * horizon, "lifetime_sd": horizon / 4}
    return pd.DataFrame([{"item": "daily", "demand_mean": 20, "demand_sd": 60**0.5} | times | costs | life])


def lumpy_catalogue(count: int) -> pd.DataFrame:
    """Spares over ten years, by month: most sell under one a month, with an sd of about four times that."""
    size, price, spread = np.random.default_rng(0).standard_normal((count, 3)).T
    mean = np.exp(1.4 * size - 0.7)
    unit_cost = np.exp(2.1 + 2.1 * price - 1.5 * size)
    return pd.DataFrame(
        {
            "item": [f"spare {number}" for number in range(count)],
            "horizon": 120,
            "demand": "negative_binomial",
            "demand_mean": mean,
            "demand_sd": np.maximum(mean * np.exp(1.35 + 0.25 * spread), 1.1 * np.sqrt(mean)),
            "setup_cost": 30,
            "unit_cost": unit_cost,
            "holding_cost": 0.02 * unit_cost,
            "backlog_cost": 0.5 * unit_cost,
            "lead_time": np.arange(count) % 18,
            "lifetime": "weibull",
            "lifetime_mean": 80,
            "lifetime_sd": 30,
        }
    )
