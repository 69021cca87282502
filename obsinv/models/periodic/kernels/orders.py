"""The best order at each stock, given what each level costs once it is reached."""

import math

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.jit import kernel, lean_kernel
from obsinv.models.periodic.records import NEVER, TIE
from obsinv.models.periodic.terms import Terms


@lean_kernel
def best_orders(
    g: Floats, low: int, setup: float, unit: float, terms: Terms, f: Floats, orders: Ints, window: Ints
) -> None:
    """Fill `f` with min( G(x), least over allowed q of K + a(q)·q + G(x + q) ), and `orders` with q.

    `g` holds G from the level `low` up, K is `setup`, and a(q) is `unit` less the rebate of q's price tier. A
    tie orders, and takes the smallest quantity. Prices only fall with the quantity, so it does no harm to let
    each tier run on to the largest order. Then, for one tier and the levels that lie whole packs apart, the
    least is the minimum of a sliding window. `window` is working space.
    """
    size, pack = len(g), terms.pack
    for at in range(size):
        f[at], orders[at] = g[at], 0
    # Under a capacity, `window` is a queue of the levels that an order can reach, the cheapest first.
    # A level leaves it once a lower one is as cheap.
    is_capped = terms.most < size

    for tier in range(len(terms.least)):
        least, price = terms.least[tier], unit - terms.rebate[tier]
        for highest in range(max(size - least - pack, 0), size - least):
            best, best_at, first, stop = math.inf, 0, 0, 0
            for at in range(highest, -1, -pack):
                nearest = at + least
                cost = g[nearest] + price * (low + nearest)
                margin = _tie_margin(cost, price * (low + nearest))
                if is_capped:
                    while (
                        first < stop
                        and g[window[stop - 1]] + price * (low + window[stop - 1]) >= cost - margin
                    ):
                        stop -= 1
                    window[stop] = nearest
                    stop += 1
                    if window[first] - at > terms.most:
                        first += 1
                    best_at = window[first]
                    best = g[best_at] + price * (low + best_at)
                elif best >= cost - margin:
                    best, best_at = cost, nearest

                stock_value = price * (low + at)
                rival = f[at] + stock_value
                margin = _tie_margin(rival, stock_value)
                if setup + best > rival + margin:
                    continue
                if orders[at]:
                    wins = setup + best < rival - margin or best_at - at < orders[at]
                else:
                    wins = best < rival - margin  # a free order that gains nothing is not placed
                if wins:
                    f[at], orders[at] = setup + best - stock_value, best_at - at

    # Where no order can avoid a forbidden shortage, place the largest.
    for at in range(size if terms.most < UNLIMITED else 0):
        if f[at] == math.inf:
            orders[at] = terms.most


@lean_kernel
def _tie_margin(cost: float, goods: float) -> float:
    """How far two costs may differ and still tie, given the value of goods that was added to them."""
    return TIE * (abs(cost) + abs(goods)) if cost < math.inf else 0.0


@lean_kernel
def allowed_quantity(wanted: int, pack: int, least: int, most: int) -> int:
    """A quantity raised to the next that is allowed, or cut to the largest."""
    if wanted <= 0:
        return 0
    whole_packs = wanted if pack == 1 else (wanted + pack - 1) // pack * pack
    return min(max(whole_packs, least), most)


@kernel
def add_rules(orders: Ints, low: int, terms: Terms, rules: list[int]) -> None:
    """Compress the order at each level into `Rules`, and append each one's level and target to `rules`.

    Going down from the top, a new rule begins wherever the last would give the wrong order.
    """
    pack, least, most, target = terms.pack, terms.least[0], terms.most, NEVER
    for at in range(len(orders) - 1, -1, -1):
        level = low + at
        if orders[at] != allowed_quantity(target - level, pack, least, most):
            target = level + orders[at] if orders[at] else NEVER
            rules.append(level)
            rules.append(target)
