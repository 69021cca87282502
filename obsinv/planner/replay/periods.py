"""The replay itself. In each period every policy orders from earlier sales, and then the demand comes."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.forecast.forecast import Forecast, forecast
from obsinv.items.item import Item
from obsinv.items.row_model import checked_item
from obsinv.items.rows import Row
from obsinv.planner.inputs.learnt_demand import history_of, learns_lifetime, lifetime_from, with_learnt
from obsinv.planner.inputs.past_sales import PERIODS_BEFORE, PastSales
from obsinv.planner.replay import rivals
from obsinv.planner.replay.past_rows import (
    Decision,
    decide,
    learns_demand,
    on_shelf,
    periods_before,
    plannable,
)
from obsinv.planner.replay.shelf import Shelf
from obsinv.planner.replay.smoothing import textbook_forecast
from obsinv.planner.workers import map_on_cores

OURS, TEXTBOOK, CURRENT = "obsinv", "textbook", "current"
FIGURES = ("demand", "served", "cost", "mean_stock", "left_over", "cost_without_shortages")


class Standing(NamedTuple):
    """A policy's totals at the end of a period. All but `on_hand` are since the start."""

    demand: float
    served: float
    cost: float
    on_hand: float


@dataclass
class Replay:
    """`rows` are some rows of the item table, by their place in it. They have learnt nothing yet."""

    past: PastSales
    rows: Mapping[int, Row]
    periods: int
    shared: Row = field(default_factory=dict)  # what a study adds to every row
    cores: int | None = 1
    exact: bool = False

    def __post_init__(self) -> None:
        self.history = history_of(self.past, self.rows)
        self.start = len(self.past.periods) - self.periods
        self.shelves: dict[str, dict[int, Shelf]] = {OURS: {}, TEXTBOOK: {}, CURRENT: {}}
        self.standings: dict[str, list[Standing]] = {policy: [] for policy in self.shelves}
        self.promises: dict[int, Decision] = {}
        self.faults: dict[int, InputError] = {}
        self.without_lifetime = 0  # the periods in which too few items had ended to learn one
        rows = {at: periods_before(row, self.periods) for at, row in self.rows.items()}
        for at, item in self._items_of(rows).items():
            mean = self.past.units[at, self.start - PERIODS_BEFORE : self.start].mean()
            stock = math.ceil((item.terms.lead_time + 2) * mean - 1e-9)
            for policy, shelves in self.shelves.items():
                if policy != CURRENT or item.current_levels:
                    shelves[at] = Shelf(item, stock)

    def run(self) -> Iterator[None]:
        """Yields after each period. It stops early if a row cannot be planned, and `faults` has the cause."""
        for now in range(self.start, len(self.past.periods)):
            self._order(now)
            if self.faults:
                return
            for policy, shelves in self.shelves.items():
                for at, shelf in shelves.items():
                    shelf.serve(float(self.past.units[at, now]))
                    if shelf.period == self.periods:
                        shelf.close()
                totals = (sum(getattr(one, name) for one in shelves.values()) for name in Standing._fields)
                self.standings[policy].append(Standing(*totals))
            yield

    def results(self, at: int) -> list[Row]:
        """A row of FIGURES for each of the item's policies."""
        found = []
        for policy, shelves in self.shelves.items():
            if shelf := shelves.get(at):
                figures = shelf.demand, shelf.served, shelf.cost, shelf.mean_stock, shelf.on_hand
                tidy = (float(f"{value:.12g}") for value in (*figures, shelf.cost_without_shortages))
                found.append({"policy": policy} | dict(zip(FIGURES, tidy, strict=True)))
        return found

    def _order(self, now: int) -> None:
        """This is given no sales but those before `now`."""
        history, left = self.history.until(now), len(self.past.periods) - now
        in_time = [at for at, shelf in self.shelves[OURS].items() if shelf.item.terms.lead_time < left]
        if not in_time:
            return
        learnt = forecast(history, np.full(len(history.sales), left))

        rows = self._as_learnt(learnt, history.timeline.now, left)
        items = self._items_of({at: rows[at] for at in in_time})
        tasks = [on_shelf(item, self.shelves[OURS][at]) for at, item in items.items()]
        decisions = map_on_cores(partial(decide, now == self.start, self.exact), tasks, self.cores)
        for at, decision in zip(items, decisions, strict=True):
            if isinstance(decision, InputError):
                self.faults[at] = decision
                continue
            self.promises.setdefault(at, decision)
            self.shelves[OURS][at].order(decision.order)

        smoothed, ahead = textbook_forecast(history, left)
        for at in in_time:
            shelf = self.shelves[TEXTBOOK][at]
            shelf.order(rivals.textbook_order(shelf, smoothed[at], ahead))
            if current := self.shelves[CURRENT].get(at):
                current.order(rivals.current_order(current))

    def _items_of(self, rows: Mapping[int, Row]) -> dict[int, Item]:
        """A row that makes no item leaves a fault."""
        items = {}
        for at, row in rows.items():
            try:
                items[at] = checked_item(plannable(row) | self.shared)
            except InputError as error:
                self.faults[at] = error
        return items

    def _as_learnt(self, learnt: Forecast, now: int, left: int) -> list[Row]:
        rows = [
            periods_before(self.rows[at], left) if at in self.rows else {} for at in range(self.past.rows)
        ]
        lifetime = None
        if any(map(learns_lifetime, rows)):
            try:
                lifetime = lifetime_from(learnt)
            except InputError:
                self.without_lifetime += 1
        return with_learnt(rows, [at for at in self.rows if learns_demand(rows[at])], learnt, lifetime, now)
