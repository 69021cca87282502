"""The best order at each stock, given what each level costs once it is reached."""

import math

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.jit import kernel
from obsinv.models.periodic.records import NEVER, TIE
from obsinv.models.periodic.terms import Terms


@kernel
def decide(
    g: Floats, low: int, setup: float, unit: float, terms: Terms, f: Floats, orders: Ints, window: Ints
) -> None:
    """f(x) = min( G(x), least over allowed q of K + a(q)·q + G(x + q) ), with the q in `orders`.

    A tie orders, and takes the smallest quantity. Prices only fall, so a tier may run on to the largest
    order. Within a tier and a remainder of the pack, the least is then that of a sliding window.
    """
    size, pack = len(g), terms.pack
    for at in range(size):
        f[at], orders[at] = g[at], 0
    # Under a capacity, `window` holds the levels within reach that no lower one matches, the cheapest first.
    is_capped = terms.most < size

    for tier in range(len(terms.least)):
        least, price = terms.least[tier], unit - terms.rebate[tier]
        for highest in range(max(size - least - pack, 0), size - least):
            best, best_at, first, stop = math.inf, 0, 0, 0
            for at in range(highest, -1, -pack):
                nearest = at + least
                cost = g[nearest] + price * (low + nearest)
                slack = _slack(cost, price * (low + nearest))
                if is_capped:
                    while (
                        first < stop
                        and g[window[stop - 1]] + price * (low + window[stop - 1]) >= cost - slack
                    ):
                        stop -= 1
                    window[stop] = nearest
                    stop += 1
                    if window[first] - at > terms.most:
                        first += 1
                    best_at = window[first]
                    best = g[best_at] + price * (low + best_at)
                elif best >= cost - slack:
                    best, best_at = cost, nearest

                owned = price * (low + at)
                rival = f[at] + owned
                slack = _slack(rival, owned)
                if setup + best > rival + slack:
                    continue
                if orders[at]:
                    wins = setup + best < rival - slack or best_at - at < orders[at]
                else:
                    wins = best < rival - slack  # a free order that gains nothing is not placed
                if wins:
                    f[at], orders[at] = setup + best - owned, best_at - at

    # Where no order can avoid a forbidden shortage, the largest comes nearest.
    for at in range(size if terms.most < UNLIMITED else 0):
        if f[at] == math.inf:
            orders[at] = terms.most


@kernel
def _slack(cost: float, goods: float) -> float:
    return TIE * (abs(cost) + abs(goods)) if cost < math.inf else 0.0


@kernel
def allowed(wanted: int, pack: int, least: int, most: int) -> int:
    """A quantity raised to the next that is allowed, or cut to the largest."""
    if wanted <= 0:
        return 0
    whole_packs = wanted if pack == 1 else (wanted + pack - 1) // pack * pack
    return min(max(whole_packs, least), most)


@kernel
def add_rules(orders: Ints, low: int, terms: Terms, rules: list[int]) -> None:
    """Append a level and a target wherever the rule above would give the wrong order."""
    pack, least, most, target = terms.pack, terms.least[0], terms.most, NEVER
    for at in range(len(orders) - 1, -1, -1):
        level = low + at
        if orders[at] != allowed(target - level, pack, least, most):
            target = level + orders[at] if orders[at] else NEVER
            rules.append(level)
            rules.append(target)
