"""Does a one-off buy that is learnt from sales last as often as it promises?

This gives the tables in docs/forecast.md, which explains their columns.
"""

import argparse
import sys

import pandas as pd
from scipy import stats

import obsinv
from benchmarks.real_sales import as_table, catalogues, parser_for, read, selling

PROMISE = 0.95
# A unit too many wastes 1, and a unit too few costs 20 - 1. So the best buy lasts with a chance of 19 in 20.
ONE_OFF_BUY = {
    "last_order": 0,
    "lost_sales": True,
    "unit_cost": 1,
    "backlog_cost": 20,
    "setup_cost": 0,
    "holding_cost": 0,
}


def learnt_buys(history: pd.DataFrame, items: pd.Index, periods: int, lifetime: str) -> pd.Series:
    """What obsinv buys of the `items` for the next `periods`."""
    settings = {"defaults": ONE_OFF_BUY | {"horizon": periods, "lifetime": lifetime}}
    planned = obsinv.plan(pd.DataFrame({"item": items}), sales=as_table(history), settings=settings)
    return planned["order_now"].set_axis(items)


def plain_buys(history: pd.DataFrame, periods: int) -> pd.Series:
    """What one buys who takes the history's mean and sd for the truth."""
    mean, variance = periods * history.mean(axis="columns"), periods * history.var(axis="columns")
    # A negative binomial needs a variance above its mean. Just above, it is Poisson.
    chance = (mean / variance).clip(upper=1 - 1e-9)
    return pd.Series(stats.nbinom.ppf(PROMISE, mean * chance / (1 - chance), chance), history.index)


def pinball_loss(shortfall: pd.Series) -> float:
    return float((PROMISE * shortfall.clip(lower=0) - (1 - PROMISE) * shortfall.clip(upper=0)).mean())


def shortfalls(sales: pd.DataFrame, seen: int, hidden: int, given: argparse.Namespace) -> pd.DataFrame:
    """By item and method: the `hidden` periods' demand less the buy from those `seen`, in mean sales."""
    history = sales.iloc[:, :seen]
    own = history.loc[selling(history, given)]
    buys = {
        "plain": plain_buys(own, hidden),
        "learnt": learnt_buys(history, own.index, hidden, given.lifetime),
    }
    demand = sales.loc[own.index].iloc[:, seen : seen + hidden].sum(axis="columns")
    mean_sale = own[own > 0].mean(axis="columns")
    return pd.DataFrame({method: (demand - buy) / mean_sale for method, buy in buys.items()})


def scores(short: pd.DataFrame, seen: str, hidden: str) -> dict[str, str]:
    covered, loss = (short <= 0).mean().map("{:.1%}".format), pinball_loss(short["learnt"])
    return {
        "items": str(len(short)),
        "seen": seen,
        "hidden": hidden,
        "covered_plain": covered["plain"],
        "covered": covered["learnt"],
        "loss_over_plain": f"{loss / pinball_loss(short['plain']):.2f}" if short["plain"].any() else "-",
        "loss": f"{loss:.4g}",
    }


def main(arguments: list[str]) -> None:
    parser = parser_for("forecast", __doc__)
    add = parser.add_argument
    add("splits", nargs="+", metavar="SEEN:HIDDEN", help="the periods to learn from, and those to buy for")
    add("--pooled", action="store_true", help="add a row for all the splits together")
    given = parser.parse_args(arguments)
    sales = read(parser, given)

    rows, all_short = [], []
    for split in given.splits:
        seen, _, hidden = split.partition(":")
        if not (seen.isdecimal() and hidden.isdecimal() and int(seen) > 1 and int(hidden) > 0):
            parser.error(f"a split is at least 2 periods seen and 1 hidden, such as 24:12; got {split}")
        if int(seen) + int(hidden) > sales.shape[1]:
            parser.error(f"{given.sales} has {sales.shape[1]} periods, too few for {split}")
        try:
            drawn = catalogues(sales, int(seen), int(hidden), given)
            all_short.append(pd.concat(shortfalls(one, int(seen), int(hidden), given) for one in drawn))
        except obsinv.InputError as error:
            parser.error(f"cannot plan {split} of {given.sales}: {error}")
        rows.append(scores(all_short[-1], seen, hidden))
    if given.pooled:
        rows.append(scores(pd.concat(all_short), "all", "-"))
    print(pd.DataFrame(rows).to_string(index=False))


if __name__ == "__main__":
    main(sys.argv[1:])
