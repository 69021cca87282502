"""Warnings of sales that may not show the demand, each with the `skip` that would leave them out."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from obsinv.files.table import Table
from obsinv.items.rows import Row
from obsinv.models.checks import Floats, Ints
from obsinv.planner.inputs.skips import as_setting

if TYPE_CHECKING:
    from obsinv.forecast.forecast import Forecast
    from obsinv.forecast.history import History

NEVER_SOLD = (
    "It has no sales in the history, so it is planned with no demand. If it is new, give a demand_mean, or "
    "name an item that it is `like`."
)
LIKE_NOTHING = "It is like {!r}, which has no demand to give it. Name another item, or give a demand_mean."
MOST_SALES_NAMED = 3
# An item's silence, and one of all the items, is against all odds if its chance is below this.
SILENT_ITEM, SILENT_CATALOGUE = 0.005, 1e-4
# A shop may close for a holiday of fewer days than this.
LONGEST_HOLIDAY = 14
# A period is compared with so many before it, or with a year's if those are more.
PERIODS_COMPARED = 12


def warn_of_odd_sales(
    table: Table,
    names: list[str | None],
    learners: Mapping[int, Row],
    history: "History",
    learnt: "Forecast",
    periods: list[str],
) -> None:
    sales, observed, sources = history.sales * history.observed, history.observed, history.sources
    lost, compared = list(_lost_periods(history)), max(PERIODS_COMPARED, round(history.timeline.year) + 1)
    for at, row in learners.items():
        sold, name, warnings = np.flatnonzero(sales[at]), names[at], []
        if not len(sold):
            if not learnt.mean[at]:
                table.warn(at, NEVER_SOLD if sources[at] == at else LIKE_NOTHING.format(names[sources[at]]))
            continue
        gaps = [gap for gap in lost if sold[0] < gap[0]]
        warnings += [_no_item_sold(periods[gap[0]], periods[gap[-1]]) for gap in gaps]

        silence = periods[sold[-1] :]  # from the last sale on
        has_no_stock = row.get("stock", 0 if "stock" in table.columns else None) == 0
        is_silent = learnt.spans.chance_of_silence[at] < SILENT_ITEM and len(silence) <= compared
        is_bulk = learnt.outliers.is_bulk[at]
        if learnt.ended[at]:
            warnings.append(_has_ended(silence, name))
        elif any(gap[-1] == len(periods) - 1 for gap in gaps):
            pass  # The warning for all items explains its last periods.
        elif has_no_stock and is_silent:
            warnings.append(_out_of_stock(silence, name))
        elif observed[at, -1] and not is_bulk[-1]:
            earlier = sales[at, sold[0] : -1][observed[at, sold[0] : -1]][-compared:]
            if _is_out_of_line(sales[at, -1], earlier):
                warnings.append(_last_period(sales[at, -1], earlier, periods[-1], name))
        if is_bulk.any():
            warnings.append(
                _bulk_sales(sales[at], learnt.outliers.usual[at], is_bulk.nonzero()[0], periods, name)
            )
        for warning in warnings:
            table.warn(at, warning)


def _lost_periods(history: "History") -> Iterator[Ints]:
    """Yield each recent run of periods in which no item sold, against all odds and not by the calendar."""
    timeline, sold = history.timeline, history.sales > 0
    is_empty = ~sold.any(axis=0)
    empty_times, year = timeline.times[is_empty], round(timeline.year)
    empty = np.flatnonzero(is_empty & history.observed.any(axis=0))
    for run in np.split(empty, np.flatnonzero(np.diff(empty) > 1) + 1):
        if len(run) * timeline.days < LONGEST_HOLIDAY or run[-1] < sold.shape[1] - timeline.recent(3):
            continue
        before = sold[:, : run[0]][:, -PERIODS_COMPARED:]
        chances = before.sum(axis=1) / (before.shape[1] + 1)
        log_chance = history.observed[:, run].sum(axis=1) @ np.log1p(-chances)
        comes_yearly = any(
            np.isin(timeline.times[run] + lag, empty_times).mean() > 0.5 for lag in (-year, year)
        )
        if log_chance < np.log(SILENT_CATALOGUE) and (len(run) >= year or not comes_yearly):
            yield run


def _is_out_of_line(last: float, earlier: Floats) -> bool:
    """Tell whether the last sales are far beyond all the earlier, as a ratio and in standard deviations."""
    if len(earlier) < PERIODS_COMPARED / 2 or earlier.min() / 3 <= last <= 2 * earlier.max():
        return False
    return bool(abs(last - earlier.mean()) > 4 * max(earlier.std(ddof=1), np.sqrt(earlier.mean()), 3))


def _no_item_sold(first: str, last: str) -> str:
    when = f"in {first}" if first == last else f"from {first} to {last}"
    return (
        f"No item sold anything {when}, which is read as no demand. If the records were lost or the business "
        f"was closed, add to the settings: {as_setting(first, last)}"
    )


def _has_ended(silence: list[str], name: str | None) -> str:
    return (
        f"It has not sold since {silence[0]}, which is too long for its rate of sales. It is taken to have "
        "ended, and planned with no demand. If it is still on sale, give a demand_mean, or add to the "
        f"settings: {as_setting(silence[1], silence[-1], name)}"
    )


def _out_of_stock(silence: list[str], name: str | None) -> str:
    return (
        f"It has no stock and has not sold since {silence[0]}, against all odds. That is read as no demand. "
        f"If it was out of stock, add to the settings: {as_setting(silence[1], silence[-1], name)}"
    )


def _last_period(last: float, earlier: Floats, period: str, name: str | None) -> str:
    cause = "a promotion or a one-off" if last > earlier.mean() else "a stockout or only part of the period"
    return (
        f"It sold {last:.10g} in {period}, where {earlier.min():.10g} to {earlier.max():.10g} is usual, and "
        f"that moves its forecast. If it was {cause}, add to the settings: {as_setting(period, period, name)}"
    )


def _bulk_sales(sales: Floats, usual: Floats, bulk: Ints, periods: list[str], name: str | None) -> str:
    largest = sorted(bulk, key=lambda period: -sales[period])[:MOST_SALES_NAMED]
    named = " and ".join(f"{sales[period]:.10g} in {periods[period]}" for period in largest)
    return (
        f"It sold {named}, where about {round(usual[largest[0]], 1):g} is usual. That counts in its own "
        "forecast, and in no other item's. If it was a bulk sale or a promotion that will not recur, add to "
        f"the settings: {as_setting(periods[largest[0]], periods[largest[0]], name)}"
    )
