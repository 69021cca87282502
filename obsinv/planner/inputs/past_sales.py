"""Each row of the item table is given its own past sales."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obsinv.errors import InputError
from obsinv.files.table import Table
from obsinv.forecast.timeline import Timeline
from obsinv.items.rows import Row
from obsinv.models.checks import Floats
from obsinv.planner.inputs.sales.factors import as_value
from obsinv.planner.inputs.sales.matching import match_codes
from obsinv.planner.inputs.sales.periods import DAYS_IN
from obsinv.planner.inputs.sales.series import Sales

PERIODS_BEFORE = 6  # a replay's first stock is set by their mean
MOST_REPLAYED = 24  # periods, unless more are asked for


class PastSales(NamedTuple):
    period: str
    periods: list[str]  # their names, oldest first
    timeline: Timeline
    series: Floats  # by period: one for each row of the item table, and then those that no row has
    rows: int
    choices: dict[str, bool]  # the parts of the forecast that the settings switch on or off
    skipped: NDArray[np.bool_] | None = None  # by series and period: what the setting `skip` leaves out

    @property
    def units(self) -> Floats:
        """Return the sales by row of the item table, and by period."""
        return self.series[: self.rows]

    def periods_to_replay(self, asked: int | None) -> int:
        known, unit = len(self.periods), self.period
        periods = asked or min(max(known // 3, 1), MOST_REPLAYED)
        if known < periods + PERIODS_BEFORE:
            fewer = f". Replay at most {known - PERIODS_BEFORE}" if known > PERIODS_BEFORE else ""
            raise InputError(
                f"the sales cover {known} {unit}s, and a replay of {periods} needs "
                f"{periods + PERIODS_BEFORE}, with {PERIODS_BEFORE} before it to start from{fewer}",
                "periods",
            )
        return periods


def timeline_of(sales: Sales) -> Timeline:
    return Timeline.of([period.start for period in sales.calendar], DAYS_IN[sales.period])


def past_sales(
    table: Table,
    names: list[str | None],
    locations: list[str | None],
    rows: list[Row],
    learners: list[int],
    sales: Sales,
    choices: dict[str, bool],
    successors: dict[int, int],
) -> PastSales:
    """Give each row its sales, and the `learners` their faults and warnings too. Close the account."""
    own = (
        [[at] for at in range(len(rows))]
        if sales.is_by_row
        else _series_by_row(table, names, locations, sales)
    )
    for old, new in successors.items():
        own[old], own[new] = [], sorted({*own[new], *own[old]})
    net = np.array([sales.net[series].sum(axis=0) for series in own])
    before_packs = net.copy()
    for at in learners:
        if sales.in_packs is not None and (packs := sales.in_packs[own[at]].sum(axis=0)).any():
            if isinstance(size := rows[at].get("pack_size"), int | float):
                net[at] += (size - 1) * packs
            elif size is None:
                table.fault(at, "pack_size", "some of its sales have the factor pack_size, and it has none")
    units = sales.less_returns(net)
    for at in learners:
        for series in own[at]:
            for fault in sales.faults.get(series, ()):
                table.faults.setdefault(at, []).append(fault)
            for warning in sales.warnings.get(series, ()):
                table.warn(at, warning)

    # Rows that share their sales count once.
    counted = list({tuple(own[at]): at for at in learners}.values())
    planned = {series for at in counted for series in own[at]}
    listed = {series for row in own for series in row}
    unlisted = set(range(len(sales.items))) - listed
    account = sales.account
    for why, unused in (
        ("not in the item table", unlisted),
        ("of items that give their own demand", listed - planned),
    ):
        account.leave_out(why, sales.lines[list(unused)].sum(), sales.net[list(unused)].sum())
    account.change("by the items' pack sizes", (net - before_packs)[counted].sum())
    account.change("where returns exceed a period's sales", (units - net)[counted].sum())
    account.reach_the_plan(sales.lines[list(planned)].sum(), units[counted].sum())
    with_evidence = np.vstack([units, sales.less_returns(sales.net[sorted(unlisted)])])
    return PastSales(sales.period, sales.periods, timeline_of(sales), with_evidence, len(rows), choices)


def _series_by_row(
    table: Table, names: list[str | None], locations: list[str | None], sales: Sales
) -> list[list[int]]:
    matches = match_codes(sales.items, list(filter(None, names)))
    if not matches.names:
        raise InputError(
            f"no item of {table.path} is in the sales: it has names such as {names[0]!r}, "
            f"and the sales such as {sales.items[0]!r}"
        )
    if respelt := [(code, name) for code, name in matches.names.items() if code != name]:
        table.notes.append(
            f"matched {len(respelt):,} of the codes in the sales to items that are spelt otherwise, such as "
            f"{respelt[0][0]!r} to {respelt[0][1]!r}"
        )
    strangers = [
        code
        for code, units in zip(sales.items, sales.units, strict=True)
        if code not in matches.names and units.any()
    ]
    if strangers:
        table.notes.append(
            f"the sales of {len(set(strangers)):,} items that are not in {table.path}, such as "
            f"{strangers[0]!r}, count only as evidence of seasons, trends and lives"
        )

    is_by_location = sales.locations is not None and "location" in table.columns
    by_item: dict[str | None, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for series, code in enumerate(sales.items):
        if code in matches.names:
            place = as_value(sales.locations[series]) if sales.locations and is_by_location else ""
            by_item[matches.names[code]][place].append(series)
    places = [as_value(location) if is_by_location else "" for location in locations]
    stocked = set(zip(names, places, strict=True))
    for at, name in enumerate(names):
        if name in matches.ambiguous:
            table.warn(
                at,
                f"The sales of {matches.ambiguous[name]!r} may be its own or another's, and were left out. "
                "Spell the code alike in both files.",
            )
        if elsewhere := [place or "no location" for place in by_item[name] if (name, place) not in stocked]:
            table.warn(
                at,
                f"Its sales at {elsewhere[0]!r} were left out, since the item has no row for that location.",
            )
    return [by_item[name].get(place, []) for name, place in zip(names, places, strict=True)]
