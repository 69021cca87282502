"""What the user is told of the learning: which parts were kept and why, and which items need a look."""

from typing import TYPE_CHECKING

import numpy as np

from obsinv.files.table import Table
from obsinv.planner.inputs.past_sales import PastSales

if TYPE_CHECKING:
    from obsinv.forecast.forecast import Learnt
    from obsinv.forecast.lifetime_fit import Fit

NEVER_SOLD = (
    "It has no sales in the history, so it is planned with no demand. If it is new, give a demand_mean."
)
PARTS = {"seasons": "seasons", "trend": "trend", "life_cycle": "life cycle"}
MOST_SALES_NAMED = 3


def note_learning(table: Table, learners: list[int], learnt: "Learnt", past: PastSales) -> None:
    has_sold = past.units.sum(axis=1) > 0
    for at in learners:
        if not has_sold[at]:
            table.warn(at, NEVER_SOLD)
        if learnt.ended[at]:
            table.warn(at, _has_ended(past, at))
        if learnt.outliers.is_bulk[at].any():
            table.warn(at, _bulk_sales(learnt, past, at))

    table.notes.append(f"learnt the demand of {len(learners):,} items from their sales")
    if never_sold := np.count_nonzero(~has_sold[learners]):
        table.notes.append(f"{never_sold:,} of them never sold, and are planned with no demand")
    if ended := np.count_nonzero(learnt.ended[learners]):
        table.notes.append(f"{ended:,} of them have ended, and are planned with no demand")
    table.notes += [_parts(learnt), *_unplanned_ends(learnt), _backtest(learnt, past.period)]


def note_lifetime(table: Table, fit: "Fit", learnt: "Learnt", period: str) -> None:
    from obsinv.forecast.lifetime_fit import settles_mean

    lives = learnt.patterns.spans.lives()
    doubt = "" if settles_mean(fit, lives) else ", though most of that mean lies past the greatest age seen"
    table.notes.append(
        f"learnt the lifetime from {lives.items:,} items, {lives.ends:,} of them from launch to end: "
        f"{fit.family}, with a mean of {fit.mean:.4g} {period}s and an sd of {fit.sd:.4g}{doubt}"
    )


def _parts(learnt: "Learnt") -> str:
    return "the forecast " + "; ".join(
        f"{'keeps the' if verdict.kept else 'has no'} {PARTS[name]}, since {verdict.reason}"
        for name, verdict in learnt.patterns.verdicts.items()
    )


def _unplanned_ends(learnt: "Learnt") -> list[str]:
    spans = learnt.patterns.spans
    if learnt.history.has_lifetime or not spans.shows_a_lifetime:
        return []
    return [
        f"{spans.ended.sum():,} items ended within the sales. A forecast holds for as long as its item "
        "lives, so if the others will end too, their lifetime must say so. `lifetime: learnt` fits one"
    ]


def _backtest(learnt: "Learnt", period: str) -> str:
    from obsinv.forecast.backtest import backtest

    if not (tried := backtest(learnt)):
        return "the history is too short to try the method on its last periods"
    return (
        f"tried on the last {tried.periods} {period}s, from the sales before them: a buy that "
        f"promised to last with a chance of {tried.promised:.0%} achieved that for "
        f"{tried.achieved:.1%} of {tried.items:,} items"
    )


def _has_ended(past: PastSales, at: int) -> str:
    last = past.periods[np.flatnonzero(past.series[at])[-1]]
    return (
        f"It has not sold since {last}, which is too long for its rate of sales. It is taken to have ended, "
        "and planned with no demand. If it is still on sale, give a demand_mean."
    )


def _bulk_sales(learnt: "Learnt", past: PastSales, at: int) -> str:
    sales, bulk = past.series[at], np.flatnonzero(learnt.outliers.is_bulk[at])
    largest = sorted(bulk, key=lambda period: -sales[period])[:MOST_SALES_NAMED]
    named = " and ".join(f"{sales[period]:.10g} in {past.periods[period]}" for period in largest)
    return (
        f"It sold {named}, where about {round(learnt.outliers.ordinary[at, largest[0]], 1):g} is usual. "
        "That counts in its own forecast, and in no other item's. If it was a bulk sale that will not recur, "
        "take it out of the sales."
    )
