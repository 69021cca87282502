"""How far does a last-time buy move with one more period of sales, or with one more unit of another item?

This gives a table in docs/forecast.md.
"""

import sys

import numpy as np
import pandas as pd

import obsinv
from benchmarks.real_sales import as_table, catalogues, parser_for, read, selling

LAST_TIME_BUY = {
    "last_order": 0,
    "horizon": 60,
    "service_target": 0.95,
    "setup_cost": 0,
    "unit_cost": 1,
    "holding_cost": 0.0125,
}


def buys(history: pd.DataFrame, items: pd.Index, lifetime: str) -> pd.Series:
    settings = {"defaults": LAST_TIME_BUY | {"lifetime": lifetime}}
    planned = obsinv.plan(pd.DataFrame({"item": items}), sales=as_table(history), settings=settings)
    return planned["order_now"].set_axis(items)


def main(arguments: list[str]) -> None:
    parser = parser_for("steadiness", __doc__)
    parser.add_argument("seen", type=int, help="the periods that the first buy is learnt from")
    parser.add_argument("more", type=int, help="the periods that are then added, one by one")
    given = parser.parse_args(arguments)

    moves, far_moves, rng = [], [], np.random.default_rng(0)
    for sales in catalogues(read(parser, given), given.seen, given.more, given):
        history = sales.iloc[:, : given.seen]
        items = selling(history, given)
        bought = [
            buys(sales.iloc[:, : given.seen + more], items, given.lifetime) for more in range(given.more + 1)
        ]
        # Each item is counted in its own mean, so that the total is not that of the largest.
        totals = [(buy / sales.loc[items].mean(axis="columns")).sum() for buy in bought]
        moves += list(np.exp(abs(np.diff(np.log(totals)))))

        changed, item = history.copy(), rng.choice(items)
        changed.loc[item, history.columns[rng.integers(given.seen)]] += 1
        change = abs(buys(changed, items, given.lifetime) - bought[0])
        far_moves += list((change > np.maximum(0.15 * bought[0], 2)).drop(item))
    print(f"One more period: a median move of {np.median(moves) - 1:.1%}, and at most {max(moves):.2f}×")
    print(f"One more unit: {sum(far_moves)} of {len(far_moves)} other buys move by over 15% and 2 units")


if __name__ == "__main__":
    main(sys.argv[1:])
