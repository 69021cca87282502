"""One order for each item, at the least expected cost within a budget: a multiple-choice knapsack.

If orders could be mixed, money would go step by step to where it saves most, along each item's convex hull.
That gives a lower bound, and stopping at the last whole step gives a choice. In a large catalogue the two
are close at once. Where they are not, the items are settled one at a time, those with the dearest steps
first, and a partial choice is kept only if it is not beaten and its bound could still beat the best so far.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obsinv.models.checks import Floats, Ints

GAP = 2e-4  # that is left between the choice and its bound, as a share of the whole expected cost
GAP_IN_THE_LOSS = 2e-3  # and as a share of what the budget adds to that cost, where that is easy to reach
EASY = 1000  # partial choices at a time
FINE = 1e-4  # a straight stretch is tried at orders whose costs are this share of the whole apart
MOST_IN_A_STRETCH = 1000
ROUNDING = 1e-12  # of a sum of prices, as a share


class Offers(NamedTuple):
    """An item's allowed orders, rising. Each has a price, and a loss: what it costs more than the best.

    Between two at one unit price, every multiple of the `pack` is allowed too, and the loss is straight.
    """

    orders: Floats
    prices: Floats
    losses: Floats
    pack: float = 1


class Choice(NamedTuple):
    orders: Floats  # by item
    loss: float
    bound: float  # no choice within the budget loses less


class Knapsack:
    def __init__(self, offers: Sequence[Offers], unlimited_cost: float) -> None:
        """`unlimited_cost` is the expected cost of all items with no budget."""
        self.unlimited_cost, self.offers = unlimited_cost, offers
        filled = [_filled_in(one, FINE * abs(unlimited_cost)) for one in offers]
        self.options = [_unbeaten(one) for one, _ in filled]
        self.passed_over = np.concatenate([np.zeros((1, 2)), *(skipped for _, skipped in filled)])
        self.least = float(sum(one.prices[0] for one in self.options))
        self.most = float(sum(one.prices[-1] for one in self.options))
        self.steps = _Steps.of(self.options)

    def within(self, budget: float) -> Choice:
        """The budget must be at least `least`."""
        picks, loss, bound = self._search(max(budget - self.least, 0) + ROUNDING * budget)
        # Some best choice has at most one order inside a stretch, and rounding that down loses little.
        bound -= self.passed_over[self.passed_over[:, 0] <= loss, 1].max()
        orders = np.array([one.orders[at] for one, at in zip(self.options, picks, strict=True)])
        spent = sum(one.prices[at] for one, at in zip(self.options, picks, strict=True))
        loss -= self._top_up(orders, budget - spent)
        return Choice(orders, loss, min(max(bound, 0.0), loss))

    def _search(self, money: float) -> tuple[Ints, float, float]:
        """Each item's option, their loss, and its bound. `money` is what the cheapest options leave."""
        steps, waiting = self.steps, self.steps.items_by_dearest_step()
        spent, lost = np.zeros(1), np.array([sum(one.losses[0] for one in self.options)])
        picks = np.zeros((1, 0), np.int64)  # for each partial choice, the options of the items settled so far
        best, best_loss, bound = np.zeros(len(self.options), np.int64), np.inf, np.inf
        while True:
            saved, saved_if_mixed = steps.savings(money - spent)
            if (lost - saved)[at := int(np.argmin(lost - saved))] < best_loss:
                best, best_loss = steps.picks(money - spent[at], len(best)), lost[at] - saved[at]
                best[waiting[: picks.shape[1]]] = picks[at]
            bounds = lost - saved_if_mixed
            gap = GAP * abs(self.unlimited_cost + best_loss)
            if np.count_nonzero(bounds < best_loss) < EASY:
                gap = min(gap, GAP_IN_THE_LOSS * abs(best_loss))
            is_open = bounds < best_loss - gap
            bound = min(bound, bounds[~is_open].min(initial=np.inf))
            if not is_open.any():
                return best, max(float(best_loss), 0.0), float(bound)

            item = waiting[picks.shape[1]]
            own, steps = self.options[item], steps.without(item)
            spent = np.add.outer(spent[is_open], own.prices - own.prices[0]).ravel()
            lost = np.add.outer(lost[is_open], own.losses - own.losses[0]).ravel()
            kept = _front(spent, lost)
            kept = kept[spent[kept] <= money]
            earlier, option = np.divmod(kept, len(own.prices))
            spent, lost, picks = spent[kept], lost[kept], np.column_stack([picks[is_open][earlier], option])

    def _top_up(self, orders: Floats, money: float) -> float:
        """Spend what is left on the straight stretch where it saves most. Returns that saving."""
        best = 0.0, 0, 0.0
        for item, (offers, order) in enumerate(zip(self.offers, orders.tolist(), strict=True)):
            at = int(offers.orders.searchsorted(order, "right")) - 1
            if at + 1 < len(offers.orders) and offers.prices[at] and _is_straight(offers)[at]:
                units, price, loss = (values[at + 1] - values[at] for values in offers[:3])
                affordable = max(money, 0) * units / price // offers.pack * offers.pack
                more = min(affordable, offers.orders[at + 1] - order)
                best = max(best, (-loss * more / units, item, more))
        saving, item, more = best
        orders[item : item + 1] += more
        return saving


class _Steps(NamedTuple):
    """The steps along the items' convex hulls, with those that save most for their price first."""

    items: Ints
    options: Ints  # that each step leads to
    prices: Floats
    savings_each: Floats

    @classmethod
    def of(cls, options: Sequence[Offers]) -> "_Steps":
        from scipy.optimize import isotonic_regression  # of the slopes, which gives the hull's

        steps = [np.zeros((0, 5))]
        for item, (_, prices, losses, _) in enumerate(options):
            if len(prices) > 1:
                hull = isotonic_regression(np.diff(losses) / np.diff(prices), weights=np.diff(prices))
                corners = hull.blocks
                own = np.diff(prices[corners]), -np.diff(losses[corners]), hull.x[corners[:-1]]
                steps.append(np.column_stack([np.full(len(corners) - 1, item), corners[1:], *own]))
        table = np.concatenate(steps)
        items, leads_to, prices, savings, _ = table[np.argsort(table[:, -1], kind="stable")].T
        return cls(items.astype(np.int64), leads_to.astype(np.int64), prices, savings)

    def without(self, item: int) -> "_Steps":
        others = self.items != item
        return _Steps(
            self.items[others], self.options[others], self.prices[others], self.savings_each[others]
        )

    def items_by_dearest_step(self) -> list[int]:
        return list(dict.fromkeys(self.items[np.argsort(-self.prices, kind="stable")].tolist()))

    def savings(self, money: Floats) -> tuple[Floats, Floats]:
        """What each sum saves in whole steps, and what it would save with a part of the next step too."""
        spent, saved = np.append(0, self.prices.cumsum()), np.append(0, self.savings_each.cumsum())
        return saved[spent.searchsorted(money, "right") - 1], np.interp(money, spent, saved)

    def picks(self, money: float, items: int) -> Ints:
        """The option that each item reaches in whole steps."""
        taken, picks = self.prices.cumsum() <= money, np.zeros(items, np.int64)
        np.maximum.at(picks, self.items[taken], self.options[taken])
        return picks


def _front(prices: Floats, losses: Floats) -> Ints:
    """The positions, cheapest first, of those that lose less than every one that is as cheap."""
    by_price = np.lexsort((losses, prices))
    least_before = np.append(np.inf, np.minimum.accumulate(losses[by_price])[:-1])
    return np.asarray(by_price[losses[by_price] < least_before])


def _unbeaten(offers: Offers) -> Offers:
    kept = _front(offers.prices, offers.losses)
    return Offers(offers.orders[kept], offers.prices[kept], offers.losses[kept], offers.pack)


def _is_straight(offers: Offers) -> NDArray[np.bool_]:
    """For each offer but the last, whether orders lie between it and the next."""
    orders, prices = offers.orders, offers.prices
    has_one_price = (
        np.abs(prices[:-1] * orders[1:] - prices[1:] * orders[:-1]) <= 1e-9 * prices[1:] * orders[:-1]
    )
    return np.asarray(has_one_price & (orders[:-1] > 0) & (np.diff(orders) > 1.5 * offers.pack))


def _filled_in(offers: Offers, fine: float) -> tuple[Offers, Floats]:
    """With more orders on the stretches that save more than `fine`.

    For each stretch that still passes over orders, it also gives the least loss there, and the most that is
    saved from one of its orders to the next.
    """
    stretches = np.flatnonzero(_is_straight(offers) & (np.diff(offers.losses) < 0))
    starts, least_losses = offers.orders[stretches], offers.losses[stretches + 1]
    packs = np.round((offers.orders[stretches + 1] - starts) / offers.pack)
    savings = offers.losses[stretches] - least_losses
    wanted = np.ceil(savings / np.maximum(np.maximum(fine, FINE * least_losses), savings / MOST_IN_A_STRETCH))
    strides = np.maximum(packs // wanted, 1)
    between = [
        starts[at] + offers.pack * np.arange(strides[at], packs[at], strides[at])
        for at in np.flatnonzero(strides < packs)
    ]
    orders = np.unique(np.concatenate([offers.orders, *between]))
    prices, losses = (np.interp(orders, offers.orders, values) for values in (offers.prices, offers.losses))
    passed_over = np.column_stack([least_losses, savings * (strides - 1) / packs])
    return Offers(orders, prices, losses, offers.pack), passed_over[strides > 1]
