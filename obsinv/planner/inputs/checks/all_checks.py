"""The table of all checks. To add one, write a function that yields its findings, and list it here."""

from obsinv.planner.inputs.checks import odd_dates, repeats, unlike_lines, unread_sales
from obsinv.planner.inputs.checks.findings import Finding, SalesRows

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
)
OF_PERIOD_COLUMNS = (unread_sales.unread_periods,)


def check_sales(sales: SalesRows) -> list[Finding]:
    checks = (*OF_ALL_SALES, *(OF_INVOICE_LINES if sales.figures.what == "lines" else OF_PERIOD_COLUMNS))
    return [finding for check in checks for finding in check(sales)]
