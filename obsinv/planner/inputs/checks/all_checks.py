"""The table of all checks. To add one, write a function that yields its findings, and list it here."""

from obsinv.planner.inputs.checks import (
    ignored_columns,
    odd_dates,
    odd_values,
    repeats,
    unlike_lines,
    unread_sales,
)
from obsinv.planner.inputs.checks.findings import Finding, ItemsRead, SalesRows

OF_ALL_SALES = (
    unlike_lines.kinds_and_units,
    unlike_lines.money,
    repeats.repeated_lines,
    unread_sales.other_sheets,
    unread_sales.nameless_lines,
)
OF_INVOICE_LINES = (
    odd_dates.balances,
    odd_dates.stray_dates,
    odd_dates.swapped_dates,
    odd_dates.unequal_periods,
    odd_dates.longer_periods,
)
OF_PERIOD_COLUMNS = (unread_sales.unknown_headings, unread_sales.ignored_periods)
OF_ITEMS = (
    unread_sales.other_item_sheets,
    ignored_columns.lookalikes,
    ignored_columns.predecessors,
    odd_values.lead_times,
    odd_values.horizons,
    odd_values.holding_rates,
    odd_values.bare_percentages,
    odd_values.prices_for_many,
)


def check_sales(sales: SalesRows) -> list[Finding]:
    checks = (*OF_ALL_SALES, *(OF_INVOICE_LINES if sales.figures.what == "lines" else OF_PERIOD_COLUMNS))
    return [finding for check in checks for finding in check(sales)]


def check_items(items: ItemsRead) -> None:
    """Put the findings on the table, as warnings."""
    for check in OF_ITEMS:
        for finding in check(items):
            for at in finding.rows:
                items.table.warn(at, finding.message)
