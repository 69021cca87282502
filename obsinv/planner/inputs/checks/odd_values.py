"""Values that have no unit, and are plausible only in another one than they were read in."""

import re
from collections.abc import Iterator

import numpy as np

from obsinv.files.cells import as_text
from obsinv.files.numbers import possible_numbers
from obsinv.planner.inputs.checks.findings import Finding, ItemsRead
from obsinv.planner.inputs.sales.periods import DAYS_IN
from obsinv.planner.inputs.time_units import split_time, split_unit

YEAR = DAYS_IN["year"]


def lead_times(items: ItemsRead) -> Iterator[Finding]:
    """Find lead times that are mostly over a year, or often very long, or in round numbers of days."""
    rows, values, days = _bare(items, "lead_time")
    if len(rows) and days > 1:
        horizons = [items.rows[at].get("horizon") for at in rows]
        are_late = [
            isinstance(end, int | float) and one >= end for one, end in zip(values, horizons, strict=True)
        ]
        is_long = np.median(values) * days > YEAR or np.mean(values * days > 3 * YEAR) > 0.1
        # Days are mostly given as whole weeks, fortnights or months.
        are_round = np.mean((values % 7 == 0) | (values % 15 == 0)) > 0.6 and len(set(values)) > 1
        if np.median(values) >= 5 and (is_long or are_round or np.mean(are_late) >= 0.25):
            yield _asked(items, "lead_time", rows, f"{np.median(values):g} {items.period}s", "day")


def horizons(items: ItemsRead) -> Iterator[Finding]:
    rows, values, days = _bare(items, "horizon")
    if len(rows) and np.median(values) >= 180 and np.median(values) * days > 29 * YEAR:
        yield _asked(items, "horizon", rows, f"{np.median(values):g} {items.period}s", "day")


def holding_rates(items: ItemsRead) -> Iterator[Finding]:
    """Find rates of a size that is usual for a year, and that come to over 100% a year as they are read."""
    rows, values, days = _bare(items, "holding_rate")
    if len(rows) and 0.1 <= np.median(values) < 1 and np.median(values) * YEAR / days > 1:
        yield _asked(items, "holding_rate", rows, f"{np.median(values):.0%} a {items.period}", "year")


def bare_percentages(items: ItemsRead) -> Iterator[Finding]:
    """Find holding rates such as 24, which lack their % sign and so come to many times the price a year."""
    default, rates = items.settings.defaults.get("holding_rate"), items.table.columns.get("holding_rate")
    for at, row in enumerate(items.rows):
        typed, rate = rates[at] if rates and rates[at] is not None else default, row.get("holding_rate")
        yearly = rate * YEAR / DAYS_IN[items.period] if items.period and isinstance(rate, int | float) else 0
        if yearly > 5 and "%" not in as_text(typed) and max(possible_numbers(typed), default=0) > 1:
            cause = f"Its holding_rate of {as_text(typed)} comes to {yearly:,.0%} of its price a year."
            yield Finding(f"{cause} If it is a percentage, write it as {as_text(typed)}%.", [at])


def prices_for_many(items: ItemsRead) -> Iterator[Finding]:
    heading, settings = items.table.headings.get("unit_cost", ""), items.settings
    many = re.search(r"(?:\bper|\bpro|\bje|/) ?(1[.,]?0+)\b", heading, re.IGNORECASE)
    if many and "price_per" not in settings.columns | settings.defaults:
        units = re.sub(r"\D", "", many[1])
        yield Finding(
            f"Its price under {heading!r} is read as that of one unit. If it is for {units}, add to the "
            f"settings: defaults: {{price_per: {units}}}",
            [at for at, cell in enumerate(items.table.columns["unit_cost"]) if cell is not None],
        )


def _bare(items: ItemsRead, name: str) -> tuple[list[int], np.ndarray, float]:
    """Return the rows whose value is above 0 and was given with no unit, the values, and a period's days."""
    cells = items.table.columns.get(name) or [None] * len(items.rows)
    if not items.period or name in items.settings.units or split_unit(items.table.headings.get(name, ""))[1]:
        return [], np.zeros(0), 0
    rows = [
        at
        for at, (row, cell) in enumerate(zip(items.rows, cells, strict=True))
        if isinstance(row.get(name), int | float) and 0 < row[name] < np.inf and at not in items.replaced
        if (name not in items.settings.timed_defaults if cell is None else not split_time(cell))
    ]
    return rows, np.array([items.rows[at][name] for at in rows]), DAYS_IN[items.period]


def _asked(items: ItemsRead, name: str, rows: list[int], typical: str, unit: str) -> Finding:
    heading = items.table.headings.get(name, name)
    where = "" if heading == name else f", under {heading!r},"
    return Finding(
        f"The {name}{where} has no unit, so it is read as {typical} for a typical item. If its unit is the "
        f"{unit}, add to the settings: units: {{{name}: {unit}}}. If not, write {items.period} there.",
        rows,
    )
