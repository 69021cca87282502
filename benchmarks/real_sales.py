"""Reading a set of real sales, and drawing small catalogues from it. None of the sets ships with obsinv."""

import argparse
import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd


def parser_for(name: str, description: str | None) -> argparse.ArgumentParser:
    logging.getLogger("obsinv").setLevel(logging.ERROR)  # Its notes would bury the table.
    parser = argparse.ArgumentParser(prog=f"python -m benchmarks.{name}", description=description)
    add = parser.add_argument
    add("sales", type=Path, help="a CSV file: the items' names, then columns headed 2024-01 or 2024-01-29")
    add("--sheet", help="the file is a workbook, and this is the sheet to read")
    add("--lines", nargs=3, metavar=("ITEM", "DATE", "QUANTITY"), help="the headings of invoice lines")
    add("--skip-incomplete", action="store_true", help="leave out items with a blank, which is otherwise 0")
    add("--recent", type=int, metavar="N", help="plan only the items that sold in the last N periods seen")
    add("--lifetime", choices=("deterministic", "learnt"), default="deterministic")
    add(
        "--draw", nargs=2, type=int, metavar=("COUNT", "ITEMS"), help="draw catalogues, each at a random date"
    )
    return parser


def read(parser: argparse.ArgumentParser, given: argparse.Namespace) -> pd.DataFrame:
    """Return the sales by item and period. A period with more returns than sales counts as 0."""
    try:
        if given.sheet:
            table = pd.read_excel(given.sales, sheet_name=given.sheet, dtype=str)
        else:
            table = pd.read_csv(given.sales, dtype=str, keep_default_na=False, na_values=[""])
        sales = _by_week(table, *given.lines) if given.lines else _by_period(table)
    except KeyError as heading:
        parser.error(f"{given.sales} has no column {heading}")
    except (OSError, ValueError) as error:
        parser.error(f"cannot read {given.sales}: {error}")
    return (sales.dropna() if given.skip_incomplete else sales.fillna(0)).clip(lower=0)


def _by_period(table: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that are headed by a date, oldest first. The first column names the items."""
    sales = table.set_index(table.columns[0])
    sales.columns = pd.to_datetime(sales.columns.astype(str), format="ISO8601", errors="coerce")
    return sales.loc[:, sales.columns.notna()].sort_index(axis="columns").astype(float)


def _by_week(lines: pd.DataFrame, item: str, date: str, quantity: str) -> pd.DataFrame:
    """Sum invoice lines into weeks, from the first Monday to the last Sunday that they reach."""
    days = pd.to_datetime(lines[date], format="ISO8601").dt.normalize()
    mondays = days.dt.to_period("W").dt.start_time
    sales = lines[quantity].astype(float).groupby([lines[item], mondays]).sum().unstack(fill_value=0)
    whole_weeks = pd.date_range(days.min(), days.max() - pd.Timedelta(days=6), freq="W-MON")
    return sales.reindex(columns=whole_weeks, fill_value=0)


def selling(history: pd.DataFrame, given: argparse.Namespace) -> pd.Index:
    """Return the items that have sold, in the recent periods if the user has named any."""
    return history.index[history.iloc[:, -(given.recent or 0) :].any(axis="columns")]


def catalogues(
    sales: pd.DataFrame, seen: int, hidden: int, given: argparse.Namespace
) -> Iterator[pd.DataFrame]:
    """Yield the first periods of all the sales, or else the catalogues that are drawn, the same each time."""
    if not given.draw:
        yield sales.iloc[:, : seen + hidden]
        return
    (count, items), rng = given.draw, np.random.default_rng(0)
    windows = [
        sales.iloc[:, start : start + seen + hidden] for start in range(sales.shape[1] - seen - hidden + 1)
    ]
    choices = [
        (window, names) for window in windows if len(names := selling(window.iloc[:, :seen], given)) >= items
    ]
    for at in rng.integers(len(choices), size=count):
        window, names = choices[at]
        yield window.loc[rng.choice(names, items, replace=False)]


def as_table(sales: pd.DataFrame) -> pd.DataFrame:
    return sales.rename(columns=lambda day: f"{day:%Y-%m-%d}").copy().reset_index(names="item")
