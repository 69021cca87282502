"""The records that the kernels take and return.

A *level* is an inventory position: the stock on hand, plus what is on order, less the backlog. A *state* is a
state of demand, and a plain demand has only one. x⁺ is max(x, 0). docs/models.md has the model.
"""

from typing import NamedTuple

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.periodic.terms import Terms

NEVER = -UNLIMITED  # as a level, lower than any stock; as an order-up-to level, "order nothing"
TIE = 1e-13  # costs whose relative difference is below this count as equal
MAX_TABLE = 2 * 10**7  # states × levels in one period, which keeps a process under 1 GB


class ShiftedCosts(NamedTuple):
    """What an order placed in each period decides, with one entry for each period.

    With a lead time, an order first affects the stock of the period in which it arrives. So `holding` and
    `backlog` are that period's, times the discount and the chance that the item lives until then.
    """

    setup: Floats  # K, the cost of placing an order
    unit: Floats  # a, the price of a unit
    holding: Floats  # h, less the salvage value times the chance that the life ends then
    backlog: Floats  # b, plus the final backlog cost times that chance
    alpha: Floats  # α: the discount times `going_on`
    going_on: Floats  # the chance that the life goes on to the next period
    arrives: Floats  # the chance that it goes on to the period of arrival
    ends_there: Floats  # the chance that it does, and ends with that period
    useful_periods: int  # the number of periods whose orders can arrive before the horizon
    lost_sales: bool


class DemandArrays(NamedTuple):
    """A table of probabilities for each distinct demand D, laid end to end because numba needs arrays.

    Table t is `[offsets[t]:offsets[t + 1]]` of `mass`, `strided_tail` and `excess`, and its entry i is for
    the quantity d = `lows[t] + i`. Its last `stride` entries only hold the tail's mass, in `strided_tail`.
    A tail is *open* if more than a negligible part of it lies past the table.
    """

    table_of: Ints  # [period, state]: the table of that demand
    transitions: Floats  # [state, next state]: the chance of that move
    lows: Ints  # by table, as are the next three: the least that can be demanded
    highs: Ints  # the most that can be demanded, or UNLIMITED where the tail is open
    means: Floats
    offsets: Ints
    mass: Floats  # P(D = d)
    strided_tail: Floats  # P(D = d) + P(D = d + stride) + P(D = d + 2·stride) + …
    excess: Floats  # E(D − d)⁺
    stride: int  # at a deep backlog, costs and orders repeat every so many units: the pack size, as a rule
    reach: int  # the length of the shortest table with an open tail. No band may be wider.


class LeadTimeDemand(NamedTuple):
    """The total demand T of consecutive periods, such as those from an order to its arrival.

    There is a row for each first period, or a single row if all periods have the same demand.
    """

    lows: Ints  # [row]: T is at least this, plus the stride less 1
    short: Floats  # [row, state, i]: the expected shortage E(T − y)⁺ at the level y = low + i
    means: Floats  # [row, state]: E T
    highs: Ints  # [row, state]: the most that T can be


class ValueFunction(NamedTuple):
    """A cost v for each state and level: a table from `low` up, and a linear rule below it.

    The rule is v(x) = v(x + stride) + slope·stride, with the stride of `DemandArrays`.
    """

    table: Floats  # [state, i]: v(low + i)
    low: int
    slope: float  # what one more unit of backlog costs, below the table


class Band(NamedTuple):
    """The range of levels on which the recursion is solved."""

    top: int
    floor: int  # no table goes below this, and a result that depends on lower levels is marked as inexact
    no_order_from: Ints  # by period: no order is placed from here up. NEVER where `top` needs no check.
    stock: int  # f is kept for this level in every period. NEVER if that is not wanted.


class Rules(NamedTuple):
    """A policy, as a list of rules. Rule r orders up to `targets[r]` at `levels[r]` and below, down to the
    level of the next rule.

    So an (s, S) policy has one rule. Each period has a row of rules for each state, and a last row for a
    state that is not yet seen.
    """

    spans: Ints  # [period, row]: the first rule and the one past the last. Levels fall within a row.
    levels: Ints
    targets: Ints
    repeats_from: Ints  # by period: below this, a stock one pack lower orders one pack more
    exact_from: Ints  # by period: the lowest stock that the rules hold for
    terms: Terms  # an order is raised to the next quantity that these allow, or cut to the largest


class Start(NamedTuple):
    """Where an evaluation begins."""

    stock: float  # between two levels, it is one or the other by the chances that keep its mean
    period: int
    state: int | None  # None if it is not yet seen
    has_ordered: bool = False  # this period's order is in the stock already


class Totals(NamedTuple):
    """The expected totals of a policy over the item's life."""

    cost: float
    write_off: float
    served: float
    demanded: float
    short: float  # the units short, summed over periods, each discounted to one lead time earlier

    @property
    def fill_rate(self) -> float:
        return min(max(self.served / self.demanded, 0.0), 1.0) if self.demanded > 0 else 1.0
