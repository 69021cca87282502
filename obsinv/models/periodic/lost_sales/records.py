"""The records that the kernels of lost sales take."""

from typing import NamedTuple

from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.records import Rules


class SalesTable(NamedTuple):
    """A period's demand D, as it meets each stock x up to some height."""

    mass: Floats  # P(D = d). The last entry holds all larger demands too.
    at_least: Floats  # P(D ≥ d)
    left: Floats  # E(x − D)⁺
    lost: Floats  # E(D − x)⁺


class Moves(NamedTuple):
    """Each order from each pipeline. They are sorted by the next pipeline, and then by falling arrival."""

    source: Ints  # where this period's row begins
    stocks: Ints  # at so many stocks, from 0 up, the order is within the top
    choice: Ints  # the order, as an index of the allowed ones
    arrival: Ints  # what is added to next period's stock
    target: Ints  # the next pipeline's row


class Proxy(NamedTuple):
    """The simpler model by which a `Rule` orders."""

    rules: Rules
    aside: Ints  # [period, state]: the units of a level that are set aside before the rules see it
