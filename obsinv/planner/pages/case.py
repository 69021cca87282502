"""The case for a last order, as the page shows it."""

import math
from typing import Any, NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.terms import fitted
from obsinv.planner import last_order
from obsinv.planner.catalogue import PlannedItem
from obsinv.planner.item_plan import ItemPlan, PeriodicPlan
from obsinv.planner.outlook import Outlook, outlook_of

STEPS = 5  # how many quantities are costed on each side of the plan's order
EARLY = 0.1  # a chance of having run out that is worth naming
WHAT_IFS = {
    "Demand a quarter lower": {"demand": 0.75},
    "Demand a quarter higher": {"demand": 1.25},
    "Life a quarter shorter": {"life": 0.75},
    "Life a quarter longer": {"life": 1.25},
}


class Case(NamedTuple):
    quantities: Ints  # rising, with the plan's order among them
    costs: Floats  # by quantity, as are the next
    chances_enough: Floats
    chances_run_out: Floats  # by period
    what_ifs: dict[str, last_order.WhatIf | str]  # or why that item cannot be planned


class Detail(NamedTuple):
    """What the page needs of an item's plan beside the advice."""

    outlook: Outlook
    case: Case | None


def detail_of(plan: ItemPlan) -> Detail:
    case = _case_of(plan) if isinstance(plan, PeriodicPlan) and plan.is_last_order else None
    return Detail(outlook_of(plan), case)


def _case_of(plan: PeriodicPlan) -> Case:
    what_ifs: dict[str, last_order.WhatIf | str] = {}
    for name, factors in WHAT_IFS.items():
        try:
            what_ifs[name] = last_order.what_if(plan, **factors)
        except InputError as error:
            what_ifs[name] = str(error)
    quantities = _quantities(plan)
    costs, chances = last_order.costs_of(plan, quantities), last_order.chances_enough(plan, quantities)
    return Case(quantities, costs, chances, last_order.chances_run_out(plan), what_ifs)


def _quantities(plan: PeriodicPlan) -> Ints:
    """Orders that the terms allow, to well above the plan's, and on both sides of each jump in the cost."""
    terms, order = plan.item.allowed, int(plan.advice.order_now)
    most = max(2 * order, plan.stock // 2, int(terms.least[0]) + 4 * terms.pack)
    jumps = terms.least[(terms.least > 1) & (terms.least <= most)]
    away = np.linspace(0, 1, STEPS + 1) ** 2  # The curves bend most near the plan's order.
    spread = np.append(order * (1 - away), order + (most - order) * away).round().astype(int)
    wanted = np.concatenate([spread, jumps, jumps - terms.pack])
    allowed = fitted(terms, wanted.clip(min=plan.item.stock.lacking_at(plan.stock)), 0)
    return np.unique(np.append(allowed, order))


def case_in_words(line: PlannedItem, assumptions: str, period: str) -> dict[str, Any]:
    """The case's figures and sentences, as text."""
    item, advice, case = line.item, line.advice, line.detail.case
    assert item and advice and advice.chance_enough is not None, "the item was planned as a last order"
    footnote = "The chance of enough is that the stock and all orders add up to the whole demand of the life."
    if item.costs.service_target or item.costs.is_backlog_implied:
        each = "unit short" if item.demand.lost_sales else f"unit short in each {period}"
        footnote += f" The costs price each {each} at {advice.backlog_cost:,.2f}, to meet the target."
    if item.costs.service_target:
        footnote += " Each what-if finds that price anew, so that its best order meets the target."
    if advice.budget_cost is not None:
        footnote += " The best orders are free of the budget."
    return {
        "title": " · ".join(filter(None, [line.name, line.description, line.location, line.supplier])),
        "facts": {
            "Units to order": f"{advice.order_now:,.0f}",
            "Value": _money(advice.order_value),
            "Expected cost": _money(advice.expected_cost),
            "Service level": f"{advice.service_level:.1%}",
            "Chance of enough": f"{advice.chance_enough:.1%}",
            "Units left over": f"{advice.write_off:,.1f}",
        },
        "lasts": _when_it_runs_out(case.chances_run_out, period),
        "what_ifs": [[name, *_cells(what_if)] for name, what_if in case.what_ifs.items()],
        "footnote": footnote,
        "assumptions": assumptions,
    }


def _cells(what_if: last_order.WhatIf | str) -> list[str]:
    if isinstance(what_if, str):
        return [f"It could not be planned: {what_if}"]
    cost, level, chance, order, least = what_if
    return [_money(cost), f"{level:.1%}", f"{chance:.1%}", f"{order:,}", _money(least), _money(cost - least)]


def _money(value: float) -> str:
    return f"{value:z,.2f}" if math.isfinite(value) else "unbounded"


def _when_it_runs_out(chances: Floats, period: str) -> str:
    """The `chances` are those of having run out by the end of each period, with 1 for the current one."""
    early, median = (1 + int(np.argmax(chances >= chance)) for chance in (EARLY, 0.5))
    if chances[-1] >= 0.5:
        sentence = f"If the item lives that long, the stock will probably run out by {period} {median}."
    else:
        sentence = (
            f"The stock will probably last. If the item lives to the end of {period} {len(chances)}, "
            f"the chance of running out is {chances[-1]:.0%}."
        )
    is_news = chances[-1] >= EARLY and early < (median if chances[-1] >= 0.5 else len(chances))
    return sentence + f" The chance reaches {EARLY:.0%} in {period} {early}." * bool(is_news)
