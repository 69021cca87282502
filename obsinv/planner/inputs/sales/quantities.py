"""The figures of a sales file, in the one form that its lines and its columns are both read into."""

import math
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from obsinv.errors import InputError
from obsinv.files.numbers import CURRENCIES, DASHES, number_parser
from obsinv.files.table import Table
from obsinv.models.checks import Floats, Ints
from obsinv.planner.inputs.sales.periods import Period

MOST_UNITS = 1e15  # in a cell

Mask = NDArray[np.bool_]  # an entry for each row of the table


class Figures(NamedTuple):
    """Figure i says that the table's row `rows[i]` has `units[i]` in the period `periods[columns[i]]`."""

    periods: list[Period]  # the whole ones, oldest first
    rows: Ints
    columns: Ints
    units: Floats
    names: list[str]  # the columns of the table that hold quantities
    by_row: Floats  # all that each row has there, in any period
    left_out: dict[str, Mask]  # rows that are in none of the periods, by the reason
    is_past: Mask  # the rows that are not after the history's end
    what: str  # each figure is one of the "lines", or of the "cells"
    days: Ints = np.zeros(0, np.int64)  # of lines: the ordinal of each row's date, or 0 where it has none


def units_in(table: Table, names: list[str], used: Mask, unused_names: list[str] | None = None) -> Floats:
    """Return the units by row and column, with NaN for a blank and 0 for a bad cell.

    Only the `used` rows of the `names` decide the decimal mark, and only they can be at fault.
    """
    deciding = {name: list(compress(table.columns[name], used.tolist())) for name in names}
    number = number_parser(replace(table, columns=deciding), names, counts_units=True)

    def parse(cell: Any) -> float:
        if cell in DASHES:
            return math.nan
        units = number(cell)
        if not abs(units) <= MOST_UNITS:
            raise InputError(f"{units:g} is not a number of units sold")
        return units

    checked, unchecked = replace(table, faults={}), replace(table, faults={})
    columns = [checked.parse(name, parse, on_fault=0.0) for name in names]
    columns += [unchecked.parse(name, parse) for name in unused_names or ()]
    for row, faults in checked.faults.items():
        if used[row]:
            table.faults.setdefault(row, []).extend(faults)
    return np.array(columns, dtype=float).T


def note_odd_units(units: Floats, what: str) -> list[str]:
    """Return notes on blanks and fractions. `what` says whether they are in cells or in lines."""
    counts = {
        "have a blank for their sales, which counts as no sale": np.isnan(units).sum(),
        "have fractions of a unit, which are kept as they are": np.count_nonzero(np.nan_to_num(units) % 1),
    }
    return [f"{count:,} of the {what} {meaning}" for meaning, count in counts.items() if count]


def rows_of_money(table: Table, names: list[str]) -> Mask:
    """Return the rows with a currency sign among their quantities."""
    found = np.zeros(len(table.lines), bool)
    for cells in map(table.columns.__getitem__, names):
        if money := {cell for cell in set(cells) if isinstance(cell, str) and set(cell) & set(CURRENCIES)}:
            found |= np.array([cell in money for cell in cells])
    return found
