"""At an equal fill rate, how much less does obsinv cost than the textbook's rule?

This gives the table in docs/replay.md, which explains its columns.
"""

import argparse
import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import obsinv
from benchmarks.forecast import by_period

PRICE = 10
COSTS = {"setup_cost": 10, "unit_cost": PRICE, "final_backlog_cost": PRICE, "lead_time": 1}
BACKLOG_OVER_HOLDING = (0.3, 1, 3, 10, 30, 100, 300, 1000, 1e4)
FILL_RATES = (0.9, 0.95)


def curves(
    items: pd.DataFrame, sales: pd.DataFrame, periods: int, defaults: dict[str, object], holding: float
) -> pd.DataFrame:
    """Each policy's fill rate, and its cost beyond the price of the demand, at each backlog cost."""
    totals = []
    for ratio in BACKLOG_OVER_HOLDING:
        settings = {"defaults": defaults | {"holding_cost": holding, "backlog_cost": ratio * holding}}
        results = obsinv.replay(items, settings=settings, sales=sales, periods=periods)
        totals.append(results.groupby("policy").sum(numeric_only=True))
    total = pd.concat(totals)
    beyond = total.cost_without_shortages / (PRICE * total.demand) - 1
    return pd.DataFrame({"fill_rate": total.served / total.demand, "cost": beyond})


def at_equal_service(points: pd.DataFrame) -> pd.DataFrame:
    """At each of FILL_RATES, or as near as both policies come. A curve is straight between its points."""
    reach = points.groupby("policy").fill_rate.agg(["min", "max"])
    rates = np.clip(FILL_RATES, reach["min"].max(), reach["max"].min())
    costs = {
        policy: np.interp(rates, *own.sort_values("fill_rate").to_numpy().T)
        for policy, own in points.groupby("policy")
    }
    return pd.DataFrame({"fill_rate": rates, **costs, "saving": 1 - costs["obsinv"] / costs["textbook"]})


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.replay", description=__doc__)
    add = parser.add_argument
    add("sales", type=Path, help="a CSV file: the items' names, then columns headed 2024-01 or 2024-01-29")
    add("periods", type=int, help="how many to replay")
    add("holding", type=float, help="the cost of holding a unit for a period")
    add("--lifetime", default="deterministic", choices=("deterministic", "learnt"))
    add("--sold-within", type=int, metavar="N", help="replay only items that sold in the N periods before")
    add("--skip-incomplete", action="store_true", help="leave out items with a blank, which is otherwise 0")
    add("--every", type=int, default=1, metavar="N", help="replay every Nth item; all are still learnt from")
    given = parser.parse_args(arguments)

    try:
        sales = by_period(pd.read_csv(given.sales, dtype=str, keep_default_na=False, na_values=[""]))
        sales = sales.dropna() if given.skip_incomplete else sales.fillna(0)
        before = sales.iloc[:, : -given.periods].iloc[:, -(given.sold_within or 0) :]
        names = sales.index[before.any(axis="columns")] if given.sold_within else sales.index
        items = pd.DataFrame({"item": names[:: given.every]})
        sales = sales.rename(columns=lambda day: f"{day:%Y-%m-%d}").copy().reset_index(names="item")
        points = curves(items, sales, given.periods, COSTS | {"lifetime": given.lifetime}, given.holding)
    except (OSError, ValueError) as error:
        parser.error(f"cannot replay {given.sales}: {error}")
    print(f"{len(items)} items", points.sort_index(kind="stable").round(3), sep="\n")
    print(at_equal_service(points).round(3).to_string(index=False))


if __name__ == "__main__":
    logging.getLogger("obsinv").setLevel(logging.ERROR)  # its notes would bury the table
    main(sys.argv[1:])
