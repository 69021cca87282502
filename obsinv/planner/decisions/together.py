"""Advice for all rows, with what they share: first an overall service target, and then a budget.

The command and a plan study both come through here, and so they agree.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from obsinv.items.rows import BUDGET, OVERALL_SERVICE, Row
from obsinv.planner.advice import CUT, Cut
from obsinv.planner.decisions.budget import Spending, spend
from obsinv.planner.decisions.overall_service import ForEach, SharedTarget, share_target

LEAST_SERVED = 5  # how many are named


@dataclass(frozen=True)
class Together:
    results: dict[int, Any]  # by row
    shared_target: SharedTarget | None
    spending: Spending | None

    @property
    def advised(self) -> dict[int, Row]:
        return {at: result[0] for at, result in self.results.items()}

    def least_served(self) -> list[int]:
        """The rows that are ever short, with the worst first."""
        levels = {at: advice["service_level"] for at, advice in self.advised.items()}
        return sorted((at for at, level in levels.items() if level < 1), key=levels.__getitem__)

    def notes(self, names: Any) -> list[str]:
        """`names` gives each row's name, by its place."""
        notes, advised = [], self.advised
        if shared := self.shared_target:
            notes.append(shared.note())
            if worst := self.least_served()[:LEAST_SERVED]:
                levels = ", ".join(f"{names[at]!r} ({advised[at]['service_level']:.1%})" for at in worst)
                notes.append(f"served least are {levels}. A service_target in a row's own cell is its floor")
        if self.spending:
            notes.append(self.spending.note(advised))
        if shared and self.spending and self.spending.cuts:
            notes.append(f"after the budget's cuts, {shared.level_of(advised):.2%} of all units are served")
        return notes


def advise_together(
    rows: Mapping[int, Row], advise: Callable[[Row], tuple[Any, ...]], for_each: ForEach
) -> Together:
    """`advise` returns a row's advice, and after it whatever else the caller wants."""
    settings = next(iter(rows.values()), {})  # every row has the same
    shared = spending = None
    if target := settings.get(OVERALL_SERVICE):
        shared = share_target(target, rows, for_each)
        rows = shared.rows
    results = for_each(advise, rows)
    if (budget := settings.get(BUDGET)) is not None:
        spending = spend(budget, {at: result[0] for at, result in results.items()})
        cut = {at: rows[at] | {CUT: Cut(order, results[at][0])} for at, order in spending.cuts.items()}
        results = {at: result for at, result in results.items() if at not in cut} | for_each(advise, cut)
    return Together(results, shared, spending)
