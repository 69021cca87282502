"""Advice for all items, with what they share: first an overall service target, and then a budget.

The command and a plan study both come through here, and so they agree.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from obsinv.items.item import Item
from obsinv.planner.advice import Advice
from obsinv.planner.decisions.budget import Spending, spend
from obsinv.planner.decisions.knapsack import Offers
from obsinv.planner.decisions.overall_service import ForEach, SharedTarget, share_target
from obsinv.planner.item_plan import Cut, ItemPlan, plan_item
from obsinv.planner.options import Options

LEAST_SERVED = 5  # how many are named

# Takes what a caller wants from an item's plan beside the advice. It runs in the process that solved the
# item, since a policy is too large to send back.
Examine = Callable[[ItemPlan], Any]


@dataclass(frozen=True)
class Together:
    advised: dict[int, Advice]  # by row, as are the next
    details: dict[int, Any]  # what `examine` gave
    shared_target: SharedTarget | None
    spending: Spending | None

    def least_served(self) -> list[int]:
        """The rows that are ever short, with the worst first. Those with no say in a target are left out."""
        services = self.shared_target.services if self.shared_target else {}
        levels = {
            at: advice.service_level
            for at, advice in self.advised.items()
            if at not in services or services[at].demanded
        }
        return sorted((at for at, level in levels.items() if level < 1), key=levels.__getitem__)

    def notes(self, names: Any) -> list[str]:
        """`names` gives each row's name, by its place."""
        notes, advised = [], self.advised
        if shared := self.shared_target:
            notes.append(shared.note())
            if worst := self.least_served()[:LEAST_SERVED]:
                levels = ", ".join(f"{names[at]!r} ({advised[at].service_level:.1%})" for at in worst)
                notes.append(f"served least are {levels}. A service_target in a row's own cell is its floor")
        if self.spending:
            notes.append(self.spending.note(advised))
        if shared and self.spending and self.spending.cuts:
            notes.append(f"after the budget's cuts, {shared.level_of(advised):.2%} of all units are served")
        return notes


def advise_together(
    items: Mapping[int, Item], options: Options, for_each: ForEach, examine: Examine | None = None
) -> Together:
    shared = spending = None
    if options.overall_service:
        shared = share_target(options.overall_service, items, for_each, options.exact)
        items = shared.items
    advise = partial(_advise, options, examine)
    results: dict[int, _Result] = for_each(advise, {at: (item, None) for at, item in items.items()})
    if options.budget is not None:
        offers = {at: result.offers for at, result in results.items() if result.offers is not None}
        spending = spend(options.budget, {at: result.advice for at, result in results.items()}, offers)
        cut = {at: (items[at], Cut(order, results[at].advice)) for at, order in spending.cuts.items()}
        results = {at: result for at, result in results.items() if at not in cut} | for_each(advise, cut)
    advised = {at: result.advice for at, result in results.items()}
    return Together(advised, {at: result.detail for at, result in results.items()}, shared, spending)


class _Result(NamedTuple):
    advice: Advice
    offers: Offers | None  # if a budget may yet cut its order
    detail: Any


def _advise(options: Options, examine: Examine | None, task: tuple[Item, Cut | None]) -> _Result:
    item, cut = task
    plan = plan_item(item, options.exact, cut)
    may_be_cut = options.budget is not None and not cut and plan.advice.order_now
    return _Result(plan.advice, plan.offers() if may_be_cut else None, examine(plan) if examine else None)
