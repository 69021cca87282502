"""A replay's policies side by side: their totals, and in words who did better."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from obsinv.items.rows import Row
from obsinv.planner.replay.catalogue import Replayed
from obsinv.planner.replay.periods import CURRENT, FIGURES, OURS, TEXTBOOK

NAMES = {OURS: "obsinv", TEXTBOOK: "the textbook's rule", CURRENT: "your current levels"}
HEADINGS = ("policy", "cost", "without shortages", "fill rate", "mean stock", "left over")
SAME_COST, SAME_FILL_RATE = 0.005, 0.005


class Total(NamedTuple):
    demand: float
    served: float
    cost: float
    mean_stock: float
    left_over: float
    cost_without_shortages: float

    @classmethod
    def of(cls, results: list[Row]) -> "Total":
        return cls(*(sum(result[name] for result in results) for name in FIGURES))

    @property
    def fill_rate(self) -> float:
        return self.served / self.demand if self.demand else 1.0

    def cells(self) -> list[str]:
        money = (f"{cost:,.0f}" for cost in (self.cost, self.cost_without_shortages))
        return [*money, f"{self.fill_rate:.1%}", f"{self.mean_stock:,.0f}", f"{self.left_over:,.0f}"]


class Comparison(NamedTuple):
    """The results of several policies that were replayed on the same items."""

    title: str
    totals: dict[str, Total]
    verdicts: list[str]

    def rows(self) -> list[list[str]]:
        return [[policy, *total.cells()] for policy, total in self.totals.items()]


def by_item(results: Iterable[Row]) -> list[dict[str, Row]]:
    """Each item's results, by policy."""
    items: dict[int, dict[str, Row]] = defaultdict(dict)
    for result in results:
        items[result["at"]][result["policy"]] = result
    return list(items.values())


def comparisons(replayed: Replayed) -> list[Comparison]:
    """Items with current levels get a comparison of their own, unless they are all the items."""
    items = by_item(replayed.results)
    with_levels = [item for item in items if CURRENT in item]
    if len(with_levels) == len(items):
        return [_compared("All items", items, [TEXTBOOK, CURRENT])]
    found = [_compared("All items", items, [TEXTBOOK])]
    if with_levels:
        title = f"Items with current levels: {len(with_levels):,} of {len(items):,}"
        found.append(_compared(title, with_levels, [CURRENT]))
    return found


def _compared(title: str, items: list[dict[str, Row]], rivals: list[str]) -> Comparison:
    totals = {policy: Total.of([item[policy] for item in items]) for policy in (OURS, *rivals)}
    return Comparison(title, totals, [verdict(totals[OURS], totals[one], NAMES[one]) for one in rivals])


def verdict(ours: Total, theirs: Total, rival: str) -> str:
    """Say which policy did better. A cost that prices no shortage counts only if the fill rate agrees."""
    is_priced = 0 < sum(one.cost - one.cost_without_shortages for one in (ours, theirs)) < float("inf")
    mine, other = (one.cost if is_priced else one.cost_without_shortages for one in (ours, theirs))
    change = (mine - other) / abs(other) if other else float(mine > 0)
    by_cost = _sign(-change, SAME_COST)
    by_fill_rate = 0 if is_priced else _sign(ours.fill_rate - theirs.fill_rate, SAME_FILL_RATE)

    cost = f"{abs(change):.1%} {'less' if change < 0 else 'more'}" if by_cost else "about the same"
    facts = (
        f"It cost {cost}, and served {ours.fill_rate:.1%} of demand at once, against {theirs.fill_rate:.1%}."
    )
    if by_cost * by_fill_rate < 0:
        return f"Neither obsinv nor {rival} is better on both counts. {facts.replace('It', 'obsinv', 1)}"
    outcome = "beat" if by_cost + by_fill_rate > 0 else "lost to" if by_cost + by_fill_rate else "drew with"
    return f"obsinv {outcome} {rival}. {facts}"


def _sign(value: float, tolerance: float) -> int:
    return (value > tolerance) - (value < -tolerance)


def promise(replayed: Replayed) -> str:
    """The service that the first plans expected over the whole replay, beside what came of it."""
    decisions = replayed.replay.promises.values()
    expected = sum(decision.expected_demand for decision in decisions)
    if not expected:
        return "The first plans expected no demand that an order could reach, so they promised nothing."
    promised = sum(decision.expected_served for decision in decisions) / expected
    achieved = Total.of([result for result in replayed.results if result["policy"] == OURS]).fill_rate
    return (
        f"obsinv's first plans promised to serve {promised:.1%} of demand at once. It served {achieved:.1%}."
    )
