"""The time that it takes to learn demand from sales, by their size and beside the last release."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import obsinv
from benchmarks.forecast import ONE_OFF_BUY
from benchmarks.real_sales import as_table
from benchmarks.timing import show

ITEMS, MONTHS = 5000, 48


def learning() -> None:
    # An earlier release runs this file too, and has not the modules that these import.
    from benchmarks.commands import ROOT
    from benchmarks.releases import THIRD, exported

    def seconds(source: Path, items: int, months: int) -> float:
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (source, ROOT)))}
        command = [sys.executable, "-P", "-m", "benchmarks.learning", str(items), str(months)]
        return float(subprocess.check_output(command, env=variables))

    usual = seconds(ROOT, ITEMS, MONTHS)
    with exported(THIRD) as release:
        show(
            f"Learning {ITEMS:,} items from {MONTHS} months, over {THIRD}",
            usual,
            seconds(release, ITEMS, MONTHS),
        )
    show("  Four times the items, over that", seconds(ROOT, 4 * ITEMS, MONTHS), usual)
    show("  Four times the months, over that", seconds(ROOT, ITEMS, 4 * MONTHS), usual)


def seconds_to_learn(items: int, months: int) -> float:
    """Only one item is planned. The sales are seasonal, so that all are learnt from in every release."""
    rng, season = np.random.default_rng(0), 1 + 0.5 * np.cos(np.arange(months) * np.pi / 6)
    units = rng.poisson(rng.lognormal(0, 1.5, (items, 1)) * season)
    days = pd.date_range("2005-01-01", periods=months, freq="MS")
    sales = as_table(pd.DataFrame(units, [f"P{at}" for at in range(items)], days))
    settings = {"defaults": ONE_OFF_BUY | {"horizon": 12, "lifetime": "deterministic"}}
    obsinv.plan(sales[["item"]][:1], sales=sales[:50], settings=settings)  # to compile
    start = time.process_time()
    obsinv.plan(sales[["item"]][:1], sales=sales, settings=settings)
    return time.process_time() - start


if __name__ == "__main__":
    print(seconds_to_learn(*map(int, sys.argv[1:])))
