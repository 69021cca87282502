"""When each item was launched, and whether it has ended, as far as its sales show.

Both are silences, before the first sale and after the last, that are too long for the item's rate of sales.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln

from obsinv.errors import InputError
from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.past_items import Lives

# A silence is a launch or an end if an item that is on sale would be silent so long less often than this.
# The first is taken that the history bears out: of the items that it would have written off at these shares
# of the history, no more than MOST_COMEBACKS sold again. Spares that sell in bursts need the strict ones.
SILENCE_CHANCES = 10.0 ** -np.arange(3, 13)
CHECKED_SHARES = (1 / 2, 2 / 3, 5 / 6)
MOST_COMEBACKS = 0.1
# The rate next to a silence is measured over this many periods with a sale.
NEAREST_SALES = 12
# A silence must also be this many times the longest that the item came back from.
GAP_MULTIPLE = 2
# It takes this many items to show a lifetime, or the life cycle at an age.
LEAST_ITEMS = 5


class Spans(NamedTuple):
    """One entry for each item."""

    first: Ints  # the time of its first sale, or now if it never sold
    last: Ints  # that of its last
    launched: NDArray[np.bool_]  # the first sale was its launch, so its age is known
    ended: NDArray[np.bool_]
    chance_of_silence: Floats  # that of having sold nothing since, were it still on sale

    @property
    def shows_a_lifetime(self) -> bool:
        return bool((self.launched & self.ended).sum() >= LEAST_ITEMS)

    def on_sale(self, times: Ints) -> NDArray[np.bool_]:
        """By item and time: neither before its launch nor after its end."""
        is_early = self.launched[:, None] & (times < self.first[:, None])
        return np.asarray(~is_early & ~(self.ended[:, None] & (times > self.last[:, None])))

    def lives(self) -> Lives:
        """In periods. An item of unknown age says only that its life was at least as long as its sales."""
        sold, is_whole = self.last >= self.first, self.launched & self.ended
        if not self.shows_a_lifetime:
            raise InputError(
                f"too few ends to learn a lifetime from: {is_whole.sum()} of the {sold.sum():,} items that "
                f"sold were both launched and ended within the sales, and it takes {LEAST_ITEMS}"
            )
        return Lives.of((self.last - self.first + 1)[sold], is_whole[sold])


def find_spans(sales: Floats, times: Ints, exposure: Floats) -> Spans:
    """Find launches and ends. A silence counts for its exposure, which is small out of season."""
    sold, clock = sales > 0, np.minimum(exposure, 1)
    has_sold = sold.any(axis=1)
    first = np.where(has_sold, times[sold.argmax(axis=1)], times[-1] + 1)
    last = np.where(has_sold, times[::-1][sold[:, ::-1].argmax(axis=1)], -1)
    # A launch is an end, with time running backward.
    launched = _chance_of_silence(sold[:, ::-1], clock[:, ::-1]) < _limit(sold[:, ::-1], clock[:, ::-1])
    chance = _chance_of_silence(sold, clock)
    return Spans(first, last, launched, chance < _limit(sold, clock), chance)


def _limit(sold: NDArray[np.bool_], clock: Floats) -> float:
    """Return the first of SILENCE_CHANCES that the history bears out, or 0."""
    cuts = [max(round(share * sold.shape[1]), 1) for share in CHECKED_SHARES]
    earlier = np.array([_chance_of_silence(sold[:, :cut], clock[:, :cut]) for cut in cuts])
    came_back = np.array([sold[:, cut:].any(axis=1) for cut in cuts])
    for limit in SILENCE_CHANCES:
        if came_back[earlier < limit].sum() <= MOST_COMEBACKS * (earlier < limit).sum():
            return float(limit)
    return 0


def _chance_of_silence(sold: NDArray[np.bool_], clock: Floats) -> Floats:
    """The chance of each item's silence since its last sale, were it still on sale."""
    sold, quiet = sold[:, ::-1], np.where(sold, 0, clock)[:, ::-1]  # the latest period first
    sales_since, sales = sold.cumsum(axis=1), sold.sum(axis=1)
    silence = np.vecdot(quiet, sales_since == 0)

    # The chance of a sale is not known exactly. It is beta, from Jeffreys's prior and the nearest periods.
    hits = np.clip(sales - 1, 0, NEAREST_SALES)
    misses = np.vecdot(quiet, (sales_since > 0) & (sales_since <= hits[:, None]))
    chance = np.exp(betaln(hits + 0.5, misses + 0.5 + silence) - betaln(hits + 0.5, misses + 0.5))

    quiet_since = (quiet * (sales_since > 0)).cumsum(axis=1)
    longest_gap = np.diff(np.maximum.accumulate(quiet_since * sold, axis=1)).max(axis=1, initial=0)
    return np.where((sales > 0) & (silence > GAP_MULTIPLE * longest_gap), chance, 1)
