"""What a long history does to a forecast, and the time to learn, beside the last release."""

import logging
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import obsinv
from benchmarks.forecast import ONE_OFF_BUY, learnt_buys, pinball_loss
from benchmarks.real_sales import as_table
from benchmarks.timing import show

ITEMS, MONTHS = 5000, 48


def learning() -> None:
    # An earlier release runs this file too, and has not the modules that these import.
    from benchmarks.commands import ROOT
    from benchmarks.releases import THIRD, exported, printed_under

    def seconds(source: Path, items: int, months: int) -> float:
        return float(printed_under(source, "learning", items, months))

    old_years()
    usual = seconds(ROOT, ITEMS, MONTHS)
    with exported(THIRD) as release:
        show(
            f"Learning {ITEMS:,} items from {MONTHS} months, over {THIRD}",
            usual,
            seconds(release, ITEMS, MONTHS),
        )
    show("  Four times the items, over that", seconds(ROOT, 4 * ITEMS, MONTHS), usual)
    show("  Four times the months, over that", seconds(ROOT, ITEMS, 4 * MONTHS), usual)


def old_years() -> None:
    """Buy for three months, for seasonal items whose levels wander slowly."""
    logging.getLogger("obsinv").setLevel(logging.ERROR)
    rng, months = np.random.default_rng(0), np.arange(183)
    walk = rng.normal(0, 0.03, (1000, len(months))).cumsum(axis=1)
    season = 1 + 0.3 * np.cos(months * np.pi / 6 + rng.normal(0, 0.5, (1000, 1)))
    sales = _by_month(rng.poisson(rng.lognormal(4, 1, (1000, 1)) * np.exp(walk) * season))

    def loss(years: int) -> float:
        buys = learnt_buys(sales.iloc[:, 180 - 12 * years : 180], sales.index, 3, "deterministic")
        return pinball_loss((sales.iloc[:, 180:].sum(axis="columns") - buys) / sales.mean(axis="columns"))

    show("The loss of a buy after 15 years, over that after the last 4", loss(15), loss(4), "")


def _by_month(units: np.ndarray) -> pd.DataFrame:
    days = pd.date_range("2005-01-01", periods=units.shape[1], freq="MS")
    return pd.DataFrame(units, [f"P{at}" for at in range(len(units))], days)


def seconds_to_learn(items: int, months: int) -> float:
    """Only one item is planned. The sales are seasonal, so that all are learnt from in every release."""
    rng, season = np.random.default_rng(0), 1 + 0.5 * np.cos(np.arange(months) * np.pi / 6)
    units = rng.poisson(rng.lognormal(0, 1.5, (items, 1)) * season)
    sales = as_table(_by_month(units))
    settings = {"defaults": ONE_OFF_BUY | {"horizon": 12, "lifetime": "deterministic"}}
    obsinv.plan(sales[["item"]][:1], sales=sales[:50], settings=settings)  # to compile
    start = time.process_time()
    obsinv.plan(sales[["item"]][:1], sales=sales, settings=settings)
    return time.process_time() - start


if __name__ == "__main__":
    logging.getLogger("obsinv").setLevel(logging.ERROR)
    print(seconds_to_learn(*map(int, sys.argv[1:])))
