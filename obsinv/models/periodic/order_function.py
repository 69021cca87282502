"""A user's policy: any function that gives the order from the stock and the period."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import NATURAL, Ints, as_float, show
from obsinv.models.periodic.records import NEVER, Rules
from obsinv.models.periodic.stages import Stages
from obsinv.models.periodic.terms import PLAIN_TERMS, fitted

MAX_CALLS = 10**7  # of the function in one evaluation, which take some seconds
LONGEST_TAIL = 2**20  # in units: a tail of demand must die out within about so many


class OrderFunction:
    """A user's policy as a function. Its answers are checked, and tabulated for the exact evaluation."""

    def __init__(self, function: Callable[[int, int], Any]) -> None:
        try:
            inspect.signature(function).bind(0, 0)
        except TypeError:
            raise InputError("a policy's function must take the stock and the period", "policy") from None
        except ValueError:  # a compiled function may have no signature to check
            pass
        self.function = function

    def orders(self, stocks: Ints, period: int, state: int | None = None) -> Ints:
        """The order at each of the stocks. The function is not told the state of demand."""
        distinct, places = np.unique(stocks, return_inverse=True)
        return np.array([self._order(stock, period) for stock in distinct.tolist()], np.int64)[places]

    def rules(self, stages: Stages, stock: int) -> Rules:
        """The function as `Rules`, from the lowest to the highest stock that each period can begin with."""
        demand, periods = stages.demand, len(stages)
        tables = demand.arrays(0 if stages.lost_sales else LONGEST_TAIL)
        spans, exact_from = np.zeros((periods, demand.states + 1, 2), np.int64), np.full(periods, NEVER)
        levels, targets = [NEVER], [NEVER]  # the forward pass wants at least one rule
        low, high, calls = stock, stock, 0
        last = min(int(np.count_nonzero(stages.going_on.cumprod())), stages.terms.last_order)
        for period in range(last + 1):
            if (calls := calls + high + 1 - low) > MAX_CALLS:
                raise InputError(
                    f"with this demand, a policy's function would have to be asked at over {MAX_CALLS:,} "
                    "stocks. Use `simulate` or a pair (s, S), which take any size",
                    "policy",
                )
            stocks = np.arange(high, low - 1, -1)
            orders = fitted(stages.terms, self.orders(stocks, period), period)
            reached = np.where(orders > 0, stocks + orders, NEVER)
            begins_a_rule = np.diff(reached, prepend=NEVER) != 0
            spans[period], exact_from[period] = (len(levels), len(levels) + begins_a_rule.sum()), low
            levels += stocks[begins_a_rule].tolist()
            targets += reached[begins_a_rule].tolist()
            low = int((stocks + orders).min() - tables.highs[demand.index[period]].max())
            high = int((stocks + orders).max() - tables.lows[demand.index[period]].min())
            if stages.lost_sales:
                low, high = max(low, 0), max(high, 0)
        never = np.full(periods, NEVER)
        return Rules(spans, np.array(levels), np.array(targets), never, exact_from, PLAIN_TERMS)

    def _order(self, stock: int, period: int) -> int:
        order = self.function(stock, period)
        if not NATURAL.allows(number := as_float(order)):
            raise InputError(
                f"a policy's order must be {NATURAL}; got {show(order)} at the stock {stock} in period "
                f"{period}",
                "policy",
            )
        return int(number)
