"""A supplier's terms: which quantities may be ordered, at what price, and until when."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import UNLIMITED, Floats, Ints, show


class Terms(NamedTuple):
    """An order is 0, or a multiple of `pack` from `least[0]` to `most`.

    One of at least `least[t]` units is in tier t, and pays `rebate[t]` less than the unit cost for each.
    """

    pack: int
    least: Ints
    rebate: Floats
    most: int
    last_order: int

    def price_of(self, orders: Ints | Floats | float, unit_cost: Floats | float) -> Floats:
        """What each order costs without its setup."""
        return np.asarray(orders * (unit_cost - self.rebate[self.least[1:].searchsorted(orders, "right")]))


PLAIN_TERMS = Terms(pack=1, least=np.array([1]), rebate=np.zeros(1), most=UNLIMITED, last_order=UNLIMITED)


def terms_of(
    *,
    min_order: int = 1,
    pack_size: int = 1,
    capacity: int | None = None,
    price_breaks: Mapping[int, float] | None = None,
    last_order: int | None = None,
    unit_cost: float = 0,
) -> Terms:
    if min_order == pack_size == 1 and capacity is None and not price_breaks:
        return PLAIN_TERMS if last_order is None else PLAIN_TERMS._replace(last_order=last_order)

    def in_packs(quantity: int) -> int:
        return -(-quantity // pack_size) * pack_size

    most = UNLIMITED if capacity is None else capacity // pack_size * pack_size
    if in_packs(min_order) > most:
        raise InputError(
            f"these terms allow no order: no multiple of pack_size {pack_size} lies between "
            f"min_order {min_order} and capacity {capacity}",
            "min_order" if min_order > pack_size else "pack_size",
        )
    prices = {0: unit_cost, **(price_breaks or {})}
    for (_, previous_price), (quantity, price) in pairwise(prices.items()):
        if price > previous_price:
            raise InputError(
                f"price_breaks cannot rise with the quantity: from {quantity} units the price is "
                f"{show(price)}, and below that {show(previous_price)}",
                "price_breaks",
            )
    # Breaks that round up to the same allowed quantity make one tier, at the lowest of their prices.
    tiers = {in_packs(max(quantity, min_order)): unit_cost - price for quantity, price in prices.items()}
    least = [quantity for quantity in tiers if quantity <= most]
    return Terms(
        pack=pack_size,
        least=np.array(least),
        rebate=np.array([tiers[quantity] for quantity in least], dtype=float),
        most=most,
        last_order=UNLIMITED if last_order is None else last_order,
    )


def allowed_orders(terms: Terms, most: int) -> Ints:
    """Nothing, and then each quantity up to `most` that the terms allow."""
    return np.append(0, np.arange(terms.least[0], min(terms.most, most) + 1, terms.pack))


def fitted(terms: Terms, wanted: Ints, period: int) -> Ints:
    """Each order, raised to the next quantity that the terms allow, or cut to the largest."""
    in_packs = -(-np.maximum(wanted, terms.least[0]) // terms.pack) * terms.pack
    return np.where((wanted > 0) & (period <= terms.last_order), np.minimum(in_packs, terms.most), 0)
