"""Does a one-off buy that is learnt from sales last as often as it promises?

This gives the tables in docs/forecast.md, which explains their columns.
"""

import argparse
import logging
import sys
from pathlib import Path

import pandas as pd
from scipy import stats

import obsinv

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


def by_period(table: pd.DataFrame) -> pd.DataFrame:
    """The columns that are headed by a date, oldest first. The first column names the items."""
    sales = table.set_index(table.columns[0])
    sales.columns = pd.to_datetime(sales.columns.astype(str), format="ISO8601", errors="coerce")
    return sales.loc[:, sales.columns.notna()].sort_index(axis="columns").astype(float)


def by_week(lines: pd.DataFrame, item: str, date: str, quantity: str) -> pd.DataFrame:
    """Invoice lines, summed into weeks from the first Monday to the last Sunday that they reach."""
    days = pd.to_datetime(lines[date], format="ISO8601").dt.normalize()
    mondays = days.dt.to_period("W").dt.start_time
    sales = lines[quantity].astype(float).groupby([lines[item], mondays]).sum().unstack(fill_value=0)
    whole_weeks = pd.date_range(days.min(), days.max() - pd.Timedelta(days=6), freq="W-MON")
    return sales.reindex(columns=whole_weeks, fill_value=0)


def learnt_buys(
    history: pd.DataFrame, items: pd.Index, periods: int, lifetime: str, parts: str = "auto"
) -> pd.Series:
    """What obsinv buys of the `items` for the next `periods`. `parts` is each choice under `forecast`."""
    sales = history.rename(columns=lambda day: f"{day:%Y-%m-%d}").copy().reset_index(names="item")
    settings = {
        "defaults": ONE_OFF_BUY | {"horizon": periods, "lifetime": lifetime},
        "forecast": dict.fromkeys(("seasons", "trend", "life_cycle"), parts),
    }
    planned = obsinv.plan(pd.DataFrame({"item": items}), sales=sales, settings=settings)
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
    own = history[history.iloc[:, -(given.recent or seen) :].any(axis="columns")]
    buys = {
        "plain": plain_buys(own, hidden),
        "learnt": learnt_buys(history, own.index, hidden, given.lifetime),
    }
    if given.flat:
        buys["flat"] = learnt_buys(history, own.index, hidden, "deterministic", parts="false")
    demand = sales.loc[own.index].iloc[:, seen : seen + hidden].sum(axis="columns")
    mean_sale = own[own > 0].mean(axis="columns")
    return pd.DataFrame({method: (demand - buy) / mean_sale for method, buy in buys.items()})


def scores(short: pd.DataFrame, seen: str, hidden: str) -> dict[str, str]:
    def loss_over(rival: str) -> str:
        return (
            f"{pinball_loss(short['learnt']) / pinball_loss(short[rival]):.2f}" if short[rival].any() else "-"
        )

    covered = (short <= 0).mean().map("{:.1%}".format)
    row = {"items": str(len(short)), "seen": seen, "hidden": hidden}
    row |= {"covered_plain": covered["plain"], "covered": covered["learnt"], "loss": loss_over("plain")}
    if "flat" in short:
        row |= {"covered_flat": covered["flat"], "loss_over_flat": loss_over("flat")}
    return row


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.forecast", description=__doc__)
    add = parser.add_argument
    add("sales", type=Path, help="a CSV file: the items' names, then columns headed 2024-01 or 2024-01-29")
    add("splits", nargs="+", metavar="SEEN:HIDDEN", help="the periods to learn from, and those to buy for")
    add("--sheet", help="the file is a workbook, and this is the sheet to read")
    add("--lines", nargs=3, metavar=("ITEM", "DATE", "QUANTITY"), help="the headings of invoice lines")
    add("--skip-incomplete", action="store_true", help="leave out items with a blank, which is otherwise 0")
    add("--recent", type=int, metavar="N", help="buy only the items that sold in the last N periods seen")
    add("--lifetime", choices=("deterministic", "learnt"), default="deterministic")
    add("--flat", action="store_true", help="compare with a flat level and a certain life too")
    add("--pooled", action="store_true", help="add a row for all the splits together")
    given = parser.parse_args(arguments)

    try:
        if given.sheet:
            table = pd.read_excel(given.sales, sheet_name=given.sheet, dtype=str)
        else:
            table = pd.read_csv(given.sales, dtype=str, keep_default_na=False, na_values=[""])
        sales = by_week(table, *given.lines) if given.lines else by_period(table)
    except KeyError as heading:
        parser.error(f"{given.sales} has no column {heading}")
    except (OSError, ValueError) as error:
        parser.error(f"cannot read {given.sales}: {error}")
    sales = (sales.dropna() if given.skip_incomplete else sales.fillna(0)).clip(lower=0)

    rows, all_short = [], []
    for split in given.splits:
        seen, _, hidden = split.partition(":")
        if not (seen.isdecimal() and hidden.isdecimal() and int(seen) > 1 and int(hidden) > 0):
            parser.error(f"a split is at least 2 periods seen and 1 hidden, such as 24:12; got {split}")
        if int(seen) + int(hidden) > sales.shape[1]:
            parser.error(f"{given.sales} has {sales.shape[1]} periods, too few for {split}")
        try:
            all_short.append(shortfalls(sales, int(seen), int(hidden), given))
        except obsinv.InputError as error:
            parser.error(f"cannot plan {split} of {given.sales}: {error}")
        rows.append(scores(all_short[-1], seen, hidden))
    if given.pooled:
        rows.append(scores(pd.concat(all_short), "all", "-"))
    print(pd.DataFrame(rows).to_string(index=False))


if __name__ == "__main__":
    logging.getLogger("obsinv").setLevel(logging.ERROR)  # its notes would bury the table
    main(sys.argv[1:])
