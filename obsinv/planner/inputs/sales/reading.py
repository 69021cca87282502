"""Past sales, from a column for each period or from invoice lines, as units by item and whole period."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from obsinv.errors import InputError, gathered
from obsinv.files.cells import is_empty
from obsinv.files.reader import read_table
from obsinv.files.stacking import stacked
from obsinv.files.table import Labels, Table, as_letters
from obsinv.files.yaml_document import as_yaml
from obsinv.planner.inputs.checks.telling_words import DETAIL_HEADING, DOCUMENT_HEADING
from obsinv.planner.inputs.headings import by_words, name_columns
from obsinv.planner.inputs.sales.factors import factors_by_row
from obsinv.planner.inputs.sales.invoice_lines import figures_of_lines
from obsinv.planner.inputs.sales.period_columns import figures_in_columns
from obsinv.planner.inputs.sales.period_headings import PREFIX, period_columns
from obsinv.planner.inputs.sales.periods import DAYS_IN
from obsinv.planner.inputs.sales.quantities import Mask
from obsinv.planner.inputs.sales.series import Sales, summed
from obsinv.planner.inputs.sales.years import MONTH, join_years, month_of, refuse_months_without_years
from obsinv.planner.inputs.settings import Settings

MAX_LINES = 10**7
NO_SETTINGS = Settings()

COLUMNS = ("item", "date", "quantity")
LABELS = Labels("item", "date", "location")
BY_WORDS = by_words(
    {"item": "item", "date": "date"},
    {
        "item": "sku, stock code, item code, item no, item number, item id, material, material no, "
        "material number, part no, part number, product code, product id, product no, article no, "
        "article number",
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
    {
        "item": "row labels, zeilenbeschriftungen, étiquettes de lignes, etiquetas de fila, rijlabels",
        "quantity": "units, demand, usage, consumption, sum of quantity, sum of qty",
    },
)


def sales_in_columns(
    table: Table, period: str | None, as_of: date | None, settings: Settings = NO_SETTINGS
) -> Sales | None:
    """Return the sales in an item table's own columns, if it has any. Bad cells are left as faults on it."""
    if not _has_periods(table):
        return None
    notes: list[str] = []
    by_row, measure = factors_by_row(table, settings.sales_factors), settings.sales_columns.get("quantity")
    figures = figures_in_columns(table, by_row.numbers != 0, period, as_of, measure, notes)
    return summed(table, figures, settings, by_row, notes, is_own_file=False)


def read_sales(
    source: Any,
    columns: Mapping[str, str],
    period: str | None,
    as_of: date | None,
    keep_going: bool = False,
    settings: Settings = NO_SETTINGS,
) -> Sales:
    """Return the sales in a file of their own, up to the last period that is over by `as_of`.

    `columns` has the headings, as `sales_columns` does. If it is to `keep_going`, a bad number of units is a
    fault of its item alone.
    """
    sheets = [_read_sheet(source, sheet, columns, settings) for sheet in settings.sales_sheets or [None]]
    if len({frozenset(table.columns.keys() & {*COLUMNS, "location"}) for table, _ in sheets}) > 1:
        raise InputError(f"{source}: the sales_sheets do not all have the same columns of sales")
    table, notes = stacked([table for table, _ in sheets]), sheets[0][1]
    by_row = factors_by_row(table, settings.sales_factors)
    if _has_periods(table):
        figures = figures_in_columns(
            table, by_row.numbers != 0, period, as_of, columns.get("quantity"), notes
        )
    elif period is None:
        raise InputError(
            f"{table.path} has invoice lines, which need a period to be summed into; "
            f"set `period:` in the settings file, to one of {', '.join(DAYS_IN)}"
        )
    else:
        figures = figures_of_lines(table, by_row.numbers != 0, period, as_of, notes)
    if settings.sales_duplicates == "drop":
        figures.left_out["they repeat an earlier line"] = _duplicates(table)

    sales = summed(table, figures, settings, by_row, notes, is_own_file=True)
    table.note_others()
    sales.notes[:0] = table.notes
    if not keep_going:
        table.notes = sales.notes
        table.refuse_faults()
    if not sales.items:
        raise InputError(f"{table.path} names no item in its column {table.headings['item']!r}")
    return sales


def _read_sheet(
    source: Any, sheet: str | None, columns: Mapping[str, str], settings: Settings
) -> tuple[Table, list[str]]:
    """Return a table that has either invoice lines or columns of periods, and the notes on its headings."""

    def is_digested(heading: str) -> bool:
        is_telling = DOCUMENT_HEADING.fullmatch(as_letters(heading)) or DETAIL_HEADING.search(
            as_letters(heading)
        )
        return settings.sales_duplicates == "drop" or bool(is_telling)

    expected = f"an item column, and either a column for each period or a date and a quantity.\n{_advice({})}"
    kept, names = [*settings.sales_factors, columns.get("year", "")], partial(_names, columns)
    table = read_table(source, names, expected, MAX_LINES, LABELS, kept, sheet, is_digested)
    if "year" in columns:
        join_years(table, columns["year"])
    elif not _has_periods(table):
        refuse_months_without_years(table)
    has_lines = {"date", "quantity"} <= set(table.columns) or not _has_periods(table)
    return table, _check_columns(table, columns, has_lines)


def _duplicates(table: Table) -> Mask:
    """Return the rows that equal an earlier one in every cell, and in the labels that a report gave them."""
    lines = zip(table.digests, *table.columns.values(), *table.unnamed.values(), strict=True)
    firsts: dict[Any, int] = {}
    return np.array([firsts.setdefault(line, row) != row for row, line in enumerate(lines)])


def _has_periods(table: Table) -> bool:
    return any(name.startswith(PREFIX) for name in table.columns)


def _names(columns: Mapping[str, str], cells: list[Any]) -> list[str | None]:
    given = {"date" if name == "month" else name: heading for name, heading in columns.items()}
    if as_letters(given.get("item")) not in map(as_letters, cells):  # it was meant for the item table alone
        given.pop("item", None)
    names = name_columns(cells, given, BY_WORDS)
    periods = period_columns(cells)
    if "year" in given:  # its column is fetched by its heading, once the table is flat
        months = [None if {"date", "quantity"} <= set(names) else month_of(cell) for cell in cells]
        periods = [f"{MONTH}{month}" if month else None for month in months]
        names = [None if name == "year" else name for name in names]
    # A cross table often leaves its corner empty, over the items.
    corner = next((at for at, cell in enumerate(cells) if cell is not None), 0) - 1
    if "item" not in names and corner >= 0 and periods[corner + 1] and sum(map(bool, periods)) > 1:
        names[corner] = "item"
    return [name or period for name, period in zip(names, periods, strict=True)]


def _check_columns(table: Table, columns: Mapping[str, str], has_lines: bool) -> list[str]:
    """Refuse a header that lacks a column. Returns notes on the headings that were guessed."""
    needed = COLUMNS if has_lines else ("item",)
    sheet = f", sheet {table.sheets[0]!r}" if table.sheets else ""
    if missing := [name for name in needed if name not in table.columns]:
        wanted = " or ".join(f"{name} ({columns[name]!r})" if name in columns else name for name in missing)
        found = [heading for name, heading in table.headings.items() if name in COLUMNS] + table.others
        problem = f"{table.path}{sheet}: no one column is known to be the {wanted} of the sales"
        if has_lines and missing != ["item"]:
            problem += ", and no heading is a period such as 2024-01"
        if found:
            problem += f". Its headings are {', '.join(map(repr, found))}"
        raise InputError(f"{problem}.\n{_advice(table.headings, needed)}")
    if -1 in table.faults:
        raise gathered(table.faults[-1], table.notes)
    if has_lines and is_empty(table.columns["quantity"]):
        raise InputError(
            f"{table.path}{sheet}: its quantity column, {table.headings['quantity']!r}, is empty"
        )
    periods = [name for name in table.columns if name.startswith(PREFIX)]
    table.ignore(periods if has_lines else [name for name in COLUMNS[1:] if name in table.columns])
    return [
        f"took the column {table.headings[name]!r} for the {name}"
        for name in needed
        if as_letters(table.headings[name]) not in (name, as_letters(columns.get(name, name)))
    ]


def _advice(headings: Mapping[str, str], needed: tuple[str, ...] = COLUMNS) -> str:
    entries = (f"{name}: {as_yaml(headings.get(name, 'HEADING'))}" for name in needed)
    return f"Give their headings in the settings file:\n\nsales_columns: {{{', '.join(entries)}}}"
