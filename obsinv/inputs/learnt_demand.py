"""Rows that give no demand learn it from the sales."""

from typing import Any, NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.files.table import Table
from obsinv.inputs.sales.periods import PREFIX
from obsinv.inputs.sales.reading import Sales
from obsinv.items.rows import Row, ends
from obsinv.models.checks import Floats

NEVER_SOLD = (
    "It has no sales in the history, so it is planned with no demand. If it is new, give a demand_mean."
)


class PastSales(NamedTuple):
    periods: list[str]  # their names, oldest first
    units: Floats  # by row of the item table, and by period


def learn_demand(
    table: Table, names: list[str | None], rows: list[Row], learners: list[int], sales: Sales, horizon: Any
) -> PastSales:
    """Give each row of the `learners` a demand, and note how the method would have done in the past.

    `horizon` is a study's, if it gives one for all rows.
    """
    from obsinv.learning.forecast import backtest, forecast

    in_table = any(name.startswith(PREFIX) for name in table.columns)
    histories = sales.units if in_table else _histories(table, names, sales)
    horizons = np.array([_longest(horizon or row.get("horizon"), histories.shape[1]) for row in rows])
    means, sds, uncertainties = (column.tolist() for column in forecast(histories, horizons))
    for at in learners:
        # Twelve digits, so that the last bits of a sum cannot tip a tie in the plan.
        learnt = {"demand_mean": means[at], "demand_sd": sds[at], "demand_uncertainty": uncertainties[at]}
        rows[at] = {name: float(f"{value:.12g}") for name, value in learnt.items()} | rows[at]
        if faults := sales.faults.get(str(names[at])):
            table.faults.setdefault(at, []).extend(faults)
        if not means[at]:
            table.warn(at, NEVER_SOLD)

    table.notes.append(f"learnt the demand of {len(learners):,} items from their sales")
    if never_sold := sum(not means[at] for at in learners):
        table.notes.append(f"{never_sold:,} of them never sold, and are planned with no demand")
    if tried := backtest(histories):
        table.notes.append(
            f"tried on the last {tried.periods} {sales.period}s, from the sales before them: a buy that "
            f"promised to last with a chance of {tried.promised:.0%} achieved that for "
            f"{tried.achieved:.1%} of {tried.items:,} items"
        )
    else:
        table.notes.append("the history is too short to try the method on its last periods")
    return PastSales(sales.periods, histories)


def _histories(table: Table, names: list[str | None], sales: Sales) -> Floats:
    """The sales of each row of the table. Other items' sales play no part."""
    places = {name: at for at, name in enumerate(sales.items)}
    if not places.keys() & set(names):
        raise InputError(
            f"no item of {table.path} is in the sales: it has names such as {names[0]!r}, "
            f"and the sales such as {sales.items[0]!r}"
        )
    listed = set(names)
    if strangers := [name for name, at in places.items() if name not in listed and sales.units[at].any()]:
        table.notes.append(
            f"passed over the sales of {len(strangers):,} items that are not in {table.path}, such as "
            f"{strangers[0]!r}"
        )
    units = np.vstack([sales.units, np.zeros(sales.units.shape[1])])
    return np.asarray(units[[places.get(str(name), -1) for name in names]])


def _longest(horizon: Any, otherwise: int) -> float:
    """A study's horizon may be an interval to draw from."""
    longest = ends(horizon)[-1]
    return float(longest) if isinstance(longest, int | float) else otherwise
