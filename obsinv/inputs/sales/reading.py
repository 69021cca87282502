"""Past sales, from a column for each period or from invoice lines, as units by item and whole period."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from obsinv.errors import InputError, gathered
from obsinv.files.cells import as_text
from obsinv.files.reader import read_table
from obsinv.files.table import Table, as_letters
from obsinv.inputs.headings import by_words, name_columns
from obsinv.inputs.sales.invoice_lines import net_by_item
from obsinv.inputs.sales.period_columns import net_by_period
from obsinv.inputs.sales.periods import DAYS_IN, PREFIX, Period, period_columns
from obsinv.inputs.sales.quantities import without_returns
from obsinv.models.checks import Floats

if TYPE_CHECKING:
    import pandas as pd

MAX_LINES = 10**7

COLUMNS = ("item", "date", "quantity")
BY_WORDS = by_words(
    {"item": "item", "date": "date"},
    {
        "item": "sku, stock code, item code, item no, item number, item id, material, material no, "
        "material number, part no, part number, product code, product id, product no, "
        "article no, article number",
        "date": "invoice date, sales date, sale date, transaction date, posting date, billing date, "
        "order date",
        "quantity": "quantity, qty",
    },
    {
        "item": "part, product, article, item name, product name",
        "date": "day, week, month, period",
        "quantity": "quantity sold, qty sold, units sold, sold qty, sales qty, sales quantity, invoiced qty, "
        "qty invoiced",
    },
    {"quantity": "units, demand, usage, consumption"},
)


@dataclass
class Sales:
    """`units` has a row for each of `items` and a column for each whole `period`, from `first` to `last`.

    It is finite and never negative. `notes` say what was made of returns, blanks and the like.
    """

    period: str
    items: list[str]
    units: Floats
    periods: list[str]
    notes: list[str]
    faults: dict[str, list[str]] = field(default_factory=dict)  # by item, where they were not refused

    @property
    def first(self) -> str:
        return self.periods[0]

    @property
    def last(self) -> str:
        return self.periods[-1]


def sales_in_columns(table: Table, period: str | None, as_of: date | None) -> Sales | None:
    """The sales in the columns that `period_columns` named, row for row, or None if there are none.

    Bad cells are left as faults on the table. Headings that make no history raise an `InputError`.
    """
    if not _period_names(table):
        return None
    notes: list[str] = []
    periods, net = _net_in_columns(table, period, as_of, notes)
    # A cell that is no name is a fault for whoever reads the names.
    items = ["" if cell is None else as_text(cell) for cell in table.columns.get("item", [None] * len(net))]
    return _sales(table, items, periods, net, notes)


def read_sales(
    source: "Path | pd.DataFrame",
    columns: Mapping[str, str],
    period: str | None,
    as_of: date | None,
    keep_going: bool = False,
) -> Sales:
    """The sales in a file of their own, with each item once.

    `columns` gives the heading of any of item, date and quantity. Only periods that are over by `as_of`
    are read. If it is to `keep_going`, a bad number of units is a fault of its item alone.
    """
    expected = f"an item column, and either a column for each period or a date and a quantity.\n{_advice({})}"
    table = read_table(source, partial(_names, columns), expected, MAX_LINES)
    wants_lines = {"date", "quantity"} <= set(table.columns) or not _period_names(table)
    if missing := [name for name in (COLUMNS if wants_lines else ["item"]) if name not in table.columns]:
        raise _missing_columns(table, missing, columns, wants_lines)
    if -1 in table.faults:
        raise gathered(table.faults[-1], table.notes)
    used = list(COLUMNS) if wants_lines else ["item"]
    notes = [
        f"took the column {table.headings[name]!r} for the {name}"
        for name in used
        if as_letters(table.headings[name]) not in (name, as_letters(columns.get(name, name)))
    ]
    if not wants_lines:
        items, periods, net = _net_of_distinct_items(table, period, as_of, notes)
    elif period is None:
        raise InputError(
            f"{table.path} has invoice lines, which need a period to be summed into; "
            f"set `period:` in the settings file, to one of {', '.join(DAYS_IN)}"
        )
    else:
        items, periods, net = net_by_item(table, period, as_of, notes)
    if not keep_going:
        table.refuse_faults()
    if not items:
        raise InputError(f"{table.path} names no item in its column {table.headings['item']!r}")
    sales = _sales(table, items, periods, net, notes)
    sales.notes[:0] = table.notes
    for row, faults in table.faults.items():
        sales.faults.setdefault(as_text(table.columns["item"][row]), []).extend(faults)
    return sales


def _period_names(table: Table) -> list[str]:
    return [name for name in table.columns if name.startswith(PREFIX)]


def _net_in_columns(
    table: Table, period: str | None, as_of: date | None, notes: list[str]
) -> tuple[list[Period], Floats]:
    try:
        return net_by_period(table, _period_names(table), period, as_of, notes)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None


def _net_of_distinct_items(
    table: Table, period: str | None, as_of: date | None, notes: list[str]
) -> tuple[list[str], list[Period], Floats]:
    periods, by_row = _net_in_columns(table, period, as_of, notes)
    names = table.parse("item", as_text)
    table.note_others()
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        if name is not None:
            rows.setdefault(name, []).append(row)
    if nameless := names.count(None):
        notes.append(f"left out {nameless:,} of the rows, which name no item")
    if repeated := [name for name in rows if len(rows[name]) > 1]:
        notes.append(f"summed the rows of {len(repeated):,} of the items, such as {repeated[0]!r}")
    net = np.array([by_row[own].sum(axis=0) for own in rows.values()])
    return list(rows), periods, net.reshape(len(rows), len(periods))


def _sales(table: Table, items: list[str], periods: list[Period], net: Floats, notes: list[str]) -> Sales:
    period, first, last = periods[0].kind, str(periods[0]), str(periods[-1])
    units = without_returns(net, period, notes)
    count = f"{len(periods):,} {period}{'s' if len(periods) > 1 else ''}"
    notes = [f"read the sales of {count}, from {first} to {last}", *notes]
    if periods[-1].start > date.today():
        notes.append(f"its last {period}s lie ahead, and count as history; pass --as-of to end it sooner")
    return Sales(period, items, units, list(map(str, periods)), [f"{table.path}: {note}" for note in notes])


def _names(columns: Mapping[str, str], cells: list[Any]) -> list[str | None]:
    given = dict(columns)
    if as_letters(given.get("item")) not in map(as_letters, cells):  # it was meant for the item table alone
        given.pop("item", None)
    names = name_columns(cells, given, BY_WORDS)
    return [name or period for name, period in zip(names, period_columns(cells), strict=True)]


def _missing_columns(table: Table, missing: list[str], columns: Mapping[str, str], lines: bool) -> InputError:
    wanted = " or ".join(f"{name} ({columns[name]!r})" if name in columns else name for name in missing)
    found = [heading for name, heading in table.headings.items() if name in COLUMNS] + table.others
    problem = f"{table.path}: no one column is known to be the {wanted} of the sales"
    if lines and missing != ["item"]:
        problem += ", and no heading is a period such as 2024-01"
    if found:
        problem += f". Its headings are {', '.join(map(repr, found))}"
    return InputError(f"{problem}.\n{_advice(table.headings, lines)}")


def _advice(headings: Mapping[str, str], lines: bool = True) -> str:
    entries = []
    for name in COLUMNS if lines else ["item"]:
        heading = headings.get(name, "HEADING")
        entries.append(f"{name}: {heading if heading.replace(' ', '').isalnum() else repr(heading)}")
    return f"Give their headings in the settings file:\n\nsales_columns: {{{', '.join(entries)}}}"
