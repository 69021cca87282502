"""The states of the recursion, laid out as one array: a row for each pipeline, and in it each stock."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.lost_sales.records import Moves

# What is due in each of some consecutive periods: a known quantity, or None for any order that is allowed.
Slots = tuple[int | None, ...]


class Bounds(NamedTuple):
    orders: Ints  # those that are allowed, from 0 up
    top: int  # no order raises the position above this
    height: int  # the position starts at or below this, which may be above the top
    pack: int = 1


class Pipelines:
    """All pipelines that fit some slots, in dictionary order. The first has only the known orders."""

    def __init__(self, slots: Slots, bounds: Bounds) -> None:
        self.slots, self.bounds = slots, bounds
        self.due = np.zeros((1, 0), np.int64)  # [row, slot]
        # For each slot, where the pipelines begin that continue each shorter one.
        self.branches: list[Ints] = []
        for slot in slots:
            parents, choices, branches = _continued(self.due.sum(axis=1), slot, bounds)
            self.due = np.column_stack([self.due[parents], _quantities(slot, bounds)[choices]])
            self.branches.append(branches)
        self.on_order = self.due.sum(axis=1)
        highest = np.append(bounds.height, np.full(len(self.due) - 1, bounds.top))
        self.lengths = np.maximum(highest - self.on_order + 1, 0)
        self.starts = np.append(0, self.lengths.cumsum())
        self.stocks = np.arange(self.starts[-1]) - self.starts[:-1].repeat(self.lengths)  # by place
        self.positions = self.stocks + self.on_order.repeat(self.lengths)

    @cached_property
    def choices_at_the_top(self) -> Ints:
        """By place, the order that the top keeps from being a pack larger, or −1 if there is none."""
        orders, room = self.bounds.orders, self.bounds.top - self.positions
        largest = orders.searchsorted(room, "right") - 1
        return np.where((largest > 0) & (orders[largest] > room - self.bounds.pack), largest, -1).astype(
            np.int32
        )

    def rows_of(self, due: Ints) -> Ints:
        """The row of each pipeline, or −1 if it is not here."""
        rows, is_here = np.zeros(len(due), np.int64), np.ones(len(due), bool)
        for slot, branches, units in zip(self.slots, self.branches, due.T, strict=True):
            quantities = _quantities(slot, self.bounds)
            choices = np.minimum(quantities.searchsorted(units), len(quantities) - 1)
            is_here &= (quantities[choices] == units) & (branches[rows] + choices < branches[rows + 1])
            rows = np.where(is_here, branches[rows] + choices, 0)
        return np.where(is_here, rows, -1)

    def places_of(self, stocks: Ints, due: Ints) -> Ints:
        """The place of each state in the array, or −1 if it is not here."""
        rows = self.rows_of(due)
        return np.where((rows >= 0) & (stocks < self.lengths[rows]), self.starts[rows] + stocks, -1)

    def moves(self, slot: int | None, following: "Pipelines") -> Moves:
        """List each order from each pipeline. `slot` is this period's order: 0, or None for any."""
        rows, choices, _ = _continued(self.on_order, slot, self.bounds)
        due = np.column_stack([self.due[rows], self.bounds.orders[choices]])
        counts = np.where(choices > 0, self.bounds.top - due.sum(axis=1) + 1, self.lengths[rows])
        moves = Moves(self.starts[rows], counts, choices, due[:, 0], following.rows_of(due[:, 1:]))
        in_order = np.lexsort((-moves.arrival, moves.target))
        return Moves(*(column[in_order] for column in moves))


def count_states(bounds: Bounds, most_orders: int) -> list[float]:
    """How many states there are with 0, 1, … slots for any order, without laying them out."""
    room = bounds.top + 1.0 - np.arange(bounds.top + 1)
    ways = np.where(room == room[0], 1.0, 0.0)  # entry y counts the ways to have y units on order
    counts = [bounds.height + 1.0]
    for _ in range(most_orders):
        if len(bounds.orders) > 1 and counts[-1] < 1e100:
            ways = ways + _with_an_order(ways, bounds.orders[1:])
        counts.append(float(ways @ room) + bounds.height - bounds.top)
    return counts


def _with_an_order(ways: Floats, orders: Ints) -> Floats:
    """Convolve with the orders. They are evenly spaced, so this is the difference of two running sums."""
    pack = int(orders[1] - orders[0]) if len(orders) > 1 else 1
    running = np.pad(ways, (0, -len(ways) % pack)).reshape(-1, pack).cumsum(axis=0).ravel()
    with_least, with_too_much = (
        np.pad(running, (units, 0))[: len(ways)] for units in (orders[0], orders[-1] + pack)
    )
    return np.asarray(with_least - with_too_much)


def _quantities(slot: int | None, bounds: Bounds) -> Ints:
    return bounds.orders if slot is None else np.array([slot])


def _continued(on_order: Ints, slot: int | None, bounds: Bounds) -> tuple[Ints, Ints, Ints]:
    """Each way to add a slot to some pipelines: the pipeline, the choice, and where each pipeline's begin."""
    counts = np.maximum(_quantities(slot, bounds).searchsorted(bounds.top - on_order, "right"), 1)
    branches, parents = np.append(0, counts.cumsum()), np.arange(len(counts)).repeat(counts)
    return parents, np.arange(len(parents)) - branches[parents], branches
