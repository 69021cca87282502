"""Units sold, from their cells: what blanks, fractions and returns mean in either form of sales."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.files.numbers import number_parser
from obsinv.files.table import Table
from obsinv.files.totals import DASHES
from obsinv.models.checks import Floats

MOST_UNITS = 1e15  # in a cell


def units_in(table: Table, columns: list[str]) -> Floats:
    """Rows by columns, with NaN for blanks and for cells that are faults."""
    parse = _units_parser(table, columns)
    return np.column_stack([np.array(table.parse(column, parse), dtype=float) for column in columns])


def _units_parser(table: Table, columns: list[str]) -> Callable[[Any], float]:
    number = number_parser(table, columns)

    def parse(cell: Any) -> float:
        if cell in DASHES:  # an accountant's nothing
            return math.nan
        units = number(cell)
        if not abs(units) <= MOST_UNITS:
            raise InputError(f"{units:g} is not a number of units sold")
        return units

    return parse


def without_blanks(units: Floats, what: str, notes: list[str]) -> Floats:
    """`what` the units were read from: cells or lines."""
    blank = np.isnan(units)
    units = np.where(blank, 0.0, units)
    if blanks := blank.sum():
        notes.append(f"{blanks:,} of the {what} have a blank for their sales, which counts as no sale")
    if fractions := np.count_nonzero(units % 1):
        notes.append(f"{fractions:,} of the {what} have fractions of a unit, which are kept as they are")
    if returns := np.count_nonzero(units < 0):
        notes.append(f"{returns:,} of the {what} are returns, which are set against their period's sales")
    return units


def without_returns(net: Floats, period: str, notes: list[str]) -> Floats:
    if negative := np.count_nonzero(net < -1e-9):
        notes.append(f"returns exceed sales in {negative:,} of the items' {period}s, which count as 0")
    return np.where(net > 1e-9, net, 0.0)  # 0.1 + 0.2 - 0.3 is no sale
