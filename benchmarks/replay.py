"""At an equal fill rate, how much less does obsinv cost than the textbook's rule?

This gives the table in docs/replay.md, which explains its columns.
"""

import argparse
import sys

import numpy as np
import pandas as pd

import obsinv
from benchmarks.real_sales import as_table, catalogues, parser_for, read, selling

PRICE = 10
COSTS = {"setup_cost": 10, "unit_cost": PRICE, "final_backlog_cost": PRICE, "lead_time": 1}
BACKLOG_OVER_HOLDING = (0.3, 1, 3, 10, 30, 100, 300, 1000, 1e4)
FILL_RATES = (0.8, 0.85, 0.9, 0.95)


def totals(sales: pd.DataFrame, given: argparse.Namespace) -> pd.DataFrame:
    """Replay one catalogue at each backlog cost, and sum the results by policy."""
    items = pd.DataFrame({"item": selling(sales.iloc[:, : -given.periods], given)[:: given.every]})
    defaults, results = COSTS | {"lifetime": given.lifetime, "holding_cost": given.holding}, {}
    for ratio in BACKLOG_OVER_HOLDING:
        settings = {"defaults": defaults | {"backlog_cost": ratio * given.holding}}
        replayed = obsinv.replay(items, settings=settings, sales=as_table(sales), periods=given.periods)
        results[ratio] = replayed.groupby("policy").sum(numeric_only=True)
    return pd.concat(results, names=["ratio"])


def curves(total: pd.DataFrame) -> pd.DataFrame:
    """Return each policy's fill rate, and its cost beyond the price of the demand, at each backlog cost."""
    beyond = total.cost_without_shortages / (PRICE * total.demand) - 1
    return pd.DataFrame({"fill_rate": total.served / total.demand, "cost": beyond})


def at_equal_service(points: pd.DataFrame) -> pd.DataFrame:
    """At each of FILL_RATES, or as near as both policies come. A curve is straight between its points."""
    reach = points.groupby("policy").fill_rate.agg(["min", "max"])
    rates = np.unique(np.clip(FILL_RATES, reach["min"].max(), reach["max"].min()))
    costs = {
        policy: np.interp(rates, *own.sort_values("fill_rate").to_numpy().T)
        for policy, own in points.groupby("policy")
    }
    return pd.DataFrame({"fill_rate": rates, **costs, "saving": 1 - costs["obsinv"] / costs["textbook"]})


def main(arguments: list[str]) -> None:
    parser = parser_for("replay", __doc__)
    add = parser.add_argument
    add("periods", type=int, help="how many to replay")
    add("holding", type=float, help="the cost of holding a unit for a period")
    add("--seen", type=int, metavar="N", help="the periods before the replay, if not all")
    add("--every", type=int, default=1, metavar="N", help="replay every Nth item; all are still learnt from")
    given = parser.parse_args(arguments)

    sales = read(parser, given)
    drawn = catalogues(sales, given.seen or sales.shape[1] - given.periods, given.periods, given)
    try:
        points = curves(sum(totals(one, given) for one in drawn))
    except obsinv.InputError as error:
        parser.error(f"cannot replay {given.sales}: {error}")
    print(points.swaplevel().sort_index().round(4))
    print(at_equal_service(points).round(3).to_string(index=False))


if __name__ == "__main__":
    main(sys.argv[1:])
