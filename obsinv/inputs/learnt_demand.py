"""Rows that give no demand learn it from the sales."""

from typing import Any

import numpy as np

from obsinv.files.table import Table
from obsinv.items.rows import Row, ends
from obsinv.models.checks import Floats

NEVER_SOLD = (
    "It has no sales in the history, so it is planned with no demand. If it is new, give a demand_mean."
)


def learn_demand(
    table: Table, rows: list[Row], learners: list[int], histories: Floats, period: str, horizon: Any
) -> None:
    """Give each row of the `learners` a demand, and note how the method would have done in the past.

    `horizon` is a study's, if it gives one for all rows.
    """
    from obsinv.learning.forecast import backtest, forecast

    horizons = np.array([_longest(horizon or row.get("horizon"), histories.shape[1]) for row in rows])
    means, sds, uncertainties = (column.tolist() for column in forecast(histories, horizons))
    for at in learners:
        # Twelve digits, so that the last bits of a sum cannot tip a tie in the plan.
        learnt = {"demand_mean": means[at], "demand_sd": sds[at], "demand_uncertainty": uncertainties[at]}
        rows[at] = {name: float(f"{value:.12g}") for name, value in learnt.items()} | rows[at]
        if not means[at]:
            table.warn(at, NEVER_SOLD)

    table.notes.append(f"learnt the demand of {len(learners):,} items from their sales")
    if never_sold := sum(not means[at] for at in learners):
        table.notes.append(f"{never_sold:,} of them never sold, and are planned with no demand")
    if tried := backtest(histories):
        table.notes.append(
            f"tried on the last {tried.periods} {period}s, from the sales before them: a buy that "
            f"promised to last with a chance of {tried.promised:.0%} achieved that for "
            f"{tried.achieved:.1%} of {tried.items:,} items"
        )
    else:
        table.notes.append("the history is too short to try the method on its last periods")


def _longest(horizon: Any, otherwise: int) -> float:
    """A study's horizon may be an interval to draw from."""
    longest = ends(horizon)[-1]
    return float(longest) if isinstance(longest, int | float) else otherwise
