"""Any policy as one kind of function, from stocks and pipelines to orders."""

from collections.abc import Callable

import numpy as np

from obsinv.models.checks import Ints

# What a policy would order in a period and a state, at some stocks, each with its row of a pipeline.
# A state of None is not yet seen.
Orders = Callable[[int, int | None, Ints, Ints], Ints]
Level = int | None


def by_position(orders: Callable[[Ints, int, int | None], Ints]) -> Orders:
    """A policy that looks only at the stock plus all that is on order."""
    return lambda period, state, stocks, due: orders(stocks + due.sum(axis=1), period, state)


def distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """The distinct rows in dictionary order, and the place of each row among them.

    `np.unique` along an axis is slower, and turns a Ctrl-C into a TypeError.
    """
    order = np.lexsort(rows.T[::-1]) if rows.size else np.arange(len(rows))
    is_new, places = np.ones(len(rows), bool), np.empty(len(rows), np.int64)
    is_new[1:] = np.diff(rows[order], axis=0).any(axis=1)
    places[order] = is_new.cumsum() - 1
    return rows[order[is_new]], places


def still_due(due: tuple[int, ...], period: int) -> Ints:
    """What is left of a pipeline after so many periods with no order."""
    return np.array((due + (0,) * min(period, len(due)))[min(period, len(due)) :], np.int64)


def levels_of(orders: Orders, period: int, state: int | None, due: Ints, top: int) -> tuple[Level, Level]:
    """With this pipeline, the highest position below the top that orders, and what its order reaches."""
    stocks = np.arange(max(top - due.sum(), 1))
    ordered = orders(period, state, stocks, np.tile(due, (len(stocks), 1)))
    if not ordered.any():
        return None, None
    stock = int(np.flatnonzero(ordered)[-1])
    return stock + int(due.sum()), stock + int(due.sum() + ordered[stock])
