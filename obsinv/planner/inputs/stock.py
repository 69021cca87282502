"""Stock as systems keep it: partly promised to customers already, and measured in fractions of a unit."""

import math
from dataclasses import replace

from obsinv.files.numbers import without_unit
from obsinv.files.table import Table
from obsinv.items.rows import UNREADABLE, Row

COUNTED = ("stock", "on_order", "capacity")  # what a periodic model needs in whole units


def strip_unit(table: Table) -> None:
    """Read `12 pcs` as 12, in a column of stock whose unit is the same throughout."""
    for name in table.columns.keys() & {"stock", "on_order", "reserved", "min_stock"}:
        bare = without_unit(table, [name])
        cells = [bare.get(cell, cell) for cell in table.columns[name]]
        if bare and not without_unit(replace(table, columns={name: cells}), [name]):
            table.columns[name] = cells


def less_reserved(row: Row, can_backorder: bool) -> tuple[Row, float]:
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
