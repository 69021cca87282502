"""Stock as systems keep it: partly promised to customers already, and measured in fractions of a unit."""

import math
from dataclasses import replace

import numpy as np

from obsinv.files.numbers import without_unit
from obsinv.files.table import Table
from obsinv.items.rows import UNREADABLE, Row, is_stepped, takes_of
from obsinv.planner.inputs.account import Account
from obsinv.planner.inputs.sales.own_totals import check_total_rows
from obsinv.planner.inputs.time_units import round_to_whole_periods

COUNTED = ("stock", "on_order", "capacity")  # what a periodic model needs in whole units


def strip_unit(table: Table) -> None:
    """Read `12 pcs` as 12, in a column of stock whose unit is the same throughout."""
    for name in table.columns.keys() & {"stock", "on_order", "reserved", "min_stock"}:
        bare = without_unit(table, [name])
        cells = [bare.get(cell, cell) for cell in table.columns[name]]
        if bare and not without_unit(replace(table, columns={name: cells}), [name]):
            table.columns[name] = cells


def _less_reserved(row: Row, can_backorder: bool) -> tuple[Row, float]:
    """Return the row with what is reserved taken from its stock, and the units that were lacking.

    A model that has no backorders takes them from what is on order, and leaves out the rest.
    """
    row = dict(row)
    reserved, stock, on_order = row.pop("reserved", 0), row.get("stock", 0), row.get("on_order", 0)
    if not reserved or UNREADABLE in (reserved, stock, on_order):
        return row, 0
    lacking = 0 if can_backorder else max(reserved - max(stock, 0), 0)
    row["stock"] = stock - reserved + lacking
    if lacking and on_order:
        row["on_order"] = max(on_order - lacking, 0)
    return row, max(lacking - on_order, 0)


def in_whole_units(row: Row) -> Row:
    """Round stock down, since a part of a unit serves no demand for a whole one."""
    fractions = [name for name in COUNTED if isinstance(row.get(name), float) and row[name] % 1 > 0]
    return row | {name: float(math.floor(round(row[name], 9))) for name in fractions}


def stock_of(rows: list[Row]) -> list[float]:
    return [units if isinstance(units := row.get("stock"), int | float) else 0 for row in rows]


def open_account(table: Table, rows: list[Row]) -> Account:
    account = Account.of(table, sum(stock_of(rows)), "units of stock")
    if "stock" in table.columns:
        check_total_rows(account, table, ["stock"], np.array([stock_of(rows)]))
    return account


def net_and_round(
    table: Table, rows: list[Row], kind: str, period: str | None, account: Account
) -> list[Row]:
    """Take off what is reserved, round periodic rows to whole units and periods, and close the account."""
    free, whole, done = [], [], []
    for at, row in enumerate(rows):
        is_periodic = "demand" in takes_of(kind) and (
            kind != "plan" or "demand_rate" not in row or is_stepped(row)
        )
        row, lacking = _less_reserved(row, can_backorder=is_periodic and not row.get("lost_sales"))
        if lacking:
            table.warn(
                at, f"{lacking:g} more units are reserved than it has or has on order. Order those besides."
            )
        free.append(row)
        whole.append(in_whole_units(row) if is_periodic else row)
        done.append(round_to_whole_periods(whole[-1]) if period and is_periodic else whole[-1])

    rounded = [line for line, before, after in zip(table.lines, free, whole, strict=True) if before != after]
    table.note_lines(rounded, "rounded the fractions of stock down to whole units")
    read = account.read.units - sum(entry.units for entry in account.left_out)
    account.change("by the default stock", sum(stock_of(rows)) - read)
    account.change("that are reserved", sum(stock_of(free)) - sum(stock_of(rows)))
    account.change("by rounding down", sum(stock_of(whole)) - sum(stock_of(free)))
    account.reach_the_plan(len(done), sum(stock_of(done)))
    return done
