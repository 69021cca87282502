"""The records that the kernels take and give. Levels are stock positions: on hand, plus on order."""

from typing import NamedTuple

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.periodic.terms import Terms

NEVER = -UNLIMITED  # as a target: order nothing. As a level: lower than any stock.
TIE = 1e-13  # costs this close, as a share, are equal
MAX_TABLE = 2 * 10**7  # states × levels in one period, which keeps a process under 1 GB


class Periods(NamedTuple):
    """By period of ordering. Stock costs are those of the period in which the order arrives."""

    setup: Floats  # K
    unit: Floats  # a
    holding: Floats  # h, with the salvage, times the chance and the discount of getting there
    backlog: Floats  # b, likewise, with the final backlog cost
    carry: Floats  # α: the discount times `going_on`
    going_on: Floats  # the chance that the life goes on to the next period
    arrives: Floats  # the chance that it goes on to the period of arrival
    ends_there: Floats  # the chance that it does, and ends with that period
    useful: int  # the number of periods whose orders can arrive
    lost_sales: bool


class Tables(NamedTuple):
    """Each distinct demand D. Table t is `[offsets[t]:offsets[t + 1]]` of the three long arrays.

    Entry i is about the level `lows[t] + i`. The last `stride` entries of a table are only about its tail.
    """

    which: Ints  # [period, state]: the table
    moves: Floats  # [state, next state]: the chance
    lows: Ints
    highs: Ints  # the most that can be demanded, or UNLIMITED where the tail is left open
    means: Floats
    offsets: Ints
    mass: Floats  # P(D = level)
    onward: Floats  # P(D = level, or a multiple of `stride` above it)
    excess: Floats  # E(D − level)⁺
    stride: int  # far down, costs and orders repeat with this many units
    reach: int  # the widest band that the open tables serve


class Cover(NamedTuple):
    """The total demand T of some periods in a row, by the first of them and its state.

    Where every period is like any other, there is one row for all.
    """

    lows: Ints  # [period]: T is never as low as this plus the stride less 1
    short: Floats  # [period, state, i]: E(T − low − i)⁺
    means: Floats  # [period, state]
    highs: Ints  # [period, state]


class Values(NamedTuple):
    """By state and stock: a table from `low` up, and below it v(x) = v(x + stride) + slope·stride."""

    table: Floats  # [state, i]
    low: int
    slope: float


class Band(NamedTuple):
    """The levels that the recursion looks at."""

    top: int
    floor: int  # no table reaches below this, and what rests on lower levels is marked unknown
    ample: Ints  # by period: no order is placed from here up. NEVER where `top` needs no proof.


class Rules(NamedTuple):
    """A policy. At `levels[r]` and below, down to the next rule, it orders towards `targets[r]`.

    Each period has a row of rules for each state, and a last row for a state that is not yet seen.
    """

    spans: Ints  # [period, row]: the first rule and the one past the last. Levels fall within a row.
    levels: Ints
    targets: Ints
    repeats_from: Ints  # by period: below this, a stock one pack lower orders one pack more
    known_from: Ints  # by period: the lowest stock that the rules hold for
    terms: Terms  # an order is raised to the next quantity that they allow, or cut to the largest


class Start(NamedTuple):
    """Where an evaluation begins."""

    stock: int
    period: int
    state: int | None  # None if it is not yet seen


class Totals(NamedTuple):
    """What a policy is expected to come to."""

    cost: float
    write_off: float
    served: float
    demanded: float
    short: float  # units and periods, discounted to the time of the order that they wait for

    @property
    def fill_rate(self) -> float:
        return min(max(self.served / self.demanded, 0.0), 1.0) if self.demanded > 0 else 1.0
